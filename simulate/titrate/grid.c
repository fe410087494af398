/* Running the grid of settings. */
#include "lib/common/log.h"
#include "lib/formats/yaml.h"
#include "simulate/titrate/titrate.h"

#include <string.h>

enum { MAX_TRIALS = 2000, FEWEST_BREATHS = 5 };

/* A steady breath changes the end-expiratory and the tidal volume by less than this share of the
 * latter. */
static const double steady_share = 0.002;

typedef LT_LIST(double) numbers;

typedef struct {
    const lt_case *config;
    const lt_model *model;
    lt_titration *titration;
    lt_simulate_settings settings;
    lt_solver *recruited; /* just after the recruitment manoeuvre */
    const lt_network *recruited_elements;
} grid;

static lt_status read_numbers(lt_arena *arena, const lt_node *node, const char *fallback,
                              double low, double high, numbers *list) {
    if (!node) {
        lt_node *usual = NULL;
        LT_TRY(lt_yaml_parse(arena, fallback, "the default", &usual));
        node = usual;
    }
    for (const lt_node *item = node->kind == LT_NODE_LIST ? node->first : node; item;
         item = item == node ? NULL : item->next) {
        double value = 0;
        LT_REQUIRE(lt_node_number(item, &value) && value >= low && value <= high,
                   "%s: titrate.%s must list numbers from %g to %g.", lt_node_place(node),
                   node->key, low, high);
        LT_PUSH(arena, *list, value);
    }
    LT_REQUIRE(list->count > 0, "%s: titrate.%s is empty. List some values.", lt_node_place(node),
               node->key);
    return LT_OK;
}

static lt_status list_trials(lt_arena *arena, const lt_case *config, lt_titration *titration) {
    const lt_titrate_settings *s = &config->titrate;
    numbers peeps = {0};
    numbers levels = {0};
    LT_REQUIRE(!s->driving_mbar || !s->tidal_volume_ml,
               "%s: give either titrate.driving_mbar or titrate.tidal_volume_ml.", config->path);
    titration->by_volume = s->tidal_volume_ml != NULL;
    LT_TRY(read_numbers(arena, s->peep_mbar, LT_USUAL_PEEPS, 0, 50, &peeps));
    LT_TRY(titration->by_volume
               ? read_numbers(arena, s->tidal_volume_ml, "", 10, 3000, &levels)
               : read_numbers(arena, s->driving_mbar, LT_USUAL_DRIVING, 0.5, 60, &levels));
    LT_REQUIRE(2.0 * peeps.count * levels.count <= MAX_TRIALS,
               "%s: titrate may have %d settings at most.", config->path, MAX_TRIALS / 2);
    for (int k = 0; k < (s->recruitment_s > 0 ? 2 : 1) * levels.count * peeps.count; k++) {
        lt_trial trial = {.peep_mbar = peeps.items[k % peeps.count],
                          .level = levels.items[k / peeps.count % levels.count],
                          .recruited = k >= levels.count * peeps.count};
        LT_ALLOC(arena, trial.reduced, titration->ensemble.count);
        LT_PUSH(arena, titration->trials, trial);
    }
    return LT_OK;
}

static lt_status plan_trial(lt_arena *arena, const grid *g, const lt_trial *trial, int breaths,
                            bool with_history, lt_plan *plan) {
    const lt_titrate_settings *s = &g->config->titrate;
    lt_manoeuvre step =
        lt_manoeuvre_of(g->titration->by_volume ? LT_VOLUME_CONTROL : LT_PRESSURE_CONTROL);
    step.peep_mbar = trial->peep_mbar;
    *(g->titration->by_volume ? &step.tidal_volume_ml : &step.driving_mbar) = trial->level;
    step.breaths = breaths;
    lt_plan own;
    LT_TRY(lt_plan_make(arena, &(lt_protocol){"titrate", &step, 1}, &g->model->ventilation, NULL,
                        &own));
    *plan = own;
    if (with_history && trial->recruited) {
        plan->drive = (lt_drive){0};
        LT_TRY(lt_drive_add_hidden(arena, s->recruitment_mbar, s->recruitment_s, &plan->drive));
        LT_TRY(lt_drive_add_hidden(arena, trial->peep_mbar, g->model->ventilation.t_exp_s,
                                   &plan->drive));
        for (int k = 0; k < own.drive.count; k++) {
            LT_PUSH(arena, plan->drive, own.drive.items[k]);
        }
    }
    return LT_OK;
}

/* The recruitment manoeuvre is the same for all, so its end is copied rather than run again. */
static lt_status start_solver(lt_arena *arena, const grid *g, const lt_trial *trial,
                              lt_solver **solver) {
    const lt_lung *lung = &g->model->lung;
    lt_solver_options options = lt_run_solver_options(&g->settings);
    options.threads = 1;
    LT_TRY(lt_solver_create(arena, lung, options, solver));
    if (trial->recruited) {
        lt_network *network = lt_solver_network(*solver);
        memcpy(network->airways, g->recruited_elements->airways,
               (size_t)lung->tree.count * sizeof *network->airways);
        memcpy(network->units, g->recruited_elements->units,
               (size_t)lung->units.count * sizeof *network->units);
        lt_solver_set_state(*solver, lt_solver_get_state(g->recruited));
        lt_drive release = {0};
        LT_TRY(
            lt_drive_add_hidden(arena, trial->peep_mbar, g->model->ventilation.t_exp_s, &release));
        LT_TRY(lt_drive_follow(&release, *solver, g->settings.time_step_s));
    }
    return LT_OK;
}

static lt_status settle(const grid *g, lt_trial *trial) {
    LT_SCRATCH(scratch);
    const lt_ventilation *v = &g->model->ventilation;
    const int most =
        lt_max(FEWEST_BREATHS, (int)(g->config->titrate.longest_s / (v->t_insp_s + v->t_exp_s)));
    lt_solver *solver = NULL;
    lt_plan plan;
    lt_run run;
    lt_run_event event;
    LT_TRY(start_solver(scratch, g, trial, &solver));
    LT_TRY(plan_trial(scratch, g, trial, most, false, &plan));
    LT_TRY(lt_run_start(scratch, &g->model->lung, solver, &plan, &g->settings, 0, &run));
    while (!lt_run_finished(&run) && !trial->settled) {
        LT_TRY(lt_run_step(&run, &event));
        if (event.breath_ended) {
            const lt_measures *now = &event.breath.region[0];
            trial->drift_ml =
                now->end_expiratory_volume_ml - trial->measures.end_expiratory_volume_ml;
            const double change_ml =
                fmax(fabs(trial->drift_ml),
                     fabs(now->tidal_volume_ml - trial->measures.tidal_volume_ml));
            trial->settled = ++trial->breaths >= FEWEST_BREATHS &&
                             change_ml < steady_share * now->tidal_volume_ml;
            trial->measures = *now;
        }
    }
    return LT_OK;
}

static lt_status run_trial(const grid *g, lt_trial *trial) {
    LT_SCRATCH(scratch);
    LT_TRY(settle(g, trial));
    lt_plan plan;
    lt_measures *breaths = NULL;
    LT_TRY(plan_trial(scratch, g, trial, trial->breaths, true, &plan));
    LT_ALLOC(scratch, breaths, plan.breaths);
    for (int m = 0; m < g->titration->ensemble.count; m++) {
        int count = 0;
        LT_TRY(
            lt_ensemble_follow(&g->titration->ensemble, m, &plan, &g->settings, breaths, &count));
        trial->reduced[m] = breaths[count - 1];
    }
    return LT_OK;
}

lt_status lt_titration_run(lt_arena *arena, const lt_case *config, const lt_model *model,
                           lt_titration *titration) {
    LT_SCRATCH(scratch);
    const lt_titrate_settings *s = &config->titrate;
    *titration = (lt_titration){0};
    LT_TRY(lt_ensemble_make(arena, model, &titration->ensemble));
    LT_TRY(list_trials(arena, config, titration));
    grid g = {
        .config = config, .model = model, .titration = titration, .settings = config->simulate};
    g.settings.time_step_s = s->time_step_s;
    g.settings.height_bands = 1;
    lt_drive history = {0};
    LT_TRY(
        lt_solver_create(scratch, &model->lung, lt_run_solver_options(&g.settings), &g.recruited));
    if (s->recruitment_s > 0) {
        LT_TRY(lt_drive_add_hidden(scratch, s->recruitment_mbar, s->recruitment_s, &history));
    }
    LT_TRY(lt_drive_follow(&history, g.recruited, g.settings.time_step_s));
    g.recruited_elements = lt_solver_network(g.recruited);

    int done = 0;
    int broken = 0;
#pragma omp parallel for schedule(dynamic) reduction(+ : broken)
    for (int k = 0; k < titration->trials.count; k++) {
        const lt_status status = run_trial(&g, &titration->trials.items[k]);
        titration->trials.items[k].failed = status != LT_OK;
        broken += status == LT_FAILED;
#pragma omp critical
        lt_log_progress("comparing settings", (double)++done / titration->trials.count);
    }
    LT_ENSURE(broken == 0, "out of memory. Use fewer --threads.");
    return LT_OK;
}
