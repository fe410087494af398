/* `lungtwin titrate`: comparing ventilator settings. */
#ifndef LT_SIMULATE_TITRATE_TITRATE_H
#define LT_SIMULATE_TITRATE_TITRATE_H

#include "lib/case/stage_program.h"
#include "simulate/ensemble.h"

/* One setting after one history, and its last breath. */
typedef struct {
    double peep_mbar;
    double level; /* the driving pressure, or the tidal volume */
    bool recruited;
    int breaths;
    double drift_ml; /* of the end-expiratory volume in the last breath */
    bool settled;
    bool failed; /* the lung could not follow */
    lt_measures measures;
    lt_measures *reduced; /* of each lung of the ensemble */
    bool within_limits, unbeaten, extrapolated;
} lt_trial;

typedef struct {
    LT_LIST(lt_trial) trials;
    bool by_volume;
    lt_ensemble ensemble;
} lt_titration;

/* Runs every setting of the grid, in parallel. */
lt_status lt_titration_run(lt_arena *arena, const lt_case *config, const lt_model *model,
                           lt_titration *titration);

/* Marks the trials within the limits that no other such trial beats: with no more overdistension
 * and no more tidal recruitment, and clearly less of one. Returns the one of them with the least
 * tidal recruitment, or null. */
const lt_trial *lt_titration_judge(const lt_titrate_settings *limits, lt_titration *titration);

lt_status lt_titrate_stage(const lt_stage *stage);

#endif
