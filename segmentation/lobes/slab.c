#include "segmentation/lobes/slab.h"

#include "lib/common/numeric.h"
#include "lib/common/statistics.h"

#include <string.h>

enum { PATCH = 4, FLANK = 3 }; /* columns to each side; mm from a plate to the lung beside it */
static const double column_mm = 2;
static const double slope_step = 0.25;
static const double faint_hu = 15;
static const double vessel_hu = 150;
static const double least_score = 2.8;

static bool has_flanks(const lt_slab *slab, int at) {
    const int level = at % slab->depth;
    return level >= FLANK && level < slab->depth - FLANK && slab->inside[at] &&
           slab->inside[at - FLANK] && slab->inside[at + FLANK];
}

double lt_slab_vessel(const lt_slab *slab, int at) {
    const int strides[] = {FLANK, 2 * slab->depth, 2 * slab->depth * slab->size[0]};
    double beside = slab->hu[at];
    for (int axis = 0; axis < 3 && slab->inside[at]; axis++) {
        if (at >= strides[axis] && at + strides[axis] < lt_slab_count(slab)) {
            beside =
                fmin(beside, fmaxf(slab->hu[at - strides[axis]], slab->hu[at + strides[axis]]));
        }
    }
    /* As a share of the most that it could stand out, so that ground glass does not seem bare. */
    return lt_ramp((slab->hu[at] - beside) / fmax(-beside, 300), 0.06, 0.18);
}

/* Up to 1 where a sample is brighter than both flanks. Vessels, and the shadows beside them, are
 * most of the lung's texture and far brighter than a fissure, so they are silenced. */
static double ridge_at(const lt_slab *slab, int at) {
    if (!has_flanks(slab, at)) {
        return 0;
    }
    const double above = slab->hu[at] - slab->hu[at - FLANK];
    const double below = slab->hu[at] - slab->hu[at + FLANK];
    const double rise = fmin(above, below);
    const double aerated = lt_ramp(fmaxf(slab->hu[at - FLANK], slab->hu[at + FLANK]), -300, -550);
    return aerated *
           (rise > 0 ? lt_ramp(rise, 0, faint_hu) * lt_ramp(rise, 2 * vessel_hu, 0.7 * vessel_hu)
                     : -0.5 * lt_ramp(-rise, 0, faint_hu));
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
                const int shift = lt_round(slope * column_mm * t);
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

/* The usual value in aerated lung, and its spread. Thick slices stretch the texture along the body,
 * so each slope is measured against its own. */
static lt_status measure_texture(const lt_slab *slab, const float *values, float *middle,
                                 float *per_spread) {
    LT_SCRATCH(scratch);
    const int stride = 1 + lt_slab_count(slab) / 30000 * 2;
    LT_LIST(double) sample = {0};
    for (int at = 0; at < lt_slab_count(slab); at += stride) {
        if (slab->inside[at] && slab->hu[at] < -550) {
            LT_PUSH(scratch, sample, values[at]);
        }
    }
    *per_spread = sample.count > 0
                      ? (float)(1 / fmax(lt_robust_spread(sample.items, sample.count), 0.03))
                      : 0;
    *middle = sample.count > 0 ? (float)lt_median(sample.items, sample.count) : 0;
    return LT_OK;
}

static lt_status list_peaks(lt_arena *arena, const lt_slab *slab, const float *score,
                            const int16_t *tilt, int steepest, lt_plates *plates) {
    *plates = (lt_plates){0};
    for (int at = 0; at < lt_slab_count(slab); at++) {
        if (score[at] > least_score && has_flanks(slab, at) &&
            slab->hu[at - FLANK] + slab->hu[at + FLANK] < -900 && score[at] >= score[at - 1] &&
            score[at] > score[at + 1]) {
            const int column = at / slab->depth;
            const int steps[] = {tilt[at] / (2 * steepest + 1) - steepest,
                                 tilt[at] % (2 * steepest + 1) - steepest};
            const lt_plate plate = {column % slab->size[0],
                                    column / slab->size[0],
                                    at % slab->depth,
                                    {slope_step * steps[0], slope_step * steps[1]},
                                    score[at]};
            LT_PUSH(arena, *plates, plate);
        }
    }
    return LT_OK;
}

lt_status lt_slab_find_plates(lt_arena *arena, const lt_slab *slab, int steepest,
                              lt_plates *plates) {
    LT_SCRATCH(scratch);
    const int count = lt_slab_count(slab);
    float *ridge = NULL;
    float *line = NULL;
    float *plate = NULL;
    float *score = NULL;
    int16_t *tilt = NULL;
    LT_ALLOC(scratch, ridge, count);
    LT_ALLOC(scratch, line, count);
    LT_ALLOC(scratch, plate, count);
    LT_ALLOC(scratch, score, count);
    LT_ALLOC(scratch, tilt, count);
    for (int at = 0; at < count; at++) {
        ridge[at] = (float)ridge_at(slab, at);
        score[at] = -INFINITY;
    }
    int16_t tried = 0;
    for (int a = -steepest; a <= steepest; a++) {
        average_along(slab, ridge, 0, a * slope_step, line);
        for (int b = -steepest; b <= steepest; b++, tried++) {
            average_along(slab, line, 1, b * slope_step, plate);
            float middle = 0;
            float per_spread = 0;
            LT_TRY(measure_texture(slab, plate, &middle, &per_spread));
            for (int at = 0; at < count; at++) {
                const float own = (plate[at] - middle) * per_spread;
                tilt[at] = (int16_t)(own > score[at] ? tried : tilt[at]);
                score[at] = own > score[at] ? own : score[at];
            }
        }
    }
    return list_peaks(arena, slab, score, tilt, steepest, plates);
}
