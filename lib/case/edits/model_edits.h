/* A user's edits of a calibrated model, which hold for its units and its ensemble alike. */
#ifndef LT_CASE_EDITS_MODEL_EDITS_H
#define LT_CASE_EDITS_MODEL_EDITS_H

#include "lib/case/case.h"

typedef struct {
    lt_parameters parameters; /* NaN where parameters.yaml has not been edited */
    lt_ventilation
        calibrated; /* as it was before any edit: the breaths that the CT was taken under */
    bool changed;   /* in any of its files, so that it is not the lung that was fitted */
} lt_model_edits;

/* Finds the edits of a model that has just been read, and warns of each. `document` is all of
 * parameters.yaml. The units are parametrized anew if the edits bear on them, and values of
 * `ventilation` that no run reads are put back. */
lt_status lt_model_edits_follow(lt_arena *arena, const lt_case *config, const lt_node *document,
                                lt_lung *lung, lt_ventilation *ventilation, lt_model_edits *edits);

/* Whether two parametrizations of the same units gave the same, to the bit. */
bool lt_units_are_alike(const lt_units *a, const lt_units *b);

#endif
