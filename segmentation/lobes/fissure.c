#include "segmentation/lobes/fissure.h"

#include "lib/common/statistics.h"
#include "segmentation/lobes/slab.h"

#include <stdlib.h>
#include <string.h>

enum { FIRST_REACH = 56 }; /* mm to each side of the usual plane */
static const double column_mm = 2;
static const double cell_mm = 8;
static const double clear_score = 3.6; /* deviations above the noise */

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

double lt_fissure_beyond_mm(const lt_fissure *fissure, lt_vec point) {
    const lt_vec at = to_frame(fissure, point);
    return at.z - lt_sheet_at(&fissure->sheet, fissure->sheet.value, at.x, at.y);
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
    fissure->sheet = (lt_sheet){.bending = 4, .tension = 0.1, .anchoring = 0.003};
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

/* The number of columns in which the present surface lies in the lung; at least 1. */
static int area_of(const lt_slab *slab) {
    int count = 0;
    for (int at = slab->depth / 2; at < lt_slab_count(slab); at += slab->depth) {
        count += slab->inside[at];
    }
    return lt_max(count, 1);
}

static double weight_of(const lt_plate *plate) {
    return lt_clamp(plate->score - 2.4, 0, 3);
}

/* An offset from the usual plane, of second degree in the place on it (in units of `span_mm`). */
typedef struct {
    double offset, slope[2], bend[2], twist;
} quadric;

static const double span_mm = 50;

static double quadric_at(const quadric *q, double u, double v, double *slope) {
    slope[0] = q->slope[0] + (2 * q->bend[0] * u + q->twist * v) / lt_square(span_mm);
    slope[1] = q->slope[1] + (2 * q->bend[1] * v + q->twist * u) / lt_square(span_mm);
    return q->offset + q->slope[0] * u + q->slope[1] * v +
           (q->bend[0] * u * u + q->bend[1] * v * v + q->twist * u * v) / lt_square(span_mm);
}

/* A plate, which votes for surfaces along it; or, with NaN for its slope, a piece of lung that
 * votes for any surface through it if it is free of vessels, and against if it is not. */
typedef struct {
    double u, v, level, slope[2], weight;
} vote;

typedef LT_LIST(vote) votes;

static lt_status add_vessel_votes(lt_arena *arena, const lt_sheet *sheet, const lt_slab *slab,
                                  votes *all) {
    enum { ACROSS = 3, ALONG = 4 };
    const double worth = 16;
    const int first = all->count;
    double sum = 0;
    for (int cell = 0; cell < slab->size[0] / ACROSS * (slab->size[1] / ACROSS); cell++) {
        const int i = cell % (slab->size[0] / ACROSS) * ACROSS;
        const int j = cell / (slab->size[0] / ACROSS) * ACROSS;
        for (int level = 0; level + ALONG <= slab->depth; level += ALONG) {
            double vessels = 0;
            bool aerated = true;
            for (int k = 0; k < ACROSS * ACROSS * ALONG; k++) {
                const int at = lt_slab_column(slab, i + k % ACROSS, j + k / ACROSS % ACROSS) +
                               level + k / (ACROSS * ACROSS);
                vessels += lt_slab_vessel(slab, at) / (ACROSS * ACROSS * ALONG);
                aerated &= slab->inside[at];
            }
            if (aerated && slab->hu[lt_slab_column(slab, i + 1, j + 1) + level] < -550) {
                const vote own = {column_coordinate(sheet, 0, i + 1),
                                  column_coordinate(sheet, 1, j + 1),
                                  level + (ALONG - slab->depth) / 2.0,
                                  {NAN, NAN},
                                  -worth * fmin(vessels, 0.2)};
                LT_PUSH(arena, *all, own);
                sum += own.weight;
            }
        }
    }
    for (int k = first; k < all->count; k++) {
        all->items[k].weight -= sum / (all->count - first);
    }
    return LT_OK;
}

/* Sets the offset that gathers the most votes for this shape, less a price for being unusual. */
static double best_offset(const votes *all, double price, quadric *q) {
    enum { BINS = FIRST_REACH + 1, PEAK = 3, WINDOW = 10 };
    double bins[BINS + 2 * WINDOW] = {0};
    for (const vote *p = all->items; p < all->items + all->count; p++) {
        double slope[2];
        const int bin = lt_round((p->level - quadric_at(q, p->u, p->v, slope) + FIRST_REACH) / 2);
        const double askew =
            lt_or(lt_square(slope[0] - p->slope[0]) + lt_square(slope[1] - p->slope[1]), 0);
        if (bin >= 0 && bin < BINS && askew < 0.2) {
            bins[bin + WINDOW] += p->weight * (1 - askew / 0.2);
        }
    }
    const double unusual = lt_square(q->slope[0] / 0.25) + lt_square(q->slope[1] / 0.3) +
                           lt_square(q->bend[0] / 9) + lt_square(q->bend[1] / 5) +
                           lt_square(q->twist / 14);
    double best = -INFINITY;
    for (int bin = 0; bin < BINS; bin++) {
        const double offset = 2 * bin - FIRST_REACH;
        double total = -price * (unusual + lt_square(offset / 14));
        /* Only what stands above the parallel surfaces beside it counts, since texture gives some
         * votes to all surfaces of a slope alike. The two sets of weights have the same sum. */
        for (int k = -WINDOW; k <= WINDOW; k++) {
            total += bins[bin + WINDOW + k] *
                     (abs(k) <= PEAK ? 1 - lt_square(k / (PEAK + 1.0)) : -0.375);
        }
        if (total > best) {
            best = total;
            q->offset = offset;
        }
    }
    return best;
}

/* A Hough transform over gently curved surfaces, which no one clear patch can lead astray. */
static lt_status choose_shape(const lt_fissure_search *search, lt_fissure *fissure) {
    enum { SHAPES = 7 * 11 * 3 * 3 * 3 };
    LT_SCRATCH(scratch);
    lt_sheet *sheet = &fissure->sheet;
    lt_slab slab;
    lt_plates plates;
    votes all = {0};
    LT_TRY(fill_slab(scratch, search, fissure, FIRST_REACH, &slab));
    LT_TRY(lt_slab_find_plates(scratch, &slab, 3, &plates));
    for (const lt_plate *p = plates.items; p < plates.items + plates.count; p++) {
        const vote own = {column_coordinate(sheet, 0, p->i),
                          column_coordinate(sheet, 1, p->j),
                          p->level - FIRST_REACH,
                          {p->slope[0], p->slope[1]},
                          weight_of(p)};
        LT_PUSH(scratch, all, own);
    }
    LT_TRY(add_vessel_votes(scratch, sheet, &slab, &all));

    quadric *shapes = NULL;
    double *totals = NULL;
    LT_ALLOC(scratch, shapes, SHAPES);
    LT_ALLOC(scratch, totals, SHAPES);
    const double price = 0.012 * area_of(&slab);
#pragma omp parallel for schedule(static)
    for (int k = 0; k < SHAPES; k++) {
        const int steps[] = {k % 7 - 3, k / 7 % 11, k / 77 % 3 - 1, k / 231 % 3 - 1, k / 693 - 1};
        shapes[k] = (quadric){
            0,
            {0.16 * steps[0], lt_mix(search->tilts[0], search->tilts[1], steps[1] / 10.0)},
            {8.0 * steps[2], 4.0 * steps[3]},
            11.0 * steps[4]};
        totals[k] = best_offset(&all, price, &shapes[k]);
    }
    int best = 0;
    for (int k = 1; k < SHAPES; k++) {
        best = totals[k] > totals[best] ? k : best;
    }
    for (int node = 0; node < lt_sheet_nodes(sheet); node++) {
        double slope[2];
        sheet->value[node] = sheet->prior[node] =
            quadric_at(&shapes[best], lt_sheet_coordinate(sheet, node, 0),
                       lt_sheet_coordinate(sheet, node, 1), slope);
    }
    return LT_OK;
}

/* Bends the surface to the plates that lie along it, within `reach` mm. */
static lt_status follow_plates(const lt_fissure_search *search, int reach, lt_fissure *fissure) {
    LT_SCRATCH(scratch);
    lt_sheet *sheet = &fissure->sheet;
    lt_slab slab;
    lt_plates plates;
    LT_TRY(fill_slab(scratch, search, fissure, reach, &slab));
    LT_TRY(lt_slab_find_plates(scratch, &slab, 2, &plates));
    lt_sheet_points points = {0};
    double seen = 0;
    for (const lt_plate *p = plates.items; p < plates.items + plates.count; p++) {
        const double u = column_coordinate(sheet, 0, p->i);
        const double v = column_coordinate(sheet, 1, p->j);
        const double weight =
            0.03 * lt_square(weight_of(p)) * lt_ramp(hypot(p->slope[0], p->slope[1]), 0.7, 0.2);
        LT_PUSH(scratch, points,
                ((lt_sheet_point){u, v, lt_sheet_at(sheet, sheet->value, u, v) + p->level - reach,
                                  weight, weight, 2.5}));
        /* Texture gives plates anywhere, so as many as lie in two bands beside it do not count. */
        const int away = abs(p->level - reach);
        seen += p->score < clear_score ? 0 : away <= 2 ? 1 : away >= 6 && away <= 10 ? -0.5 : 0;
    }
    fissure->seen_share = lt_clamp(seen / area_of(&slab), 0, 1);
    memcpy(sheet->prior, sheet->value, (size_t)lt_sheet_nodes(sheet) * sizeof *sheet->prior);
    return lt_sheet_fit(sheet, &points, 5);
}

lt_status lt_fissure_find(lt_arena *arena, const lt_fissure_search *search, lt_fissure *fissure) {
    LT_TRY(place_plane(arena, search, fissure));
    LT_TRY(choose_shape(search, fissure));
    for (int reach = 22; reach >= 14; reach -= 4) {
        LT_TRY(follow_plates(search, reach, fissure));
    }
    return LT_OK;
}
