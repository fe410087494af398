/* How far a replay lies from the measurements, apart for what the fit saw and what it did not. */
#ifndef LT_SIMULATE_REPLAY_ERRORS_H
#define LT_SIMULATE_REPLAY_ERRORS_H

#include "lib/bedside/replay.h"
#include "lib/common/statistics.h"
#include "lib/engine/run.h"

/* NaN for what was not recorded. */
typedef struct {
    double measured_paw_mbar, measured_flow_ml_s, measured_volume_ml, measured_pes_mbar;
} lt_measured;

typedef struct {
    double measured_tidal_volume_ml, measured_pes_swing_mbar;
    double tidal_error, swing_error_mbar; /* of the model; the first is NaN under a given flow */
    double baseline_error;                /* of one compartment, fitted to the same data */
    double seen;                          /* 1 if it lies within the windows */
    double half_width, in_band; /* of the tidal volume's band, as a share and as 0 or 1; or NaN */
    bool left_out; /* its effort or its position is not the run's, so it counts in no error */
    bool replayed, active;
} lt_breath_errors;

typedef struct {
    double samples, flow_squares, paw_squares, pes_samples, pes_squares;
} lt_error_sums;

typedef struct {
    lt_spans windows;
    lt_compartment baseline; /* all zero for none */
    struct {
        lt_error_sums sums[2]; /* by `seen` */
        double
            volume_zero_ml; /* takes the measured volume to the model's at the start of a breath */
    } state;
    lt_remarks *remarks;
} lt_replay_errors;

/* The fit has seen nothing of an `other_recording` than its own. */
lt_status lt_replay_errors_create(lt_arena *arena, const lt_case *config,
                                  const lt_node *calibration, bool other_recording,
                                  lt_replay_errors *errors);

/* Compares the present state with the recording, `elapsed_s` into `phase`. */
lt_measured lt_replay_errors_sample(lt_replay_errors *errors, const lt_phase *phase,
                                    double elapsed_s, const lt_signals *signals);

/* For the `signals` at the start of each phase. */
void lt_replay_errors_begin(lt_replay_errors *errors, const lt_phase *phase,
                            const lt_signals *signals);

/* Of the breath that has ended. One that was not replayed is left out, and has only NaN. */
lt_breath_errors lt_replay_errors_of_breath(const lt_replay_errors *errors,
                                            const lt_run_event *event);

/* Notes whether the band of a breath holds its measured tidal volume. */
void lt_breath_errors_hold_band(lt_breath_errors *errors, double tidal_volume_ml, lt_band band);

/* Adds the errors to `figures`, and warns if they are large. */
lt_status lt_replay_errors_report(const lt_replay_errors *errors, const lt_breath_errors *breaths,
                                  int count, const char *run_name, lt_node *figures);

#endif
