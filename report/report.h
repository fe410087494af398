/* The stage `report`: it gathers the results as JSON, and the page's scripts draw them. */
#ifndef LT_REPORT_REPORT_H
#define LT_REPORT_REPORT_H

#include "lib/case/stage_program.h"

lt_status lt_report_stage(const lt_stage *stage);

#endif
