#include "lib/case/edits/model_edits.h"

#include "lib/case/edits/calibration_record.h"
#include "lib/common/text.h"
#include "lib/model/variant.h"

#include <string.h>

/* All that the units are parametrized from, beside the scan. */
typedef struct {
    lt_parameters parameters;
    lt_ventilation ventilation;
    lt_draw_settings draws;
} unit_source;

/* Older folders state what was written to six digits only. */
static bool is_edited(double value, double written) {
    return fabs(value - written) > 1e-5 * fabs(written);
}

static const lt_node *find_below(const lt_node *map, const char *const *keys) {
    for (; *keys; keys++) {
        map = lt_node_find(map, *keys);
    }
    return map;
}

#define BELOW(map, ...) find_below(map, (const char *[]){__VA_ARGS__, NULL})

/* Where the record does not keep it, a parameter was fitted, found, pinned or left at its default.
 */
static lt_parameters written_parameters(const lt_node *record, const lt_node *document,
                                        lt_parameters parameters) {
    lt_fields_use_examples(lt_parameter_fields, &parameters);
    for (const lt_field *field = lt_parameter_fields; field->key; field++) {
        const lt_node *const sources[] = {
            BELOW(record, "settings", "calibrate", "fixed", field->key),
            BELOW(record, "figures", field->key),
            BELOW(document, "fit", "intervals", field->key, "value"),
            BELOW(record, LT_AS_WRITTEN, "parameters", field->key),
        };
        for (int k = 0; k < LT_COUNT(sources); k++) {
            double value = 0;
            if (lt_node_number(sources[k], &value)) {
                *lt_field_number(field, &parameters) = value;
            }
        }
    }
    return parameters;
}

/* A run takes its usual breath from these. The others serve only to parametrize units, and must
 * agree with the chest wall. */
static const char usual_breath_keys[] = "peep_mbar, peak_mbar, t_insp_s, t_exp_s";

/* Gives the values as they were written. */
static lt_ventilation follow_ventilation(lt_remarks *remarks, const lt_node *record,
                                         lt_ventilation *ventilation) {
    lt_ventilation written = *ventilation;
    for (const lt_field *field = lt_ventilation_fields; field->key; field++) {
        double value = 0;
        if (!lt_node_number(BELOW(record, LT_AS_WRITTEN, "ventilation", field->key), &value) ||
            !is_edited(lt_field_value(field, ventilation), value)) {
            continue;
        }
        const bool used = lt_text_choice(usual_breath_keys, field->key) >= 0;
        *lt_field_number(field, &written) = value;
        if (!used) {
            *lt_field_number(field, ventilation) = value;
        }
        lt_warn(remarks,
                "the edit of ventilation.%s in %s %s; to calibrate the lung with that value, set "
                "ventilation.%s in the case",
                field->key, LT_FILE_PARAMETERS,
                used ? "changes the usual breath of a run, but not the lung" : "has no effect",
                field->key);
    }
    return written;
}

static lt_status parametrize(lt_arena *arena, const lt_lung *lung, const unit_source *source,
                             lt_units *units) {
    const lt_variant plain = lt_variant_plain(source->draws.seed, source->draws.tau_distribution);
    lt_lung own;
    LT_TRY(lt_variant_lung(arena, &plain, lung, &source->ventilation, &source->parameters, &own));
    *units = own.units;
    return LT_OK;
}

bool lt_units_are_alike(const lt_units *a, const lt_units *b) {
    const double *const pairs[][2] = {{a->v0_max_ml, b->v0_max_ml},
                                      {a->v0_ml, b->v0_ml},
                                      {a->volume_ml, b->volume_ml},
                                      {a->p_op_min_mbar, b->p_op_min_mbar},
                                      {a->tau_s, b->tau_s}};
    bool alike = true;
    for (int k = 0; k < LT_COUNT(pairs); k++) {
        alike &= memcmp(pairs[k][0], pairs[k][1], (size_t)a->count * sizeof(double)) == 0;
    }
    return alike;
}

/* Whether an edit bears on the units is tried out, so that no list of such parameters is kept. */
static lt_status bears_on_units(const lt_lung *lung, const unit_source *written,
                                const unit_source *edited, bool *bears) {
    LT_SCRATCH(scratch);
    lt_units before;
    lt_units after;
    LT_TRY(parametrize(scratch, lung, written, &before));
    LT_TRY(parametrize(scratch, lung, edited, &after));
    *bears = !lt_units_are_alike(&before, &after);
    return LT_OK;
}

/* The parts of parameters.yaml that are no numbers. Gives whether any has been edited. */
static bool list_other_edits(lt_arena *arena, const lt_node *record, const lt_node *document,
                             const char **list) {
    bool any = false;
    for (const char *const *key = (const char *[]){"model", "draws", NULL}; *key; key++) {
        const lt_node *written = BELOW(record, LT_AS_WRITTEN, *key);
        const char *edit =
            written ? lt_node_difference(arena, *key, lt_node_find(document, *key), written) : NULL;
        if (edit) {
            lt_add_to_list(arena, list, edit);
            any = true;
        }
    }
    return any;
}

static lt_status follow_parameters(lt_arena *arena, const lt_case *config, const lt_node *record,
                                   const lt_node *document, bool units_edited, lt_lung *lung,
                                   lt_ventilation *ventilation, lt_model_edits *edits) {
    edits->calibrated = follow_ventilation(config->remarks, record, ventilation);
    unit_source edited = {.parameters = lung->parameters, .ventilation = edits->calibrated};
    LT_TRY(lt_fields_read(lt_node_find(document, "draws"), "draws", lt_draw_fields, &edited.draws));
    unit_source written = edited;
    const lt_parameters stated = written_parameters(record, document, lung->parameters);
    const char *list = "";
    for (const lt_field *field = lt_parameter_fields; field->key; field++) {
        const double value = lt_field_value(field, &lung->parameters);
        const double before = lt_field_value(field, &stated);
        if (is_edited(value, before)) {
            *lt_field_number(field, &edits->parameters) = value;
            *lt_field_number(field, &written.parameters) = before;
            lt_add_to_list(arena, &list,
                           lt_format(arena, "%s from %.4g to %g", field->key, before, value));
        }
    }
    bool bears = list_other_edits(arena, record, document, &list);
    if (!*list) {
        return LT_OK;
    }
    edits->changed = true;
    LT_TRY(bears ? LT_OK : bears_on_units(lung, &written, &edited, &bears));
    const char *effect = "The model and its ensemble follow that";
    if (bears && units_edited) {
        effect = "That does not reach the units' volumes, thresholds and time constants, because "
                 "their own file is edited too";
    } else if (bears) {
        effect = "The model and its ensemble follow that, with the units parametrized anew";
        LT_TRY(parametrize(arena, lung, &edited, &lung->units));
    }
    lt_warn(config->remarks,
            "%s has been edited: %s. %s. Nothing is fitted again, so the bands claim no data; "
            "calibrate.fixed in the case pins a value and fits the others",
            LT_FILE_PARAMETERS, list, effect);
    return LT_OK;
}

lt_status lt_model_edits_follow(lt_arena *arena, const lt_case *config, const lt_node *document,
                                lt_lung *lung, lt_ventilation *ventilation, lt_model_edits *edits) {
    enum { PARAMETERS, UNITS, TREE, PLEURAL, FILES };
    static const char *const files[FILES] = {LT_FILE_PARAMETERS, LT_FILE_UNITS, LT_FILE_TREE,
                                             LT_FILE_PLEURAL};
    const lt_node *record = lt_calibration_record(config);
    bool differs[FILES];
    *edits = (lt_model_edits){.calibrated = *ventilation};
    lt_fields_unset(lt_parameter_fields, &edits->parameters);
    for (int k = 0; k < FILES; k++) {
        LT_TRY(lt_calibration_differs(config, record, files[k], &differs[k]));
        edits->changed |= k != PARAMETERS && differs[k];
        if (k != PARAMETERS && differs[k] && lt_node_find(document, "fit")) {
            lt_warn(config->remarks,
                    "%s has changed since the fit, so the bands claim no data until the stage "
                    "'calibrate' has run again",
                    files[k]);
        }
    }
    return differs[PARAMETERS] ? follow_parameters(arena, config, record, document, differs[UNITS],
                                                   lung, ventilation, edits)
                               : LT_OK;
}
