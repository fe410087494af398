/* Telling the kinds of export apart. */
#include "lib/bedside/export/cells.h"
#include "lib/bedside/export/samples.h"
#include "lib/common/numeric.h"
#include "lib/formats/text_file.h"

#include <stdlib.h>
#include <string.h>

static const size_t max_bytes = (size_t)2 << 30;

static bool has_line(const char *text, const char *start) {
    enum { HEAD = 1 << 16 };
    const size_t length = strnlen(text, HEAD);
    for (size_t i = 0; i < length; i++) {
        if ((i == 0 || text[i - 1] == '\n') && strncmp(text + i, start, strlen(start)) == 0) {
            return true;
        }
    }
    return false;
}

/* Rows of flow (L/min) and pressure (cmH2O) at 50 Hz, between "BS, S:n," and "BE", each after an
 * optional timestamp. A jump in the breath's number n shows that breaths were lost. */
static lt_status read_puritan_bennett(lt_arena *arena, char *text, lt_samples *samples) {
    const double interval_s = 0.02;
    const int lost_breath_rows = 150;
    double row_number = 0;
    double breath = NAN;
    lt_row row;
    for (char *line = NULL; (line = lt_next_line(&text));) {
        const char *mark = strstr(line, "S:");
        if (mark && strstr(line, "BS")) {
            const double number = strtod(mark + 2, NULL);
            row_number +=
                number > breath + 1 ? fmin(number - breath - 1, 100) * lost_breath_rows : 0;
            breath = number;
            continue;
        }
        lt_row_split(line, ',', &row);
        const int first =
            !isnan(lt_cell_clock(row.cell[0])) || row.count > 2 + !*row.cell[row.count - 1];
        const double flow = lt_cell_number(lt_row_cell(&row, first));
        const double paw = lt_cell_number(lt_row_cell(&row, first + 1));
        if (*row.cell[0] != '#' && !(isnan(flow) && isnan(paw))) {
            const lt_sample sample = {{interval_s * row_number++,
                                       paw * lt_channel_factor(LT_PAW, "cmH2O"),
                                       flow * lt_channel_factor(LT_FLOW, "L/min"), NAN}};
            LT_REQUIRE(samples->count < LT_MAX_SAMPLES,
                       "it has more than %d rows. Export a part of it.", LT_MAX_SAMPLES);
            LT_PUSH(arena, *samples, sample);
        }
    }
    return LT_OK;
}

/* The mode is the second line after the rule, in the ventilator's language. */
static bool names_assisted_mode(const char *text) {
    static const char *const words[] = {"support",   "soporte", "suporte", "aide insp", "unterst",
                                        "assistita", "underst", "CPAP",    "NAVA"};
    const char *line = strstr(text, "\n=====");
    for (int i = 0; line && i < 2; i++) {
        line = strchr(line + 1, '\n');
    }
    char mode[128] = "";
    if (line) {
        memcpy(mode, line + 1, (size_t)lt_min((int)strcspn(line + 1, "\n"), sizeof mode - 1));
    }
    for (int i = 0; i < LT_COUNT(words); i++) {
        if (strcasestr(mode, words[i])) {
            return true;
        }
    }
    return false;
}

/* The titles follow the language, but the order of the columns does not. */
static lt_status read_servo(lt_arena *arena, char *text, lt_recording_format format,
                            lt_samples *samples) {
    LT_REQUIRE(strncmp(text, "[REC]", 5) == 0,
               "it is a Servo-u table with one row for each breath, not a waveform. Export a "
               "recording of the curves, which starts with [REC].");
    format.time_column = format.time_column ? format.time_column : "1";
    format.paw_column = format.paw_column ? format.paw_column : "3";
    format.flow_column = format.flow_column ? format.flow_column : "4";
    return lt_samples_from_table(arena, strstr(text, "\n[DATA]") + 1, &format, samples);
}

lt_status lt_recording_parse(lt_arena *arena, char *text, const lt_recording_format *format,
                             lt_recording *recording) {
    LT_SCRATCH(scratch);
    *recording = (lt_recording){.kind = has_line(text, "ChannelTitle=") ? "LabChart" : "table"};
    lt_samples samples = {0};
    if (text[0] == '[' && has_line(text, "[DATA]") && strstr(text, "\n[DATA]")) {
        recording->kind = "Getinge Servo-u";
        recording->assisted = names_assisted_mode(text);
        LT_TRY(read_servo(scratch, text, *format, &samples));
    } else if (memmem(text, strnlen(text, 1 << 16), "BS, S:", 6)) {
        recording->kind = "Puritan Bennett 840";
        LT_TRY(read_puritan_bennett(scratch, text, &samples));
    } else {
        LT_TRY(lt_samples_from_table(scratch, text, format, &samples));
    }
    return lt_samples_to_traces(arena, &samples, recording);
}

lt_status lt_recording_read(lt_arena *arena, const char *path, const lt_recording_format *format,
                            lt_recording *recording) {
    LT_SCRATCH(scratch);
    char *text = NULL;
    LT_TRY(lt_text_file_read(scratch, path, max_bytes, &text));
    LT_TRY_IN(path, lt_recording_parse(arena, text, format, recording));
    return LT_OK;
}
