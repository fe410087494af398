/* The stage `simulate`. */
#ifndef LT_SIMULATE_SIMULATE_H
#define LT_SIMULATE_SIMULATE_H

#include "lib/case/stage_program.h"

lt_status lt_simulate_stage(const lt_stage *stage);

#endif
