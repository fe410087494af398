/* The whole recording at a glance, and what became of each stretch of it. */
#ifndef LT_CALIBRATE_PLEURAL_OVERVIEW_H
#define LT_CALIBRATE_PLEURAL_OVERVIEW_H

#include "lib/bedside/bedside.h"
#include "lib/case/stage_program.h"

/* Writes stretches.csv and recording.csv. */
lt_status lt_overview_write(const lt_stage *stage, const lt_bedside *bedside);

#endif
