/* Properties of grown trees, on random lungs. */
#include "tests/unit/support.h"
#include "treegrow/morphometry.h"

typedef struct {
    lt_anatomy anatomy;
    lt_tree tree;
    lt_units units;
    int *unit_map;
} grown;

static void grow(lt_arena *arena, int units, grown *g) {
    const lt_treegrow_settings settings = lt_test_growth(units);
    EXPECT_OK(lt_treegrow(arena, &g->anatomy, &settings, &g->tree, &g->units, &g->unit_map));
    EXPECT(g->units.count == units && g->tree.count == 2 * units - 1);
    EXPECT_OK(lt_tree_check_units(&g->tree, &g->units));
}

/* Returns the mean squared distance of a voxel from its unit's centroid. */
static double expect_voxels_add_up(lt_arena *arena, const grown *g) {
    const lt_grid *grid = &g->anatomy.ct.grid;
    double(*sums)[3] = lt_test_alloc(arena, g->units.count, sizeof *sums);
    double squares = 0;
    double voxels = 0;
    LT_FOR_VOXELS (grid, i) {
        const int u = g->unit_map[i];
        EXPECT((u >= 0) == (g->anatomy.labels.label[i] != 0));
        if (u >= 0) {
            EXPECT(g->units.lobe[u] == g->anatomy.labels.label[i]);
            sums[u][0]++;
            sums[u][1] += fmin(fmax(-g->anatomy.ct.hu[i] / 1000.0, 0), 1);
            sums[u][2] += g->anatomy.ct.hu[i];
            squares +=
                lt_square(lt_vec_distance(lt_grid_point(grid, x, y, z), g->units.position[u]));
            voxels++;
        }
    }
    for (int u = 0; u < g->units.count; u++) {
        EXPECT_NEAR(g->units.total_volume_ml[u], sums[u][0] * lt_grid_voxel_ml(grid), 1e-9);
        EXPECT_NEAR(g->units.gas_volume_ml[u], sums[u][1] * lt_grid_voxel_ml(grid), 1e-9);
        EXPECT_NEAR(g->units.gas_volume_ml[u] + g->units.water_volume_ml[u],
                    g->units.total_volume_ml[u], 1e-9);
        EXPECT_NEAR(g->units.hu[u], sums[u][2] / sums[u][0], 1e-9);
        EXPECT_NEAR(g->units.height_mm[u] + g->units.position[u].y,
                    g->units.height_mm[0] + g->units.position[0].y, 1e-9);
    }
    return squares / voxels;
}

static void expect_branches_obey(const grown *g) {
    const lt_tree *t = &g->tree;
    for (int a = 1; a < t->count; a++) {
        const int parent = t->parent[a];
        EXPECT(t->generation[a] == t->generation[parent] + 1 &&
               lt_vec_distance(t->start[a], t->end[parent]) == 0);
        EXPECT(t->radius_mm[a] > 0 && t->radius_mm[a] < t->radius_mm[parent] &&
               t->length_mm[a] > 0);
        const double angle = lt_vec_angle(lt_vec_sub(t->end[a], t->start[a]),
                                          lt_vec_sub(t->end[parent], t->start[parent]));
        EXPECT(!t->lobe[parent] || angle < M_PI / 3 + 1e-6);
    }
    for (int a = 0; a < t->count; a += 1 + t->count / 20) {
        const lt_vec middle = lt_vec_mix(t->start[a], t->end[a], 0.5);
        for (int u = 0; u < g->units.count; u++) {
            EXPECT(lt_vec_distance(middle, g->units.position[u]) >=
                   lt_vec_distance(middle, g->units.position[t->nearest_unit[a]]) - 1e-6);
        }
    }
}

static void any_count_fills_any_lung(void **state) {
    (void)state;
    const int counts[] = {5, 50, 137, 1000, 4321, 30000, 300000};
    for (int seed = 0; seed < 2 * LT_COUNT(counts) - 1; seed++) {
        LT_SCRATCH(arena);
        const int units = counts[seed % LT_COUNT(counts)];
        grown g = {.anatomy = lt_test_anatomy(arena, seed, units > 5000 ? 1.6 : 3)};
        grow(arena, units, &g);
        expect_voxels_add_up(arena, &g);
        expect_branches_obey(&g);
    }
}

static void the_default_tree_is_like_a_human_one(void **state) {
    (void)state;
    LT_SCRATCH(arena);
    grown g = {.anatomy = lt_test_anatomy(arena, 1, 1.5)};
    grow(arena, 30000, &g);
    lt_morphometry shape;
    EXPECT_OK(lt_morphometry_measure(&g.tree, &shape));
    EXPECT(shape.dead_space_ml > 60 && shape.dead_space_ml < 200);
    EXPECT(shape.terminal_generation_mean > 14 && shape.terminal_generation_mean < 17);
    /* In a cube of edge e, the mean squared distance from the centre is e^2 / 4. */
    const double edge_mm = cbrt(1000 * lt_sum(g.units.total_volume_ml, 30000) / 30000);
    EXPECT(expect_voxels_add_up(arena, &g) < 2 * lt_square(edge_mm) / 4);
}

static void a_missing_lobe_loses_its_bronchus(void **state) {
    (void)state;
    LT_SCRATCH(arena);
    grown g = {.anatomy = lt_test_anatomy(arena, 1, 4)};
    for (int i = 0; i < lt_grid_count(&g.anatomy.ct.grid); i++) {
        g.anatomy.labels.label[i] =
            g.anatomy.labels.label[i] == LT_RIGHT_MIDDLE ? 0 : g.anatomy.labels.label[i];
    }
    grow(arena, 200, &g);
    expect_voxels_add_up(arena, &g);
}

static void morphometry_of_a_regular_tree(void **state) {
    (void)state;
    LT_SCRATCH(arena);
    lt_tree tree;
    EXPECT_OK(lt_tree_alloc(arena, 63, &tree));
    double volume_ml = 0;
    for (int a = 0; a < tree.count; a++) {
        const int generation = tree.generation[a] = ilogb(a + 1);
        tree.parent[a] = (a + 1) / 2 - 1;
        tree.radius_mm[a] = 8 / pow(1.4, generation);
        tree.length_mm[a] = 50 / pow(1.3, generation);
        tree.end[a] = lt_vec_of(cos(generation * M_PI / 6), sin(generation * M_PI / 6), 0);
        volume_ml += M_PI * 64 * 50 / pow(1.4 * 1.4 * 1.3, generation) / 1000;
    }
    lt_morphometry shape;
    EXPECT_OK(lt_morphometry_measure(&tree, &shape));
    EXPECT(shape.strahler_orders == 6 && shape.terminal_generation_mean == 5);
    EXPECT_NEAR(shape.branching_ratio, 2, 1e-9);
    EXPECT_NEAR(shape.diameter_ratio, 1.4, 1e-9);
    EXPECT_NEAR(shape.length_ratio, 1.3, 1e-9);
    EXPECT_NEAR(shape.mean_angle_deg, 30, 1e-9);
    EXPECT_NEAR(shape.dead_space_ml, volume_ml, 1e-9);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_count_fills_any_lung),
        cmocka_unit_test(the_default_tree_is_like_a_human_one),
        cmocka_unit_test(a_missing_lobe_loses_its_bronchus),
        cmocka_unit_test(morphometry_of_a_regular_tree),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
