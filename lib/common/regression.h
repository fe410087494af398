/* Linear least squares with a few terms, from rows that are added one by one. */
#ifndef LT_COMMON_REGRESSION_H
#define LT_COMMON_REGRESSION_H

#include <stdbool.h>

enum { LT_MAX_TERMS = 8 };

/* Zero, but for `terms`, is empty. */
typedef struct {
    int terms;
    double products[LT_MAX_TERMS][LT_MAX_TERMS], targets[LT_MAX_TERMS];
} lt_regression;

void lt_regression_add(lt_regression *regression, const double *terms, double target);

/* Terms that cannot be told apart share their weight. False if there is no solution. */
bool lt_regression_solve(lt_regression regression, double *weights);

#endif
