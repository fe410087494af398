#include "calibrate/fit/scans.h"

#include "lib/bedside/scan_pressure.h"
#include "lib/common/log.h"
#include "lib/common/statistics.h"
#include "lib/model/tissue.h"

#include <omp.h>
#include <string.h>

enum { FIRST_SHARE = LT_SCAN_READINGS / 2 };

/* What a good model may miss a scan by: our judgement of outlines, of the pressure at the moment of
 * the scan, and of the model's own form. The layers err together, so each counts for little. */
typedef struct {
    double of_gas, of_gain; /* shares of the first CT's gas, and of the change in it */
    double non_aerated;
} expected_error;

static const expected_error lung_error = {0.015, 0.05, 0.015};
static const expected_error layer_error = {0.04, 0.25, 0.06};

/* Tissue that one outline has and the other lacks is mostly airless, and shifts the layers. */
static const double non_aerated_per_lost_tissue = 0.7;
static const double least_gas_error_ml = 1;

static const double airiest_deviations = LT_BAND_DEVIATIONS; /* the end of a band */

static const double full_step_s = 0.04;
static const double poor_misfit = 2;
static const double poor_regional_misfit = 1.5; /* which is over far more readings */

static void read_regions(const lt_regions *regions, double *readings) {
    for (int k = 0; k < FIRST_SHARE; k++) {
        const lt_region_content *content = &regions->of[k ? LT_FIRST_LAYER + k - 1 : 0];
        readings[k] = content->gas_ml;
        readings[FIRST_SHARE + k] = lt_non_aerated_share(content);
    }
}

static void expect_errors(const lt_regions *first, const lt_regions *second, double *errors) {
    const double gas_ml = first->of[0].gas_ml;
    const double gain_ml = second->of[0].gas_ml - gas_ml;
    for (int k = 0; k < FIRST_SHARE; k++) {
        const expected_error *e = k ? &layer_error : &lung_error;
        errors[k] = fmax(hypot(e->of_gas * gas_ml, e->of_gain * gain_ml) / (k ? LT_LAYERS : 1),
                         least_gas_error_ml);
        errors[FIRST_SHARE + k] =
            hypot(e->non_aerated, non_aerated_per_lost_tissue * lt_tissue_change(first, second));
    }
}

static bool has_pressure(const lt_second_scan *scan) {
    return !isnan(scan->settings.airway_pressure_mbar);
}

/* The first CT, and its units. */
typedef struct {
    lt_measured_scan scan;
    const lt_units *units;
    int *unit_of_voxel;
} first_ct;

static lt_status map_scan(lt_scan_fit *fit, const first_ct *first, const lt_measured_scan *second,
                          lt_fitted_scan *own) {
    LT_SCRATCH(scratch);
    lt_measured_units measured;
    LT_TRY(lt_units_measure(scratch, fit->config, &first->scan, own->given, second,
                            first->unit_of_voxel, first->units->count, &measured));
    double gain_ml = 0;
    for (int u = 0; u < first->units->count; u++) {
        gain_ml += lt_gain_of_gas_ml(&measured.units[u]);
    }
    const double lung_ml = lt_sum(first->units->total_volume_ml, first->units->count);
    own->mapped = measured.sound && fabs(gain_ml) >= LT_LEAST_GAIN_SHARE * lung_ml;
    if (!own->mapped) {
        lt_warn(
            fit->config->remarks, "%s, so %s",
            measured.sound
                ? lt_format(scratch,
                            "the gas of the scan '%s' differs from the first CT's by only %.0f ml",
                            own->name, fabs(gain_ml))
                : lt_format(scratch, "the registration of the scan '%s' is not sound", own->name),
            has_pressure(own->given) ? "only its layers are fitted, and no region's own stiffness"
                                     : "nothing is fitted to it");
        return LT_OK;
    }
    return lt_regional_fit_add(fit->arena, first->units, &fit->map, &measured, &own->history->plans,
                               &fit->regions);
}

static lt_status add_scan(lt_scan_fit *fit, const first_ct *first, const lt_second_scan *scan) {
    LT_SCRATCH(scratch);
    const lt_recipe *recipe = &fit->regional.recipe;
    lt_measured_scan second;
    lt_fitted_scan own = {.name = scan->name, .given = scan, .misfit = NAN};
    LT_REQUIRE(has_pressure(scan) || recipe->parameters.extended,
               "%s: '%s.airway_pressure_mbar' is missing, which a fit of the paper's model needs. "
               "Add it, or remove 'fit' or calibrate.model.",
               fit->config->path, scan->key);
    LT_ALLOC(fit->arena, own.history, 1);
    LT_TRY(lt_second_scan_measure(scratch, fit->config, &first->scan, scan, &second));
    LT_TRY(lt_second_scan_hash(fit->arena, scan, &own.hash));
    if (has_pressure(scan)) {
        LT_TRY(
            lt_scan_history_plan(fit->arena, fit->config, scan, &recipe->ventilation, own.history));
    }
    read_regions(&second.regions, own.measured);
    expect_errors(&first->scan.regions, &second.regions, own.errors);
    LT_TRY(recipe->parameters.extended ? map_scan(fit, first, &second, &own) : LT_OK);
    if (has_pressure(scan) || own.mapped) {
        LT_PUSH(fit->arena, fit->scans, own);
    }
    return LT_OK;
}

/* Each voxel that is not normally aerated is taken for shut tissue, and open tissue that is as airy
 * as the airiest normal lung. */
static double most_collapsed(const lt_measured_scan *first, const lt_recipe *recipe) {
    const double airiest = (recipe->ratio.typical + airiest_deviations * recipe->ratio.spread) *
                           lt_spring_stretch(&recipe->law, lt_recipe_resting_ptp(recipe));
    double shut_g_ml = 0;
    for (int i = 0; i < lt_grid_count(&first->ct.grid); i++) {
        const int hu = first->ct.hu[i];
        if (lt_label_is_lung(first->labels.label[i]) && lt_aeration_of(hu) != LT_NORMALLY_AERATED) {
            shut_g_ml += fmax(lt_density_g_ml(hu) - lt_gas_share(hu) / airiest, 0);
        }
    }
    return shut_g_ml * lt_grid_voxel_ml(&first->ct.grid) / first->regions.of[0].tissue_g;
}

lt_status lt_scan_fit_warn_of_ignored(const lt_case *config, const char *cause) {
    lt_second_scans all;
    LT_TRY(lt_second_scans_read(config, LT_ALL_SCANS, &all));
    for (int k = 0; k < all.count; k++) {
        if (all.items[k].settings.fit) {
            lt_warn(config->remarks, "%s, so the scan '%s' is not fitted either", cause,
                    all.items[k].name);
        }
    }
    return LT_OK;
}

lt_status lt_scan_fit_prepare(lt_arena *arena, const lt_case *config, const lt_space *space,
                              const lt_lung *lung, const lt_draws *draws, const lt_recipe *recipe,
                              lt_scan_fit *fit) {
    LT_SCRATCH(scratch);
    lt_second_scans scans;
    *fit = (lt_scan_fit){.arena = arena, .config = config, .space = space};
    LT_TRY(lt_second_scans_read(config, LT_SCANS_TO_FIT, &scans));
    if (scans.count == 0) {
        return LT_OK;
    }
    first_ct first = {.units = &lung->units};
    LT_TRY(lt_reduction_make(arena, lung, draws, recipe, LT_REGIONAL, &fit->regional));
    LT_TRY(lt_scan_measure(scratch, config, &first.scan));
    LT_TRY(lt_units_of_voxels_read(scratch, config, &first.scan, lung->units.count,
                                   &first.unit_of_voxel));
    fit->most_collapsed_fraction = most_collapsed(&first.scan, recipe);
    for (int k = 0; k < scans.count; k++) {
        LT_TRY(add_scan(fit, &first, &scans.items[k]));
    }
    LT_TRY(lt_tissue_map_make(arena, &first.scan, &lung->units, first.unit_of_voxel, &fit->map));
    return lt_tissue_map_pool(arena, &fit->map, fit->regional.pool_of_unit,
                              fit->regional.lung.units.count, &fit->pooled_map);
}

/* Compare says at which pressure it matches the scan, so the same is not said here. */
static lt_status match_pressure(const lt_scan_fit *fit, const lt_lung *pools,
                                const lt_fitted_scan *scan) {
    lt_case quiet = *fit->config;
    quiet.remarks = NULL;
    const lt_gas_target target = {pools, lt_solver_quick_options(full_step_s, 1),
                                  &fit->regional.recipe.ventilation, &fit->pooled_map,
                                  scan->measured[0]};
    return lt_scan_history_match(fit->arena, &quiet, scan->given, &target, scan->history);
}

lt_status lt_scan_fit_regions(lt_scan_fit *fit, const lt_recipe *recipe, const lt_draws *draws,
                              lt_lung *lung) {
    LT_SCRATCH(scratch);
    if (fit->regions.scans.count == 0) {
        return LT_OK;
    }
    lt_reduction regional = fit->regional;
    lt_lung pools;
    regional.recipe = *recipe;
    LT_TRY(lt_reduction_lung(scratch, &regional, &recipe->parameters, &pools));
    for (int s = 0; s < fit->scans.count; s++) {
        const lt_fitted_scan *scan = &fit->scans.items[s];
        LT_TRY(has_pressure(scan->given) ? LT_OK : match_pressure(fit, &pools, scan));
    }
    return lt_regional_fit_improve(&fit->regions, recipe, draws, &pools, lung);
}

/* [scan][reading], without the correction. The regional pools take the reduction's assumptions. */
static lt_status read_pools(const lt_scan_fit *fit, const lt_reduction *reduction,
                            const lt_parameters *parameters, double *readings) {
    LT_SCRATCH(scratch);
    lt_reduction regional = fit->regional;
    regional.recipe = reduction->recipe;
    regional.opening_shift_mbar = reduction->opening_shift_mbar;
    lt_lung reduced;
    lt_lung pools;
    lt_gas_change *changes = NULL;
    LT_TRY(lt_reduction_lung(scratch, reduction, parameters, &reduced));
    LT_TRY(lt_reduction_lung(scratch, &regional, parameters, &pools));
    LT_ALLOC(scratch, changes, pools.units.count);
    for (int s = 0; s < fit->scans.count; s++) {
        const lt_fitted_scan *scan = &fit->scans.items[s];
        if (!has_pressure(scan->given)) {
            memcpy(readings + (ptrdiff_t)s * LT_SCAN_READINGS, scan->measured,
                   sizeof scan->measured);
            continue;
        }
        LT_TRY_IN(lt_format(scratch, "on the way to the scan '%s'", scan->name),
                  lt_gas_changes_follow(&reduced, &pools, &scan->history->plans, changes));
        const lt_regions regions = lt_tissue_map_predict(&fit->pooled_map, changes);
        read_regions(&regions, readings + s * LT_SCAN_READINGS);
    }
    return LT_OK;
}

static lt_status find_residuals(const lt_scan_fit *fit, const lt_reduction *reduction,
                                const lt_parameters *parameters, double *residuals) {
    LT_TRY(read_pools(fit, reduction, parameters, residuals));
    for (int s = 0; s < fit->scans.count; s++) {
        const lt_fitted_scan *scan = &fit->scans.items[s];
        for (int k = 0; k < LT_SCAN_READINGS; k++, residuals++) {
            *residuals = (*residuals + scan->correction[k] - scan->measured[k]) / scan->errors[k];
        }
    }
    return LT_OK;
}

typedef struct {
    const lt_scan_fit *fit;
    const lt_reduction *reduction;
    lt_least_squares rest;
} joined;

static lt_status joined_residuals(const void *context, const double *x, double *residuals) {
    const joined *j = context;
    const lt_space *space = j->fit->space;
    const lt_parameters parameters =
        lt_space_parameters(space, x, lt_min(j->rest.unknowns, space->count));
    LT_TRY(find_residuals(j->fit, j->reduction, &parameters, residuals));
    return j->rest.evaluate(j->rest.context, x, residuals + j->fit->scans.count * LT_SCAN_READINGS);
}

lt_status lt_scan_fit_join(lt_arena *arena, const lt_scan_fit *fit, const lt_reduction *reduction,
                           lt_least_squares *problem) {
    if (fit->scans.count > 0) {
        joined *j = NULL;
        LT_ALLOC(arena, j, 1);
        *j = (joined){fit, reduction, *problem};
        problem->residuals += fit->scans.count * LT_SCAN_READINGS;
        problem->evaluate = joined_residuals;
        problem->context = j;
    }
    return LT_OK;
}

lt_status lt_scan_fit_align(lt_scan_fit *fit, const lt_reduction *reduction, const lt_lung *full) {
    LT_SCRATCH(scratch);
    if (fit->scans.count == 0) {
        return LT_OK;
    }
    const lt_solver_options options = lt_solver_quick_options(full_step_s, omp_get_max_threads());
    double *pooled = NULL;
    lt_gas_change *changes = NULL;
    LT_ALLOC(scratch, pooled, fit->scans.count * LT_SCAN_READINGS);
    LT_ALLOC(scratch, changes, full->units.count);
    LT_TRY(read_pools(fit, reduction, &full->parameters, pooled));
    for (int s = 0; s < fit->scans.count; s++) {
        lt_fitted_scan *scan = &fit->scans.items[s];
        if (!has_pressure(scan->given)) {
            continue;
        }
        double readings[LT_SCAN_READINGS];
        LT_TRY_IN(lt_format(scratch, "on the way to the scan '%s'", scan->name),
                  lt_gas_changes_solve(full, &scan->history->plans, options, changes));
        const lt_regions regions = lt_tissue_map_predict(&fit->map, changes);
        read_regions(&regions, readings);
        double cost = 0;
        for (int k = 0; k < LT_SCAN_READINGS; k++) {
            scan->correction[k] = readings[k] - pooled[s * LT_SCAN_READINGS + k];
            cost += lt_square((readings[k] - scan->measured[k]) / scan->errors[k]);
        }
        scan->misfit = sqrt(cost / LT_SCAN_READINGS);
    }
    return LT_OK;
}

lt_fit_scope lt_scan_fit_scope(const lt_scan_fit *fit) {
    const lt_ventilation *v = &fit->regional.recipe.ventilation;
    lt_fit_scope scope = lt_fit_scope_read(NULL);
    for (int s = 0; s < fit->scans.count; s++) {
        const lt_fitted_scan *scan = &fit->scans.items[s];
        if (!has_pressure(scan->given)) {
            continue;
        }
        scope.lowest_scanned_mbar =
            fmin(scope.lowest_scanned_mbar, fmin(v->peep_mbar, scan->history->pressure_mbar));
        scope.highest_scanned_mbar =
            fmax(scope.highest_scanned_mbar, fmax(v->peak_mbar, scan->history->highest_mbar));
        scope.scan_misfit = fmax(scope.scan_misfit, scan->misfit);
        scope.most_collapsed_fraction = fit->most_collapsed_fraction;
    }
    return scope;
}

static void summarise_regions(const char *name, double misfit, lt_remarks *remarks, lt_node *map) {
    if (isnan(misfit)) {
        lt_warn(remarks,
                "the model's gas changes the other way than that of the scan '%s', so no region "
                "follows it. "
                "Check ct_peep_mbar and the scan's pressure",
                name);
        return;
    }
    lt_node_add_figure(map, "regional_misfit", misfit);
    if (misfit > poor_regional_misfit) {
        lt_warn(remarks,
                "the regions follow the scan '%s' only in part, to %.1f times the expected error, "
                "so their bands are left wider. "
                "The model opens no airless lung below the normal breaths' peak pressure, and "
                "makes no region over four times as soft as the lung. "
                "Check the scan's pressure and ventilation.peak_mbar",
                name, misfit);
    }
}

void lt_scan_fit_summarise(const lt_scan_fit *fit, lt_remarks *remarks, lt_node *document) {
    lt_node *map =
        fit->scans.count > 0 ? lt_node_add(document, LT_FITTED_SCANS, LT_NODE_MAP) : NULL;
    const lt_mapped_scan *mapped = fit->regions.scans.items;
    for (int s = 0; s < fit->scans.count; s++) {
        const lt_fitted_scan *scan = &fit->scans.items[s];
        lt_node *own = lt_node_add(map, scan->name, LT_NODE_MAP);
        lt_node_add_text(own, "sha256", scan->hash);
        lt_node_add_flag(own, "regions", scan->mapped);
        if (scan->mapped) {
            summarise_regions(scan->name, (mapped++)->misfit, remarks, own);
        }
        if (!has_pressure(scan->given)) {
            continue;
        }
        lt_node_add_figure(own, "misfit", scan->misfit);
        lt_log_info("the fit misses the scan '%s' by %.1f times the expected error", scan->name,
                    scan->misfit);
        if (scan->misfit > poor_misfit) {
            lt_alarm(remarks,
                     "POOR FIT: the model misses the scan '%s', to which it was fitted, by %.1f "
                     "times the expected error; do not rely on its recruitment or its bands. "
                     "Check both outlines, ct_peep_mbar and the scan's pressure",
                     scan->name, scan->misfit);
        }
    }
}
