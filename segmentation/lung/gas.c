/* Which gas is lung, and of which side. */
#include "segmentation/lung/cavity.h"

static const double gas_hu = -250;
static const double core_hu = -600;
static const double pure_hu = -930;

/* A connected space of clear gas, parted from its neighbours by even a thin wall. */
typedef struct {
    double voxels, pure, top_z, widest_mm;
} core;

static lt_status mark_airways(const lt_cavity *cavity, uint8_t *gas) {
    const lt_grid *grid = &cavity->chest->hu.grid;
    const lt_lumen *lumen = &cavity->airways->lumen;
    for (int n = 0; n < lumen->nodes.count; n++) {
        const lt_vec point = lumen->nodes.items[n].point;
        const int i = lt_grid_find(grid, point);
        if (i >= 0 && !gas[i] && lt_is_central_airway(cavity->airways, point)) {
            gas[i] = 1;
        }
    }
    return lt_mask_grow(grid, gas, 2);
}

bool lt_is_central_airway(const lt_airways *airways, lt_vec point) {
    const lt_vec top = airways->bronchi[LT_TRACHEA].line.items[0];
    return lt_mask_at(&airways->lumen.hu.grid, airways->lumen.mask, point) &&
           (point.z > top.z - 5 || lt_airways_distance(airways, point) < 7);
}

static lt_status find_cores(lt_arena *arena, const lt_chest *chest, const uint8_t *airway,
                            int **part, core **cores) {
    const lt_grid *grid = &chest->hu.grid;
    uint8_t *mask = NULL;
    int count = 0;
    LT_ALLOC(arena, mask, lt_grid_count(grid));
    LT_ALLOC(arena, *part, lt_grid_count(grid));
    for (int i = 0; i < lt_grid_count(grid); i++) {
        mask[i] = chest->body[i] && !airway[i] && chest->hu.value[i] < core_hu;
    }
    LT_TRY(lt_mask_grow(grid, mask, -2));
    LT_TRY(lt_filter_components(grid, mask, *part, &count));
    LT_ALLOC(arena, *cores, count + 1);
    LT_FOR_VOXELS (grid, i) {
        if (mask[i]) {
            const lt_vec point = lt_grid_point(grid, x, y, z);
            core *own = &(*cores)[(*part)[i]];
            own->voxels++;
            own->pure += chest->hu.value[i] < pure_hu;
            own->top_z = point.z;
            own->widest_mm = fmax(own->widest_mm, fabs(lt_lateral_mm(chest, LT_LEFT, point)));
        }
    }
    return LT_OK;
}

typedef enum { UNDECIDED, LUNG, NOT_LUNG } verdict;

/* Lung reaches up to the hila and has tissue in it. The gut lies lower, and its gas is pure. */
static verdict judge(const lt_chest *chest, const core *own) {
    const double below_carina = (chest->carina.z - own->top_z) / chest->scale;
    const double volume_ml = own->voxels * lt_grid_voxel_ml(&chest->hu.grid);
    const bool pure = own->pure > 0.6 * own->voxels;
    if (own->widest_mm < 22 * chest->scale || (pure && below_carina > 25) ||
        own->top_z > chest->apex_z + 55) {
        return NOT_LUNG;
    }
    return below_carina < 50 || (below_carina < 90 && volume_ml > 20) ? LUNG : UNDECIDED;
}

lt_status lt_cavity_label_gas(lt_arena *arena, lt_cavity *cavity) {
    LT_SCRATCH(scratch);
    const lt_chest *chest = cavity->chest;
    const lt_grid *grid = &chest->hu.grid;
    uint8_t *allowed = NULL;
    int *part = NULL;
    core *cores = NULL;
    LT_ALLOC(arena, cavity->gas, lt_grid_count(grid));
    LT_ALLOC(scratch, allowed, lt_grid_count(grid));
    uint8_t *gas = cavity->gas;
    LT_TRY(mark_airways(cavity, gas));
    LT_TRY(find_cores(scratch, chest, gas, &part, &cores));
    LT_FOR_VOXELS (grid, i) {
        allowed[i] = chest->hu.value[i] < gas_hu;
        const lt_vec point = lt_grid_point(grid, x, y, z);
        const verdict own = part[i] ? judge(chest, &cores[part[i]]) : UNDECIDED;
        if (!allowed[i] || gas[i] || !chest->body[i] || own == NOT_LUNG) {
            gas[i] = allowed[i] ? LT_OTHER_GAS : 0;
            continue;
        }
        /* A lung of ground glass has no core, but at the level of the hila nothing else is so
         * light. */
        const bool glass = fabs(point.z - chest->carina.z) < 30 &&
                           lt_ring_mean(&chest->hu, point, 4, -500, 0) < -350;
        const double leftward = own == LUNG || glass ? lt_lateral_mm(chest, LT_LEFT, point) : 0;
        if (fabs(leftward) > 32 * chest->scale &&
            (own == LUNG || fabs(leftward) < 100 * chest->scale)) {
            gas[i] = leftward > 0 ? LT_LEFT_GAS : LT_RIGHT_GAS;
        }
    }
    return lt_labels_flood(grid, chest->hu.value, allowed, gas);
}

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
