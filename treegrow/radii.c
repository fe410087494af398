/* Radii fall geometrically with Horsfield order, from the measured lobar bronchus to a terminal
 * radius that suits the size of a unit. Holding both ends keeps the dead space steady, where a
 * fixed ratio would multiply any error of the bronchus through every generation. */
#include "treegrow/growth.h"

/* An acinus of a 3.9 L lung with 30,000 of them. */
static const double reference_unit_ml = 0.13;

lt_status lt_growth_set_radii(const lt_treegrow_settings *settings, lt_growth *growth) {
    LT_SCRATCH(scratch);
    lt_branch *branches = growth->branches.items;
    int *order = NULL; /* Horsfield's, less one */
    LT_ALLOC(scratch, order, growth->branches.count);
    int units = branches[0].daughters == 0;
    for (int b = growth->branches.count - 1; b > 0; b--) {
        order[branches[b].parent] = lt_max(order[branches[b].parent], order[b] + 1);
        units += branches[b].daughters == 0;
    }

    /* Murray's law: the cube of a radius goes with the volume that it feeds. */
    const double unit_ml = growth->voxel_count * lt_grid_voxel_ml(&growth->labels->grid) / units;
    const double terminal_mm = settings->terminal_radius_mm * cbrt(unit_ml / reference_unit_ml);
    for (int b = 1; b < growth->branches.count; b++) {
        if (branches[b].radius_mm == 0) {
            const int parent = branches[b].parent;
            const double parent_mm = branches[parent].radius_mm;
            const double end_mm = fmin(terminal_mm, 0.9 * parent_mm);
            branches[b].radius_mm =
                end_mm * pow(parent_mm / end_mm, (double)order[b] / order[parent]);
        }
    }
    return LT_OK;
}
