#include "simulate/ensemble.h"

#include "lib/common/log.h"
#include "lib/common/statistics.h"
#include "model/reduced.h"

enum { MAX_MEMBERS = 200 };
static const double reduced_step_s = 0.025;

#define COLUMN(member) LT_CSV_COLUMN(lt_measures, member)

static const lt_csv_column banded[] = {
    COLUMN(tidal_volume_ml),          COLUMN(plateau_mbar),
    COLUMN(compliance_ml_mbar),       COLUMN(mechanical_power_j_min),
    COLUMN(end_expiratory_volume_ml), COLUMN(open_fraction_end_exp),
    COLUMN(tidal_recruitment),        COLUMN(strain_p95),
    COLUMN(overstrained_fraction),    {0},
};

lt_status lt_ensemble_make(lt_arena *arena, const lt_model *model, lt_ensemble *ensemble) {
    const lt_lung *full = &model->lung;
    const lt_node *members = lt_node_find(model->calibration, "ensemble");
    *ensemble = (lt_ensemble){0};
    bool scanned = lt_node_first(members) != NULL;
    for (int u = 0; u < full->units.count; u++) {
        scanned &= full->units.gas_volume_ml[u] + full->units.water_volume_ml[u] > 0 &&
                   full->units.total_volume_ml[u] > 0;
    }
    if (!scanned) {
        return LT_OK;
    }
    LT_REQUIRE(members->count <= MAX_MEMBERS, "%s: the ensemble may have %d members at most.",
               lt_node_place(members), MAX_MEMBERS);
    lt_draw_settings drawn;
    lt_draws *draws = NULL;
    lt_reduction reduction;
    LT_TRY(
        lt_fields_read(lt_node_find(model->calibration, "draws"), "draws", lt_draw_fields, &drawn));
    LT_TRY(lt_draws_make(arena, drawn.seed, full->units.count, &draws));
    lt_recipe recipe = {full->parameters,
                        model->ventilation,
                        (lt_tau_distribution)drawn.tau_distribution,
                        {0, 0, false}};
    LT_TRY(lt_recipe_measure_ratio(&recipe, &full->units));
    LT_TRY(lt_reduction_make(arena, full, draws, &recipe, &reduction));
    LT_ALLOC(arena, ensemble->lungs, 1 + members->count);
    LT_TRY(lt_reduction_lung(arena, &reduction, &full->parameters,
                             &ensemble->lungs[ensemble->count++]));
    LT_FOR_CHILDREN (member, members) {
        lt_parameters given;
        lt_parameters parameters = full->parameters;
        LT_TRY(lt_fields_read(member, "ensemble", lt_parameter_fields, &given));
        lt_fields_overlay(lt_parameter_fields, &given, &parameters);
        LT_TRY(
            lt_reduction_lung(arena, &reduction, &parameters, &ensemble->lungs[ensemble->count++]));
    }
    return LT_OK;
}

static lt_status run_quietly(const lt_lung *lung, lt_solver *solver, const lt_plan *plan,
                             const lt_simulate_settings *settings, lt_measures *breaths,
                             int *count) {
    LT_SCRATCH(scratch);
    lt_run run;
    lt_run_event event;
    *count = 0;
    LT_TRY(lt_run_start(scratch, lung, solver, plan, settings, plan->start_s, &run));
    while (!lt_run_finished(&run)) {
        LT_TRY(lt_run_step(&run, &event));
        if (event.breath_ended) {
            breaths[(*count)++] = event.breath.region[0];
        }
    }
    return LT_OK;
}

lt_status lt_ensemble_follow(const lt_ensemble *ensemble, int member, const lt_plan *plan,
                             const lt_simulate_settings *settings, lt_measures *breaths,
                             int *count) {
    LT_SCRATCH(scratch);
    lt_simulate_settings light = *settings;
    light.time_step_s = reduced_step_s;
    light.height_bands = 1;
    lt_solver *solver = NULL;
    LT_TRY(lt_solver_create(scratch, &ensemble->lungs[member],
                            (lt_solver_options){reduced_step_s, LT_PATH_AUTO, 1}, &solver));
    return run_quietly(&ensemble->lungs[member], solver, plan, &light, breaths, count);
}

void lt_band_titles(lt_csv *csv) {
    LT_SCRATCH(scratch);
    for (const lt_csv_column *column = banded; column->name; column++) {
        lt_csv_text(csv, column->name);
        lt_csv_text(csv, lt_format(scratch, "%s_low", column->name));
        lt_csv_text(csv, lt_format(scratch, "%s_high", column->name));
    }
}

void lt_band_values(lt_csv *csv, const lt_ensemble *ensemble, const lt_measures *full,
                    const lt_measures *reduced, int stride) {
    for (const lt_csv_column *column = banded; column->name; column++) {
        const double value = lt_csv_column_value(column, full);
        double offsets[MAX_MEMBERS + 1] = {0};
        for (int m = 1; m < ensemble->count; m++) {
            offsets[m] = lt_csv_column_value(column, reduced + (ptrdiff_t)m * stride) -
                         lt_csv_column_value(column, reduced);
        }
        const int count = lt_max(ensemble->count, 1);
        lt_csv_number(csv, value);
        lt_csv_number(csv,
                      fmax(value + fmin(lt_quantile(offsets, count, 0.05), 0), fmin(value, 0)));
        lt_csv_number(csv, value + fmax(lt_quantile(offsets, count, 0.95), 0));
    }
}

lt_status lt_band_write(const char *path, const lt_ensemble *ensemble, const lt_plan *plan,
                        const lt_simulate_settings *settings, const double *starts_s,
                        const lt_measures *breaths, int count) {
    LT_SCRATCH(scratch);
    lt_measures *reduced = NULL;
    LT_ALLOC(scratch, reduced, (size_t)ensemble->count * (size_t)plan->breaths);
    int astray = 0;
#pragma omp parallel for schedule(dynamic) reduction(+ : astray)
    for (int m = 0; m < ensemble->count; m++) {
        int own = 0;
        astray += lt_ensemble_follow(ensemble, m, plan, settings,
                                     reduced + (ptrdiff_t)m * plan->breaths, &own) != LT_OK ||
                  own != count;
    }
    if (astray > 0) {
        lt_log_warn("%d members of the ensemble do not take the same breaths as the best fit, so a "
                    "run has no band",
                    astray);
        return LT_OK;
    }
    lt_csv csv;
    LT_TRY(lt_csv_open(scratch, path, &csv));
    lt_csv_text(&csv, "start_s");
    lt_band_titles(&csv);
    lt_csv_end_row(&csv);
    for (int b = 0; b < count; b++) {
        lt_csv_time(&csv, starts_s[b]);
        lt_band_values(&csv, ensemble, &breaths[b], &reduced[b], plan->breaths);
        lt_csv_end_row(&csv);
    }
    return lt_output_close(csv.output);
}
