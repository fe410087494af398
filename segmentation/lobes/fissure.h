/* A fissure as a smooth surface: where the scan shows it, and by the vessels and its usual place
 * where it does not. */
#ifndef LT_SEGMENTATION_LOBES_FISSURE_H
#define LT_SEGMENTATION_LOBES_FISSURE_H

#include "segmentation/imaging/map.h"
#include "segmentation/imaging/sheet.h"

/* The part of a lung that one fissure divides. */
typedef struct {
    const lt_map *hu; /* on cubes of about 1 mm */
    const void *context;
    bool (*holds)(const void *context, lt_vec point);
    lt_box box;
    lt_vec normal;       /* the fissure's usual one, toward the lower of the two lobes */
    double tilts[2];     /* the least and the most that it may slope from that, downward in front */
    double share_behind; /* the usual share of the volume on the other side */
    lt_vec hilum;        /* between the bronchi of the two lobes; NaN if they were not seen */
} lt_fissure_search;

typedef struct {
    lt_vec origin, axes[3]; /* the third is the normal */
    lt_sheet sheet;         /* its offset along the normal */
    double seen_share;      /* of its area */
} lt_fissure;

lt_status lt_fissure_find(lt_arena *arena, const lt_fissure_search *search, lt_fissure *fissure);

/* How far a point lies on the side that the normal points to. */
double lt_fissure_beyond_mm(const lt_fissure *fissure, lt_vec point);

#endif
