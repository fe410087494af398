#include "lib/case/protocol.h"
#include "lib/case/provenance.h"
#include "lib/case/publish.h"
#include "lib/common/log.h"
#include "lib/common/text.h"
#include "pipeline/closing.h"
#include "pipeline/commands.h"
#include "pipeline/launch.h"

#define OLDER_METHOD "its result is from an older method"

static lt_status find_stage(lt_arena *arena, const char *option, const char *name, int *stage) {
    if (!name) {
        return LT_OK;
    }
    const char *all = lt_pipeline[0].name;
    for (int other = 1; other <= LT_REPORT; other++) {
        all = lt_format(arena, "%s, %s", all, lt_pipeline[other].name);
    }
    *stage = lt_stage_find(name);
    LT_REQUIRE(*stage >= 0 && *stage <= LT_REPORT, "%s %s: no such stage. The stages are %s.",
               option, name, all);
    return LT_OK;
}

/* The one file that is meant for editing, but that no stage reads unless it is told to. */
static const char *advice_on(const char *edited) {
    return lt_text_equal(edited, LT_FILE_LABELS_NIFTI)
               ? "; it takes effect once segment.mask names it"
               : "";
}

/* An edit in the stage itself, or in one that is built on it, which a renewal would overwrite or
 * orphan; null if there is none. */
static lt_status edit_in_the_way(const lt_case *config, lt_stage_id stage, const char **edit) {
    bool affected[LT_STAGES] = {false};
    *edit = NULL;
    for (lt_stage_id later = stage; later < LT_STAGES && !*edit; later++) {
        affected[later] = later == stage;
        for (const char *const *file = lt_pipeline[later].reads; *file; file++) {
            affected[later] |= affected[lt_stage_of_file(*file)];
        }
        lt_verdict verdict = {0};
        LT_TRY(affected[later] && (later == stage || later != LT_TITRATE)
                   ? lt_provenance_judge(config, later, &verdict)
                   : LT_OK);
        *edit = verdict.edited.count > 0 ? verdict.edited.items[0] : NULL;
    }
    return LT_OK;
}

static lt_status run_stage(const lt_case *config, lt_stage_id stage, const lt_options *options) {
    const char *name = lt_pipeline[stage].name;
    if (options->force) {
        return lt_launch(config->arena, name, options);
    }
    lt_verdict verdict;
    LT_TRY(lt_provenance_judge(config, stage, &verdict));
    if (verdict.stale && verdict.edited.count > 0) {
        const char *keep = stage < LT_REPORT
                               ? lt_format(config->arena, ", or keep it and go on with --from %s",
                                           lt_pipeline[stage + 1].name)
                               : "";
        return LT_ERROR(LT_BAD_INPUT,
                        "%s: has been edited, and is kept. But %s is out of date, because %s. "
                        "Overwrite the edit with --force or lungtwin-%s%s.",
                        lt_case_output(config, verdict.edited.items[0]), name, verdict.stale, name,
                        keep);
    }
    if (verdict.stale) {
        lt_log_info("running %s, because %s", name, verdict.stale);
        return lt_launch(config->arena, name, options);
    }
    if (verdict.older_method) {
        const char *edit = NULL;
        LT_TRY(edit_in_the_way(config, stage, &edit));
        if (!edit) {
            lt_log_info("running %s, because " OLDER_METHOD, name);
            return lt_launch(config->arena, name, options);
        }
        lt_log_warn("%s is from an older method, but is kept, because %s has been edited%s. "
                    "--force renews it, and overwrites the edit",
                    name, edit, advice_on(edit));
        return LT_OK;
    }
    lt_log_info("%s is up to date", name);
    for (int i = 0; i < verdict.edited.count; i++) {
        lt_log_warn("%s has been edited, and is kept%s", verdict.edited.items[i],
                    advice_on(verdict.edited.items[i]));
    }
    return LT_OK;
}

/* After a failure, the warnings of the stages before it may well explain it. */
static lt_status run_stages(const lt_case *config, const lt_stage_id *stages, int count,
                            const lt_options *options) {
    for (int k = 0; k < count; k++) {
        const lt_status status = run_stage(config, stages[k], options);
        if (status != LT_OK) {
            const char *message = lt_format(config->arena, "%s", lt_error_message());
            LT_TRY(lt_closing_warnings(config, stages, k));
            return LT_ERROR(status, "%s", message);
        }
    }
    return LT_OK;
}

static lt_status say_what_to_open(const lt_case *config, int last) {
    lt_node *record = NULL;
    LT_TRY(lt_provenance_read(config, LT_SIMULATE, &record));
    LT_FOR_CHILDREN (run, lt_node_find(lt_node_find(record, "figures"), "runs")) {
        lt_log_info("open %s/%s/lung.pvd in ParaView, or load scene.py beside it",
                    lt_case_output(config, "simulate"), run->key);
    }
    if (last == LT_REPORT) {
        lt_log_info("open %s in a browser", lt_case_output(config, LT_FILE_REPORT));
    }
    return LT_OK;
}

lt_status lt_command_titrate(lt_arena *arena, const lt_options *options) {
    static const lt_stage_id stages[] = {LT_LOAD,      LT_SEGMENT, LT_TREEGROW, LT_PLEURAL,
                                         LT_CALIBRATE, LT_TITRATE, LT_REPORT};
    lt_case config;
    LT_TRY(lt_case_read(arena, options, &config));
    LT_TRY(lt_output_lock(arena, &config, ".run.lock"));
    LT_TRY(run_stages(&config, stages, LT_COUNT(stages), options));
    lt_log_info("open %s in a browser, or %s", lt_case_output(&config, LT_FILE_REPORT),
                lt_case_output(&config, LT_FILE_TITRATION));
    return lt_closing_warnings(&config, stages, LT_COUNT(stages));
}

lt_status lt_command_run(lt_arena *arena, const lt_options *options) {
    int first = 0;
    int last = LT_REPORT;
    LT_TRY(find_stage(arena, "--from", options->from, &first));
    LT_TRY(find_stage(arena, "--to", options->to, &last));
    LT_REQUIRE(first <= last, "--from %s comes after --to %s. Swap them.", options->from,
               options->to);
    lt_case config;
    LT_TRY(lt_case_read(arena, options, &config));
    /* A slip in the last stage's settings should not cost the wait for all the others. */
    lt_protocols protocols;
    LT_TRY(lt_protocols_read(&config, &protocols));
    LT_TRY(lt_output_lock(arena, &config, ".run.lock"));
    lt_stage_id stages[LT_STAGES];
    int count = 0;
    for (int stage = first; stage <= last; stage++) {
        stages[count++] = (lt_stage_id)stage;
    }
    LT_TRY(run_stages(&config, stages, count, options));
    LT_TRY(last >= LT_SIMULATE ? say_what_to_open(&config, last) : LT_OK);
    return lt_closing_warnings(&config, stages, count);
}

/* A stage that `stage` reads from and that will run first, or null. */
static const char *awaited(lt_stage_id stage, const bool *pending) {
    for (const char *const *file = lt_pipeline[stage].reads; *file; file++) {
        const int writer = lt_stage_of_file(*file);
        if (pending[writer]) {
            return lt_pipeline[writer].name;
        }
    }
    if (stage == LT_REPORT && pending[LT_SIMULATE]) {
        return lt_pipeline[LT_SIMULATE].name;
    }
    return NULL;
}

lt_status lt_command_status(lt_arena *arena, const lt_options *options) {
    lt_case config;
    LT_TRY(lt_case_read(arena, options, &config));
    bool pending[LT_STAGES] = {false};
    for (lt_stage_id stage = 0; stage < LT_STAGES; stage++) {
        if (stage == LT_TITRATE && !lt_path_exists(lt_case_output(&config, LT_FILE_TITRATION))) {
            continue;
        }
        lt_verdict verdict;
        LT_TRY(lt_provenance_judge(&config, stage, &verdict));
        const char *earlier = awaited(stage, pending);
        const char *edit = NULL;
        LT_TRY(verdict.older_method ? edit_in_the_way(&config, stage, &edit) : LT_OK);
        pending[stage] = verdict.stale || earlier || (verdict.older_method && !edit);
        printf("%-10s ", lt_pipeline[stage].name);
        if (verdict.stale) {
            printf("out of date: %s%s\n", verdict.older_method ? OLDER_METHOD ", and " : "",
                   verdict.stale);
        } else if (edit) {
            printf(OLDER_METHOD ", and is kept for the edit of %s\n", edit);
        } else if (verdict.older_method) {
            puts("out of date: " OLDER_METHOD);
        } else if (earlier) {
            printf("waits for %s, which may change its input\n", earlier);
        } else {
            puts("up to date");
        }
        for (int i = 0; i < verdict.edited.count; i++) {
            printf("%-10s %s has been edited, and is kept%s\n", "", verdict.edited.items[i],
                   advice_on(verdict.edited.items[i]));
        }
    }
    return LT_OK;
}
