#include "simulate/findings.h"

#include "lib/case/results/band_table.h"
#include "lib/common/log.h"
#include "lib/engine/bands/ranks.h"
#include "lib/model/closure.h"

/* Normal breaths, and then one sustained inflation. */
enum { NORMAL_BREATHS = 6, LAST_NORMAL = NORMAL_BREATHS - 1, INFLATION, THIRDS = 3 };
static const double inflation_mbar = 40;
static const double inflation_s = 30;
static const double above_own_peak_mbar = 5;

/* A share of the tissue is decided if its band is no wider than this. Recruitability by CT varies
 * among patients with a standard deviation of about 0.11. */
static const double decided_width = 0.15;

/* Of the way from the normal plateau up to the inflation: what could open rests on priors if the
 * fit saw less than the first, and on data only if it saw the second. */
static const double hardly_seen = 0.2;
static const double wholly_seen = 0.9;

/* The worst region is decided if it stays within the worst third of the lung. */
static const double decided_percentile = 200.0 / 3;

/* A smaller part of a lobe is no region of its own. */
static const double least_region_share = 0.02;

typedef struct {
    lt_measures breaths[INFLATION + 1];
    double *strain; /* [unit] in the last normal breath; may be null */
} answer;

typedef struct {
    lt_manoeuvre steps[2];
    lt_plan normal, whole;
    answer full;
    lt_answers fitted, prior;
    lt_advisor advisor;
    lt_breath_band normal_band;
} inquiry;

static void observe(void *context, const lt_breath_event *breath) {
    answer *a = context;
    a->breaths[breath->number] = *breath->lung;
    for (int u = 0;
         a->strain && breath->number == LAST_NORMAL && u < breath->meter->lung->units.count; u++) {
        a->strain[u] = breath->meter->histories[u].peak_strain;
    }
}

static lt_status ask(const void *context, const lt_subject *subject, void *result) {
    return lt_subject_breathe(subject, &((const inquiry *)context)->whole, observe, result);
}

static void plan(const lt_ventilation *ventilation, inquiry *q) {
    q->steps[0] = lt_manoeuvre_of(LT_PRESSURE_CONTROL);
    q->steps[0].breaths = NORMAL_BREATHS;
    q->steps[1] = lt_manoeuvre_of(LT_SUSTAINED_INFLATION);
    q->steps[1].pressure_mbar =
        fmax(inflation_mbar, ceil(ventilation->peak_mbar + above_own_peak_mbar));
    q->steps[1].duration_s = inflation_s;
    q->normal = lt_plan_of(ventilation, q->steps, 1);
    q->whole = lt_plan_of(ventilation, q->steps, 2);
}

static lt_banded_breath breath_of(const inquiry *q, const lt_answers *answers, int breath) {
    return (lt_banded_breath){&q->full.breaths[breath], answers,
                              offsetof(answer, breaths) + (size_t)breath * sizeof(lt_measures)};
}

enum { CLOSED, OPENABLE, STRAIN, FIGURES };

static bool figures_in(const void *context, lt_scenario scenario, double *figures) {
    const lt_banded_breath *breaths = context;
    lt_measures normal;
    lt_measures inflated;
    const bool known = lt_breath_in(breaths[0], scenario, &normal);
    lt_breath_in(breaths[1], scenario, &inflated);
    figures[CLOSED] = normal.collapsed_fraction;
    figures[OPENABLE] = lt_clamp(normal.collapsed_fraction - inflated.collapsed_end_insp, 0,
                                 normal.collapsed_fraction);
    figures[STRAIN] = normal.strain_p95;
    return known;
}

typedef struct {
    lt_estimate fitted[FIGURES], prior[FIGURES];
} estimates;

static lt_status estimate(lt_arena *arena, const inquiry *q, const lt_answers *answers,
                          lt_estimate *figures) {
    const lt_banded_breath breaths[] = {breath_of(q, answers, LAST_NORMAL),
                                        breath_of(q, answers, INFLATION)};
    return lt_estimate_figures(arena, answers->ensemble, figures_in, breaths, FIGURES, figures);
}

/* Adds the figure with its band. */
static lt_evidence add_figure(const inquiry *q, const estimates *e, int figure, const char *name,
                              lt_basis most, lt_node *map) {
    const lt_estimate *own = &e->fitted[figure];
    lt_band_add_figures(map, name, own->value, own->band);
    /* A chart shows no volume but a breath's, and each of these figures turns on others. */
    most = q->fitted.ensemble->scope.chart_alone && most == LT_DATA ? LT_DATA_AND_PRIORS : most;
    return lt_evidence_of(&q->advisor, own, e->prior[figure].band, most);
}

static bool is_narrow(lt_band band) {
    return band.high - band.low <= decided_width;
}

static void tell_share(const char *finding, const lt_estimate *share, lt_evidence evidence,
                       bool decided) {
    lt_log_info("%s: %.0f %% of the tissue (%.0f to %.0f)%s%s", finding, 100 * share->value,
                100 * share->band.low, 100 * share->band.high,
                evidence.rests_on == LT_PRIORS ? ", from the CT and priors" : "",
                decided ? "" : ", not decided");
}

static void add_closed(const inquiry *q, const estimates *e, lt_node *map) {
    const lt_evidence evidence = add_figure(q, e, CLOSED, "collapsed_fraction", LT_DATA, map);
    const bool decided = is_narrow(e->fitted[CLOSED].band);
    lt_evidence_add_figures(map, evidence, decided);
    tell_share("closed", &e->fitted[CLOSED], evidence, decided);
}

/* Priors decide nothing, but the CT does where it shows little to open. */
static void add_openable(const inquiry *q, const estimates *e, lt_node *map) {
    const double seen =
        lt_ramp(lt_fit_scope_seen(&q->fitted.ensemble->scope).high,
                q->full.breaths[LAST_NORMAL].plateau_mbar, q->steps[1].pressure_mbar);
    const lt_basis most = seen >= wholly_seen   ? LT_DATA
                          : seen >= hardly_seen ? LT_DATA_AND_PRIORS
                                                : LT_PRIORS;
    const lt_evidence evidence = add_figure(q, e, OPENABLE, "openable_fraction", most, map);
    const bool decided =
        is_narrow(e->fitted[OPENABLE].band) &&
        (evidence.rests_on != LT_PRIORS || e->fitted[CLOSED].band.high <= decided_width);
    lt_evidence_add_figures(map, evidence, decided);
    lt_node_add_flag(map, "outside_calibration", most != LT_DATA);
    tell_share("could open", &e->fitted[OPENABLE], evidence, decided);
}

typedef struct {
    int lobe, third; /* the thirds count from the lowest */
    LT_LIST(int) units;
} region;

/* Of the lobes' parts in each third of the lung's height, the one whose units rank highest. */
static lt_status find_worst(lt_arena *arena, const lt_ranks *ranks, region *worst) {
    const lt_units *units = &ranks->ensemble->full.lung->units;
    double top_mm = 0;
    for (int u = 0; u < units->count; u++) {
        top_mm = fmax(top_mm, units->height_mm[u]);
    }
    double best = -1;
    for (int k = 0; k < LT_LOBES * THIRDS; k++) {
        region own = {.lobe = 1 + k / THIRDS, .third = k % THIRDS};
        double sum = 0;
        for (int u = 0; u < units->count; u++) {
            const int third =
                top_mm > 0
                    ? lt_clamp_int((int)(THIRDS * units->height_mm[u] / top_mm), 0, THIRDS - 1)
                    : 0;
            if (units->lobe[u] == own.lobe && third == own.third) {
                LT_PUSH(arena, own.units, u);
                sum += ranks->percentiles[u];
            }
        }
        if (own.units.count > least_region_share * units->count && sum / own.units.count > best) {
            best = sum / own.units.count;
            *worst = own;
        }
    }
    return LT_OK;
}

static lt_status add_stretch(const inquiry *q, const estimates *e, lt_node *findings) {
    LT_SCRATCH(scratch);
    static const char *const thirds[THIRDS] = {"lowest", "middle", "top"};
    lt_ranks ranks;
    region worst = {0};
    LT_TRY(lt_ranks_find(scratch, q->fitted.ensemble, &q->normal, q->full.strain, &ranks));
    LT_TRY(find_worst(scratch, &ranks, &worst));
    if (worst.units.count == 0) {
        return LT_OK;
    }
    lt_node *map = lt_node_add(findings, "stretch", LT_NODE_MAP);
    double values[1 + LT_MAX_MEMBERS];
    const lt_band rank = lt_ranks_band(&ranks, worst.units.items, worst.units.count, values);
    lt_node_add_text(map, "lobe", lt_lobe_key(worst.lobe));
    lt_node_add_text(map, "third", thirds[worst.third]);
    lt_band_add_figures(map, "strain_rank", values[0], rank);
    lt_band_add_figures(map, "tidal_strain", q->full.breaths[LAST_NORMAL].tidal_strain,
                        LT_BAND_OF(q->normal_band, tidal_strain));
    /* No recording shows how the regions differ. */
    const bool scanned = q->fitted.ensemble->full.lung->units.stiffness_doubt != NULL;
    lt_evidence evidence =
        add_figure(q, e, STRAIN, "strain_p95", scanned ? LT_DATA : LT_DATA_AND_PRIORS, map);
    lt_evidence_of_region(q->fitted.ensemble, worst.units.items, worst.units.count, values,
                          &evidence);
    const bool decided = rank.low >= decided_percentile;
    lt_evidence_add_figures(map, evidence, decided);
    lt_log_info("stretched most: the %s lobe, in the %s third of the lung%s",
                lt_lobe_name(worst.lobe), thirds[worst.third], decided ? "" : ", not decided");
    return LT_OK;
}

static void add_closure(const inquiry *q, lt_node *map) {
    const lt_ensemble *ensemble = q->fitted.ensemble;
    const double opening_mbar = ensemble->full.lung->parameters.airway_opening_mbar;
    const lt_measures *normal = &q->full.breaths[LAST_NORMAL];
    double openings[1 + LT_MAX_MEMBERS];
    for (int m = 0; m < ensemble->count; m++) {
        openings[m] = ensemble->lungs[m].parameters.airway_opening_mbar;
    }
    const lt_band band = lt_band_of_members(ensemble, opening_mbar, openings);
    lt_band_add_figures(map, "airway_opening_mbar", opening_mbar, band);
    lt_node_add_flag(map, "decided",
                     (ensemble->ventilation.peep_mbar < band.low) ==
                         (ensemble->ventilation.peep_mbar < band.high));
    lt_node_add_flag(map, "peep_below_it", ensemble->ventilation.peep_mbar < opening_mbar);
    lt_node_add_figure(map, "total_peep_mbar", normal->total_peep_mbar);
    lt_band_add_figures(map, "driving_mbar", normal->driving_mbar,
                        LT_BAND_OF(q->normal_band, driving_mbar));
}

lt_status lt_findings_add(const lt_ensemble *ensemble, lt_remarks *remarks, lt_node *figures) {
    LT_SCRATCH(scratch);
    if (ensemble->count == 0) {
        return LT_OK;
    }
    const lt_subject full = lt_ensemble_quick_full(ensemble);
    inquiry q = {0};
    estimates e;
    plan(&ensemble->ventilation, &q);
    LT_ALLOC(scratch, q.full.strain, full.lung->units.count);
    const lt_status status = ask(&q, &full, &q.full);
    if (status == LT_BAD_INPUT) {
        lt_warn(remarks, "there are no findings, because under normal breaths or an inflation: %s",
                lt_error_message());
        return LT_OK;
    }
    LT_TRY(status);
    LT_TRY(lt_answers_alloc(scratch, ensemble, sizeof(answer), &q.fitted));
    LT_TRY(lt_answers_alloc(scratch, ensemble->prior, sizeof(answer), &q.prior));
    LT_TRY(lt_answers_ask(&q.fitted, ask, &q));
    LT_TRY(lt_answers_ask(&q.prior, ask, &q));
    LT_TRY(lt_advisor_make(scratch, ensemble, &q.advisor));
    LT_TRY(estimate(scratch, &q, &q.fitted, e.fitted));
    LT_TRY(estimate(scratch, &q, &q.prior, e.prior));
    LT_TRY(lt_breath_band_find(breath_of(&q, &q.fitted, LAST_NORMAL), &q.normal_band));

    lt_node *findings = lt_node_add(figures, "findings", LT_NODE_MAP);
    lt_node_add_figure(findings, "peep_mbar", ensemble->ventilation.peep_mbar);
    lt_node_add_figure(findings, "inflation_mbar", q.steps[1].pressure_mbar);
    lt_node_add_figure(findings, "inflation_s", inflation_s);
    add_closed(&q, &e, lt_node_add(findings, "closed", LT_NODE_MAP));
    add_openable(&q, &e, lt_node_add(findings, "openable", LT_NODE_MAP));
    if (lt_closure_is_on(&full.lung->parameters)) {
        add_closure(&q, lt_node_add(findings, "airway_closure", LT_NODE_MAP));
    }
    return add_stretch(&q, &e, findings);
}
