#include "lib/case/picture.h"

#include "lib/formats/files.h"
#include "model/lung.h"

#include <png.h>
#include <string.h>

enum { COLUMNS = 4, ROWS = 3, PANEL = 420, GLYPH = 5, GLYPH_SCALE = 3 };
static const double margin_mm = 20;

/* Okabe and Ito's colours, which the colour-blind can tell apart. By label. */
static const uint8_t colours[][3] = {{255, 255, 255}, {230, 159, 0},  {0, 158, 115},
                                     {86, 180, 233},  {240, 228, 66}, {204, 121, 167},
                                     {213, 94, 0}};

lt_status lt_picture_encode(lt_arena *arena, const lt_picture *picture, uint8_t **png,
                            size_t *size) {
    png_image image = {.version = PNG_IMAGE_VERSION,
                       .width = (png_uint_32)picture->width,
                       .height = (png_uint_32)picture->height,
                       .format = picture->channels == 3 ? PNG_FORMAT_RGB : PNG_FORMAT_GRAY};
    *size = 2 * (size_t)picture->width * (size_t)picture->height * (size_t)picture->channels + 4096;
    LT_ALLOC(arena, *png, *size);
    LT_ENSURE(png_image_write_to_memory(&image, *png, size, 0, picture->pixels, 0, NULL),
              "a picture could not be encoded: %s", image.message);
    return LT_OK;
}

lt_view_plane lt_view_plane_of(lt_vec low, lt_vec high, int axis, double share, double pixel_mm) {
    const lt_vec right = axis == 0 ? lt_vec_of(0, 1, 0) : lt_vec_of(1, 0, 0);
    const lt_vec down = axis == 2 ? lt_vec_of(0, 1, 0) : lt_vec_of(0, 0, -1);
    const lt_vec size = lt_vec_sub(high, low);
    lt_view_plane plane = {
        .axis = axis,
        .pixel_mm = pixel_mm,
        .width = (int)((fabs(lt_vec_dot(size, right)) + 2 * margin_mm) / pixel_mm),
        .height = (int)((fabs(lt_vec_dot(size, down)) + 2 * margin_mm) / pixel_mm),
        .right = lt_vec_scale(right, pixel_mm),
        .down = lt_vec_scale(down, pixel_mm)};
    plane.corner =
        lt_vec_step(lt_vec_mix(low, high, 0.5), lt_vec_of(axis == 0, axis == 1, axis == 2),
                    (share - 0.5) * lt_vec_at(size, axis));
    plane.corner = lt_view_point(&plane, -plane.width / 2, -plane.height / 2);
    return plane;
}

void lt_labels_bound(const lt_labels *labels, lt_vec *low, lt_vec *high) {
    int first[] = {INT32_MAX, INT32_MAX, INT32_MAX};
    int last[] = {0, 0, 0};
    LT_FOR_VOXELS (&labels->grid, i) {
        const int at[] = {x, y, z};
        for (int axis = 0; axis < 3 && lt_label_is_lung(labels->label[i]); axis++) {
            first[axis] = lt_min(first[axis], at[axis]);
            last[axis] = lt_max(last[axis], at[axis]);
        }
    }
    *low = lt_grid_point(&labels->grid, first[0], first[1], first[2]);
    *high = lt_grid_point(&labels->grid, last[0], last[1], last[2]);
}

uint8_t lt_grey_of(double hu) {
    return (uint8_t)lt_round(75 * lt_ramp(hu, -1000, -160) + 110 * lt_ramp(hu, -160, 300));
}

static void put(const lt_picture *picture, int column, int row, const uint8_t *colour) {
    if (column >= 0 && row >= 0 && column < picture->width && row < picture->height) {
        memcpy(picture->pixels + 3 * ((ptrdiff_t)row * picture->width + column), colour, 3);
    }
}

static void put_letter(const lt_picture *picture, int column, int row, char letter) {
    static const char letters[] = "RLAP";
    static const char *const shapes[] = {"###. #..# ###. #.#. #..#", "#... #... #... #... ####",
                                         ".##. #..# #### #..# #..#", "###. #..# ###. #... #..."};
    const char *shape = shapes[strchr(letters, letter) - letters];
    for (int y = 0; y < GLYPH * GLYPH_SCALE; y++) {
        for (int x = 0; x < (GLYPH - 1) * GLYPH_SCALE; x++) {
            if (shape[y / GLYPH_SCALE * GLYPH + x / GLYPH_SCALE] == '#') {
                put(picture, column + x, row + y, colours[0]);
            }
        }
    }
}

static int label_at(const lt_labels *labels, const lt_view_plane *plane, int column, int row) {
    const int i = lt_grid_find(&labels->grid, lt_view_point(plane, column, row));
    return i < 0 ? 0 : labels->label[i];
}

static void draw_panel(const lt_picture *picture, int left, int top, const lt_view_plane *plane,
                       const lt_ct *ct, const lt_labels *labels) {
    for (int row = 0; row < plane->height; row++) {
        for (int column = 0; column < plane->width; column++) {
            const int i = lt_grid_find(&ct->grid, lt_view_point(plane, column, row));
            const int label = label_at(labels, plane, column, row);
            const bool edge = label && (label_at(labels, plane, column - 1, row) != label ||
                                        label_at(labels, plane, column + 1, row) != label ||
                                        label_at(labels, plane, column, row - 1) != label ||
                                        label_at(labels, plane, column, row + 1) != label);
            const uint8_t grey = i < 0 ? 0 : lt_grey_of(ct->hu[i]);
            put(picture, left + column, top + row,
                edge ? colours[label] : (uint8_t[]){grey, grey, grey});
        }
    }
    put_letter(picture, left + 4, top + 4, plane->axis == 0 ? 'A' : 'R');
    put_letter(picture, left + plane->width - 16, top + 4, plane->axis == 0 ? 'P' : 'L');
}

lt_status lt_picture_write_check(const char *path, const lt_ct *ct, const lt_labels *labels,
                                 lt_vec mark) {
    LT_SCRATCH(scratch);
    lt_vec low;
    lt_vec high;
    lt_labels_bound(labels, &low, &high);
    const lt_vec size = lt_vec_sub(high, low);
    const double pixel_mm = (fmax(size.x, fmax(size.y, size.z)) + 2 * margin_mm) / (PANEL - 4);
    const double marked = lt_clamp((mark.z - low.z) / fmax(size.z, 1), 0, 1);
    const double shares[ROWS][COLUMNS] = {
        {0.8, 0.6, marked, 0.18}, {0.3, 0.5, 0.68, 0.85}, {0.14, 0.3, 0.7, 0.86}};
    lt_picture picture = {.width = COLUMNS * PANEL, .channels = 3};
    LT_ALLOC(scratch, picture.pixels, 3 * COLUMNS * ROWS * PANEL * PANEL);
    for (int row = 0; row < ROWS; row++) {
        const int top = picture.height;
        for (int column = 0; column < COLUMNS; column++) {
            const lt_view_plane plane =
                lt_view_plane_of(low, high, 2 - row, shares[row][column], pixel_mm);
            const int left = column * PANEL + (PANEL - plane.width) / 2;
            picture.height = top + plane.height + 4;
            draw_panel(&picture, left, top, &plane, ct, labels);
            if (row == 0 && column == 2) {
                const lt_vec at = lt_vec_scale(lt_vec_sub(mark, plane.corner), 1 / pixel_mm);
                for (int k = -5; k <= 5; k++) {
                    put(&picture, left + lt_round(at.x) + k, top + lt_round(at.y), colours[0]);
                    put(&picture, left + lt_round(at.x), top + lt_round(at.y) + k, colours[0]);
                }
            }
        }
    }
    uint8_t *png = NULL;
    size_t bytes = 0;
    LT_TRY(lt_picture_encode(scratch, &picture, &png, &bytes));
    return lt_file_write(path, png, bytes);
}
