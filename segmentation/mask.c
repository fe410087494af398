#include "segmentation/mask.h"

#include "lib/common/log.h"
#include "lib/common/text.h"
#include "lib/formats/adapters/itk.h"
#include "lib/formats/adapters/vtk.h"
#include "lib/formats/files.h"

#include <string.h>

enum { VALUES = INT16_MAX + 1, UNKNOWN = UINT8_MAX };

/* By label. */
static const char meanings[] = "background, right_upper, right_middle, right_lower, left_upper, "
                               "left_lower, airway, right_lung, left_lung, lung";

/* Room for the longest preset and its closing zero. */
enum { PRESET_LENGTH = 16 };

/* Pairs of a value and its label; they end with a zero. */
static const int presets[][PRESET_LENGTH] = {
    [LT_MASK_LUNGTWIN] = {1, LT_RIGHT_UPPER, 2, LT_RIGHT_MIDDLE, 3, LT_RIGHT_LOWER, 4,
                          LT_LEFT_UPPER, 5, LT_LEFT_LOWER, 6, LT_AIRWAY},
    [LT_MASK_LUNGS] = {1, LT_RIGHT_LUNG, 2, LT_LEFT_LUNG},
    [LT_MASK_LUNGMASK] = {1, LT_LEFT_UPPER, 2, LT_LEFT_LOWER, 3, LT_RIGHT_UPPER, 4, LT_RIGHT_MIDDLE,
                          5, LT_RIGHT_LOWER},
    [LT_MASK_TOTALSEGMENTATOR] = {10, LT_LEFT_UPPER, 11, LT_LEFT_LOWER, 12, LT_RIGHT_UPPER, 13,
                                  LT_RIGHT_MIDDLE, 14, LT_RIGHT_LOWER, 16, LT_AIRWAY},
    [LT_MASK_TOTALSEGMENTATOR_V1] = {13, LT_LEFT_UPPER, 14, LT_LEFT_LOWER, 15, LT_RIGHT_UPPER, 16,
                                     LT_RIGHT_MIDDLE, 17, LT_RIGHT_LOWER, 43, LT_AIRWAY},
};
static const char *const preset_names[] = {"",         "lungtwin",         "lungs",
                                           "lungmask", "totalsegmentator", "totalsegmentator_v1"};

/* TotalSegmentator's names, in a folder of one mask each. */
static const struct {
    const char *name;
    uint8_t label;
} folder_files[] = {
    {"lung_upper_lobe_right", LT_RIGHT_UPPER},
    {"lung_middle_lobe_right", LT_RIGHT_MIDDLE},
    {"lung_lower_lobe_right", LT_RIGHT_LOWER},
    {"lung_upper_lobe_left", LT_LEFT_UPPER},
    {"lung_lower_lobe_left", LT_LEFT_LOWER},
    {"lung_right", LT_RIGHT_LUNG},
    {"lung_left", LT_LEFT_LUNG},
    {"trachea", LT_AIRWAY},
};

static lt_status read_vti(lt_arena *arena, const char *path, lt_volume *volume) {
    lt_grid own;
    void *values = NULL;
    LT_TRY(lt_vtk_read_image(arena, path, "label", LT_FLOAT32, &own, &values));
    *volume = (lt_volume){{own.size[0], own.size[1], own.size[2]},
                          lt_grid_point(&own, 0, 0, 0),
                          {{own.spacing[0], 0, 0}, {0, own.spacing[1], 0}, {0, 0, own.spacing[2]}},
                          values};
    return LT_OK;
}

/* Labels stored as floats may be off by rounding. More means interpolation, or probabilities. */
static const float label_tolerance = 0.01F;

static lt_status read_on_grid(const char *path, const lt_grid *grid, int16_t *values) {
    LT_SCRATCH(scratch);
    lt_volume volume;
    const char *extension = strrchr(path, '.');
    LT_TRY(extension && lt_text_equal(extension, ".vti")
               ? read_vti(scratch, path, &volume)
               : lt_itk_read_volume(scratch, path, &volume));
    const int count = volume.size[0] * volume.size[1] * volume.size[2];
    for (int i = 0; i < count; i++) {
        const float value = volume.values[i];
        LT_REQUIRE(
            value > -label_tolerance && value < VALUES - 1 &&
                fabsf(value - roundf(value)) < label_tolerance,
            "%s: holds the value %g, so it is not a label map. Export whole numbers from 0 up.",
            path, value);
    }
    LT_TRY_IN(path, lt_itk_resample(&volume, grid, LT_NEAREST, 0, values));
    return LT_OK;
}

/* Where each value or label lies. */
typedef struct {
    double count;
    lt_vec sum;
} tally;

static lt_vec centre_of(const tally *t) {
    return lt_vec_scale(t->sum, 1 / t->count);
}

static void add_tally(tally *to, double count, lt_vec sum) {
    to->count += count;
    to->sum = lt_vec_add(to->sum, sum);
}

static void apply_preset(int preset, uint8_t *meaning) {
    memset(meaning + 1, preset >= LT_MASK_TOTALSEGMENTATOR ? 0 : UNKNOWN, VALUES - 1);
    for (const int *pair = presets[preset]; *pair; pair += 2) {
        meaning[pair[0]] = (uint8_t)pair[1];
    }
}

static bool is_right(int label) {
    return (label >= LT_RIGHT_UPPER && label <= LT_RIGHT_LOWER) || label == LT_RIGHT_LUNG;
}

static bool is_left(int label) {
    return lt_label_is_left(label) || label == LT_LEFT_LUNG;
}

/* The centre of any part of the left lung lies at least this far left of any part of the right. */
static const double least_sides_apart_mm = 20;

/* Lobes whose centres lie further apart from side to side are not of one lung. */
static const double most_lobes_apart_mm = 90;

/* The pairs of labels that lie the wrong way round, left to right or up to down, and the values
 * that have no meaning. */
static int count_faults(const tally *values, const uint8_t *meaning, int *lung_labels) {
    tally labels[LT_EITHER_LUNG + 1] = {{0}};
    int faults = 0;
    for (int value = 1; value < VALUES; value++) {
        if (values[value].count > 0 && meaning[value] == UNKNOWN) {
            faults++;
        } else if (values[value].count > 0) {
            add_tally(&labels[meaning[value]], values[value].count, values[value].sum);
        }
    }
    *lung_labels = 0;
    for (int a = 1; a <= LT_EITHER_LUNG; a++) {
        *lung_labels += a != LT_AIRWAY && labels[a].count > 0;
        for (int b = 1; b < LT_EITHER_LUNG && labels[a].count > 0; b++) {
            if (labels[b].count > 0) {
                const lt_vec apart = lt_vec_sub(centre_of(&labels[b]), centre_of(&labels[a]));
                const bool above =
                    (a == LT_RIGHT_UPPER && is_right(b) && b != a && b != LT_RIGHT_LUNG) ||
                    (a == LT_LEFT_UPPER && b == LT_LEFT_LOWER);
                faults += (is_right(a) && is_left(b) && apart.x < least_sides_apart_mm) ||
                          (above && (apart.z > 0 || fabs(apart.x) > most_lobes_apart_mm));
            }
        }
    }
    return faults;
}

/* Enough to recognise a numbering by, and few enough for one message. */
static const int most_listed_values = 12;

static const char *list_values(lt_arena *arena, const tally *values, int *count) {
    const char *list = "";
    *count = 0;
    for (int value = 1; value < VALUES; value++) {
        if (values[value].count > 0 && ++*count <= most_listed_values) {
            list = lt_format(arena, "%s%s%d", list, *list ? ", " : "", value);
        }
    }
    return *count > most_listed_values ? lt_format(arena, "%s and more", list) : list;
}

/* The centres of two lungs lie further apart than this; those of a lung and its airway need not. */
static const double least_lungs_apart_mm = 60;

/* So few values may fit another tool's numbering by chance, and are tried only against our own. */
static const int ambiguous_values = 3;

/* One or two values are lungs, whatever their numbers. More must fit a preset by where they lie. */
static lt_status guess_meaning(const tally *values, uint8_t *meaning) {
    LT_SCRATCH(scratch);
    int count = 0;
    const char *list = list_values(scratch, values, &count);
    if (count <= 2) {
        int first = 0;
        for (int value = 1; value < VALUES; value++) {
            meaning[value] = LT_EITHER_LUNG;
            if (values[value].count > 0 && first) {
                const double apart = centre_of(&values[value]).x - centre_of(&values[first]).x;
                LT_REQUIRE(fabs(apart) > least_lungs_apart_mm,
                           "its values %s are not two lungs side by side. Say what they are in "
                           "segment.mask_labels, as {1: lung, 2: airway}.",
                           list);
                meaning[first] = apart > 0 ? LT_RIGHT_LUNG : LT_LEFT_LUNG;
                meaning[value] = apart > 0 ? LT_LEFT_LUNG : LT_RIGHT_LUNG;
            }
            first = values[value].count > 0 ? value : first;
        }
        lt_log_info("the mask is taken to hold whole lungs, each named by its side");
        return LT_OK;
    }
    int best = 0;
    for (int preset = LT_MASK_LUNGTWIN, most = 2; preset < LT_COUNT(presets); preset++) {
        int lobes = 0;
        apply_preset(preset, meaning);
        if (count_faults(values, meaning, &lobes) == 0 &&
            lobes > most + (count == ambiguous_values && preset != LT_MASK_LUNGTWIN)) {
            most = lobes;
            best = preset;
        }
    }
    LT_REQUIRE(
        best,
        "its values %s do not lie where any known numbering puts them, or left and right are "
        "mirrored. Say what they are in segment.mask_labels, as {1: right_lung, 2: left_lung}.",
        list);
    apply_preset(best, meaning);
    lt_log_info("the mask is taken to follow the numbering '%s'", preset_names[best]);
    return LT_OK;
}

static lt_status read_table(const lt_node *table, uint8_t *meaning) {
    LT_REQUIRE(table->kind == LT_NODE_MAP,
               "%s: mask_labels must be a table, as {1: right_lung, 2: left_lung}.",
               lt_node_place(table));
    LT_FOR_CHILDREN (entry, table) {
        double value = 0;
        const int label = lt_node_text(entry) ? lt_text_choice(meanings, entry->text) : -1;
        LT_REQUIRE(lt_text_to_number(entry->key, &value) && value >= 1 && value < VALUES &&
                       label >= 0,
                   "%s: each entry of mask_labels is a value from 1 up and one of: %s.",
                   lt_node_place(entry), meanings);
        meaning[(int)value] = (uint8_t)label;
    }
    return LT_OK;
}

static lt_status choose_meaning(const lt_segment_settings *settings, const tally *values,
                                uint8_t *meaning) {
    LT_SCRATCH(scratch);
    if (settings->mask_labels) {
        LT_TRY(read_table(settings->mask_labels, meaning));
    } else if (settings->mask_preset != LT_MASK_AUTO) {
        apply_preset(settings->mask_preset, meaning);
    } else {
        return guess_meaning(values, meaning);
    }
    int count = 0;
    LT_REQUIRE(count_faults(values, meaning, &count) == 0,
               "with the numbering given, its values %s put left for right or upper for lower, or "
               "some have "
               "no meaning. Correct segment.mask_preset or segment.mask_labels, or the mask's "
               "orientation.",
               list_values(scratch, values, &count));
    return LT_OK;
}

static lt_status read_folder(const char *path, const lt_grid *grid, int16_t *values) {
    LT_SCRATCH(scratch);
    static const char *const extensions[] = {"nii.gz", "nii", "nrrd", "mha"};
    int16_t *own = NULL;
    int found = 0;
    LT_ALLOC(scratch, own, lt_grid_count(grid));
    for (int k = 0; k < LT_COUNT(folder_files) * LT_COUNT(extensions); k++) {
        const int entry = k / LT_COUNT(extensions);
        const char *file = lt_format(scratch, "%s/%s.%s", path, folder_files[entry].name,
                                     extensions[k % LT_COUNT(extensions)]);
        if (lt_path_exists(file)) {
            LT_TRY(read_on_grid(file, grid, own));
            for (int i = 0; i < lt_grid_count(grid); i++) {
                values[i] = (int16_t)(values[i] || !own[i] ? values[i] : folder_files[entry].label);
            }
            found++;
        }
    }
    LT_REQUIRE(
        found > 0,
        "%s: holds no file such as lung_upper_lobe_left.nii.gz. Name TotalSegmentator's folder, "
        "or one label map.",
        path);
    return LT_OK;
}

lt_status lt_mask_read(const char *path, const lt_segment_settings *settings, const lt_grid *grid,
                       uint8_t *labels) {
    LT_SCRATCH(scratch);
    int16_t *values = NULL;
    tally *tallies = NULL;
    uint8_t *meaning = NULL;
    LT_ALLOC(scratch, values, lt_grid_count(grid));
    LT_ALLOC(scratch, tallies, VALUES);
    LT_ALLOC(scratch, meaning, VALUES);
    const bool folder = lt_path_is_folder(path);
    LT_TRY(folder ? read_folder(path, grid, values) : read_on_grid(path, grid, values));
    LT_FOR_VOXELS (grid, i) {
        if (values[i] > 0) {
            add_tally(&tallies[values[i]], 1, lt_grid_point(grid, x, y, z));
        }
    }
    for (int label = 0; folder && label <= LT_LEFT_LUNG; label++) {
        meaning[label] = (uint8_t)label;
    }
    if (!folder) {
        LT_TRY_IN(path, choose_meaning(settings, tallies, meaning));
    }
    int lungs = 0;
    LT_REQUIRE(count_faults(tallies, meaning, &lungs) == 0,
               "%s: its left lung lies to the right, or its upper lobes below. Check its "
               "orientation against the scan's.",
               path);
    LT_REQUIRE(lungs > 0,
               "%s: has no lung within the scan. Check that it was drawn on this scan, and kept "
               "its position.",
               path);
    for (int i = 0; i < lt_grid_count(grid); i++) {
        labels[i] = meaning[values[i]];
    }
    return LT_OK;
}

/* The sides spread this far past the coarse mask, to reach the fine voxels at its edge. */
static const double side_margin_mm = 4;

lt_status lt_mask_tell_sides(const lt_ct *ct, const lt_chest *chest, uint8_t *labels) {
    LT_SCRATCH(scratch);
    const lt_grid *coarse = &chest->hu.grid;
    uint8_t *allowed = NULL;
    uint8_t *sides = NULL;
    LT_ALLOC(scratch, allowed, lt_grid_count(coarse));
    LT_ALLOC(scratch, sides, lt_grid_count(coarse));
    LT_FOR_VOXELS (coarse, i) {
        const lt_vec point = lt_grid_point(coarse, x, y, z);
        allowed[i] =
            lt_mask_at(&ct->grid, labels, lt_to_scan(chest->roll, point)) == LT_EITHER_LUNG;
        const double leftward = allowed[i] ? lt_lateral_mm(chest, LT_LEFT, point) : 0;
        sides[i] = fabs(leftward) < LT_ONE_SIDED_MM * chest->scale ? 0
                   : leftward > 0                                  ? LT_LEFT_LUNG
                                                                   : LT_RIGHT_LUNG;
    }
    LT_TRY(lt_labels_flood(coarse, chest->hu.value, allowed, sides));
    LT_TRY(lt_mask_grow(coarse, allowed, side_margin_mm));
    LT_TRY(lt_labels_flood(coarse, NULL, allowed, sides));
    LT_FOR_VOXELS (&ct->grid, i) {
        if (labels[i] == LT_EITHER_LUNG) {
            const lt_vec point = lt_to_upright(chest->roll, lt_grid_point(&ct->grid, x, y, z));
            const int side = lt_mask_at(coarse, sides, point);
            labels[i] = (uint8_t)(side                                       ? side
                                  : lt_lateral_mm(chest, LT_LEFT, point) > 0 ? LT_LEFT_LUNG
                                                                             : LT_RIGHT_LUNG);
        }
    }
    return LT_OK;
}

lt_status lt_mask_exclude(const char *path, const lt_grid *grid, uint8_t *labels,
                          double *removed_ml) {
    LT_SCRATCH(scratch);
    int16_t *values = NULL;
    LT_ALLOC(scratch, values, lt_grid_count(grid));
    LT_TRY(read_on_grid(path, grid, values));
    *removed_ml = 0;
    for (int i = 0; i < lt_grid_count(grid); i++) {
        if (values[i] && lt_label_is_lung(labels[i])) {
            labels[i] = 0;
            *removed_ml += lt_grid_voxel_ml(grid);
        }
    }
    if (*removed_ml == 0) {
        lt_log_warn(
            "segment.exclude covers none of the lung; check that it was drawn on this scan");
    }
    return LT_OK;
}
