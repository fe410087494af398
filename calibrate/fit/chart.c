#include "calibrate/fit/chart.h"

#include "lib/bedside/charted.h"
#include "lib/common/log.h"
#include "lib/engine/subject.h"

#include <omp.h>

static const double coarse_step_s = 0.05;

/* Our assumptions. The chart does not say how long after a change a row was read. A peak is the
 * flow's, which is a guess unless it was charted. */
static const double settling_sd_mbar = 0.2;
static const double known_flow_sd_share = 0.08;
static const double guessed_flow_sd_share = 0.25;

/* The model traps gas only by its resistance, and a patient also by airways that collapse. */
static const double trapping_sd_share = 0.3;

/* Misses of the full model. */
static const double noticed_mbar = 1;
static const double poor_mbar = 2;

static lt_fitted_row fitted_row_of(const lt_chart_row *row, bool first) {
    const double rounding_mbar = LT_CHART_ROUNDING_MBAR;
    const double flow_sd_share =
        lt_chart_row_is_timed(row) ? known_flow_sd_share : guessed_flow_sd_share;
    return (lt_fitted_row){
        .charted = {row->plateau_mbar, row->peak_mbar, row->total_peep_mbar},
        .errors = {hypot(rounding_mbar, first ? 0 : settling_sd_mbar),
                   lt_charted_peak_shows_resistance(row)
                       ? hypot(M_SQRT2 * rounding_mbar,
                               flow_sd_share * (row->peak_mbar - row->plateau_mbar))
                       : INFINITY,
                   lt_or(hypot(M_SQRT2 * rounding_mbar,
                               trapping_sd_share * (row->total_peep_mbar - row->peep_mbar)),
                         INFINITY)}};
}

lt_status lt_chart_fit_prepare(lt_arena *arena, const lt_case *config, const lt_space *space,
                               lt_chart_fit *fit) {
    *fit = (lt_chart_fit){.space = space};
    if (config->calibrate.method == LT_FIT_NONE || config->chart.count == 0) {
        return LT_OK;
    }
    fit->chart = config->chart;
    LT_ALLOC(arena, fit->rows, fit->chart.count);
    for (int r = 0; r < fit->chart.count; r++) {
        fit->rows[r] = fitted_row_of(&fit->chart.items[r], r == 0);
    }
    return lt_chart_plan(arena, &fit->chart, fit->chart.count, &fit->plan);
}

typedef struct {
    double of[LT_CHART_READINGS];
} readings;

static void read_breath(void *context, const lt_breath_event *breath) {
    const lt_measures *m = breath->lung;
    ((readings *)context)[breath->number / LT_BREATHS_OF_A_ROW] =
        (readings){{m->plateau_mbar, m->peak_mbar, m->total_peep_mbar}};
}

static lt_subject subject_of(const lt_lung *lung, lt_solver_options options) {
    return (lt_subject){
        .lung = lung, .member = LT_FULL_LUNG, .options = options, .meter = {NAN, NAN, 0}};
}

/* As a run of `simulate` takes it. */
static lt_subject full_subject(const lt_lung *lung) {
    lt_solver_options options =
        lt_solver_quick_options(lt_solver_default_options().time_step_s, omp_get_max_threads());
    options.adaptive = true;
    return subject_of(lung, options);
}

static lt_status read_pools(lt_arena *arena, const lt_chart_fit *fit, const lt_reduction *reduction,
                            const lt_parameters *parameters, readings **rows) {
    lt_lung lung;
    lt_subject pools = subject_of(&lung, lt_solver_quick_options(coarse_step_s, 1));
    pools.options.rough = true;
    LT_ALLOC(arena, *rows, fit->chart.count);
    LT_TRY(lt_reduction_lung(arena, reduction, parameters, &lung));
    return lt_subject_breathe(&pools, &fit->plan, read_breath, *rows);
}

/* It is the plain difference where that is small. Far off it grows with the logarithm of their
 * ratio, as a stiffness does with its unknown, so that a fit finds its way from any start. */
static double miss_mbar(double model_mbar, double charted_mbar) {
    const double padding_mbar = 1;
    const double size_mbar = fmax(charted_mbar, 0) + padding_mbar;
    return size_mbar * log(fmax(model_mbar + padding_mbar, 0.1 * padding_mbar) / size_mbar);
}

/* The first residual is the error that the plateaus have in common, in standard deviations. It
 * enters linearly, so it is solved for. A peak counts from its plateau. */
static void compare(const lt_chart_fit *fit, readings *model, double *residuals) {
    double pull = 0;
    double weight = 1;
    for (int r = 0; r < fit->chart.count; r++) {
        const lt_fitted_row *row = &fit->rows[r];
        const double peep_mbar = fit->chart.items[r].peep_mbar;
        double *own = residuals + 1 + r * LT_CHART_READINGS;
        for (int k = 0; k < LT_CHART_READINGS; k++) {
            model[r].of[k] += row->correction[k];
        }
        for (int k = 0; k < LT_CHART_READINGS; k++) {
            const bool peak = k == LT_PEAK_READING;
            const double miss =
                miss_mbar(model[r].of[k] - (peak ? model[r].of[LT_PLATEAU_READING] : peep_mbar),
                          row->charted[k] - (peak ? row->charted[LT_PLATEAU_READING] : peep_mbar));
            own[k] = isinf(row->errors[k]) ? 0 : miss / row->errors[k];
        }
        const double common =
            lt_charted_common_error_mbar(&fit->chart.items[r]) / row->errors[LT_PLATEAU_READING];
        pull -= common * own[LT_PLATEAU_READING];
        weight += lt_square(common);
    }
    residuals[0] = fit->may_err_together ? pull / weight : 0;
    for (int r = 0; r < fit->chart.count; r++) {
        residuals[1 + r * LT_CHART_READINGS + LT_PLATEAU_READING] +=
            residuals[0] * lt_charted_common_error_mbar(&fit->chart.items[r]) /
            fit->rows[r].errors[LT_PLATEAU_READING];
    }
}

static int count_residuals(const lt_chart_fit *fit) {
    return 1 + fit->chart.count * LT_CHART_READINGS;
}

typedef struct {
    const lt_chart_fit *fit;
    const lt_reduction *reduction;
    lt_least_squares rest;
} joined;

static lt_status joined_residuals(const void *context, const double *x, double *residuals) {
    LT_SCRATCH(scratch);
    const joined *j = context;
    const lt_space *space = j->fit->space;
    const lt_parameters parameters =
        lt_space_parameters(space, x, lt_min(j->rest.unknowns, space->count));
    readings *model = NULL;
    LT_TRY(read_pools(scratch, j->fit, j->reduction, &parameters, &model));
    compare(j->fit, model, residuals);
    return j->rest.evaluate(j->rest.context, x, residuals + count_residuals(j->fit));
}

lt_status lt_chart_fit_join(lt_arena *arena, const lt_chart_fit *fit, const lt_reduction *reduction,
                            lt_least_squares *problem) {
    if (fit->chart.count > 0) {
        joined *j = NULL;
        LT_ALLOC(arena, j, 1);
        *j = (joined){fit, reduction, *problem};
        problem->residuals += count_residuals(fit);
        problem->evaluate = joined_residuals;
        problem->context = j;
    }
    return LT_OK;
}

lt_status lt_chart_fit_align(lt_chart_fit *fit, const lt_reduction *reduction,
                             const lt_lung *full) {
    LT_SCRATCH(scratch);
    if (fit->chart.count == 0) {
        return LT_OK;
    }
    const lt_subject subject = full_subject(full);
    readings *pooled = NULL;
    readings *whole = NULL;
    LT_ALLOC(scratch, whole, fit->chart.count);
    LT_TRY(read_pools(scratch, fit, reduction, &full->parameters, &pooled));
    LT_TRY(lt_subject_breathe(&subject, &fit->plan, read_breath, whole));
    for (int r = 0; r < fit->chart.count; r++) {
        for (int k = 0; k < LT_CHART_READINGS; k++) {
            fit->rows[r].model[k] = whole[r].of[k];
            fit->rows[r].correction[k] = whole[r].of[k] - pooled[r].of[k];
        }
    }
    return LT_OK;
}

static double missed_mbar(const lt_fitted_row *row, int reading) {
    return isinf(row->errors[reading]) ? 0 : fabs(row->model[reading] - row->charted[reading]);
}

void lt_chart_fit_widen(const lt_chart_fit *fit, lt_fit_scope *scope) {
    double shares[LT_MOST_CHARTED_ROWS];
    double highest_mbar = -INFINITY;
    for (int r = 0; r < fit->chart.count; r++) {
        const lt_chart_row *row = &fit->chart.items[r];
        highest_mbar = fmax(highest_mbar, row->plateau_mbar);
        scope->lowest_pressure_mbar = fmin(scope->lowest_pressure_mbar, row->peep_mbar);
        scope->highest_pressure_mbar = fmax(scope->highest_pressure_mbar, row->plateau_mbar);
        scope->lowest_peep_mbar = fmin(scope->lowest_peep_mbar, row->peep_mbar);
        scope->highest_peep_mbar = fmax(scope->highest_peep_mbar, row->peep_mbar);
        scope->longest_descent_mbar =
            fmax(scope->longest_descent_mbar, highest_mbar - row->plateau_mbar);
        shares[r] = missed_mbar(&fit->rows[r], LT_PLATEAU_READING) / lt_chart_row_driving_mbar(row);
    }
    if (fit->chart.count > 0) {
        scope->tidal_volume_error_median =
            lt_or(scope->tidal_volume_error_median, lt_median(shares, fit->chart.count));
    }
}

static int worst_row(const lt_chart_fit *fit, int reading) {
    int worst = 0;
    for (int r = 1; r < fit->chart.count; r++) {
        worst = missed_mbar(&fit->rows[r], reading) > missed_mbar(&fit->rows[worst], reading)
                    ? r
                    : worst;
    }
    return worst;
}

static void remark_on_misses(const lt_chart_fit *fit, bool beside_recording, lt_remarks *remarks) {
    int r = worst_row(fit, LT_PLATEAU_READING);
    const lt_fitted_row *row = &fit->rows[r];
    const double plateau_mbar = missed_mbar(row, LT_PLATEAU_READING);
    lt_log_info("the fit misses a charted plateau by %.2f mbar at most", plateau_mbar);
    if (plateau_mbar > noticed_mbar) {
        const bool poor = plateau_mbar > poor_mbar;
        lt_remark(
            remarks, poor ? LT_ALARM : LT_WARNING,
            "%sthe model has a plateau of %.1f mbar in charted row %d, and the chart %.3g mbar. "
            "Check that row, and %s",
            poor ? "POOR FIT: " : "", row->model[LT_PLATEAU_READING], r + 1,
            row->charted[LT_PLATEAU_READING],
            beside_recording       ? "that the chart and the recording are of the same hours"
            : fit->chart.count > 1 ? "that the rows stand in the order in which they were measured"
                                   : "calibrate.fixed and the chest wall");
    }
    r = worst_row(fit, LT_TOTAL_PEEP_READING);
    row = &fit->rows[r];
    if (missed_mbar(row, LT_TOTAL_PEEP_READING) > noticed_mbar) {
        lt_warn(remarks,
                "the model has a total PEEP of %.1f mbar in charted row %d, and the chart %.3g "
                "mbar, so "
                "its driving pressure and compliance are off by that. It traps gas only by its "
                "resistance, unless calibrate.fixed.airway_opening_mbar closes its airways",
                row->model[LT_TOTAL_PEEP_READING], r + 1, row->charted[LT_TOTAL_PEEP_READING]);
    }
    for (r = 0; r < fit->chart.count; r++) {
        const lt_chart_row *given = &fit->chart.items[r];
        if (!isnan(given->peak_mbar) && !lt_charted_peak_shows_resistance(given)) {
            lt_warn(remarks, "a charted peak lies too near its plateau for volume control, so it "
                             "is taken to be from pressure control, and is not fitted");
        }
    }
}

void lt_chart_fit_summarise(const lt_chart_fit *fit, bool beside_recording, lt_remarks *remarks,
                            lt_node *map) {
    static const char *const keys[][2] = {{"charted_plateau_mbar", "plateau_mbar"},
                                          {"charted_peak_mbar", "peak_mbar"},
                                          {"charted_total_peep_mbar", "total_peep_mbar"}};
    if (fit->chart.count == 0) {
        return;
    }
    lt_node_add_figure(map, "charted_rows", fit->chart.count);
    lt_node_add_figure(
        map, "plateau_error_mbar",
        missed_mbar(&fit->rows[worst_row(fit, LT_PLATEAU_READING)], LT_PLATEAU_READING));
    lt_node *list = lt_node_add(map, "charted", LT_NODE_LIST);
    for (int r = 0; r < fit->chart.count; r++) {
        lt_node *own = lt_node_add(list, NULL, LT_NODE_MAP);
        lt_node_add_figure(own, "peep_mbar", fit->chart.items[r].peep_mbar);
        lt_node_add_figure(own, "tidal_volume_ml", fit->chart.items[r].tidal_volume_ml);
        lt_node_add_figure(own, "rate_per_min", fit->chart.items[r].rate_per_min);
        for (int k = 0; k < LT_CHART_READINGS; k++) {
            if (!isnan(fit->rows[r].charted[k])) {
                lt_node_add_figure(own, keys[k][0], fit->rows[r].charted[k]);
            }
            lt_node_add_figure(own, keys[k][1], fit->rows[r].model[k]);
        }
    }
    remark_on_misses(fit, beside_recording, remarks);
}

lt_status lt_ventilation_match_volume(const lt_lung *lung, double tidal_volume_ml,
                                      lt_ventilation *ventilation) {
    enum { MOST_ROUNDS = 6 };
    const double near_share = 0.005;
    const double most_ratio = 1.5; /* of one round's step */
    const double highest_mbar = 100;
    const lt_subject subject = full_subject(lung);
    lt_measures breaths[LT_BREATHS_OF_A_ROW];
    lt_manoeuvre step = lt_manoeuvre_of(LT_PRESSURE_CONTROL);
    step.breaths = LT_COUNT(breaths);
    double ratio = INFINITY;
    for (int round = 0; round < MOST_ROUNDS && fabs(ratio - 1) > near_share; round++) {
        const lt_plan plan = lt_plan_of(ventilation, &step, 1);
        LT_TRY(lt_subject_measure(&subject, &plan, step.breaths, breaths));
        ratio = lt_clamp(tidal_volume_ml / fmax(breaths[step.breaths - 1].tidal_volume_ml, 1),
                         1 / most_ratio, most_ratio);
        ventilation->peak_mbar =
            fmin(lt_mix(ventilation->peep_mbar, ventilation->peak_mbar, ratio), highest_mbar);
    }
    return LT_OK;
}
