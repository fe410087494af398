#include "compare/later/forecast.h"

#include "lib/bedside/charted.h"
#include "lib/bedside/replay.h"

/* Our assumption, for a flow sensor from one day to the next, and for a compliance that is read
 * from breaths without a hold. */
static const double recorded_sd_share = 0.03;

typedef LT_LIST(lt_measures) breath_list;

typedef struct {
    const lt_plan *plan;
    int count;
} question;

static lt_status ask(const void *context, const lt_subject *subject, void *answer) {
    const question *q = context;
    return lt_subject_measure(subject, q->plan, q->count, answer);
}

static lt_status ask_members(lt_arena *arena, const lt_ensemble *ensemble, const question *q,
                             lt_answers **answers) {
    LT_ALLOC(arena, *answers, 1);
    LT_TRY(lt_answers_alloc(arena, ensemble, (size_t)q->count * sizeof(lt_measures), *answers));
    return lt_answers_ask(*answers, ask, q);
}

static lt_banded_breath banded(const lt_measures *full, const lt_answers *answers, int number) {
    return (lt_banded_breath){&full[number], answers, (size_t)number * sizeof *full};
}

/* The full lung's replay, written down as if it had been recorded. */
typedef struct {
    lt_arena *arena;
    const lt_bedside *bedside;
    lt_part *parts; /* as the bedside's, with the model's flow and volume */
    breath_list breaths;
    LT_LIST(lt_replayed) tags; /* [breath] */
} recorder;

/* Straight between two moments of the model. */
static void fill_samples(lt_part *part, double from_s, const lt_signals *from, double to_s,
                         const lt_signals *to) {
    const lt_trace *trace = &part->trace;
    for (int i = lt_max((int)ceil((from_s - trace->start_s) / trace->interval_s - 1e-6), 0);
         to_s > from_s && i < trace->count && lt_trace_time(trace, i) <= to_s + 1e-6; i++) {
        const double share = lt_ramp(lt_trace_time(trace, i), from_s, to_s);
        trace->flow_ml_s[i] = lt_mix(from->flow_ml_s, to->flow_ml_s, share);
        part->volume_ml[i] = lt_mix(from->inflow_ml, to->inflow_ml, share);
    }
}

static lt_status record_step(void *context, lt_run *run, const lt_run_event *event) {
    recorder *r = context;
    const lt_replayed *tag = event->phase.tag;
    if (tag) {
        lt_part *part = &r->parts[tag->part - r->bedside->parts.items];
        const double now_s = tag->start_s + event->cursor.elapsed_s;
        double from_s = tag->start_s + event->began_at_s;
        lt_signals from = event->before;
        for (int point = 0; point < event->passed; point++) {
            const double to_s = now_s - lt_run_passed_ago_s(run, event, point);
            const lt_signals to = lt_run_passed_signals(run, event, point);
            fill_samples(part, from_s, &from, to_s, &to);
            from_s = to_s;
            from = to;
        }
        fill_samples(part, from_s, &from, now_s, lt_solver_signals(run->solver));
    }
    if (event->breath_ended) {
        LT_PUSH(r->arena, r->breaths, event->breath.region[0]);
        const lt_replayed *start = event->breath_start.tag;
        LT_PUSH(r->arena, r->tags, start ? *start : (lt_replayed){0});
    }
    return LT_OK;
}

static lt_status replay_full(const lt_subject *full, const lt_plan *plan, recorder *r) {
    LT_SCRATCH(scratch);
    LT_ALLOC(r->arena, r->parts, r->bedside->parts.count);
    for (int p = 0; p < r->bedside->parts.count; p++) {
        lt_part *part = &r->parts[p];
        *part = r->bedside->parts.items[p];
        LT_ALLOC(r->arena, part->trace.flow_ml_s, part->trace.count);
        LT_ALLOC(r->arena, part->volume_ml, part->trace.count);
    }
    lt_solver *solver = NULL;
    lt_run run;
    LT_TRY(lt_solver_create(scratch, full->lung, full->options, &solver));
    LT_TRY(lt_run_start(plan, solver, 0, &run));
    LT_TRY(lt_run_measure(scratch, &run, &full->meter));
    return lt_run_follow(&run, record_step, r);
}

static double compliance_of(const lt_compartment *one) {
    return one->elastance_mbar_ml > 0 ? 1 / one->elastance_mbar_ml : NAN;
}

static double resistance_of(const lt_compartment *one) {
    const double usual_ml_s = 500;
    return one->elastance_mbar_ml > 0 ? 1000 * lt_compartment_loss(one, usual_ml_s) / usual_ml_s
                                      : NAN;
}

static lt_observation observe_breath(const lt_first_day *first, const recorder *r,
                                     lt_banded_breath breath, const lt_replayed *tag) {
    const lt_breath *b = tag->breath;
    const lt_compartment measured = lt_breath_fit_compartment(r->bedside, tag->part, b);
    const lt_compartment model =
        lt_breath_fit_compartment(r->bedside, &r->parts[tag->part - r->bedside->parts.items], b);
    return (lt_observation){
        .place = lt_breath_span(tag->part, b).from_s,
        .peep_mbar = b->peep_mbar,
        .answer = {b->tidal_volume_ml, breath.full->tidal_volume_ml},
        .baseline = lt_compartment_tidal_volume_ml(&first->baseline, tag->part, b),
        .compliance_ml_mbar = {compliance_of(&measured), compliance_of(&model)},
        .resistance_mbar_s_l = {resistance_of(&measured), resistance_of(&model)},
        .breath = breath};
}

static lt_status replay_breaths(lt_arena *arena, const lt_first_day *first,
                                const lt_bedside *bedside, lt_forecast *forecast) {
    const lt_ensemble *ensemble = first->ensemble;
    *forecast = (lt_forecast){.reading_sd_share = recorded_sd_share,
                              .active = bedside->none_passive && !bedside->efforts_measured};
    if (bedside->unassisted) {
        return LT_OK;
    }
    lt_manoeuvre replay = lt_manoeuvre_of(LT_REPLAY);
    LT_TRY(lt_replay_add(arena, bedside, LT_BY_PRESSURE, &bedside->fitted,
                         ensemble->full.lung->peep_mbar, &replay.phases));
    lt_replay_follow_active_flow(&replay.phases);
    const lt_plan plan = lt_plan_of(&ensemble->ventilation, &replay, 1);
    recorder r = {.arena = arena, .bedside = bedside};
    lt_answers *answers = NULL;
    LT_TRY(replay_full(&ensemble->full, &plan, &r));
    LT_TRY(ask_members(arena, ensemble, &(question){&plan, r.breaths.count}, &answers));
    for (int k = 0; k < r.breaths.count; k++) {
        const lt_replayed *tag = &r.tags.items[k];
        if (tag->breath && tag->breath->fitted && !tag->breath->slow &&
            !lt_breath_steps_peep(tag->breath)) {
            LT_PUSH(arena, forecast->observations,
                    observe_breath(first, &r, banded(r.breaths.items, answers, k), tag));
        }
    }
    return LT_OK;
}

lt_status lt_first_day_replay(lt_arena *arena, lt_first_day *first) {
    lt_bedside *bedside = NULL;
    lt_case *quiet = NULL; /* earlier stages have remarked on this recording */
    LT_ALLOC(arena, bedside, 1);
    LT_ALLOC(arena, quiet, 1);
    *quiet = *first->config;
    quiet->remarks = NULL;
    LT_TRY(lt_bedside_load(arena, quiet, LT_WINDOWS_ONLY, bedside));
    if (bedside->yields_to_chart) {
        return LT_OK;
    }
    LT_TRY_IN(lt_case_file(quiet, "recording"), replay_breaths(arena, first, bedside, &first->own));
    return LT_OK;
}

lt_status lt_forecast_recording(lt_arena *arena, const lt_first_day *first, const lt_later_day *day,
                                lt_forecast *forecast) {
    lt_bedside *bedside = NULL;
    LT_ALLOC(arena, bedside, 1);
    LT_TRY(lt_bedside_load_later(arena, first->config, day, bedside));
    LT_TRY_IN(day->path, replay_breaths(arena, first, bedside, forecast));
    return LT_OK;
}

lt_status lt_forecast_chart(lt_arena *arena, const lt_first_day *first, const lt_later_day *day,
                            lt_forecast *forecast) {
    const lt_chart *chart = &day->chart;
    lt_plan plan;
    lt_measures *full = NULL;
    lt_answers *answers = NULL;
    const question q = {&plan, chart->count * LT_BREATHS_OF_A_ROW};
    LT_TRY(lt_chart_plan(arena, chart, chart->count, &plan));
    LT_ALLOC(arena, full, q.count);
    LT_TRY_IN(chart->items->place, ask(&q, &first->ensemble->full, full));
    LT_TRY(ask_members(arena, first->ensemble, &q, &answers));
    *forecast = (lt_forecast){.reading_sd_share = hypot(lt_charted_common_error_mbar(chart->items),
                                                        LT_CHART_ROUNDING_MBAR) /
                                                  lt_chart_row_driving_mbar(chart->items)};
    for (int r = 0; r < chart->count; r++) {
        const lt_chart_row *row = &chart->items[r];
        const lt_banded_breath breath = banded(full, answers, (r + 1) * LT_BREATHS_OF_A_ROW - 1);
        const double driving_mbar = lt_chart_row_driving_mbar(row);
        const double zero_mbar = row->plateau_mbar - driving_mbar;
        const double model_mbar = isnan(row->total_peep_mbar)
                                      ? breath.full->plateau_mbar - row->peep_mbar
                                      : breath.full->driving_mbar;
        LT_PUSH(arena, forecast->observations,
                ((lt_observation){.place = r + 1,
                                  .peep_mbar = row->peep_mbar,
                                  .zero = zero_mbar,
                                  .answer = {row->plateau_mbar, breath.full->plateau_mbar},
                                  .baseline = zero_mbar + first->baseline.elastance_mbar_ml *
                                                              row->tidal_volume_ml,
                                  .compliance_ml_mbar = {row->tidal_volume_ml / driving_mbar,
                                                         row->tidal_volume_ml / model_mbar},
                                  .resistance_mbar_s_l = {NAN, NAN},
                                  .breath = breath}));
    }
    return LT_OK;
}
