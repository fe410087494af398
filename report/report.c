#include "report/report.h"

#include "lib/case/edits/calibration_record.h"
#include "lib/case/provenance.h"
#include "report/comparison.h"
#include "report/gather.h"
#include "report/volume.h"

#include <stdlib.h>
#include <string.h>

extern const char lt_page_style[], lt_page_script[];

/* The page stays under 10 MB: the runs share their rows, and the CT takes the room that is left. */
enum { ROWS_OF_A_RUN = 60000, ROWS_OF_ALL_RUNS = 180000, LEAST_ROWS = 4000 };
enum { DATA_BYTES = 9400000, MOST_VOXELS = 5000000, LEAST_VOXELS = 300000 };

/* Of a noisy scan, with all that lies on it. */
static const double bytes_per_voxel = 1.25;

/* The policy is a second guard: the page can load nothing, whatever a name in it says. */
static const char head[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data: "
    "blob:; "
    "style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n"
    "<link rel=\"icon\" href=\"data:,\">\n<title>lungtwin report</title>\n";

static lt_status add_stages(const lt_case *config, lt_json *json, lt_node **simulated) {
    int found = 0;
    lt_json_open(json, "stages", '{');
    for (lt_stage_id id = 0; id < LT_STAGES; id++) {
        lt_node *record = NULL;
        lt_result_state state;
        LT_TRY(id == LT_REPORT || !lt_case_has_stage(config, id)
                   ? LT_OK
                   : lt_provenance_read(config, id, &record));
        if (!record) {
            continue;
        }
        LT_TRY(lt_provenance_check(config, id, &state));
        if (state.stale) {
            lt_alarm(config->remarks,
                     "%s is out of date, so its results may not agree with the others; "
                     "'lungtwin status' says why",
                     lt_pipeline[id].name);
        }
        if (state.older_method) {
            lt_alarm(config->remarks,
                     "%s is from an older method, and lacks the corrections made since; "
                     "'lungtwin %s' renews it",
                     lt_pipeline[id].name,
                     lt_pipeline[id].on_request ? lt_pipeline[id].name : "run");
        }
        for (int i = 0; i < state.edited.count; i++) {
            lt_warn(config->remarks, "%s has been edited, which the figures of %s may not show",
                    state.edited.items[i], lt_pipeline[id].name);
        }
        /* The page reads no manoeuvre, and one may name a file. */
        lt_node *own = lt_node_find(lt_node_find(record, "settings"), "simulate");
        const lt_node *runs = lt_node_find(own, "runs");
        if (runs) {
            lt_node_remove(own, runs);
        }
        lt_json_open(json, lt_pipeline[id].name, '{');
        for (const char *const *part =
                 (const char *[]){"version", "commit", "settings", "figures", "warnings", "alarms",
                                  "notes", LT_AS_WRITTEN, NULL};
             *part; part++) {
            lt_json_node(json, *part, lt_node_find(record, *part));
        }
        lt_json_open(json, "edited", '[');
        for (int i = 0; i < state.edited.count; i++) {
            lt_json_text(json, NULL, state.edited.items[i]);
        }
        lt_json_close(json, ']');
        lt_json_close(json, '}');
        *simulated = id == LT_SIMULATE ? record : *simulated;
        found++;
    }
    lt_json_close(json, '}');
    LT_REQUIRE(found > 0, "%s: holds no results yet. Run 'lungtwin run' first.",
               lt_case_output(config, ""));
    return LT_OK;
}

/* The page shows its first screen from the `first` data, before the browser has read the `rest`. */
typedef struct {
    lt_json first, rest;
} page_data;

static lt_status add_run(const lt_case *config, const lt_node *run, bool with_gas, int rows,
                         page_data *data) {
    static const char *const tables[] = {"breaths", "band", "eit"};
    static const char *const arrays[] = {"last_breath_strain", "peak_strain", "tidal_recruitment",
                                         "open_change", NULL};
    static const char *const optional[] = {"tidal_strain", "strain_rank_low", "pendelluft_ml",
                                           "ventilation_perfusion_ratio", NULL};
    lt_arena *arena = config->arena;
    const char *folder = lt_case_output(config, lt_path_join(arena, "simulate", run->key));
    lt_json *json = &data->first;
    lt_json_open(json, NULL, '{');
    lt_json_text(json, "name", run->key);
    lt_json_node(json, "figures", run);
    LT_TRY(lt_gather_units(config->remarks, json, "units",
                           lt_path_join(arena, folder, "summary.vtp"), arrays, optional));
    lt_json_close(json, '}');

    json = &data->rest;
    lt_json_open(json, NULL, '{');
    LT_TRY(lt_gather_signals(config->remarks, json, "signals",
                             lt_path_join(arena, folder, "signals.csv"), rows));
    for (int t = 0; t < LT_COUNT(tables); t++) {
        LT_TRY(lt_gather_file(config->remarks, json, tables[t],
                              lt_format(arena, "%s/%s.csv", folder, tables[t])));
    }
    if (with_gas) {
        LT_TRY(
            lt_gather_yaml(config->remarks, json, "gas", lt_path_join(arena, folder, "gas.yaml")));
    }
    LT_TRY(lt_gather_tidal_images(config->remarks, json, "tidal_image",
                                  lt_path_join(arena, folder, "eit.vti")));
    lt_json_close(json, '}');
    return LT_OK;
}

static lt_status add_runs(const lt_case *config, const lt_node *figures, page_data *data) {
    const lt_node *runs = lt_node_find(figures, "runs");
    int count = 0;
    LT_FOR_CHILDREN (run, runs) {
        count++;
    }
    const int rows = lt_clamp_int(ROWS_OF_ALL_RUNS / lt_max(count, 1), LEAST_ROWS, ROWS_OF_A_RUN);
    lt_json_open(&data->first, "runs", '[');
    lt_json_open(&data->rest, "runs", '[');
    LT_FOR_CHILDREN (run, runs) {
        if (run->key && !strchr(run->key, '/')) {
            LT_TRY(add_run(config, run, lt_node_find(figures, "gas") != NULL, rows, data));
        }
    }
    lt_json_close(&data->first, ']');
    lt_json_close(&data->rest, ']');
    return LT_OK;
}

static lt_status add_files(const lt_case *config, page_data *data) {
    static const struct {
        const char *key, *file;
        lt_status (*gather)(lt_remarks *, lt_json *, const char *, const char *);
        bool first;
    } parts[] = {
        {"check", "segment/check.png", lt_gather_file, false},
        {"aeration", "segment/aeration.csv", lt_gather_file, true},
        {"histogram", "segment/histogram.csv", lt_gather_file, false},
        {"tree", LT_FILE_TREE, lt_gather_tree, false},
        {"pleural", LT_FILE_PLEURAL, lt_gather_yaml, true},
        {"stretches", LT_FILE_STRETCHES, lt_gather_file, false},
        {"recording", LT_FILE_OVERVIEW, lt_gather_file, false},
        {"layers", "pleural/layers.csv", lt_gather_file, false},
        {"chest_wall", "pleural/chest_wall.csv", lt_gather_file, false},
        {"calibration", LT_FILE_PARAMETERS, lt_gather_yaml, true},
        {"pressure_volume", "calibrate/pressure_volume.csv", lt_gather_file, false},
        {"efforts", "simulate/effort.csv", lt_gather_file, false},
        {"titration", LT_FILE_TITRATION, lt_gather_file, false},
        {"peep_trial", LT_FILE_PEEP_TRIAL, lt_gather_file, false},
        {"trial_eit", LT_FILE_TRIAL_EIT, lt_gather_file, false},
        {"trial_images", LT_FILE_TRIAL_IMAGES, lt_gather_tidal_images, false},
        {"choices", LT_FILE_CHOICES, lt_gather_file, true},
    };
    for (int k = 0; k < LT_COUNT(parts); k++) {
        LT_TRY(parts[k].gather(config->remarks, parts[k].first ? &data->first : &data->rest,
                               parts[k].key, lt_case_output(config, parts[k].file)));
    }
    return lt_gather_units(
        config->remarks, &data->first, "units", lt_case_output(config, LT_FILE_UNITS),
        (const char *[]){"aeration", "p_op_min_mbar", "v0_ml", "v0_max_ml", "water_volume_ml",
                         NULL},
        (const char *[]){"consolidated", "stiffness_factor", "opening_shift_mbar", NULL});
}

static lt_status write_data(const lt_case *config, page_data *data) {
    lt_json *first = &data->first;
    lt_node *simulated = NULL;
    lt_json_open(first, NULL, '{');
    lt_json_open(&data->rest, NULL, '{');
    lt_json_text(first, "title", config->report.title ? config->report.title : "");
    lt_json_text(first, "pressure_unit",
                 config->report.pressure_unit == LT_SHOWN_IN_CMH2O ? "cmH2O" : "mbar");
    lt_json_number(first, "mbar_per_cmh2o", LT_MBAR_PER_CMH2O);
    lt_json_number(first, "weight_kg", lt_patient_weight_kg(&config->patient));
    LT_TRY(add_stages(config, first, &simulated));
    LT_TRY(add_files(config, data));
    LT_TRY(add_runs(config, lt_node_find(simulated, "figures"), data));
    LT_TRY(lt_gather_comparisons(&data->rest, config));
    const double room = (double)(DATA_BYTES - ftell(first->stream) - ftell(data->rest.stream));
    LT_TRY(lt_gather_scan(first, &data->rest, config,
                          (int)lt_clamp(room / bytes_per_voxel, LEAST_VOXELS, MOST_VOXELS)));
    lt_node *remarks = lt_node_new(config->arena, LT_NODE_MAP);
    lt_provenance_add_remarks(remarks, config->remarks);
    lt_json_node(first, "remarks", remarks);
    lt_json_close(first, '}');
    lt_json_close(&data->rest, '}');
    return LT_OK;
}

lt_status lt_report_stage(const lt_stage *stage) {
    lt_output *output = NULL;
    LT_TRY(lt_output_open(stage->arena, lt_stage_output(stage, LT_FILE_REPORT), &output));
    fprintf(output->stream,
            "%s<style>\n%s</style>\n</head>\n<body>\n<noscript>This report needs "
            "JavaScript.</noscript>\n"
            "<script id=\"data\" type=\"application/json\">",
            head, lt_page_style);
    char *rest = NULL;
    size_t size = 0;
    page_data data = {.first.stream = output->stream, .rest.stream = open_memstream(&rest, &size)};
    LT_ENSURE(data.rest.stream, "out of memory. Close other programs.");
    const lt_status status = write_data(stage->config, &data);
    const bool failed = ferror(data.rest.stream);
    const bool closed = fclose(data.rest.stream) == 0;
    LT_TRY(lt_arena_own(stage->arena, rest, free));
    LT_TRY(status);
    LT_ENSURE(closed && !failed, "out of memory. Close other programs.");
    fprintf(output->stream,
            "</script>\n<script>\n%s</script>\n<script id=\"rest\" type=\"application/json\">%s"
            "</script>\n</body>\n</html>\n",
            lt_page_script, rest);
    return lt_output_close(output);
}
