/* `row.yaml`, beside a case.yaml: what a cohort's table of patients says of that case. */
#ifndef LT_CASE_WARD_ROW_FILE_H
#define LT_CASE_WARD_ROW_FILE_H

#include "lib/formats/files.h"
#include "lib/formats/yaml_node.h"

typedef struct {
    lt_names sets;          /* each KEY.PATH=VALUE, which overrides the case file as --set does */
    const lt_node *columns; /* the study's own, by their titles; may be null */
} lt_row_file;

/* `operand` is a case's folder or file. The row is empty if the case has none. */
lt_status lt_row_file_read(lt_arena *arena, const char *operand, lt_row_file *row);

#endif
