/* Rows of delimited text, and the numbers and times in them. */
#ifndef LT_BEDSIDE_EXPORT_CELLS_H
#define LT_BEDSIDE_EXPORT_CELLS_H

#include <stdbool.h>

enum { LT_MAX_CELLS = 256 };

typedef struct {
    int count;
    char *cell[LT_MAX_CELLS];
} lt_row;

/* Cuts the next line off `text`, in place; null at the end. */
char *lt_next_line(char **text);

/* Cuts `line` into trimmed, unquoted cells, in place. A space stands for any run of blanks. */
void lt_row_split(char *line, char delimiter, lt_row *row);

/* "" beyond the row's end. */
const char *lt_row_cell(const lt_row *row, int column);

/* The delimiter under which `text` holds the most numbers. */
char lt_find_delimiter(const char *text);

/* A number with a decimal point or comma, as a spreadsheet may show it; NaN for anything else. */
double lt_cell_number(const char *cell);

/* The number in "0.02 s", and in `unit` what follows it. */
double lt_cell_number_before_unit(const char *cell, const char **unit);

/* Seconds since midnight of "13:05:01.25", "13:05:01:250" or "05:01.25", after any date; or NaN. */
double lt_cell_clock(const char *cell);

#endif
