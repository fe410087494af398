/* The inner surface of one half of the rib cage, as a distance from an axis beside the spine. Rays
 * run across the body, and above the top of the axis fan out over a dome. */
#include "segmentation/lung/cavity.h"

enum { ANGLES = 96 };
static const double row_mm = 4;
static const double dome_mm = 70; /* a row on the dome is an arc of this radius */
static const double march_mm = 1;
static const double bone_hu = 150;
static const double muscle_mm = 14; /* the usual thickness of the wall in front, without its fat */
static const double under_rib_mm = 3.5; /* from a rib's surface to the lung's */

static double axis_top_z(const lt_chest *chest) {
    return chest->apex_z - 70 * chest->scale;
}

/* Behind the heart, and bending with the spine. */
static lt_vec axis_at(const lt_chest *chest, lt_side side, double z) {
    const lt_vec vertebra = lt_vertebra_centre(chest, fmin(z, axis_top_z(chest)));
    return lt_vec_add(vertebra,
                      lt_vec_of(lt_outward(side) * 60 * chest->scale, -15 * chest->scale, 0));
}

static lt_status find_bone(lt_arena *arena, lt_cavity *cavity) {
    LT_SCRATCH(scratch);
    const double least_ml = 0.7;
    const lt_map *hu = &cavity->chest->hu;
    int *part = NULL;
    int *sizes = NULL;
    int count = 0;
    LT_ALLOC(arena, cavity->bone, lt_grid_count(&hu->grid));
    LT_ALLOC(scratch, part, lt_grid_count(&hu->grid));
    for (int i = 0; i < lt_grid_count(&hu->grid); i++) {
        cavity->bone[i] = hu->value[i] > bone_hu;
    }
    LT_TRY(lt_filter_components(&hu->grid, cavity->bone, part, &count));
    LT_ALLOC(scratch, sizes, count + 1);
    for (int i = 0; i < lt_grid_count(&hu->grid); i++) {
        sizes[part[i]]++;
    }
    for (int i = 0; i < lt_grid_count(&hu->grid); i++) {
        cavity->bone[i] &= sizes[part[i]] * lt_grid_voxel_ml(&hu->grid) > least_ml;
    }
    return LT_OK;
}

typedef struct {
    lt_vec origin, direction;
    double gas_mm; /* the last of the lung's gas; 0 if none */
    double end_mm; /* at the skin or at the midline */
    bool to_midline;
} ray;

static lt_vec along(const ray *r, double distance_mm) {
    return lt_vec_step(r->origin, r->direction, distance_mm);
}

static void march(const lt_cavity *cavity, lt_side side, ray *r) {
    const lt_chest *chest = cavity->chest;
    for (int k = 10; k < 260 && !r->to_midline; k++) {
        r->end_mm = k * march_mm;
        const lt_vec point = along(r, r->end_mm);
        const int i = lt_grid_find(&chest->hu.grid, point);
        if (i < 0 || !chest->body[i]) {
            return;
        }
        if (cavity->gas[i] == side + 1) {
            r->gas_mm = r->end_mm;
        } else {
            r->to_midline = lt_lateral_mm(chest, side, point) < 0;
        }
    }
}

/* With contrast, vessels and organs are as bright as bone. But a rib is thin and lies under the
 * skin, and a vertebra is where the spine was found. */
static double first_bone_mm(const lt_cavity *cavity, const ray *r) {
    const lt_chest *chest = cavity->chest;
    for (int k = (int)(fmax(r->gas_mm, 22) / march_mm); k * march_mm < r->end_mm; k++) {
        const double at = k * march_mm;
        const lt_vec point = along(r, at);
        if (!lt_mask_at(&chest->hu.grid, cavity->bone, point) ||
            lt_chest_hu(chest, point) < bone_hu - 20) {
            continue;
        }
        const lt_vec vertebra = lt_vertebra_centre(chest, point.z);
        const bool thin = fmin(lt_chest_hu(chest, along(r, at + 12)),
                               lt_chest_hu(chest, along(r, at + 18))) < 110 &&
                          lt_chest_hu(chest, along(r, at - 5)) < 125;
        const bool spine =
            lt_vec_distance(point, vertebra) < lt_vertebra_radius(chest, point.z) + 5 ||
            (point.y > vertebra.y && fabs(point.x - vertebra.x) < 45);
        if (spine || (thin && !r->to_midline)) {
            return at;
        }
    }
    return NAN;
}

static bool is_fat(const lt_chest *chest, const ray *r, double distance_mm) {
    return fabs(lt_chest_hu(chest, along(r, distance_mm)) + 95) < 55;
}

/* Above the first rib there is no bone, but beyond airless lung there is the fat of the neck. */
static double first_fat_mm(const lt_chest *chest, const ray *r) {
    bool past_tissue = false;
    for (int k = (int)(fmax(r->gas_mm + 3, 30) / march_mm); k * march_mm < r->end_mm; k++) {
        if (past_tissue && is_fat(chest, r, k * march_mm) && is_fat(chest, r, k * march_mm + 2)) {
            return k * march_mm;
        }
        past_tissue |= lt_chest_hu(chest, along(r, k * march_mm)) > -10;
    }
    return NAN;
}

/* In front the ribs turn to cartilage. There the wall is found from outside: it starts under the
 * skin's fat, which is as deep as fat still makes up most of the way. */
static double under_fat_mm(const lt_chest *chest, const ray *r) {
    double surplus = 0;
    double most = -8;
    double deepest = r->end_mm;
    for (int k = 4; k < 100 && r->end_mm - k > r->gas_mm; k++) {
        surplus += is_fat(chest, r, r->end_mm - k) ? 1 : -1;
        if (surplus > most) {
            most = surplus;
            deepest = r->end_mm - k;
        }
    }
    return deepest;
}

static lt_status add_ray(lt_arena *arena, const lt_cavity *cavity, lt_side side, double u, double v,
                         lt_sheet_points *points) {
    const lt_chest *chest = cavity->chest;
    const double rise = fmax(-v, 0) / dome_mm;
    ray r = {axis_at(chest, side, axis_top_z(chest) - v),
             {cos(u) * cos(rise), sin(u) * cos(rise), sin(rise)},
             0,
             0,
             false};
    march(cavity, side, &r);
    const double bone_mm = first_bone_mm(cavity, &r);
    const double fat_mm = rise > 0.6 ? first_fat_mm(chest, &r) : NAN;
    const double front_wall_mm =
        r.direction.y < -0.3 && !r.to_midline ? under_fat_mm(chest, &r) - muscle_mm : NAN;
    if (isnan(bone_mm) && !isnan(front_wall_mm)) {
        LT_PUSH(arena, *points, ((lt_sheet_point){u, v, front_wall_mm, 0.1, 0.1, 10}));
    }
    /* Between the ribs the first bone is often the shoulder blade, so the nearer ones count more.
     */
    if (!isnan(bone_mm)) {
        LT_PUSH(arena, *points, ((lt_sheet_point){u, v, bone_mm - under_rib_mm, 1, 0.3, 4}));
    } else if (r.to_midline) {
        LT_PUSH(arena, *points, ((lt_sheet_point){u, v, r.end_mm, 0.03, 0.03, 40}));
    }
    if (fat_mm < lt_or(bone_mm, INFINITY)) {
        LT_PUSH(arena, *points, ((lt_sheet_point){u, v, fat_mm - 1, 0.5, 0.1, 6}));
    }
    if (r.gas_mm > 0) {
        const bool at_wall =
            bone_mm < r.gas_mm + 9 ||
            (isnan(bone_mm) && !r.to_midline && (r.gas_mm > front_wall_mm - 22 || rise > 0.9));
        const double pull = at_wall ? lt_cavity_sharpness(cavity, along(&r, r.gas_mm), NULL) : 0;
        LT_PUSH(arena, *points, ((lt_sheet_point){u, v, r.gas_mm, 0, 1, 25}));
        LT_PUSH(arena, *points, ((lt_sheet_point){u, v, r.gas_mm, 0.6 * pull, 0.6 * pull, 5}));
    }
    return LT_OK;
}

static lt_status fit_side(lt_arena *arena, lt_cavity *cavity, lt_side side) {
    LT_SCRATCH(scratch);
    const lt_chest *chest = cavity->chest;
    const double first_v = -M_PI / 2 * dome_mm;
    const double last_v =
        lt_clamp(axis_top_z(chest) - lt_grid_box(&chest->hu.grid).low.z, 20, 280 * chest->scale);
    const int rows = (int)((last_v - first_v) / row_mm);
    lt_sheet_points points = {0};
    for (int row = 0; row < rows; row++) {
        for (int k = 0; k < ANGLES; k++) {
            LT_TRY(add_ray(scratch, cavity, side, 2 * M_PI * k / ANGLES, first_v + row * row_mm,
                           &points));
        }
    }
    lt_sheet *sheet = &cavity->cage[side];
    *sheet = (lt_sheet){.size = {ANGLES / 2, rows / 2 + 1},
                        .origin = {0, first_v},
                        .step = {4 * M_PI / ANGLES, 2 * row_mm},
                        .closed = true,
                        .bending = 0.5,
                        .tension = 0.002,
                        .anchoring = 1e-5};
    LT_TRY(lt_sheet_alloc(arena, sheet));
    for (int node = 0; node < lt_sheet_nodes(sheet); node++) {
        sheet->prior[node] = 70 * chest->scale;
    }
    return lt_sheet_fit(sheet, &points, 20);
}

lt_status lt_cage_fit(lt_arena *arena, lt_cavity *cavity) {
    LT_TRY(find_bone(arena, cavity));
    LT_TRY(fit_side(arena, cavity, LT_RIGHT));
    return fit_side(arena, cavity, LT_LEFT);
}

lt_clearance lt_cage_clearance(const lt_cavity *cavity, lt_side side, lt_vec point) {
    const lt_chest *chest = cavity->chest;
    const lt_sheet *sheet = &cavity->cage[side];
    const lt_vec offset = lt_vec_sub(point, axis_at(chest, side, point.z));
    const double radius = lt_vec_length(offset);
    const double u = atan2(offset.y, offset.x);
    const double v =
        offset.z > 0 ? -dome_mm * asin(fmin(offset.z / radius, 1)) : axis_top_z(chest) - point.z;
    return (lt_clearance){lt_sheet_at(sheet, sheet->value, u, v) - radius,
                          fmin(1.5 + 0.8 * lt_sheet_at(sheet, sheet->gap, u, v), 5)};
}

lt_vec lt_cage_point(const lt_cavity *cavity, lt_side side, double z, lt_vec direction) {
    const lt_sheet *sheet = &cavity->cage[side];
    return lt_vec_step(axis_at(cavity->chest, side, z), direction,
                       lt_sheet_at(sheet, sheet->value, atan2(direction.y, direction.x),
                                   fmax(axis_top_z(cavity->chest) - z, 0)));
}
