/* How far a case's results can be relied on: its status, its alarms and its warnings. */
#ifndef LT_PIPELINE_COHORT_STANDING_H
#define LT_PIPELINE_COHORT_STANDING_H

#include "lib/case/case.h"

/* What became of a case, as told by whoever has just run it. A folder alone does not show a
 * failure, since a stage that fails leaves the earlier results as they were. */
typedef struct {
    bool known;
    const char *failed_in,
        *cause; /* null after a success; a name that is no stage's precedes all */
} lt_outcome;

/* Reads the `records` that count: not those of a comparison that the case no longer asks for, nor
 * any from a failed stage on. Adds `status`, `warnings`, `alarm_count` and `warning_count` to
 * `own`. A null `config` is a case that could not be read, for the reason that lt_error_message()
 * has. */
lt_status lt_standing_read(const lt_case *config, const lt_outcome *outcome,
                           const lt_node *records[LT_STAGES], lt_node *own);

#endif
