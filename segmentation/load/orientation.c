#include "segmentation/load/orientation.h"

#include "segmentation/load/align.h"

#include <ctype.h>
#include <string.h>

/* For each of the patient's axes, its positive end and then its negative one. */
static const char sides[] = "LRPASI";

static lt_vec direction_of(char letter) {
    const int side = (int)(strchr(sides, letter) - sides);
    return lt_vec_scale(lt_vec_of(side / 2 == 0, side / 2 == 1, side / 2 == 2), side % 2 ? -1 : 1);
}

bool lt_orientation_parse(const char *text, lt_orientation *orientation) {
    *orientation = (lt_orientation){0};
    bool named[3] = {false};
    for (int axis = 0; axis < 3 && strlen(text) == 3; axis++) {
        const char *side = strchr(sides, toupper((unsigned char)text[axis]));
        if (side) {
            orientation->letters[axis] = *side;
            named[(side - sides) / 2] = true;
        }
    }
    return named[0] && named[1] && named[2];
}

lt_orientation lt_orientation_of(const lt_volume *volume) {
    const int *source = lt_align_match_axes(volume);
    lt_orientation orientation = {0};
    for (int axis = 0; axis < 3; axis++) {
        orientation.letters[source[axis]] =
            sides[2 * axis + (lt_vec_at(volume->step[source[axis]], axis) < 0)];
    }
    return orientation;
}

lt_orientation lt_orientation_corrected(lt_orientation stated, lt_vec left, lt_vec back,
                                        lt_vec head) {
    const lt_vec ends[] = {left, back, head};
    lt_orientation corrected = stated;
    for (int own = 0; own < 3; own++) {
        for (int axis = 0; axis < 3; axis++) {
            const double along = lt_vec_dot(direction_of(stated.letters[own]), ends[axis]);
            if (along != 0) {
                corrected.letters[own] = sides[2 * axis + (along < 0)];
            }
        }
    }
    return corrected;
}

lt_vec lt_orientation_map(lt_orientation from, lt_orientation to, lt_vec direction) {
    lt_vec mapped = {0, 0, 0};
    for (int axis = 0; axis < 3; axis++) {
        mapped = lt_vec_step(mapped, direction_of(to.letters[axis]),
                             lt_vec_dot(direction, direction_of(from.letters[axis])));
    }
    return mapped;
}

void lt_orientation_impose(lt_volume *volume, lt_orientation orientation) {
    const lt_orientation own = lt_orientation_of(volume);
    for (int axis = 0; axis < 3; axis++) {
        const lt_vec step = lt_orientation_map(own, orientation, volume->step[axis]);
        volume->origin = lt_vec_step(volume->origin, lt_vec_sub(volume->step[axis], step),
                                     0.5 * (volume->size[axis] - 1));
        volume->step[axis] = step;
    }
}
