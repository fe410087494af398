/* Pictures as PNG, through libpng. */
#ifndef LT_FORMATS_PICTURE_H
#define LT_FORMATS_PICTURE_H

#include "lib/common/arena.h"

#include <stdint.h>

typedef struct {
    int width, height;
    int channels;    /* 1 grey, 3 colour */
    uint8_t *pixels; /* from the top left */
} lt_picture;

lt_status lt_picture_encode(lt_arena *arena, const lt_picture *picture, uint8_t **png,
                            size_t *size);

#endif
