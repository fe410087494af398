#include "calibrate/fit/posterior.h"

#include "lib/common/random.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_linalg.h>

enum { ENSEMBLE_STREAM = 100, CORRECTIONS = 3, ATTEMPTS = 5 };

/* Errors of the chest wall, of Table 3 and of the pooling pass into the parameters and leave no
 * residual. In bench/recovery.py they come to about this share of a prior's spread. */
static const double least_spread = 0.07;

typedef struct {
    const lt_least_squares *problem;
    const lt_solution *best;
    double *residuals, *jacobian;
    double factor[LT_MAX_UNKNOWNS * LT_MAX_UNKNOWNS]; /* Cholesky's, of the Jacobian's square */
} linear_model;

static double squares(const double *values, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++) {
        sum += lt_square(values[i]);
    }
    return sum;
}

/* Good fits lie in a curved valley, which a straight step leaves. These Gauss-Newton steps bring
 * the residuals back to what the linear model promised for that step. */
static void follow_valley(const linear_model *m, const double *step, double *residuals,
                          lt_solution *member) {
    const size_t n = (size_t)m->problem->unknowns;
    const size_t count = (size_t)m->problem->residuals;
    gsl_matrix_const_view factor = gsl_matrix_const_view_array(m->factor, n, n);
    gsl_matrix_const_view jacobian = gsl_matrix_const_view_array(m->jacobian, count, n);
    gsl_vector_const_view intended = gsl_vector_const_view_array(step, n);
    gsl_vector_const_view base = gsl_vector_const_view_array(m->residuals, count);
    gsl_vector_view excess = gsl_vector_view_array(residuals, count);
    lt_solution trial = *m->best;
    double change[LT_MAX_UNKNOWNS];
    gsl_vector_view move = gsl_vector_view_array(change, n);
    gsl_vector_memcpy(&move.vector, &intended.vector);
    member->cost = INFINITY;
    for (int round = 0; round <= CORRECTIONS; round++) {
        for (size_t k = 0; k < n; k++) {
            trial.x[k] += change[k];
        }
        if (m->problem->evaluate(m->problem->context, trial.x, residuals) != LT_OK) {
            return;
        }
        trial.cost = squares(residuals, (int)count);
        *member = trial.cost < member->cost ? trial : *member;
        gsl_vector_sub(&excess.vector, &base.vector);
        gsl_blas_dgemv(CblasNoTrans, -1, &jacobian.matrix, &intended.vector, 1, &excess.vector);
        gsl_blas_dgemv(CblasTrans, -1, &jacobian.matrix, &excess.vector, 0, &move.vector);
        gsl_linalg_cholesky_svx(&factor.matrix, &move.vector);
    }
}

/* A draw raises the cost by the number of unknowns on average; one far beyond that is shortened. */
static void draw_member(const linear_model *m, int seed, int index, double *residuals,
                        lt_solution *member) {
    const int n = m->problem->unknowns;
    double step[LT_MAX_UNKNOWNS];
    for (int k = 0; k < n; k++) {
        step[k] = (index % 2 ? -1 : 1) * lt_random_normal(seed, ENSEMBLE_STREAM + index / 2, k);
    }
    gsl_matrix_const_view factor = gsl_matrix_const_view_array(m->factor, (size_t)n, (size_t)n);
    gsl_vector_view view = gsl_vector_view_array(step, (size_t)n);
    gsl_blas_dtrsv(CblasLower, CblasTrans, CblasNonUnit, &factor.matrix, &view.vector);
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        follow_valley(m, step, residuals, member);
        if (member->cost < m->best->cost + 3 * n + 5) {
            return;
        }
        gsl_vector_scale(&view.vector, 0.6);
    }
    *member = *m->best;
}

lt_status lt_posterior_measure(const lt_least_squares *problem, int seed, lt_posterior *posterior) {
    LT_SCRATCH(scratch);
    const size_t n = (size_t)problem->unknowns;
    const size_t count = (size_t)problem->residuals;
    linear_model m = {.problem = problem, .best = &posterior->best};
    double *work = NULL;
    LT_ALLOC(scratch, m.residuals, count);
    LT_ALLOC(scratch, m.jacobian, count * n);
    LT_ALLOC(scratch, work, count * LT_ENSEMBLE);
    LT_TRY(problem->evaluate(problem->context, posterior->best.x, m.residuals));
    LT_TRY(lt_least_squares_jacobian(problem, posterior->best.x, m.residuals, m.jacobian));
    posterior->best.cost = squares(m.residuals, problem->residuals);
    for (size_t k = 0; k < n; k++) {
        m.jacobian[(count - n + k) * n + k] =
            1; /* a prior holds even where the model could not be moved */
    }

    double covariance[LT_MAX_UNKNOWNS * LT_MAX_UNKNOWNS];
    gsl_matrix_view jacobian = gsl_matrix_view_array(m.jacobian, count, n);
    gsl_matrix_view factor = gsl_matrix_view_array(m.factor, n, n);
    gsl_matrix_view inverse = gsl_matrix_view_array(covariance, n, n);
    gsl_blas_dsyrk(CblasLower, CblasTrans, 1, &jacobian.matrix, 0, &factor.matrix);
    LT_ENSURE(gsl_linalg_cholesky_decomp1(&factor.matrix) == 0,
              "the fit's covariance could not be found");
    gsl_matrix_memcpy(&inverse.matrix, &factor.matrix);
    gsl_linalg_cholesky_invert(&inverse.matrix);
    for (size_t k = 0; k < n; k++) {
        posterior->spread[k] = sqrt(lt_mix(covariance[k * n + k], 1, lt_square(least_spread)));
    }
#pragma omp parallel for schedule(dynamic)
    for (int index = 0; index < LT_ENSEMBLE; index++) {
        draw_member(&m, seed, index, work + count * (size_t)index, &posterior->members[index]);
    }
    return LT_OK;
}
