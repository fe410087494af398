/* Whether the chest has an adult's size and shape, which shows a wrong voxel size. */
#ifndef LT_SEGMENTATION_LOAD_CHEST_SIZE_H
#define LT_SEGMENTATION_LOAD_CHEST_SIZE_H

#include "segmentation/load/bearings.h"

typedef struct {
    lt_certainty wrong;
    const char *how;            /* such as "too large" */
    double width_mm, height_mm; /* of the aerated lung */
} lt_chest_size;

/* `bearings` are those of `survey`, which is of `ct`. */
lt_status lt_chest_size_judge(const lt_ct *ct, const lt_survey *survey, const lt_bearings *bearings,
                              lt_chest_size *size);

#endif
