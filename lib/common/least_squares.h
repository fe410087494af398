/* Nonlinear least squares, through GSL's Levenberg-Marquardt. */
#ifndef LT_COMMON_LEAST_SQUARES_H
#define LT_COMMON_LEAST_SQUARES_H

#include "lib/common/status.h"

typedef struct {
    int unknowns, residuals;

    /* May be called from several threads at once. The unknowns should be of order 1. */
    lt_status (*evaluate)(const void *context, const double *x, double *residuals);
    const void *context;

    double difference_step; /* of the forward differences */
    double enough_gain;     /* stop when an iteration lowers the cost by less than this */
    int max_iterations;

    /* How many iterations in a row may update the derivatives by Broyden's rule, which is free,
     * before they are taken afresh. */
    int updates;
} lt_least_squares;

/* Improves `x` in place, and gives the sum of squares there. A point at which `evaluate` fails
 * counts as very bad. The result does not depend on the number of threads. Without unknowns the
 * cost is 0. */
lt_status lt_least_squares_solve(const lt_least_squares *problem, double *x, double *cost);

/* The derivatives at `x`, where the residuals are `base`: [residuals][unknowns]. */
lt_status lt_least_squares_jacobian(const lt_least_squares *problem, const double *x,
                                    const double *base, double *jacobian);

#endif
