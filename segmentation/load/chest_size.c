#include "segmentation/load/chest_size.h"

/* In mm, of the aerated lung, unless they are named otherwise. */
typedef struct {
    double most_width, most_height;
    double least_span, least_body; /* small lungs alone may be injured, so both must fall short */
    double least_height_share;     /* of the width */
} size_limits;

/* Beyond any adult, even one whose lung is mostly airless. */
static const size_limits any_voxels = {370, 400, 170, 220, 0.3};

/* Voxels of exactly 1 mm are what a program writes that has lost their size. So for those it is
 * enough to be beyond nearly every adult. */
static const size_limits unit_voxels = {325, 350, 185, INFINITY, 0.48};

/* Lungs that are this high, and this many times higher than wide, are drawn out. */
static const double drawn_out_mm = 330;
static const double drawn_out_ratio = 1.45;

/* No scan that is shorter holds an adult's lungs from end to end. */
static const double least_scan_mm = 145;

/* Lungs lower than this share of their width are half airless, or their slices are further apart
 * than is stated. */
static const double low_height_share = 0.45;

static double span_mm(const lt_survey *survey, int axis) {
    return (survey->last[axis] - survey->first[axis] + 1) * survey->grid.spacing[axis];
}

/* The larger of its two extents across `long_axis`. */
static double body_width_mm(const lt_survey *survey, int long_axis) {
    lt_box box = lt_box_empty();
    LT_FOR_VOXELS (&survey->grid, i) {
        if (survey->part[i] != LT_SURVEY_OUTSIDE) {
            lt_box_add(&box, lt_grid_point(&survey->grid, x, y, z));
        }
    }
    const lt_vec extent = lt_vec_sub(box.high, box.low);
    return fmax(lt_vec_at(extent, (long_axis + 1) % 3), lt_vec_at(extent, (long_axis + 2) % 3));
}

/* About what an adult's lungs span along each axis. */
static const double usual_span_mm = 210;

/* A real chest shows its spine once it is stretched to the usual size. Anything else does not. */
static lt_status find_spine_stretched(const lt_ct *ct, const lt_survey *survey, bool *found) {
    LT_SCRATCH(scratch);
    lt_ct stretched = *ct;
    for (int axis = 0; axis < 3; axis++) {
        stretched.grid.spacing[axis] *= usual_span_mm / span_mm(survey, axis);
    }
    lt_survey again;
    lt_bearings bearings = {0};
    LT_TRY(lt_survey_make(scratch, &stretched, &again));
    LT_TRY(again.has_lung ? lt_bearings_find(&again, &bearings) : LT_OK);
    *found = bearings.has_spine;
    return LT_OK;
}

lt_status lt_chest_size_judge(const lt_ct *ct, const lt_survey *survey, const lt_bearings *bearings,
                              lt_chest_size *size) {
    const int axis = bearings->has_spine ? bearings->long_axis : 2;
    const double *voxel = ct->grid.spacing;
    const size_limits *limits =
        voxel[0] == 1 && voxel[1] == 1 && voxel[2] == 1 ? &unit_voxels : &any_voxels;
    const double width = fmax(span_mm(survey, (axis + 1) % 3), span_mm(survey, (axis + 2) % 3));
    const double height = span_mm(survey, axis);
    const bool whole = survey->first[axis] > 0 && survey->last[axis] < survey->grid.size[axis] - 1;
    const bool low = whole && height < low_height_share * width;
    *size = (lt_chest_size){.wrong = LT_SURE, .width_mm = width, .height_mm = height};
    if (width > limits->most_width || height > limits->most_height) {
        size->how = "too large";
    } else if (fmax(width, height) < limits->least_span &&
               body_width_mm(survey, axis) < limits->least_body) {
        size->how = "too small";
    } else if ((whole && height < limits->least_height_share * width) ||
               (low && ct->grid.size[axis] * voxel[axis] < least_scan_mm)) {
        size->how = "too flat";
    } else if (height > drawn_out_mm && height > drawn_out_ratio * width) {
        size->how = "too long";
    } else {
        size->how = "flat";
        size->wrong = low && voxel[axis] == 1 ? LT_LIKELY : LT_UNKNOWN;
    }
    bool is_chest = bearings->has_spine;
    if (size->wrong == LT_SURE && !is_chest) {
        LT_TRY(find_spine_stretched(ct, survey, &is_chest));
        size->wrong = is_chest ? LT_SURE : LT_LIKELY;
    }
    return LT_OK;
}
