/* What is believed of each parameter before the fit, and the unknowns that stand for them.
 *
 * An unknown has a standard normal prior. It reaches its parameter through a logistic curve, so
 * that no value of it leaves the parameter's bounds. */
#ifndef LT_CALIBRATE_FIT_PRIORS_H
#define LT_CALIBRATE_FIT_PRIORS_H

#include "lib/case/parameter_keys.h"

enum { LT_MAX_UNKNOWNS = 28 };

typedef enum {
    LT_STATIC,   /* the paper's idealized model has it */
    LT_DYNAMIC,  /* only a waveform shows it */
    LT_ADDITION, /* ours, and off unless the waveform is fitted */
} lt_prior_kind;

typedef struct {
    const char *key;
    size_t offset;    /* in lt_parameters */
    double low, high; /* the bounds of the fit */
    double spread;    /* about the centre: a factor if `by_ratio`, and otherwise a difference */
    bool by_ratio;
    lt_prior_kind kind;
    double centre; /* of an addition; the others are centred on their defaults */
} lt_prior;

/* The parameters that a fit may move. */
typedef struct {
    lt_parameters base; /* the pinned values, and the defaults */
    int count;
    const lt_prior *priors[LT_MAX_UNKNOWNS]; /* in the order of their kinds */
    int static_count, paper_count;           /* of the first kind, and of the first two */
} lt_space;

/* `fixed` is NaN for each parameter that is free. */
lt_space lt_space_of(const lt_parameters *fixed);

/* From the first `count` unknowns; the other parameters keep their base. */
lt_parameters lt_space_parameters(const lt_space *space, const double *x, int count);

/* The same, but the others are NaN. */
lt_parameters lt_space_free_parameters(const lt_space *space, const double *x, int count);

/* Sets the unknown of the parameter at `offset` in lt_parameters, unless that is pinned. */
void lt_space_set(const lt_space *space, size_t offset, double value, double *x);

double lt_prior_value(const lt_prior *prior, double x);

/* The inverse, for a value that is first held a little inside the bounds. */
double lt_prior_unknown(const lt_prior *prior, double value);

bool lt_prior_at_bound(const lt_prior *prior, double x);

#endif
