#include "pipeline/cohort/standing.h"

#include "lib/case/provenance.h"
#include "lib/case/renew.h"
#include "lib/case/results/warnings.h"

typedef struct {
    const char *not_run;     /* the first such stage */
    const char *out_of_date; /* likewise, with the reason */
    const char *unchecked;   /* likewise */
    lt_names edits;          /* a warning for each */
} findings;

/* The report only repeats the others, and register speaks through compare. */
static bool has_figures(const lt_case *config, lt_stage_id stage) {
    return lt_stage_is_in_run(stage) && lt_case_has_stage(config, stage) &&
           !lt_pipeline[stage].shows_all_results && lt_pipeline[stage].scope != LT_FOR_SCANS;
}

static lt_status check(const lt_case *config, lt_stage_id stage, findings *found) {
    lt_arena *arena = config->arena;
    const char *name = lt_pipeline[stage].name;
    lt_result_state state;
    LT_TRY(lt_provenance_check(config, stage, &state));
    const char *reason = state.stale && !state.unchecked ? state.stale
                         : state.older_method            ? LT_OLDER_METHOD
                                                         : NULL;
    if (reason && !found->out_of_date) {
        found->out_of_date = lt_format(arena, "%s, as %s", name, reason);
    }
    if (state.unchecked && !found->unchecked) {
        found->unchecked = name;
    }
    for (int i = 0; i < state.edited.count; i++) {
        LT_PUSH(arena, found->edits,
                lt_format(arena, "%s has been edited, which the figures of %s may not show",
                          state.edited.items[i], name));
    }
    return LT_OK;
}

static lt_status read_records(const lt_case *config, int end, const lt_node **records,
                              findings *found) {
    for (lt_stage_id stage = 0; (int)stage < end; stage++) {
        if (has_figures(config, stage)) {
            lt_node *record = NULL;
            LT_TRY(lt_provenance_read(config, stage, &record));
            LT_TRY(record ? check(config, stage, found) : LT_OK);
            records[stage] = record;
            found->not_run = found->not_run || record ? found->not_run : lt_pipeline[stage].name;
        }
    }
    return LT_OK;
}

/* A case without any result has no counts, rather than none of either. */
static lt_status add_warnings(const lt_node *const *records, const findings *found, lt_node *own,
                              int *alarms) {
    lt_arena *arena = own->arena;
    lt_warnings warnings;
    LT_TRY(lt_warnings_gather(arena, records, LT_STAGES, &warnings));
    lt_names texts = {0};
    for (int i = 0; i < warnings.count; i++) {
        LT_PUSH(arena, texts, warnings.items[i].text);
        *alarms += warnings.items[i].severity == LT_ALARM;
    }
    for (int i = 0; i < found->edits.count; i++) {
        LT_PUSH(arena, texts, found->edits.items[i]);
    }
    if (found->unchecked) {
        LT_PUSH(arena, texts,
                lt_format(arena,
                          "%s may be out of date, since what it was made from cannot be read; "
                          "'lungtwin status' says why",
                          found->unchecked));
    }
    const char *all = "";
    for (int i = 0; i < texts.count; i++) {
        all = lt_format(arena, "%s%s%s", all, i ? " | " : "", texts.items[i]);
    }
    lt_node_add_text(own, "warnings", all);
    bool any_result = false;
    for (int stage = 0; stage < LT_STAGES; stage++) {
        any_result |= records[stage] != NULL;
    }
    if (any_result) {
        lt_node_add_number(own, "alarm_count", *alarms);
        lt_node_add_number(own, "warning_count", texts.count - *alarms);
    }
    return LT_OK;
}

lt_status lt_standing_read(const lt_case *config, const lt_outcome *outcome,
                           const lt_node *records[LT_STAGES], lt_node *own) {
    lt_arena *arena = own->arena;
    const int end = outcome->failed_in ? lt_stage_find(outcome->failed_in) : LT_STAGES;
    findings found = {0};
    const bool read = config && read_records(config, end, records, &found) == LT_OK;
    const char *unreadable = read ? NULL : lt_format(arena, "%s", lt_error_message());
    int alarms = 0;
    LT_TRY(add_warnings(records, &found, own, &alarms));
    const char *status = alarms > 0 ? "done with alarms" : "done";
    if (outcome->failed_in) {
        status = lt_format(arena, "failed in %s: %s", outcome->failed_in, outcome->cause);
    } else if (unreadable) {
        status = lt_format(arena, "unreadable: %s", unreadable);
    } else if (found.out_of_date) {
        status = lt_format(arena, "out of date: %s", found.out_of_date);
    } else if (found.not_run && !outcome->known) {
        status = lt_format(arena, "unfinished: %s has no result", found.not_run);
    }
    lt_node_add_text(own, "status", status);
    return LT_OK;
}
