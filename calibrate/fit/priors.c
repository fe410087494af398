#include "calibrate/fit/priors.h"

#define PRIOR(member) #member, offsetof(lt_parameters, member)

static const lt_prior priors[] = {
    {PRIOR(kappa_mbar), 1, 400, 3, true, LT_STATIC, 0},
    {PRIOR(beta), -1.6, -25, 1.8, true, LT_STATIC, 0},
    {PRIOR(dp_max_min_mbar), 1, 60, 1.8, true, LT_STATIC, 0},
    {PRIOR(dp_op_cl_mbar), 0.2, 25, 2, true, LT_STATIC, 0},
    {PRIOR(k_coll), 0.005, 0.1, 1.6, true, LT_STATIC, 0},
    {PRIOR(epsilon), 1e-4, 0.02, 2, true, LT_STATIC, 0},
    {PRIOR(time_constant_s), 0.3, 200, 3, true, LT_STATIC, 0},
    {PRIOR(mu_cl_mbar), -40, 25, 8, false, LT_STATIC, 0},
    {PRIOR(sigma_cl_mbar), 0.5, 60, 2, true, LT_STATIC, 0},
    {PRIOR(mu_op_mbar), -20, 80, 12, false, LT_STATIC, 0},
    {PRIOR(sigma_op_mbar), 1, 190, 2.5, true, LT_STATIC, 0},
    {PRIOR(k_edema), 0.1, 30, 2.2, true, LT_STATIC, 0},
    {PRIOR(viscosity_mbar_s), 0.005, 30, 4, true, LT_DYNAMIC, 0},
    {PRIOR(maxwell_stiffness_mbar), 0.05, 300, 5, true, LT_DYNAMIC, 0},
    {PRIOR(maxwell_time_s), 0.05, 30, 3, true, LT_DYNAMIC, 0},
    {PRIOR(airway_resistance_scale), 0.2, 80, 2.5, true, LT_DYNAMIC, 0},
    {PRIOR(tube_k1_mbar_s_l), 0.02, 180, 4, true, LT_DYNAMIC, 0},
    {PRIOR(tube_k2_mbar_s2_l2), 0.02, 400, 4, true, LT_DYNAMIC, 0},
    {PRIOR(recruitable_scale), 0.4, 20, 1.8, true, LT_ADDITION, 1.5},
    {PRIOR(dp_memory_mbar), 0.05, 40, 2.5, true, LT_ADDITION, 3},
    {PRIOR(maxwell_stiffening_per_mbar), 0.002, 3, 3, true, LT_ADDITION, 0.15},
    {PRIOR(maxwell_softening_per_mbar), 0.002, 3, 3, true, LT_ADDITION, 0.1},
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

/* The logit at the centre, and its rise for one unit of the unknown. */
static void line_of(const lt_prior *prior, double *centre, double *slope) {
    const lt_parameters defaults = lt_default_parameters();
    const double share =
        share_of(prior, prior->kind == LT_ADDITION
                            ? prior->centre
                            : *(const double *)((const char *)&defaults + prior->offset));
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
            space.static_count += priors[k].kind == LT_STATIC;
            space.paper_count += priors[k].kind != LT_ADDITION;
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

lt_parameters lt_space_free_parameters(const lt_space *space, const double *x, int count) {
    lt_space bare = *space;
    lt_fields_unset(lt_parameter_fields, &bare.base);
    return lt_space_parameters(&bare, x, count);
}

void lt_space_set(const lt_space *space, size_t offset, double value, double *x) {
    for (int k = 0; k < space->count; k++) {
        if (space->priors[k]->offset == offset) {
            x[k] = lt_prior_unknown(space->priors[k], value);
        }
    }
}
