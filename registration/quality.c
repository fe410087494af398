#include "registration/quality.h"

#include "lib/case/scans/sectors.h"

/* The bounds of a sound motion. docs/validation.md gives the figures of good and of bad ones. */
static const double least_overlap = 0.9;
static const double least_detail_correlation = 0.4;
static const double most_tissue_misplaced = 0.06;
static const double most_round_trip_voxels = 1;
static const double most_landmark_voxels = 1.5;
static const double most_folded_share = 0.001;

/* The lung's gain of volume is its gain of gas, but for blood that comes or goes. */
static const double most_gain_error = 0.1;
static const double blood_share = 0.01; /* of the lung's volume */

static const double notable_unscanned_share = 0.02;

static lt_status follow_sectors(lt_arena *arena, const lt_measured_scan scans[2],
                                const lt_motion *motion, lt_followed_part **parts) {
    LT_SCRATCH(scratch);
    const lt_labels *labels = &scans[0].labels;
    lt_sectors sectors;
    int *sector = NULL;
    LT_TRY(lt_sectors_find(labels, &sectors));
    LT_ALLOC(scratch, sector, lt_grid_count(&labels->grid));
    LT_FOR_VOXELS (&labels->grid, i) {
        sector[i] =
            lt_label_is_lung(labels->label[i])
                ? lt_sector_at(&sectors, labels->label[i], lt_grid_point(&labels->grid, x, y, z))
                : -1;
    }
    return lt_parts_follow(arena, &scans[0], &scans[1], motion, sector, LT_SECTORS, parts);
}

static void balance_tissue(const lt_followed_part *parts, lt_quality *q) {
    double before[LT_SECTORS];
    double after[LT_SECTORS];
    for (int s = 0; s < LT_SECTORS; s++) {
        before[s] = parts[s].first.tissue_g;
        after[s] = parts[s].second.tissue_g;
    }
    const double before_g = lt_sum(before, LT_SECTORS);
    const double after_g = lt_sum(after, LT_SECTORS);
    double variance = 0;
    for (int s = 0; s < LT_SECTORS; s++) {
        if (before[s] > 0) {
            const double ratio = after_g > 0 ? after[s] / after_g * before_g / before[s] : 0;
            variance += before[s] / before_g * lt_square(ratio - 1);
        }
    }
    q->tissue_misplaced = lt_misplaced_share(after, before);
    q->volume_ratio_error = sqrt(variance);
}

static void sum_volumes(const lt_followed_part *parts, const lt_labels *second, lt_quality *q) {
    double second_ml = 0;
    for (int i = 0; i < lt_grid_count(&second->grid); i++) {
        second_ml += lt_label_is_lung(second->label[i]);
    }
    second_ml *= lt_grid_voxel_ml(&second->grid);
    lt_followed_part all = {0};
    for (const lt_followed_part *part = parts; part < parts + LT_SECTORS; part++) {
        all.first_ml += part->first_ml;
        all.second_ml += part->second_ml;
        all.scanned_ml += part->scanned_ml;
        all.matched_ml += part->matched_ml;
        all.round_trip_mm += part->first_ml * part->round_trip_mm;
    }
    q->lung_ml = all.first_ml;
    q->volume_gain_ml = all.second_ml - all.first_ml;
    q->overlap = fmin(2 * all.matched_ml / (all.scanned_ml + second_ml), 1);
    q->unscanned_share = all.second_ml > 0 ? 1 - all.scanned_ml / all.second_ml : 0;
    q->round_trip_mm = all.round_trip_mm / all.first_ml;
}

/* The detail has a mean of 0. */
static double correlate_detail(const lt_appearance *const looks[2], const lt_motion *motion) {
    double sums[3] = {0};
    LT_FOR_VOXELS (&looks[0]->grid, i) {
        const lt_four own = looks[0]->at[i];
        if (own[LT_TRUST] > 0) {
            const lt_vec mm = lt_motion_at(motion, lt_grid_point(&looks[0]->grid, x, y, z)).place;
            lt_four place = {0};
            lt_four slopes[3];
            for (int axis = 0; axis < 3; axis++) {
                place[axis] = (float)lt_grid_locate(&looks[1]->grid, axis, lt_vec_at(mm, axis));
            }
            const lt_four other = lt_appearance_at(looks[1], place, slopes);
            const double trust = own[LT_TRUST] * other[LT_TRUST];
            sums[0] += trust * own[LT_DETAIL] * other[LT_DETAIL];
            sums[1] += trust * lt_square(own[LT_DETAIL]);
            sums[2] += trust * lt_square(other[LT_DETAIL]);
        }
    }
    return sums[1] * sums[2] > 0 ? sums[0] / sqrt(sums[1] * sums[2]) : 0;
}

static void find_folds(const lt_labels *labels, const lt_motion *motion, lt_quality *q) {
    double points = 0;
    double folded = 0;
    double least = INFINITY;
    LT_FOR_VOXELS (&motion->grid, i) {
        const int voxel = lt_grid_find(&labels->grid, lt_grid_point(&motion->grid, x, y, z));
        if (voxel >= 0 && lt_label_is_lung(labels->label[voxel])) {
            points++;
            folded += motion->volume_ratio[i] <= 0;
            least = fmin(least, motion->volume_ratio[i]);
        }
    }
    q->folded_share = folded / fmax(points, 1);
    q->least_volume_ratio = points > 0 ? least : 1;
}

lt_status lt_quality_measure(const lt_measured_scan scans[2], const lt_appearance *const looks[2],
                             const lt_motion *motion, lt_quality *quality) {
    LT_SCRATCH(scratch);
    lt_followed_part *parts = NULL;
    LT_TRY(follow_sectors(scratch, scans, motion, &parts));
    *quality =
        (lt_quality){.voxel_mm = looks[0]->grid.spacing[0],
                     .detail_correlation = correlate_detail(looks, motion),
                     .gas_gain_ml = scans[1].regions.of[0].gas_ml - scans[0].regions.of[0].gas_ml};
    balance_tissue(parts, quality);
    sum_volumes(parts, &scans[1].labels, quality);
    find_folds(&scans[0].labels, motion, quality);
    quality->round_trip_mm = motion->round_trip_mm ? quality->round_trip_mm : NAN;
    return LT_OK;
}

/* Empty for a sound motion. */
static const char *list_faults(lt_arena *arena, const lt_quality *q) {
    const struct {
        bool found;
        const char *text;
    } faults[] = {
        {q->overlap < least_overlap,
         lt_format(arena, "the outlines overlap by only %.2f", q->overlap)},
        {q->detail_correlation < least_detail_correlation,
         lt_format(arena, "the vessels correlate by only %.2f", q->detail_correlation)},
        {q->tissue_misplaced > most_tissue_misplaced,
         lt_format(arena, "%.0f %% of the tissue ends in another sector",
                   100 * q->tissue_misplaced)},
        {q->round_trip_mm > most_round_trip_voxels * q->voxel_mm,
         lt_format(arena, "the way there and back ends %.1f mm from home", q->round_trip_mm)},
        {q->folded_share > most_folded_share,
         lt_format(arena, "%.1f %% of the lung is folded", 100 * q->folded_share)},
        {q->landmarks.mean_mm > most_landmark_voxels * q->voxel_mm,
         lt_format(arena, "it misses the landmarks by %.1f mm", q->landmarks.mean_mm)}};
    const char *all = "";
    for (int k = 0; k < LT_COUNT(faults); k++) {
        if (faults[k].found) {
            all = lt_format(arena, "%s%s%s", all, *all ? "; " : "", faults[k].text);
        }
    }
    return all;
}

/* Both ways may err alike, and a few landmarks may be lucky. So without enough of them the error is
 * never put below half a voxel. */
static double error_mm(const lt_quality *q) {
    enum { ENOUGH_LANDMARKS = 10 };
    const double own_mm = q->landmarks.count > 0 ? q->landmarks.mean_mm : 0;
    return q->landmarks.count >= ENOUGH_LANDMARKS
               ? own_mm
               : fmax(own_mm, fmax(q->round_trip_mm, q->voxel_mm / 2));
}

static void add_figures(const lt_quality *q, lt_node *map) {
    lt_node_add_figure(map, "error_mm", error_mm(q));
    lt_node_add_figure(map, "volume_ratio_error", q->volume_ratio_error);
    lt_node_add_figure(map, "voxel_mm", q->voxel_mm);
    lt_node_add_figure(map, "overlap", q->overlap);
    lt_node_add_figure(map, "detail_correlation", q->detail_correlation);
    lt_node_add_figure(map, "tissue_misplaced", q->tissue_misplaced);
    if (!isnan(q->round_trip_mm)) {
        lt_node_add_figure(map, "round_trip_mm", q->round_trip_mm);
    }
    lt_node_add_figure(map, "folded_share", q->folded_share);
    lt_node_add_figure(map, "least_volume_ratio", q->least_volume_ratio);
    lt_node_add_figure(map, "volume_gain_ml", q->volume_gain_ml);
    lt_node_add_figure(map, "gas_gain_ml", q->gas_gain_ml);
    if (q->landmarks.count > 0) {
        lt_node *own = lt_node_add(map, "landmarks", LT_NODE_MAP);
        lt_node_add_number(own, "count", q->landmarks.count);
        lt_node_add_figure(own, "mean_error_mm", q->landmarks.mean_mm);
        lt_node_add_figure(own, "largest_error_mm", q->landmarks.largest_mm);
        lt_node_add_figure(own, "after_shift_mm", q->landmarks.after_shift_mm);
    }
}

void lt_quality_judge(const lt_quality *quality, lt_remarks *remarks, lt_node *map) {
    LT_SCRATCH(scratch);
    const lt_quality *q = quality;
    const char *faults = list_faults(scratch, q);
    lt_node_add_flag(map, "sound", !*faults);
    add_figures(q, map);
    if (*faults) {
        lt_alarm(remarks,
                 "the registration is poor: %s. No map is measured or fitted by it, and the "
                 "comparison by layers stands. Check both outlines, or give a field of your own "
                 "as the scan's `displacement`",
                 faults);
        return;
    }
    if (q->unscanned_share > notable_unscanned_share) {
        lt_warn(remarks,
                "%.0f %% of the lung moves beyond the second scan's edge, where its gain is only "
                "carried on from its neighbours'",
                100 * q->unscanned_share);
    }
    if (fabs(q->volume_gain_ml - q->gas_gain_ml) >
        fmax(most_gain_error * fabs(q->gas_gain_ml), blood_share * q->lung_ml)) {
        lt_warn(remarks,
                "the registration changes the lung's volume by %+.0f ml, but its gas changes by "
                "%+.0f ml. Likely causes: outlines that differ, contrast agent in one scan, or a "
                "lung that a scan's edge cuts",
                q->volume_gain_ml, q->gas_gain_ml);
    }
}
