/* The stage `pleural`. */
#ifndef LT_CALIBRATE_PLEURAL_PLEURAL_H
#define LT_CALIBRATE_PLEURAL_PLEURAL_H

#include "lib/case/stage_program.h"

lt_status lt_pleural_stage(const lt_stage *stage);

#endif
