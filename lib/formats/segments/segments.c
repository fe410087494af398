#include "lib/formats/segments/readers.h"

#include "lib/common/text.h"

#include <ctype.h>
#include <string.h>

lt_image_segment *lt_segments_find(const lt_segments *segments, int number) {
    for (int k = 0; k < segments->list.count; k++) {
        if (segments->list.items[k].number == number) {
            return &segments->list.items[k];
        }
    }
    return NULL;
}

/* Several times what the largest atlases name. */
static const int most_segments = 2000;

/* DICOM's longest name. */
enum { NAME_BYTES = 64 };

lt_status lt_segments_add(lt_arena *arena, lt_segments *segments, int number, const char *name) {
    LT_REQUIRE(number >= 0 && !lt_segments_find(segments, number),
               "its segments lack numbers of their own. Export it again.");
    LT_REQUIRE(segments->list.count < most_segments,
               "has more than %d segments. Export only those that are needed.", most_segments);
    char *printable = NULL;
    LT_ALLOC(arena, printable, NAME_BYTES + 1);
    for (int k = 0; k < NAME_BYTES && name[k]; k++) {
        printable[k] = (char)(iscntrl((unsigned char)name[k]) ? ' ' : name[k]);
    }
    const lt_code none = lt_attribute_code(NULL);
    const lt_image_segment segment = {
        .number = number, .name = lt_text_trim(printable), .type = none, .modifier = none};
    LT_PUSH(arena, segments->list, segment);
    return LT_OK;
}

lt_status lt_segments_read(lt_arena *arena, const char *path, lt_segments *segments) {
    *segments = (lt_segments){0};
    const char *dot = strrchr(path, '.');
    const char *extension = dot ? dot + 1 : "";
    if (lt_text_choice("nrrd, nhdr", extension) >= 0) {
        lt_layers layers;
        LT_TRY(lt_itk_read_layers(arena, path, "Segment0_Name", &layers));
        LT_TRY_IN(path, lt_segments_of_layers(arena, &layers, segments));
    } else if (lt_text_choice("nii, gz, hdr, img, mha, mhd, vti", extension) < 0) {
        lt_dicom_tree file;
        LT_TRY(lt_dicom_read_tree(arena, path, &file));
        const char *modality = lt_attribute_text(file.root, "Modality");
        if (lt_text_equal(modality, "SEG")) {
            LT_TRY_IN(path, lt_segments_of_dicom_seg(arena, &file, segments));
        } else if (lt_text_equal(modality, "RTSTRUCT")) {
            LT_TRY_IN(path, lt_segments_of_structure_set(arena, file.root, segments));
        }
    }
    return LT_OK;
}
