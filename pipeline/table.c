#include "lib/common/log.h"
#include "lib/common/text.h"
#include "lib/formats/yaml.h"
#include "pipeline/cohort/columns.h"
#include "pipeline/cohort/row.h"
#include "pipeline/commands.h"
#include "pipeline/csv_output.h"

typedef struct {
    LT_LIST(lt_cohort_row) rows;
    lt_node *titles, *carried_titles; /* maps, of which the keys count */
} cohort;

/* The folder's name; or the file's, if it is not case.yaml. */
static const char *name_of(lt_arena *arena, const char *path) {
    const char *name = lt_path_name(path);
    const char *ending = strrchr(name, '.');
    if (!lt_path_is_folder(path) && lt_path_exists(path)) {
        if (!lt_text_equal(name, "case.yaml")) {
            return lt_format(arena, "%.*s", (int)(ending ? ending - name : (int)strlen(name)),
                             name);
        }
        path = lt_path_folder(arena, path);
    }
    int length = (int)strlen(path);
    while (length > 1 && path[length - 1] == '/') {
        length--;
    }
    name = lt_path_name(lt_format(arena, "%.*s", length, path));
    const char *real = name[strspn(name, ".")] == '\0' ? lt_path_real(arena, path) : NULL;
    return real ? lt_path_name(real) : name;
}

static const char *case_file_of(lt_arena *arena, const char *path) {
    return lt_path_is_folder(path) ? lt_path_join(arena, path, "case.yaml") : path;
}

static lt_status add_case(lt_arena *arena, const char *path, lt_outcome outcome, cohort *all) {
    LT_SCRATCH(scratch);
    lt_cohort_row row = {.path = path, .name = name_of(arena, path), .outcome = outcome};
    for (int r = 0; r < all->rows.count; r++) {
        const lt_cohort_row *other = &all->rows.items[r];
        if (lt_text_equal(row.name, other->name)) {
            LT_REQUIRE(
                !lt_path_same(case_file_of(scratch, path), case_file_of(scratch, other->path)),
                "%s: is given twice, and would count as two patients. Give it once.", path);
        }
    }
    LT_PUSH(arena, all->rows, row);
    return LT_OK;
}

/* Cases of one name, as in day-1/p01 and day-2/p01, go by their paths. */
static lt_status tell_apart(lt_arena *arena, cohort *all) {
    bool *shared = NULL;
    LT_ALLOC(arena, shared, all->rows.count);
    for (int r = 0; r < all->rows.count; r++) {
        for (int other = 0; other < all->rows.count; other++) {
            shared[r] |=
                other != r && lt_text_equal(all->rows.items[r].name, all->rows.items[other].name);
        }
    }
    for (int r = 0; r < all->rows.count; r++) {
        all->rows.items[r].name = shared[r] ? all->rows.items[r].path : all->rows.items[r].name;
    }
    return LT_OK;
}

static lt_status add_outcomes(lt_arena *arena, const char *path, cohort *all) {
    lt_node *root = NULL;
    LT_TRY(lt_yaml_read(arena, path, &root));
    const lt_node *cases = lt_node_find(root, "cases");
    LT_REQUIRE(cases && cases->kind == LT_NODE_LIST,
               "%s: has no list 'cases'. Write it as 'cases: [{case: p01}]'.", path);
    LT_FOR_CHILDREN (entry, cases) {
        const char *name = lt_node_text(lt_node_find(entry, "case"));
        const lt_outcome outcome = {true, lt_node_text(lt_node_find(entry, "failed_in")),
                                    lt_node_text(lt_node_find(entry, "cause"))};
        LT_REQUIRE(
            name && !outcome.failed_in == !outcome.cause,
            "%s: give each entry a 'case', and after a failure both 'failed_in' and 'cause'.",
            lt_node_place(entry));
        LT_TRY(add_case(arena, name, outcome, all));
    }
    return LT_OK;
}

static lt_status list_cases(lt_arena *arena, const lt_options *options, cohort *all) {
    LT_TRY(options->outcomes ? add_outcomes(arena, options->outcomes, all) : LT_OK);
    for (int i = 0; i < options->operands.count; i++) {
        const char *path = options->operands.items[i];
        const char *ending = strrchr(path, '.');
        LT_REQUIRE(lt_path_exists(path), "%s: no such case. Check the path.", path);
        /* A pattern that takes all of a folder takes the tables beside the cases too. */
        if (ending && lt_text_equal(ending, ".csv") && !lt_path_is_folder(path)) {
            lt_log_info("%s is a table and no case, so it is passed over", path);
        } else {
            LT_TRY(add_case(arena, path, (lt_outcome){0}, all));
        }
    }
    LT_REQUIRE(all->rows.count > 0 || options->outcomes,
               "name the cases, as in 'lungtwin table p01 p02'. See --help.");
    return tell_apart(arena, all);
}

static void add_titles(lt_node *titles, const lt_node *cells) {
    LT_FOR_CHILDREN (cell, cells) {
        if (!lt_node_find(titles, cell->key)) {
            lt_node_add(titles, cell->key, LT_NODE_NULL);
        }
    }
}

/* A number with a sign is not to be guarded as a formula, and any other keeps its digits. */
static void write_cell(lt_csv *csv, const lt_node *cell) {
    const char *text = lt_node_text(cell) ? cell->text : "";
    const int flag = *text && !cell->is_text ? lt_text_choice("false, true", text) : -1;
    double number = 0;
    if ((*text == '-' || *text == '+') && lt_text_to_number(text, &number)) {
        lt_csv_number(csv, number);
    } else {
        lt_csv_text(csv, flag < 0 ? text : flag ? "True" : "False");
    }
}

static void write_cohort(lt_csv *csv, const void *content) {
    LT_SCRATCH(scratch);
    const cohort *all = content;
    LT_FOR_CHILDREN (title, all->titles) {
        lt_csv_text(csv, title->key);
    }
    LT_FOR_CHILDREN (title, all->carried_titles) {
        lt_csv_text(csv,
                    lt_format(scratch, "%s%s",
                              lt_node_find(all->titles, title->key) ? "given_" : "", title->key));
    }
    lt_csv_end_row(csv);
    for (int r = 0; r < all->rows.count; r++) {
        LT_FOR_CHILDREN (title, all->titles) {
            write_cell(csv, lt_node_find(all->rows.items[r].cells, title->key));
        }
        LT_FOR_CHILDREN (title, all->carried_titles) {
            write_cell(csv, lt_node_find(all->rows.items[r].carried, title->key));
        }
        lt_csv_end_row(csv);
    }
}

lt_status lt_command_table(lt_arena *arena, const lt_options *options) {
    cohort all = {.titles = lt_node_new(arena, LT_NODE_MAP),
                  .carried_titles = lt_node_new(arena, LT_NODE_MAP)};
    LT_TRY(list_cases(arena, options, &all));
    lt_cohort_cells(&(lt_row_sources){0}, all.titles);
    bool any_readable = false;
    for (int r = 0; r < all.rows.count; r++) {
        lt_cohort_row *row = &all.rows.items[r];
        lt_log_progress("reading the cases", (double)r / all.rows.count);
        LT_TRY(lt_cohort_row_read(arena, options, row));
        any_readable |= row->readable;
        add_titles(all.titles, row->cells);
        add_titles(all.carried_titles, row->carried);
        const char *status = lt_node_text(lt_node_find(row->cells, "status"));
        if (status && !lt_text_equal(status, "done")) {
            lt_log_relay(row->name, status);
        }
    }
    LT_REQUIRE(any_readable || options->outcomes,
               "no case can be read, so there is no table. Name folders that hold a case.yaml.");
    LT_ENSURE(!arena->exhausted, "out of memory");
    return lt_csv_output(options->out, write_cohort, &all);
}
