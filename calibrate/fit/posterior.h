/* How well a fit has determined its unknowns. */
#ifndef LT_CALIBRATE_FIT_POSTERIOR_H
#define LT_CALIBRATE_FIT_POSTERIOR_H

#include "calibrate/fit/priors.h"
#include "lib/common/least_squares.h"

enum { LT_ENSEMBLE = 20 };

typedef struct {
    double x[LT_MAX_UNKNOWNS];
    double cost;
} lt_solution;

typedef struct {
    lt_solution best;
    double spread[LT_MAX_UNKNOWNS]; /* of each unknown: 1 if the data say nothing of it */
    lt_solution members[LT_ENSEMBLE];
} lt_posterior;

/* Laplace's approximation about posterior->best, and an ensemble drawn from it. Each member is
 * checked to fit nearly as well as the best. The problem's last residuals must be the priors. */
lt_status lt_posterior_measure(const lt_least_squares *problem, int seed, lt_posterior *posterior);

#endif
