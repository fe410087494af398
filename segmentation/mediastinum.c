/* The two tubes in front of the spine: the descending aorta and the oesophagus. */
#include "segmentation/chest.h"

typedef struct {
    const lt_chest *chest;
    const lt_aorta *aorta;
} tube_search;

/* It starts beside the spine on the left, and winds to its front at the diaphragm. */
static lt_vec aorta_guide(const void *context, double z) {
    const tube_search *search = context;
    const lt_chest *chest = search->chest;
    const double angle = lt_mix(1.0, 0.3, lt_ramp(chest->carina.z - z, 20, 170));
    return lt_vec_step(lt_vertebra_centre(chest, z), lt_vec_of(sin(angle), -cos(angle), 0),
                       lt_vertebra_radius(chest, z) + search->aorta->radius_mm + 1);
}

/* Even within, and darker all round: fat or lung. Each direction counts only so much, so that a
 * faint edge on all sides beats a strong one on some. */
static double roundness(const lt_chest *chest, lt_vec centre, double radius_mm) {
    const double inside = lt_ring_mean(&chest->hu, centre, 0.45 * radius_mm, -1000, 1000);
    double score = 0;
    for (int k = 0; k < LT_RING_POINTS; k++) {
        const double within = lt_chest_hu(chest, lt_ring_point(centre, radius_mm - 2.5, k));
        const double beyond = lt_chest_hu(chest, lt_ring_point(centre, radius_mm + 2, k));
        score += lt_clamp(within - beyond, -10, 60) - fmin(fabs(within - inside), 120);
    }
    return score / LT_RING_POINTS - lt_clamp(10 - inside, 0, 100);
}

static double aorta_score(const void *context, lt_vec point, lt_vec guide) {
    const tube_search *search = context;
    const lt_chest *chest = search->chest;
    const double overlap = lt_vertebra_radius(chest, point.z) + search->aorta->radius_mm - 4 -
                           lt_vec_distance(point, lt_vertebra_centre(chest, point.z));
    return roundness(chest, point, search->aorta->radius_mm) -
           0.012 * lt_square(lt_vec_distance(point, guide)) - 5 * fmax(overlap, 0);
}

lt_status lt_aorta_find(lt_arena *arena, const lt_chest *chest, lt_aorta *aorta) {
    const double low_z = lt_grid_box(&chest->hu.grid).low.z;
    double best = -INFINITY;
    for (int size = 0; size < 5; size++) {
        lt_aorta trial = {.radius_mm = (10.5 + 2.25 * size) * fmin(chest->scale + 0.1, 1)};
        const tube_search context = {chest, &trial};
        const lt_track_search search = {fmin(fmax(low_z, chest->carina.z - 200), chest->carina.z),
                                        chest->carina.z + 24 * chest->scale,
                                        34,
                                        4,
                                        &context,
                                        aorta_guide,
                                        aorta_score};
        LT_TRY(lt_track_find(arena, &search, &trial.centre));
        double total = 0;
        for (int k = 0; k < trial.centre.count; k++) {
            total +=
                roundness(chest, lt_track_at(&trial.centre, search.low_z + k * trial.centre.step_z),
                          trial.radius_mm);
        }
        if (total > best) {
            best = total;
            *aorta = trial;
        }
    }
    aorta->arch = lt_vec_step(chest->carina, lt_vec_of(18, -14, 28), chest->scale);
    return LT_OK;
}

double lt_aorta_distance(const lt_aorta *aorta, lt_vec point) {
    const lt_track *track = &aorta->centre;
    const double top_z = track->first_z + (track->count - 1) * track->step_z;
    return fmin(lt_vec_distance(point, lt_track_at(track, fmin(point.z, top_z))),
                lt_vec_distance_to_piece(point, lt_track_at(track, top_z), aorta->arch)) -
           aorta->radius_mm;
}

/* It touches the back of the carina, and runs on down as far from the spine, drifting forward. */
static lt_vec oesophagus_guide(const void *context, double z) {
    const tube_search *search = context;
    const lt_chest *chest = search->chest;
    const lt_vec vertebra = lt_vertebra_centre(chest, z);
    const double at_carina =
        lt_vertebra_centre(chest, chest->carina.z).y - chest->carina.y - 13 * chest->scale;
    const double forward = fmax(at_carina, lt_vertebra_radius(chest, z) + 6) +
                           3 * lt_ramp(chest->carina.z - z, 30, 120);
    return lt_vec_of(lt_mix(vertebra.x, lt_track_at(&search->aorta->centre, z).x, 0.2),
                     vertebra.y - forward, z);
}

/* A ring of muscle, often round a little gas, with fat or lung outside it, and clear of bone. */
static double oesophagus_score(const void *context, lt_vec point, lt_vec guide) {
    const tube_search *search = context;
    const lt_chest *chest = search->chest;
    double score = 0;
    double thinnest_hu = 40;
    for (int k = 0; k < LT_RING_POINTS; k++) {
        const double wall = lt_chest_hu(chest, lt_ring_point(point, 4.5, k));
        const double beyond = lt_chest_hu(chest, lt_ring_point(point, 9, k));
        score += lt_clamp(wall - beyond, 0, 40) - lt_clamp(fabs(wall - 35) - 35, 0, 80);
        thinnest_hu = fmin(thinnest_hu, fmax(wall, beyond));
    }
    const double gas = lt_clamp(thinnest_hu - lt_chest_hu(chest, point) - 100, 0, 200);
    const double behind = lt_chest_hu(chest, lt_vec_of(point.x, point.y + 5, point.z));
    return score / LT_RING_POINTS + 0.3 * gas * (thinnest_hu > -250) -
           0.2 * lt_clamp(behind - 150, 0, 200) - 0.06 * lt_square(lt_vec_distance(point, guide)) -
           6 * fmax(3 - lt_aorta_distance(search->aorta, point), 0);
}

lt_status lt_oesophagus_find(const lt_chest *chest, const lt_aorta *aorta, lt_vec *point) {
    LT_SCRATCH(scratch);
    const tube_search context = {chest, aorta};
    const double behind_heart_z = chest->carina.z - 65 * chest->scale;
    const lt_track_search search = {behind_heart_z - 40, behind_heart_z + 40, 24, 4, &context,
                                    oesophagus_guide,    oesophagus_score};
    lt_track track;
    LT_TRY(lt_track_find(scratch, &search, &track));
    *point = lt_vec_of(lt_sum(track.x, track.count) / track.count,
                       lt_sum(track.y, track.count) / track.count, behind_heart_z);
    return LT_OK;
}
