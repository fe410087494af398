/* A lung from a calibrated case. */
#include "lib/case/edits/calibration_record.h"
#include "lib/case/edits/outdated.h"
#include "lib/case/provenance.h"
#include "lib/case/results/warnings.h"
#include "lib/formats/yaml.h"
#include "library/lung.h"
#include "library/vary.h"

typedef struct {
    const char *path;
    const char *const *settings;
} request;

typedef struct {
    lungtwin_lung *lung;
    const lt_case *config;
} reading;

static lt_status read_model(void *context) {
    const reading *r = context;
    return lt_model_read(&r->lung->arena, r->config, &r->lung->model);
}

static lt_status read_origin(const lt_case *config, const lt_model *model, lt_lung_origin *origin) {
    LT_SCRATCH(scratch);
    lt_node *pleural = NULL;
    LT_TRY(lt_yaml_read(scratch, lt_case_output(config, LT_FILE_PLEURAL), &pleural));
    LT_TRY(lt_fields_read_all(pleural, "chest_wall", lt_chest_wall_fields, &origin->wall));
    LT_TRY(lt_fields_read(lt_node_find(model->calibration, "draws"), "draws", lt_draw_fields,
                          &origin->draws));
    const lt_node *record = lt_calibration_record(config);
    LT_TRY(lt_calibration_differs(config, record, LT_FILE_UNITS, &origin->keeps_units));
    origin->keeps_units |= !record && !lt_lung_follows_from_scan(model, origin->draws);
    return LT_OK;
}

/* What a stage said should not be relied on, such as a poor fit, holds for the lung too. */
static lt_status repeat_alarms(const lt_case *config, lt_stage_set stages) {
    const lt_node *records[LT_STAGES] = {0};
    LT_FOR_STAGES (stage, stages) {
        lt_node *record = NULL;
        LT_TRY(lt_provenance_read(config, stage, &record));
        records[stage] = record;
    }
    lt_warnings said;
    LT_TRY(lt_warnings_gather(config->arena, records, LT_STAGES, &said));
    for (int i = 0; i < said.count && said.items[i].severity == LT_ALARM; i++) {
        lt_alarm(config->remarks, "%s", said.items[i].text);
    }
    return LT_OK;
}

static lt_status load(const void *context, lungtwin_lung *lung, lt_case *config) {
    const char *path = ((const request *)context)->path;
    lt_arena *arena = &lung->arena;
    lt_options options;
    LT_GIVEN(path);
    LT_TRY(lt_lung_settings(arena, ((const request *)context)->settings, &options));
    options.operand = path;
    LT_TRY(lt_case_read(arena, lt_call_remarks(), &options, config));
    LT_REQUIRE(lt_path_exists(lt_case_output(config, LT_FILE_PARAMETERS)),
               "%s: is not calibrated, since there is no %s. Run 'lungtwin run %s --to calibrate'.",
               config->path, lt_case_output(config, LT_FILE_PARAMETERS), path);
    LT_TRY(lt_call_with_vtk(read_model, &(reading){lung, config}));
    LT_TRY(read_origin(config, &lung->model, &lung->origin));
    const lt_stage_set stages = lt_stages_under(config, LT_CALIBRATE) | LT_STAGE_BIT(LT_CALIBRATE);
    LT_TRY(lt_outdated_warn(config, &options, stages, NULL));
    LT_TRY(repeat_alarms(config, stages));
    /* A replay reads the recording later, when the caller may be in another folder. */
    const char *folder = lt_path_real(arena, config->folder);
    config->path =
        lt_path_join(arena, folder ? folder : config->folder, lt_path_name(config->path));
    return LT_OK;
}

lungtwin_status lungtwin_lung_load(const char *path, const char *const *settings,
                                   lungtwin_lung **lung) {
    const lt_call call = lt_call_begin();
    return lt_call_end(call, lt_lung_create(load, &(request){path, settings}, lung));
}
