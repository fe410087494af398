#include "segmentation/chest.h"

static const double spacing_mm = 2;
static const double survey_spacing_mm = 3;
static const double tissue_hu = -400;
static const double free_air_hu = -940;
static const double adult_width_mm = 270; /* between the outer edges of the lungs */

/* Marks as body whatever lies between body in front and body behind, unless it is free air. This
 * holds in a lung that the edge of the field of view has cut open. */
static void close_columns(const lt_map *hu, int z, uint8_t *body) {
    const lt_grid *grid = &hu->grid;
    for (int x = 0; x < grid->size[0]; x++) {
        int front = 0;
        int back = grid->size[1] - 1;
        while (front < back && !body[lt_grid_index(grid, x, front, z)]) {
            front++;
        }
        while (back > front && !body[lt_grid_index(grid, x, back, z)]) {
            back--;
        }
        for (int y = front + 1; y < back; y++) {
            body[lt_grid_index(grid, x, y, z)] |=
                hu->value[lt_grid_index(grid, x, y, z)] > free_air_hu;
        }
    }
}

/* Slice by slice, so that a tube from the trachea to the room lets nothing in. */
static lt_status fill_slices(const lt_map *hu, uint8_t *body) {
    LT_SCRATCH(scratch);
    lt_grid slice = hu->grid;
    slice.size[2] = 1;
    const int area = lt_grid_count(&slice);
    int *queue = NULL;
    uint8_t *outside = NULL;
    LT_ALLOC(scratch, queue, area);
    LT_ALLOC(scratch, outside, area);
    for (int z = 0; z < hu->grid.size[2]; z++) {
        uint8_t *own = body + (ptrdiff_t)z * area;
        close_columns(hu, z, body);
        int end = 0;
        for (int i = 0; i < area; i++) {
            outside[i] = !own[i] && (i < slice.size[0] || i >= area - slice.size[0]);
            queue[end] = i;
            end += outside[i];
        }
        for (int next = 0; next < end; next++) {
            int neighbours[6];
            for (int k = lt_grid_neighbours(&slice, queue[next], neighbours) - 1; k >= 0; k--) {
                if (!own[neighbours[k]] && !outside[neighbours[k]]) {
                    outside[neighbours[k]] = 1;
                    queue[end++] = neighbours[k];
                }
            }
        }
        for (int i = 0; i < area; i++) {
            own[i] = !outside[i];
        }
    }
    return LT_OK;
}

/* The opening sheds the couch, sheets and cables. */
static lt_status find_body(lt_arena *arena, const lt_map *hu, uint8_t **body) {
    LT_ALLOC(arena, *body, lt_grid_count(&hu->grid));
    for (int i = 0; i < lt_grid_count(&hu->grid); i++) {
        (*body)[i] = hu->value[i] > tissue_hu;
    }
    LT_TRY(lt_mask_grow(&hu->grid, *body, -3));
    LT_TRY(lt_mask_keep_largest(&hu->grid, *body, NULL));
    LT_TRY(lt_mask_grow(&hu->grid, *body, 3));
    return fill_slices(hu, *body);
}

/* The largest space of gas with tissue in it. Gut, whose gas is pure, counts for little. */
static lt_status find_main_gas(const lt_map *hu, const uint8_t *body, uint8_t *gas) {
    LT_SCRATCH(scratch);
    const lt_grid *grid = &hu->grid;
    float *weight = NULL;
    LT_ALLOC(scratch, weight, lt_grid_count(grid));
    for (int i = 0; i < lt_grid_count(grid); i++) {
        gas[i] = body[i] && hu->value[i] < -300;
        weight[i] = hu->value[i] > free_air_hu ? 1 : 0.2F;
    }
    /* Shrinking drops the trachea too, and with it the way up to the throat. */
    LT_TRY(lt_mask_grow(grid, gas, -4.5));
    return lt_mask_keep_largest(grid, gas, weight);
}

/* The box of the slices in which the gas is more than a trachea. */
static lt_box bound_lung(const lt_grid *grid, const uint8_t *gas) {
    const double least_area_mm2 = 300;
    lt_box box = lt_box_empty();
    for (int z = 0; z < grid->size[2]; z++) {
        lt_box own = lt_box_empty();
        int count = 0;
        for (int i = lt_grid_index(grid, 0, 0, z); i < lt_grid_index(grid, 0, 0, z + 1); i++) {
            if (gas[i]) {
                lt_box_add(&own, lt_grid_point_at(grid, i));
                count++;
            }
        }
        if (count * grid->spacing[0] * grid->spacing[1] > least_area_mm2) {
            lt_box_add(&box, own.low);
            lt_box_add(&box, own.high);
        }
    }
    return lt_box_grown(box, 8);
}

/* `roll` may be null. */
static lt_status survey(const lt_ct *ct, const lt_box *given, lt_box *lung, lt_box *crop,
                        lt_roll *roll) {
    LT_SCRATCH(scratch);
    lt_map hu;
    uint8_t *body = NULL;
    uint8_t *gas = NULL;
    LT_TRY(lt_map_resample(scratch, ct, lt_grid_box(&ct->grid), survey_spacing_mm, &hu));
    LT_TRY(find_body(scratch, &hu, &body));
    LT_ALLOC(scratch, gas, lt_grid_count(&hu.grid));
    LT_TRY(find_main_gas(&hu, body, gas));
    *lung = given ? *given : bound_lung(&hu.grid, gas);
    LT_REQUIRE(lung->high.z >= lung->low.z, "no aerated lung was found. Check that the scan is of "
                                            "a chest, or give the lungs as segment.mask.");
    /* Airless lung may reach far above and below the gas. */
    const double low_z = fmin(lung->low.z - 20, fmax(lung->low.z - 130, lung->high.z - 340));
    const double high_z = lung->high.z + 60;
    *crop = *lung;
    LT_FOR_VOXELS (&hu.grid, i) {
        const lt_vec point = lt_grid_point(&hu.grid, x, y, z);
        if (body[i] && point.z >= low_z && point.z <= high_z) {
            lt_box_add(crop, point);
        }
    }
    *crop = lt_box_grown(*crop, 6);
    return roll ? lt_roll_measure(&hu, body, *lung, roll) : LT_OK;
}

typedef struct {
    const lt_chest *chest;
    lt_vec guide;
} spine_search;

static lt_vec spine_guide(const void *context, double z) {
    const lt_vec guide = ((const spine_search *)context)->guide;
    return lt_vec_of(guide.x, guide.y, z);
}

/* Soft tissue in a ring of bone, with a block of bone in front. */
static double spine_score(const void *context, lt_vec point, lt_vec guide) {
    const lt_map *hu = &((const spine_search *)context)->chest->hu;
    const double canal = lt_ring_mean(hu, point, 4, -1000, 300);
    if (canal < -60 || canal > 200) {
        return -150;
    }
    const lt_vec body = {point.x, point.y - 21, point.z};
    return lt_ring_mean(hu, point, 12, -100, 300) + lt_ring_mean(hu, body, 8, -300, 160) -
           2 * fmax(canal, 30) - 0.5 * fabs(point.x - guide.x);
}

/* The search starts from the middle of the back at the level of the lungs. */
static lt_status find_spine(lt_arena *arena, const lt_box *lung, lt_chest *chest) {
    const lt_grid *grid = &chest->hu.grid;
    lt_vec sum = {0, 0, 0};
    double count = 0;
    LT_FOR_VOXELS (grid, i) {
        const lt_vec point = lt_grid_point(grid, x, y, z);
        if (chest->body[i] && point.z >= lung->low.z && point.z <= lung->high.z) {
            sum = lt_vec_add(sum, point);
            count++;
        }
    }
    LT_REQUIRE(count > 0, "no body was found around the lungs. Check that the scan is of a chest.");
    lt_vec back = lt_vec_scale(sum, 1 / count);
    const double middle_y = back.y;
    while (lt_mask_at(grid, chest->body, back)) {
        back.y += spacing_mm;
    }
    const spine_search context = {chest, {back.x, lt_mix(middle_y, back.y, 0.42), 0}};
    const lt_box box = lt_grid_box(grid);
    const lt_track_search search = {box.low.z, box.high.z,  56,         25,
                                    &context,  spine_guide, spine_score};
    return lt_track_find(arena, &search, &chest->spine);
}

/* By the wider half of the gas, since the other may be airless. */
static double measure_scale(const lt_chest *chest, const lt_box *lung) {
    const double middle_x = lt_track_at(&chest->spine, (lung->low.z + lung->high.z) / 2).x;
    return lt_clamp(2 * fmax(lung->high.x - middle_x, middle_x - lung->low.x) / adult_width_mm, 0.6,
                    1.2);
}

lt_status lt_chest_find(lt_arena *arena, const lt_ct *ct, const lt_box *lung_box, lt_chest *chest) {
    lt_box lung;
    lt_box crop;
    LT_TRY(survey(ct, lung_box, &lung, &crop, &chest->roll));
    chest->ct = *ct;
    if (chest->roll.sine != 0) {
        LT_TRY(lt_turn_upright(arena, ct, crop, chest->roll, &chest->ct));
        const lt_vec middle = lt_vec_mix(lung.low, lung.high, 0.5);
        const lt_vec shift = lt_vec_sub(lt_to_upright(chest->roll, middle), middle);
        const lt_box moved = {lt_vec_add(lung.low, shift), lt_vec_add(lung.high, shift)};
        LT_TRY(survey(&chest->ct, lung_box ? &moved : NULL, &lung, &crop, NULL));
    }
    LT_TRY(lt_map_resample(arena, &chest->ct, crop, spacing_mm, &chest->hu));
    LT_TRY(find_body(arena, &chest->hu, &chest->body));
    LT_TRY(find_spine(arena, &lung, chest));
    chest->apex_z = lung.high.z;
    chest->scale = measure_scale(chest, &lung);
    chest->carina = lt_vertebra_centre(
        chest, fmax(chest->apex_z - 75 * chest->scale, lt_mix(lung.low.z, lung.high.z, 0.4)));
    chest->carina.y -= 36 * chest->scale;
    return LT_OK;
}

double lt_vertebra_radius(const lt_chest *chest, double z) {
    return chest->scale * lt_mix(13, 19, lt_ramp(chest->apex_z - z, 20, 260));
}

lt_vec lt_vertebra_centre(const lt_chest *chest, double z) {
    lt_vec centre = lt_track_at(&chest->spine, z);
    centre.y -= 5 + lt_vertebra_radius(chest, z);
    return centre;
}
