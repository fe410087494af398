/* By how much the model itself may be wrong, whatever its parameters. docs/calibration.md gives the
 * form and its source. */
#ifndef LT_SIMULATE_BANDS_DISCREPANCY_H
#define LT_SIMULATE_BANDS_DISCREPANCY_H

#include "simulate/bands/ensemble.h"

/* The standard deviation of the logarithm of a breath's compliance. */
double lt_discrepancy_spread(const lt_fit_scope *scope, const lt_measures *breath);

/* The breath in a lung that is softer than the model's by `deviations` of that spread. */
lt_measures lt_discrepancy_apply(const lt_ensemble *ensemble, lt_measures breath,
                                 double deviations);

/* Those of one member, where an answer depends on several breaths at once. */
double lt_discrepancy_of_member(const lt_ensemble *ensemble, int member);

#endif
