#include "pipeline/cohort/row.h"

#include "lib/case/ward/row_file.h"
#include "lib/common/log.h"
#include "lib/common/text.h"
#include "lib/formats/text_file.h"
#include "pipeline/cohort/columns.h"

static lt_status read_case(lt_arena *arena, const lt_options *given, const lt_cohort_row *row,
                           lt_case *config) {
    lt_row_file file;
    LT_TRY(lt_row_file_read(arena, row->path, &file));
    LT_FOR_CHILDREN (item, file.columns) {
        lt_node_add_text(row->carried, item->key, lt_node_text(item) ? item->text : "");
    }
    LT_TRY(lt_case_read(arena, NULL, &(lt_options){.operand = row->path, .sets = given->sets},
                        config));
    config->known_hashes = lt_node_new(arena, LT_NODE_MAP);
    return LT_OK;
}

/* The number in a line of one of our own tables of numbers; NaN if there is none. */
static double number_in(const char *line, int column) {
    LT_SCRATCH(scratch);
    for (; column > 0; column--) {
        line += strcspn(line, ",\n");
        line += *line == ',';
    }
    double value = NAN;
    const char *cell = lt_format(scratch, "%.*s", (int)strcspn(line, ",\n"), line);
    return column == 0 && lt_text_to_number(cell, &value) ? value : NAN;
}

/* The airway pressure at the end of the breath that the run's summary is of. No record has it, but
 * breaths.csv has, in every release. The first one's summary is of the last breath. */
static double peep_of(const lt_case *config, const lt_node *run) {
    LT_SCRATCH(scratch);
    const size_t most_bytes = (size_t)1 << 28;
    const double same_time_s = 1e-4;
    const char *file = lt_format(scratch, "simulate/%s/breaths.csv", run->key);
    char *text = NULL;
    if (!lt_node_find(run, "last_breath") ||
        lt_text_file_read(scratch, NULL, lt_case_output(config, file), most_bytes, &text) !=
            LT_OK) {
        return NAN;
    }
    double start_s = INFINITY;
    (void)lt_node_number(lt_cohort_look_up(run, "summary_of.start_s"), &start_s);
    const char *titles = lt_format(scratch, "%.*s", (int)strcspn(text, "\n"), text);
    const int start = lt_text_choice(titles, "start_s");
    const int peep = lt_text_choice(titles, "peep_mbar");
    double peep_mbar = NAN;
    for (const char *end = strchr(text, '\n'); end; end = strchr(end + 1, '\n')) {
        if (number_in(end + 1, start) < start_s + same_time_s) {
            peep_mbar = number_in(end + 1, peep);
        }
    }
    return peep_mbar;
}

/* Earlier releases did not say, but took no chart. */
static const char *fitted_to(const lt_node *calibration) {
    const char *stated = lt_node_text(lt_cohort_look_up(calibration, "figures.fitted_to"));
    const char *method = lt_node_text(lt_cohort_look_up(calibration, "settings.calibrate.method"));
    return stated                                                     ? stated
           : method && lt_text_equal(method, "none")                  ? "nothing"
           : lt_cohort_look_up(calibration, "inputs.recording")       ? "recording"
           : lt_cohort_look_up(calibration, "settings.compare.scans") ? "scans"
                                                                      : "nothing";
}

static void add_run(const lt_case *config, const char *wanted, lt_row_sources *sources,
                    lt_node *own) {
    const lt_node *runs = lt_cohort_look_up(sources->records[LT_SIMULATE], "figures.runs");
    sources->run = wanted ? lt_node_find(runs, wanted) : lt_node_first(runs);
    if (sources->run && sources->run->key) {
        const double peep_mbar = peep_of(config, sources->run);
        lt_node_add_text(own, "run", sources->run->key);
        if (!isnan(peep_mbar)) {
            lt_node_add_figure(own, "peep_mbar", peep_mbar);
        }
    } else if (runs && wanted) {
        lt_log_relay("lungtwin",
                     lt_format(own->arena, "%s has no run '%s', so its breath's cells are empty",
                               config->path, wanted));
    }
}

lt_status lt_cohort_row_read(lt_arena *arena, const lt_options *options, lt_cohort_row *row) {
    LT_SCRATCH(scratch);
    lt_node *own = lt_node_new(scratch, LT_NODE_MAP);
    row->cells = lt_node_new(arena, LT_NODE_MAP);
    row->carried = lt_node_new(arena, LT_NODE_MAP);
    LT_ENSURE(own && row->cells && row->carried, "out of memory");
    lt_row_sources sources = {.own = own};
    lt_case config = {0};
    row->readable = read_case(scratch, options, row, &config) == LT_OK;
    LT_TRY(lt_standing_read(row->readable ? &config : NULL, &row->outcome, sources.records, own));
    lt_node_add_text(own, "patient", row->name);
    if (sources.records[LT_CALIBRATE]) {
        lt_node_add_text(own, "fitted_to", fitted_to(sources.records[LT_CALIBRATE]));
    }
    add_run(&config, options->run, &sources, own);
    lt_cohort_cells(&sources, row->cells);
    LT_ENSURE(!scratch->exhausted && !arena->exhausted, "out of memory");
    return LT_OK;
}
