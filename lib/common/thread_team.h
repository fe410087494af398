/* Threads for work that comes in many short rounds, where an OpenMP barrier would cost too much.
 *
 * Each thread keeps to its own chunks, and so to its own cache, but takes over any that another has
 * not begun. The team times itself, and leaves its helpers asleep while they do not pay, as on a
 * machine whose cores are busy. */
#ifndef LT_COMMON_THREAD_TEAM_H
#define LT_COMMON_THREAD_TEAM_H

#include "lib/common/arena.h"

typedef struct lt_thread_team lt_thread_team;

/* `threads` counts the caller. The arena ends the others. */
lt_status lt_thread_team_create(lt_arena *arena, int threads, int chunks,
                                void (*work)(void *context, int chunk), void *context,
                                lt_thread_team **team);

/* Does every chunk once, and returns when all are done. */
void lt_thread_team_round(lt_thread_team *team);

#endif
