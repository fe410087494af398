#include "simulate/effort/finding.h"

#include "lib/case/results/band_table.h"
#include "lib/engine/rehearsal.h"

#define COLUMN(member) LT_CSV_COLUMN(lt_measures, member)

/* The first decides the finding. */
static const lt_csv_column compared[] = {
    COLUMN(tidal_strain),      COLUMN(strain_p95),
    COLUMN(tidal_strain_p95),  COLUMN(tidal_volume_ml),
    COLUMN(tidal_recruitment), {"pendelluft_ml", offsetof(lt_measures, effort.pendelluft_ml)}};

enum { WITH, WITHOUT, ADDED, SIDES, COMPARED = LT_COUNT(compared) };

typedef struct {
    lt_plan passive;
    int count;
    const lt_measures *breaths[ADDED];
    const lt_answers *answers[ADDED];
} comparison;

static bool is_active(const comparison *c, int breath) {
    return c->breaths[WITH][breath].effort.pmus_peak_mbar > LT_LEAST_EFFORT_MBAR;
}

static bool is_stacked(const comparison *c, int breath) {
    return breath < c->count && c->breaths[WITH][breath].effort.double_triggered > 0;
}

/* Stacked breaths are one inflation. Its last breath ends it, and without the effort there is only
 * its first. */
static bool is_compared(const comparison *c, int side, int breath) {
    return side == WITH
               ? (is_active(c, breath) || is_stacked(c, breath)) && !is_stacked(c, breath + 1)
               : is_active(c, breath) && !is_stacked(c, breath);
}

/* A stacked breath comes on top of the gas that was not exhaled. */
static void add_stacked_gas(const lt_measures *full, lt_measures *own) {
    const double factor =
        full->effort.stacked_ml > 0 ? 1 + full->effort.stacked_ml / full->tidal_volume_ml : 1;
    own->tidal_volume_ml *= factor;
    own->tidal_strain *= factor;
    own->tidal_strain_p95 *= factor;
}

static int count_compared(const comparison *c, int side) {
    int count = 0;
    for (int b = 0; b < c->count; b++) {
        count += is_compared(c, side, b);
    }
    return count;
}

static lt_status ask_passive(const void *context, const lt_subject *subject, void *answer) {
    const comparison *c = context;
    return lt_subject_measure(subject, &c->passive, c->count, answer);
}

/* Means over the breaths, as [side][measure]. */
static bool means_in(const void *context, lt_scenario scenario, double *figures) {
    const comparison *c = context;
    bool known = true;
    for (int side = WITH; side <= WITHOUT; side++) {
        double sums[COMPARED] = {0};
        for (int b = 0; b < c->count; b++) {
            if (is_compared(c, side, b)) {
                lt_measures own;
                known &= lt_breath_in((lt_banded_breath){&c->breaths[side][b], c->answers[side],
                                                         (size_t)b * sizeof own},
                                      scenario, &own);
                if (side == WITH) {
                    add_stacked_gas(&c->breaths[WITH][b], &own);
                }
                for (int k = 0; k < COMPARED; k++) {
                    sums[k] += lt_csv_column_value(&compared[k], &own);
                }
            }
        }
        for (int k = 0, count = count_compared(c, side); k < COMPARED; k++) {
            figures[side * COMPARED + k] = sums[k] / count;
        }
    }
    for (int k = 0; k < COMPARED; k++) {
        figures[ADDED * COMPARED + k] =
            figures[WITH * COMPARED + k] - figures[WITHOUT * COMPARED + k];
    }
    return known;
}

static void add_counts(const comparison *c, lt_node *map) {
    double active = 0;
    double peaks_mbar = 0;
    double doubled = 0;
    double ineffective = 0;
    for (int b = 0; b < c->count; b++) {
        const lt_effort_measures *effort = &c->breaths[WITH][b].effort;
        active += is_active(c, b);
        peaks_mbar += is_active(c, b) * effort->pmus_peak_mbar;
        doubled += effort->double_triggered;
        ineffective += effort->ineffective_efforts;
    }
    lt_node_add_figure(map, "breaths", active);
    lt_node_add_figure(map, "pmus_peak_mbar", peaks_mbar / active);
    lt_node_add_figure(map, "double_triggered", doubled);
    lt_node_add_figure(map, "ineffective_efforts", ineffective);
}

lt_status lt_effort_finding_add(const lt_ensemble *ensemble, const lt_plan *plan,
                                const lt_measures *breaths, int count, const lt_answers *answers,
                                lt_node *figures) {
    LT_SCRATCH(scratch);
    static const char *const sides[SIDES] = {"with", "without", "added"};
    lt_answers passive_answers;
    lt_measures *passive = NULL;
    LT_ALLOC(scratch, passive, count);
    comparison c = {
        .count = count, .breaths = {breaths, passive}, .answers = {answers, &passive_answers}};
    if (count_compared(&c, WITHOUT) == 0) {
        return LT_OK;
    }
    const lt_subject full = lt_ensemble_quick_full(ensemble);
    const lt_ensemble none = {.full = full};
    LT_TRY(lt_plan_without_effort(scratch, plan, &c.passive));
    LT_TRY(ask_passive(&c, &full, passive));
    LT_TRY(lt_answers_alloc(scratch, answers ? ensemble : &none, (size_t)count * sizeof *passive,
                            &passive_answers));
    LT_TRY(lt_answers_ask(&passive_answers, ask_passive, &c));
    lt_estimate estimates[SIDES * COMPARED];
    LT_TRY(lt_estimate_figures(scratch, passive_answers.ensemble, means_in, &c, LT_COUNT(estimates),
                               estimates));
    lt_node *map = lt_node_add(figures, "effort", LT_NODE_MAP);
    add_counts(&c, map);
    lt_node_add_figure(map, "gradient_per_cm", full.lung->effort_gradient_per_cm);
    for (int side = 0; side < SIDES; side++) {
        lt_node *own = lt_node_add(map, sides[side], LT_NODE_MAP);
        for (int k = 0; k < COMPARED; k++) {
            const lt_estimate *e = &estimates[side * COMPARED + k];
            lt_band_add_figures(own, compared[k].name, e->value,
                                answers ? e->band : (lt_band){NAN, NAN});
        }
    }
    const lt_band strain = estimates[(ptrdiff_t)ADDED * COMPARED].band;
    lt_node_add_flag(map, "decided", answers && strain.low * strain.high > 0);
    return LT_OK;
}
