/* Which paths through the lumen are the trachea and the bronchi. */
#ifndef LT_SEGMENTATION_AIRWAYS_NAMING_H
#define LT_SEGMENTATION_AIRWAYS_NAMING_H

#include "segmentation/airways/airways.h"

typedef struct {
    const char *key, *name;
    int parent;
    lt_vec direction;
    double length_mm, radius_share; /* of the trachea's */
    double earliest_mm, latest_mm;  /* from the carina, at which a side branch may leave the stem */
} lt_usual_bronchus;

/* An adult's airways in round figures. They name what is seen, and stand in for what is not. */
extern const lt_usual_bronchus lt_usual_bronchi[LT_BRONCHI];

/* The node at the end of each airway, or -1; and on each side the stem, down to the lung's base. */
typedef struct {
    int end[LT_BRONCHI];
    int stem_tip[LT_SIDES];
} lt_bronchus_names;

/* Grows the prepared `lumen`, from the point `trachea` unless that is NaN, and names its paths. */
lt_status lt_bronchi_name(lt_arena *arena, const lt_chest *chest, lt_vec trachea, lt_lumen *lumen,
                          lt_bronchus_names *names);

/* The node on the way to `tip` that lies `length_mm` from the root, or `tip` if that is nearer. */
static inline int lt_lumen_node_along(const lt_lumen *lumen, int tip, double length_mm) {
    while (lumen->nodes.items[tip].parent >= 0 && lumen->nodes.items[tip].length_mm > length_mm) {
        tip = lumen->nodes.items[tip].parent;
    }
    return tip;
}

static inline double lt_lumen_length_to(const lt_lumen *lumen, int node) {
    return lumen->nodes.items[node].length_mm;
}

#endif
