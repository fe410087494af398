/* The stage `segment`. */
#ifndef LT_SEGMENTATION_SEGMENT_H
#define LT_SEGMENTATION_SEGMENT_H

#include "lib/case/stage_program.h"

lt_status lt_segment_stage(const lt_stage *stage);

#endif
