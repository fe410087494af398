#include "lib/formats/archive.h"

#include "lib/common/log.h"
#include "lib/formats/files.h"

#include <string.h>
#include <zip.h>

#define REMEDY "Unpack it yourself, and name the folder."

bool lt_archive_is_zip(const char *path) {
    LT_SCRATCH(scratch);
    FILE *stream = NULL;
    char start[4];
    return lt_input_open(scratch, path, &stream) == LT_OK &&
           fread(start, sizeof start, 1, stream) == 1 &&
           (memcmp(start, "PK\3\4", sizeof start) == 0 ||
            memcmp(start, "PK\5\6", sizeof start) == 0);
}

/* Several whole studies fit in these. They bound the disk that a small archive can fill. */
enum { MAX_ENTRIES = 100000, MAX_GIB = 8 };

static lt_status check_limits(zip_t *archive) {
    const zip_int64_t entries = zip_get_num_entries(archive, 0);
    LT_REQUIRE(entries <= MAX_ENTRIES, "has more than %d entries. " REMEDY, MAX_ENTRIES);
    double bytes = 0;
    for (zip_int64_t i = 0; i < entries; i++) {
        zip_stat_t entry;
        LT_REQUIRE(zip_stat_index(archive, (zip_uint64_t)i, 0, &entry) == 0,
                   "is damaged: %s. Copy it again.", zip_strerror(archive));
        bytes += (double)entry.size;
    }
    LT_REQUIRE(bytes <= MAX_GIB * 0x1p30, "unpacks to more than %d GiB. " REMEDY, MAX_GIB);
    return LT_OK;
}

/* Within what file systems allow, with room for a number before it. */
enum { MAX_NAME_BYTES = 200 };

/* The end of `text` as one harmless part of a path. */
static const char *plain_name(lt_arena *arena, const char *text, size_t length) {
    char name[MAX_NAME_BYTES + 1] = "_";
    const size_t skipped = length > MAX_NAME_BYTES ? length - MAX_NAME_BYTES : 0;
    for (size_t i = 0; i < length - skipped; i++) {
        const char letter = text[skipped + i];
        const bool plain = letter >= ' ' && letter <= '~' && letter != '/' && (i || letter != '.');
        name[i] = (char)(plain ? letter : '_');
    }
    return lt_format(arena, "%s", name);
}

/* Every file lies one folder deep, so no file can stand in the way of a folder. */
static const char *place_of(lt_arena *arena, const char *folder, const zip_stat_t *entry) {
    const char *own = lt_path_name(entry->name);
    const size_t before = own > entry->name ? (size_t)(own - entry->name) - 1 : 0;
    const char *parent = lt_path_join(arena, folder, plain_name(arena, entry->name, before));
    const char *name = plain_name(arena, own, strlen(own));
    const char *path = lt_path_join(arena, parent, name);
    for (int copy = (int)entry->index; lt_path_exists(path); copy++) {
        path = lt_format(arena, "%s/%d-%s", parent, copy, name);
    }
    return path;
}

static void close_entry(void *entry) {
    zip_fclose(entry);
}

static lt_status unpack_entry(zip_t *archive, const zip_stat_t *entry, const char *folder) {
    LT_SCRATCH(scratch);
    const char *path = place_of(scratch, folder, entry);
    const char *name = lt_path_name(path);
    zip_file_t *source = zip_fopen_index(archive, entry->index, 0);
    LT_REQUIRE(source, "its entry %s cannot be opened: %s. " REMEDY, name, zip_strerror(archive));
    LT_TRY(lt_arena_own(scratch, source, close_entry));
    lt_output *output = NULL;
    LT_ENSURE(!scratch->exhausted, "out of memory");
    LT_TRY(lt_folder_make(lt_path_folder(scratch, path)));
    LT_TRY(lt_output_open(scratch, path, &output));
    char block[1 << 16];
    zip_uint64_t written = 0;
    for (zip_int64_t size = 0; (size = zip_fread(source, block, sizeof block)) != 0;) {
        LT_REQUIRE(size > 0, "its entry %s is damaged: %s. Copy the zip file again.", name,
                   zip_file_strerror(source));
        written += (zip_uint64_t)size;
        LT_REQUIRE(written <= entry->size,
                   "its entry %s is longer than it says. Copy the zip file again.", name);
        fwrite(block, 1, (size_t)size, output->stream);
    }
    return lt_output_close(output);
}

static void close_archive(void *archive) {
    zip_discard(archive);
}

static void remove_folder(void *folder) {
    lt_folder_remove(folder);
}

lt_status lt_archive_unpack(lt_arena *arena, const char *path, const char *folder) {
    LT_SCRATCH(scratch);
    zip_t *archive = zip_open(path, ZIP_RDONLY, NULL);
    LT_REQUIRE(archive, "%s: is a zip file that is damaged or cut short. Copy it again.", path);
    LT_TRY(lt_arena_own(scratch, archive, close_archive));
    LT_TRY_IN(path, check_limits(archive));

    char *made = NULL;
    LT_ENSURE(!lt_path_exists(folder), "%s: is in the way. Remove it.", folder);
    LT_ALLOC(arena, made, strlen(folder) + 1);
    LT_TRY(lt_arena_own(arena, memcpy(made, folder, strlen(folder) + 1), remove_folder));
    LT_TRY(lt_folder_make(folder));
    const zip_int64_t entries = zip_get_num_entries(archive, 0);
    for (zip_int64_t i = 0; i < entries; i++) {
        zip_stat_t entry;
        if (zip_stat_index(archive, (zip_uint64_t)i, 0, &entry) == 0 && *lt_path_name(entry.name)) {
            LT_TRY_IN(path, unpack_entry(archive, &entry, folder));
        }
        lt_log_progress("unpacking", (double)i / (double)entries);
    }
    return LT_OK;
}
