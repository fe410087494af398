/* The adapter to GDCM, ITK's DICOM library: headers, and writing. lt_itk_read_volume reads pixels.
 */
#ifndef LT_IO_DICOM_H
#define LT_IO_DICOM_H

#include "common/arena.h"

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

/* Writes one uncompressed file. The attributes must describe the 16-bit `pixels`. */
lt_status lt_dicom_write(const char *path, const lt_dicom_attribute *attributes, int count,
                         const void *pixels, int pixel_count);

#ifdef __cplusplus
}
#endif

#endif
