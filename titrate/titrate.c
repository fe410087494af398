#include "titrate/titrate.h"

#include "lib/case/results/eit_files.h"
#include "lib/case/results/gas_setup.h"
#include "lib/common/log.h"
#include "lib/model/closure.h"
#include "titrate/choices.h"
#include "titrate/recruitability.h"

#include <gsl/gsl_statistics_double.h>

#define NOTICE "a research result from a model, not clinical advice"

static bool extrapolates(const lt_titration *titration, const lt_trial *trial) {
    return trial->turned ||
           lt_titration_extrapolates(titration, trial->peep_mbar, trial->measures.plateau_mbar,
                                     trial->recruited);
}

static int count_followed(const lt_trials *trials) {
    int count = 0;
    for (int k = 0; k < trials->count; k++) {
        count += !trials->items[k].failed;
    }
    return count;
}

static int count_extrapolated(const lt_titration *titration, const lt_trials *trials) {
    const lt_fit_scope *scope = &titration->ensemble.scope;
    const lt_titrate_settings *s = &titration->config->titrate;
    int count = 0;
    for (int k = 0; k < trials->count; k++) {
        count += !trials->items[k].failed && extrapolates(titration, &trials->items[k]);
    }
    if (isnan(scope->highest_pressure_mbar)) {
        lt_warn(
            titration->config->remarks,
            "the model was not fitted to a recording or a chart, so every setting lies outside any "
            "calibrated range");
    } else if (count > 0) {
        const bool by_manoeuvre =
            s->recruitment_s > 0 &&
            lt_fit_scope_exceeded(scope, s->recruitment_mbar, s->recruitment_mbar);
        lt_warn(titration->config->remarks,
                "%d of %d results lie outside the calibrated range of %.1f to %.1f mbar%s", count,
                count_followed(trials), round(10 * scope->lowest_pressure_mbar) / 10 + 0.0,
                scope->highest_pressure_mbar,
                by_manoeuvre ? ", among them all that follow the recruitment manoeuvre" : "");
    }
    return count;
}

static bool shows_rate(const lt_titration *titration) {
    return titration->gas || titration->config->titrate.rate_per_min;
}

static const char *level_key(const lt_titration *titration) {
    return titration->by_support  ? "support_mbar"
           : titration->by_volume ? "tidal_volume_ml"
                                  : "driving_mbar";
}

static void remark_on_effort(const lt_titration *titration, const lt_trials *trials) {
    int astray = 0;
    for (int k = 0; k < trials->count; k++) {
        astray += trials->items[k].asynchronous;
    }
    lt_warn(
        titration->config->remarks,
        "the patient's effort stays at %g mbar and %g per minute under every setting, whereas a "
        "real drive falls as support rises; the PEEP trial and its rules are of a passive patient",
        titration->effort.peak_mbar, titration->effort.rate_per_min);
    if (astray > 0) {
        lt_warn(titration->config->remarks,
                "under %d of the settings some efforts bring no breath, or two, or some breaths "
                "come without one; a result is of the last breath alone, so simulate such a "
                "setting to see them all",
                astray);
    }
}

static lt_status write_table(const char *path, const lt_titration *titration,
                             const lt_trials *trials, const lt_standing *standings) {
    LT_SCRATCH(scratch);
    static const char *const titles[] = {
        "after_recruitment", "within_limits", "unbeaten", "outside_calibration",
        "settled",           "breaths",       "drift_ml"};
    lt_csv csv;
    LT_TRY(lt_csv_open(scratch, path, &csv));
    lt_csv_text(&csv, "peep_mbar");
    lt_csv_text(&csv, lt_format(scratch, "set_%s", level_key(titration)));
    for (int k = 0; k < LT_COUNT(titles); k++) {
        lt_csv_text(&csv, titles[k]);
    }
    lt_breath_band_titles(&csv);
    if (titration->ensemble.count > 0) {
        lt_csv_text(&csv, "unbeaten_share");
    }
    if (shows_rate(titration)) {
        lt_csv_text(&csv, "rate_per_min");
    }
    if (titration->both_positions) {
        lt_csv_text(&csv, "position");
    }
    if (lt_titration_has_effort(titration)) {
        lt_csv_text(&csv, "asynchronous");
    }
    lt_gas_band_titles(titration->gas, &csv);
    lt_titration_per_kg_titles(titration, &csv);
    lt_csv_end_row(&csv);
    int incomplete = 0;
    lt_gas_tally tally = {0};
    for (int i = 0; i < trials->count; i++) {
        const lt_trial *t = &trials->items[i];
        if (t->failed) {
            lt_warn(titration->config->remarks,
                    "the lung cannot follow a PEEP of %g with %g %s%s, which is left out",
                    t->peep_mbar, t->level, titration->by_volume ? "ml" : "mbar",
                    t->recruited ? " after the recruitment manoeuvre" : "");
            continue;
        }
        const double values[] = {t->peep_mbar,
                                 t->level,
                                 t->recruited,
                                 standings[i].within_limits,
                                 standings[i].unbeaten,
                                 extrapolates(titration, t),
                                 t->settled,
                                 t->breaths,
                                 t->drift_ml};
        for (int k = 0; k < LT_COUNT(values); k++) {
            lt_csv_number(&csv, values[k]);
        }
        lt_breath_band band;
        LT_TRY(lt_breath_band_find(lt_trial_breath(t), &band));
        lt_breath_band_cells(&csv, &t->measures, &band);
        if (titration->ensemble.count > 0) {
            lt_csv_number(&csv, standings[i].unbeaten_share);
        }
        if (shows_rate(titration)) {
            lt_csv_number(&csv, t->rate_per_min);
        }
        if (titration->both_positions) {
            const bool supine = (titration->model->lung.turn.scanned == LT_FACING_UP) != t->turned;
            lt_csv_text(&csv, supine ? "supine" : "prone");
        }
        if (lt_titration_has_effort(titration)) {
            lt_csv_number(&csv, t->asynchronous);
        }
        lt_gas_band_cells(titration->gas, &csv, lt_trial_breath(t));
        lt_titration_per_kg_cells(titration, &csv, &t->measures, &band);
        lt_gas_tally_add(titration->gas, &t->measures, &tally);
        lt_csv_end_row(&csv);
        incomplete += lt_answers_missing(&t->reduced) > 0;
    }
    lt_gas_tally_warn(&tally, "settings", titration->config->remarks);
    if (incomplete > 0) {
        lt_warn(titration->config->remarks,
                "some members of the ensemble cannot follow %d of the settings, whose bands "
                "may be too narrow",
                incomplete);
    }
    return lt_output_close(csv.output);
}

static void report(const lt_stage *stage, const lt_titration *titration, const lt_trials *trials,
                   const lt_trial *best) {
    const lt_titrate_settings *s = &stage->config->titrate;
    lt_node_add_text(stage->figures, "notice", "This is " NOTICE ".");
    const char *history =
        lt_format(stage->arena, "Each setting starts from the CT's state at a PEEP of %.3g mbar",
                  titration->model->lung.peep_mbar);
    if (s->recruitment_s > 0) {
        history = lt_format(stage->arena, "%s, as it is and again after %g s at %g mbar", history,
                            s->recruitment_s, s->recruitment_mbar);
    }
    lt_node_add_text(stage->figures, "history",
                     lt_format(stage->arena, "%s, and runs until it is steady, for %g s at most.",
                               history, s->longest_s));
    lt_patient_add_figures(&stage->config->patient, stage->figures);
    lt_node *limits = lt_node_add(stage->figures, "limits", LT_NODE_MAP);
    lt_node_add_figure(limits, "max_plateau_mbar", s->max_plateau_mbar);
    lt_node_add_figure(limits, "min_tidal_volume_ml", s->min_tidal_volume_ml);
    lt_node_add_figure(limits, "max_tidal_volume_ml", s->max_tidal_volume_ml);
    lt_figures_add_per_kg(limits, "min_tidal_volume_ml", titration->weight_kg);
    lt_figures_add_per_kg(limits, "max_tidal_volume_ml", titration->weight_kg);
    const lt_parameters *p = &titration->model->lung.parameters;
    if (lt_closure_is_on(p) &&
        gsl_stats_min(titration->peeps_mbar.items, 1, (size_t)titration->peeps_mbar.count) <
            p->airway_opening_mbar) {
        lt_warn(titration->config->remarks,
                "airways shut at every PEEP below the opening pressure of %.3g mbar, so those "
                "settings all trap about the same gas, and their driving pressure counts from it",
                p->airway_opening_mbar);
    }
    if (lt_titration_has_effort(titration)) {
        remark_on_effort(titration, trials);
    }
    int unsettled = 0;
    for (int k = 0; k < trials->count; k++) {
        const lt_trial *t = &trials->items[k];
        unsettled += !t->failed && !t->settled && !t->asynchronous;
    }
    if (unsettled > 0) {
        lt_warn(titration->config->remarks,
                "%d results were still drifting after %g s; raise titrate.longest_s", unsettled,
                s->longest_s);
    }
    if (!best) {
        lt_warn(titration->config->remarks,
                "no setting lies within the limits on plateau pressure and tidal volume%s",
                titration->gas ? ", and on gas exchange" : "");
        return;
    }
    lt_node *map = lt_node_add(stage->figures, "least_tidal_recruitment", LT_NODE_MAP);
    lt_node_add_figure(map, "peep_mbar", best->peep_mbar);
    lt_node_add_figure(map, level_key(titration), best->level);
    lt_figures_add_per_kg(map, "tidal_volume_ml", titration->weight_kg);
    if (shows_rate(titration)) {
        lt_node_add_figure(map, "rate_per_min", best->rate_per_min);
    }
    lt_node_add_flag(map, "after_recruitment", best->recruited);
    lt_node_add_flag(map, "outside_calibration", extrapolates(titration, best));
}

lt_status lt_titrate_stage(const lt_stage *stage) {
    lt_arena *arena = stage->arena;
    lt_model model;
    lt_titration titration;
    lt_trials trials;
    lt_ranking ranking;
    LT_TRY(lt_model_read(arena, stage->config, &model));
    lt_belt belt;
    LT_TRY(lt_belt_read(arena, stage->config, &model.lung, &belt));
    LT_TRY(lt_titration_begin(arena, stage->config, &model, &titration));
    LT_TRY(lt_gas_read(arena, stage->config, &titration.ensemble, stage->figures, &titration.gas));
    LT_TRY(lt_grid_run(arena, &titration, &trials));
    LT_TRY(lt_grid_rank(arena, &titration, &trials, &ranking));
    lt_node_add_figure(stage->figures, "results", count_followed(&trials));
    lt_node_add_figure(stage->figures, "outside_calibration",
                       count_extrapolated(&titration, &trials));
    report(stage, &titration, &trials, ranking.best);
    LT_TRY(write_table(lt_stage_output(stage, LT_FILE_TITRATION), &titration, &trials,
                       ranking.standings));

    lt_peep_trial falling;
    LT_TRY(lt_peep_trial_run(arena, &titration, &belt, &falling));
    LT_TRY(lt_peep_trial_write_eit(lt_stage_output(stage, LT_FILE_TRIAL_EIT),
                                   lt_stage_output(stage, LT_FILE_TRIAL_IMAGES), &falling));
    lt_belt_add_figures(&belt, lt_node_add(stage->figures, "eit", LT_NODE_MAP));
    LT_TRY(lt_peep_trial_write(lt_stage_output(stage, LT_FILE_PEEP_TRIAL), &falling));
    if (!isnan(falling.tidal_volume_ml)) {
        lt_node_add_figure(stage->figures, "trial_tidal_volume_ml", falling.tidal_volume_ml);
        lt_figures_add_per_kg(stage->figures, "trial_tidal_volume_ml", titration.weight_kg);
        LT_TRY(lt_recruitability_add(&titration, falling.tidal_volume_ml, stage->figures));
    }
    LT_TRY(lt_choices_write(lt_stage_output(stage, LT_FILE_CHOICES), &falling, &ranking,
                            lt_node_find(stage->figures, "least_tidal_recruitment")));
    lt_log_info("each of these is " NOTICE);
    return LT_OK;
}
