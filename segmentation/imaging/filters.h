/* The adapters to standard image filters (ITK) and to the minimum cut (Boykov and Kolmogorov). */
#ifndef LT_SEGMENTATION_IMAGING_FILTERS_H
#define LT_SEGMENTATION_IMAGING_FILTERS_H

#include "lib/formats/image.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Gaussian smoothing. `result` may be `values`. */
lt_status lt_filter_smooth(const lt_grid *grid, const float *values, double sigma_mm,
                           float *result);

/* For each voxel outside `mask`, the distance in mm to the nearest one inside; 0 within it. */
lt_status lt_filter_distance(const lt_grid *grid, const uint8_t *mask, float *distance_mm);

/* Numbers the face-connected parts of `mask` from 1 to `count`; 0 outside it. */
lt_status lt_filter_components(const lt_grid *grid, const uint8_t *mask, int *component,
                               int *count);

typedef struct {
    int a, b;
    int cost; /* of parting them */
} lt_link;

/* Chooses the nodes for which the sum of their `gain`, less the cost of all parted links, is most.
 */
lt_status lt_minimum_cut(int node_count, const int *gain, int link_count, const lt_link *links,
                         uint8_t *chosen);

#ifdef __cplusplus
}
#endif

#endif
