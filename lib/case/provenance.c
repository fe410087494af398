#include "lib/case/provenance.h"

#include "lib/common/text.h"
#include "lib/common/version.h"
#include "lib/formats/hash.h"
#include "lib/formats/yaml.h"

#include <string.h>

static lt_status add_hash(const lt_case *config, lt_node *inputs, const char *key,
                          const char *path) {
    const char *hash = lt_node_text(lt_node_find(config->known_hashes, path));
    if (!hash) {
        LT_TRY(lt_hash_path(config->arena, path, &hash));
        lt_node_add_text(config->known_hashes, path, hash);
    }
    lt_node_add_text(inputs, key, hash);
    return LT_OK;
}

static lt_status add_result(const lt_case *config, const char *name, const char *writer,
                            lt_node *inputs) {
    const char *path = lt_case_output(config, name);
    LT_REQUIRE(lt_path_exists(path), "%s: does not exist. Run the stage '%s' first.", path, writer);
    return lt_node_find(inputs, name) ? LT_OK : add_hash(config, inputs, name, path);
}

static lt_status add_results(const lt_case *config, const char *const *names, lt_node *inputs) {
    for (; *names; names++) {
        LT_TRY(add_result(config, *names, lt_pipeline[lt_stage_of_file(*names)].name, inputs));
    }
    return LT_OK;
}

/* In a second scan's record, under their paths from its folder. */
static lt_status add_first_results(const lt_case *config, const char *const *names,
                                   lt_node *inputs) {
    const lt_case first = lt_case_of_first_ct(config);
    lt_node *own = lt_node_new(config->arena, LT_NODE_MAP);
    LT_TRY(add_results(&first, names, own));
    LT_FOR_CHILDREN (input, own) {
        lt_node_add_text(inputs, lt_format(config->arena, "../../%s", input->key), input->text);
    }
    return LT_OK;
}

static lt_status add_user_files(const lt_case *config, const lt_stage_info *info, lt_node *inputs) {
    for (const char *const *key = info->user_files; *key; key++) {
        const char *path = lt_case_file(config, *key);
        if (path) {
            LT_REQUIRE(lt_path_exists(path), "%s: does not exist. Correct '%s' in %s.", path, *key,
                       config->path);
            path = lt_path_stands_for(config->arena, path);
            LT_REQUIRE(!lt_path_within(lt_case_output(config, ""), path),
                       "%s: holds the output folder. Move the files into a folder of their own, or "
                       "set 'output' in %s to somewhere else.",
                       path, config->path);
            LT_TRY(add_hash(config, inputs, *key, path));
        }
    }
    return LT_OK;
}

static lt_status add_second_scans(const lt_case *config, lt_stage_id stage, lt_node *settings,
                                  lt_node *inputs) {
    const lt_stage_info *info = &lt_pipeline[stage];
    lt_second_scans scans;
    LT_TRY(lt_second_scans_read(config, info->scans, &scans));
    if (scans.count == 0) {
        return LT_OK;
    }
    lt_node *map = lt_node_add(lt_node_add(settings, "compare", LT_NODE_MAP), "scans", LT_NODE_MAP);
    for (const lt_second_scan *scan = scans.items; scan < scans.items + scans.count; scan++) {
        lt_fields_write_for(lt_node_add(map, scan->name, LT_NODE_MAP), lt_scan_fields,
                            &scan->settings, LT_STAGE_BIT(stage));
        for (const char *const *file = info->reads_of_scans; *file; file++) {
            const lt_stage_info *writer = &lt_pipeline[lt_stage_of_file(*file)];
            LT_TRY(writer->scope == LT_FOR_SCANS ? LT_OK
                                                 : add_result(config, *file, writer->name, inputs));
            LT_TRY(add_result(config, lt_second_scan_file(scan, *file), info->name, inputs));
        }
    }
    return add_results(config, info->reads_with_scans, inputs);
}

/* A run of the pipeline may leave such a stage out of date, and then what shows it must say so. */
static lt_status add_standing(const lt_case *config, lt_stage_id stage, lt_node *inputs) {
    const lt_stage_info *info = &lt_pipeline[stage];
    lt_result_state state = {0};
    LT_TRY(info->on_request || info->dispensable ? lt_provenance_check(config, stage, &state)
                                                 : LT_OK);
    if (state.stale) {
        lt_node_add_text(inputs, info->name, "out of date");
    }
    return LT_OK;
}

/* A stage's record stands for its run, and its files for edits. */
static lt_status add_all_results(const lt_case *config, lt_stage_id own, lt_node *inputs) {
    for (lt_stage_id stage = 0; stage < LT_STAGES; stage++) {
        if (!lt_case_has_stage(config, stage)) {
            continue;
        }
        const char *record =
            lt_path_join(config->arena, lt_pipeline[stage].name, LT_PROVENANCE_FILE);
        if (stage != own && lt_path_exists(lt_case_output(config, record))) {
            LT_TRY(lt_hash_add(inputs, record, lt_case_output(config, record)));
            LT_TRY(add_standing(config, stage, inputs));
        }
        for (const char *const *name = lt_pipeline[stage].reads; *name; name++) {
            if (!lt_node_find(inputs, *name) && lt_path_exists(lt_case_output(config, *name))) {
                LT_TRY(lt_hash_add(inputs, *name, lt_case_output(config, *name)));
            }
        }
    }
    return LT_OK;
}

lt_status lt_provenance_begin(const lt_case *config, lt_stage_id stage, lt_node **record) {
    const lt_stage_info *info = &lt_pipeline[stage];
    *record = lt_yaml_new_document(config->arena);
    lt_node_add_text(*record, "version", lt_version);
    lt_node_add_text(*record, "commit", lt_commit);
    lt_node_add_text(*record, "stage", info->name);
    lt_node_add_number(*record, "method", info->method);
    lt_node *settings = lt_node_add(*record, "settings", LT_NODE_MAP);
    lt_fields_write_for(settings, lt_settings, config, LT_STAGE_BIT(stage));
    lt_node *inputs = lt_node_add(*record, "inputs", LT_NODE_MAP);
    LT_TRY(inputs ? add_user_files(config, info, inputs) : LT_FAILED);
    LT_TRY(add_results(config, info->reads, inputs));
    LT_TRY(info->scope == LT_FOR_SCANS ? add_first_results(config, info->reads, inputs) : LT_OK);
    LT_TRY(add_second_scans(config, stage, settings, inputs));
    LT_TRY(info->shows_all_results ? add_all_results(config, stage, inputs) : LT_OK);
    return info->add_dependencies ? info->add_dependencies(config, settings, inputs) : LT_OK;
}

static void add_remarks(lt_node *list, const lt_remarks *remarks, lt_severity severity) {
    for (int i = 0; remarks && i < remarks->count[severity]; i++) {
        lt_node_add_text(list, NULL, remarks->text[severity][i]);
    }
}

void lt_provenance_add_remarks(lt_node *map, const lt_remarks *remarks) {
    lt_node *warnings = lt_node_add(map, "warnings", LT_NODE_LIST);
    add_remarks(warnings, remarks, LT_ALARM);
    lt_node_add_number(map, "alarms", warnings ? warnings->count : 0);
    add_remarks(warnings, remarks, LT_WARNING);
    add_remarks(lt_node_add(map, "notes", LT_NODE_LIST), remarks, LT_NOTE);
}

lt_status lt_provenance_finish(lt_node *record, const lt_remarks *remarks, const char *folder) {
    lt_provenance_add_remarks(record, remarks);
    lt_node *outputs = lt_node_add(record, "outputs", LT_NODE_MAP);
    if (!outputs) {
        return LT_FAILED;
    }
    lt_names names;
    LT_TRY(lt_folder_list(record->arena, folder, &names));
    for (int i = 0; i < names.count; i++) {
        LT_TRY(lt_hash_add(outputs, names.items[i],
                           lt_path_join(record->arena, folder, names.items[i])));
    }
    return lt_yaml_write(lt_path_join(record->arena, folder, LT_PROVENANCE_FILE),
                         "What this stage used and made. Hashes are SHA-256.", record);
}

lt_status lt_provenance_read(const lt_case *config, lt_stage_id stage, lt_node **record) {
    const char *name = lt_path_join(config->arena, lt_pipeline[stage].name, LT_PROVENANCE_FILE);
    *record = NULL;
    const lt_status status = lt_yaml_read(config->arena, lt_case_output(config, name), record);
    double format = 0;
    if (lt_node_number(lt_node_find(*record, "format"), &format) && format > LT_FORMAT) {
        return status;
    }
    const lt_node *outputs = lt_node_find(*record, "outputs");
    if (status != LT_OK || !outputs || outputs->kind != LT_NODE_MAP) {
        *record = NULL;
    }
    return LT_OK;
}

bool lt_stage_reads_user_file(const lt_case *config, lt_stage_id stage, const char *path) {
    for (const char *const *key = lt_pipeline[stage].user_files; *key; key++) {
        const char *file = lt_case_file(config, *key);
        if (file && lt_path_same(file, path)) {
            return true;
        }
    }
    return false;
}

static lt_status check_outputs(const lt_case *config, lt_stage_id stage, const lt_node *record,
                               lt_result_state *state) {
    lt_arena *arena = config->arena;
    LT_FOR_CHILDREN (output, lt_node_find(record, "outputs")) {
        const char *name = lt_path_join(arena, lt_pipeline[stage].name, output->key);
        const char *path = lt_case_output(config, name);
        const char *hash = NULL;
        if (!lt_path_exists(path)) {
            state->stale = lt_format(arena, "%s is missing", name);
        } else if (!lt_stage_reads_user_file(config, stage, path)) {
            LT_TRY(lt_hash_path(arena, path, &hash));
            if (!lt_node_text(output) || !lt_text_equal(hash, output->text)) {
                LT_PUSH(arena, state->edited, name);
            }
        }
    }
    return LT_OK;
}

/* A stage is out of date while a second scan that it reads is. */
static lt_status check_second_scans(const lt_case *config, lt_stage_id stage,
                                    lt_result_state *state) {
    const lt_stage_set steps = lt_scan_stages_of(stage);
    lt_second_scans scans;
    LT_TRY(lt_second_scans_read(config, lt_pipeline[stage].scans, &scans));
    for (int k = 0; k < scans.count; k++) {
        LT_FOR_STAGES (step, steps) {
            lt_result_state own;
            LT_TRY(lt_second_scan_check_files(config, &scans.items[k]));
            LT_TRY(lt_provenance_check(&scans.items[k].config, step, &own));
            if (own.stale) {
                state->stale = lt_format(config->arena, "the scan '%s' needs %s again, as %s",
                                         scans.items[k].name, lt_pipeline[step].name, own.stale);
                return LT_OK;
            }
        }
    }
    return LT_OK;
}

static bool is_map_or_absent(const lt_node *node) {
    return !node || node->kind == LT_NODE_MAP;
}

/* The dotted paths of all values that differ, or that only one of the trees has. */
static lt_status list_changes(lt_arena *arena, const char *path, const lt_node *now,
                              const lt_node *then, lt_names *changes) {
    if (!lt_node_difference(arena, path, now, then)) {
        return LT_OK;
    }
    const int before = changes->count;
    if (is_map_or_absent(now) && is_map_or_absent(then)) {
        LT_FOR_CHILDREN (child, now) {
            LT_TRY(list_changes(arena, lt_node_path(arena, path, child->key), child,
                                lt_node_find(then, child->key), changes));
        }
        LT_FOR_CHILDREN (child, then) {
            LT_TRY(lt_node_find(now, child->key)
                       ? LT_OK
                       : list_changes(arena, lt_node_path(arena, path, child->key), NULL, child,
                                      changes));
        }
    }
    if (changes->count == before) {
        LT_PUSH(arena, *changes, path);
    }
    return LT_OK;
}

static bool has_new_default(const lt_field *fields, const char *path) {
    const size_t length = strcspn(path, ".");
    for (; fields && fields->key; fields++) {
        if (strlen(fields->key) == length && strncmp(fields->key, path, length) == 0) {
            return path[length] ? has_new_default(fields->members, path + length + 1)
                                : fields->new_default;
        }
    }
    return false;
}

/* They belong to the newer method, and are no change that the user made. */
static void drop_new_defaults(lt_names *changes) {
    int kept = 0;
    for (int k = 0; k < changes->count; k++) {
        changes->items[kept] = changes->items[k];
        kept += !has_new_default(lt_settings, changes->items[k]);
    }
    changes->count = kept;
}

lt_status lt_provenance_check_sources(const lt_case *config, lt_stage_id stage, const lt_node *then,
                                      lt_result_state *state) {
    lt_arena *arena = config->arena;
    double method = 0;
    const bool stated = lt_node_number(lt_node_find(then, "method"), &method);
    state->older_method = (stated ? method : 1) < lt_pipeline[stage].method;

    lt_node *now = NULL;
    lt_status status = check_second_scans(config, stage, state);
    status = status == LT_OK ? lt_provenance_begin(config, stage, &now) : status;
    if (status == LT_BAD_INPUT) {
        state->stale = lt_format(arena, "%s", lt_error_message());
        state->unchecked = true;
        return LT_OK;
    }
    LT_TRY(status);
    LT_TRY(list_changes(arena, "", lt_node_find(now, "settings"), lt_node_find(then, "settings"),
                        &state->changed_settings));
    LT_TRY(list_changes(arena, "", lt_node_find(now, "inputs"), lt_node_find(then, "inputs"),
                        &state->changed_inputs));
    if (state->older_method) {
        drop_new_defaults(&state->changed_settings);
    }
    if (state->changed_settings.count > 0) {
        state->stale =
            lt_format(arena, "the setting %s has changed", state->changed_settings.items[0]);
    } else if (state->changed_inputs.count > 0) {
        state->stale = lt_format(arena, "its input %s has changed", state->changed_inputs.items[0]);
    }
    return LT_OK;
}

/* A stage that is only for scans has no record in the patient's folder. */
static lt_status check_each_scan(const lt_case *config, lt_stage_id stage, lt_result_state *state) {
    const lt_status status = check_second_scans(config, stage, state);
    if (status == LT_BAD_INPUT) {
        state->stale = lt_format(config->arena, "%s", lt_error_message());
        state->unchecked = true;
        return LT_OK;
    }
    return status;
}

lt_status lt_provenance_check(const lt_case *config, lt_stage_id stage, lt_result_state *state) {
    *state = (lt_result_state){0};
    if (lt_pipeline[stage].scope == LT_FOR_SCANS && !config->second.name) {
        return check_each_scan(config, stage, state);
    }
    lt_node *then = NULL;
    LT_TRY(lt_provenance_read(config, stage, &then));
    if (!then) {
        state->stale = "it has not run";
        return LT_OK;
    }
    LT_TRY(check_outputs(config, stage, then, state));
    return lt_provenance_check_sources(config, stage, then, state);
}
