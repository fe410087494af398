/* Zip files, through libzip. */
#ifndef LT_FORMATS_ARCHIVE_H
#define LT_FORMATS_ARCHIVE_H

#include "lib/common/arena.h"

/* By its content, whatever its name. */
bool lt_archive_is_zip(const char *path);

/* Unpacks into the new `folder`, which the arena removes. Whatever the entries are or are called,
 * only plain files are made, and all within `folder`. */
lt_status lt_archive_unpack(lt_arena *arena, const char *path, const char *folder);

#endif
