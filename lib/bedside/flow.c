/* The faults of a flow sensor: its sign, its drifting zero, and its lag behind the pressure. */
#include "lib/bedside/bedside.h"
#include "lib/common/log.h"
#include "lib/common/statistics.h"

#include <gsl/gsl_linalg.h>
#include <stdlib.h>

static const double longest_lag_s = 0.12;
static const double lag_step_s = 0.005;
static const double drift_window_s = 60;

/* Resistance takes work, so over whole breaths gas enters at a higher pressure than it leaves. */
static bool is_reversed(const lt_bedside *bedside) {
    double work = 0;
    for (int p = 0; p < bedside->parts.count; p++) {
        const lt_trace *trace = &bedside->parts.items[p].trace;
        const double mean = lt_sum(trace->paw_mbar, trace->count) / trace->count;
        for (int i = 0; i < trace->count; i++) {
            work += trace->flow_ml_s[i] * (trace->paw_mbar[i] - mean) * trace->interval_s;
        }
    }
    return work < 0;
}

typedef struct {
    double time_s, offset_ml_s;
} zero;

typedef LT_LIST(zero) zeros;

/* A breath like the one before it leaves no gas behind, so its mean flow is the sensor's zero. */
static lt_status find_zeros(lt_arena *arena, const lt_part *part, zeros *found) {
    for (int b = 1; b < part->breaths.count; b++) {
        const lt_breath *breath = &part->breaths.items[b];
        if (breath->whole && lt_breaths_alike(breath, breath - 1)) {
            const double start_s = lt_trace_time(&part->trace, breath->start);
            const double end_s = lt_trace_time(&part->trace, breath->end);
            const double gained = part->volume_ml[breath->end] - part->volume_ml[breath->start];
            LT_PUSH(arena, *found, ((zero){(start_s + end_s) / 2, gained / (end_s - start_s)}));
        }
    }
    return LT_OK;
}

/* A running median, so that the real gain or loss of gas after a manoeuvre is not taken for drift.
 */
static lt_status smooth_zeros(lt_arena *arena, const zeros *found, double **smooth) {
    double *near = NULL;
    LT_ALLOC(arena, near, found->count);
    LT_ALLOC(arena, *smooth, found->count);
    for (int k = 0, first = 0; k < found->count; k++) {
        while (found->items[first].time_s < found->items[k].time_s - drift_window_s) {
            first++;
        }
        int count = 0;
        for (int j = first;
             j < found->count && found->items[j].time_s <= found->items[k].time_s + drift_window_s;
             j++) {
            near[count++] = found->items[j].offset_ml_s;
        }
        (*smooth)[k] = lt_median(near, count);
    }
    return LT_OK;
}

static lt_status remove_drift(lt_part *part, double given, double *range) {
    LT_SCRATCH(scratch);
    zeros found = {0};
    double *smooth = NULL;
    if (isnan(given)) {
        LT_TRY(find_zeros(scratch, part, &found));
        LT_TRY(smooth_zeros(scratch, &found, &smooth));
    }
    for (int i = 0, k = 0; i < part->trace.count; i++) {
        const double time_s = lt_trace_time(&part->trace, i);
        while (k + 2 < found.count && found.items[k + 1].time_s < time_s) {
            k++;
        }
        const double offset =
            found.count < 2
                ? lt_or(given, 0)
                : lt_mix(smooth[k], smooth[k + 1],
                         lt_ramp(time_s, found.items[k].time_s, found.items[k + 1].time_s));
        part->trace.flow_ml_s[i] -= offset;
        range[0] = fmin(range[0], offset);
        range[1] = fmax(range[1], offset);
    }
    return LT_OK;
}

enum { TERMS = 3, MAX_FITTED_BREATHS = 300 };

/* Adds the products of volume, flow, flow squared and pressure, each about its mean in the breath.
 */
static void add_breath(const lt_part *part, const lt_breath *breath, double lag_s,
                       double products[TERMS + 1][TERMS + 1]) {
    const lt_trace *trace = &part->trace;
    double sums[TERMS + 1] = {0};
    for (int i = breath->start; i < breath->end; i++) {
        const double time_s = lt_trace_time(trace, i) + lag_s;
        const double flow = lt_trace_at(trace, trace->flow_ml_s, time_s) / 1000;
        const double gas =
            lt_trace_at(trace, part->volume_ml, time_s) - part->volume_ml[breath->start];
        const double terms[] = {gas / 1000, flow, flow * fabs(flow), trace->paw_mbar[i]};
        for (int r = 0; r <= TERMS; r++) {
            sums[r] += terms[r];
            for (int c = 0; c <= TERMS; c++) {
                products[r][c] += terms[r] * terms[c];
            }
        }
    }
    for (int r = 0; r <= TERMS; r++) {
        for (int c = 0; c <= TERMS; c++) {
            products[r][c] -= sums[r] * sums[c] / (breath->end - breath->start);
        }
    }
}

/* Least squares with the first `terms` terms; false if they cannot be told apart. */
static bool solve(double products[TERMS + 1][TERMS + 1], int terms, double *weights) {
    double matrix[TERMS][TERMS];
    for (int r = 0; r < TERMS; r++) {
        weights[r] = r < terms ? products[r][TERMS] : 0;
        for (int c = 0; c < TERMS; c++) {
            matrix[r][c] = products[r][c];
        }
    }
    gsl_matrix_view a =
        gsl_matrix_view_array_with_tda(matrix[0], (size_t)terms, (size_t)terms, TERMS);
    gsl_vector_view x = gsl_vector_view_array(weights, (size_t)terms);
    return gsl_linalg_cholesky_decomp1(&a.matrix) == 0 &&
           gsl_linalg_cholesky_svx(&a.matrix, &x.vector) == 0;
}

static lt_compartment fit_compartment(const lt_bedside *bedside, double lag_s) {
    double products[TERMS + 1][TERMS + 1] = {{0}};
    int samples = 0;
    for (int p = 0; p < bedside->parts.count; p++) {
        const lt_part *part = &bedside->parts.items[p];
        for (int b = 0; b < part->breaths.count;
             b += 1 + part->breaths.count / MAX_FITTED_BREATHS) {
            add_breath(part, &part->breaths.items[b], lag_s, products);
            samples += part->breaths.items[b].end - part->breaths.items[b].start;
        }
    }
    double weights[TERMS];
    if (!(solve(products, TERMS, weights) && weights[1] > 0 && weights[2] >= 0) &&
        !solve(products, TERMS - 1, weights)) {
        return (lt_compartment){0};
    }
    double squares = products[TERMS][TERMS];
    for (int r = 0; r < TERMS; r++) {
        squares -= weights[r] * products[r][TERMS];
    }
    return (lt_compartment){weights[0] * 1e-3, weights[1] * 1e-3, weights[2] * 1e-6,
                            sqrt(fmax(squares, 0) / samples)};
}

/* The lag under which one compartment explains the pressure best, if that is clearly better. */
static double estimate_lag_s(const lt_bedside *bedside) {
    const int steps = lt_round(longest_lag_s / lag_step_s);
    double least = 0.9 * fit_compartment(bedside, 0).error_mbar;
    int best = 0;
    for (int step = -steps; step <= steps; step++) {
        const double error = fit_compartment(bedside, step * lag_step_s).error_mbar;
        if (error < least) {
            least = error;
            best = step;
        }
    }
    return abs(best) < steps ? best * lag_step_s : 0;
}

static lt_status find_all_breaths(lt_arena *arena, lt_bedside *bedside) {
    for (int p = 0; p < bedside->parts.count; p++) {
        LT_TRY(lt_part_find_breaths(arena, &bedside->parts.items[p]));
    }
    return LT_OK;
}

/* The new flow at each time is the old one `lag_s` later, times one factor in inspiration and
 * another in expiration. The old arrays stay as they were. */
static lt_status transform_flow(lt_arena *arena, lt_bedside *bedside, double inward, double outward,
                                double lag_s) {
    for (int p = 0; p < bedside->parts.count; p++) {
        lt_trace *trace = &bedside->parts.items[p].trace;
        double *flow = NULL;
        LT_ALLOC(arena, flow, trace->count);
        for (int i = 0; i < trace->count; i++) {
            flow[i] = lt_interpolate(trace->flow_ml_s, trace->count, i + lag_s / trace->interval_s);
            flow[i] *= flow[i] > 0 ? inward : outward;
        }
        trace->flow_ml_s = flow;
    }
    return find_all_breaths(arena, bedside);
}

/* The factor on the expiratory flow that balances the steady breaths. */
static lt_status balancing_gain(const lt_bedside *bedside, double *gain) {
    LT_SCRATCH(scratch);
    LT_LIST(double) gains = {0};
    for (int p = 0; p < bedside->parts.count; p++) {
        const lt_part *part = &bedside->parts.items[p];
        for (int b = 1; b < part->breaths.count; b++) {
            const lt_breath *breath = &part->breaths.items[b];
            const double kept_ml = part->volume_ml[breath->end] - part->volume_ml[breath->start];
            if (breath->whole && lt_breaths_alike(breath, breath - 1) &&
                kept_ml < 0.7 * breath->tidal_volume_ml) {
                LT_PUSH(scratch, gains,
                        breath->tidal_volume_ml / (breath->tidal_volume_ml - kept_ml));
            }
        }
    }
    *gain = gains.count > 1 ? lt_median(gains.items, gains.count) : 1;
    return LT_OK;
}

/* The share of the time in which the flow rests at zero. */
static double share_at_rest(const lt_bedside *bedside) {
    double resting = 0;
    double all = 0;
    for (int p = 0; p < bedside->parts.count; p++) {
        const lt_trace *trace = &bedside->parts.items[p].trace;
        for (int i = 0; i < trace->count; i++) {
            resting += fabs(lt_trace_mean(trace, trace->flow_ml_s, i, -0.04, 0.04)) < 4;
        }
        all += trace->count;
    }
    return resting / all;
}

static lt_status remove_offsets(lt_arena *arena, double given, lt_bedside *bedside) {
    bedside->flow_offset_ml_s[0] = INFINITY;
    bedside->flow_offset_ml_s[1] = -INFINITY;
    for (int p = 0; p < bedside->parts.count; p++) {
        LT_TRY(remove_drift(&bedside->parts.items[p], given, bedside->flow_offset_ml_s));
    }
    return find_all_breaths(arena, bedside);
}

/* Steady breaths that do not balance have a wrong zero, or else a sensor or a leak that treats the
 * two directions unequally. Pauses tell which; without any, the better fit of one compartment does.
 */
static lt_status balance(lt_arena *arena, double given_offset, lt_bedside *bedside) {
    double gain = 1;
    LT_TRY(balancing_gain(bedside, &gain));
    lt_bedside scaled = {0};
    for (int p = 0; p < bedside->parts.count; p++) {
        lt_part part = {.trace = bedside->parts.items[p].trace};
        LT_ALLOC(arena, part.volume_ml, part.trace.count);
        LT_PUSH(arena, scaled.parts, part);
    }
    LT_TRY(transform_flow(arena, &scaled, 1, gain, 0));
    LT_TRY(remove_offsets(arena, given_offset, bedside));
    bedside->expiratory_gain = 1;
    if (!isnan(given_offset) || fabs(gain - 1) < 0.01) {
        return LT_OK;
    }
    const double rest[] = {share_at_rest(bedside), share_at_rest(&scaled)};
    if (fmax(rest[0], rest[1]) > 0.05
            ? rest[1] > 1.5 * rest[0]
            : fabs(bedside->flow_offset_ml_s[0]) > 30 &&
                  fit_compartment(&scaled, estimate_lag_s(&scaled)).error_mbar <
                      1.2 * fit_compartment(bedside, estimate_lag_s(bedside)).error_mbar) {
        bedside->parts = scaled.parts;
        bedside->expiratory_gain = gain;
        bedside->flow_offset_ml_s[0] = bedside->flow_offset_ml_s[1] = 0;
        lt_log_warn(
            "the recording's breaths do not balance, as from a leak or an uneven sensor, so its "
            "expiratory flow was multiplied by %.2f",
            gain);
    }
    return LT_OK;
}

lt_status lt_bedside_correct_flow(lt_arena *arena, const lt_recording_format *format,
                                  lt_bedside *bedside) {
    bedside->flow_reversed = format->flow_sign == LT_SIGN_AUTO
                                 ? is_reversed(bedside)
                                 : format->flow_sign == LT_SIGN_REVERSED;
    if (bedside->flow_reversed && format->flow_sign == LT_SIGN_AUTO) {
        lt_log_warn("the recording's flow is negative in inspiration, and its sign was reversed");
    }
    const double sign = bedside->flow_reversed ? -1 : 1;
    LT_TRY(transform_flow(arena, bedside, sign, sign, 0));
    LT_TRY(balance(arena, format->flow_offset_ml_s, bedside));
    bedside->flow_lag_s = isnan(format->flow_lag_s) ? estimate_lag_s(bedside) : format->flow_lag_s;
    LT_TRY(transform_flow(arena, bedside, 1, 1, bedside->flow_lag_s));
    bedside->compartment = fit_compartment(bedside, 0);
    return LT_OK;
}
