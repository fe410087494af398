/* Which gas is lung, and of which side. */
#include "segmentation/lung/cavity.h"

static const double gas_hu = -250;
static const double core_hu = -600;
static const double pure_hu = -930;

/* A connected space of clear gas, parted from its neighbours by even a thin wall. */
typedef struct {
    double voxels, pure, top_z, widest_mm;
    double within_ribs; /* voxels where only a lung can be */
} core;

static lt_status mark_airways(const lt_cavity *cavity, uint8_t *gas) {
    const lt_grid *grid = &cavity->chest->hu.grid;
    const lt_lumen *lumen = &cavity->airways->lumen;
    for (int n = 0; n < lumen->nodes.count; n++) {
        const lt_vec point = lumen->nodes.items[n].point;
        const int i = lt_grid_find(grid, point);
        if (i >= 0 && !gas[i] && lt_airways_hold(cavity->airways, point)) {
            gas[i] = 1;
        }
    }
    return lt_mask_grow(grid, gas, 2);
}

/* Air under an arm, in a skin fold or in the mattress may be enclosed, but lies beyond the ribs. */
static bool is_within_ribs(const lt_chest *chest, lt_vec point) {
    const double under_skin_mm = 25;
    const lt_vec canal = lt_track_at(&chest->spine, point.z);
    return fabs(point.x - canal.x) < 105 * chest->scale && point.y < canal.y + 15 &&
           lt_mask_at(&chest->hu.grid, chest->body,
                      lt_vec_of(point.x, point.y - under_skin_mm, point.z));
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
            own->within_ribs += is_within_ribs(chest, point);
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
    const bool central = own->widest_mm < 22 * chest->scale;
    if (pure && (central || below_carina > 25)) {
        return NOT_LUNG;
    }
    if (central || volume_ml < 3 || own->within_ribs < 0.2 * own->voxels) {
        return UNDECIDED;
    }
    return below_carina < 50 || (below_carina < 90 && volume_ml > 20) ? LUNG : UNDECIDED;
}

lt_status lt_cavity_label_gas(lt_arena *arena, lt_cavity *cavity) {
    LT_SCRATCH(scratch);
    const lt_chest *chest = cavity->chest;
    const lt_grid *grid = &chest->hu.grid;
    uint8_t *allowed = NULL;
    uint8_t *airway = NULL;
    int *part = NULL;
    core *cores = NULL;
    LT_ALLOC(arena, cavity->gas, lt_grid_count(grid));
    LT_ALLOC(scratch, allowed, lt_grid_count(grid));
    LT_ALLOC(scratch, airway, lt_grid_count(grid));
    uint8_t *gas = cavity->gas;
    LT_TRY(mark_airways(cavity, gas));
    LT_TRY(find_cores(scratch, chest, gas, &part, &cores));
    LT_FOR_VOXELS (grid, i) {
        allowed[i] = chest->hu.value[i] < gas_hu;
        const lt_vec point = lt_grid_point(grid, x, y, z);
        const verdict own = part[i] ? judge(chest, &cores[part[i]]) : UNDECIDED;
        if (!allowed[i] || gas[i] || !chest->body[i] || own == NOT_LUNG) {
            airway[i] = allowed[i] && gas[i];
            allowed[i] &= !gas[i];
            gas[i] = allowed[i] ? LT_OTHER_GAS : 0;
            continue;
        }
        /* A lung of ground glass has no core, but at the level of the hila nothing else is so
         * light. */
        const bool glass = fabs(point.z - chest->carina.z) < 30 && chest->hu.value[i] > core_hu &&
                           lt_ring_mean(&chest->hu, point, 4, -500, 0) < -350;
        const double leftward = own == LUNG || glass ? lt_lateral_mm(chest, LT_LEFT, point) : 0;
        if (fabs(leftward) > 32 * chest->scale && (own == LUNG || is_within_ribs(chest, point))) {
            gas[i] = leftward > 0 ? LT_LEFT_GAS : LT_RIGHT_GAS;
        }
    }
    /* The airways only stand in the way: if they spread too, they would take lung along their
     * branches. */
    LT_TRY(lt_labels_flood(grid, chest->hu.value, allowed, gas));
    for (int i = 0; i < lt_grid_count(grid); i++) {
        gas[i] = airway[i] ? LT_OTHER_GAS : gas[i];
    }
    return LT_OK;
}

void lt_cavity_adopt_gas(lt_cavity *cavity) {
    const lt_chest *chest = cavity->chest;
    LT_FOR_VOXELS (&chest->hu.grid, i) {
        if (cavity->gas[i] || chest->hu.value[i] >= gas_hu) {
            continue;
        }
        const lt_vec point = lt_grid_point(&chest->hu.grid, x, y, z);
        const lt_side side = lt_lateral_mm(chest, LT_LEFT, point) > 0 ? LT_LEFT : LT_RIGHT;
        const lt_clearance floor = lt_diaphragm_clearance(cavity, side, point);
        if (lt_lateral_mm(chest, side, point) > 25 * chest->scale &&
            floor.inside_mm > 0.5 * floor.doubt_mm &&
            lt_cage_clearance(cavity, side, point).inside_mm > 3 &&
            lt_airways_distance(cavity->airways, point) > 8) {
            cavity->gas[i] = (uint8_t)(side + 1);
        }
    }
}
