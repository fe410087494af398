/* Which way the anatomy itself points, whatever the header says. */
#ifndef LT_SEGMENTATION_LOAD_BEARINGS_H
#define LT_SEGMENTATION_LOAD_BEARINGS_H

#include "segmentation/load/survey.h"

typedef enum { LT_UNKNOWN, LT_LIKELY, LT_SURE } lt_certainty;

/* Directions are unit vectors along the survey's axes. Each is the best guess, even if not sure. */
typedef struct {
    bool has_spine; /* if not, what follows is unset */
    int long_axis;
    lt_vec left, back, head;
    lt_certainty head_certainty, left_certainty;
} lt_bearings;

/* The spine gives the long axis and the back; the trachea and the narrowing of the lungs give the
 * head; the heart and the aorta give the left. The survey must have lung. */
lt_status lt_bearings_find(const lt_survey *survey, lt_bearings *bearings);

#endif
