/* Dividing lungs into lobes. */
#ifndef LT_SEGMENTATION_LOBES_LOBES_H
#define LT_SEGMENTATION_LOBES_LOBES_H

#include "segmentation/airways/airways.h"

/* Labels of a lung that is yet to be divided. */
enum { LT_RIGHT_LUNG = LT_AIRWAY + 1, LT_LEFT_LUNG };

enum { LT_RIGHT_OBLIQUE, LT_RIGHT_HORIZONTAL, LT_LEFT_OBLIQUE, LT_FISSURES };

/* Replaces LT_RIGHT_LUNG and LT_LEFT_LUNG in `labels` by lobes. `seen_share` gets, for each
 * fissure, the share of its area that shows in the scan; NaN if there was no such lung to divide.
 */
lt_status lt_lobes_divide(const lt_ct *ct, const lt_airways *airways, lt_roll roll, uint8_t *labels,
                          double *seen_share);

#endif
