/* How functions fail: a status code, and a message that the program prints once, at the top. */
#ifndef LT_COMMON_STATUS_H
#define LT_COMMON_STATUS_H

#ifdef __cplusplus
extern "C" {
#endif

/* The values are the programs' exit codes. */
typedef enum { LT_OK = 0, LT_FAILED = 1, LT_BAD_INPUT = 2 } lt_status;

#define LT_PRINTF(text, first) __attribute__((format(printf, text, first)))
#define LT_COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))

/* Sets the calling thread's message. It names the file, the cause and the remedy.
 * lt_error_message() may be one of the arguments. */
void lt_error_set(const char *format, ...) LT_PRINTF(1, 2);

const char *lt_error_message(void);

/* Evaluates to `status` after setting the message. */
#define LT_ERROR(status, ...) (lt_error_set(__VA_ARGS__), (status))

/* Passes a failure up. */
#define LT_TRY(call)                                                                               \
    do {                                                                                           \
        const lt_status lt_tried = (call);                                                         \
        if (lt_tried != LT_OK) {                                                                   \
            return lt_tried;                                                                       \
        }                                                                                          \
    } while (0)

/* Passes a failure up, with "`where`: " before its message. */
#define LT_TRY_IN(where, call)                                                                     \
    do {                                                                                           \
        const lt_status lt_tried = (call);                                                         \
        if (lt_tried != LT_OK) {                                                                   \
            return LT_ERROR(lt_tried, "%s: %s", (where), lt_error_message());                      \
        }                                                                                          \
    } while (0)

#define LT_CHECK(condition, status, ...)                                                           \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            return LT_ERROR(status, __VA_ARGS__);                                                  \
        }                                                                                          \
    } while (0)

/* A condition on what the user gave. */
#define LT_REQUIRE(condition, ...) LT_CHECK(condition, LT_BAD_INPUT, __VA_ARGS__)

/* A condition on the machine, or on our own work. */
#define LT_ENSURE(condition, ...) LT_CHECK(condition, LT_FAILED, __VA_ARGS__)

#ifdef __cplusplus
}
#endif

#endif
