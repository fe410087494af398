/* The adapter to GDCM, ITK's DICOM library. lt_itk_read_volume reads the pixels of one slice. */
#ifndef LT_FORMATS_ADAPTERS_DICOM_H
#define LT_FORMATS_ADAPTERS_DICOM_H

#include "lib/common/arena.h"

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* An attribute as text. The tag is 0xGGGGEEEE. */
typedef struct {
    uint32_t tag;
    const char *text;
} lt_dicom_attribute;

/* Fills in the text of each attribute, "" where it is absent. False if the file is not DICOM. */
bool lt_dicom_read_header(lt_arena *arena, const char *path, lt_dicom_attribute *attributes,
                          int count);

/* The same for each frame of an enhanced image, whose functional groups overrule the header.
 * `attributes` has `count` for each frame, one frame after the other. */
lt_status lt_dicom_read_frame_headers(lt_arena *arena, const char *path, int frames,
                                      lt_dicom_attribute *attributes, int count);

/* The stored 16-bit values of all frames, before their rescale. */
lt_status lt_dicom_read_frames(const char *path, size_t count, float *values);

/* Fails if the file ends within its pixels, which GDCM would fill with zeros. */
lt_status lt_dicom_check_whole(const char *path);

/* Writes one uncompressed file. The attributes must describe the 16-bit `pixels`. */
lt_status lt_dicom_write(const char *path, const lt_dicom_attribute *attributes, int count,
                         const void *pixels, int pixel_count);

#ifdef __cplusplus
}
#endif

#endif
