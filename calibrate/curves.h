/* The idealized breath and quasi-static curve, beside the measured ones. */
#ifndef LT_CALIBRATE_CURVES_H
#define LT_CALIBRATE_CURVES_H

#include "lib/bedside/bedside.h"
#include "lib/case/model_files.h"

/* Writes them as one table, and adds their volumes to `figures`. `bedside` may be null. */
lt_status lt_curves_write(const char *path, const lt_lung *lung, const lt_pleural *pleural,
                          const lt_bedside *bedside, lt_node *figures);

/* The chest wall with its volume at PEEP moved from the CT's PEEP to the recording's. */
lt_chest_wall lt_recording_wall(const lt_pleural *pleural);

#endif
