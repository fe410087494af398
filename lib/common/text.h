/* Small operations on strings. The programs never leave the C locale. */
#ifndef LT_COMMON_TEXT_H
#define LT_COMMON_TEXT_H

#include <stdbool.h>

/* True if all of `text`, spaces aside, is one finite decimal number. */
bool lt_text_to_number(const char *text, double *value);

/* Cuts white space off both ends, in place. */
char *lt_text_trim(char *text);

bool lt_text_equal(const char *a, const char *b);

/* The number of single-letter edits between two short words, for "did you mean". */
int lt_text_distance(const char *a, const char *b);

/* The position of `word` in a list such as "supine, prone", or -1. */
int lt_text_choice(const char *choices, const char *word);

#endif
