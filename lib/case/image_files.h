/* The images between stages, and the facts that go with them. */
#ifndef LT_CASE_IMAGE_FILES_H
#define LT_CASE_IMAGE_FILES_H

#include "lib/formats/image.h"

lt_status lt_ct_write(const char *path, const lt_ct *ct);
lt_status lt_ct_read(lt_arena *arena, const char *path, lt_ct *ct);

lt_status lt_labels_write(const char *path, const lt_labels *labels);

/* Refuses labels that are not on `grid`, the scan's, or that hold no lung. */
lt_status lt_labels_read(lt_arena *arena, const char *path, const lt_grid *grid, lt_labels *labels);

lt_status lt_unit_map_write(const char *path, const lt_grid *grid, const int *unit);

/* Refuses a map with a unit beyond `unit_count`. */
lt_status lt_unit_map_read(lt_arena *arena, const char *path, int unit_count, lt_grid *grid,
                           int **unit);

/* A YAML file that holds one vector in patient coordinates under `key`. */
lt_status lt_vector_write(const char *path, const char *comment, const char *key, lt_vec vector);
lt_status lt_vector_read(const char *path, const char *key, lt_vec *vector);

/* The unit vector that points down. */
lt_status lt_gravity_read(const char *path, lt_vec *gravity);

/* Heights are measured against gravity, from the centre of the lowest lung voxel. */
typedef struct {
    lt_vec up;
    double floor_mm;
    double top_mm; /* the height of the highest lung voxel */
} lt_heights;

lt_heights lt_heights_of(const lt_labels *labels, lt_vec gravity);

static inline double lt_height_at(const lt_heights *heights, lt_vec point) {
    return lt_vec_dot(point, heights->up) - heights->floor_mm;
}

#endif
