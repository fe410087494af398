#include "calibrate/pleural/overview.h"

#include "lib/bedside/stretches.h"
#include "lib/formats/csv.h"

/* A few for each pixel of a wide plot, and a row more for each stretch. */
enum { OVERVIEW_ROWS = 4000 };

static void add_range(lt_csv *csv, const double *values, int count, double sign) {
    double low = INFINITY;
    double high = -INFINITY;
    for (int i = 0; i < count; i++) {
        low = fmin(low, sign * values[i]);
        high = fmax(high, sign * values[i]);
    }
    lt_csv_number(csv, round(10 * low) / 10);
    lt_csv_number(csv, round(10 * high) / 10);
}

static void add_rows(lt_csv *csv, const lt_trace *trace, int width, double sign, const char *fate) {
    for (int first = 0; first < trace->count; first += width) {
        const int count = lt_min(width, trace->count - first);
        lt_csv_time(csv, lt_trace_time(trace, first));
        lt_csv_time(csv, lt_trace_time(trace, first + count));
        add_range(csv, trace->paw_mbar + first, count, 1);
        add_range(csv, trace->flow_ml_s + first, count, sign);
        lt_csv_text(csv, fate);
        lt_csv_end_row(csv);
    }
}

lt_status lt_overview_write(const lt_stage *stage, const lt_bedside *bedside) {
    LT_SCRATCH(scratch);
    lt_spans windows;
    lt_stretches stretches;
    lt_csv list;
    lt_csv overview;
    LT_TRY(lt_spans_read(scratch, stage->config->calibrate.windows_s, &windows));
    LT_TRY(lt_bedside_stretches(scratch, bedside, &windows, &stretches));
    LT_TRY(lt_csv_open(scratch, lt_stage_output(stage, LT_FILE_STRETCHES), &list));
    LT_TRY(lt_csv_open(scratch, lt_stage_output(stage, LT_FILE_OVERVIEW), &overview));
    lt_csv_header(&list, "from_s,to_s,fate,breaths");
    lt_csv_header(&overview,
                  "from_s,to_s,paw_min_mbar,paw_max_mbar,flow_min_ml_s,flow_max_ml_s,fate");
    const lt_trace *traces = bedside->whole.traces.items;
    int samples = 0;
    for (int t = 0; t < bedside->whole.traces.count; t++) {
        samples += traces[t].count;
    }
    for (int k = 0; k < stretches.count; k++) {
        const lt_stretch *s = &stretches.items[k];
        lt_csv_time(&list, s->span.from_s);
        lt_csv_time(&list, s->span.to_s);
        lt_csv_text(&list, s->fate);
        lt_csv_number(&list, s->breaths);
        lt_csv_end_row(&list);
        for (int t = 0; t < bedside->whole.traces.count; t++) {
            const lt_trace own = lt_trace_cut(&traces[t], s->span.from_s, s->span.to_s);
            add_rows(&overview, &own, 1 + samples / OVERVIEW_ROWS, bedside->flow_reversed ? -1 : 1,
                     s->fate);
        }
    }
    LT_TRY(lt_output_close(list.output));
    return lt_output_close(overview.output);
}
