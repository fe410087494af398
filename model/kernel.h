/* What the solver asks of the code that sweeps the tree. */
#ifndef LT_MODEL_KERNEL_H
#define LT_MODEL_KERNEL_H

#include "model/step.h"

#include <stddef.h>

/* The load of the whole tree at the inlet of the trachea. */
typedef struct {
    double conductance, source;
} lt_root_load;

typedef struct {
    double volume_ml;
    double open;          /* V0 / V0,max */
    double pressure_mbar; /* alveolar, relative to the chest wall's */
} lt_unit_sample;

typedef struct {
    void *self;

    /* Eliminates from the units up to the root. Changes no state, so it may be repeated. */
    lt_root_load (*eliminate)(void *self, const lt_step *step);

    /* Ends `step`, the last one eliminated, at the root's `pressure`; then eliminates `next`. */
    lt_root_load (*advance)(void *self, const lt_step *step, double pressure, const lt_step *next,
                            lt_totals *totals);

    /* Takes back `step`, the last one advanced. */
    void (*undo)(void *self, const lt_step *step);

    /* Copy the state to and from the network that the kernel was made of. */
    void (*store)(void *self);
    void (*load)(void *self);

    void (*sample)(void *self, lt_unit_sample *samples);

    size_t bytes; /* that a step passes over */
} lt_kernel;

#endif
