/* A smooth surface over a grid: a thin plate under tension, fitted to scattered points of which
 * many are wrong, or are only bounds. */
#ifndef LT_SEGMENTATION_IMAGING_SHEET_H
#define LT_SEGMENTATION_IMAGING_SHEET_H

#include "lib/common/arena.h"

typedef struct {
    double u, v, value;
    double if_above, if_below; /* its weight while the sheet lies above, or below, `value` */
    double tolerance;          /* its pull fades with a misfit beyond this */
} lt_sheet_point;

typedef LT_LIST(lt_sheet_point) lt_sheet_points;

typedef struct {
    int size[2];
    double origin[2], step[2];
    bool closed; /* u runs round a circle */
    double bending, tension,
        anchoring;         /* weights of the curvature, slope and size of value - prior */
    double *prior, *value; /* [v][u] */
    double *gap;           /* [v][u] steps to the nearest point that the sheet passes through */
} lt_sheet;

/* Allocates the arrays of a sheet whose shape is set. */
lt_status lt_sheet_alloc(lt_arena *arena, lt_sheet *sheet);

/* A sheet that covers u and v from `low` to `high`. */
lt_status lt_sheet_cover(lt_arena *arena, const double *low, const double *high, double step,
                         lt_sheet *sheet);

static inline double lt_sheet_coordinate(const lt_sheet *sheet, int node, int axis) {
    const int index = axis == 0 ? node % sheet->size[0] : node / sheet->size[0];
    return sheet->origin[axis] + index * sheet->step[axis];
}

static inline int lt_sheet_nodes(const lt_sheet *sheet) {
    return sheet->size[0] * sheet->size[1];
}

/* One of the sheet's arrays at (u, v); level beyond the edges. */
double lt_sheet_at(const lt_sheet *sheet, const double *values, double u, double v);

/* Starts from the prior, with tolerances `leniency` times their own, and tightens them. */
lt_status lt_sheet_fit(lt_sheet *sheet, const lt_sheet_points *points, double leniency);

#endif
