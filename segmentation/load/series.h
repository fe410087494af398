/* Finding the CT series among DICOM files. */
#ifndef LT_SEGMENTATION_LOAD_SERIES_H
#define LT_SEGMENTATION_LOAD_SERIES_H

#include "lib/formats/image.h"

typedef struct {
    const char *path;
    lt_vec origin;
    double depth_mm;   /* along the normal of the slices */
    double padding_hu; /* NaN if the file names no padding value */
    double slope, intercept;
    int acquisition;
    int frame, frames; /* its place in an enhanced image, and that image's length */
} lt_slice;

typedef struct {
    const char *uid, *number, *modality, *image_type, *kernel;
    int position; /* lt_position, or -1 */
    int size[2];
    lt_vec step[2];
    LT_LIST(lt_slice) slices; /* by depth */
} lt_series;

/* True for a DICOM file, whatever its name. */
bool lt_series_is_dicom(const char *path);

/* Searches a folder at any depth, or takes one file. `choice` is a series' number or UID, or null
 * for the best axial CT. */
lt_status lt_series_choose(lt_arena *arena, const char *path, const char *choice,
                           lt_series *chosen);

#endif
