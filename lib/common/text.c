#include "lib/common/text.h"

#include "lib/common/numeric.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

bool lt_text_to_number(const char *text, double *value) {
    char *end = NULL;
    *value = strtod(text, &end);
    return end != text && end[strspn(end, " \t\r\n")] == '\0' && isfinite(*value) &&
           !strpbrk(text, "xX");
}

char *lt_text_trim(char *text) {
    while (isspace((unsigned char)*text)) {
        text++;
    }
    size_t length = strlen(text);
    while (length > 0 && isspace((unsigned char)text[length - 1])) {
        text[--length] = '\0';
    }
    return text;
}

bool lt_text_equal(const char *a, const char *b) {
    return strcmp(a, b) == 0;
}

int lt_text_distance(const char *a, const char *b) {
    enum { LONGEST = 64 };
    const int rows = (int)strnlen(a, LONGEST);
    const int columns = (int)strnlen(b, LONGEST);
    int cost[LONGEST + 1] = {0};
    for (int j = 0; j <= columns; j++) {
        cost[j] = j;
    }
    for (int i = 1; i <= rows; i++) {
        int diagonal = cost[0];
        cost[0] = i;
        for (int j = 1; j <= columns; j++) {
            const int replace = diagonal + (a[i - 1] != b[j - 1]);
            diagonal = cost[j];
            cost[j] = lt_min(replace, 1 + lt_min(cost[j], cost[j - 1]));
        }
    }
    return cost[columns];
}

int lt_text_choice(const char *choices, const char *word) {
    for (int index = 0; *choices; index++) {
        const size_t length = strcspn(choices, ",");
        if (length == strlen(word) && strncmp(choices, word, length) == 0) {
            return index;
        }
        choices += length;
        choices += strspn(choices, ", ");
    }
    return -1;
}
