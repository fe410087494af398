#include "library/lung.h"

#include "lib/case/mesh_files.h"
#include "lib/formats/yaml.h"
#include "lib/model/muscles.h"
#include "library/columns.h"

#include <omp.h>
#include <stdlib.h>

struct lt_lung_extras {
    pthread_mutex_t lock;
    bool tilted;
    lt_lung with_effort;
    lt_arena arena;
    lt_ensemble *ensemble;
    lt_remarks *remarks; /* on the ensemble */
};

static void release_extras(void *resource) {
    struct lt_lung_extras *extras = resource;
    lt_arena_release(&extras->arena);
    pthread_mutex_destroy(&extras->lock);
}

static lt_status add_extras(lungtwin_lung *lung) {
    LT_ALLOC(&lung->arena, lung->extras, 1);
    LT_ENSURE(pthread_mutex_init(&lung->extras->lock, NULL) == 0, "out of memory");
    return lt_arena_own(&lung->arena, lung->extras, release_extras);
}

/* The solver and the meter as the case wants them. */
static lt_status adopt_case(lungtwin_lung *lung, lt_case config) {
    LT_SCRATCH(scratch);
    lt_model alone = lung->model;
    lt_ensemble none;
    alone.calibration = NULL;
    config.remarks = NULL;
    LT_TRY(lt_ensemble_read(scratch, &config, &alone, &config.simulate, &none));
    lung->origin.path = config.path;
    lung->origin.document = config.document;
    lung->origin.options = none.full.options;
    lung->origin.meter = none.full.meter;
    return LT_OK;
}

static lt_status fill_handle(lt_lung_filler fill, const void *context, lungtwin_lung *lung) {
    lt_case config = {0};
    LT_TRY(add_extras(lung));
    LT_TRY(fill(context, lung, &config));
    LT_TRY(lung->first ? LT_OK : adopt_case(lung, config));
    return lung->arena.exhausted ? LT_FAILED : LT_OK;
}

lt_status lt_lung_create(lt_lung_filler fill, const void *context, lungtwin_lung **lung) {
    LT_RESULT(lung);
    lungtwin_lung *made = calloc(1, sizeof *made);
    LT_ENSURE(made, "out of memory");
    atomic_init(&made->holders, 1);
    const lt_status status = fill_handle(fill, context, made);
    if (status == LT_OK) {
        *lung = made;
    } else {
        lungtwin_lung_free(made);
    }
    return status;
}

lt_status lt_lung_settings(lt_arena *arena, const char *const *settings, lt_options *options) {
    *options = (lt_options){0};
    for (; settings && *settings; settings++) {
        LT_PUSH(arena, options->sets, *settings);
    }
    return LT_OK;
}

lt_status lt_lung_bare_case(lt_arena *arena, const char *text, const char *const *settings,
                            lt_case *config) {
    static const char name[] = "settings";
    lt_options options;
    lt_node *document = NULL;
    LT_TRY(lt_lung_settings(arena, settings, &options));
    LT_TRY(lt_yaml_parse(arena, text, name, &document));
    LT_TRY(lt_case_from_document(arena, lt_call_remarks(), name, document, &options, config));
    LT_REQUIRE(!lt_node_find(lt_node_find(document, "calibrate"), "fixed"),
               "settings: calibrate.fixed pins a fit, and this lung has none. Change its "
               "parameters with lungtwin_lung_vary, or in Python with_parameters.");
    return LT_OK;
}

lungtwin_lung *lt_lung_hold(const lungtwin_lung *lung) {
    lungtwin_lung *held = (lungtwin_lung *)lung;
    atomic_fetch_add(&held->holders, 1);
    return held;
}

void lungtwin_lung_free(lungtwin_lung *lung) {
    if (lung && atomic_fetch_sub(&lung->holders, 1) == 1) {
        lt_arena_release(&lung->arena);
        lungtwin_lung_free(lung->first);
        free(lung);
    }
}

static lt_node *copy_of(lt_arena *arena, const lt_node *original) {
    lt_node *copy = original ? lt_node_new(arena, LT_NODE_MAP) : NULL;
    if (copy) {
        lt_node_assign(copy, original);
    }
    return copy;
}

lt_status lt_lung_case(lt_arena *arena, const lungtwin_lung *lung, lt_case *config) {
    lt_node *document = copy_of(arena, lung->origin.document);
    LT_ENSURE(!arena->exhausted, "out of memory");
    /* Whatever there is to say of the case was said when the lung was made. */
    LT_TRY(
        lt_case_from_document(arena, NULL, lung->origin.path, document, &(lt_options){0}, config));
    config->remarks = lt_call_remarks();
    return LT_OK;
}

lt_model lt_lung_model(lt_arena *arena, const lungtwin_lung *lung) {
    lt_model model = lung->model;
    model.calibration = copy_of(arena, model.calibration);
    return model;
}

static lt_status tilt(const lungtwin_lung *lung) {
    LT_SCRATCH(scratch);
    struct lt_lung_extras *extras = lung->extras;
    if (!extras->tilted) {
        lt_case config;
        LT_TRY(lt_lung_case(scratch, lung, &config));
        extras->with_effort = lung->model.lung;
        LT_TRY(
            lt_lung_tilt_effort(&extras->with_effort, &lung->model.ventilation,
                                lt_or(config.effort.gradient_per_cm,
                                      lt_usual_effort_gradient_per_cm(&lung->model.lung.units))));
        extras->tilted = true;
    }
    return LT_OK;
}

lt_status lt_lung_subject(const lungtwin_lung *lung, bool with_effort, lt_subject *subject) {
    *subject = (lt_subject){.lung = with_effort ? &lung->extras->with_effort : &lung->model.lung,
                            .member = LT_FULL_LUNG,
                            .options = lung->origin.options,
                            .meter = lung->origin.meter};
    subject->options.threads = omp_get_max_threads();
    if (!with_effort) {
        return LT_OK;
    }
    pthread_mutex_lock(&lung->extras->lock);
    const lt_status status = tilt(lung);
    pthread_mutex_unlock(&lung->extras->lock);
    return status;
}

static lt_status make_ensemble(const lungtwin_lung *lung) {
    struct lt_lung_extras *extras = lung->extras;
    lt_arena *arena = &extras->arena;
    lt_case config;
    lt_model *model = NULL;
    lt_ensemble *ensemble = NULL;
    lt_arena_release(arena); /* of an attempt that was interrupted */
    LT_ALLOC(arena, model, 1);
    LT_ALLOC(arena, ensemble, 1);
    LT_ALLOC(arena, extras->remarks, 1);
    LT_TRY(tilt(lung));
    LT_TRY(lt_lung_case(arena, lung, &config));
    config.remarks = lung->origin.patient ? NULL : extras->remarks;
    *model = lt_lung_model(arena, lung);
    model->lung = extras->with_effort;
    LT_TRY(lt_ensemble_read(arena, &config, model, &config.simulate, ensemble));
    if (lung->origin.patient) {
        lt_note(extras->remarks,
                "a virtual patient is fitted to nothing, so it has no ensemble and "
                "no bands; its results are the model's, and no patient's");
    }
    extras->ensemble = ensemble;
    return LT_OK;
}

lt_status lt_lung_ensemble(const lungtwin_lung *lung, const lt_ensemble **ensemble) {
    struct lt_lung_extras *extras = lung->extras;
    pthread_mutex_lock(&extras->lock);
    const lt_status status = extras->ensemble ? LT_OK : make_ensemble(lung);
    pthread_mutex_unlock(&extras->lock);
    LT_TRY(status);
    for (lt_severity severity = 0; severity < LT_SEVERITIES; severity++) {
        for (int i = 0; i < extras->remarks->count[severity]; i++) {
            lt_remark(lt_call_remarks(), severity, "%s", extras->remarks->text[severity][i]);
        }
    }
    *ensemble = extras->ensemble;
    return LT_OK;
}

static lt_status fill_units(const void *handle, lungtwin_table *table) {
    LT_SCRATCH(scratch);
    const lungtwin_lung *lung = handle;
    lt_mesh mesh;
    LT_TRY(lt_units_arrays(scratch, &lung->model.lung.units, LT_CALIBRATED_UNITS, &mesh));
    LT_TRY(lt_columns_add_points(table, mesh.points, mesh.point_count));
    return lt_columns_add_arrays(table, mesh.point_arrays, mesh.point_array_count,
                                 mesh.point_count);
}

static lt_status fill_airways(const void *handle, lungtwin_table *table) {
    LT_SCRATCH(scratch);
    const lt_tree *tree = &((const lungtwin_lung *)handle)->model.lung.tree;
    lt_mesh mesh;
    LT_TRY(lt_tree_arrays(scratch, tree, LT_GROWN_TREE, &mesh));
    LT_TRY(lt_columns_add_points(table, tree->end, tree->count));
    return lt_columns_add_arrays(table, mesh.cell_arrays, mesh.cell_array_count, tree->count);
}

static lt_status fill_parameters(const void *handle, lungtwin_table *table) {
    const lt_parameters *parameters = &((const lungtwin_lung *)handle)->model.lung.parameters;
    return lt_columns_add_fields(table, lt_parameter_fields, parameters,
                                 parameters->extended ? "extended" : "paper");
}

static lt_status fill_ventilation(const void *handle, lungtwin_table *table) {
    return lt_columns_add_fields(table, lt_ventilation_fields,
                                 &((const lungtwin_lung *)handle)->model.ventilation, NULL);
}

static lt_status fill_chest_wall(const void *handle, lungtwin_table *table) {
    return lt_columns_add_fields(table, lt_chest_wall_fields,
                                 &((const lungtwin_lung *)handle)->origin.wall, NULL);
}

static lt_status fill_patient(const void *handle, lungtwin_table *table) {
    LT_SCRATCH(scratch);
    const lungtwin_lung *lung = handle;
    const lt_virtual_patient *patient = lung->origin.patient;
    lt_case config;
    LT_TRY(lt_lung_case(scratch, lung, &config));
    const double values[] = {config.patient.height_cm,
                             config.patient.sex < 0 ? NAN : (double)(config.patient.sex == LT_MALE),
                             lt_patient_weight_kg(&config.patient)};
    const lt_array arrays[] = {{"height_cm", LT_FLOAT64, &values[0]},
                               {"male", LT_FLOAT64, &values[1]},
                               {"predicted_weight_kg", LT_FLOAT64, &values[2]}};
    LT_TRY(lt_columns_add_arrays(table, arrays, LT_COUNT(arrays), 1));
    return patient ? lt_columns_add_fields(table, lt_injury_fields, patient,
                                           lt_pattern_name(patient->pattern))
                   : LT_OK;
}

lungtwin_status lungtwin_lung_get(const lungtwin_lung *lung, const char *name,
                                  lungtwin_table **table) {
    static const lt_table_source sources[] = {
        {"units", fill_units},
        {"airways", fill_airways},
        {"parameters", fill_parameters},
        {"ventilation", fill_ventilation},
        {"chest_wall", fill_chest_wall},
        {"patient", fill_patient},
        {0},
    };
    const lt_call call = lt_call_begin();
    return lt_call_end(call, lt_columns_get(sources, lung, name, table));
}
