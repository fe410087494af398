#include "segmentation/lobes/fissure.h"

#include "common/statistics.h"
#include "segmentation/lobes/slab.h"

static const double column_mm = 2;
static const double cell_mm = 8;
static const double clear_score = 2.5; /* deviations above the noise */

static lt_vec to_frame(const lt_fissure *fissure, lt_vec point) {
    const lt_vec offset = lt_vec_sub(point, fissure->origin);
    return lt_vec_of(lt_vec_dot(offset, fissure->axes[0]), lt_vec_dot(offset, fissure->axes[1]),
                     lt_vec_dot(offset, fissure->axes[2]));
}

static lt_vec from_frame(const lt_fissure *fissure, double u, double v, double w) {
    return lt_vec_step(
        lt_vec_step(lt_vec_step(fissure->origin, fissure->axes[0], u), fissure->axes[1], v),
        fissure->axes[2], w);
}

bool lt_fissure_beyond(const lt_fissure *fissure, lt_vec point) {
    const lt_vec at = to_frame(fissure, point);
    return at.z > lt_sheet_at(&fissure->sheet, fissure->sheet.value, at.x, at.y);
}

/* Lays the usual plane through the lung, and a sheet over all of it. */
static lt_status place_plane(lt_arena *arena, const lt_fissure_search *search,
                             lt_fissure *fissure) {
    LT_SCRATCH(scratch);
    *fissure = (lt_fissure){.origin = lt_vec_mix(search->box.low, search->box.high, 0.5)};
    fissure->axes[2] = lt_vec_unit(search->normal);
    fissure->axes[1] = lt_vec_unit(lt_vec_cross(fissure->axes[2], lt_vec_of(1, 0, 0)));
    fissure->axes[0] = lt_vec_cross(fissure->axes[1], fissure->axes[2]);

    const lt_vec size = lt_vec_scale(lt_vec_sub(search->box.high, search->box.low), 1 / 4.0);
    const lt_grid coarse = {{(int)size.x + 1, (int)size.y + 1, (int)size.z + 1},
                            {4, 4, 4},
                            {search->box.low.x, search->box.low.y, search->box.low.z}};
    LT_LIST(double) offsets = {0};
    lt_box extent = lt_box_empty();
    lt_box_add(&extent, lt_vec_of(0, 0, 0));
    LT_FOR_VOXELS (&coarse, i) {
        const lt_vec point = lt_grid_point(&coarse, x, y, z);
        if (search->holds(search->context, point)) {
            lt_box_add(&extent, to_frame(fissure, point));
            LT_PUSH(scratch, offsets, to_frame(fissure, point).z);
        }
    }
    double offset =
        offsets.count > 0 ? lt_quantile(offsets.items, offsets.count, search->share_behind) : 0;
    offset += 0.4 * lt_clamp(lt_or(to_frame(fissure, search->hilum).z - offset, 0), -25, 25);
    fissure->origin = from_frame(fissure, 0, 0, offset);
    fissure->sheet = (lt_sheet){.bending = 6, .tension = 0.05, .anchoring = 2e-4};
    extent = lt_box_grown(extent, 4);
    return lt_sheet_cover(arena, (double[]){extent.low.x, extent.low.y},
                          (double[]){extent.high.x, extent.high.y}, cell_mm, &fissure->sheet);
}

static double column_coordinate(const lt_sheet *sheet, int axis, int index) {
    return sheet->origin[axis] + index * column_mm;
}

/* Samples the lung in columns across the present surface, `reach` mm to each side of it. */
static lt_status fill_slab(lt_arena *arena, const lt_fissure_search *search,
                           const lt_fissure *fissure, int reach, lt_slab *slab) {
    const lt_sheet *sheet = &fissure->sheet;
    for (int axis = 0; axis < 2; axis++) {
        slab->size[axis] = lt_round((sheet->size[axis] - 1) * cell_mm / column_mm) + 1;
    }
    slab->depth = 2 * reach + 1;
    LT_ALLOC(arena, slab->hu, lt_slab_count(slab));
    LT_ALLOC(arena, slab->inside, lt_slab_count(slab));
#pragma omp parallel for schedule(dynamic)
    for (int j = 0; j < slab->size[1]; j++) {
        for (int i = 0; i < slab->size[0]; i++) {
            const double u = column_coordinate(sheet, 0, i);
            const double v = column_coordinate(sheet, 1, j);
            const double middle = lt_sheet_at(sheet, sheet->value, u, v);
            for (int k = 0, at = lt_slab_column(slab, i, j); k < slab->depth; k++, at++) {
                const lt_vec point = from_frame(fissure, u, v, middle + k - reach);
                slab->inside[at] = search->holds(search->context, point);
                slab->hu[at] = slab->inside[at]
                                   ? (float)lt_map_at(&search->hu->grid, search->hu->value, point)
                                   : 0;
            }
        }
    }
    return LT_OK;
}

/* Moves the surface to the best one within `reach` mm, in which `pull` per mm holds it back. */
static lt_status improve(const lt_fissure_search *search, int reach, int steepest, double pull,
                         lt_fissure *fissure) {
    LT_SCRATCH(scratch);
    lt_sheet *sheet = &fissure->sheet;
    lt_slab slab;
    float *score = NULL;
    int *best = NULL;
    LT_TRY(fill_slab(scratch, search, fissure, reach, &slab));
    LT_TRY(lt_slab_score(scratch, &slab, steepest, &score));
    LT_TRY(lt_slab_best_surface(scratch, &slab, score, pull, &best));

    lt_sheet_points points = {0};
    double seen = 0;
    for (int j = 0; j < slab.size[1]; j++) {
        for (int i = 0; i < slab.size[0]; i++) {
            const int level = best[j * slab.size[0] + i];
            const int at = lt_slab_column(&slab, i, j) + level;
            if (slab.inside[at]) {
                const double u = column_coordinate(sheet, 0, i);
                const double v = column_coordinate(sheet, 1, j);
                const double weight =
                    0.004 + 0.25 * lt_square(lt_ramp(score[at], 0.5, 2 * clear_score));
                LT_PUSH(
                    scratch, points,
                    ((lt_sheet_point){u, v, lt_sheet_at(sheet, sheet->value, u, v) + level - reach,
                                      weight, weight, 4}));
                seen += score[at] > clear_score;
            }
        }
    }
    fissure->seen_share = seen / lt_max(points.count, 1);
    return lt_sheet_fit(sheet, &points, 12);
}

lt_status lt_fissure_find(lt_arena *arena, const lt_fissure_search *search, lt_fissure *fissure) {
    LT_TRY(place_plane(arena, search, fissure));
    LT_TRY(improve(search, 48, 3, 0.02, fissure));
    LT_TRY(improve(search, 22, 2, 0.02, fissure));
    return improve(search, 8, 1, 0.02, fissure);
}
