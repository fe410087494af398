/* An honest account of a fit. */
#include "calibrate/fit/fit.h"
#include "lib/common/log.h"

static const double interval_level = 0.9;
static const double interval_deviations = 1.645;
static const double poor_tidal_error = 0.05;

/* By how much of its prior's spread an unknown has left. */
static const double determined_spread = 0.4;
static const double unconstrained_spread = 0.8;

static void add_interval(lt_node *map, const char *low_key, const char *high_key,
                         const lt_prior *prior, double x, double spread) {
    const double ends[] = {lt_prior_value(prior, x - interval_deviations * spread),
                           lt_prior_value(prior, x + interval_deviations * spread)};
    lt_node_add_figure(map, low_key, fmin(ends[0], ends[1]));
    lt_node_add_figure(map, high_key, fmax(ends[0], ends[1]));
}

static void add_to_list(lt_arena *arena, const char **list, const char *key) {
    *list = lt_format(arena, "%s%s%s", *list, **list ? ", " : "", key);
}

static void add_intervals(const lt_fit *fit, lt_node *intervals) {
    LT_SCRATCH(scratch);
    const char *unconstrained = "";
    const char *at_bound = "";
    for (int k = 0; k < fit->fitted; k++) {
        const lt_prior *prior = fit->space.priors[k];
        const double x = fit->posterior.best.x[k];
        const double spread = fit->posterior.spread[k];
        /* Data that pull a value out of its prior's interval have said something. */
        const bool on_prior = spread >= unconstrained_spread && fabs(x) < interval_deviations;
        lt_node *map = lt_node_add(intervals, prior->key, LT_NODE_MAP);
        lt_node_add_figure(map, "value", lt_prior_value(prior, x));
        add_interval(map, "low", "high", prior, x, spread);
        add_interval(map, "prior_low", "prior_high", prior, 0, 1);
        lt_node_add_text(map, "status",
                         spread < determined_spread ? "determined"
                         : on_prior                 ? "unconstrained"
                                                    : "weakly_determined");
        lt_node_add_flag(map, "at_bound", lt_prior_at_bound(prior, x));
        if (on_prior) {
            add_to_list(scratch, &unconstrained, prior->key);
        }
        if (lt_prior_at_bound(prior, x)) {
            add_to_list(scratch, &at_bound, prior->key);
        }
    }
    if (*unconstrained) {
        lt_log_warn("the recording does not constrain %s, which rest on their priors",
                    unconstrained);
    }
    if (*at_bound) {
        lt_log_warn("the fit has pushed %s to a bound: the model may not suit this recording, or "
                    "the CT and the "
                    "recording may not be of one lung",
                    at_bound);
    }
}

static void add_ensemble(const lt_fit *fit, lt_node *ensemble) {
    for (int m = 0; m < LT_ENSEMBLE && fit->fitted > 0; m++) {
        lt_node *member = lt_node_add(ensemble, NULL, LT_NODE_MAP);
        for (int k = 0; k < fit->fitted; k++) {
            lt_node_add_figure(
                member, fit->space.priors[k]->key,
                lt_prior_value(fit->space.priors[k], fit->posterior.members[m].x[k]));
        }
    }
}

/* The lowest end-expiratory and the highest static end-inspiratory pressure that the fit saw. */
static void pressure_range(const lt_fit *fit, const lt_bedside *bedside, double *range,
                           double *highest_peep) {
    range[0] = *highest_peep = bedside->normal.peep_mbar;
    range[1] = bedside->normal.static_end_insp_mbar;
    for (int p = 0; p < bedside->parts.count; p++) {
        const lt_part *part = &bedside->parts.items[p];
        for (const lt_breath *b = part->breaths.items;
             b < part->breaths.items + part->breaths.count; b++) {
            const double start_s = lt_trace_time(&part->trace, b->start);
            if (b->whole && start_s >= fit->span.from_s && start_s < fit->span.to_s) {
                const double flow =
                    lt_trace_mean(&part->trace, part->trace.flow_ml_s, b->turn, -0.2, -0.12);
                range[0] = fmin(range[0], b->peep_mbar);
                range[1] =
                    fmax(range[1], b->end_insp_mbar -
                                       fmax(lt_compartment_loss(&bedside->compartment, flow), 0));
                *highest_peep = fmax(*highest_peep, b->peep_mbar);
            }
        }
    }
}

void lt_fit_summarise(const lt_fit *fit, const lt_case *config, const lt_bedside *bedside,
                      lt_node *document) {
    lt_node *map = lt_node_add(document, "fit", LT_NODE_MAP);
    lt_node_add_text(map, "method",
                     config->calibrate.method == LT_FIT_WAVEFORM ? "waveform" : "idealized");
    double range[2];
    double highest_peep = 0;
    pressure_range(fit, bedside, range, &highest_peep);
    lt_node_add_figure(map, "lowest_pressure_mbar", range[0]);
    lt_node_add_figure(map, "highest_pressure_mbar", range[1]);
    if (!isnan(fit->tidal_error)) {
        lt_node_add_figure(map, "tidal_volume_error_median", fit->tidal_error);
        lt_node_add_figure(map, "reduced_model_disagreement", fit->disagreement);
        lt_log_info("the fit misses the tidal volume by %.1f %% (median)", 100 * fit->tidal_error);
    }
    if (fit->tidal_error > poor_tidal_error) {
        lt_log_warn("POOR FIT: the tidal volume is typically %.0f %% off in the very data that "
                    "were fitted; do not "
                    "rely on this model",
                    100 * fit->tidal_error);
    }
    if (isfinite(fit->span.to_s) || isfinite(fit->span.from_s)) {
        lt_log_warn("the recording is long, so only %.0f to %.0f s were fitted; "
                    "calibrate.windows_s chooses others",
                    fmax(fit->span.from_s, bedside->parts.items[0].trace.start_s), fit->span.to_s);
    }
    if (!bedside->slow && highest_peep - range[0] < 3) {
        lt_log_warn("the recording has neither a slow inflation nor PEEP steps, so it shows the "
                    "lung only from %.0f "
                    "to %.0f mbar: recruitment, and any other setting, rest on the priors",
                    range[0], range[1]);
    }
    lt_node_add_figure(map, "interval_level", interval_level);
    add_intervals(fit, lt_node_add(map, "intervals", LT_NODE_MAP));
    add_ensemble(fit, lt_node_add(document, "ensemble", LT_NODE_LIST));
}
