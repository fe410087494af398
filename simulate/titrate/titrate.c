#include "simulate/titrate/titrate.h"

#include "lib/common/log.h"

#define NOTICE "a research result from a model, not clinical advice"

/* Smaller differences are ties. */
static const double strain_resolution = 1e-3;
static const double recruitment_resolution = 1e-4;

static bool beats(const lt_measures *a, const lt_measures *b) {
    const double strain = (b->strain_p95 - a->strain_p95) / strain_resolution;
    const double recruitment =
        (b->tidal_recruitment - a->tidal_recruitment) / recruitment_resolution;
    return fmin(strain, recruitment) > -1 && fmax(strain, recruitment) > 1 &&
           strain + recruitment > 1;
}

const lt_trial *lt_titration_judge(const lt_titrate_settings *limits, lt_titration *titration) {
    lt_trial *const first = titration->trials.items;
    lt_trial *const end = first + titration->trials.count;
    for (lt_trial *t = first; t < end; t++) {
        t->within_limits = !t->failed &&
                           t->measures.plateau_mbar <= limits->max_plateau_mbar + 1e-3 &&
                           t->measures.tidal_volume_ml >= limits->min_tidal_volume_ml - 0.5 &&
                           t->measures.tidal_volume_ml <= limits->max_tidal_volume_ml + 0.5;
    }
    const lt_trial *best = NULL;
    for (lt_trial *t = first; t < end; t++) {
        t->unbeaten = t->within_limits;
        for (const lt_trial *other = first; other < end; other++) {
            t->unbeaten &= !(other->within_limits && beats(&other->measures, &t->measures));
        }
        if (t->unbeaten &&
            (!best || t->measures.tidal_recruitment <
                          best->measures.tidal_recruitment - recruitment_resolution)) {
            best = t;
        }
    }
    return best;
}

/* Without a fit, nothing was calibrated at all. */
static int mark_extrapolated(const lt_case *config, const lt_model *model,
                             lt_titration *titration) {
    const double slack_mbar = 0.5;
    const lt_node *fit = lt_node_find(model->calibration, "fit");
    double low = 0;
    double high = 0;
    const bool known = lt_node_number(lt_node_find(fit, "lowest_pressure_mbar"), &low) &&
                       lt_node_number(lt_node_find(fit, "highest_pressure_mbar"), &high);
    int count = 0;
    for (lt_trial *t = titration->trials.items;
         t < titration->trials.items + titration->trials.count; t++) {
        t->extrapolated = !known || t->peep_mbar < low - slack_mbar ||
                          t->measures.plateau_mbar > high + slack_mbar;
        count += t->extrapolated;
    }
    if (!known) {
        lt_log_warn("the model was not fitted to a recording, so every setting lies outside any "
                    "calibrated range");
    } else if (count > 0) {
        lt_log_warn("%d of %d results lie outside the calibrated range of %.0f to %.0f mbar", count,
                    titration->trials.count, low, high);
    }
    if (known && config->titrate.recruitment_s > 0 &&
        config->titrate.recruitment_mbar > high + slack_mbar) {
        lt_log_warn("the recruitment manoeuvre's %g mbar lies above the calibrated range",
                    config->titrate.recruitment_mbar);
    }
    return count;
}

static lt_status write_table(const char *path, const lt_titration *titration) {
    LT_SCRATCH(scratch);
    static const char *const titles[] = {
        "after_recruitment", "within_limits", "unbeaten", "outside_calibration",
        "settled",           "breaths",       "drift_ml"};
    lt_csv csv;
    LT_TRY(lt_csv_open(scratch, path, &csv));
    lt_csv_text(&csv, "peep_mbar");
    lt_csv_text(&csv, titration->by_volume ? "set_tidal_volume_ml" : "set_driving_mbar");
    for (int k = 0; k < LT_COUNT(titles); k++) {
        lt_csv_text(&csv, titles[k]);
    }
    lt_band_titles(&csv);
    lt_csv_end_row(&csv);
    for (const lt_trial *t = titration->trials.items;
         t < titration->trials.items + titration->trials.count; t++) {
        if (t->failed) {
            lt_log_warn("the lung cannot follow a PEEP of %g with %g %s, which is left out",
                        t->peep_mbar, t->level, titration->by_volume ? "ml" : "mbar");
            continue;
        }
        const double values[] = {t->peep_mbar,     t->level,    t->recruited,
                                 t->within_limits, t->unbeaten, t->extrapolated,
                                 t->settled,       t->breaths,  t->drift_ml};
        for (int k = 0; k < LT_COUNT(values); k++) {
            lt_csv_number(&csv, values[k]);
        }
        lt_band_values(&csv, &titration->ensemble, &t->measures, t->reduced, 1);
        lt_csv_end_row(&csv);
    }
    return lt_output_close(csv.output);
}

static void report(const lt_stage *stage, const lt_model *model, const lt_titration *titration,
                   const lt_trial *best) {
    const lt_titrate_settings *s = &stage->config->titrate;
    lt_node_add_text(stage->figures, "notice", "This is " NOTICE ".");
    const char *history =
        lt_format(stage->arena, "Each setting starts from the CT's state at a PEEP of %.3g mbar",
                  model->lung.peep_mbar);
    if (s->recruitment_s > 0) {
        history = lt_format(stage->arena, "%s, as it is and again after %g s at %g mbar", history,
                            s->recruitment_s, s->recruitment_mbar);
    }
    lt_node_add_text(stage->figures, "history",
                     lt_format(stage->arena, "%s, and runs until it is steady, for %g s at most.",
                               history, s->longest_s));
    int unsettled = 0;
    for (int k = 0; k < titration->trials.count; k++) {
        unsettled += !titration->trials.items[k].settled;
    }
    if (unsettled > 0) {
        lt_log_warn("%d results were still drifting after %g s; raise titrate.longest_s", unsettled,
                    s->longest_s);
    }
    if (!best) {
        lt_log_warn("no setting lies within the limits on plateau pressure and tidal volume");
        return;
    }
    lt_node *map = lt_node_add(stage->figures, "least_tidal_recruitment", LT_NODE_MAP);
    lt_node_add_figure(map, "peep_mbar", best->peep_mbar);
    lt_node_add_figure(map, titration->by_volume ? "tidal_volume_ml" : "driving_mbar", best->level);
    lt_node_add_flag(map, "after_recruitment", best->recruited);
    lt_node_add_flag(map, "outside_calibration", best->extrapolated);
    lt_log_info("of the unbeaten settings, a PEEP of %g mbar with %g %s has the least tidal "
                "recruitment: " NOTICE,
                best->peep_mbar, best->level,
                titration->by_volume ? "ml" : "mbar of driving pressure");
}

lt_status lt_titrate_stage(const lt_stage *stage) {
    lt_model model;
    lt_titration titration;
    LT_TRY(lt_model_read(stage->arena, stage->config, &model));
    LT_TRY(lt_titration_run(stage->arena, stage->config, &model, &titration));
    const lt_trial *best = lt_titration_judge(&stage->config->titrate, &titration);
    lt_node_add_figure(stage->figures, "results", titration.trials.count);
    lt_node_add_figure(stage->figures, "outside_calibration",
                       mark_extrapolated(stage->config, &model, &titration));
    report(stage, &model, &titration, best);
    return write_table(lt_stage_output(stage, LT_FILE_TITRATION), &titration);
}
