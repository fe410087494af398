#include "segmentation/load/values.h"

#include "lib/common/log.h"

static size_t voxel_count(const lt_volume *volume) {
    return (size_t)volume->size[0] * (size_t)volume->size[1] * (size_t)volume->size[2];
}

/* Air and aerated lung, with room for noise but not for the padding round the field of view. */
static const float least_gas_hu = -1100;
static const float most_gas_hu = -400;

/* From fat to enhanced organs. */
static const float least_tissue_hu = -200;
static const float most_tissue_hu = 200;

/* Where that tissue lies if the offset of 1024 was left in. Otherwise only dense bone is there. */
static const float least_shifted_hu = 850;
static const float most_shifted_hu = 1200;

/* Dense bone fills less of a scan than one voxel in so many. */
static const size_t shifted_one_in = 20;

/* Even a loosely framed chest has gas, and tissue, in more than one voxel in so many. */
static const size_t present_one_in = 200;

/* The values next to a window's edge, within this, show that it cuts through a spread of them. A
 * drawn object of one density has none. */
static const float edge_band_hu = 30;

/* A window piles up more than one voxel in so many on its edge, and more than so many in all. */
static const size_t piled_one_in = 5000;
static const size_t least_piled = 100;

/* And for so many on its edge, it leaves at least one in the band. */
static const size_t most_piled_per_near = 200;

static bool is_window_edge(const lt_volume *volume, float edge) {
    size_t piled = 0;
    size_t near = 0;
    const size_t count = voxel_count(volume);
    for (size_t i = 0; i < count; i++) {
        piled += volume->values[i] == edge;
        near += fabsf(volume->values[i] - edge) < edge_band_hu;
    }
    return piled > count / piled_one_in && piled > least_piled &&
           (near - piled) * most_piled_per_near > piled;
}

/* A window must reach beyond these, or else aerated lung or the ribs are lost. */
static const float most_floor_hu = -900;
static const float least_ceiling_hu = 500;

/* One that reaches beyond these takes nothing that is used. */
static const float harmless_floor_hu = -980;
static const float harmless_ceiling_hu = 1000;

/* `low` and `high` are the extremes, padding aside. */
static lt_status check_window(const lt_volume *volume, float low, float high) {
    LT_SCRATCH(scratch);
    /* Grey levels and normalised values are piled up too, but are no Hounsfield units at all. */
    if (low >= 0 || high - low < most_tissue_hu) {
        return LT_OK;
    }
    const bool floored = low > harmless_floor_hu && is_window_edge(volume, low);
    const bool capped = high <= harmless_ceiling_hu && is_window_edge(volume, high);
    const char *finding =
        lt_format(scratch, "values are clipped to a window, from %g to %g HU", low, high);
    LT_REQUIRE(!floored || low <= most_floor_hu,
               "its %s, so the density of the lung is lost. Give the original CT.", finding);
    LT_REQUIRE(!capped || high > least_ceiling_hu,
               "its %s, so the bone that outlines the chest is lost. Give the original CT.",
               finding);
    if (floored || capped) {
        lt_log_warn("the scan's %s; give the original CT if you have it", finding);
    }
    return LT_OK;
}

/* A chest in Hounsfield units has much gas near -1000, much tissue near 0, and little at 1000. */
static lt_status check_hounsfield(const lt_volume *volume) {
    size_t gas = 0;
    size_t tissue = 0;
    size_t shifted_tissue = 0;
    float low = INFINITY;
    float low_unpadded = INFINITY;
    float high = -INFINITY;
    const size_t count = voxel_count(volume);
    for (size_t i = 0; i < count; i++) {
        const float value = volume->values[i];
        gas += value > least_gas_hu && value < most_gas_hu;
        tissue += value > least_tissue_hu && value < most_tissue_hu;
        shifted_tissue += value > least_shifted_hu && value < most_shifted_hu;
        low = value < low ? value : low;
        low_unpadded = value > LT_AIR_HU && value < low_unpadded ? value : low_unpadded;
        high = value > high ? value : high;
    }
    LT_REQUIRE(shifted_tissue < count / shifted_one_in || gas > shifted_tissue,
               "its values are not Hounsfield units: soft tissue lies near 1000, so they seem "
               "offset by 1024. Export the scan again with its rescale applied.");
    LT_TRY(check_window(volume, low_unpadded, high));
    LT_REQUIRE(gas > count / present_one_in && tissue > count / present_one_in,
               "its values, from %g to %g, are not those of a chest CT in Hounsfield units, with "
               "air near -1000 and tissue near 0. Give the original CT, not a mask or a windowed "
               "or normalised copy.",
               low, high);
    return LT_OK;
}

static void limit_range(lt_volume *volume) {
    size_t undefined = 0;
    const size_t count = voxel_count(volume);
    for (size_t i = 0; i < count; i++) {
        const float value = volume->values[i];
        undefined += isnan(value) != 0;
        volume->values[i] = value > LT_MAX_HU ? LT_MAX_HU : value > LT_AIR_HU ? value : LT_AIR_HU;
    }
    if (undefined > 0) {
        lt_log_warn("%zu voxels hold no number, and are taken as air", undefined);
    }
}

lt_status lt_values_settle(lt_volume *volume) {
    LT_TRY(check_hounsfield(volume));
    limit_range(volume);
    return LT_OK;
}
