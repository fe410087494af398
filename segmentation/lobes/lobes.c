#include "segmentation/lobes/lobes.h"

#include "lib/common/log.h"
#include "segmentation/lobes/fissure.h"

typedef struct {
    const lt_grid *grid;
    const uint8_t *labels;
    int label;
    const lt_fissure *oblique; /* if not null, only what lies clear in front of it */
} region;

/* Keeps the oblique fissure's own plates out of the search for the horizontal one. */
static const double clear_of_oblique_mm = 6;

static bool region_holds(const void *context, lt_vec point) {
    const region *r = context;
    return lt_mask_at(r->grid, r->labels, point) == r->label &&
           !(r->oblique && lt_fissure_beyond_mm(r->oblique, point) > -clear_of_oblique_mm);
}

static lt_vec between_bronchi(const lt_airways *airways, lt_roll roll, int first, int second) {
    const lt_bronchus *a = &airways->bronchi[LT_LOBAR_BRONCHI + first];
    const lt_bronchus *b = &airways->bronchi[LT_LOBAR_BRONCHI + second];
    return a->evidence == LT_ESTIMATED || b->evidence == LT_ESTIMATED
               ? lt_vec_of(NAN, NAN, NAN)
               : lt_to_scan(roll, lt_vec_mix(lt_bronchus_end(a), lt_bronchus_end(b), 0.5));
}

/* A fissure needs a fine grid, with a rim to interpolate in, and only a blur that will not erase
 * it. */
static const double spacing_mm = 1;
static const double margin_mm = 2;
static const double sigma_mm = 0.7;

/* The oblique fissures run from high at the back to low in front, the left more steeply. These are
 * the backward and upward parts of their normals. */
static const double left_normal_y = 0.8;
static const double left_normal_z = -0.6;
static const double right_normal_y = 0.74;
static const double right_normal_z = -0.67;

/* They may not lie so flat that the horizontal fissure could be taken for one. */
static const double flattest_oblique_slope = -0.42;
static const double steepest_oblique_slope = 0.55;

/* A little over half of each lung lies in front of its oblique fissure. */
static const double before_oblique_share = 0.54;

/* The horizontal fissure is nearly level, and may tilt as far one way as the other. */
static const lt_vec horizontal_normal = {0, 0.1, -1};
static const double most_horizontal_slope = 0.4;

/* Of the lung in front of the right oblique fissure, the upper lobe has about twice the middle's
 * share. */
static const double upper_lobe_share = 0.69;

static lt_status divide_lung(const lt_ct *ct, const lt_airways *airways, lt_roll roll, lt_side side,
                             uint8_t *labels, double *seen_share) {
    LT_SCRATCH(scratch);
    const bool left = side == LT_LEFT;
    region lung = {&ct->grid, labels, left ? LT_LEFT_LUNG : LT_RIGHT_LUNG, NULL};
    lt_box box = lt_box_empty();
    LT_FOR_VOXELS (&ct->grid, i) {
        if (labels[i] == lung.label) {
            lt_box_add(&box, lt_grid_point(&ct->grid, x, y, z));
        }
    }
    if (box.high.x < box.low.x) {
        return LT_OK;
    }
    lt_map hu;
    LT_TRY(lt_map_resample(scratch, ct, lt_box_grown(box, margin_mm), spacing_mm, &hu));
    LT_TRY(lt_filter_smooth(&hu.grid, hu.value, sigma_mm, hu.value));

    lt_fissure oblique;
    lt_fissure horizontal;
    lt_fissure_search search = {
        &hu,
        &lung,
        region_holds,
        box,
        lt_to_scan(roll, lt_vec_of(0, left ? left_normal_y : right_normal_y,
                                   left ? left_normal_z : right_normal_z)),
        {flattest_oblique_slope, steepest_oblique_slope},
        before_oblique_share,
        left ? between_bronchi(airways, roll, LT_LEFT_UPPER, LT_LEFT_LOWER)
             : between_bronchi(airways, roll, LT_RIGHT_MIDDLE, LT_RIGHT_LOWER)};
    LT_TRY(lt_fissure_find(scratch, &search, &oblique));
    seen_share[left ? LT_LEFT_OBLIQUE : LT_RIGHT_OBLIQUE] = oblique.seen_share;
    if (!left) {
        lung.oblique = &oblique;
        search.normal = lt_to_scan(roll, horizontal_normal);
        search.tilts[0] = -most_horizontal_slope;
        search.tilts[1] = most_horizontal_slope;
        search.share_behind = upper_lobe_share;
        search.hilum = between_bronchi(airways, roll, LT_RIGHT_UPPER, LT_RIGHT_MIDDLE);
        LT_TRY(lt_fissure_find(scratch, &search, &horizontal));
        seen_share[LT_RIGHT_HORIZONTAL] = horizontal.seen_share;
    }
    LT_FOR_VOXELS (&ct->grid, i) {
        if (labels[i] == lung.label) {
            const lt_vec point = lt_grid_point(&ct->grid, x, y, z);
            labels[i] = lt_fissure_beyond_mm(&oblique, point) > 0
                            ? (left ? LT_LEFT_LOWER : LT_RIGHT_LOWER)
                        : left                                         ? LT_LEFT_UPPER
                        : lt_fissure_beyond_mm(&horizontal, point) > 0 ? LT_RIGHT_MIDDLE
                                                                       : LT_RIGHT_UPPER;
        }
    }
    return LT_OK;
}

/* How much of the stage is shown as done when each lung's turn comes. */
static const double before_right_share = 0.65;
static const double before_left_share = 0.8;

lt_status lt_lobes_divide(const lt_ct *ct, const lt_airways *airways, lt_roll roll, uint8_t *labels,
                          double *seen_share) {
    for (int fissure = 0; fissure < LT_FISSURES; fissure++) {
        seen_share[fissure] = NAN;
    }
    lt_log_progress("finding the fissures", before_right_share);
    LT_TRY(divide_lung(ct, airways, roll, LT_RIGHT, labels, seen_share));
    lt_log_progress("finding the fissures", before_left_share);
    return divide_lung(ct, airways, roll, LT_LEFT, labels, seen_share);
}
