/* ITK images that borrow our arrays. */
#ifndef LT_FORMATS_ADAPTERS_ITK_IMAGE_HPP
#define LT_FORMATS_ADAPTERS_ITK_IMAGE_HPP

#include "lib/formats/adapters/adapter.hpp"
#include "lib/formats/image.h"

#include <itkImage.h>
#include <itkMultiThreaderBase.h>

#include <algorithm>
#include <omp.h>

namespace lt {

template <typename T>
using Image = itk::Image<T, 3>;

template <typename T>
typename Image<T>::Pointer borrow(const lt_grid &grid, const T *values) {
    itk::MultiThreaderBase::SetGlobalDefaultNumberOfThreads(omp_get_max_threads());
    auto image = Image<T>::New();
    typename Image<T>::SizeType size;
    std::copy_n(grid.size, 3, size.begin());
    image->SetRegions(size);
    image->SetSpacing(grid.spacing);
    image->SetOrigin(grid.origin);
    image->GetPixelContainer()->SetImportPointer(const_cast<T *>(values), lt_grid_count(&grid));
    return image;
}

template <typename Filter, typename T>
void run_into(const Filter &filter, const lt_grid &grid, T *values) {
    filter->Update();
    std::copy_n(filter->GetOutput()->GetBufferPointer(), lt_grid_count(&grid), values);
}

} // namespace lt

#endif
