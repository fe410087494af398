/* The two lungs, from the coarse grid back to the scan's own. */
#include "lib/common/log.h"
#include "segmentation/lung/cavity.h"

#include <string.h>

static const double pleura_hu = -420; /* half way up the step from aerated lung to the chest wall */

/* The coarse answer as fields that can be interpolated. */
typedef struct {
    float *lung;   /* 1 in either lung */
    float *solid;  /* the same, but 0 in the rim of aerated lung, where the scan itself decides */
    uint8_t *side; /* of the nearest lung or other gas */
} outline;

/* Near the hilum, a cord with clean edges is a large vessel, unless a mass of airless lung holds
 * it. */
static lt_status drop_large_vessels(const lt_cavity *cavity, uint8_t *airless) {
    LT_SCRATCH(scratch);
    const lt_grid *grid = &cavity->chest->hu.grid;
    uint8_t *mass = NULL;
    LT_ALLOC(scratch, mass, lt_grid_count(grid));
    memcpy(mass, airless, (size_t)lt_grid_count(grid));
    LT_TRY(lt_mask_grow(grid, mass, -6));
    LT_TRY(lt_mask_grow(grid, mass, 10));
    for (int i = 0; i < lt_grid_count(grid); i++) {
        if (airless[i] && !mass[i] && cavity->sharp[i] > 0.4 &&
            lt_airways_distance(cavity->airways, lt_grid_point_at(grid, i)) < 35) {
            airless[i] = 0;
        }
    }
    return LT_OK;
}

/* Small vessels between gas are lung. Tissue that the cut chose only as a thin skin is not. */
static lt_status tidy(const lt_cavity *cavity, uint8_t *lungs, uint8_t *airless) {
    LT_SCRATCH(scratch);
    const lt_grid *grid = &cavity->chest->hu.grid;
    const int count = lt_grid_count(grid);
    uint8_t *closed = NULL;
    LT_ALLOC(scratch, closed, count);
    for (int i = 0; i < count; i++) {
        airless[i] = lungs[i] && cavity->chest->hu.value[i] > pleura_hu - 100;
    }
    LT_TRY(drop_large_vessels(cavity, airless));
    LT_TRY(lt_mask_grow(grid, airless, -2.9));
    LT_TRY(lt_mask_grow(grid, airless, 6));
    for (int i = 0; i < count; i++) {
        airless[i] &= lungs[i] != 0;
        closed[i] = lungs[i] && (cavity->gas[i] || airless[i]);
    }
    LT_TRY(lt_mask_grow(grid, closed, 3));
    LT_TRY(lt_mask_grow(grid, closed, -3));
    for (int i = 0; i < count; i++) {
        closed[i] = closed[i] && cavity->gas[i] != LT_OTHER_GAS;
        lungs[i] = closed[i] ? lungs[i] : 0;
    }
    return lt_labels_flood(grid, NULL, closed, lungs);
}

/* A lung is one piece; whatever else the cut chose is gut, or an organ. */
static lt_status keep_connected(const lt_cavity *cavity, uint8_t *lungs) {
    LT_SCRATCH(scratch);
    const lt_grid *grid = &cavity->chest->hu.grid;
    uint8_t *own = NULL;
    LT_ALLOC(scratch, own, lt_grid_count(grid));
    for (int label = LT_RIGHT_GAS; label <= LT_LEFT_GAS; label++) {
        for (int i = 0; i < lt_grid_count(grid); i++) {
            own[i] = lungs[i] == label;
        }
        LT_TRY(lt_mask_keep_largest(grid, own, NULL));
        for (int i = 0; i < lt_grid_count(grid); i++) {
            lungs[i] = lungs[i] == label && !own[i] ? 0 : lungs[i];
        }
    }
    return LT_OK;
}

static lt_status make_outline(lt_arena *arena, const lt_cavity *cavity, const uint8_t *lungs,
                              const uint8_t *airless, outline *o) {
    const lt_grid *grid = &cavity->chest->hu.grid;
    const int count = lt_grid_count(grid);
    uint8_t *near = NULL;
    LT_ALLOC(arena, o->lung, count);
    LT_ALLOC(arena, o->solid, count);
    LT_ALLOC(arena, o->side, count);
    LT_ALLOC(arena, near, count);
    for (int i = 0; i < count; i++) {
        int neighbours[6];
        bool rim = false;
        for (int k = lungs[i] ? lt_grid_neighbours(grid, i, neighbours) - 1 : -1; k >= 0; k--) {
            rim |= lungs[neighbours[k]] != lungs[i];
            near[neighbours[k]] = 1;
        }
        o->lung[i] = lungs[i] ? 1.0F : 0.0F;
        o->solid[i] = lungs[i] && (!rim || airless[i]) ? 1.0F : 0.0F;
        o->side[i] = lungs[i] ? lungs[i] : cavity->gas[i] == LT_OTHER_GAS ? LT_OTHER_GAS : 0;
    }
    LT_TRY(lt_filter_smooth(grid, o->solid, 1.5, o->solid));
    return lt_labels_flood(grid, NULL, near, o->side);
}

/* The coarse grid may end short of the scan's last slice. */
static lt_vec within(const lt_grid *grid, lt_vec point) {
    const lt_vec first = lt_grid_point(grid, 0, 0, 0);
    const lt_vec last =
        lt_grid_point(grid, grid->size[0] - 1, grid->size[1] - 1, grid->size[2] - 1);
    return lt_vec_of(lt_clamp(point.x, first.x, last.x), lt_clamp(point.y, first.y, last.y),
                     lt_clamp(point.z, first.z, last.z));
}

static void refine(const lt_ct *ct, const lt_chest *chest, const outline *o, uint8_t *sides) {
    const lt_grid *coarse = &chest->hu.grid;
    const lt_grid *grid = &ct->grid;
#pragma omp parallel for schedule(dynamic)
    for (int z = 0; z < grid->size[2]; z++) {
        for (int y = 0; y < grid->size[1]; y++) {
            for (int x = 0, i = lt_grid_index(grid, 0, y, z); x < grid->size[0]; x++, i++) {
                const lt_vec point = lt_to_upright(chest->roll, lt_grid_point(grid, x, y, z));
                const int side = lt_mask_at(coarse, o->side, within(coarse, point));
                if ((side == LT_RIGHT_GAS || side == LT_LEFT_GAS) &&
                    (lt_map_at(coarse, o->solid, point) > 0.5 ||
                     (ct->hu[i] < pleura_hu && lt_map_at(coarse, o->lung, point) > 0.1))) {
                    sides[i] = (uint8_t)side;
                }
            }
        }
    }
}

lt_status lt_lungs_find(const lt_ct *ct, const lt_chest *chest, const lt_airways *airways,
                        const lt_aorta *aorta, uint8_t *sides) {
    LT_SCRATCH(scratch);
    lt_cavity cavity = {.chest = chest, .airways = airways, .aorta = *aorta};
    uint8_t *lungs = NULL;
    uint8_t *airless = NULL;
    outline o;
    LT_TRY(lt_cavity_label_gas(scratch, &cavity));
    lt_log_progress("bounding the lungs", 0.3);
    LT_TRY(lt_cage_fit(scratch, &cavity));
    LT_TRY(lt_diaphragm_fit(scratch, &cavity));
    lt_cavity_adopt_gas(&cavity);
    LT_TRY(lt_cavity_judge_edges(scratch, &cavity));
    LT_TRY(lt_medial_fit(scratch, &cavity));
    lt_log_progress("finding airless lung", 0.45);
    LT_TRY(lt_cavity_fill(scratch, &cavity, &lungs));
    LT_ALLOC(scratch, airless, lt_grid_count(&chest->hu.grid));
    LT_TRY(tidy(&cavity, lungs, airless));
    LT_TRY(keep_connected(&cavity, lungs));
    LT_TRY(make_outline(scratch, &cavity, lungs, airless, &o));
    refine(ct, chest, &o, sides);
    return LT_OK;
}
