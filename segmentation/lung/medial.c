/* The side of the mediastinum, as a distance from the midline at each depth and height. */
#include "segmentation/lung/cavity.h"

static const double cell_mm = 7;

/* The spine behind, the great vessels in front of it, and the heart as an ellipsoid to the left. */
static double usual_width(const lt_cavity *cavity, lt_side side, double y, double z) {
    const lt_chest *chest = cavity->chest;
    const double scale = chest->scale;
    const double radius = lt_vertebra_radius(chest, z);
    const double spine_y = lt_vertebra_centre(chest, z).y - radius;
    const double sternum_y =
        fmin(lt_cage_point(cavity, side, z, lt_vec_of(0, -1, 0)).y, spine_y - 40);
    const double depth = (spine_y - y) / (spine_y - sternum_y);
    const double beside_spine =
        lt_mix(radius - 2, side == LT_LEFT ? 14 : 8, lt_ramp(spine_y - y, -10, 5));
    const double vessels = lt_mix(lt_mix(beside_spine, 27 * scale, lt_ramp(depth, 0.05, 0.3)), 8,
                                  lt_ramp(depth, 0.65, 1));
    const double heart = 1 - lt_square((depth - 0.58) / 0.46) -
                         lt_square((chest->carina.z - 85 * scale - z) / (75 * scale));
    return fmax(vessels, heart > 0 ? scale * (64 * sqrt(heart) + lt_outward(side) * 20) : 0);
}

/* The most medial gas of a row is a bound. It is a point of the surface too where the edge is a
 * clean one that faces the midline; beside the spine it must be smooth as well. */
static lt_status add_row(lt_arena *arena, const lt_cavity *cavity, lt_side side, int y, int z,
                         lt_sheet_points *points) {
    const lt_chest *chest = cavity->chest;
    const lt_grid *grid = &chest->hu.grid;
    for (int k = 0; k < grid->size[0]; k++) {
        const int x = side == LT_LEFT ? k : grid->size[0] - 1 - k;
        if (cavity->gas[lt_grid_index(grid, x, y, z)] != side + 1) {
            continue;
        }
        const lt_vec point = lt_grid_point(grid, x, y, z);
        const double width = lt_lateral_mm(chest, side, point);
        const double spine_y =
            lt_vertebra_centre(chest, point.z).y - lt_vertebra_radius(chest, point.z);
        lt_vec normal;
        const double sharp = lt_cavity_sharpness(cavity, point, &normal);
        const double pull = lt_ramp(-lt_outward(side) * normal.x, 0.1, 0.5) *
                            fmax(sharp * lt_ramp(spine_y - point.y, 0, 15),
                                 cavity->pleural[lt_grid_index(grid, x, y, z)]);
        LT_PUSH(arena, *points, ((lt_sheet_point){point.y, point.z, width, 1, 0, 30}));
        LT_PUSH(arena, *points, ((lt_sheet_point){point.y, point.z, width, pull, pull, 6}));
        break;
    }
    return LT_OK;
}

static lt_status fit_side(lt_arena *arena, lt_cavity *cavity, lt_side side) {
    LT_SCRATCH(scratch);
    const lt_chest *chest = cavity->chest;
    const lt_grid *grid = &chest->hu.grid;
    const lt_box box = lt_grid_box(grid);
    lt_sheet *sheet = &cavity->medial[side];
    *sheet = (lt_sheet){.bending = 0.3, .tension = 0.05, .anchoring = 0.004};
    LT_TRY(lt_sheet_cover(arena, (double[]){box.low.y, box.low.z},
                          (double[]){box.high.y, box.high.z}, cell_mm, sheet));
    lt_sheet_points points = {0};
    for (int node = 0; node < lt_sheet_nodes(sheet); node++) {
        const double y = lt_sheet_coordinate(sheet, node, 0);
        const double z = lt_sheet_coordinate(sheet, node, 1);
        sheet->prior[node] = usual_width(cavity, side, y, z);
        if (y > lt_vertebra_centre(chest, z).y - 0.5 * lt_vertebra_radius(chest, z)) {
            LT_PUSH(scratch, points, ((lt_sheet_point){y, z, sheet->prior[node], 0.3, 0.3, 6}));
        }
    }
    for (int z = 0; z < grid->size[2]; z += 2) {
        for (int y = 0; y < grid->size[1]; y += 2) {
            LT_TRY(add_row(scratch, cavity, side, y, z, &points));
        }
    }
    return lt_sheet_fit(sheet, &points, 5);
}

lt_status lt_medial_fit(lt_arena *arena, lt_cavity *cavity) {
    LT_TRY(fit_side(arena, cavity, LT_RIGHT));
    return fit_side(arena, cavity, LT_LEFT);
}

lt_clearance lt_medial_clearance(const lt_cavity *cavity, lt_side side, lt_vec point) {
    const lt_sheet *sheet = &cavity->medial[side];
    return (lt_clearance){lt_lateral_mm(cavity->chest, side, point) -
                              lt_sheet_at(sheet, sheet->value, point.y, point.z),
                          fmin(3 + 2 * lt_sheet_at(sheet, sheet->gap, point.y, point.z), 14)};
}
