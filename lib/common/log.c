#include "lib/common/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

enum { MAX_WARNINGS = 128, WARNING_SIZE = 1024 };

static struct {
    const char *name;
    bool quiet;
    bool terminal;
    bool progress_showing;
    double last_output_s;
    int warning_count;
    char warnings[MAX_WARNINGS][WARNING_SIZE];
} logger;

double lt_clock_s(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void lt_log_start(const char *name, bool quiet) {
    logger.name = name;
    logger.quiet = quiet;
    logger.terminal = isatty(STDERR_FILENO);
    logger.last_output_s = lt_clock_s();
    logger.warning_count = 0;
}

static void begin_line(const char *kind) {
    fprintf(stderr, "%s%s: %s", logger.progress_showing ? "\r\033[K" : "",
            logger.name ? logger.name : "lungtwin", kind);
    logger.progress_showing = false;
    logger.last_output_s = lt_clock_s();
}

void lt_log_info(const char *format, ...) {
    if (logger.quiet) {
        return;
    }
    begin_line("");
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
}

void lt_log_warn(const char *format, ...) {
    char overflow[WARNING_SIZE];
    char *text =
        logger.warning_count < MAX_WARNINGS ? logger.warnings[logger.warning_count++] : overflow;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, WARNING_SIZE, format, arguments);
    va_end(arguments);
    begin_line("warning: ");
    fprintf(stderr, "%s\n", text);
}

int lt_log_exit(lt_status status) {
    if (status != LT_OK) {
        begin_line("error: ");
        fprintf(stderr, "%s\n", lt_error_message());
    }
    return (int)status;
}

int lt_log_warning_count(void) {
    return logger.warning_count;
}

const char *lt_log_warning(int index) {
    return logger.warnings[index];
}

void lt_log_progress(const char *task, double share) {
    const double interval_s = logger.terminal ? 0.2 : 3;
    if (logger.quiet || lt_clock_s() - logger.last_output_s < interval_s) {
        return;
    }
    begin_line("");
    fprintf(stderr, "%s, %.0f %%%s", task, 100 * share, logger.terminal ? "" : "\n");
    logger.progress_showing = logger.terminal;
}
