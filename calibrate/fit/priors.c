#include "calibrate/fit/priors.h"

#define PRIOR(member) #member, offsetof(lt_parameters, member)

static const lt_prior priors[] = {
    {PRIOR(kappa_mbar), 1, 400, 3, true, false},
    {PRIOR(beta), -1.6, -25, 1.8, true, false},
    {PRIOR(dp_max_min_mbar), 1, 60, 1.8, true, false},
    {PRIOR(dp_op_cl_mbar), 0.2, 25, 2, true, false},
    {PRIOR(k_coll), 0.005, 0.1, 1.6, true, false},
    {PRIOR(epsilon), 1e-4, 0.02, 2, true, false},
    {PRIOR(time_constant_s), 0.3, 200, 3, true, false},
    {PRIOR(mu_cl_mbar), -40, 25, 8, false, false},
    {PRIOR(sigma_cl_mbar), 0.5, 60, 2, true, false},
    {PRIOR(mu_op_mbar), -20, 80, 12, false, false},
    {PRIOR(sigma_op_mbar), 1, 190, 2.5, true, false},
    {PRIOR(k_edema), 0.1, 30, 2.2, true, false},
    {PRIOR(viscosity_mbar_s), 0.005, 30, 4, true, true},
    {PRIOR(maxwell_stiffness_mbar), 0.05, 300, 5, true, true},
    {PRIOR(maxwell_time_s), 0.05, 30, 3, true, true},
    {PRIOR(airway_resistance_scale), 0.2, 80, 2.5, true, true},
    {PRIOR(tube_k1_mbar_s_l), 0.02, 180, 4, true, true},
    {PRIOR(tube_k2_mbar_s2_l2), 0.02, 400, 4, true, true},
};

static double scaled(const lt_prior *prior, double value) {
    return prior->by_ratio ? log(fabs(value)) : value;
}

static double share_of(const lt_prior *prior, double value) {
    return lt_ramp(scaled(prior, value), scaled(prior, prior->low), scaled(prior, prior->high));
}

static double logit(double share) {
    return log(share / (1 - share));
}

/* The logit at the default, and its rise for one unit of the unknown. */
static void line_of(const lt_prior *prior, double *centre, double *slope) {
    const lt_parameters defaults = lt_default_parameters();
    const double share =
        share_of(prior, *(const double *)((const char *)&defaults + prior->offset));
    *centre = logit(share);
    *slope = scaled(prior, prior->spread) /
             (scaled(prior, prior->high) - scaled(prior, prior->low)) / (share * (1 - share));
}

static double share_at(const lt_prior *prior, double x) {
    double centre = 0;
    double slope = 0;
    line_of(prior, &centre, &slope);
    return 1 / (1 + exp(-centre - slope * x));
}

double lt_prior_value(const lt_prior *prior, double x) {
    const double value =
        lt_mix(scaled(prior, prior->low), scaled(prior, prior->high), share_at(prior, x));
    return prior->by_ratio ? copysign(exp(value), prior->low) : value;
}

double lt_prior_unknown(const lt_prior *prior, double value) {
    double centre = 0;
    double slope = 0;
    line_of(prior, &centre, &slope);
    return (logit(lt_clamp(share_of(prior, value), 0.05, 0.95)) - centre) / slope;
}

bool lt_prior_at_bound(const lt_prior *prior, double x) {
    return fabs(share_at(prior, x) - 0.5) > 0.47;
}

lt_space lt_space_of(const lt_parameters *fixed) {
    lt_space space = {.base = lt_default_parameters()};
    lt_fields_overlay(lt_parameter_fields, fixed, &space.base);
    for (int k = 0; k < LT_COUNT(priors); k++) {
        if (isnan(*(const double *)((const char *)fixed + priors[k].offset))) {
            space.priors[space.count++] = &priors[k];
            space.static_count += !priors[k].dynamic;
        }
    }
    return space;
}

lt_parameters lt_space_parameters(const lt_space *space, const double *x, int count) {
    lt_parameters parameters = space->base;
    for (int k = 0; k < count; k++) {
        *(double *)((char *)&parameters + space->priors[k]->offset) =
            lt_prior_value(space->priors[k], x[k]);
    }
    return parameters;
}
