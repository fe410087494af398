/* Order statistics. Each function reorders `values`; `count` is at least 1. */
#ifndef LT_COMMON_STATISTICS_H
#define LT_COMMON_STATISTICS_H

double lt_quantile(double *values, int count, double share);

double lt_median(double *values, int count);

/* The standard deviation of a normal distribution with the same quartiles. */
double lt_robust_spread(double *values, int count);

#endif
