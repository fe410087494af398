/* A block of lung in columns 2 mm apart, each sampled at every mm, and the thin sheet that runs
 * across its columns. */
#ifndef LT_SEGMENTATION_LOBES_SLAB_H
#define LT_SEGMENTATION_LOBES_SLAB_H

#include "common/arena.h"

#include <stdint.h>

typedef struct {
    int size[2], depth;
    float *hu;       /* [size[1]][size[0]][depth] */
    uint8_t *inside; /* the lung */
} lt_slab;

static inline int lt_slab_count(const lt_slab *slab) {
    return slab->size[0] * slab->size[1] * slab->depth;
}

static inline int lt_slab_column(const lt_slab *slab, int i, int j) {
    return (j * slab->size[0] + i) * slab->depth;
}

/* How much each sample looks like a faint bright plate that is free of vessels, in deviations of
 * the lung's own texture. The plate may slope by up to `steepest` times 0.3 each way. */
lt_status lt_slab_score(lt_arena *arena, const lt_slab *slab, int steepest, float **score);

/* The level in each column of the smooth surface with the best score, by semi-global matching. Each
 * mm from the middle costs `pull`. */
lt_status lt_slab_best_surface(lt_arena *arena, const lt_slab *slab, const float *score,
                               double pull, int **best);

#endif
