#include "segmentation/airways/airways.h"

#include "lib/common/log.h"
#include "lib/common/statistics.h"

enum { RUL = LT_LOBAR_BRONCHI + LT_RIGHT_UPPER, RML, RLL, LUL, LLL };

/* About a whole adult trachea. Lumen further above the carina is larynx or tube, and is not
 * traced. */
static const double longest_trachea_mm = 120;

/* An adult's airways in round figures. They name what is seen, and stand in for what is not. */
static const struct {
    const char *key, *name;
    int parent;
    lt_vec direction;
    double length_mm, radius_share; /* of the trachea's */
    double earliest_mm, latest_mm;  /* from the carina, at which a side branch may leave the stem */
} usual[LT_BRONCHI] = {
    [LT_TRACHEA] = {"trachea", "trachea", -1, {0, 0.2, -0.98}, 90, 1, 0, 0},
    [LT_RIGHT_MAIN] =
        {"right_main", "right main bronchus", LT_TRACHEA, {-0.6, 0.05, -0.8}, 26, 0.8, 0, 0},
    [LT_LEFT_MAIN] =
        {"left_main", "left main bronchus", LT_TRACHEA, {0.72, 0.12, -0.68}, 52, 0.68, 0, 0},
    [LT_INTERMEDIATE] =
        {"intermediate", "bronchus intermedius", LT_RIGHT_MAIN, {-0.4, 0.12, -0.91}, 28, 0.6, 0, 0},
    [RUL] = {"right_upper",
             "right upper lobar bronchus",
             LT_RIGHT_MAIN,
             {-0.88, -0.05, 0.47},
             16,
             0.5,
             4,
             44},
    [RML] = {"right_middle",
             "right middle lobar bronchus",
             LT_INTERMEDIATE,
             {-0.45, -0.82, -0.35},
             16,
             0.35,
             36,
             80},
    [RLL] = {"right_lower",
             "right lower lobar bronchus",
             LT_INTERMEDIATE,
             {-0.42, 0.35, -0.84},
             14,
             0.48,
             0,
             0},
    [LUL] = {"left_upper",
             "left upper lobar bronchus",
             LT_LEFT_MAIN,
             {0.8, -0.45, 0.4},
             16,
             0.52,
             26,
             76},
    [LLL] = {"left_lower",
             "left lower lobar bronchus",
             LT_LEFT_MAIN,
             {0.45, 0.4, -0.8},
             16,
             0.48,
             0,
             0},
};

const char *lt_evidence_name(lt_evidence evidence) {
    return evidence == LT_SEEN ? "seen" : evidence == LT_GIVEN ? "given" : "estimated";
}

/* The node at the end of each airway, or -1; and on each side the stem, down to the lung's base. */
typedef struct {
    int end[LT_BRONCHI];
    int stem_tip[LT_SIDES];
} naming;

static int farthest_node(const lt_lumen *lumen, lt_vec direction) {
    int best = 0;
    for (int n = 1; n < lumen->nodes.count; n++) {
        const lt_vec ahead =
            lt_vec_sub(lumen->nodes.items[n].point, lumen->nodes.items[best].point);
        best = lt_vec_dot(ahead, direction) > 0 ? n : best;
    }
    return best;
}

static int meeting_node(const lt_lumen *lumen, int a, int b) {
    while (a != b) {
        if (a > b) {
            a = lumen->nodes.items[a].parent;
        } else {
            b = lumen->nodes.items[b].parent;
        }
    }
    return a;
}

/* The node on the way to `tip` that lies `length_mm` from the root, or `tip` if that is nearer. */
static int node_along(const lt_lumen *lumen, int tip, double length_mm) {
    while (lumen->nodes.items[tip].parent >= 0 && lumen->nodes.items[tip].length_mm > length_mm) {
        tip = lumen->nodes.items[tip].parent;
    }
    return tip;
}

static double length_to(const lt_lumen *lumen, int node) {
    return lumen->nodes.items[node].length_mm;
}

/* Toward each lung's base: outward, back and down. The left bronchus leaves at the wider angle. */
static const lt_vec right_base_direction = {-0.5, 0.3, -0.8};
static const lt_vec left_base_direction = {0.6, 0.3, -0.75};

/* Each way must lead this far to its own side, and this far in all, or both lie in one tube. */
static const double least_fork_lateral_mm = 7;
static const double least_fork_length_mm = 18;

/* The carina is where the ways to the two lung bases part. */
static bool find_carina(const lt_lumen *lumen, naming *names) {
    names->stem_tip[LT_RIGHT] = farthest_node(lumen, right_base_direction);
    names->stem_tip[LT_LEFT] = farthest_node(lumen, left_base_direction);
    const int carina = meeting_node(lumen, names->stem_tip[LT_RIGHT], names->stem_tip[LT_LEFT]);
    for (lt_side side = 0; side < LT_SIDES; side++) {
        const lt_vec reach = lt_vec_sub(lumen->nodes.items[names->stem_tip[side]].point,
                                        lumen->nodes.items[carina].point);
        if (lt_outward(side) * reach.x < least_fork_lateral_mm ||
            lt_vec_length(reach) < least_fork_length_mm) {
            return false;
        }
    }
    names->end[LT_TRACHEA] = carina;
    return true;
}

/* The middle lobe's bronchus leaves at least this far past the upper lobe's, so that one branch is
 * not taken for both. */
static const double least_intermediate_mm = 10;

/* Reach counts in full up to about the bronchus and its first branches; beyond, it only breaks
 * ties. */
static const double full_reach_mm = 30;
static const double tie_weight = 0.01;

/* The reach that is lost for each mm from the middle of the usual stretch. The allowance lets a
 * short branch near either end of the stretch still score. */
static const double misplaced_weight = 0.5;
static const double allowance_mm = 20;

/* A branch must reach clear of the stem's own lumen: by a length that grows with its share of the
 * trachea's radius, and a margin. */
static const double least_reach_mm_per_share = 20;
static const double reach_margin_mm = 3;

/* And it must lead within 53 degrees of the usual direction. */
static const double least_direction_cosine = 0.6;

/* A path starts in the middle of the stem, so it runs a little longer than the bronchus. */
static const double within_stem_mm = 3;

/* Of the branches that leave the stem in the usual stretch, the one that reaches furthest in the
 * usual direction. Sets the end of its parent and its own. */
static lt_status find_side_branch(const lt_lumen *lumen, double scale, int b, int stem_tip,
                                  naming *names) {
    LT_SCRATCH(scratch);
    const lt_lumen_node *nodes = lumen->nodes.items;
    int *fork = NULL; /* one more than the node at which each path leaves the stem */
    LT_ALLOC(scratch, fork, lumen->nodes.count);
    for (int n = stem_tip; n >= 0; n = nodes[n].parent) {
        fork[n] = n + 1;
    }
    const double carina_mm = length_to(lumen, names->end[LT_TRACHEA]);
    const int before = names->end[LT_RIGHT_MAIN];
    const double earliest = fmax(
        scale * usual[b].earliest_mm,
        b == RML && before >= 0 ? length_to(lumen, before) - carina_mm + least_intermediate_mm : 0);
    const double expected = scale * (usual[b].earliest_mm + usual[b].latest_mm) / 2;
    double best = 0;
    for (int n = 1; n < lumen->nodes.count; n++) {
        fork[n] = fork[n] ? fork[n] : fork[nodes[n].parent];
        const lt_lumen_node *from = &nodes[fork[n] - 1];
        const double along = from->length_mm - carina_mm;
        const lt_vec reach = lt_vec_sub(nodes[n].point, from->point);
        const double ahead = lt_vec_dot(reach, usual[b].direction);
        const double score = fmin(ahead, full_reach_mm) + tie_weight * ahead -
                             misplaced_weight * fabs(along - expected) + allowance_mm;
        if (along >= earliest && along <= scale * usual[b].latest_mm &&
            ahead > least_reach_mm_per_share * usual[b].radius_share + reach_margin_mm &&
            ahead > least_direction_cosine * lt_vec_length(reach) && score > best) {
            best = score;
            names->end[usual[b].parent] = fork[n] - 1;
            names->end[b] =
                node_along(lumen, n, from->length_mm + scale * usual[b].length_mm + within_stem_mm);
        }
    }
    return LT_OK;
}

/* The right main bronchus and the intermedius are about as long, so it takes at most half of
 * both. */
static const double right_main_share = 0.5;

/* A bronchus counts as seen if the lumen runs for most of its usual length. */
static const double least_seen_share = 0.7;

/* A part of the stem whose fork was not found ends at its usual length, if the stem is that long.
 */
static void follow_stem(const lt_lumen *lumen, double scale, int b, int stem_tip, naming *names) {
    const int start = names->end[usual[b].parent];
    if (names->end[b] >= 0 || start < 0) {
        return;
    }
    const double from_mm = length_to(lumen, start);
    double length_mm = scale * usual[b].length_mm;
    if (b == LT_RIGHT_MAIN && names->end[LT_INTERMEDIATE] >= 0) {
        length_mm = fmin(length_mm, right_main_share *
                                        (length_to(lumen, names->end[LT_INTERMEDIATE]) - from_mm));
    }
    if (length_to(lumen, stem_tip) - from_mm > least_seen_share * length_mm) {
        names->end[b] = node_along(lumen, stem_tip, from_mm + length_mm);
    }
}

static lt_status name_bronchi(const lt_lumen *lumen, double scale, naming *names) {
    const int right = names->stem_tip[LT_RIGHT];
    const int left = names->stem_tip[LT_LEFT];
    LT_TRY(find_side_branch(lumen, scale, RUL, right, names));
    LT_TRY(find_side_branch(lumen, scale, RML, right, names));
    LT_TRY(find_side_branch(lumen, scale, LUL, left, names));
    follow_stem(lumen, scale, LT_RIGHT_MAIN, right, names);
    follow_stem(lumen, scale, LT_INTERMEDIATE, right, names);
    follow_stem(lumen, scale, RLL, right, names);
    follow_stem(lumen, scale, LT_LEFT_MAIN, left, names);
    follow_stem(lumen, scale, LLL, left, names);
    return LT_OK;
}

/* Enough to get past an oesophagus or a few bullae. Each trial grows a whole lumen. */
enum { MAX_TRIALS = 5 };

/* Tries seeds until one leads to a carina. Failing that, the first is taken for the trachea alone.
 */
static lt_status find_lumen(lt_arena *arena, const lt_chest *chest, lt_vec given, lt_lumen *lumen,
                            naming *names) {
    lt_points seeds = {0};
    if (isnan(given.x)) {
        LT_TRY(lt_lumen_find_seeds(arena, lumen, chest, &seeds));
    } else {
        LT_PUSH(arena, seeds, given);
    }
    int trials = 0;
    for (int s = 0; s < seeds.count && trials < MAX_TRIALS; s++) {
        if (lt_mask_at(&lumen->hu.grid, lumen->mask, seeds.items[s])) {
            continue;
        }
        trials++;
        LT_TRY(lt_lumen_grow(arena, seeds.items[s], lumen));
        if (lumen->nodes.count > 0 && find_carina(lumen, names)) {
            return name_bronchi(lumen, chest->scale, names);
        }
    }
    if (trials > 1) {
        LT_TRY(lt_lumen_grow(arena, seeds.items[0], lumen));
    }
    LT_REQUIRE(
        isnan(given.x) || lumen->nodes.count > 0,
        "segment.landmarks.trachea_mm does not lie in air within the chest. Give a point in the "
        "lumen, in LPS: Slicer shows RAS, so change the signs of its first two numbers.");
    return LT_OK;
}

/* A lumen that ends further above the expected carina does not show where the trachea ends. */
static const double most_above_carina_mm = 20;

/* A trachea without a fork, as with a blocked main bronchus, is followed to the expected level. */
static int trachea_without_fork(const lt_lumen *lumen, const lt_chest *chest) {
    int node = lumen->nodes.count > 0 ? farthest_node(lumen, lt_vec_of(0, 0, -1)) : -1;
    while (node > 0 && lumen->nodes.items[node].point.z < chest->carina.z) {
        node = lumen->nodes.items[node].parent;
    }
    return node > 0 && lumen->nodes.items[node].point.z < chest->carina.z + most_above_carina_mm
               ? node
               : -1;
}

/* Short enough to follow a bend, and long enough to hide the steps from voxel to voxel. */
static const double piece_mm = 6;

/* Room for the points of a line far longer than any bronchus. */
enum { MAX_LINE = 64 };

/* The radius is measured at stations, each a share of the length further on. The first are skipped,
 * as they still lie in the parent's lumen; the trachea's stop short of its flare at the carina. */
static const int first_station = 4;
static const int last_station = 10;
static const double bronchus_station_share = 0.1;
static const double trachea_station_share = 0.085;

/* Each is measured a little before its station, which keeps the last out of the fork, and across a
 * chord that is centred there. */
static const double centre_before_mm = 2;
static const double chord_before_mm = 7;
static const double chord_after_mm = 3;

/* A bronchus takes the median. Much of a trachea may be measured inside a tube, so its widest parts
 * count. */
static const double bronchus_quantile_share = 0.5;
static const double trachea_quantile_share = 0.85;

static lt_status trace_line(lt_arena *arena, const lt_lumen *lumen, double from_mm, int end,
                            lt_bronchus *bronchus) {
    const double length_mm = length_to(lumen, end) - from_mm;
    const int pieces = lt_clamp_int(lt_round(length_mm / piece_mm), 1, MAX_LINE - 1);
    for (int k = bronchus->line.count; k <= pieces; k++) {
        const int node =
            k == pieces ? end : node_along(lumen, end, from_mm + length_mm * k / pieces);
        LT_PUSH(arena, bronchus->line, lumen->nodes.items[node].point);
    }
    double radii[MAX_LINE];
    int count = 0;
    for (int k = first_station; k <= last_station; k++) {
        const double at_mm =
            from_mm +
            length_mm * (bronchus->parent < 0 ? trachea_station_share : bronchus_station_share) * k;
        const lt_vec centre =
            lumen->nodes.items[node_along(lumen, end, at_mm - centre_before_mm)].point;
        const lt_vec along =
            lt_vec_sub(lumen->nodes.items[node_along(lumen, end, at_mm + chord_after_mm)].point,
                       lumen->nodes.items[node_along(lumen, end, at_mm - chord_before_mm)].point);
        radii[count] =
            lt_vec_length(along) > 0 ? lt_lumen_radius(lumen, centre, lt_vec_unit(along)) : NAN;
        count += !isnan(radii[count]);
    }
    bronchus->radius_mm = count > 0 ? lt_quantile(radii, count,
                                                  bronchus->parent < 0 ? trachea_quantile_share
                                                                       : bronchus_quantile_share)
                                    : NAN;
    return LT_OK;
}

static lt_vec given_end(const lt_landmark_settings *landmarks, int b) {
    const lt_vec none = {NAN, NAN, NAN};
    const lt_vec ends[LT_BRONCHI] = {landmarks->carina_mm,
                                     none,
                                     none,
                                     none,
                                     landmarks->right_upper_mm,
                                     landmarks->right_middle_mm,
                                     landmarks->right_lower_mm,
                                     landmarks->left_upper_mm,
                                     landmarks->left_lower_mm};
    return ends[b];
}

static lt_status make_bronchus(lt_arena *arena, const lt_chest *chest, const naming *names,
                               lt_vec given, int b, lt_airways *airways) {
    const lt_lumen *lumen = &airways->lumen;
    const int parent = usual[b].parent;
    lt_bronchus *bronchus = &airways->bronchi[b];
    *bronchus = (lt_bronchus){usual[b].key, usual[b].name, parent, {0}, NAN, LT_ESTIMATED};
    const lt_vec reach = lt_vec_scale(usual[b].direction, chest->scale * usual[b].length_mm);
    if (parent >= 0) {
        LT_PUSH(arena, bronchus->line, lt_bronchus_end(&airways->bronchi[parent]));
    }
    if (names->end[b] >= 0 && (parent < 0 || names->end[parent] >= 0)) {
        const double from_mm = parent < 0
                                   ? fmax(0, length_to(lumen, names->end[b]) - longest_trachea_mm)
                                   : length_to(lumen, names->end[parent]);
        bronchus->evidence = LT_SEEN;
        LT_TRY(trace_line(arena, lumen, from_mm, names->end[b], bronchus));
    }
    if (!isnan(given.x)) {
        bronchus->line.count = lt_min(bronchus->line.count, 1);
        bronchus->evidence = LT_GIVEN;
    }
    if (bronchus->line.count == 0) {
        LT_PUSH(arena, bronchus->line, lt_vec_sub(isnan(given.x) ? chest->carina : given, reach));
    }
    if (bronchus->line.count == 1) {
        LT_PUSH(arena, bronchus->line,
                isnan(given.x) ? lt_vec_add(bronchus->line.items[0], reach) : given);
    }
    return LT_OK;
}

/* An adult's, which stands in for a trachea that cannot be measured. */
static const double usual_trachea_radius_mm = 8.5;

/* A trachea is wider than a main bronchus. Below this share of one, a tube was measured instead. */
static const double least_trachea_share = 0.9;

/* Airways vary within these shares of the expected radius, and a measurement is held to them. */
static const double least_radius_share = 0.5;
static const double most_radius_share = 1.6;

/* A radius far from the usual one is more likely a failed measurement.
 */
static void settle_radii(const lt_chest *chest, lt_airways *airways) {
    const double trachea_mm = usual_trachea_radius_mm * chest->scale;
    lt_bronchus *trachea = &airways->bronchi[LT_TRACHEA];
    const double main_mm =
        fmax(airways->bronchi[LT_RIGHT_MAIN].radius_mm, airways->bronchi[LT_LEFT_MAIN].radius_mm);
    if (trachea->radius_mm < least_trachea_share * main_mm) {
        trachea->radius_mm = main_mm / usual[LT_RIGHT_MAIN].radius_share;
        lt_log_warn("the trachea seems narrower than a main bronchus, as when a tube fills it, and "
                    "is taken as %.1f mm",
                    trachea->radius_mm);
    }
    for (int b = 0; b < LT_BRONCHI; b++) {
        lt_bronchus *bronchus = &airways->bronchi[b];
        const double expected =
            usual[b].radius_share * (b == LT_TRACHEA ? trachea_mm : airways->bronchi[0].radius_mm);
        const double radius = lt_clamp(lt_or(bronchus->radius_mm, expected),
                                       least_radius_share * expected, most_radius_share * expected);
        if (bronchus->evidence == LT_ESTIMATED) {
            lt_log_warn("the %s was not seen, and is estimated%s", bronchus->name,
                        b == LT_TRACHEA || b > LT_LOBAR_BRONCHI ? "; segment.landmarks can place it"
                                                                : "");
        } else if (radius != bronchus->radius_mm) {
            lt_log_warn("the radius of the %s could not be measured, and is taken as %.1f mm",
                        bronchus->name, radius);
        }
        bronchus->radius_mm = radius;
    }
}

lt_status lt_airways_find(lt_arena *arena, const lt_chest *chest,
                          const lt_landmark_settings *landmarks, lt_airways *airways) {
    naming names = {.end = {-1, -1, -1, -1, -1, -1, -1, -1, -1}};
    LT_TRY(lt_lumen_prepare(arena, chest, &airways->lumen));
    LT_TRY(find_lumen(arena, chest, lt_to_upright(chest->roll, landmarks->trachea_mm),
                      &airways->lumen, &names));
    if (names.end[LT_TRACHEA] < 0) {
        names.end[LT_TRACHEA] = trachea_without_fork(&airways->lumen, chest);
    }
    for (int b = 0; b < LT_BRONCHI; b++) {
        const lt_vec given = lt_to_upright(chest->roll, given_end(landmarks, b));
        LT_REQUIRE(
            isnan(given.x) || lt_mask_at(&chest->hu.grid, chest->body, given),
            "the landmark of the %s lies outside the chest. Give it in LPS: Slicer shows RAS, so "
            "change the signs of its first two numbers.",
            b == LT_TRACHEA ? "carina" : usual[b].name);
        LT_TRY(make_bronchus(arena, chest, &names, given, b, airways));
    }
    settle_radii(chest, airways);
    return LT_OK;
}

/* A lumen is not round, and its line is not quite central, so it may reach this far from the
 * line. */
static const double hold_radius_factor = 1.5;
static const double hold_margin_mm = 2;

bool lt_airways_hold(const lt_airways *airways, lt_vec point) {
    if (!lt_mask_at(&airways->lumen.hu.grid, airways->lumen.mask, point)) {
        return false;
    }
    for (int b = 0; b < LT_BRONCHI; b++) {
        const lt_bronchus *bronchus = &airways->bronchi[b];
        const lt_vec *line = bronchus->line.items;
        const lt_vec above =
            lt_vec_add(line[0], lt_vec_of(0, 0, b == LT_TRACHEA ? longest_trachea_mm : 0));
        for (int k = 0; k < bronchus->line.count; k++) {
            if (lt_vec_distance_to_piece(point, k ? line[k - 1] : above, line[k]) <
                hold_radius_factor * bronchus->radius_mm + hold_margin_mm) {
                return true;
            }
        }
    }
    return false;
}

double lt_airways_distance(const lt_airways *airways, lt_vec point) {
    double nearest = INFINITY;
    for (int b = 0; b < LT_BRONCHI; b++) {
        const lt_bronchus *bronchus = &airways->bronchi[b];
        nearest = fmin(nearest, lt_vec_distance_to_piece(point, bronchus->line.items[0],
                                                         lt_bronchus_end(bronchus)) -
                                    bronchus->radius_mm);
    }
    return nearest;
}

/* Two points of a line may coincide, but an airway without length would have no resistance. */
static const double least_piece_mm = 0.5;

lt_status lt_airways_to_tree(lt_arena *arena, const lt_airways *airways, lt_roll roll,
                             lt_tree *tree) {
    int count = 0;
    for (int b = 0; b < LT_BRONCHI; b++) {
        count += airways->bronchi[b].line.count - 1;
    }
    LT_TRY(lt_tree_alloc(arena, count, tree));
    int last[LT_BRONCHI] = {0};
    for (int b = 0, a = 0; b < LT_BRONCHI; b++) {
        const lt_bronchus *bronchus = &airways->bronchi[b];
        const int above = bronchus->parent < 0 ? -1 : last[bronchus->parent];
        for (int k = 1; k < bronchus->line.count; k++, a++) {
            tree->start[a] = lt_to_scan(roll, bronchus->line.items[k - 1]);
            tree->end[a] = lt_to_scan(roll, bronchus->line.items[k]);
            tree->parent[a] = k == 1 ? above : a - 1;
            tree->generation[a] = above < 0 ? 0 : tree->generation[above] + 1;
            tree->lobe[a] = lt_max(b - LT_LOBAR_BRONCHI, 0);
            tree->estimated[a] = bronchus->evidence == LT_ESTIMATED;
            tree->radius_mm[a] = bronchus->radius_mm;
            tree->length_mm[a] =
                fmax(lt_vec_distance(tree->start[a], tree->end[a]), least_piece_mm);
            last[b] = a;
        }
    }
    return LT_OK;
}
