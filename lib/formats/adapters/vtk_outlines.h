/* The adapter to VTK's filling of polygons. */
#ifndef LT_FORMATS_ADAPTERS_VTK_OUTLINES_H
#define LT_FORMATS_ADAPTERS_VTK_OUTLINES_H

#include "lib/common/status.h"

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A straight piece of a closed outline. Pixel centres lie at whole numbers. */
typedef struct {
    double from[2], to[2];
} lt_edge;

/* Sets to 1 each pixel that lies within an odd number of outlines, so that an inner one is a hole.
 */
lt_status lt_vtk_fill_outlines(const lt_edge *edges, int count, const int *size, uint8_t *pixels);

#ifdef __cplusplus
}
#endif

#endif
