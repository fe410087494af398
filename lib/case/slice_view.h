/* Slices through the scan, as the check picture and the report show them. */
#ifndef LT_CASE_SLICE_VIEW_H
#define LT_CASE_SLICE_VIEW_H

#include "lib/formats/image.h"

/* Of body round the lung in every view. */
enum { LT_VIEW_MARGIN_MM = 20 };

/* A plane across one patient axis, as radiologists look at it: from the feet, from the front, or
 * from the left. */
typedef struct {
    int axis;
    int width, height;
    double pixel_mm;
    lt_vec corner, right, down; /* the first pixel, and the steps to its neighbours */
} lt_view_plane;

/* The plane at `share` of the way through the lung along `axis`, framing the lung with a margin. */
lt_view_plane lt_view_plane_of(lt_vec low, lt_vec high, int axis, double share, double pixel_mm);

static inline lt_vec lt_view_point(const lt_view_plane *plane, int column, int row) {
    return lt_vec_step(lt_vec_step(plane->corner, plane->right, column), plane->down, row);
}

/* The corners of the box round the lung. */
void lt_labels_bound(const lt_labels *labels, lt_vec *low, lt_vec *high);

/* A grey that shows both the lung and the soft tissue round it. */
uint8_t lt_grey_of(double hu);

#endif
