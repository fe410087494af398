#include "lib/common/regression.h"

#include <gsl/gsl_linalg.h>

void lt_regression_add(lt_regression *regression, const double *terms, double target) {
    for (int r = 0; r < regression->terms; r++) {
        regression->targets[r] += terms[r] * target;
        for (int c = 0; c <= r; c++) {
            regression->products[r][c] += terms[r] * terms[c];
        }
    }
}

bool lt_regression_solve(lt_regression regression, double *weights) {
    const double ridge = 1e-9;
    const size_t n = (size_t)regression.terms;
    for (size_t r = 0; r < n; r++) {
        regression.products[r][r] += ridge * (regression.products[r][r] + ridge);
        weights[r] = regression.targets[r];
    }
    gsl_matrix_view a = gsl_matrix_view_array_with_tda(regression.products[0], n, n, LT_MAX_TERMS);
    gsl_vector_view x = gsl_vector_view_array(weights, n);
    return gsl_linalg_cholesky_decomp1(&a.matrix) == 0 &&
           gsl_linalg_cholesky_svx(&a.matrix, &x.vector) == 0;
}
