/* The coefficients of one time step, and what a kernel reports of it. */
#ifndef LT_MODEL_STEP_H
#define LT_MODEL_STEP_H

/* The two-step backward formula (BDF2) on uneven steps, for a state y with rate f:
 *     y(new) = y + carry * (last change of y) + weight * f(new).
 * With no earlier step, lead and carry are 0 and it is the backward Euler step. */
typedef struct {
    double length; /* s */
    double lead;   /* this length over the last */
    double carry, weight, per_weight;
    double maxwell_decay, maxwell_gain; /* p_m(new) = decay * base + gain * flow / V0,max */
    double follow_rate;                 /* 1/s, of an airway's external pressure */
} lt_step;

/* Sums over the lung after a step. */
typedef struct {
    double volume_ml;     /* gas in the units */
    double v0_ml;         /* their reference volume */
    double airway_gas_ml; /* beyond the resting lumen */
    double surprise;      /* the largest share by which a unit missed its expected volume */
} lt_totals;

#endif
