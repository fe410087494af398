/* One case's row of the cohort's table. */
#ifndef LT_PIPELINE_COHORT_ROW_H
#define LT_PIPELINE_COHORT_ROW_H

#include "pipeline/cohort/standing.h"

typedef struct {
    const char *path; /* CASE, as it was given */
    const char *name;
    lt_outcome outcome;
    bool readable;            /* whether its case file is */
    lt_node *cells, *carried; /* maps from the titles: lungtwin's, and the study's */
} lt_cohort_row;

/* Fills in the last three. A case that cannot be read is no failure: its status says so. The
 * breath's figures are of options->run, or else of the first run. */
lt_status lt_cohort_row_read(lt_arena *arena, const lt_options *options, lt_cohort_row *row);

#endif
