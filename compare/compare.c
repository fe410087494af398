#include "compare/compare.h"

#include "compare/later/day_after.h"
#include "compare/maps.h"
#include "compare/scores.h"
#include "compare/tidal_images.h"
#include "lib/bedside/scan_pressure.h"
#include "lib/case/ensemble_file.h"
#include "lib/case/image_files.h"
#include "lib/common/text.h"

typedef struct {
    const lt_stage *stage;
    const lt_model *model;
    lt_ensemble ensemble;
    lt_measured_scan first;
    int *unit_of_voxel;
    lt_first_tissue tissue;
} comparer;

/* What counts is what the fit really saw, under whatever name, and not what the case asks for now.
 */
static lt_status was_fitted(lt_remarks *remarks, const lt_model *model, const lt_second_scan *scan,
                            bool *fitted) {
    LT_SCRATCH(scratch);
    const char *hash = NULL;
    LT_TRY(lt_second_scan_hash(scratch, scan, &hash));
    *fitted = false;
    LT_FOR_CHILDREN (seen, lt_node_find(model->calibration, LT_FITTED_SCANS)) {
        const char *own = lt_node_text(lt_node_find(seen, "sha256"));
        *fitted |= own && lt_text_equal(own, hash);
    }
    if (*fitted && !scan->settings.fit) {
        lt_warn(remarks,
                "the model has been fitted to the scan '%s', which so tests nothing, although "
                "%s.fit is not set",
                scan->name, scan->key);
    } else if (!*fitted && scan->settings.fit) {
        lt_warn(remarks,
                "%s.fit is set, but the calibration has not seen the scan, which is so shown "
                "as a prediction",
                scan->key);
    }
    return LT_OK;
}

static lt_status share_gain(const comparer *c, const lt_regions *measured, lt_regions *regions) {
    LT_SCRATCH(scratch);
    const double least_ratio = 1e-6;
    const int count = c->model->lung.units.count;
    const double first_ml = c->first.regions.of[0].gas_ml;
    lt_gas_change *changes = NULL;
    LT_ALLOC(scratch, changes, count);
    for (int u = 0; u < count; u++) {
        changes[u].scale = first_ml > 0 ? fmax(measured->of[0].gas_ml / first_ml, least_ratio) : 1;
    }
    *regions = lt_tissue_map_predict(&c->tissue.map, changes);
    return LT_OK;
}

/* The tissue stays in its place, so this has the first CT's shape. */
static lt_status write_simulated_ct(const char *path, const comparer *c,
                                    const lt_gas_change *changes) {
    LT_SCRATCH(scratch);
    lt_ct ct = {.grid = c->first.ct.grid};
    LT_ALLOC(scratch, ct.hu, lt_grid_count(&ct.grid));
    LT_TRY(lt_tissue_map_paint(&c->tissue.map, changes, c->model->lung.units.count,
                               c->unit_of_voxel, &c->first.ct, ct.hu));
    return lt_ct_write(path, &ct);
}

static lt_status plan_history(lt_arena *arena, const comparer *c, const lt_second_scan *scan,
                              const lt_regions *measured, lt_scan_history *history) {
    const lt_case *config = c->stage->config;
    const lt_ventilation *ventilation = &c->model->ventilation;
    if (!isnan(scan->settings.airway_pressure_mbar)) {
        return lt_scan_history_plan(arena, config, scan, ventilation, history);
    }
    const lt_gas_target target = {lt_ensemble_quick_full(&c->ensemble).lung,
                                  lt_prediction_options(&c->ensemble), ventilation, &c->tissue.map,
                                  measured->of[0].gas_ml};
    return lt_scan_history_match(arena, config, scan, &target, history);
}

static lt_status compare_maps(const comparer *c, const lt_second_scan *scan,
                              const lt_measured_scan *second, const lt_comparison *comparison,
                              lt_node *figures) {
    LT_SCRATCH(scratch);
    const lt_units *units = &c->model->lung.units;
    lt_measured_units measured;
    LT_TRY(lt_units_measure(scratch, c->stage->config, &c->first, scan, second, c->unit_of_voxel,
                            units->count, &measured));
    lt_node_add_flag(figures, "registered", measured.sound);
    lt_node_add_figure(figures, "registration_error_mm", measured.error_mm);
    const lt_maps maps = {
        scan->name, units, &c->tissue, comparison->prediction, measured.units, comparison->fitted};
    return measured.sound ? lt_maps_write(&maps, c->stage->draft, figures) : LT_OK;
}

static lt_status compare_scan(const comparer *c, const lt_second_scan *scan, lt_node *figures) {
    LT_SCRATCH(scratch);
    const lt_case *config = c->stage->config;
    const lt_model *model = c->model;
    lt_measured_scan second;
    lt_scan_history history;
    lt_prediction prediction;
    lt_comparison comparison = {.name = scan->name,
                                .first = &c->first.regions,
                                .measured = &second.regions,
                                .prediction = &prediction};
    LT_TRY(lt_second_scan_measure(scratch, config, &c->first, scan, &second));
    LT_TRY(was_fitted(config->remarks, model, scan, &comparison.fitted));
    LT_TRY(plan_history(scratch, c, scan, &second.regions, &history));
    comparison.matched = history.matched;
    LT_TRY(lt_prediction_make(scratch, &c->ensemble, &c->tissue, scan, &history, comparison.fitted,
                              config->remarks, &prediction));
    LT_TRY(share_gain(c, &second.regions, &comparison.proportional));
    lt_node_add_figure(figures, history.matched ? "matched_pressure_mbar" : "airway_pressure_mbar",
                       history.pressure_mbar);
    lt_node_add_text(figures, "history", history.description);
    lt_comparison_add_figures(&comparison, figures);
    LT_TRY(compare_maps(c, scan, &second, &comparison, figures));
    const char *stem = lt_path_join(scratch, c->stage->draft, scan->name);
    LT_TRY(lt_comparison_write(lt_format(scratch, "%s.csv", stem), &comparison));
    return write_simulated_ct(lt_format(scratch, "%s.vti", stem), c, prediction.changes);
}

static lt_status compare_scans(const lt_stage *stage, const lt_model *model,
                               const lt_second_scans *scans) {
    lt_arena *arena = stage->arena;
    const lt_units *units = &model->lung.units;
    comparer c = {.stage = stage, .model = model};
    LT_TRY(lt_ensemble_read(arena, stage->config, model, &stage->config->simulate, &c.ensemble));
    LT_TRY(lt_scan_measure(arena, stage->config, &c.first));
    LT_TRY(lt_units_of_voxels_read(arena, stage->config, &c.first, units->count, &c.unit_of_voxel));
    LT_TRY(lt_tissue_map_make(arena, &c.first, units, c.unit_of_voxel, &c.tissue.map));
    LT_TRY(lt_sectors_of_units(arena, &c.first.labels, units, &c.tissue.sector_of_unit));
    c.tissue.regions = &c.first.regions;
    lt_node *figures = lt_node_add(stage->figures, "scans", LT_NODE_MAP);
    for (const lt_second_scan *scan = scans->items; scan < scans->items + scans->count; scan++) {
        LT_TRY(compare_scan(&c, scan, lt_node_add(figures, scan->name, LT_NODE_MAP)));
    }
    return LT_OK;
}

lt_status lt_compare_stage(const lt_stage *stage) {
    const lt_case *config = stage->config;
    lt_model model;
    lt_second_scans scans;
    LT_TRY(lt_second_scans_read(config, LT_ALL_SCANS, &scans));
    LT_TRY(lt_model_read(stage->arena, config, &model));
    model.ventilation = model.edits.calibrated; /* every comparison starts from the first CT */
    LT_TRY(lt_tidal_images_compare(stage, &model.lung.units));
    if (scans.count > 0 || config->compare.recordings) {
        lt_node_add_figure(stage->figures, "first_peep_mbar", model.ventilation.peep_mbar);
    }
    LT_TRY(lt_later_days_compare(stage, &model));
    const char *source = config->recording         ? "as the recording is"
                         : config->chart.count > 0 ? "as the first charted row is"
                                                   : NULL;
    if (scans.count > 0 && isnan(config->ct_peep_mbar) && isnan(config->ventilation.peep_mbar)) {
        lt_remark(config->remarks, source ? LT_NOTE : LT_WARNING,
                  "the comparison takes the first CT to be at a PEEP of %.3g mbar, %s; state "
                  "it in ct_peep_mbar",
                  model.ventilation.peep_mbar, source ? source : "which is only assumed");
    }
    return scans.count > 0 ? compare_scans(stage, &model, &scans) : LT_OK;
}
