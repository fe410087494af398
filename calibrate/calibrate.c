#include "calibrate/calibrate.h"

#include "calibrate/curves.h"
#include "common/log.h"
#include "io/mesh_files.h"
#include "io/yaml.h"
#include "model/parametrize.h"

static void report_units(const lt_units *units, const lt_recipe *recipe, lt_node *figures) {
    static const char *const classes[] = {"normally_aerated", "poorly_aerated", "non_aerated"};
    int counts[LT_AERATIONS] = {0};
    int raised = 0;
    double most_raised_ml = 0;
    for (int u = 0; u < units->count; u++) {
        const double excess_ml = units->volume_ml[u] - units->gas_volume_ml[u];
        counts[units->aeration[u]]++;
        raised += excess_ml > 1e-9 * units->total_volume_ml[u];
        most_raised_ml = fmax(most_raised_ml, fabs(excess_ml) / units->total_volume_ml[u]);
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

lt_status lt_calibrate_stage(const lt_stage *stage) {
    lt_arena *arena = stage->arena;
    const lt_case *config = stage->config;
    lt_lung lung = {0};
    lt_pleural pleural;
    lt_bedside bedside;
    LT_TRY(lt_pleural_read(arena, lt_stage_input(stage, LT_FILE_PLEURAL), &pleural));
    LT_TRY(lt_tree_read(arena, lt_stage_input(stage, LT_FILE_TREE), LT_GROWN_TREE, &lung.tree));
    LT_TRY(lt_units_read(arena, lt_stage_input(stage, LT_FILE_GROWN_UNITS), LT_GROWN_UNITS,
                         &lung.units));
    LT_TRY(lt_model_check_units(config, &lung.tree, &lung.units, LT_FILE_GROWN_UNITS));
    lt_units_weigh(&lung.units, &pleural.weight);
    if (config->recording) {
        LT_TRY(lt_bedside_load(arena, config, LT_WINDOWS_ONLY, &bedside));
        LT_TRY(lt_assume(arena, &pleural.assumed,
                         "parameters that the case does not pin are the paper's Table 2"));
    }

    lt_recipe recipe = {.parameters = lt_default_parameters(), .ventilation = pleural.ventilation};
    lt_fields_overlay(lt_parameter_fields, &config->calibrate.fixed, &recipe.parameters);
    lt_draws *draws = NULL;
    LT_TRY(lt_draws_make(arena, config->seed, lung.units.count, &draws));
    LT_TRY(lt_parametrize(&recipe, draws, &lung.units));
    lung.parameters = recipe.parameters;
    if (recipe.ratio.assumed) {
        LT_TRY(
            lt_assume(arena, &pleural.assumed,
                      "too few units are normally aerated to learn from, so fully open tissue is "
                      "taken to lie at -700 HU"));
    }
    report_units(&lung.units, &recipe, stage->figures);
    LT_TRY(lt_curves_write(lt_stage_output(stage, "calibrate/pressure_volume.csv"), &lung, &pleural,
                           config->recording ? &bedside : NULL, stage->figures));
    LT_TRY(lt_units_write(lt_stage_output(stage, LT_FILE_UNITS), &lung.units, LT_CALIBRATED_UNITS,
                          lt_assumptions_note(arena, &pleural.assumed)));
    return lt_yaml_write(
        lt_stage_output(stage, LT_FILE_PARAMETERS), NULL,
        lt_parameters_document(arena, &lung.parameters, &pleural.ventilation, &pleural.assumed));
}
