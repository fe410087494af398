/* The stage `load`. */
#ifndef LT_SEGMENTATION_LOAD_LOAD_H
#define LT_SEGMENTATION_LOAD_LOAD_H

#include "lib/case/stage_program.h"
#include "lib/formats/image.h"

/* Reads a DICOM folder or an image file. `position` is an lt_position, or -1 if it is not stored.
 */
lt_status lt_load_ct(lt_arena *arena, const char *path, const char *series, lt_ct *ct,
                     int *position);

lt_status lt_load_stage(const lt_stage *stage);

#endif
