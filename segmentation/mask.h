/* The user's own masks, from any tool and on any grid. */
#ifndef LT_SEGMENTATION_MASK_H
#define LT_SEGMENTATION_MASK_H

#include "lib/case/case.h"
#include "segmentation/lobes/lobes.h"

/* Lung whose side the mask does not tell. */
enum { LT_EITHER_LUNG = LT_LEFT_LUNG + 1 };

/* Fills `labels`, on `grid`, with lobes, airway, and lungs that are yet to be divided. Left and
 * right are checked against their place. */
lt_status lt_mask_read(const char *path, const lt_segment_settings *settings, const lt_grid *grid,
                       uint8_t *labels);

/* Gives each voxel of LT_EITHER_LUNG its side. */
lt_status lt_mask_tell_sides(const lt_ct *ct, const lt_chest *chest, uint8_t *labels);

/* Clears the lung wherever the mask at `path` is not zero, and gives the volume of that lung. */
lt_status lt_mask_exclude(const char *path, const lt_grid *grid, uint8_t *labels,
                          double *removed_ml);

#endif
