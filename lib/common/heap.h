/* A priority queue of integers: the lowest priority leaves first, and the lowest item on a tie. */
#ifndef LT_COMMON_HEAP_H
#define LT_COMMON_HEAP_H

#include "lib/common/arena.h"

typedef struct {
    float priority;
    int item;
} lt_heap_entry;

/* Zero is empty. */
typedef LT_LIST(lt_heap_entry) lt_heap;

lt_status lt_heap_push(lt_arena *arena, lt_heap *heap, double priority, int item);

/* The heap must not be empty. */
lt_heap_entry lt_heap_pop(lt_heap *heap);

#endif
