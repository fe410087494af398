#include "lib/bedside/export/cells.h"

#include "lib/common/text.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

char *lt_next_line(char **text) {
    return *text && **text ? strsep(text, "\n") : NULL;
}

static char *unquote(char *cell) {
    cell = lt_text_trim(cell);
    const size_t length = strlen(cell);
    if (length >= 2 && cell[0] == '"' && cell[length - 1] == '"') {
        cell[length - 1] = '\0';
        return lt_text_trim(cell + 1);
    }
    return cell;
}

void lt_row_split(char *line, char delimiter, lt_row *row) {
    row->count = 0;
    for (bool last = false; !last && row->count < LT_MAX_CELLS;) {
        char *end = line;
        for (bool quoted = false; *end && (quoted || *end != delimiter); end++) {
            quoted ^= *end == '"';
        }
        last = !*end;
        *end = '\0';
        if (delimiter != ' ' || end > line) {
            row->cell[row->count++] = unquote(line);
        }
        line = end + 1;
    }
}

const char *lt_row_cell(const lt_row *row, int column) {
    return column >= 0 && column < row->count ? row->cell[column] : "";
}

double lt_cell_number(const char *cell) {
    static const char minus_sign[] = "\xe2\x88\x92";
    char text[64];
    size_t length = 0;
    for (; *cell && length + 1 < sizeof text; cell++) {
        if (*cell == *minus_sign && strncmp(cell, minus_sign, 3) == 0) {
            text[length++] = '-';
            cell += 2;
        } else {
            text[length++] = (char)(*cell == ',' ? '.' : *cell);
        }
    }
    text[length] = '\0';
    double value = 0;
    return !*cell && lt_text_to_number(text, &value) ? value : NAN;
}

double lt_cell_clock(const char *cell) {
    const char *at = strchr(cell, ':');
    while (at && at > cell && isdigit((unsigned char)at[-1])) {
        at--;
    }
    double seconds = 0;
    int parts = 0;
    for (; at && parts < 3 && isdigit((unsigned char)*at); parts++) {
        char *end = NULL;
        seconds = 60 * seconds + (double)strtol(at, &end, 10);
        at = end + (*end == ':' && parts < 2);
    }
    if (parts < 2) {
        return NAN;
    }
    double place = 0.1;
    for (at += *at && strchr(".,:", *at); isdigit((unsigned char)*at); at++) {
        seconds += place * (*at - '0');
        place /= 10;
    }
    return seconds;
}

static int count_numbers(const char *text, char delimiter) {
    char sample[1 << 15];
    const size_t length = strnlen(text, sizeof sample - 1);
    memcpy(sample, text, length);
    sample[length] = '\0';
    int total = 0;
    lt_row row;
    for (char *rest = sample, *line = NULL; (line = lt_next_line(&rest));) {
        lt_row_split(line, delimiter, &row);
        int numbers = 0;
        for (int i = 0; i < row.count; i++) {
            numbers += !isnan(lt_cell_number(row.cell[i]));
        }
        total += numbers > 1 ? numbers : 0;
    }
    return total;
}

char lt_find_delimiter(const char *text) {
    char best = '\t';
    int most = 0;
    for (const char *delimiter = "\t;|, "; *delimiter; delimiter++) {
        /* Decimal commas also part numbers, so a later candidate has to win clearly. */
        const int numbers = count_numbers(text, *delimiter);
        if (numbers > most + most / 4) {
            most = numbers;
            best = *delimiter;
        }
    }
    return best;
}
