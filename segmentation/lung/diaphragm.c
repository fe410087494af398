/* One half of the diaphragm, as a height over the cross-section of the chest. */
#include "segmentation/lung/cavity.h"

static const double cell_mm = 7;
static const double usual_depth_mm = 85; /* of the dome's top below the carina */

/* A dome whose top lies forward of the middle, and which falls to the ribs: furthest at the back.
 */
typedef struct {
    lt_side side;
    lt_vec top;
    double to_front, to_back, to_side, to_midline;
    double depth; /* of the recesses, against the usual */
} dome;

static double dome_z(const dome *d, double x, double y) {
    const double out = lt_outward(d->side) * (x - d->top.x);
    const double across = out / (out > 0 ? d->to_side : d->to_midline);
    const double back = (y - d->top.y) / (y > d->top.y ? d->to_back : d->to_front);
    const double radius = fmin(hypot(across, back), 1.25);
    const double fall =
        (out > 0 ? 45 : 12) * lt_square(across) + (back > 0 ? 58 : 18) * lt_square(back);
    return d->top.z - d->depth * fall * (0.55 + 0.45 * lt_square(radius)) * lt_square(radius) /
                          fmax(lt_square(across) + lt_square(back), 1e-9);
}

static dome usual_dome(const lt_cavity *cavity, lt_side side) {
    const lt_chest *chest = cavity->chest;
    const double z = chest->carina.z - usual_depth_mm * chest->scale;
    const double level_z = z - 10;
    const double middle_x = lt_track_at(&chest->spine, level_z).x;
    const double front = lt_cage_point(cavity, side, level_z, lt_vec_of(0, -1, 0)).y;
    const double back = lt_cage_point(cavity, side, level_z, lt_vec_of(0, 1, 0)).y;
    const double depth = fmax(back - front, 60);
    const double width = fmax(
        fabs(lt_cage_point(cavity, side, level_z, lt_vec_of(lt_outward(side), 0, 0)).x - middle_x),
        50);
    return (dome){side,
                  {middle_x + lt_outward(side) * 0.45 * width, back - 0.58 * depth, z},
                  0.42 * depth,
                  0.58 * depth,
                  0.55 * width,
                  0.45 * width,
                  1};
}

/* The lowest gas of each column is a bound, and a point of the surface where its edge is clean. */
static lt_status find_floor(lt_arena *arena, const lt_cavity *cavity, lt_side side,
                            lt_sheet_points *points) {
    const lt_grid *grid = &cavity->chest->hu.grid;
    for (int y = 0; y < grid->size[1]; y += 2) {
        for (int x = 0; x < grid->size[0]; x += 2) {
            int z = 0;
            while (z < grid->size[2] && cavity->gas[lt_grid_index(grid, x, y, z)] != side + 1) {
                z++;
            }
            if (z == grid->size[2]) {
                continue;
            }
            const lt_vec point = lt_grid_point(grid, x, y, z);
            lt_vec normal;
            const double sharp = lt_cavity_sharpness(cavity, point, &normal);
            const double pull =
                z == 0 ? 0
                       : sharp * lt_ramp(-normal.z, 0.2, 0.5) *
                             lt_ramp(lt_cage_clearance(cavity, side, point).inside_mm, 2, 6);
            LT_PUSH(arena, *points, ((lt_sheet_point){point.x, point.y, point.z, 1, 0, 40}));
            LT_PUSH(arena, *points, ((lt_sheet_point){point.x, point.y, point.z, pull, pull, 4}));
        }
    }
    return LT_OK;
}

static double misfit(const dome *d, const lt_sheet_points *points, const double *shape) {
    double cost = 0;
    for (int k = 0; k < points->count; k++) {
        const lt_sheet_point *p = &points->items[k];
        const double above = d->top.z + d->depth * shape[k] - p->value;
        cost += p->if_below > 0 ? p->if_below * fmin(fabs(above) / 10, 1.5)
                                : p->if_above * lt_clamp(above / 12 - 0.3, 0, 3);
    }
    return cost;
}

/* The dome's height and depth that agree best with the floor. `expected_z` decides where none
 * shows. */
static lt_status place_dome(const lt_sheet_points *points, double expected_z, dome *d) {
    LT_SCRATCH(scratch);
    double *shape = NULL;
    LT_ALLOC(scratch, shape, points->count);
    for (int k = 0; k < points->count; k++) {
        shape[k] = dome_z(d, points->items[k].u, points->items[k].v) - d->top.z;
    }
    double least = INFINITY;
    dome trial = *d;
    for (int height = -50; height <= 40; height++) {
        for (int depth = 4; depth <= 15; depth++) {
            trial.top.z = expected_z + 2 * height;
            trial.depth = depth / 10.0;
            const double cost = misfit(&trial, points, shape) + 0.02 * lt_square(height) +
                                150 * lt_square(trial.depth - 1);
            if (cost < least) {
                least = cost;
                *d = trial;
            }
        }
    }
    return LT_OK;
}

static lt_status fit_side(lt_arena *arena, lt_cavity *cavity, const lt_sheet_points *points,
                          const dome *d) {
    const lt_box box = lt_grid_box(&cavity->chest->hu.grid);
    const double inner_x = d->top.x - lt_outward(d->side) * (d->to_midline + 25);
    const double outer_x = d->top.x + lt_outward(d->side) * (d->to_side + 25);
    lt_sheet *sheet = &cavity->floor[d->side];
    *sheet = (lt_sheet){.bending = 1.5, .tension = 0.08, .anchoring = 0.001};
    LT_TRY(lt_sheet_cover(arena, (double[]){fmin(inner_x, outer_x), box.low.y},
                          (double[]){fmax(inner_x, outer_x), box.high.y}, cell_mm, sheet));
    for (int node = 0; node < lt_sheet_nodes(sheet); node++) {
        sheet->prior[node] =
            dome_z(d, lt_sheet_coordinate(sheet, node, 0), lt_sheet_coordinate(sheet, node, 1));
    }
    return lt_sheet_fit(sheet, points, 3);
}

lt_status lt_diaphragm_fit(lt_arena *arena, lt_cavity *cavity) {
    LT_SCRATCH(scratch);
    lt_sheet_points points[LT_SIDES] = {{0}};
    double seen[LT_SIDES] = {0};
    for (lt_side side = 0; side < LT_SIDES; side++) {
        LT_TRY(find_floor(scratch, cavity, side, &points[side]));
        for (int k = 0; k < points[side].count; k++) {
            seen[side] += points[side].items[k].if_below;
        }
    }
    /* The side that shows more goes first, and tells where to expect the other: the left is lower.
     */
    const lt_side first = seen[LT_LEFT] > seen[LT_RIGHT] ? LT_LEFT : LT_RIGHT;
    const lt_side second = first == LT_LEFT ? LT_RIGHT : LT_LEFT;
    dome domes[] = {usual_dome(cavity, LT_RIGHT), usual_dome(cavity, LT_LEFT)};
    LT_TRY(place_dome(&points[first], domes[first].top.z, &domes[first]));
    LT_TRY(
        place_dome(&points[second], domes[first].top.z - 10 * lt_outward(second), &domes[second]));
    LT_TRY(fit_side(arena, cavity, &points[first], &domes[first]));
    return fit_side(arena, cavity, &points[second], &domes[second]);
}

lt_clearance lt_diaphragm_clearance(const lt_cavity *cavity, lt_side side, lt_vec point) {
    const lt_sheet *sheet = &cavity->floor[side];
    return (lt_clearance){point.z - lt_sheet_at(sheet, sheet->value, point.x, point.y),
                          fmin(3 + 2 * lt_sheet_at(sheet, sheet->gap, point.x, point.y), 16)};
}
