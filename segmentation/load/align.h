/* Laying a volume along the patient's axes. */
#ifndef LT_SEGMENTATION_LOAD_ALIGN_H
#define LT_SEGMENTATION_LOAD_ALIGN_H

#include "lib/formats/image.h"

/* Swapped or flipped axes are only reordered. An oblique or sheared volume is resampled. */
lt_status lt_align_volume(lt_arena *arena, const lt_volume *volume, lt_ct *ct);

#endif
