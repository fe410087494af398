#include "lib/formats/csv.h"

#include <math.h>
#include <string.h>

lt_status lt_csv_open(lt_arena *arena, const char *path, lt_csv *csv) {
    csv->in_row = false;
    return lt_output_open(arena, path, &csv->output);
}

static FILE *next_cell(lt_csv *csv) {
    if (csv->in_row) {
        fputc(',', csv->output->stream);
    }
    csv->in_row = true;
    return csv->output->stream;
}

void lt_csv_text(lt_csv *csv, const char *text) {
    FILE *stream = next_cell(csv);
    const char *quote = strpbrk(text, ",;\"\r\n\t") ? "\"" : "";
    const char first = text[strspn(text, " ")];
    fprintf(stream, "%s%s", quote, first && strchr("=+-@\t\r", first) ? "'" : "");
    for (; *text; text++) {
        if (*text == '"') {
            fputc('"', stream);
        }
        fputc(*text, stream);
    }
    fputs(quote, stream);
}

void lt_csv_number(lt_csv *csv, double value) {
    FILE *stream = next_cell(csv);
    if (isfinite(value)) {
        fprintf(stream, "%.8g", value == 0 ? 0 : value);
    }
}

void lt_csv_time(lt_csv *csv, double seconds) {
    fprintf(next_cell(csv), "%.15g", round(seconds * 1e6) / 1e6 + 0.0);
}

void lt_csv_titles(lt_csv *csv, const lt_csv_column *columns) {
    for (; columns->name; columns++) {
        lt_csv_text(csv, columns->name);
    }
}

void lt_csv_values(lt_csv *csv, const lt_csv_column *columns, const void *owner) {
    for (; columns->name; columns++) {
        lt_csv_number(csv, lt_csv_column_value(columns, owner));
    }
}

void lt_csv_end_row(lt_csv *csv) {
    fputc('\n', csv->output->stream);
    csv->in_row = false;
}

void lt_csv_header(lt_csv *csv, const char *titles) {
    fputs(titles, next_cell(csv));
    lt_csv_end_row(csv);
}
