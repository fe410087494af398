/* Following a tube with a denser wall, such as the spinal canal or the trachea, along z. */
#ifndef LT_SEGMENTATION_LOAD_TUBE_H
#define LT_SEGMENTATION_LOAD_TUBE_H

#include "segmentation/load/survey.h"

typedef struct {
    double least_hu, most_hu;           /* of what fills it */
    double faint_rise_hu, full_rise_hu; /* from no wall to a sure one */
    double reach_mm;                    /* the wall lies no further from any point inside */
    double gap_mm;                      /* wall that lies this far along z still counts */
} lt_tube_kind;

/* Where the tube crosses one slice. */
typedef struct {
    lt_vec centre;
    double clarity; /* from 0, where it is not seen and `centre` means little, to 1 */
} lt_tube_section;

/* The clearest such tube within the body, as a section for each slice. `allowed`, if not null,
 * narrows the search. */
lt_status lt_tube_follow(lt_arena *arena, const lt_survey *survey, const lt_tube_kind *kind,
                         const uint8_t *allowed, lt_tube_section **sections);

#endif
