/* Space-filling growth by splitting clouds of voxels (Tawhai et al. 2000). */
#include "treegrow/growth.h"

#include "lib/common/heap.h"
#include "lib/common/log.h"

/* A cloud at the end of a short branch waits until the others are this many times smaller. Stopping
 * it for good would leave a few giant units, and cap the number of units. */
static const double short_branch_handicap = 3;
static const double shortest_branch_mm = 0.1;
static const double longest_aspect = 2; /* of a cloud's length to its width across the cut */
enum { SPREAD_SAMPLE = 500 };

lt_vec lt_growth_centroid(const lt_growth *growth, int first, int count) {
    int64_t sum[3] = {0};
    for (const lt_voxel *v = growth->voxels + first; v < growth->voxels + first + count; v++) {
        sum[0] += v->x;
        sum[1] += v->y;
        sum[2] += v->z;
    }
    return lt_grid_point(&growth->labels->grid, (double)sum[0] / count, (double)sum[1] / count,
                         (double)sum[2] / count);
}

static lt_vec direction_of(const lt_branch *branch) {
    const lt_vec along = lt_vec_sub(branch->end, branch->start);
    return lt_vec_length(along) > 0 ? lt_vec_unit(along) : lt_vec_of(0, 0, -1);
}

/* The plane through the branch and its cloud's centroid, or through the branch and its parent
 * where the centroid lies straight ahead. */
static lt_vec splitting_normal(const lt_growth *growth, const lt_branch *branch) {
    const double in_line = 0.01;
    const lt_vec along = direction_of(branch);
    lt_vec normal = lt_vec_cross(along, lt_vec_unit(lt_vec_sub(branch->centroid, branch->end)));
    if (lt_vec_length(normal) < in_line && branch->parent >= 0) {
        normal = lt_vec_cross(along, direction_of(&growth->branches.items[branch->parent]));
    }
    return lt_vec_length(normal) < in_line ? lt_vec_perpendicular(along) : lt_vec_unit(normal);
}

/* The covariance of a cloud times `direction`, from a sample of its voxels. */
static lt_vec spread_along(const lt_growth *growth, const lt_branch *branch, lt_vec direction) {
    const int stride = 1 + branch->count / SPREAD_SAMPLE / 2 * 2;
    lt_vec sum = {0, 0, 0};
    for (int i = 0; i < branch->count; i += stride) {
        const lt_voxel v = growth->voxels[branch->first + i];
        const lt_vec offset =
            lt_vec_sub(lt_grid_point(&growth->labels->grid, v.x, v.y, v.z), branch->centroid);
        sum = lt_vec_step(sum, offset, lt_vec_dot(offset, direction));
    }
    return sum;
}

/* Every such plane holds the branch, so on their own they cut the lung into needles that point at
 * the hilum, and a unit would average the CT over centimetres. A long cloud is therefore cut
 * across. */
static lt_vec keep_compact(const lt_growth *growth, const lt_branch *branch, lt_vec normal) {
    lt_vec rows[3];
    for (int axis = 0; axis < 3; axis++) {
        rows[axis] = spread_along(growth, branch, lt_vec_of(axis == 0, axis == 1, axis == 2));
    }
    lt_vec longest = lt_vec_step(direction_of(branch), normal, 0.1);
    double most = 0;
    for (int round = 0; round < 12; round++) {
        longest = lt_vec_of(lt_vec_dot(rows[0], longest), lt_vec_dot(rows[1], longest),
                            lt_vec_dot(rows[2], longest));
        most = lt_vec_length(longest);
        longest = lt_vec_unit(longest);
    }
    const double own = normal.x * lt_vec_dot(rows[0], normal) +
                       normal.y * lt_vec_dot(rows[1], normal) +
                       normal.z * lt_vec_dot(rows[2], normal);
    return most > lt_square(longest_aspect) * own ? longest : normal;
}

/* Moves the voxels behind the plane through the centroid to the front, and counts them. */
static int partition(const lt_growth *growth, const lt_branch *branch, lt_vec normal) {
    const lt_grid *grid = &growth->labels->grid;
    const lt_vec slope = {normal.x * grid->spacing[0], normal.y * grid->spacing[1],
                          normal.z * grid->spacing[2]};
    const double level =
        lt_vec_dot(normal, lt_vec_sub(branch->centroid, lt_grid_point(grid, 0, 0, 0)));
    lt_voxel *voxels = growth->voxels + branch->first;
    int behind = 0;
    for (int i = 0; i < branch->count; i++) {
        const lt_voxel voxel = voxels[i];
        voxels[i] = voxels[behind];
        voxels[behind] = voxel;
        behind += slope.x * voxel.x + slope.y * voxel.y + slope.z * voxel.z < level;
    }
    return behind;
}

/* A few voxels may all lie in the plane. Some axis then parts them, since no two coincide. */
static int split_cloud(const lt_growth *growth, const lt_branch *branch) {
    int behind =
        partition(growth, branch, keep_compact(growth, branch, splitting_normal(growth, branch)));
    for (int axis = 0; axis < 3 && (behind == 0 || behind == branch->count); axis++) {
        behind = partition(growth, branch, lt_vec_of(axis == 0, axis == 1, axis == 2));
    }
    return lt_clamp_int(behind, 1, branch->count - 1);
}

static lt_vec limit_angle(lt_vec wanted, lt_vec along, double max_angle) {
    if (lt_vec_length(wanted) == 0) {
        return along;
    }
    if (lt_vec_angle(wanted, along) <= max_angle) {
        return lt_vec_unit(wanted);
    }
    lt_vec across = lt_vec_step(wanted, along, -lt_vec_dot(wanted, along));
    across = lt_vec_length(across) > 1e-9 ? lt_vec_unit(across) : lt_vec_perpendicular(along);
    return lt_vec_step(lt_vec_scale(along, cos(max_angle)), across, sin(max_angle));
}

static lt_branch daughter_of(const lt_growth *growth, const lt_treegrow_settings *settings,
                             int parent, int first, int count) {
    const lt_branch *stem = &growth->branches.items[parent];
    const lt_vec centroid = lt_growth_centroid(growth, first, count);
    const lt_vec wanted = lt_vec_sub(centroid, stem->end);
    const lt_vec direction =
        limit_angle(wanted, direction_of(stem), settings->max_angle_deg * M_PI / 180);
    const double length =
        fmax(settings->branch_fraction * lt_vec_length(wanted), shortest_branch_mm);
    return (lt_branch){
        .parent = parent,
        .lobe = stem->lobe,
        .estimated = true,
        .start = stem->end,
        .end = lt_vec_step(stem->end, direction, length),
        .length_mm = length,
        .first = first,
        .count = count,
        .centroid = centroid,
    };
}

static lt_status offer(lt_arena *arena, lt_heap *waiting, const lt_treegrow_settings *settings,
                       const lt_branch *branch, int index) {
    const double handicap = branch->length_mm < settings->min_length_mm ? short_branch_handicap : 1;
    return branch->count > 1 ? lt_heap_push(arena, waiting, -branch->count / handicap, index)
                             : LT_OK;
}

lt_status lt_growth_fill(lt_arena *arena, const lt_treegrow_settings *settings, lt_growth *growth) {
    LT_SCRATCH(scratch);
    lt_heap waiting = {0};
    int clouds = 0;
    for (int b = 0; b < growth->branches.count; b++) {
        clouds += growth->branches.items[b].daughters == 0;
        LT_TRY(offer(scratch, &waiting, settings, &growth->branches.items[b], b));
    }
    for (; clouds < settings->units && waiting.count > 0; clouds++) {
        const int b = lt_heap_pop(&waiting).item;
        lt_branch *stem = &growth->branches.items[b];
        const int behind = split_cloud(growth, stem);
        const lt_branch pair[] = {
            daughter_of(growth, settings, b, stem->first, behind),
            daughter_of(growth, settings, b, stem->first + behind, stem->count - behind),
        };
        stem->daughters = 2;
        for (int i = 0; i < 2; i++) {
            LT_TRY(offer(scratch, &waiting, settings, &pair[i], growth->branches.count));
            LT_PUSH(arena, growth->branches, pair[i]);
        }
        lt_log_progress("growing", log(clouds) / log(settings->units));
    }
    if (clouds < settings->units) {
        lt_log_warn("the lung has only %d voxels, so that is the number of units, not %d", clouds,
                    settings->units);
    }
    return LT_OK;
}
