#include "simulate/run_summary.h"

#include "lib/case/results/band_table.h"
#include "lib/common/log.h"

const char *lt_run_summary_phrase(lt_arena *arena, const lt_finished_run *run) {
    const double start_s = run->starts_s[run->summary.first];
    if (run->summary.count > 1) {
        return lt_format(arena, "%s of %d breaths from %.1f s",
                         run->summary.irregular ? "irregular stretch" : "repeating pattern",
                         run->summary.count, start_s);
    }
    return lt_format(arena, "%s breath at %.1f s", run->summary.repeats ? "typical" : "last whole",
                     start_s);
}

void lt_run_summary_say_which(const lt_finished_run *run, lt_node *map) {
    lt_node *which = lt_node_add(map, "summary_of", LT_NODE_MAP);
    lt_node_add_text(which, "kind",
                     run->summary.irregular   ? "irregular_stretch"
                     : run->summary.count > 1 ? "repeating_pattern"
                     : run->summary.repeats   ? "typical_breath"
                                              : "single_breath");
    lt_node_add_number(which, "start_s", round(run->starts_s[run->summary.first] * 1e6) / 1e6);
    lt_node_add_figure(which, "breaths", run->summary.count);
    lt_node_add_figure(which, "rate_per_min", run->summary.lung.rate_per_min);
}

static void add_columns(lt_node *map, const lt_csv_column *columns, const lt_measures *lung) {
    for (const lt_csv_column *column = columns; column->name; column++) {
        lt_band_add_figures(map, column->name, lt_csv_column_value(column, lung),
                            (lt_band){NAN, NAN});
    }
}

void lt_run_summary_add(const lt_finished_run *run, lt_node *figures) {
    LT_SCRATCH(scratch);
    const lt_measures *lung = &run->summary.lung;
    const char *phrase = lt_run_summary_phrase(scratch, run);
    lt_run_summary_say_which(run, figures);
    lt_node *map = lt_node_add(figures, "last_breath", LT_NODE_MAP);
    lt_node_add_figure(map, "tidal_volume_ml", lung->tidal_volume_ml);
    add_columns(map, lt_measure_columns, lung);
    add_columns(map, lt_effort_columns, lung);
    lt_log_info("%s: %d breaths; %.0f ml and a plateau of %.1f mbar in its %s", run->name,
                run->count, lung->tidal_volume_ml, lung->plateau_mbar, phrase);
    if (!run->summary.repeats) {
        lt_note(run->remarks,
                "no breath of the run '%s' repeats, so its summary and maps are of its %s alone",
                run->name, phrase);
    } else if (run->summary.first + run->summary.count < run->count) {
        lt_note(run->remarks, "the summary and maps of the run '%s' are of its %s, not of its end",
                run->name, phrase);
    }
}
