#include "calibrate/fit/members.h"

#include "lib/common/log.h"
#include "lib/common/random.h"

#include <limits.h>

enum {
    NOISE_STREAM = 100,
    PRIOR_STREAM = 200,
    TAU_DISTRIBUTIONS = LT_LOG_NORMAL + 1,
    ITERATIONS = 8,
    UPDATES = 2
};

/* However stiff a member's chest wall, its lung keeps this share of its swing in a normal breath.
 */
static const double least_lung_swing_share = 0.4;

/* A member whose residuals are larger than the best fit's by this factor is tried again, from
 * nearer the best. */
static const double poor_misfit = 1.5;

/* Of a normal breath. Without a recording it is all that the lung does not take. */
static double wall_swing_mbar(const lt_member_task *task) {
    const lt_chest_wall *wall = &task->lung->chest_wall;
    const lt_ventilation *v = &task->pleural->ventilation;
    return lt_or(lt_chest_wall_pressure(wall, wall->volume_peep_ml + task->tidal_volume_ml) -
                     lt_chest_wall_pressure(wall, wall->volume_peep_ml),
                 fmax(v->peak_mbar - v->peep_mbar - (v->ptp_endinsp_mbar - v->ptp_peep_mbar), 0));
}

/* Stratified, so that few members cover each range, with strides that leave them uncorrelated. */
static lt_variant variant_of(const lt_member_task *task, int m) {
    const lt_pleural_doubt *doubt = &task->pleural->doubt;
    const lt_ventilation *v = &task->pleural->ventilation;
    const double swing_mbar = wall_swing_mbar(task);
    const double room_mbar =
        (1 - least_lung_swing_share) * (v->ptp_endinsp_mbar - v->ptp_peep_mbar);
    const double scale =
        fmin(exp(doubt->elastance_sd_share * lt_stratified_normal(m, 7, LT_ENSEMBLE)),
             1 + room_mbar / swing_mbar);
    return (lt_variant){
        .pleural_shift_mbar = doubt->level_sd_mbar * lt_stratified_normal(m, 1, LT_ENSEMBLE),
        .chest_wall_scale = scale,
        .swing_shift_mbar = (scale - 1) * swing_mbar,
        .seed = (int)(lt_random_uniform(task->draws.seed, PRIOR_STREAM - 1, m) * INT_MAX),
        .tau_distribution = (m + m / TAU_DISTRIBUTIONS) % TAU_DISTRIBUTIONS,
    };
}

/* Stratified too: each unknown deals its strata to the members in a random order. */
static double prior_draw(int seed, int m, int unknown) {
    int rank = 0;
    for (int other = 0; other < LT_ENSEMBLE; other++) {
        rank += lt_random_uniform(seed, PRIOR_STREAM + unknown, other) <
                lt_random_uniform(seed, PRIOR_STREAM + unknown, m);
    }
    return lt_stratified_normal(rank, 1, LT_ENSEMBLE);
}

/* A problem whose residuals are to meet `targets` in place of zero. */
typedef struct {
    lt_least_squares plain;
    double *targets;
} displaced;

static lt_status displaced_residuals(const void *context, const double *x, double *residuals) {
    const displaced *d = context;
    LT_TRY(d->plain.evaluate(d->plain.context, x, residuals));
    for (int i = 0; i < d->plain.residuals; i++) {
        residuals[i] -= d->targets[i];
    }
    return LT_OK;
}

/* The start of a member whose time constants follow another distribution keeps their median. */
static void keep_median_tau(const lt_member_task *task, const lt_variant *variant,
                            lt_solution *start) {
    for (int k = 0; k < task->fitted; k++) {
        const lt_prior *prior = task->space->priors[k];
        if (prior->offset == offsetof(lt_parameters, time_constant_s)) {
            start->x[k] = lt_prior_unknown(
                prior, lt_prior_value(prior, start->x[k]) *
                           lt_tau_median((lt_tau_distribution)task->draws.tau_distribution) /
                           lt_tau_median((lt_tau_distribution)variant->tau_distribution));
        }
    }
}

/* `misfit` is infinite if the lung cannot follow. */
static lt_status refit(const lt_posterior *posterior, const displaced *d, lt_solution *solution,
                       double *misfit) {
    LT_SCRATCH(scratch);
    lt_least_squares problem = d->plain;
    problem.evaluate = displaced_residuals;
    problem.context = d;
    problem.max_iterations = ITERATIONS;
    problem.updates = UPDATES;
    LT_TRY(lt_least_squares_solve(&problem, solution->x, &solution->cost));
    double *residuals = NULL;
    LT_ALLOC(scratch, residuals, problem.residuals);
    /* Even the best model's fair members lie above it by about one for each unknown. */
    const double allowance = 1 + problem.unknowns;
    const bool followed = d->plain.evaluate(d->plain.context, solution->x, residuals) == LT_OK;
    const double cost = lt_sum_of_squares(residuals, problem.residuals - problem.unknowns);
    *misfit = followed && isfinite(cost)
                  ? sqrt((cost + allowance) / (posterior->data_cost + allowance))
                  : INFINITY;
    return LT_OK;
}

static lt_status fit_member(const lt_member_task *task, const lt_posterior *posterior, int m,
                            lt_member *member) {
    LT_SCRATCH(scratch);
    lt_reduction reduction;
    displaced d;
    *member = (lt_member){.variant = variant_of(task, m), .misfit = INFINITY};
    LT_TRY(lt_variant_reduce(scratch, &member->variant, task->lung, &task->pleural->ventilation,
                             &reduction));
    LT_TRY(task->restate(scratch, task->context, &member->variant, &reduction, &d.plain));

    double drawn[LT_MAX_UNKNOWNS];
    for (int k = 0; k < LT_MAX_UNKNOWNS; k++) {
        drawn[k] = prior_draw(task->draws.seed, m, k);
    }
    const int data = d.plain.residuals - d.plain.unknowns;
    LT_ALLOC(scratch, d.targets, d.plain.residuals);
    for (int i = 0; i < d.plain.residuals; i++) {
        d.targets[i] =
            i < data ? lt_random_normal(task->draws.seed, NOISE_STREAM + m, i) : drawn[i - data];
    }
    member->prior = lt_space_free_parameters(task->space, drawn, task->varied);

    for (int attempt = 0; attempt < 2 && member->misfit > poor_misfit; attempt++) {
        lt_solution solution = lt_posterior_follow(posterior, d.targets, attempt ? 0.3 : 1);
        double misfit = INFINITY;
        keep_median_tau(task, &member->variant, &solution);
        LT_TRY(refit(posterior, &d, &solution, &misfit));
        for (int k = task->fitted; k < task->varied; k++) {
            solution.x[k] = drawn[k];
        }
        if (misfit < member->misfit) {
            member->misfit = misfit;
            member->parameters = lt_space_free_parameters(task->space, solution.x, task->varied);
        }
    }
    return LT_OK;
}

lt_status lt_members_fit(lt_arena *arena, const lt_member_task *task, lt_members *members) {
    LT_SCRATCH(scratch);
    lt_member *all = NULL;
    LT_ALLOC(scratch, all, LT_ENSEMBLE);
    const lt_variant plain = lt_variant_plain(task->draws.seed, task->draws.tau_distribution);
    lt_reduction reduction;
    lt_least_squares problem;
    lt_posterior posterior = {.best = task->best};
    LT_TRY(lt_variant_reduce(scratch, &plain, task->lung, &task->pleural->ventilation, &reduction));
    LT_TRY(task->restate(scratch, task->context, &plain, &reduction, &problem));
    LT_TRY(lt_posterior_measure(scratch, &problem, &posterior));
    int done = 0;
    int broken = 0;
#pragma omp parallel for schedule(dynamic) reduction(+ : broken)
    for (int m = 0; m < LT_ENSEMBLE; m++) {
        broken += fit_member(task, &posterior, m, &all[m]) != LT_OK;
#pragma omp critical
        lt_log_progress("fitting the ensemble", (double)++done / LT_ENSEMBLE);
    }
    LT_ENSURE(broken == 0, "out of memory. Use fewer --threads.");
    *members = (lt_members){0};
    for (int m = 0; m < LT_ENSEMBLE; m++) {
        if (isfinite(all[m].misfit)) {
            LT_PUSH(arena, *members, all[m]);
        }
    }
    if (members->count < LT_ENSEMBLE) {
        lt_log_warn("%d of the ensemble's %d members cannot follow the recording and are left out, "
                    "so the bands may be too narrow",
                    LT_ENSEMBLE - members->count, LT_ENSEMBLE);
    }
    return LT_OK;
}
