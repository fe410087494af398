#include "segmentation/lobes/fissure.h"

#include "lib/common/statistics.h"
#include "segmentation/lobes/slab.h"

#include <stdlib.h>
#include <string.h>

/* To each side of the usual plane: room for a fissure that a collapsed lobe has displaced. */
enum { FIRST_REACH_MM = 56 };

/* A fissure curves gently, so the sheet needs a node only at every few columns. */
static const double cell_mm = 8;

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

/* The lung's volume and extent need only a coarse sample. The sheet overhangs it by one step. */
static const double sample_mm = 4;

/* The plane moves part of the way to the point between the bronchi, and heeds only so much of the
 * distance, since a bronchus may be misnamed. */
static const double hilum_weight = 0.4;
static const double most_hilum_offset_mm = 25;

/* Very stiff, so that stray plates raise no bumps, and only loosely tied to its last shape. */
static const double bending_weight = 4;
static const double tension_weight = 0.1;
static const double anchoring_weight = 0.003;

/* Lays the usual plane through the lung, and a sheet over all of it. */
static lt_status place_plane(lt_arena *arena, const lt_fissure_search *search,
                             lt_fissure *fissure) {
    LT_SCRATCH(scratch);
    *fissure = (lt_fissure){.origin = lt_vec_mix(search->box.low, search->box.high, 0.5)};
    fissure->axes[2] = lt_vec_unit(search->normal);
    fissure->axes[1] = lt_vec_unit(lt_vec_cross(fissure->axes[2], lt_vec_of(1, 0, 0)));
    fissure->axes[0] = lt_vec_cross(fissure->axes[1], fissure->axes[2]);

    const lt_vec size = lt_vec_scale(lt_vec_sub(search->box.high, search->box.low), 1 / sample_mm);
    const lt_grid coarse = {{(int)size.x + 1, (int)size.y + 1, (int)size.z + 1},
                            {sample_mm, sample_mm, sample_mm},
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
    offset += hilum_weight * lt_clamp(lt_or(to_frame(fissure, search->hilum).z - offset, 0),
                                      -most_hilum_offset_mm, most_hilum_offset_mm);
    fissure->origin = from_frame(fissure, 0, 0, offset);
    fissure->sheet = (lt_sheet){
        .bending = bending_weight, .tension = tension_weight, .anchoring = anchoring_weight};
    extent = lt_box_grown(extent, sample_mm);
    return lt_sheet_cover(arena, (double[]){extent.low.x, extent.low.y},
                          (double[]){extent.high.x, extent.high.y}, cell_mm, &fissure->sheet);
}

static double column_coordinate(const lt_sheet *sheet, int axis, int index) {
    return sheet->origin[axis] + index * lt_slab_column_mm;
}

/* Samples the lung in columns across the present surface, `reach` mm to each side of it. */
static lt_status fill_slab(lt_arena *arena, const lt_fissure_search *search,
                           const lt_fissure *fissure, int reach, lt_slab *slab) {
    const lt_sheet *sheet = &fissure->sheet;
    for (int axis = 0; axis < 2; axis++) {
        slab->size[axis] = lt_round((sheet->size[axis] - 1) * cell_mm / lt_slab_column_mm) + 1;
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

/* A plate counts by its score above what texture often reaches; with a cap, so that one bright scar
 * does not outvote a faint fissure. */
static const double texture_sigmas = 2.4;
static const double most_excess_sigmas = 3;

static double weight_of(const lt_plate *plate) {
    return lt_clamp(plate->score - texture_sigmas, 0, most_excess_sigmas);
}

/* An offset from the usual plane, of second degree in the place on it (in units of `span_mm`). */
typedef struct {
    double offset, slope[2], bend[2], twist;
} quadric;

/* Bends and twist are given as the offset that they make this far out, about half way to a rim. */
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

/* Lung votes in blocks thin enough to fit in the band without vessels that lines a fissure. */
enum { BLOCK_COLUMNS = 3, BLOCK_LEVELS = 4 };

/* A block's vote for its share of vessel, which is capped: at most about that of one clear
 * plate. */
static const double vessel_weight = 16;
static const double most_vessel_share = 0.2;

static lt_status add_vessel_votes(lt_arena *arena, const lt_sheet *sheet, const lt_slab *slab,
                                  votes *all) {
    const int first = all->count;
    double sum = 0;
    for (int cell = 0; cell < slab->size[0] / BLOCK_COLUMNS * (slab->size[1] / BLOCK_COLUMNS);
         cell++) {
        const int i = cell % (slab->size[0] / BLOCK_COLUMNS) * BLOCK_COLUMNS;
        const int j = cell / (slab->size[0] / BLOCK_COLUMNS) * BLOCK_COLUMNS;
        for (int level = 0; level + BLOCK_LEVELS <= slab->depth; level += BLOCK_LEVELS) {
            double vessels = 0;
            bool aerated = true;
            for (int k = 0; k < BLOCK_COLUMNS * BLOCK_COLUMNS * BLOCK_LEVELS; k++) {
                const int at = lt_slab_column(slab, i + k % BLOCK_COLUMNS,
                                              j + k / BLOCK_COLUMNS % BLOCK_COLUMNS) +
                               level + k / (BLOCK_COLUMNS * BLOCK_COLUMNS);
                vessels +=
                    lt_slab_vessel(slab, at) / (BLOCK_COLUMNS * BLOCK_COLUMNS * BLOCK_LEVELS);
                aerated &= slab->inside[at];
            }
            if (aerated &&
                slab->hu[lt_slab_column(slab, i + 1, j + 1) + level] < LT_SLAB_AERATED_HU) {
                const vote own = {column_coordinate(sheet, 0, i + 1),
                                  column_coordinate(sheet, 1, j + 1),
                                  level + (BLOCK_LEVELS - slab->depth) / 2.0,
                                  {NAN, NAN},
                                  -vessel_weight * fmin(vessels, most_vessel_share)};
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

/* Offsets are counted in bins. The peak is wide, since a quadric only roughly fits a fissure; the
 * rest of the window is the background that it must stand above. */
enum { BIN_MM = 2, BINS = 2 * FIRST_REACH_MM / BIN_MM + 1, PEAK_BINS = 3, WINDOW_BINS = 10 };

/* Makes the background's weights cancel the peak's, so it must change with either width. */
static const double background_weight = -0.375;

/* A plate's vote fades to nothing as its slope strays from the surface's by nearly two of the
 * slab's steps. */
static const double most_askew_slope2 = 0.2;

/* How far fissures are taken to vary from the usual plane; each of these costs one price. Sideways
 * is across the body, and lengthways is from back to front along the plane. */
static const double usual_sideways_slope = 0.25;
static const double usual_lengthways_slope = 0.3;
static const double usual_sideways_bend_mm = 9;
static const double usual_lengthways_bend_mm = 5;
static const double usual_twist_mm = 14;
static const double usual_offset_mm = 14;

/* Sets the offset that gathers the most votes for this shape, less a price for being unusual. */
static double best_offset(const votes *all, double price, quadric *q) {
    double bins[BINS + 2 * WINDOW_BINS] = {0};
    for (const vote *p = all->items; p < all->items + all->count; p++) {
        double slope[2];
        const int bin =
            lt_round((p->level - quadric_at(q, p->u, p->v, slope) + FIRST_REACH_MM) / BIN_MM);
        const double askew =
            lt_or(lt_square(slope[0] - p->slope[0]) + lt_square(slope[1] - p->slope[1]), 0);
        if (bin >= 0 && bin < BINS && askew < most_askew_slope2) {
            bins[bin + WINDOW_BINS] += p->weight * (1 - askew / most_askew_slope2);
        }
    }
    const double unusual = lt_square(q->slope[0] / usual_sideways_slope) +
                           lt_square(q->slope[1] / usual_lengthways_slope) +
                           lt_square(q->bend[0] / usual_sideways_bend_mm) +
                           lt_square(q->bend[1] / usual_lengthways_bend_mm) +
                           lt_square(q->twist / usual_twist_mm);
    double best = -INFINITY;
    for (int bin = 0; bin < BINS; bin++) {
        const double offset = BIN_MM * bin - FIRST_REACH_MM;
        double total = -price * (unusual + lt_square(offset / usual_offset_mm));
        /* Only what stands above the parallel surfaces beside it counts, since texture gives some
         * votes to all surfaces of a slope alike. The two sets of weights have the same sum. */
        for (int k = -WINDOW_BINS; k <= WINDOW_BINS; k++) {
            total +=
                bins[bin + WINDOW_BINS + k] *
                (abs(k) <= PEAK_BINS ? 1 - lt_square(k / (PEAK_BINS + 1.0)) : background_weight);
        }
        if (total > best) {
            best = total;
            q->offset = offset;
        }
    }
    return best;
}

/* The shapes that are tried: every slope sideways, with every tilt in the search's range, and with
 * each bend and the twist negative, none and positive. */
enum { SLOPES = 7, TILTS = 11, PLANES = SLOPES * TILTS, SHAPES = PLANES * 3 * 3 * 3 };

/* Their steps, which leave a fissure within about the peak's width of some shape at `span_mm`. */
static const double sideways_step_slope = 0.16;
static const double sideways_bend_step_mm = 8.0;
static const double lengthways_bend_step_mm = 4.0;
static const double twist_step_mm = 11.0;

/* A fissure may slope steeply against the usual plane, so plates are sought over this many slopes
 * each way. */
static const int first_slope_steps = 3;

/* Votes grow with the fissure's area, so the price of being unusual does too. */
static const double price_per_column = 0.012;

/* A Hough transform over gently curved surfaces, which no one clear patch can lead astray. */
static lt_status choose_shape(const lt_fissure_search *search, lt_fissure *fissure) {
    LT_SCRATCH(scratch);
    lt_sheet *sheet = &fissure->sheet;
    lt_slab slab;
    lt_plates plates;
    votes all = {0};
    LT_TRY(fill_slab(scratch, search, fissure, FIRST_REACH_MM, &slab));
    LT_TRY(lt_slab_find_plates(scratch, &slab, first_slope_steps, &plates));
    for (const lt_plate *p = plates.items; p < plates.items + plates.count; p++) {
        const vote own = {column_coordinate(sheet, 0, p->i),
                          column_coordinate(sheet, 1, p->j),
                          p->level - FIRST_REACH_MM,
                          {p->slope[0], p->slope[1]},
                          weight_of(p)};
        LT_PUSH(scratch, all, own);
    }
    LT_TRY(add_vessel_votes(scratch, sheet, &slab, &all));

    quadric *shapes = NULL;
    double *totals = NULL;
    LT_ALLOC(scratch, shapes, SHAPES);
    LT_ALLOC(scratch, totals, SHAPES);
    const double price = price_per_column * area_of(&slab);
#pragma omp parallel for schedule(static)
    for (int k = 0; k < SHAPES; k++) {
        const int steps[] = {k % SLOPES - SLOPES / 2, k / SLOPES % TILTS, k / PLANES % 3 - 1,
                             k / (PLANES * 3) % 3 - 1, k / (PLANES * 3 * 3) - 1};
        shapes[k] =
            (quadric){0,
                      {sideways_step_slope * steps[0],
                       lt_mix(search->tilts[0], search->tilts[1], steps[1] / (TILTS - 1.0))},
                      {sideways_bend_step_mm * steps[2], lengthways_bend_step_mm * steps[3]},
                      twist_step_mm * steps[4]};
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

/* The slab now runs along the fissure, so fewer slopes are tried. */
static const int follow_slope_steps = 2;

/* Every column may hold a plate, so each pulls only a little against the sheet's stiffness. */
static const double plate_weight = 0.03;

/* A plate pulls in full if it lies along the surface, and not at all if it crosses it. */
static const double along_slope = 0.2;
static const double crossing_slope = 0.7;

/* A plate is placed to a level or two. Tolerances start wider, so that the sheet can reach it. */
static const double plate_tolerance_mm = 2.5;
static const double leniency_factor = 5;

/* The fissure is seen where a plate that texture seldom gives lies this near the surface. */
static const double clear_score_sigmas = 3.6;
static const int on_surface_mm = 2;

/* The two bands beside it are together twice as thick as that layer, so their plates count by
 * half. */
static const int band_from_mm = 6;
static const int band_to_mm = 10;
static const double band_weight = -0.5;

/* Bends the surface to the plates that lie along it, within `reach` mm. */
static lt_status follow_plates(const lt_fissure_search *search, int reach, lt_fissure *fissure) {
    LT_SCRATCH(scratch);
    lt_sheet *sheet = &fissure->sheet;
    lt_slab slab;
    lt_plates plates;
    LT_TRY(fill_slab(scratch, search, fissure, reach, &slab));
    LT_TRY(lt_slab_find_plates(scratch, &slab, follow_slope_steps, &plates));
    lt_sheet_points points = {0};
    double seen = 0;
    for (const lt_plate *p = plates.items; p < plates.items + plates.count; p++) {
        const double u = column_coordinate(sheet, 0, p->i);
        const double v = column_coordinate(sheet, 1, p->j);
        const double weight = plate_weight * lt_square(weight_of(p)) *
                              lt_ramp(hypot(p->slope[0], p->slope[1]), crossing_slope, along_slope);
        LT_PUSH(scratch, points,
                ((lt_sheet_point){u, v, lt_sheet_at(sheet, sheet->value, u, v) + p->level - reach,
                                  weight, weight, plate_tolerance_mm}));
        /* Texture gives plates anywhere, so as many as lie in two bands beside it do not count. */
        const int away = abs(p->level - reach);
        seen += p->score < clear_score_sigmas                ? 0
                : away <= on_surface_mm                      ? 1
                : away >= band_from_mm && away <= band_to_mm ? band_weight
                                                             : 0;
    }
    fissure->seen_share = lt_clamp(seen / area_of(&slab), 0, 1);
    memcpy(sheet->prior, sheet->value, (size_t)lt_sheet_nodes(sheet) * sizeof *sheet->prior);
    return lt_sheet_fit(sheet, &points, leniency_factor);
}

/* The slab narrows as the surface nears the fissure. The last must still hold the bands beside it,
 * and their flanks. */
static const int widest_reach_mm = 22;
static const int narrowest_reach_mm = 14;
static const int reach_step_mm = 4;

lt_status lt_fissure_find(lt_arena *arena, const lt_fissure_search *search, lt_fissure *fissure) {
    LT_TRY(place_plane(arena, search, fissure));
    LT_TRY(choose_shape(search, fissure));
    for (int reach = widest_reach_mm; reach >= narrowest_reach_mm; reach -= reach_step_mm) {
        LT_TRY(follow_plates(search, reach, fissure));
    }
    return LT_OK;
}
