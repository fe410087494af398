/* How a run ends: with its warnings, each once, and the gravest first. */
#ifndef LT_PIPELINE_CLOSING_H
#define LT_PIPELINE_CLOSING_H

#include "lib/case/case.h"

/* Those of `stages`, whether they have just run or were up to date. */
lt_status lt_closing_warnings(const lt_case *config, const lt_stage_id *stages, int count);

#endif
