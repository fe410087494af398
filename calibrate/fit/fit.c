#include "calibrate/fit/fit.h"

#include "calibrate/fit/pressure_volume.h"
#include "calibrate/fit/waveform.h"
#include "lib/common/log.h"
#include "lib/common/random.h"

#include <stdlib.h>

enum {
    START_STREAM = 50,
    MAX_STARTS = 64,
    MOST_REFINED = 3,
    TRIAL_ITERATIONS = 8,
    MOST_ALIGNMENTS = 2
};
static const double small_disagreement = 0.012;

/* Even a perfect model meets errors of the chest wall, of Table 3 and of the pressure that drives
 * it, which leave no trace in the residuals. So the noise is never taken to be less than this. */
static const double least_noise = 0.18;

typedef struct {
    const lt_case *config;
    const lt_bedside *bedside;
    const lt_draws *draws;
    lt_recipe *recipe;
    lt_lung *lung;
    lt_fit *fit;
    lt_reduction reduction;
    lt_solution starts[MAX_STARTS];
    int start_count;
} fitter;

static int compare_solutions(const void *a, const void *b) {
    const double difference = ((const lt_solution *)a)->cost - ((const lt_solution *)b)->cost;
    return (difference > 0) - (difference < 0);
}

static lt_status adopt(fitter *f, const lt_solution *solution) {
    f->recipe->parameters = lt_space_parameters(&f->fit->space, solution->x, f->fit->fitted);
    return lt_lung_parametrize(f->recipe, f->draws, f->lung);
}

/* The first start is the paper's patient, and the others are drawn from the priors. */
static lt_status fit_idealized(fitter *f, const lt_least_squares *problem) {
    for (int s = 0; s < f->start_count; s++) {
        for (int k = 0; s > 0 && k < problem->unknowns; k++) {
            f->starts[s].x[k] =
                lt_random_normal(f->config->seed, START_STREAM, s * LT_MAX_UNKNOWNS + k);
        }
        lt_log_progress("fitting the idealized model", (double)s / f->start_count);
        if (problem->unknowns > 0) {
            LT_TRY(lt_least_squares_solve(problem, f->starts[s].x, &f->starts[s].cost));
        }
    }
    qsort(f->starts, (size_t)f->start_count, sizeof *f->starts, compare_solutions);
    return LT_OK;
}

/* The tube starts with all the resistance that one compartment finds. */
static void start_dynamics(const fitter *f, lt_solution *solution) {
    const lt_space *space = &f->fit->space;
    const lt_compartment *one = &f->bedside->compartment;
    for (int k = space->static_count; k < space->count; k++) {
        const size_t offset = space->priors[k]->offset;
        if (offset == offsetof(lt_parameters, tube_k1_mbar_s_l)) {
            solution->x[k] =
                lt_prior_unknown(space->priors[k], fmax(800 * one->resistance_mbar_s_ml, 0.5));
        } else if (offset == offsetof(lt_parameters, tube_k2_mbar_s2_l2)) {
            solution->x[k] =
                lt_prior_unknown(space->priors[k], fmax(1e6 * one->turbulence_mbar_s2_ml2, 1));
        }
    }
}

/* Scales the residuals to the misfit that is really there, which sets how much the priors count. */
static void learn_noise(lt_waveform_fit *waveform, const lt_least_squares *problem,
                        const lt_solution *best) {
    double data_cost = best->cost;
    for (int k = 0; k < problem->unknowns; k++) {
        data_cost -= lt_square(best->x[k]);
    }
    const double freedom =
        fmax(waveform->independent - problem->unknowns / 2.0, waveform->independent / 3);
    waveform->noise = fmax(waveform->noise * sqrt(fmax(data_cost, 0) / freedom), least_noise);
}

/* A few iterations from each of the best starts, as many as a recording of this length affords. */
static lt_status try_starts(fitter *f, const lt_waveform_fit *waveform, lt_least_squares problem) {
    const int count =
        lt_clamp_int((int)(500 / waveform->duration_s), 1, lt_min(MOST_REFINED, f->start_count));
    problem.max_iterations = TRIAL_ITERATIONS;
    for (int s = 0; s < count; s++) {
        lt_solution *start = &f->starts[s];
        *start = f->starts[s * (f->start_count - 1) / lt_max(count - 1, 1)];
        start_dynamics(f, start);
        lt_log_progress("fitting the waveforms", 0.4 * s / count);
        LT_TRY(lt_least_squares_solve(&problem, start->x, &start->cost));
    }
    qsort(f->starts, (size_t)count, sizeof *f->starts, compare_solutions);
    return LT_OK;
}

static lt_status fit_waveforms(lt_arena *arena, fitter *f) {
    lt_fit *fit = f->fit;
    lt_solution *best = &fit->posterior.best;
    lt_waveform_fit waveform;
    lt_least_squares problem;
    LT_TRY(lt_waveform_problem(arena, &fit->space, &f->reduction, f->bedside, &waveform, &problem));
    fit->fitted = fit->space.count;
    fit->span = waveform.span;
    problem.max_iterations =
        lt_clamp_int((int)(4000 / waveform.duration_s), 6, problem.max_iterations);
    waveform.noise = 0.5;
    LT_TRY(try_starts(f, &waveform, problem));
    *best = f->starts[0];

    lt_log_progress("fitting the waveforms", 0.4);
    learn_noise(&waveform, &problem, best);
    LT_TRY(lt_least_squares_solve(&problem, best->x, &best->cost));

    lt_log_progress("fitting the waveforms", 0.65);
    problem.max_iterations /= 2;
    /* The correction holds near the parameters at which it was measured, so a large one is renewed.
     */
    for (int round = 0;
         round < MOST_ALIGNMENTS && (round == 0 || fit->disagreement > small_disagreement);
         round++) {
        LT_TRY(adopt(f, best));
        f->reduction.recipe = *f->recipe;
        LT_TRY(lt_waveform_align(&waveform, f->lung, &fit->disagreement));
        learn_noise(&waveform, &problem, best);
        LT_TRY(lt_least_squares_solve(&problem, best->x, &best->cost));
    }

    lt_log_progress("fitting the waveforms", 0.85);
    LT_TRY(lt_waveform_tidal_error(&waveform, best->x, &fit->tidal_error));
    return lt_posterior_measure(&problem, f->config->seed, &fit->posterior);
}

lt_status lt_fit_parameters(const lt_case *config, const lt_bedside *bedside,
                            const lt_pleural *pleural, const lt_draws *draws, lt_recipe *recipe,
                            lt_lung *lung, lt_fit *fit) {
    LT_SCRATCH(scratch);
    fitter *f = NULL;
    LT_ALLOC(scratch, f, 1);
    *fit = (lt_fit){.space = lt_space_of(&config->calibrate.fixed),
                    .span = {-INFINITY, INFINITY},
                    .tidal_error = NAN};
    *f = (fitter){.config = config,
                  .bedside = bedside,
                  .draws = draws,
                  .recipe = recipe,
                  .lung = lung,
                  .fit = fit,
                  .start_count = config->calibrate.starts};
    LT_TRY(lt_reduction_make(scratch, lung, draws, recipe, &f->reduction));

    lt_pressure_volume_fit idealized;
    const lt_least_squares problem =
        lt_pressure_volume_problem(&fit->space, &f->reduction, bedside, pleural, &idealized);
    LT_TRY(fit_idealized(f, &problem));
    if (config->calibrate.method == LT_FIT_WAVEFORM && fit->space.count > 0) {
        LT_TRY(fit_waveforms(scratch, f));
    } else if (problem.unknowns > 0) {
        fit->fitted = problem.unknowns;
        fit->posterior.best = f->starts[0];
        LT_TRY(lt_posterior_measure(&problem, config->seed, &fit->posterior));
    }
    return adopt(f, &fit->posterior.best);
}
