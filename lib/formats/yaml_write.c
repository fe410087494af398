#include "lib/formats/yaml.h"

#include "lib/common/text.h"
#include "lib/formats/files.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <yaml.h>

lt_node *lt_yaml_new_document(lt_arena *arena) {
    lt_node *root = lt_node_new(arena, LT_NODE_MAP);
    lt_node_add_number(root, "format", LT_FORMAT);
    return root;
}

/* Quotes whatever some reader could take for a number, a date, a truth value or null. */
static bool needs_quotes(const char *text) {
    char lower[8] = "";
    for (size_t i = 0; i + 1 < sizeof lower && text[i]; i++) {
        lower[i] = (char)tolower((unsigned char)text[i]);
    }
    return !isalpha((unsigned char)text[0]) ||
           lt_text_choice("true, false, yes, no, on, off, null, nan, inf", lower) >= 0;
}

static bool emit_scalar(yaml_emitter_t *emitter, const char *text, bool quoted) {
    yaml_event_t event;
    return yaml_scalar_event_initialize(&event, NULL, NULL, (const yaml_char_t *)text, -1, 1, 1,
                                        quoted ? YAML_DOUBLE_QUOTED_SCALAR_STYLE
                                               : YAML_ANY_SCALAR_STYLE) &&
           yaml_emitter_emit(emitter, &event);
}

static bool is_list_of_numbers(const lt_node *node) {
    LT_FOR_CHILDREN (child, node) {
        if (child->kind != LT_NODE_SCALAR || child->is_text) {
            return false;
        }
    }
    return node->kind == LT_NODE_LIST;
}

static bool emit_node(yaml_emitter_t *emitter, const lt_node *node, bool flow) {
    if (node->kind == LT_NODE_NULL) {
        return emit_scalar(emitter, "null", false);
    }
    if (node->kind == LT_NODE_SCALAR) {
        return emit_scalar(emitter, node->text, node->is_text && needs_quotes(node->text));
    }
    const bool map = node->kind == LT_NODE_MAP;
    flow = flow || is_list_of_numbers(node);
    yaml_event_t event;
    bool ok =
        map ? yaml_mapping_start_event_initialize(
                  &event, NULL, NULL, 1, flow ? YAML_FLOW_MAPPING_STYLE : YAML_BLOCK_MAPPING_STYLE)
            : yaml_sequence_start_event_initialize(&event, NULL, NULL, 1,
                                                   flow ? YAML_FLOW_SEQUENCE_STYLE
                                                        : YAML_BLOCK_SEQUENCE_STYLE);
    ok = ok && yaml_emitter_emit(emitter, &event);
    LT_FOR_CHILDREN (child, node) {
        ok = ok && (!map || emit_scalar(emitter, child->key, needs_quotes(child->key))) &&
             emit_node(emitter, child, flow);
    }
    return ok &&
           (map ? yaml_mapping_end_event_initialize(&event)
                : yaml_sequence_end_event_initialize(&event)) &&
           yaml_emitter_emit(emitter, &event);
}

static bool emit_document(FILE *stream, const lt_node *root, bool flow) {
    yaml_emitter_t emitter;
    if (!yaml_emitter_initialize(&emitter)) {
        return false;
    }
    yaml_emitter_set_output_file(&emitter, stream);
    yaml_emitter_set_unicode(&emitter, 1);
    yaml_emitter_set_width(&emitter, flow ? -1 : 100);
    yaml_event_t event;
    const bool ok = yaml_stream_start_event_initialize(&event, YAML_UTF8_ENCODING) &&
                    yaml_emitter_emit(&emitter, &event) &&
                    yaml_document_start_event_initialize(&event, NULL, NULL, NULL, 1) &&
                    yaml_emitter_emit(&emitter, &event) && emit_node(&emitter, root, flow) &&
                    yaml_document_end_event_initialize(&event, 1) &&
                    yaml_emitter_emit(&emitter, &event) && yaml_emitter_flush(&emitter);
    yaml_emitter_delete(&emitter);
    return ok;
}

static lt_status check_finite(const lt_node *node, const char *key) {
    LT_ENSURE(!node->not_finite, "'%s' came out as %s. This is a fault in lungtwin: report it.",
              key, node->text);
    LT_FOR_CHILDREN (child, node) {
        LT_TRY(check_finite(child, child->key ? child->key : key));
    }
    return LT_OK;
}

lt_status lt_yaml_write(const char *path, const char *comment, const lt_node *root) {
    LT_SCRATCH(scratch);
    LT_ENSURE(root && !root->arena->exhausted, "%s: out of memory", path);
    LT_TRY_IN(path, check_finite(root, ""));
    lt_output *output = NULL;
    LT_TRY(lt_output_open(scratch, path, &output));
    if (comment) {
        fprintf(output->stream, "# %s\n", comment);
    }
    const bool emitted = emit_document(output->stream, root, false);
    LT_TRY(lt_output_close(output));
    LT_ENSURE(emitted, "%s: a name to be stored here is not valid UTF-8. Rename it.", path);
    return LT_OK;
}

lt_status lt_yaml_inline(lt_arena *arena, const lt_node *node, const char **text) {
    char *buffer = NULL;
    size_t size = 0;
    FILE *stream = node ? open_memstream(&buffer, &size) : NULL;
    LT_ENSURE(stream, "out of memory");
    const bool emitted = emit_document(stream, node, true);
    fclose(stream);
    LT_TRY(lt_arena_own(arena, buffer, free));
    LT_REQUIRE(emitted, "a name or value is not valid UTF-8. Rename it.");
    buffer[strcspn(buffer, "\n")] = '\0';
    *text = buffer;
    return LT_OK;
}
