/* Files and folders. */
#ifndef LT_FORMATS_FILES_H
#define LT_FORMATS_FILES_H

#include "lib/common/arena.h"

#include <stdio.h>

typedef LT_LIST(const char *) lt_names;

/* `name` under `folder`; an absolute `name` stands as it is. */
const char *lt_path_join(lt_arena *arena, const char *folder, const char *name);

/* The folder that holds `path`; "." for a bare name. */
const char *lt_path_folder(lt_arena *arena, const char *path);

/* The last part of `path`. */
const char *lt_path_name(const char *path);

bool lt_path_exists(const char *path);
bool lt_path_is_folder(const char *path);

/* True if both exist and are one file, under whatever names. */
bool lt_path_same(const char *a, const char *b);

/* The absolute path of something that exists, without links; null if it does not. */
const char *lt_path_real(lt_arena *arena, const char *path);

/* True if both exist, and `path` is `folder` or lies under it. */
bool lt_path_within(const char *path, const char *folder);

/* The index of a disc, its DICOMDIR, stands for the folder that holds it. Any other path stands
 * for itself. */
const char *lt_path_stands_for(lt_arena *arena, const char *path);

/* The folder of the running program. */
const char *lt_program_folder(lt_arena *arena);

/* Makes a folder and its parents. */
lt_status lt_folder_make(const char *path);

/* The regular files under `folder` at any depth, as sorted relative paths. Follows links. */
lt_status lt_folder_list(lt_arena *arena, const char *folder, lt_names *names);

/* Removes a folder and all in it, without following links. An absent folder is fine. */
lt_status lt_folder_remove(const char *path);

/* Gives the file `from` the second name `to`, by a link or else a copy, making folders. */
lt_status lt_file_duplicate(const char *from, const char *to);

/* Saves `from` to the disk, and then renames it in one step. `to` may be a file or an empty folder.
 */
lt_status lt_file_replace(const char *from, const char *to);

/* Returns when every file under `folder` is on the disk. */
lt_status lt_folder_save(const char *folder);

lt_status lt_file_write(const char *path, const void *bytes, size_t size);

/* Opens a file to read. The arena closes it. */
lt_status lt_input_open(lt_arena *arena, const char *path, FILE **stream);

/* A file being written. The arena closes it if lt_output_close is never reached. */
typedef struct {
    FILE *stream;
    const char *path;
} lt_output;

lt_status lt_output_open(lt_arena *arena, const char *path, lt_output **output);

/* Cuts the file to `length` bytes, and writes on from there. */
lt_status lt_output_continue(lt_arena *arena, const char *path, long length, lt_output **output);

lt_status lt_output_flush(lt_output *output);

/* Reports any write that failed since the file was opened. */
lt_status lt_output_close(lt_output *output);

#endif
