#include "segmentation/lobes/slab.h"

#include "common/numeric.h"
#include "common/statistics.h"

#include <stdlib.h>
#include <string.h>

enum { PATCH = 4, FLANK = 3 }; /* columns to each side; mm from a plate to the lung beside it */
static const double slope_step = 0.6; /* mm per column */
static const double faint_hu = 25;
static const double vessel_hu = 200;

/* Near 1 where a sample is brighter than both flanks. Brightness beyond a fissure's adds nothing,
 * so that a vessel counts only for the little area that it covers. */
static void find_ridges(const lt_slab *slab, float *ridge, float *vessel) {
    for (int column = 0; column < lt_slab_count(slab); column += slab->depth) {
        for (int at = column + FLANK; at < column + slab->depth - FLANK; at++) {
            if (slab->inside[at] && slab->inside[at - FLANK] && slab->inside[at + FLANK]) {
                const double above = slab->hu[at] - slab->hu[at - FLANK];
                const double below = slab->hu[at] - slab->hu[at + FLANK];
                ridge[at] = (float)((lt_clamp(above / faint_hu, -1, 1) +
                                     lt_clamp(below / faint_hu, -1, 1)) /
                                    2);
                vessel[at] = (float)lt_ramp(fmax(fabs(above), fabs(below)), 0.5 * vessel_hu,
                                            1.5 * vessel_hu);
            }
        }
    }
}

/* The mean along a line through each sample, which runs along one axis of the columns at a slope.
 */
static void average_along(const lt_slab *slab, const float *values, int axis, double slope,
                          float *result) {
    memset(result, 0, (size_t)lt_slab_count(slab) * sizeof *result);
#pragma omp parallel for schedule(static)
    for (int j = 0; j < slab->size[1]; j++) {
        for (int i = 0; i < slab->size[0]; i++) {
            float *own = result + lt_slab_column(slab, i, j);
            const int position = axis == 0 ? i : j;
            for (int t = lt_max(-PATCH, -position); t <= PATCH && position + t < slab->size[axis];
                 t++) {
                const int shift = lt_round(slope * t);
                const float *other =
                    values + lt_slab_column(slab, i + (axis == 0) * t, j + axis * t);
                const int end = lt_min(slab->depth, slab->depth - shift);
                for (int k = lt_max(0, -shift); k < end; k++) {
                    own[k] += other[k + shift] * (1.0F / (2 * PATCH + 1));
                }
            }
        }
    }
}

static lt_status standardise(const lt_slab *slab, float *score) {
    LT_SCRATCH(scratch);
    const int stride = 1 + lt_slab_count(slab) / 40000 * 2;
    LT_LIST(double) sample = {0};
    for (int at = 0; at < lt_slab_count(slab); at += stride) {
        if (slab->inside[at]) {
            LT_PUSH(scratch, sample, score[at]);
        }
    }
    const double spread =
        sample.count > 0 ? fmax(lt_robust_spread(sample.items, sample.count), 0.03) : 1;
    const double middle = sample.count > 0 ? lt_median(sample.items, sample.count) : 0;
    for (int at = 0; at < lt_slab_count(slab); at++) {
        score[at] = slab->inside[at] ? (float)((score[at] - middle) / spread) : 0;
    }
    return LT_OK;
}

lt_status lt_slab_score(lt_arena *arena, const lt_slab *slab, int steepest, float **score) {
    LT_SCRATCH(scratch);
    const int count = lt_slab_count(slab);
    float *ridge = NULL;
    float *vessel = NULL;
    float *line = NULL;
    float *plate = NULL;
    LT_ALLOC(arena, *score, count);
    LT_ALLOC(scratch, ridge, count);
    LT_ALLOC(scratch, vessel, count);
    LT_ALLOC(scratch, line, count);
    LT_ALLOC(scratch, plate, count);
    find_ridges(slab, ridge, vessel);
    for (int at = 0; at < count; at++) {
        ridge[at] -= 0.7F * vessel[at];
        (*score)[at] = -INFINITY;
    }
    for (int a = -steepest; a <= steepest; a++) {
        average_along(slab, ridge, 0, a * slope_step, line);
        for (int b = -steepest; b <= steepest; b++) {
            average_along(slab, line, 1, b * slope_step, plate);
            for (int at = 0; at < count; at++) {
                (*score)[at] = plate[at] > (*score)[at] ? plate[at] : (*score)[at];
            }
        }
    }
    return standardise(slab, *score);
}

/* The least cost of reaching each level of a column from the one before it. */
static void relax(const float *before, const float *own, int depth, float *result) {
    static const float step_cost[] = {0, 0.35F, 1.1F, 3};
    float least = INFINITY;
    for (int k = 0; k < depth; k++) {
        least = before[k] < least ? before[k] : least;
    }
    for (int k = 0; k < depth; k++) {
        float best = INFINITY;
        for (int from = lt_max(k - 3, 0); from <= lt_min(k + 3, depth - 1); from++) {
            const float cost = before[from] + step_cost[abs(from - k)];
            best = cost < best ? cost : best;
        }
        result[k] = own[k] + best - least;
    }
}

static void sweep(const lt_slab *slab, const float *cost, int di, int dj, float *path,
                  float *total) {
    for (int row = 0; row < slab->size[1]; row++) {
        for (int column = 0; column < slab->size[0]; column++) {
            const int i = di < 0 ? slab->size[0] - 1 - column : column;
            const int j = dj < 0 ? slab->size[1] - 1 - row : row;
            const int at = lt_slab_column(slab, i, j);
            if ((di && column == 0) || (dj && row == 0)) {
                memcpy(path + at, cost + at, (size_t)slab->depth * sizeof *path);
            } else {
                relax(path + lt_slab_column(slab, i - di, j - dj), cost + at, slab->depth,
                      path + at);
            }
            for (int k = at; k < at + slab->depth; k++) {
                total[k] += path[k];
            }
        }
    }
}

lt_status lt_slab_best_surface(lt_arena *arena, const lt_slab *slab, const float *score,
                               double pull, int **best) {
    LT_SCRATCH(scratch);
    const int count = lt_slab_count(slab);
    float *cost = NULL;
    float *path = NULL;
    float *total = NULL;
    LT_ALLOC(scratch, cost, count);
    LT_ALLOC(scratch, path, count);
    LT_ALLOC(scratch, total, count);
    LT_ALLOC(arena, *best, slab->size[0] * slab->size[1]);
    for (int at = 0; at < count; at++) {
        const double away_mm = abs(at % slab->depth - slab->depth / 2);
        cost[at] =
            (float)(pull * away_mm * (slab->inside[at] ? 1 : 0.5) - lt_clamp(score[at], -1, 6));
    }
    for (int k = 0; k < 9; k++) {
        if (k != 4) {
            sweep(slab, cost, k % 3 - 1, k / 3 - 1, path, total);
        }
    }
    for (int column = 0; column < slab->size[0] * slab->size[1]; column++) {
        const float *own = total + (ptrdiff_t)column * slab->depth;
        for (int k = 1; k < slab->depth; k++) {
            (*best)[column] = own[k] < own[(*best)[column]] ? k : (*best)[column];
        }
    }
    return LT_OK;
}
