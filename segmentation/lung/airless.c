/* Which tissue in the cavity is airless lung: a minimum cut that weighs the cavity's bounds, the
 * densities of this patient's consolidation and of the organs beside it, and the edges between. */
#include "segmentation/lung/cavity.h"

enum { CAGE, MEDIAL, FLOOR, BOUNDS };
enum { BINS = 80, BIN_HU = 5, LOWEST_HU = -200 };

static const double surely = 3; /* doubts inside or outside a bound */
static const double bound_weight = 0.12;
static const double density_weight = 0.08;
static const double edge_hu = 22;
static const double precision = 1000; /* the cut works in whole numbers */

typedef struct {
    const lt_cavity *cavity;
    lt_side side;
    const float *smooth; /* the density of soft tissue, with gas and bone left out of the mean */

    float *inside;  /* doubts within the nearest bound; -INFINITY where lung cannot be */
    uint8_t *bound; /* which that is */
    double evidence[BOUNDS][BINS]; /* log odds for lung, by density */
} problem;

/* From the bronchi, or from the left pulmonary artery, which arches over the left main bronchus. */
static double hilum_distance(const lt_cavity *cavity, lt_vec point) {
    const double scale = cavity->chest->scale;
    const lt_vec fork = lt_bronchus_end(&cavity->airways->bronchi[LT_LEFT_MAIN]);
    return fmin(lt_airways_distance(cavity->airways, point),
                lt_vec_distance_to_piece(point, lt_vec_step(fork, lt_vec_of(-8, -22, 24), scale),
                                         lt_vec_step(fork, lt_vec_of(8, 8, 16), scale)));
}

static void place_voxel(problem *p, int i, lt_vec point) {
    const lt_cavity *cavity = p->cavity;
    lt_clearance (*const measures[BOUNDS])(const lt_cavity *, lt_side, lt_vec) = {
        lt_cage_clearance, lt_medial_clearance, lt_diaphragm_clearance};
    double least = surely;
    double nearest_mm = INFINITY;
    for (int bound = BOUNDS - 1; bound >= 0 && least > -surely; bound--) {
        const lt_clearance clearance = measures[bound](cavity, p->side, point);
        nearest_mm = fmin(nearest_mm, clearance.inside_mm);
        if (clearance.inside_mm / clearance.doubt_mm < least) {
            least = clearance.inside_mm / clearance.doubt_mm;
            p->bound[i] = (uint8_t)bound;
        }
    }
    /* The aorta, and the vessels and nodes that crowd round the bronchi at the hilum. */
    if (least > -surely) {
        const double hilum_mm = hilum_distance(cavity, point);
        const double central =
            fmin(lt_aorta_distance(&cavity->aorta, point) / 2, (hilum_mm - 11) / 4);
        p->bound[i] = central < least ? MEDIAL : p->bound[i];
        /* A thin peel behind a smooth, clean edge is the wall itself, under its pleura. */
        const double covered = cavity->pleural[i] * lt_ramp(cavity->to_gas[i] + nearest_mm, 20, 10);
        least = fmin(least, central);
        least = fmin(least, lt_mix(least, -2, covered));
    }
    p->inside[i] = least > -surely ? (float)least : -INFINITY;
}

static void place_voxels(problem *p) {
    const lt_chest *chest = p->cavity->chest;
    const lt_grid *grid = &chest->hu.grid;
    const int area = grid->size[0] * grid->size[1];
#pragma omp parallel for schedule(dynamic)
    for (int z = 0; z < grid->size[2]; z++) {
        for (int i = z * area; i < (z + 1) * area; i++) {
            p->inside[i] = -INFINITY;
            if (chest->body[i] && !p->cavity->gas[i]) {
                place_voxel(p, i, lt_grid_point_at(grid, i));
            }
        }
    }
}

static int bin_of(double hu) {
    return lt_clamp_int((int)floor((hu - LOWEST_HU) / BIN_HU), 0, BINS - 1);
}

/* Makes counts a density, after adding `voxels` of a broad normal one to speak where they are few.
 */
static void normalise(double *counts, double voxels, double mean_hu, double spread_hu) {
    double blurred[BINS] = {0};
    for (int bin = 0; bin < BINS; bin++) {
        const double offset = (LOWEST_HU + (bin + 0.5) * BIN_HU - mean_hu) / spread_hu;
        blurred[bin] =
            voxels * BIN_HU / spread_hu * exp(-offset * offset / 2) / sqrt(2 * M_PI) +
            (counts[lt_max(bin - 1, 0)] + 2 * counts[bin] + counts[lt_min(bin + 1, BINS - 1)]) / 4;
    }
    const double total = lt_sum(blurred, BINS);
    for (int bin = 0; bin < BINS; bin++) {
        counts[bin] = blurred[bin] / total + 3e-4;
    }
}

/* Learns from the tissue that is well inside the bounds, and from that just outside each of them.
 */
static void learn_densities(problem *p) {
    const lt_grid *grid = &p->cavity->chest->hu.grid;
    const double few = 15 / lt_grid_voxel_ml(grid);
    double lung[BINS] = {0};
    double beyond[BOUNDS][BINS] = {{0}};
    for (int i = 0; i < lt_grid_count(grid); i++) {
        if (p->cavity->to_gas[i] > 4 && p->inside[i] > 1.8) {
            lung[bin_of(p->smooth[i])]++;
        } else if (p->cavity->to_gas[i] > 4 && p->inside[i] < -0.7 && p->inside[i] > -surely) {
            beyond[p->bound[i]][bin_of(p->smooth[i])]++;
        }
    }
    normalise(lung, few, 25, 35);
    for (int bound = 0; bound < BOUNDS; bound++) {
        normalise(beyond[bound], few, 0, 90);
        for (int bin = 0; bin < BINS; bin++) {
            p->evidence[bound][bin] = lt_clamp(log(lung[bin] / beyond[bound][bin]), -3, 1.5);
        }
    }
}

/* What a voxel gains by being lung, with its neighbours whose side of the cut is already known. */
static double gain_of(const problem *p, int i) {
    const lt_cavity *cavity = p->cavity;
    const lt_map *hu = &cavity->chest->hu;
    const double trust =
        lt_ramp(p->cavity->to_gas[i], 2, 6) * lt_ramp(p->inside[i], surely + 0.5, surely - 1);
    double gain = bound_weight * (p->inside[i] - 0.3) +
                  density_weight * trust * p->evidence[p->bound[i]][bin_of(p->smooth[i])];
    gain -= cavity->bone[i] && p->inside[i] < surely;
    int neighbours[6];
    int gas_faces = 0;
    for (int k = lt_grid_neighbours(&hu->grid, i, neighbours) - 1; k >= 0; k--) {
        const int next = neighbours[k];
        gas_faces += cavity->gas[next] == p->side + 1;
        gain -= !cavity->gas[next] && isinf(p->inside[next]);
    }
    if (gas_faces > 0) {
        gain += 0.6 * gas_faces *
                (1 - lt_cavity_sharpness(cavity, lt_grid_point_at(&hu->grid, i), NULL));
    }
    return gain;
}

/* A cut is cheap along an edge, and along the ribs, which show the pleura's place but not the
 * pleura. */
static double cost_of_parting(const problem *p, int a, int b) {
    const double step = (p->smooth[a] - p->smooth[b]) / edge_hu;
    const bool at_cage = p->bound[a] == CAGE && fabsf(p->inside[a]) < 1.5;
    return (at_cage ? 0.25 : 1) * (0.1 + 0.9 / (1 + 4 * step * step));
}

static lt_status cut(const problem *p, uint8_t *lungs) {
    LT_SCRATCH(scratch);
    const lt_grid *grid = &p->cavity->chest->hu.grid;
    int *node = NULL;
    int count = 0;
    LT_ALLOC(scratch, node, lt_grid_count(grid));
    for (int i = 0; i < lt_grid_count(grid); i++) {
        node[i] = isinf(p->inside[i]) ? -1 : count++;
    }
    int *gains = NULL;
    lt_link *links = NULL;
    uint8_t *chosen = NULL;
    int link_count = 0;
    LT_ALLOC(scratch, gains, count);
    LT_ALLOC(scratch, links, 3 * (size_t)count);
    LT_ALLOC(scratch, chosen, count);
    for (int i = 0; i < lt_grid_count(grid); i++) {
        if (node[i] < 0) {
            continue;
        }
        gains[node[i]] = lt_round(precision * gain_of(p, i));
        int neighbours[6];
        for (int k = lt_grid_neighbours(grid, i, neighbours) - 1; k >= 0; k--) {
            if (node[neighbours[k]] > node[i]) {
                links[link_count++] =
                    (lt_link){node[i], node[neighbours[k]],
                              lt_round(precision * cost_of_parting(p, i, neighbours[k]))};
            }
        }
    }
    LT_TRY(lt_minimum_cut(count, gains, link_count, links, chosen));
    for (int i = 0; i < lt_grid_count(grid); i++) {
        if (p->cavity->gas[i] == p->side + 1 || (node[i] >= 0 && chosen[node[i]])) {
            lungs[i] = (uint8_t)(p->side + 1);
        }
    }
    return LT_OK;
}

static lt_status smooth_soft_tissue(lt_arena *arena, const lt_map *hu, float **smooth) {
    LT_SCRATCH(scratch);
    const double sigma_mm = 1.8;
    float *weight = NULL;
    LT_ALLOC(arena, *smooth, lt_grid_count(&hu->grid));
    LT_ALLOC(scratch, weight, lt_grid_count(&hu->grid));
    for (int i = 0; i < lt_grid_count(&hu->grid); i++) {
        weight[i] = hu->value[i] > LOWEST_HU ? 1 : 0.02F;
        (*smooth)[i] = weight[i] * (float)lt_clamp(hu->value[i], LOWEST_HU, -LOWEST_HU);
    }
    LT_TRY(lt_filter_smooth(&hu->grid, *smooth, sigma_mm, *smooth));
    LT_TRY(lt_filter_smooth(&hu->grid, weight, sigma_mm, weight));
    for (int i = 0; i < lt_grid_count(&hu->grid); i++) {
        (*smooth)[i] /= fmaxf(weight[i], 0.01F);
    }
    return LT_OK;
}

lt_status lt_cavity_fill(lt_arena *arena, const lt_cavity *cavity, uint8_t **lungs) {
    LT_SCRATCH(scratch);
    const lt_map *hu = &cavity->chest->hu;
    const int count = lt_grid_count(&hu->grid);
    float *smooth = NULL;
    LT_TRY(smooth_soft_tissue(scratch, hu, &smooth));
    problem p = {.cavity = cavity, .smooth = smooth};
    LT_ALLOC(scratch, p.inside, count);
    LT_ALLOC(scratch, p.bound, count);
    LT_ALLOC(arena, *lungs, count);
    for (p.side = 0; p.side < LT_SIDES; p.side++) {
        place_voxels(&p);
        learn_densities(&p);
        LT_TRY(cut(&p, *lungs));
    }
    return LT_OK;
}
