#include "lib/bedside/muscles/oesophageal.h"

#include "lib/bedside/muscles/heartbeat.h"
#include "lib/common/regression.h"
#include "lib/common/statistics.h"

enum { FEWEST_PASSIVE = 3, NEIGHBOURS = 3 };

/* A balloon that shows less than these is not in the oesophagus, or is empty. */
static const double least_wall_mbar_l = 0.5;
static const double least_swing_mbar = 0.3; /* root mean square */
static const double half_a_heartbeat_s = 0.35;

/* The lung obeys its equation with or without an effort. So where Pes departs from that for a
 * while, by this much and a share of the breath's pressure, the oesophagus or the balloon is the
 * cause. */
static const double artefact_mbar = 3;
static const double artefact_share = 0.2;
static const double artefact_edge_mbar = 0.5;
static const double lasting_s = 0.25; /* to each side */

static const double smoothing_s = 0.04;
static const double relaxed_quantile = 0.25; /* of an expiration */
static const double hidden_effort_mbar = 2.5;

enum { VOLUME, FLOW, TURBULENCE, TERMS };

static void terms_at(const lt_part *part, int i, double *terms) {
    terms[VOLUME] = part->volume_ml[i] / 1000;
    terms[FLOW] = part->trace.flow_ml_s[i] / 1000;
    terms[TURBULENCE] = terms[FLOW] * fabs(terms[FLOW]);
}

static double pressure_at(const lt_part *part, int i, const double *weights) {
    double terms[TERMS];
    terms_at(part, i, terms);
    return weights[VOLUME] * terms[VOLUME] + weights[FLOW] * terms[FLOW] +
           weights[TURBULENCE] * terms[TURBULENCE];
}

/* Each term about its mean in the breath, so that no level plays a part. */
static void add_breath(lt_regression *regression, const lt_part *part, const lt_breath *breath,
                       const double *mbar) {
    double means[TERMS] = {0};
    double terms[TERMS];
    for (int i = breath->start; i < breath->end; i++) {
        if (isnan(mbar[i])) {
            return;
        }
        terms_at(part, i, terms);
        for (int k = 0; k < TERMS; k++) {
            means[k] += terms[k] / (breath->end - breath->start);
        }
    }
    for (int i = breath->start; i < breath->end; i++) {
        terms_at(part, i, terms);
        for (int k = 0; k < TERMS; k++) {
            terms[k] -= means[k];
        }
        lt_regression_add(regression, terms, mbar[i]);
    }
}

/* In its mean over `reach_s` to each side. */
static bool swings(const lt_bedside *bedside, double reach_s) {
    double excess = 0;
    LT_FOR_BREATHS (bedside, part, breath) {
        const lt_trace *trace = &part->trace;
        const double length_s = (breath->end - breath->start) * trace->interval_s;
        const double mean = trace->pes_mbar
                                ? lt_trace_mean(trace, trace->pes_mbar, breath->start, 0, length_s)
                                : NAN;
        for (int i = breath->start; trace->pes_mbar && i < breath->end; i++) {
            const double mbar = lt_trace_mean(trace, trace->pes_mbar, i, -reach_s, reach_s);
            excess += lt_or(lt_square(mbar - mean) - lt_square(least_swing_mbar), 0);
        }
    }
    return excess > 0;
}

/* Medians over the passive breaths, which a swallow does not move. The elastance is NaN if the
 * balloon shows nothing. */
static lt_status fit_wall(lt_bedside *bedside, double given_mbar_l, double *wall) {
    LT_SCRATCH(scratch);
    LT_LIST(double) elastances = {0};
    LT_LIST(double) resistances = {0};
    LT_FOR_BREATHS (bedside, part, breath) {
        lt_regression regression = {.terms = TURBULENCE};
        double weights[TERMS];
        if (part->trace.pes_mbar && breath->kind == LT_PASSIVE && !breath->slow) {
            add_breath(&regression, part, breath, part->trace.pes_mbar);
        }
        if (regression.products[0][0] > 0 && lt_regression_solve(regression, weights)) {
            LT_PUSH(scratch, elastances, weights[VOLUME]);
            LT_PUSH(scratch, resistances, weights[FLOW]);
        }
    }
    const bool measured = elastances.count >= FEWEST_PASSIVE;
    const double own_mbar_l =
        measured ? lt_median(elastances.items, elastances.count) : LT_ASSUMED_WALL_MBAR_L;
    /* Without a wall to tell them apart, the heart's swing must not pass for the breaths'. */
    wall[VOLUME] =
        own_mbar_l > least_wall_mbar_l && swings(bedside, measured ? 0 : half_a_heartbeat_s)
            ? lt_or(given_mbar_l, own_mbar_l)
            : NAN;
    wall[FLOW] = measured ? fmax(lt_median(resistances.items, resistances.count), 0) : 0;
    wall[TURBULENCE] = 0;
    bedside->wall_mbar_l = wall[VOLUME];
    bedside->wall_assumed = !measured && isnan(given_mbar_l);
    return LT_OK;
}

/* Takes from `values` their level: a quantile within each breath or its expiration, and the median
 * of those round it, which follows a step and passes over a swallow. */
static lt_status remove_level(const lt_part *part, bool in_expiration, double quantile,
                              double *values) {
    LT_SCRATCH(scratch);
    const int count = part->breaths.count;
    double *own = NULL;
    double *room = NULL;
    LT_ALLOC(scratch, own, count);
    LT_ALLOC(scratch, room, part->trace.count + 2 * NEIGHBOURS + 1);
    for (int b = 0; b < count; b++) {
        const lt_breath *breath = &part->breaths.items[b];
        int known = 0;
        for (int i = in_expiration ? breath->expiration : breath->start; i < breath->end; i++) {
            room[known] = values[i];
            known += !isnan(values[i]);
        }
        own[b] = known > 0 ? lt_quantile(room, known, quantile) : NAN;
    }
    for (int b = 0, i = 0; b < count; b++) {
        int known = 0;
        for (int k = lt_max(b - NEIGHBOURS, 0); k <= lt_min(b + NEIGHBOURS, count - 1); k++) {
            room[known] = own[k];
            known += !isnan(own[k]);
        }
        const double level = known > 0 ? lt_median(room, known) : NAN;
        for (; i < (b + 1 < count ? part->breaths.items[b].end : part->trace.count); i++) {
            values[i] -= level;
        }
    }
    return LT_OK;
}

/* One value for each sample. */
typedef struct {
    double *ptp_mbar; /* airway less oesophageal pressure; NaN within an artefact */
    double *misfit;   /* by how much Pes lies above what the lung's equation asks */
    double *lasting;  /* the same, smoothed */
} lung_signals;

static void blank_artefact(const lt_part *part, const lung_signals *s, int sample) {
    for (int way = -1; way <= 1; way += 2) {
        for (int i = sample + (way > 0);
             i >= 0 && i < part->trace.count && !isnan(s->ptp_mbar[i]) &&
             copysign(1, s->lasting[sample]) * s->lasting[i] > artefact_edge_mbar;
             i += way) {
            s->ptp_mbar[i] = NAN;
        }
    }
}

/* Fits the lung's equation to the breaths without an artefact, and finds further ones by it. */
static lt_status find_artefacts(const lt_part *part, const lung_signals *s, double *lung) {
    const lt_trace *trace = &part->trace;
    lt_regression regression = {.terms = TERMS};
    for (int b = 0; b < part->breaths.count; b++) {
        if (!part->breaths.items[b].slow) {
            add_breath(&regression, part, &part->breaths.items[b], s->ptp_mbar);
        }
    }
    double weights[TERMS];
    const bool solved = regression.products[0][0] > 0 && lt_regression_solve(regression, weights);
    for (int k = 0; solved && k < TERMS; k++) {
        lung[k] = weights[k];
    }
    for (int i = 0; i < trace->count; i++) {
        s->ptp_mbar[i] = trace->paw_mbar[i] - trace->pes_mbar[i];
        s->misfit[i] = pressure_at(part, i, lung) - s->ptp_mbar[i];
    }
    LT_TRY(remove_level(part, false, 0.5, s->misfit));
    for (int i = 0; i < trace->count; i++) {
        s->lasting[i] = lt_trace_mean(trace, s->misfit, i, -lasting_s, lasting_s);
    }
    for (int b = 0; b < part->breaths.count; b++) {
        const lt_breath *breath = &part->breaths.items[b];
        const double allowed_mbar =
            artefact_mbar + artefact_share * fabs(lung[VOLUME]) * breath->tidal_volume_ml / 1000;
        for (int i = breath->start; i < breath->end; i++) {
            if (fabs(s->lasting[i]) > allowed_mbar && !isnan(s->ptp_mbar[i])) {
                blank_artefact(part, s, i);
            }
        }
    }
    return LT_OK;
}

/* Within an artefact, Pes is taken as the lung's equation asks. */
static lt_status find_pmus(const lt_part *part, const lung_signals *s, const double *wall,
                           double *pmus_mbar) {
    LT_SCRATCH(scratch);
    const lt_trace *trace = &part->trace;
    double *raw = NULL;
    double *beat = NULL;
    LT_ALLOC(scratch, raw, trace->count);
    LT_ALLOC(scratch, beat, trace->count);
    for (int i = 0; i < trace->count; i++) {
        raw[i] = isnan(s->ptp_mbar[i]) ? 0 : lt_or(s->misfit[i], 0);
    }
    lt_heartbeat_find(trace, raw, beat);
    for (int i = 0; i < trace->count; i++) {
        raw[i] = pressure_at(part, i, wall) - trace->pes_mbar[i] +
                 (isnan(s->ptp_mbar[i]) ? s->misfit[i] : beat[i]);
    }
    for (int i = 0; i < trace->count; i++) {
        pmus_mbar[i] = lt_trace_mean(trace, raw, i, -smoothing_s, smoothing_s);
    }
    return remove_level(part, true, relaxed_quantile, pmus_mbar);
}

static void judge_breath(const lt_part *part, const lung_signals *s, const double *pmus_mbar,
                         lt_breath *breath) {
    const lt_trace *trace = &part->trace;
    bool clean = true;
    for (int i = breath->start; i < breath->end; i++) {
        clean &= !isnan(s->ptp_mbar[i]);
    }
    const int end = breath->end - lt_round((LT_EFFORT_LEAD_S + lasting_s) / trace->interval_s);
    for (int i = breath->start; clean && breath->kind == LT_PASSIVE && !breath->slow && i < end;
         i++) {
        if (lt_trace_mean(trace, pmus_mbar, i, -lasting_s, lasting_s) + fmin(s->lasting[i], 0) >
            hidden_effort_mbar) {
            breath->kind = LT_IRREGULAR;
        }
    }
    breath->effort_measured = clean && lt_breath_is_active(breath);
}

/* A passive breath keeps only the start of the effort that follows it. */
static void keep_efforts(const lt_part *part, const double *pmus_mbar) {
    const int lead = lt_round(LT_EFFORT_LEAD_S / part->trace.interval_s);
    for (int b = 0; b < part->breaths.count; b++) {
        const lt_breath *breath = &part->breaths.items[b];
        const int first = b > 0 ? lt_max(breath->start - lead, 0) : 0;
        const int end = b + 1 < part->breaths.count ? breath->end + 1 : part->trace.count;
        for (int i = first; lt_breath_is_active(breath) && i < end; i++) {
            part->pmus_mbar[i] = lt_or(pmus_mbar[i], 0);
        }
    }
}

static lt_status measure_part(lt_arena *arena, const double *wall, lt_part *part) {
    LT_SCRATCH(scratch);
    enum { ROUNDS = 2 };
    lung_signals s;
    double lung[TERMS] = {0};
    double *pmus_mbar = NULL;
    LT_ALLOC(scratch, s.ptp_mbar, part->trace.count);
    LT_ALLOC(scratch, s.misfit, part->trace.count);
    LT_ALLOC(scratch, s.lasting, part->trace.count);
    LT_ALLOC(scratch, pmus_mbar, part->trace.count);
    for (int i = 0; i < part->trace.count; i++) {
        s.ptp_mbar[i] = part->trace.paw_mbar[i] - part->trace.pes_mbar[i];
    }
    for (int round = 0; round < ROUNDS; round++) {
        LT_TRY(find_artefacts(part, &s, lung));
    }
    LT_TRY(find_pmus(part, &s, wall, pmus_mbar));
    bool any = false;
    for (int b = 0; b < part->breaths.count; b++) {
        judge_breath(part, &s, pmus_mbar, &part->breaths.items[b]);
        any |= lt_breath_is_active(&part->breaths.items[b]);
    }
    if (any) {
        LT_ALLOC(arena, part->pmus_mbar, part->trace.count);
        keep_efforts(part, pmus_mbar);
    }
    return LT_OK;
}

lt_status lt_bedside_measure_effort(lt_arena *arena, double wall_mbar_l, lt_bedside *bedside) {
    double wall[TERMS];
    LT_TRY(fit_wall(bedside, wall_mbar_l, wall));
    for (int p = 0; p < bedside->parts.count; p++) {
        lt_part *part = &bedside->parts.items[p];
        part->pmus_mbar = NULL;
        LT_TRY(part->trace.pes_mbar && !isnan(wall[VOLUME]) && part->breaths.count > 0
                   ? measure_part(arena, wall, part)
                   : LT_OK);
    }
    bedside->efforts_measured = false;
    LT_FOR_BREATHS (bedside, part, breath) {
        bedside->efforts_measured |= breath->effort_measured;
    }
    return LT_OK;
}
