/* How well a fit has determined its unknowns, by Laplace's approximation. */
#ifndef LT_CALIBRATE_FIT_POSTERIOR_H
#define LT_CALIBRATE_FIT_POSTERIOR_H

#include "calibrate/fit/priors.h"
#include "lib/common/least_squares.h"

typedef struct {
    double x[LT_MAX_UNKNOWNS];
    double cost;
} lt_solution;

typedef struct {
    lt_solution best;
    double spread[LT_MAX_UNKNOWNS]; /* of each unknown: 1 if the data say nothing of it */
    int unknowns, residuals;
    double data_cost;                                     /* the best's, without the priors */
    double *base;                                         /* [residual] at the best */
    double *jacobian;                                     /* [residual][unknown] */
    double covariance[LT_MAX_UNKNOWNS * LT_MAX_UNKNOWNS]; /* [unknown][unknown] */
} lt_posterior;

/* About posterior->best. The problem's last residuals must be the priors. */
lt_status lt_posterior_measure(lt_arena *arena, const lt_least_squares *problem,
                               lt_posterior *posterior);

/* `share` of the way to where the best fit would move, if the model were linear and its residuals
 * had to meet `targets` in place of zero. */
lt_solution lt_posterior_follow(const lt_posterior *posterior, const double *targets, double share);

#endif
