#include "lib/case/case.h"

#include "lib/case/ward/row_file.h"
#include "lib/formats/files.h"
#include "lib/formats/yaml.h"

#include <stdlib.h>
#include <string.h>

/* `origin` says in messages where the assignment was given. */
static lt_status apply_set(lt_arena *arena, lt_node *node, const char *origin,
                           const char *assignment) {
    const char *equals = strchr(assignment, '=');
    const char *source = lt_format(arena, "%s %s", origin, assignment);
    LT_REQUIRE(equals && equals != assignment,
               "%s: expected KEY.PATH=VALUE, such as --set treegrow.units=5000", source);
    for (const char *key = assignment; key < equals;) {
        const int length = (int)strcspn(key, ".=");
        const char *name = lt_format(arena, "%.*s", length, key);
        LT_REQUIRE(node->kind == LT_NODE_MAP || node->kind == LT_NODE_NULL,
                   "%s: '%s' is a value, and has no key '%s'. Set it whole.", source, node->key,
                   name);
        node->kind = LT_NODE_MAP;
        /* It overrides the file in either unit. */
        const char *other_key = lt_key_in_other_unit(arena, name);
        const lt_node *other = other_key ? lt_node_find(node, other_key) : NULL;
        if (other && other->line > 0 && key + length == equals) {
            lt_node_remove(node, other);
        }
        lt_node *child = lt_node_find(node, name);
        if (!child) {
            child = lt_node_add(node, name, LT_NODE_NULL);
            if (!child) {
                return LT_FAILED;
            }
            child->source = source;
        }
        node = child;
        key += length + 1;
    }
    lt_node *value = NULL;
    LT_TRY(lt_yaml_parse(arena, equals + 1, source, &value));
    value->line = 0;
    lt_node_assign(node, value);
    return LT_OK;
}

static lt_status check_gas(const lt_case *config) {
    const lt_gas_settings *gas = &config->gas;
    lt_node *given = lt_node_new(config->arena, LT_NODE_MAP);
    lt_fields_write(given, lt_gas_fields, gas);
    LT_REQUIRE(!isnan(gas->given.fio2) ||
                   (!lt_node_first(given) && isnan(config->titrate.max_paco2_mmhg) &&
                    isnan(config->titrate.min_sao2)),
               "%s: 'gas.fio2' is missing, which gas exchange and titrate's limits on it need. Add "
               "it: the inspired share of oxygen, such as 0.6.",
               config->path);
    return LT_OK;
}

static bool gives(const lt_node *document, const char *section, const char *key) {
    return lt_node_text(lt_node_find(lt_node_find(document, section), key)) != NULL;
}

/* One of titrate's limits: as given in either unit, or else the usual one for this patient. */
static lt_status settle_limit(const lt_case *config, const char *key, double given_ml_kg,
                              double usual_ml_kg, double *limit_ml) {
    double given_ml = gives(config->document, "titrate", key) ? *limit_ml : NAN;
    LT_TRY(lt_patient_volume(config->path, &config->patient,
                             lt_node_path(config->arena, "titrate", key), given_ml_kg, &given_ml));
    *limit_ml =
        lt_or(given_ml, lt_or(usual_ml_kg * lt_patient_weight_kg(&config->patient), *limit_ml));
    return LT_OK;
}

static lt_status settle_grid(lt_case *config, const lt_node *list_ml_kg) {
    const double least_ml_kg = 1;
    const double most_ml_kg = 20;
    lt_titrate_settings *s = &config->titrate;
    for (const lt_node *item = list_ml_kg->kind == LT_NODE_LIST ? list_ml_kg->first : list_ml_kg;
         item; item = item == list_ml_kg ? NULL : item->next) {
        double ml_kg = 0;
        LT_REQUIRE(lt_node_number(item, &ml_kg) && ml_kg >= least_ml_kg && ml_kg <= most_ml_kg,
                   "%s: titrate.tidal_volume_ml_kg must list numbers from %g to %g.",
                   lt_node_place(list_ml_kg), least_ml_kg, most_ml_kg);
    }
    double ml_for_one = s->tidal_volume_ml ? 0 : NAN;
    LT_TRY(lt_patient_volume(config->path, &config->patient, "titrate.tidal_volume_ml", 1,
                             &ml_for_one));
    s->tidal_volume_ml = lt_node_scaled(list_ml_kg, ml_for_one);
    LT_ENSURE(s->tidal_volume_ml, "out of memory");
    return LT_OK;
}

/* The defaults for a known weight are those of protective ventilation. */
static lt_status settle_volumes(lt_case *config) {
    const double usual_ml_kg[] = {4, 6, 8};
    const double weight_kg = lt_patient_weight_kg(&config->patient);
    lt_titrate_settings *s = &config->titrate;
    LT_TRY(settle_limit(config, "min_tidal_volume_ml", s->min_tidal_volume_ml_kg, usual_ml_kg[0],
                        &s->min_tidal_volume_ml));
    LT_TRY(settle_limit(config, "max_tidal_volume_ml", s->max_tidal_volume_ml_kg, usual_ml_kg[2],
                        &s->max_tidal_volume_ml));
    LT_TRY(lt_patient_volume(config->path, &config->patient, "titrate.trial_tidal_volume_ml",
                             s->trial_tidal_volume_ml_kg, &s->trial_tidal_volume_ml));
    if (s->tidal_volume_ml_kg) {
        return settle_grid(config, s->tidal_volume_ml_kg);
    }
    if (isnan(weight_kg) || s->tidal_volume_ml) {
        return LT_OK;
    }
    s->trial_tidal_volume_ml =
        lt_or(s->trial_tidal_volume_ml,
              lt_clamp(usual_ml_kg[1] * weight_kg, s->min_tidal_volume_ml, s->max_tidal_volume_ml));
    if (s->driving_mbar || s->support_mbar) {
        return LT_OK;
    }
    lt_node *usual = lt_node_new(config->arena, LT_NODE_MAP);
    lt_node_add_numbers(usual, "tidal_volume_ml_kg", usual_ml_kg, LT_COUNT(usual_ml_kg));
    LT_ENSURE(lt_node_first(usual), "out of memory");
    return settle_grid(config, usual->first);
}

/* The chart's first blood gas serves as gas.measured, and turns gas exchange on. */
static lt_status settle_blood_gas(lt_case *config) {
    lt_gas_settings *gas = &config->gas;
    const lt_chart_row *row = lt_chart_first_gas(&config->chart);
    gas->given.fio2 =
        lt_or(gas->given.fio2, lt_or(config->chart.items->gas.fio2, row ? row->gas.fio2 : NAN));
    if (!row) {
        return LT_OK;
    }
    LT_REQUIRE(isnan(gas->measured.pao2_mmhg) && isnan(gas->measured.paco2_mmhg),
               "%s has a blood gas, and so has gas.measured. Give it in one place.", row->place);
    LT_REQUIRE(!isnan(gas->given.fio2),
               "%s: 'fio2' is missing, which a blood gas needs. Add it: the inspired share of "
               "oxygen, such as 0.6.",
               row->place);
    gas->measured = row->gas;
    return LT_OK;
}

static lt_status settle_chart(lt_case *config) {
    LT_TRY(
        lt_chart_read(config->arena, config->charted, "charted", &config->patient, &config->chart));
    if (config->chart.count == 0) {
        return LT_OK;
    }
    const lt_chart_row *first = config->chart.items;
    LT_TRY(settle_blood_gas(config));
    LT_REQUIRE(config->recording || !(fabs(config->ventilation.peep_mbar - first->peep_mbar) > 0.5),
               "%s: peep_mbar is %.3g, but ventilation.peep_mbar is %.3g, and both describe the "
               "normal breath. Remove the second; ct_peep_mbar gives the PEEP of the CT.",
               first->place, first->peep_mbar, config->ventilation.peep_mbar);
    return LT_OK;
}

/* The paper's model can be had by its own key, by a method that promises it, or by pins. */
static void settle_model(lt_calibrate_settings *s) {
    lt_parameters *fixed = &s->fixed;
    if (s->model == LT_PAPER_MODEL) {
        fixed->airway_opening_mbar = lt_or(fixed->airway_opening_mbar, 0);
    } else if (s->model != LT_EXTENDED_MODEL) {
        const bool pinned = fixed->recruitable_scale == 1 && fixed->dp_memory_mbar == 0 &&
                            fixed->maxwell_stiffening_per_mbar == 0 &&
                            fixed->maxwell_softening_per_mbar == 0;
        s->model = pinned || s->method != LT_FIT_WAVEFORM ? LT_PAPER_MODEL : LT_EXTENDED_MODEL;
    }
}

lt_status lt_case_from_document(lt_arena *arena, lt_remarks *remarks, const char *path,
                                lt_node *document, const lt_options *options, lt_case *config) {
    for (int i = 0; i < options->sets.count; i++) {
        LT_TRY(apply_set(arena, document, "--set", options->sets.items[i]));
    }
    *config = (lt_case){.path = path,
                        .folder = lt_path_folder(arena, path),
                        .document = document,
                        .arena = arena,
                        .remarks = remarks};
    LT_TRY(lt_fields_read(document, "", lt_settings, config));
    config->simulate.step_given = gives(document, "simulate", "time_step_s");
    config->titrate.step_given = gives(document, "titrate", "time_step_s");
    settle_model(&config->calibrate);
    LT_TRY(lt_patient_check(path, &config->patient));
    LT_TRY(settle_volumes(config));
    LT_TRY(settle_chart(config));
    return check_gas(config);
}

lt_status lt_case_read(lt_arena *arena, lt_remarks *remarks, const lt_options *options,
                       lt_case *config) {
    LT_REQUIRE(options->operand, "name a case file. See --help.");
    const char *path = lt_path_is_folder(options->operand)
                           ? lt_path_join(arena, options->operand, "case.yaml")
                           : options->operand;
    LT_REQUIRE(lt_path_exists(path),
               "%s: no such case file. Check the path, or write one with 'lungtwin init'.", path);
    lt_node *document = NULL;
    LT_TRY(lt_yaml_read_users(arena, remarks, path, &document));
    lt_row_file row;
    LT_TRY(lt_row_file_read(arena, options->operand, &row));
    for (int i = 0; i < row.sets.count; i++) {
        LT_TRY(apply_set(arena, document, "row.yaml's", row.sets.items[i]));
    }
    return lt_case_from_document(arena, remarks, path, document, options, config);
}

const char *lt_case_path(const lt_case *config, const char *path) {
    const char *home = getenv("HOME");
    return home && strncmp(path, "~/", 2) == 0 ? lt_path_join(config->arena, home, path + 2)
                                               : lt_path_join(config->arena, config->folder, path);
}

const char *lt_case_file(const lt_case *config, const char *key) {
    const lt_node *node = config->document;
    while (*key) {
        const int length = (int)strcspn(key, ".");
        node = lt_node_find(node, lt_format(config->arena, "%.*s", length, key));
        key += length + (key[length] == '.');
    }
    return lt_node_text(node) ? lt_case_path(config, node->text) : NULL;
}

const char *lt_case_output(const lt_case *config, const char *name) {
    return lt_path_join(config->arena, lt_case_path(config, config->output), name);
}
