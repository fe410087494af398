#include "segmentation/imaging/filters.h"

#include "lib/formats/adapters/itk_image.hpp"

#include <itkConnectedComponentImageFilter.h>
#include <itkSignedMaurerDistanceMapImageFilter.h>
#include <itkSmoothingRecursiveGaussianImageFilter.h>

namespace {

template <typename Work>
lt_status guard_filter(const Work &work) {
    return lt::guard(LT_FAILED, "ITK", "a filter failed", "Check that the scan is a whole chest.",
                     work);
}

} // namespace

lt_status lt_filter_smooth(const lt_grid *grid, const float *values, double sigma_mm,
                           float *result) {
    return guard_filter([&] {
        const auto image = lt::borrow(*grid, values);
        auto filter = itk::SmoothingRecursiveGaussianImageFilter<lt::Image<float>>::New();
        filter->SetInput(image);
        filter->InPlaceOff();
        filter->SetSigma(sigma_mm);
        lt::run_into(filter, *grid, result);
    });
}

lt_status lt_filter_distance(const lt_grid *grid, const uint8_t *mask, float *distance_mm) {
    return guard_filter([&] {
        const auto image = lt::borrow(*grid, mask);
        auto filter =
            itk::SignedMaurerDistanceMapImageFilter<lt::Image<uint8_t>, lt::Image<float>>::New();
        filter->SetInput(image);
        filter->UseImageSpacingOn();
        filter->SquaredDistanceOff();
        lt::run_into(filter, *grid, distance_mm);
        const float far_mm = 1e4F; /* ITK leaves its largest float if the mask is empty */
        for (int i = 0; i < lt_grid_count(grid); i++) {
            distance_mm[i] = mask[i] != 0 ? 0 : std::min(std::abs(distance_mm[i]), far_mm);
        }
    });
}

lt_status lt_filter_components(const lt_grid *grid, const uint8_t *mask, int *component,
                               int *count) {
    return guard_filter([&] {
        const auto image = lt::borrow(*grid, mask);
        auto filter = itk::ConnectedComponentImageFilter<lt::Image<uint8_t>, lt::Image<int>>::New();
        filter->SetInput(image);
        lt::run_into(filter, *grid, component);
        *count = static_cast<int>(filter->GetObjectCount());
    });
}
