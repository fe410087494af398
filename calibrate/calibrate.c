#include "calibrate/calibrate.h"

#include "calibrate/ct_match.h"
#include "calibrate/curves.h"
#include "calibrate/fit/fit.h"
#include "lib/bedside/charted.h"
#include "lib/case/mesh_files.h"
#include "lib/common/log.h"
#include "lib/formats/yaml.h"
#include "lib/model/parametrize.h"

static void report_units(const lt_units *units, const lt_recipe *recipe, lt_node *figures) {
    static const char *const classes[] = {"normally_aerated", "poorly_aerated", "non_aerated"};
    int counts[LT_AERATIONS] = {0};
    int raised = 0;
    double most_raised_ml = 0;
    for (int u = 0; u < units->count; u++) {
        const double excess_ml = units->volume_ml[u] - units->gas_volume_ml[u];
        counts[units->aeration[u]]++;
        raised += excess_ml > 1e-9 * units->total_volume_ml[u];
        /* GCC 12 for ARM crashes on an fmax here. */
        const double share = fabs(excess_ml) / units->total_volume_ml[u];
        most_raised_ml = share > most_raised_ml ? share : most_raised_ml;
    }
    lt_node *map = lt_node_add(figures, "units", LT_NODE_MAP);
    for (int k = 0; k < LT_AERATIONS; k++) {
        lt_node_add_figure(map, classes[k], counts[k]);
    }
    const double model_ml = lt_sum(units->volume_ml, units->count);
    const double ct_ml = lt_sum(units->gas_volume_ml, units->count);
    const double v0_max_ml = lt_sum(units->v0_max_ml, units->count);
    lt_node_add_figure(figures, "tissue_ratio", recipe->ratio.typical);
    lt_node_add_figure(figures, "tissue_ratio_spread", recipe->ratio.spread);
    lt_node_add_figure(figures, "v0_max_ml", v0_max_ml);
    lt_node_add_figure(figures, "open_fraction", lt_sum(units->v0_ml, units->count) / v0_max_ml);
    lt_node_add_figure(figures, "ct_gas_ml", ct_ml);
    lt_node_add_figure(figures, "model_gas_ml", model_ml);
    lt_node_add_figure(figures, "units_above_ct_gas", raised);
    lt_node_add_figure(figures, "largest_gas_share_error", most_raised_ml);
    lt_log_info(
        "%d normal, %d poorly and %d non-aerated units hold %.0f ml of gas; the CT has %.0f",
        counts[0], counts[1], counts[2], model_ml, ct_ml);
}

static lt_status read_inputs(const lt_stage *stage, lt_pleural *pleural, lt_lung *lung) {
    LT_TRY(lt_pleural_read(stage->arena, stage->config->remarks,
                           lt_stage_input(stage, LT_FILE_PLEURAL), pleural));
    LT_TRY(lt_tree_read(stage->arena, stage->config->remarks, lt_stage_input(stage, LT_FILE_TREE),
                        LT_GROWN_TREE, &lung->tree));
    LT_TRY(lt_units_read(stage->arena, stage->config->remarks,
                         lt_stage_input(stage, LT_FILE_GROWN_UNITS), LT_GROWN_UNITS, &lung->units));
    LT_TRY(lt_model_check_units(stage->config, &lung->tree, &lung->units, LT_FILE_GROWN_UNITS));
    if (isnan(pleural->uncertainty.level_sd_mbar + pleural->uncertainty.elastance_sd_share)) {
        pleural->uncertainty.level_sd_mbar =
            lt_or(pleural->uncertainty.level_sd_mbar, lt_or(stage->config->pleural.level_sd_mbar,
                                                            lt_assumed_uncertainty.level_sd_mbar));
        pleural->uncertainty.elastance_sd_share = lt_or(pleural->uncertainty.elastance_sd_share,
                                                        lt_assumed_uncertainty.elastance_sd_share);
        lt_warn(stage->config->remarks,
                "%s does not state its 'doubt', so the bands allow %g mbar in the pleural "
                "pressure's level and %.0f %% in its rise",
                LT_FILE_PLEURAL, pleural->uncertainty.level_sd_mbar,
                100 * pleural->uncertainty.elastance_sd_share);
    }
    lt_units_weigh(&lung->units, &pleural->weight);
    lung->chest_wall = pleural->chest_wall;
    return LT_OK;
}

static const char *fitted_to(const lt_fit *fit) {
    const bool charted = fit->chart.chart.count > 0;
    if (fit->method != LT_FIT_NONE) {
        return charted ? "recording_and_chart" : "recording";
    }
    return charted ? "chart" : lt_fit_saw_data(fit) ? "scans" : "nothing";
}

/* `bedside` is null if no recording is fitted. */
static lt_status write_results(const lt_stage *stage, const lt_lung *lung,
                               const lt_pleural *pleural, const lt_bedside *bedside,
                               const lt_fit *fit) {
    const lt_case *config = stage->config;
    lt_node *document = lt_parameters_document(stage->arena, &lung->parameters,
                                               &pleural->ventilation, &pleural->assumed);
    lt_fields_write(lt_node_add(document, "draws", LT_NODE_MAP), lt_draw_fields,
                    &(lt_draw_settings){config->seed, config->calibrate.tau_distribution});
    if (bedside || config->chart.count > 0) {
        const lt_compartment one =
            bedside ? bedside->compartment : lt_charted_compartment(&config->chart);
        lt_fields_write(lt_node_add(document, "one_compartment", LT_NODE_MAP),
                        lt_compartment_fields, &one);
    }
    lt_node_add_text(stage->figures, "fitted_to", fitted_to(fit));
    if (lt_fit_saw_data(fit)) {
        lt_fit_summarise(fit, bedside, document);
        LT_TRY(lt_ct_match_report(lung, &pleural->ventilation, config->remarks,
                                  lt_node_add(stage->figures, "ct_match", LT_NODE_MAP)));
    }
    lt_members_write(document, &fit->members);
    LT_TRY(lt_curves_write(lt_stage_output(stage, "calibrate/pressure_volume.csv"), lung, pleural,
                           bedside, stage->figures));
    LT_TRY(lt_units_write(lt_stage_output(stage, LT_FILE_UNITS), &lung->units, LT_CALIBRATED_UNITS,
                          lt_assumptions_note(stage->arena, &pleural->assumed)));
    return lt_yaml_write(lt_stage_output(stage, LT_FILE_PARAMETERS), NULL, document);
}

/* Our assumption for a knee that was found. Made knees are found within 0.6 mbar, and a patient's
 * is rounder. */
static const double found_opening_sd_mbar = 0.6;

/* Pins the airway opening pressure that the recording shows, unless the case has one. */
static lt_status settle_opening(const lt_stage *stage, const lt_bedside *bedside,
                                const lt_pleural *pleural, lt_parameters *fixed) {
    const double agreement_mbar = 2;
    const lt_ventilation *v = &pleural->ventilation;
    const double found_mbar = bedside ? bedside->airway_opening_mbar : NAN;
    const bool given = !isnan(fixed->airway_opening_mbar);
    if (!given && found_mbar >= v->peak_mbar) {
        lt_warn(stage->config->remarks,
                "a slow inflation suggests airways that open at %.1f mbar, but the normal breaths "
                "peak below that, so closure is left out; calibrate.fixed.airway_opening_mbar "
                "sets it",
                found_mbar);
        return LT_OK;
    }
    if (fabs(fixed->airway_opening_mbar - found_mbar) > agreement_mbar) {
        lt_warn(
            stage->config->remarks,
            "calibrate.fixed.airway_opening_mbar is %g mbar, but a slow inflation shows %.1f mbar; "
            "the case's value is used",
            fixed->airway_opening_mbar, found_mbar);
    }
    const double mbar = fixed->airway_opening_mbar = lt_or(fixed->airway_opening_mbar, found_mbar);
    if (!(mbar > 0)) {
        return LT_OK;
    }
    LT_REQUIRE(
        mbar < v->peak_mbar,
        "%s: calibrate.fixed.airway_opening_mbar (%g) is not below the normal breaths' peak of "
        "%.3g mbar, so they would move no gas. Lower it, or raise ventilation.peak_mbar.",
        stage->config->path, mbar, v->peak_mbar);
    lt_node_add_figure(stage->figures, "airway_opening_mbar", mbar);
    lt_node_add_text(stage->figures, "airway_opening_source",
                     given ? "set" : "found in a slow inflation");
    if (!given) {
        lt_warn(stage->config->remarks,
                "a slow inflation shows airways that open at %.1f mbar, so the model has airway "
                "closure; calibrate.fixed.airway_opening_mbar sets another pressure, or 0 for none",
                mbar);
    }
    if (mbar > v->peep_mbar) {
        lt_note(stage->config->remarks,
                "the CT's PEEP of %.3g mbar is below the airway opening pressure, so its gas is "
                "taken as trapped at the closing pressure",
                v->peep_mbar);
    }
    return LT_OK;
}

lt_status lt_calibrate_stage(const lt_stage *stage) {
    lt_arena *arena = stage->arena;
    lt_case *config = NULL;
    LT_ALLOC(arena, config, 1);
    *config = *stage->config;
    lt_lung lung = {0};
    lt_pleural pleural;
    lt_draws *draws = NULL;
    LT_TRY(read_inputs(stage, &pleural, &lung));
    lt_bedside *bedside = NULL;
    if (config->recording) {
        LT_ALLOC(arena, bedside, 1);
        LT_TRY(lt_bedside_load(arena, config, LT_WINDOWS_ONLY, bedside));
        bedside = bedside->yields_to_chart ? NULL : bedside;
    }
    if (config->calibrate.method == LT_FIT_NONE) {
        LT_TRY(lt_scan_fit_warn_of_ignored(config, "calibrate.method is none"));
    } else if (bedside && bedside->unassisted) {
        config->calibrate.method = LT_FIT_NONE;
        LT_TRY(lt_scan_fit_warn_of_ignored(
            config, "the recording shows no passive lung and is not fitted"));
    }
    LT_TRY(settle_opening(stage, bedside, &pleural, &config->calibrate.fixed));
    const bool opening_found = isnan(stage->config->calibrate.fixed.airway_opening_mbar) &&
                               config->calibrate.fixed.airway_opening_mbar > 0;
    if (bedside) {
        const double mbar = config->calibrate.fixed.airway_opening_mbar;
        bedside->airway_opening_mbar = mbar > 0 ? mbar : NAN;
    }
    lt_recipe recipe = {.parameters = lt_space_of(&config->calibrate).base,
                        .ventilation = pleural.ventilation,
                        .tau_distribution =
                            (lt_tau_distribution)config->calibrate.tau_distribution};
    LT_TRY(lt_draws_make(arena, config->seed, lung.units.count, &draws));
    LT_TRY(lt_lung_parametrize(&recipe, draws, &lung));
    if (recipe.ratio.assumed) {
        LT_TRY(lt_assume(arena, config->remarks, &pleural.assumed,
                         "too few units are normally aerated to learn from, so fully open "
                         "tissue is taken to lie at -700 HU"));
    }

    lt_fit *fit = NULL;
    LT_ALLOC(arena, fit, 1);
    LT_TRY(lt_fit_parameters(arena, config, bedside, &pleural,
                             opening_found ? found_opening_sd_mbar : 0, draws, &recipe, &lung,
                             fit));
    if (!bedside && fit->chart.chart.count > 0 && isnan(config->ventilation.peak_mbar)) {
        LT_TRY_IN(config->chart.items->place,
                  lt_ventilation_match_volume(&lung, config->chart.items->tidal_volume_ml,
                                              &pleural.ventilation));
    }
    if ((bedside || config->chart.count > 0) && config->calibrate.method == LT_FIT_NONE) {
        LT_TRY(lt_assume(
            arena, config->remarks, &pleural.assumed,
            recipe.parameters.extended
                ? "nothing was fitted, so the parameters that the case does not pin are usual ones"
                : "nothing was fitted, so the parameters that the case does not pin "
                  "are the paper's Table 2"));
    }
    report_units(&lung.units, &recipe, stage->figures);
    return write_results(stage, &lung, &pleural, bedside, fit);
}
