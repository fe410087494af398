/* The stage `load`. */
#ifndef LT_SEGMENTATION_LOAD_LOAD_H
#define LT_SEGMENTATION_LOAD_LOAD_H

#include "lib/case/stage_program.h"

lt_status lt_load_stage(const lt_stage *stage);

#endif
