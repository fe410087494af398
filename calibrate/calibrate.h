/* The stage `calibrate`. */
#ifndef LT_CALIBRATE_CALIBRATE_H
#define LT_CALIBRATE_CALIBRATE_H

#include "lib/case/stage_program.h"

lt_status lt_calibrate_stage(const lt_stage *stage);

#endif
