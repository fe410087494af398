/* Messages and progress, on standard error. Call from one thread at a time. */
#ifndef LT_COMMON_LOG_H
#define LT_COMMON_LOG_H

#include "lib/common/status.h"

#include <stdbool.h>

/* Names the speaker and forgets earlier warnings. `quiet` leaves only warnings and errors. */
void lt_log_start(const char *name, bool quiet);

void lt_log_info(const char *format, ...) LT_PRINTF(1, 2);

/* A fallback, an assumed value or a doubtful result. It is also kept for stage.yaml, so it must
 * hold nothing that identifies a patient, such as the name of a scan's file. */
void lt_log_warn(const char *format, ...) LT_PRINTF(1, 2);

/* Prints lt_error_message() unless `status` is LT_OK, and returns the exit code. */
int lt_log_exit(lt_status status);

int lt_log_warning_count(void);
const char *lt_log_warning(int index);

/* Reports that `share` (0 to 1) of `task` is done: in place on a terminal, and otherwise as a
 * line every few seconds. Cheap enough to call at every step. */
void lt_log_progress(const char *task, double share);

/* Seconds on a monotonic clock. */
double lt_clock_s(void);

#endif
