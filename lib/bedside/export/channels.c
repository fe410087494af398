#include "lib/bedside/export/channels.h"

#include "lib/common/status.h"
#include "lib/common/text.h"

#include <ctype.h>
#include <string.h>

enum { WORD_SIZE = 64 };

/* In small letters, without accents, spaces or signs. The most specific come first. */
static const char *const names[LT_CHANNELS] = {
    [LT_TIME] =
        "time, t, tiempo, temps, duree, zeit, tempo, tijd, tid, czas, elapsed, elapsedtime, "
        "timestamp, datetime, clock, uhrzeit, hora, heure, sec, seconds, min, millisec, reltime",
    [LT_PAW] =
        "paw, pao, pva, ppatient, airwaypressure, pressureairway, pairway, pvent, "
        "atemwegsdruck, pressure, pression, presion, pressione, pressao, druck, druk, tryck, "
        "press, p",
    [LT_FLOW] = "flow, airflow, airwayflow, flowrate, flujo, debit, fluss, flusso, fluxo, flode, "
                "vdot, q",
    [LT_PES] = "pes, peso, poes, pesoph, poeso, oesophagealpressure, esophagealpressure, "
               "oesophageal, esophageal, paux, poptional",
    [LT_TRIGGER] = "patienttrigger, trigger, triger, trigg, triggered, declenchement, disparo",
};

static const struct {
    lt_channel channel;
    const char *spellings;
    double factor;
} units[] = {
    {LT_TIME, "s, sec, secs, second, seconds, seg", 1},
    {LT_TIME, "ms, msec, millisec, milliseconds", 1e-3},
    {LT_TIME, "min, mins, minute, minutes", 60},
    {LT_PAW, "mbar, hpa, mb", 1},
    {LT_PAW, "cmh2o, cmh20, cmho, cmwater", 0.980665},
    {LT_PAW, "kpa", 10},
    {LT_PAW, "pa", 0.01},
    {LT_PAW, "mmhg, torr", 1.333224},
    {LT_FLOW, "mls, mlsec, mlps, mlpers, mls1", 1},
    {LT_FLOW, "ls, lsec, lps, lpers, ls1", 1000},
    {LT_FLOW, "lmin, lm, lpm, slpm, lpermin, lmin1", 1000.0 / 60},
    {LT_FLOW, "mlmin, mlmin1", 1.0 / 60},
};

/* The first `length` bytes of `text` in the spelling of the tables above. */
static void squash(const char *text, size_t length, char *word) {
    static const char plain[] = "aaaaaaaceeeeiiiidnooooo_ouuuuyty"; /* U+00C0 on, and U+00E0 on */
    int count = 0;
    for (size_t i = 0; i < length && count + 1 < WORD_SIZE; i++) {
        const unsigned char letter = (unsigned char)text[i];
        if (letter == 0xc3 && i + 1 < length) {
            word[count++] = plain[(unsigned char)text[++i] & 0x1fU];
        } else if (isalnum(letter)) {
            word[count++] = (char)tolower(letter);
        }
    }
    word[count] = '\0';
}

double lt_channel_factor(lt_channel channel, const char *unit) {
    char word[WORD_SIZE];
    squash(unit, strlen(unit), word);
    const char *bare = strncmp(word, "in", 2) == 0 ? word + 2 : word;
    for (int i = 0; i < LT_COUNT(units); i++) {
        if (units[i].channel == (channel == LT_PES ? LT_PAW : channel) &&
            lt_text_choice(units[i].spellings, bare) >= 0) {
            return units[i].factor;
        }
    }
    return 0;
}

static bool ends_word(char letter) {
    return !isalnum((unsigned char)letter) && (unsigned char)letter < 0x80;
}

static bool states_unit(lt_channel channel, const char *rest) {
    rest += strspn(rest, " ");
    return !*rest || strchr("([/", *rest) || lt_channel_factor(channel, rest) > 0;
}

int lt_channel_match(lt_channel channel, const char *title, const char **unit) {
    /* Draeger puts the device's number before each name, as in "5001|Paw". */
    const size_t digits = strspn(title, "0123456789");
    title += title[digits] == '|' ? digits + 1 : 0;
    int best = 0;
    const size_t length = strlen(title);
    for (size_t end = 1; end <= length && end < WORD_SIZE; end++) {
        if (!ends_word(title[end])) {
            continue;
        }
        char word[WORD_SIZE];
        squash(title, end, word);
        const int rank = lt_text_choice(names[channel], word);
        if (rank >= 0 && 100 - rank > best && states_unit(channel, title + end)) {
            best = 100 - rank;
            /* A time column may be called by its unit alone. */
            *unit =
                lt_channel_factor(channel, title) > 0 && channel == LT_TIME ? title : title + end;
        }
    }
    return best;
}

const char *lt_channel_unit_in(lt_channel channel, const char *title) {
    for (const char *rest = title; *rest; rest++) {
        if (ends_word(*rest) && lt_channel_factor(channel, rest) > 0) {
            return rest;
        }
    }
    return title + strcspn(title, "([");
}
