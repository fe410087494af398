#include "registration/spline.h"

#define CUBE(t) ((t) * (t) * (t))
#define VALUES(t)                                                                                  \
    {                                                                                              \
        CUBE(1 - (t)) / 6, (4 + (t) * (t) * (3 * (t)-6)) / 6,                                      \
            (1 + 3 * (t) * (1 + (t) - (t) * (t))) / 6, CUBE(t) / 6                                 \
    }
#define SLOPES(t)                                                                                  \
    {                                                                                              \
        -(1 - (t)) * (1 - (t)) / 8, (t) * (3 * (t)-4) / 8, (1 + (t) * (2 - 3 * (t))) / 8,          \
            (t) * (t) / 8                                                                          \
    }

_Static_assert(LT_KNOT_VOXELS == 4, "the weights are those of quarters");
const float lt_spline_weights[2][LT_KNOT_VOXELS][4] = {
    {VALUES(0.0F), VALUES(0.25F), VALUES(0.5F), VALUES(0.75F)},
    {SLOPES(0.0F), SLOPES(0.25F), SLOPES(0.5F), SLOPES(0.75F)}};

lt_status lt_spline_alloc(lt_arena *arena, const lt_grid *grid, lt_spline *spline) {
    *spline = (lt_spline){0};
    for (int axis = 0; axis < 3; axis++) {
        spline->lattice.size[axis] = (grid->size[axis] - 1) / LT_KNOT_VOXELS + 4;
    }
    LT_ALLOC_ALIGNED(arena, spline->knots, lt_grid_count(&spline->lattice));
    return LT_OK;
}

/* The knots from `first` on, `width` along each axis, under the product of their weights. */
static lt_four blend(const lt_spline *spline, const int first[3], const float *const weights[3],
                     int width) {
    const lt_grid block = {.size = {width, width, width}};
    const int *size = spline->lattice.size;
    lt_four sum = {0};
    LT_FOR_VOXELS (&block, i) {
        (void)i;
        sum += weights[0][x] * weights[1][y] * weights[2][z] *
               spline->knots[lt_grid_index(&spline->lattice, lt_min(first[0] + x, size[0] - 1),
                                           lt_min(first[1] + y, size[1] - 1),
                                           lt_min(first[2] + z, size[2] - 1))];
    }
    return sum;
}

lt_status lt_spline_refine(lt_arena *arena, const lt_grid *finer, lt_spline *spline) {
    static const float halving[2][3] = {{0.5F, 0.5F, 0}, {0.125F, 0.75F, 0.125F}};
    const lt_spline coarse = *spline;
    LT_TRY(lt_spline_alloc(arena, finer, spline));
    LT_FOR_VOXELS (&spline->lattice, i) {
        spline->knots[i] =
            2 * blend(&coarse, (int[]){x / 2, y / 2, z / 2},
                      (const float *[]){halving[x % 2], halving[y % 2], halving[z % 2]}, 3);
    }
    return LT_OK;
}

lt_four lt_spline_at(const lt_spline *spline, int x, int y, int z) {
    const int n = LT_KNOT_VOXELS;
    const float(*w)[4] = lt_spline_weights[LT_SPLINE_VALUE];
    return blend(spline, (int[]){x / n, y / n, z / n},
                 (const float *[]){w[x % n], w[y % n], w[z % n]}, 4);
}

/* The difference along `b` of that along `a`, both given as steps through the knots. */
static float bend(const lt_four *knot, int a, int b, float weight, lt_four *gradient) {
    const lt_four difference = knot[a + b] - knot[a] - knot[b] + knot[0];
    const lt_four force = 2 * weight * difference;
    gradient[a + b] += force;
    gradient[a] -= force;
    gradient[b] -= force;
    gradient[0] += force;
    return weight * lt_four_dot(difference, difference);
}

double lt_spline_bending(const lt_spline *spline, float weight, lt_four *gradient) {
    const int *size = spline->lattice.size;
    const int step[] = {1, size[0], size[0] * size[1]};
    double sum = 0;
    LT_FOR_VOXELS (&spline->lattice, i) {
        const int room[] = {size[0] - 1 - x, size[1] - 1 - y, size[2] - 1 - z};
        for (int a = 0; a < 3; a++) {
            const int b = (a + 1) % 3;
            if (room[a] > 1) {
                sum += bend(spline->knots + i, step[a], step[a], weight, gradient + i);
            }
            if (room[a] > 0 && room[b] > 0) {
                sum += bend(spline->knots + i, step[a], step[b], 2 * weight, gradient + i);
            }
        }
    }
    return sum;
}
