#include "lib/formats/text_file.h"

#include "lib/common/log.h"
#include "lib/formats/files.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <string.h>
#include <sys/stat.h>

/* `text` has room for three times `size`, and one more. */
static bool decode(const char *encoding, char *bytes, size_t size, char *text, size_t *length) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        return false;
    }
    char *end = text;
    size_t room = 3 * size;
    const bool whole = iconv(converter, &bytes, &size, &end, &room) != (size_t)-1;
    iconv_close(converter);
    *end = '\0';
    *length = (size_t)(end - text);
    return whole;
}

/* UTF-16 shows by its mark, or by the zero half of a first letter in ASCII. */
static const char *likely_encoding(const unsigned char *bytes, size_t size) {
    if (size >= 2 && ((bytes[0] == 0xff && bytes[1] == 0xfe) || (bytes[0] && !bytes[1]))) {
        return "UTF-16LE";
    }
    if (size >= 2 && ((bytes[0] == 0xfe && bytes[1] == 0xff) || (!bytes[0] && bytes[1]))) {
        return "UTF-16BE";
    }
    return "UTF-8";
}

static void normalise(char *text) {
    const char *from = text + (strncmp(text, "\xef\xbb\xbf", 3) == 0 ? 3 : 0);
    for (; *from; from++) {
        if (*from != '\r') {
            *text++ = *from;
        } else if (from[1] != '\n') {
            *text++ = '\n';
        }
    }
    *text = '\0';
}

lt_status lt_text_file_read(lt_arena *arena, const char *path, size_t max_bytes, char **text) {
    LT_SCRATCH(scratch);
    FILE *stream = NULL;
    LT_TRY(lt_input_open(scratch, path, &stream));
    struct stat info;
    LT_REQUIRE(fstat(fileno(stream), &info) == 0 && S_ISREG(info.st_mode),
               "%s: is not an ordinary file. Save the text to a file first.", path);
    const size_t size = (size_t)info.st_size;
    LT_REQUIRE(size <= max_bytes,
               "%s: has %zu MB, and the limit for such a file is %zu MB. Check that it is the "
               "right file, or shorten it.",
               path, size >> 20, max_bytes >> 20);

    char *bytes = NULL;
    LT_ALLOC(scratch, bytes, size);
    LT_ALLOC(arena, *text, 3 * size + 1);
    LT_ENSURE(fread(bytes, 1, size, stream) == size, "%s: reading failed: %s", path,
              strerror(errno));
    size_t length = 0;
    const bool unicode =
        decode(likely_encoding((unsigned char *)bytes, size), bytes, size, *text, &length);
    LT_REQUIRE((unicode || decode("WINDOWS-1252", bytes, size, *text, &length)) &&
                   strlen(*text) == length,
               "%s: is not a text file. Save or export it as plain text in UTF-8.", path);
    if (!unicode) {
        lt_log_warn("a text file is not in Unicode and was read as Windows-1252");
    }
    normalise(*text);
    return LT_OK;
}
