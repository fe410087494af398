#include "segmentation/load/series.h"

#include "lib/common/log.h"
#include "lib/common/text.h"
#include "lib/formats/adapters/dicom.h"
#include "lib/formats/files.h"

#include <stdlib.h>
#include <string.h>

enum {
    UID,
    NUMBER,
    ACQUISITION,
    MODALITY,
    IMAGE_TYPE,
    KERNEL,
    POSITION,
    ORIGIN,
    ORIENTATION,
    SPACING,
    ROWS,
    COLUMNS,
    FRAMES,
    PADDING,
    SIGNED,
    SLOPE,
    INTERCEPT,
    SOP_CLASS,
    TAGS
};

/* No name, ID, date or free text is among these. */
static const uint32_t tags[TAGS] = {
    [UID] = 0x0020000e,      [NUMBER] = 0x00200011,     [ACQUISITION] = 0x00200012,
    [MODALITY] = 0x00080060, [IMAGE_TYPE] = 0x00080008, [KERNEL] = 0x00181210,
    [POSITION] = 0x00185100, [ORIGIN] = 0x00200032,     [ORIENTATION] = 0x00200037,
    [SPACING] = 0x00280030,  [ROWS] = 0x00280010,       [COLUMNS] = 0x00280011,
    [FRAMES] = 0x00280008,   [PADDING] = 0x00280120,    [SIGNED] = 0x00280103,
    [SLOPE] = 0x00281053,    [INTERCEPT] = 0x00281052,  [SOP_CLASS] = 0x00080016,
};

static const char ct_image_class[] = "1.2.840.10008.5.1.4.1.1.2";
static const char enhanced_ct_classes[] =
    "1.2.840.10008.5.1.4.1.1.2.1, 1.2.840.10008.5.1.4.1.1.2.2";

typedef LT_LIST(lt_series) series_list;

static bool read_header(lt_arena *arena, const char *path, lt_dicom_attribute *header) {
    for (int i = 0; i < TAGS; i++) {
        header[i] = (lt_dicom_attribute){tags[i], ""};
    }
    return lt_dicom_read_header(arena, path, header, TAGS);
}

/* No true header holds a larger number, and any smaller one fits in an int. */
static const double largest_number = 1e9;

static bool parse_numbers(const char *text, double *values, int count) {
    for (int i = 0; i < count; i++) {
        char *end = NULL;
        values[i] = strtod(text, &end);
        if (end == text || !(fabs(values[i]) < largest_number)) {
            return false;
        }
        text = end + strspn(end, " \\");
    }
    return true;
}

static double number_or(const char *text, double fallback) {
    double value = 0;
    return parse_numbers(text, &value, 1) ? value : fallback;
}

bool lt_series_is_dicom(const char *path) {
    LT_SCRATCH(scratch);
    lt_dicom_attribute header[TAGS];
    return read_header(scratch, path, header) && *header[ROWS].text;
}

/* The code is head or feet first, and then the posture: HFS, FFP, HFDL and so on. */
static int parse_position(const char *code) {
    return strlen(code) > 2 ? lt_text_choice("S, P, DL, DR", code + 2) : -1;
}

/* The padding value has 16 bits, and wraps by this much if it was written with the wrong sign. */
static const int word_values = 0x10000;

static double padding_hu(const lt_dicom_attribute *header) {
    double stored = number_or(header[PADDING].text, NAN);
    const bool is_signed = number_or(header[SIGNED].text, 0) == 1;
    stored += is_signed && stored > INT16_MAX ? -word_values
              : !is_signed && stored < 0      ? word_values
                                              : 0;
    return stored * number_or(header[SLOPE].text, 1) + number_or(header[INTERCEPT].text, 0);
}

/* False if the file is no image with a place in the patient. */
static bool describe(const lt_dicom_attribute *header, lt_series *series, lt_slice *slice) {
    *series = (lt_series){
        .uid = header[UID].text,
        .number = header[NUMBER].text,
        .modality = header[MODALITY].text,
        .image_type = header[IMAGE_TYPE].text,
        .kernel = header[KERNEL].text,
        .position = parse_position(header[POSITION].text),
        .size = {(int)number_or(header[COLUMNS].text, 0), (int)number_or(header[ROWS].text, 0)},

    };
    slice->padding_hu = padding_hu(header);
    slice->slope = number_or(header[SLOPE].text, 1);
    slice->intercept = number_or(header[INTERCEPT].text, 0);
    slice->frames = (int)number_or(header[FRAMES].text, 1);
    slice->acquisition = (int)number_or(header[ACQUISITION].text, 0);
    double origin[3];
    double axes[6];
    double spacing[2];
    if (!parse_numbers(header[ORIGIN].text, origin, 3) ||
        !parse_numbers(header[ORIENTATION].text, axes, 6) ||
        !parse_numbers(header[SPACING].text, spacing, 2)) {
        return false;
    }
    series->step[0] = lt_vec_scale(lt_vec_unit(lt_vec_of(axes[0], axes[1], axes[2])), spacing[1]);
    series->step[1] = lt_vec_scale(lt_vec_unit(lt_vec_of(axes[3], axes[4], axes[5])), spacing[0]);
    slice->origin = lt_vec_of(origin[0], origin[1], origin[2]);
    return series->size[0] > 0 && series->size[1] > 0;
}

static lt_vec normal_of(const lt_series *series) {
    return lt_vec_unit(lt_vec_cross(series->step[0], series->step[1]));
}

/* Headers round their decimals, so one series' pixel steps may differ by this much. */
static const double same_step_mm = 1e-3;

/* A scout or a reformat may share its UID with the scan, so the geometry must agree as well. */
static bool same_series(const lt_series *a, const lt_series *b) {
    return lt_text_equal(a->uid, b->uid) && lt_text_equal(a->number, b->number) &&
           a->size[0] == b->size[0] && a->size[1] == b->size[1] &&
           lt_vec_distance(a->step[0], b->step[0]) < same_step_mm &&
           lt_vec_distance(a->step[1], b->step[1]) < same_step_mm;
}

static lt_status add_image(lt_arena *arena, const lt_dicom_attribute *header, lt_slice slice,
                           series_list *list) {
    lt_series own;
    if (!describe(header, &own, &slice)) {
        return LT_OK;
    }
    int index = 0;
    while (index < list->count && !same_series(&list->items[index], &own)) {
        index++;
    }
    if (index == list->count) {
        LT_PUSH(arena, *list, own);
    }

    slice.depth_mm = lt_vec_dot(slice.origin, normal_of(&list->items[index]));
    LT_PUSH(arena, list->items[index].slices, slice);
    return LT_OK;
}

/* Far more than a scan has. It bounds the memory that a damaged header can ask for. */
enum { MAX_FRAMES = 100000 };

static lt_status add_frames(lt_arena *arena, const char *path, const lt_dicom_attribute *header,
                            int frames, series_list *list) {
    lt_dicom_attribute *own = NULL;
    LT_REQUIRE(frames <= MAX_FRAMES, "%s: has more than %d frames. Export one chest CT.", path,
               MAX_FRAMES);
    LT_ALLOC(arena, own, frames * TAGS);
    for (int i = 0; i < frames * TAGS; i++) {
        own[i] = header[i % TAGS];
    }
    LT_TRY(lt_dicom_read_frame_headers(arena, path, frames, own, TAGS));
    for (int frame = 0; frame < frames; frame++, own += TAGS) {
        LT_TRY(add_image(arena, own, (lt_slice){.path = path, .frame = frame}, list));
    }
    return LT_OK;
}

/* A DICOM file opens with a free preamble, and then the letters DICM. */
enum { PREAMBLE_BYTES = 128, MAGIC_BYTES = 4 };

static bool has_preamble(const char *path) {
    LT_SCRATCH(scratch);
    FILE *stream = NULL;
    char start[PREAMBLE_BYTES + MAGIC_BYTES];
    return lt_input_open(scratch, path, &stream) == LT_OK &&
           fread(start, sizeof start, 1, stream) == 1 &&
           memcmp(start + PREAMBLE_BYTES, "DICM", MAGIC_BYTES) == 0;
}

static lt_status add_file(lt_arena *arena, const char *path, series_list *list) {
    lt_dicom_attribute header[TAGS];
    if (lt_text_equal(lt_path_name(path), "DICOMDIR")) {
        return LT_OK;
    }
    const bool read = read_header(arena, path, header);
    LT_REQUIRE(read ? *header[ROWS].text || !lt_text_equal(header[SOP_CLASS].text, ct_image_class)
                    : !has_preamble(path),
               "%s: is a DICOM file that is damaged or cut short. Copy it again, or take it out of "
               "the folder.",
               path);
    const int frames = (int)number_or(header[FRAMES].text, 1);
    if (frames > 1 && lt_text_choice(enhanced_ct_classes, header[SOP_CLASS].text) >= 0) {
        return add_frames(arena, path, header, frames, list);
    }
    return frames > 1 ? LT_OK : add_image(arena, header, (lt_slice){.path = path}, list);
}

static int compare_slices(const void *first, const void *second) {
    const lt_slice *a = first;
    const lt_slice *b = second;
    return a->depth_mm != b->depth_mm ? (a->depth_mm < b->depth_mm ? -1 : 1)
                                      : strcmp(a->path, b->path);
}

/* Where a kernel is named by a number, as B30f or FC51, those for lung and bone start here. */
static const double first_sharp_kernel = 50;

/* Sharp kernels overshoot at edges and add noise, which biases the gas of a voxel. Vendors name
 * them by a word or by a number. */
static bool is_sharp(const char *kernel) {
    static const char *const words[] = {"LUNG", "BONE", "EDGE", "SHARP", "DETAIL"};
    for (int i = 0; i < LT_COUNT(words); i++) {
        if (strcasestr(kernel, words[i])) {
            return true;
        }
    }
    return number_or(kernel + strcspn(kernel, "0123456789"), 0) >= first_sharp_kernel;
}

/* Fewer images are scouts or bolus tracking, not a volume. */
enum { MIN_SLICES = 8 };

/* Slices within 37 degrees of axial, which allows for a tilted gantry. */
static const double least_axial_cosine = 0.8;

/* A shorter series cannot hold an adult's lungs. */
static const double least_chest_mm = 150;

/* Fissures fade on slices more than 3 mm apart. The hundredth allows for rounded positions. */
static const double most_thin_step_mm = 3.01;

/* Each outweighs all that follow it together. An original image weighs 1, and slices only break
 * ties. */
static const int axial_weight = 16;
static const int long_weight = 8;
static const int thin_weight = 4;
static const int soft_weight = 2;
static const double slice_weight = 1e-6;

/* In order of weight: axial, long enough for a chest, thin enough for fissures, a soft kernel,
 * original, and then the most slices. Negative for what cannot serve. */
static double merit(const lt_series *series) {
    const int count = series->slices.count;
    if (!lt_text_equal(series->modality, "CT") || strstr(series->image_type, "LOCALIZER") ||
        count < MIN_SLICES) {
        return -1;
    }
    const double length_mm =
        series->slices.items[count - 1].depth_mm - series->slices.items[0].depth_mm;
    const bool axial = fabs(normal_of(series).z) > least_axial_cosine;
    return axial_weight * axial + long_weight * (length_mm >= least_chest_mm) +
           thin_weight * (length_mm <= most_thin_step_mm * (count - 1)) +
           soft_weight * !is_sharp(series->kernel) + !strstr(series->image_type, "DERIVED") +
           count * slice_weight;
}

static const char *title(lt_arena *arena, const lt_series *series) {
    return lt_format(arena, "series %.0f (%.8s, %d image%s%s)", number_or(series->number, 0),
                     *series->modality ? series->modality : "no modality", series->slices.count,
                     series->slices.count == 1 ? "" : "s",
                     strstr(series->image_type, "LOCALIZER") ? ", scout" : "");
}

/* Enough for a usual study, and few enough for one message. */
static const int most_listed_series = 12;

static const char *list_others(lt_arena *arena, const series_list *list, const lt_series *except) {
    const char *text = "";
    for (int i = 0, listed = 0; i < list->count && listed < most_listed_series; i++) {
        if (&list->items[i] != except) {
            text = lt_format(arena, "%s%s%s", text, listed++ ? ", " : "",
                             title(arena, &list->items[i]));
        }
    }
    return text;
}

static lt_status find_series(lt_arena *arena, const char *path, series_list *list) {
    if (!lt_path_is_folder(path)) {
        return add_file(arena, path, list);
    }
    lt_names names;
    LT_TRY(lt_folder_list(arena, path, &names));
    for (int i = 0; i < names.count; i++) {
        LT_TRY(add_file(arena, lt_path_join(arena, path, names.items[i]), list));
        lt_log_progress("reading headers", (double)i / names.count);
    }
    return LT_OK;
}

lt_status lt_series_choose(lt_arena *arena, const char *path, const char *choice,
                           lt_series *chosen) {
    series_list list = {0};
    LT_TRY(find_series(arena, path, &list));
    LT_REQUIRE(list.count > 0,
               "%s: holds no DICOM images with a position. Name the folder of the CT series, "
               "unpacked, or a NIfTI, NRRD or MetaImage file.",
               path);
    const lt_series *best = NULL;
    for (int i = 0; i < list.count; i++) {
        const lt_series *series = &list.items[i];
        qsort(series->slices.items, (size_t)series->slices.count, sizeof(lt_slice), compare_slices);
        const bool wanted = !choice || lt_text_equal(choice, series->uid) ||
                            number_or(series->number, NAN) == number_or(choice, NAN);
        if (wanted && merit(series) >= 0 && (!best || merit(series) > merit(best))) {
            best = series;
        }
    }
    LT_REQUIRE(best || !choice, "%s: load.series %s is not a CT volume here. Choose from: %s.",
               path, choice, list_others(arena, &list, NULL));
    LT_REQUIRE(best, "%s: holds no CT volume, only %s. Name the folder of a whole chest CT.", path,
               list_others(arena, &list, NULL));
    if (list.count > 1 && !choice) {
        lt_log_warn("chose %s; load.series picks another of: %s", title(arena, best),
                    list_others(arena, &list, best));
    }
    *chosen = *best;
    return LT_OK;
}
