#include "simulate/replay_errors.h"

#include "lib/common/log.h"
#include "lib/common/statistics.h"
#include "lib/formats/csv.h"

static const double poor_tidal_error = 0.1;
static const double poor_swing_error_mbar = 1;
static const double poor_coverage = 0.6;
static const int fewest_breaths_to_judge = 5;

lt_status lt_replay_errors_create(lt_arena *arena, const lt_case *config,
                                  const lt_node *calibration, bool other_recording,
                                  lt_replay_errors *errors) {
    *errors = (lt_replay_errors){.remarks = config->remarks};
    const lt_node *windows = lt_node_find(lt_node_find(calibration, "fit"), "windows_s");
    windows = windows ? windows : config->calibrate.windows_s;
    LT_TRY(other_recording ? LT_OK : lt_spans_read(arena, windows, &errors->windows));
    if (!windows && !other_recording) {
        LT_PUSH(arena, errors->windows, ((lt_span){-INFINITY, INFINITY}));
    }
    return lt_fields_read(lt_node_find(calibration, "one_compartment"), "one_compartment",
                          lt_compartment_fields, &errors->baseline);
}

void lt_replay_errors_begin(lt_replay_errors *errors, const lt_phase *phase,
                            const lt_signals *signals) {
    const lt_replayed *tag = phase->tag;
    if (tag && (phase->mark == LT_NEW_BREATH || !tag->breath)) {
        errors->state.volume_zero_ml =
            signals->volume_ml - lt_trace_at(&tag->part->trace, tag->part->volume_ml, tag->start_s);
    }
}

/* An active breath is a test of the model only if the model is given its measured effort. */
static bool is_scored(const lt_phase *phase, const lt_breath *breath) {
    return breath->effort_measured ? lt_effort_acts(&phase->effort) : lt_breath_counts(breath);
}

static bool was_seen(const lt_replay_errors *errors, const lt_breath *breath, double time_s) {
    return (!breath || lt_breath_counts(breath)) && lt_spans_hold(&errors->windows, time_s, time_s);
}

lt_measured lt_replay_errors_sample(lt_replay_errors *errors, const lt_phase *phase,
                                    double elapsed_s, const lt_signals *signals) {
    const lt_replayed *tag = phase->tag;
    if (!tag) {
        return (lt_measured){NAN, NAN, NAN, NAN};
    }
    const lt_trace *trace = &tag->part->trace;
    const double time_s = tag->start_s + elapsed_s;
    const lt_measured measured = {
        lt_trace_at(trace, trace->paw_mbar, time_s),
        lt_trace_at(trace, trace->flow_ml_s, time_s),
        lt_trace_at(trace, tag->part->volume_ml, time_s) + errors->state.volume_zero_ml,
        trace->pes_mbar ? lt_trace_at(trace, trace->pes_mbar, time_s) : NAN,
    };
    if (tag->breath && !is_scored(phase, tag->breath)) {
        return measured;
    }
    lt_error_sums *sums = &errors->state.sums[was_seen(errors, tag->breath, time_s)];
    sums->samples++;
    sums->flow_squares += lt_square(signals->flow_ml_s - measured.measured_flow_ml_s);
    sums->paw_squares += lt_square(signals->paw_mbar - measured.measured_paw_mbar);
    if (!isnan(measured.measured_pes_mbar)) {
        sums->pes_samples++;
        sums->pes_squares += lt_square(signals->ppl_mbar - measured.measured_pes_mbar);
    }
    return measured;
}

/* The slope of Pes on volume times the tidal volume: unlike its range, not inflated by the heart.
 */
static double pes_swing_mbar(const lt_part *part, const lt_breath *breath) {
    if (!part->trace.pes_mbar || breath->effort_measured) {
        return NAN;
    }
    const int count = breath->end - breath->start;
    const double mean_ml = lt_sum(part->volume_ml + breath->start, count) / count;
    double product = 0;
    double squares = 0;
    for (int i = breath->start; i < breath->end; i++) {
        product += (part->volume_ml[i] - mean_ml) * part->trace.pes_mbar[i];
        squares += lt_square(part->volume_ml[i] - mean_ml);
    }
    return product / squares * breath->tidal_volume_ml;
}

lt_breath_errors lt_replay_errors_of_breath(const lt_replay_errors *errors,
                                            const lt_run_event *event) {
    const lt_replayed *tag = event->breath_start.tag;
    if (!tag || !tag->breath) {
        return (lt_breath_errors){.measured_tidal_volume_ml = NAN,
                                  .measured_pes_swing_mbar = NAN,
                                  .seen = NAN,
                                  .left_out = true};
    }
    const double measured_ml = tag->breath->tidal_volume_ml;
    const double expiration_s = lt_trace_time(&tag->part->trace, tag->breath->expiration);
    const double swing_mbar = pes_swing_mbar(tag->part, tag->breath);
    const bool seen = was_seen(errors, tag->breath, expiration_s);
    /* Under its recorded flow, any lung takes the recorded volume. */
    const bool imposed = event->breath_start.control == LT_BY_FLOW && event->breath_start.samples;
    /* The fit took its breaths to be of a patient who lay as in the scan. */
    const bool lies_otherwise = seen && event->breath.region[0].turned > 0;
    return (lt_breath_errors){
        .measured_tidal_volume_ml = measured_ml,
        .measured_pes_swing_mbar = swing_mbar,
        .tidal_error =
            imposed ? NAN : fabs(event->breath.region[0].tidal_volume_ml / measured_ml - 1),
        .swing_error_mbar = fabs(event->breath.ppl_swing_mbar - swing_mbar),
        .baseline_error = imposed ? NAN
                                  : fabs(lt_compartment_tidal_volume_ml(&errors->baseline,
                                                                        tag->part, tag->breath) /
                                             measured_ml -
                                         1),
        .seen = seen,
        .left_out = lies_otherwise || !is_scored(&event->breath_start, tag->breath),
        .active = tag->breath->effort_measured,
        .half_width = NAN,
        .in_band = NAN,
        .replayed = true,
    };
}

void lt_breath_errors_hold_band(lt_breath_errors *errors, double tidal_volume_ml, lt_band band) {
    if (isnan(errors->tidal_error)) {
        return;
    }
    errors->half_width = (band.high - band.low) / 2 / tidal_volume_ml;
    errors->in_band = errors->measured_tidal_volume_ml >= band.low &&
                      errors->measured_tidal_volume_ml <= band.high;
}

typedef LT_LIST(const lt_breath_errors) breath_list;

/* The median, the 90th percentile and the mean of one member over one kind of breath; NaN if there
 * is none.
 */
static lt_status summarise(breath_list breaths, bool seen, size_t member, double *result,
                           int *count) {
    LT_SCRATCH(scratch);
    double *values = NULL;
    LT_ALLOC(scratch, values, breaths.count);
    *count = 0;
    for (int b = 0; b < breaths.count; b++) {
        values[*count] = lt_csv_column_value(&(lt_csv_column){"", member}, &breaths.items[b]);
        *count +=
            breaths.items[b].seen == seen && !breaths.items[b].left_out && isfinite(values[*count]);
    }
    result[0] = *count > 0 ? lt_quantile(values, *count, 0.5) : NAN;
    result[1] = *count > 0 ? lt_quantile(values, *count, 0.9) : NAN;
    result[2] = *count > 0 ? lt_sum(values, *count) / *count : NAN;
    return LT_OK;
}

static void add_if_known(lt_node *map, const char *key, double value) {
    if (isfinite(value)) {
        lt_node_add_figure(map, key, value);
    }
}

static lt_status report_part(const lt_replay_errors *errors, breath_list breaths, bool seen,
                             const char *run_name, lt_node *map) {
    const lt_error_sums *sums = &errors->state.sums[seen];
    double tidal[3];
    double swing[3];
    double baseline[3];
    double width[3];
    double held[3];
    int count = 0;
    LT_TRY(summarise(breaths, seen, offsetof(lt_breath_errors, half_width), width, &count));
    LT_TRY(summarise(breaths, seen, offsetof(lt_breath_errors, in_band), held, &count));
    LT_TRY(summarise(breaths, seen, offsetof(lt_breath_errors, swing_error_mbar), swing, &count));
    LT_TRY(summarise(breaths, seen, offsetof(lt_breath_errors, baseline_error), baseline, &count));
    LT_TRY(summarise(breaths, seen, offsetof(lt_breath_errors, tidal_error), tidal, &count));
    lt_node_add_figure(map, "breaths", count);
    add_if_known(map, "tidal_volume_error_median", tidal[0]);
    add_if_known(map, "tidal_volume_error_p90", tidal[1]);
    add_if_known(map, "one_compartment_error_median", baseline[0]);
    add_if_known(map, "one_compartment_error_p90", baseline[1]);
    add_if_known(map, "band_coverage", held[2]);
    add_if_known(map, "band_half_width_median", width[0]);
    add_if_known(map, "ppl_swing_error_median_mbar", swing[0]);
    add_if_known(map, "flow_error_rms_ml_s", sqrt(sums->flow_squares / sums->samples));
    add_if_known(map, "paw_error_rms_mbar", sqrt(sums->paw_squares / sums->samples));
    add_if_known(map, "ppl_error_rms_mbar", sqrt(sums->pes_squares / sums->pes_samples));
    bool active = false;
    for (int b = 0; b < breaths.count; b++) {
        active |= breaths.items[b].active && !breaths.items[b].left_out;
    }
    const char *where = seen ? "within" : active ? "with effort or outside" : "outside";
    if (tidal[0] > poor_tidal_error) {
        lt_alarm(
            errors->remarks,
            "POOR FIT: in '%s' the tidal volume is typically %.0f %% off the measured one %s the "
            "calibration's windows; do not rely on this model",
            run_name, 100 * tidal[0], where);
    } else if (count > 0) {
        lt_log_info("%s: tidal volume %.1f %% off (median of %d breaths %s the windows)", run_name,
                    100 * tidal[0], count, where);
    }
    if (held[2] < poor_coverage && count >= fewest_breaths_to_judge) {
        lt_alarm(errors->remarks,
                 "in '%s' the 90 %% band holds only %.0f %% of the measured tidal volumes %s "
                 "the calibration's windows, so this patient's bands are too narrow",
                 run_name, 100 * held[2], where);
    }
    if (swing[0] > poor_swing_error_mbar) {
        lt_alarm(errors->remarks,
                 "POOR FIT: in '%s' the pleural swing is typically %.1f mbar off the measured "
                 "one %s the "
                 "calibration's windows",
                 run_name, swing[0], where);
    }
    return LT_OK;
}

lt_status lt_replay_errors_report(const lt_replay_errors *errors, const lt_breath_errors *breaths,
                                  int count, const char *run_name, lt_node *figures) {
    int counts[2] = {0, 0};
    bool any = false;
    for (int b = 0; b < count; b++) {
        any |= breaths[b].replayed;
        counts[breaths[b].seen != 0] += !breaths[b].left_out;
    }
    for (int seen = 1; seen >= 0; seen--) {
        /* The ends of a recording, which hold no breath, are no prediction. */
        if (errors->state.sums[seen].samples > 0 && (counts[seen] > 0 || !any)) {
            LT_TRY(report_part(errors, (breath_list){breaths, count, count}, seen, run_name,
                               lt_node_add(figures, seen ? "seen" : "unseen", LT_NODE_MAP)));
        }
    }
    return LT_OK;
}
