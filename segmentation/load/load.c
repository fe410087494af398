#include "segmentation/load/load.h"

#include "lib/case/image_files.h"
#include "lib/common/log.h"
#include "lib/formats/adapters/itk.h"
#include "lib/formats/files.h"
#include "segmentation/load/align.h"
#include "segmentation/load/series.h"
#include "segmentation/load/stack.h"

static const struct {
    const char *name;
    lt_vec gravity;
} positions[] = {
    [LT_SUPINE] = {"supine", {0, 1, 0}},
    [LT_PRONE] = {"prone", {0, -1, 0}},
    [LT_LEFT_SIDE_DOWN] = {"left_side_down", {1, 0, 0}},
    [LT_RIGHT_SIDE_DOWN] = {"right_side_down", {-1, 0, 0}},
};

static size_t voxel_count(const lt_volume *volume) {
    return (size_t)volume->size[0] * (size_t)volume->size[1] * (size_t)volume->size[2];
}

/* Air and aerated lung, with room for noise but not for the padding round the field of view. */
static const float least_gas_hu = -1100;
static const float most_gas_hu = -400;

/* From fat to enhanced organs. */
static const float least_tissue_hu = -200;
static const float most_tissue_hu = 200;

/* Where that tissue lies if the offset of 1024 was left in. Otherwise only dense bone is there. */
static const float least_shifted_hu = 850;
static const float most_shifted_hu = 1200;

/* Dense bone fills less of a scan than one voxel in so many. */
static const size_t shifted_one_in = 20;

/* Even a loosely framed chest has gas, and tissue, in more than one voxel in so many. */
static const size_t present_one_in = 200;

/* A chest in Hounsfield units has much gas near -1000, much tissue near 0, and little at 1000. */
static lt_status check_hounsfield(const lt_volume *volume) {
    size_t gas = 0;
    size_t tissue = 0;
    size_t shifted_tissue = 0;
    float low = INFINITY;
    float high = -INFINITY;
    const size_t count = voxel_count(volume);
    for (size_t i = 0; i < count; i++) {
        const float value = volume->values[i];
        gas += value > least_gas_hu && value < most_gas_hu;
        tissue += value > least_tissue_hu && value < most_tissue_hu;
        shifted_tissue += value > least_shifted_hu && value < most_shifted_hu;
        low = value < low ? value : low;
        high = value > high ? value : high;
    }
    LT_REQUIRE(shifted_tissue < count / shifted_one_in || gas > shifted_tissue,
               "its values are not Hounsfield units: soft tissue lies near 1000, so they seem "
               "offset by 1024. Export the scan again with its rescale applied.");
    LT_REQUIRE(gas > count / present_one_in && tissue > count / present_one_in,
               "its values, from %g to %g, are not those of a chest CT in Hounsfield units, with "
               "air near -1000 and tissue near 0. Give the original CT, not a mask or a windowed "
               "or normalised copy.",
               low, high);
    return LT_OK;
}

/* Padding becomes air before anything is interpolated, so that it is never blended in. */
static void limit_range(lt_volume *volume) {
    size_t undefined = 0;
    const size_t count = voxel_count(volume);
    for (size_t i = 0; i < count; i++) {
        const float value = volume->values[i];
        undefined += isnan(value) != 0;
        volume->values[i] = value > LT_MAX_HU ? LT_MAX_HU : value > LT_AIR_HU ? value : LT_AIR_HU;
    }
    if (undefined > 0) {
        lt_log_warn("%zu voxels hold no number, and are taken as air", undefined);
    }
}

static lt_status read_volume(lt_arena *arena, const char *path, const char *choice,
                             lt_volume *volume, int *position) {
    *position = -1;
    if (!lt_path_is_folder(path) && !lt_series_is_dicom(path)) {
        return lt_itk_read_volume(arena, path, volume);
    }
    lt_series series;
    LT_TRY(lt_series_choose(arena, path, choice, &series));
    *position = series.position;
    return lt_stack_read(arena, path, &series, volume);
}

lt_status lt_load_ct(lt_arena *arena, const char *path, const char *series, lt_ct *ct,
                     int *position) {
    LT_SCRATCH(scratch);
    lt_volume volume;
    LT_TRY(read_volume(scratch, path, series, &volume, position));
    LT_TRY_IN(path, check_hounsfield(&volume));
    limit_range(&volume);
    LT_TRY_IN(path, lt_align_volume(arena, &volume, ct));
    return LT_OK;
}

lt_status lt_load_stage(const lt_stage *stage) {
    const lt_load_settings *settings = &stage->config->load;
    lt_ct ct;
    int position = -1;
    LT_TRY(lt_load_ct(stage->arena, lt_case_file(stage->config, "ct"), settings->series, &ct,
                      &position));
    if (settings->position >= 0) {
        position = settings->position;
    } else if (position < 0) {
        lt_log_warn("the scan does not say how the patient lay, so supine is assumed; set "
                    "load.position if that is wrong");
        position = LT_SUPINE;
    }

    const lt_grid *grid = &ct.grid;
    lt_log_info("%d x %d x %d voxels of %.2f x %.2f x %.2f mm, %s", grid->size[0], grid->size[1],
                grid->size[2], grid->spacing[0], grid->spacing[1], grid->spacing[2],
                positions[position].name);
    lt_node_add_numbers(stage->figures, "size",
                        (double[]){grid->size[0], grid->size[1], grid->size[2]}, 3);
    lt_node_add_numbers(stage->figures, "spacing_mm", grid->spacing, 3);
    lt_node_add_text(stage->figures, "position", positions[position].name);
    LT_TRY(lt_vector_write(lt_stage_output(stage, LT_FILE_GRAVITY),
                           "The direction of gravity in patient coordinates (LPS).", "gravity",
                           positions[position].gravity));
    return lt_ct_write(lt_stage_output(stage, LT_FILE_CT), &ct);
}
