/* A recording made ready for use: its flow corrected, and its breaths and manoeuvres found. */
#ifndef LT_BEDSIDE_BEDSIDE_H
#define LT_BEDSIDE_BEDSIDE_H

#include "lib/bedside/export/recording.h"

typedef struct {
    double from_s, to_s;
} lt_span;

typedef LT_LIST(lt_span) lt_spans;

typedef struct {
    int start, turn, end; /* samples at which inspiration, expiration and the next breath begin */
    bool whole;           /* the next breath's start is in the trace */
    bool normal;          /* one of the cycles that Table 3 describes */
    bool slow;            /* a quasi-static inflation */
    bool triggered;       /* the patient pulled the pressure down before it */
    double tidal_volume_ml;
    double peep_before_mbar, end_insp_mbar, peep_mbar;
} lt_breath;

/* A trace, with what was found in it. */
typedef struct {
    lt_trace trace;
    double *volume_ml; /* the integral of the flow */
    LT_LIST(lt_breath) breaths;
    lt_spans occlusions;
} lt_part;

/* Paw = elastance * volume + (resistance + turbulence * |flow|) * flow + a level for each breath.
 */
typedef struct {
    double elastance_mbar_ml, resistance_mbar_s_ml, turbulence_mbar_s2_ml2;
    double error_mbar; /* root mean square */
} lt_compartment;

/* The medians of the normal breaths. */
typedef struct {
    int count;
    double peep_mbar, end_insp_mbar, t_insp_s, t_exp_s, tidal_volume_ml;
    double static_end_insp_mbar; /* without the loss to any flow that remains */
} lt_normal_breath;

typedef struct {
    const char *kind;
    LT_LIST(lt_part) parts;
    bool has_pes, flow_reversed, active;
    double flow_lag_s, expiratory_gain;
    double flow_offset_ml_s[2]; /* the least and the most that was taken off */
    lt_compartment compartment;
    lt_normal_breath normal;
    const lt_part *slow_part; /* with the slow inflation of Table 3; null if there is none */
    const lt_breath *slow;
} lt_bedside;

typedef enum { LT_WHOLE_RECORDING, LT_WINDOWS_ONLY } lt_view;

/* Reads the case's recording. With LT_WINDOWS_ONLY it is first cut to calibrate.windows_s, so that
 * nothing outside them bears on any result. */
lt_status lt_bedside_load(lt_arena *arena, const lt_case *config, lt_view view,
                          lt_bedside *bedside);

/* The same from traces in memory, which it changes. */
lt_status lt_bedside_analyse(lt_arena *arena, const lt_case *config, const lt_recording *recording,
                             lt_bedside *bedside);

/* Lists the corrections, and the manoeuvres with their times, under `map`. */
void lt_bedside_list_events(const lt_bedside *bedside, lt_node *map);

/* Reads [[from, to], ...] or one [from, to]. `node` may be null. */
lt_status lt_spans_read_each(lt_arena *arena, const lt_node *node, lt_spans *spans);

/* The same, sorted and merged. */
lt_status lt_spans_read(lt_arena *arena, const lt_node *node, lt_spans *spans);

/* True if one of the spans holds all of from_s to to_s. */
bool lt_spans_hold(const lt_spans *spans, double from_s, double to_s);

/* A value of the trace at any time, straight between samples and level beyond the ends. */
double lt_trace_at(const lt_trace *trace, const double *values, double time_s);

/* The mean of the samples from `from_s` to `to_s` after `sample`, within the trace. Skips NaN, and
 * gives NaN if there is nothing else. */
double lt_trace_mean(const lt_trace *trace, const double *values, int sample, double from_s,
                     double to_s);

static inline double lt_compartment_loss(const lt_compartment *fit, double flow_ml_s) {
    return (fit->resistance_mbar_s_ml + fit->turbulence_mbar_s2_ml2 * fabs(flow_ml_s)) * flow_ml_s;
}

extern const lt_field lt_compartment_fields[];

/* What one compartment would inhale under a breath's recorded pressure; NaN if `fit` is no lung. */
double lt_compartment_tidal_volume_ml(const lt_compartment *fit, const lt_part *part,
                                      const lt_breath *breath);

/* The part's `volume_ml` at the start of the last normal breath up to `breath`, or else of the
 * next. */
double lt_part_baseline_ml(const lt_part *part, const lt_breath *breath);

/* The static transpulmonary pressure at a sample of `breath`. The fitted chest wall stands in for
 * the noisy Pes; its volume at PEEP is that of the normal breaths. */
double lt_part_ptp_mbar(const lt_bedside *bedside, const lt_part *part, const lt_breath *breath,
                        const lt_chest_wall *wall, int sample);

/* The steps of the analysis, each in a file of its own. */

/* Integrates the flow, and finds the breaths anew. */
lt_status lt_part_find_breaths(lt_arena *arena, lt_part *part);
lt_status lt_part_find_occlusions(lt_arena *arena, lt_part *part);

/* Corrects the sign, the drift and the lag of the flow, and fits the one-compartment model. */
lt_status lt_bedside_correct_flow(lt_arena *arena, const lt_recording_format *format,
                                  lt_bedside *bedside);

/* True for two breaths under the same ventilator settings. */
bool lt_breaths_alike(const lt_breath *a, const lt_breath *b);

#endif
