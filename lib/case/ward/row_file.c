#include "lib/case/ward/row_file.h"

#include "lib/common/text.h"
#include "lib/formats/yaml.h"

lt_status lt_row_file_read(lt_arena *arena, const char *operand, lt_row_file *row) {
    const bool is_folder = lt_path_is_folder(operand);
    const char *path =
        lt_path_join(arena, is_folder ? operand : lt_path_folder(arena, operand), "row.yaml");
    *row = (lt_row_file){0};
    if (!(is_folder || lt_text_equal(lt_path_name(operand), "case.yaml")) ||
        !lt_path_exists(path)) {
        return LT_OK;
    }
    lt_node *root = NULL;
    LT_TRY(lt_yaml_read_users(arena, NULL, path, &root));
    LT_FOR_CHILDREN (part, root) {
        const bool sets = lt_text_equal(part->key, "set") && part->kind == LT_NODE_LIST;
        const bool columns = lt_text_equal(part->key, "columns") && part->kind == LT_NODE_MAP;
        LT_REQUIRE(sets || columns || lt_text_equal(part->key, "format"),
                   "%s: '%s' has no place here. Write it as 'columns: {age: 63}' and "
                   "'set: [treegrow.units=5000]'.",
                   lt_node_place(part), part->key);
        LT_FOR_CHILDREN (item, part) {
            LT_REQUIRE(lt_node_text(item) || (columns && item->kind == LT_NODE_NULL),
                       "%s: an entry of '%s' is not one value. Put it in quotes.",
                       lt_node_place(item), part->key);
            if (sets) {
                LT_PUSH(arena, row->sets, item->text);
            }
        }
        row->columns = columns ? part : row->columns;
    }
    return LT_OK;
}
