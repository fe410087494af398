#include "simulate/bands/discrepancy.h"

#include "lib/common/random.h"

/* Within all that the fit saw: at least this, or what it missed there. */
static const double least_spread = 0.02;
static const double spread_per_median_error = 1.5; /* as for a normal distribution */

/* The idealized method leaves the flow out, and without a fit nothing was seen at all. */
static const double idealized_spread = 0.06;
static const double unfitted_spread = 0.15;

/* For each mbar: of pressure beyond the range seen; of PEEP beyond the PEEPs seen; and of the way
 * back from an excursion that was not seen. */
static const double spread_per_pressure = 0.008;
static const double spread_per_peep = 0.003;
static const double spread_per_history = 0.006;

/* A slow change, such as the gain after a step of PEEP, errs by this power of the compliance's
 * error. */
static const double slow_power = 3;

double lt_discrepancy_spread(const lt_fit_scope *scope, const lt_measures *breath) {
    if (isnan(scope->highest_pressure_mbar)) {
        return unfitted_spread;
    }
    const double peep = breath->total_peep_mbar;
    const double pressure = fmax(breath->plateau_mbar - scope->highest_pressure_mbar,
                                 scope->lowest_pressure_mbar - peep);
    const double other_peep = fmax(peep - scope->highest_peep_mbar, scope->lowest_peep_mbar - peep);
    const double descent = breath->highest_so_far_mbar - breath->plateau_mbar;
    const double unseen_descent = fmax(breath->highest_so_far_mbar - scope->highest_pressure_mbar,
                                       descent - lt_or(scope->longest_descent_mbar, 0));
    const double unseen_ascent =
        fmin(scope->lowest_pressure_mbar, peep) - breath->lowest_so_far_mbar;
    const double parts[] = {
        isnan(scope->tidal_volume_error_median)
            ? idealized_spread
            : fmax(least_spread, spread_per_median_error * scope->tidal_volume_error_median),
        spread_per_pressure * fmax(pressure, 0),
        spread_per_peep * fmax(other_peep, 0),
        spread_per_history * fmax(fmax(fmin(descent, unseen_descent), unseen_ascent), 0),
    };
    return sqrt(lt_sum_of_squares(parts, LT_COUNT(parts)));
}

lt_measures lt_discrepancy_apply(const lt_ensemble *ensemble, lt_measures breath,
                                 double deviations) {
    const double factor = exp(deviations * lt_discrepancy_spread(&ensemble->scope, &breath));
    const double slow = pow(factor, slow_power);
    const lt_measures *rest = &ensemble->rest;
    breath.compliance_ml_mbar *= factor;
    if (breath.by_flow) {
        const double relief_mbar = breath.driving_mbar * (1 - 1 / factor);
        breath.mechanical_power_j_min *= 1 - 0.5 * relief_mbar / fmax(breath.peak_mbar, 1);
        breath.plateau_mbar -= relief_mbar;
        breath.driving_mbar -= relief_mbar;
    } else {
        breath.tidal_volume_ml *= factor;
        breath.mechanical_power_j_min *= factor;
        breath.tidal_strain *= factor;
        breath.tidal_strain_p95 *= factor;
    }
    breath.strain_p95 = lt_mix(1, breath.strain_p95, factor);
    breath.tidal_recruitment *= slow;
    breath.end_expiratory_volume_ml =
        lt_mix(rest->end_expiratory_volume_ml, breath.end_expiratory_volume_ml, slow);
    breath.open_fraction_end_exp =
        lt_mix(rest->open_fraction_end_exp, breath.open_fraction_end_exp, slow);
    breath.collapsed_fraction = lt_mix(rest->collapsed_fraction, breath.collapsed_fraction, slow);
    breath.collapsed_end_insp = lt_mix(rest->collapsed_fraction, breath.collapsed_end_insp, slow);
    return breath;
}

double lt_discrepancy_of_member(const lt_ensemble *ensemble, int member) {
    const int stride = 211; /* a prime above LT_MAX_MEMBERS */
    return lt_stratified_normal(member - 1, stride, ensemble->count - 1);
}
