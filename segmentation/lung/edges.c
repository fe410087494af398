/* What lies behind an edge of the gas. A pleura is a clean step and a smooth sheet; a vessel is a
 * clean step, tightly curved; consolidation fades in, or is ragged. */
#include "segmentation/lung/cavity.h"

static const double patch_mm = 4;

double lt_cavity_sharpness(const lt_cavity *cavity, lt_vec point, lt_vec *normal) {
    const lt_chest *chest = cavity->chest;
    const lt_vec inward = lt_vec_unit(lt_map_gradient(&chest->hu, point, 3));
    if (normal) {
        *normal = inward;
    }
    const double near = fmin(lt_chest_hu(chest, lt_vec_step(point, inward, 3.5)), 0) -
                        lt_chest_hu(chest, lt_vec_step(point, inward, -3.5));
    const double deep = fmin(lt_chest_hu(chest, lt_vec_step(point, inward, -10)),
                             lt_chest_hu(chest, lt_vec_step(point, inward, -7)));
    return lt_ramp(near / fmax(-deep, 350), 0.55, 0.8);
}

enum { COUNT, SHARP, NORMAL_X, NORMAL_Y, NORMAL_Z, SUMS };

static void mark_edges(const lt_cavity *cavity, const uint8_t *lung, float *const *sums) {
    const lt_grid *grid = &cavity->chest->hu.grid;
    for (int i = 0; i < lt_grid_count(grid); i++) {
        int neighbours[6];
        for (int k = lung[i] ? lt_grid_neighbours(grid, i, neighbours) - 1 : -1;
             k >= 0 && sums[COUNT][i] == 0; k--) {
            if (!cavity->gas[neighbours[k]]) {
                lt_vec normal;
                sums[COUNT][i] = 1;
                sums[SHARP][i] =
                    (float)lt_cavity_sharpness(cavity, lt_grid_point_at(grid, i), &normal);
                for (int axis = 0; axis < 3; axis++) {
                    sums[NORMAL_X + axis][i] = (float)lt_vec_at(normal, axis);
                }
            }
        }
    }
}

/* Replaces values at the edges by their mean over the edges near each voxel; 0 far from any. */
static lt_status spread(const lt_grid *grid, const float *count, float *values) {
    LT_TRY(lt_filter_smooth(grid, values, patch_mm, values));
    for (int i = 0; i < lt_grid_count(grid); i++) {
        values[i] = (float)lt_clamp(values[i] / (fmax(count[i], 0) + 0.003), -1, 1);
    }
    return LT_OK;
}

lt_status lt_cavity_judge_edges(lt_arena *arena, lt_cavity *cavity) {
    LT_SCRATCH(scratch);
    const lt_grid *grid = &cavity->chest->hu.grid;
    const int count = lt_grid_count(grid);
    uint8_t *lung = NULL;
    LT_ALLOC(scratch, lung, count);
    for (int i = 0; i < count; i++) {
        lung[i] = cavity->gas[i] == LT_RIGHT_GAS || cavity->gas[i] == LT_LEFT_GAS;
    }
    LT_ALLOC(arena, cavity->to_gas, count);
    LT_TRY(lt_filter_distance(grid, lung, cavity->to_gas));

    float *sums[SUMS];
    for (int k = 0; k < SUMS; k++) {
        LT_ALLOC(k == SHARP ? arena : scratch, sums[k], count);
    }
    mark_edges(cavity, lung, sums);
    LT_TRY(lt_filter_smooth(grid, sums[COUNT], patch_mm, sums[COUNT]));
    for (int k = SHARP; k < SUMS; k++) {
        LT_TRY(spread(grid, sums[COUNT], sums[k]));
    }
    cavity->sharp = sums[SHARP];
    LT_ALLOC(arena, cavity->pleural, count);
    for (int i = 0; i < count; i++) {
        const double agreement =
            lt_vec_length(lt_vec_of(sums[NORMAL_X][i], sums[NORMAL_Y][i], sums[NORMAL_Z][i]));
        cavity->pleural[i] =
            (float)(lt_ramp(cavity->sharp[i], 0.4, 0.8) * lt_ramp(agreement, 0.65, 0.88));
    }
    return LT_OK;
}
