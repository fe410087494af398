#include "lib/formats/adapters/vtk_outlines.h"

#include "lib/formats/adapters/adapter.hpp"

#include <vtkImageStencilData.h>
#include <vtkNew.h>

#include <algorithm>

lt_status lt_vtk_fill_outlines(const lt_edge *edges, int count, const int *size, uint8_t *pixels) {
    return lt::guard(LT_FAILED, "an outline", "cannot be filled", "Export it as a label map.", [&] {
        const int extent[] = {0, size[0] - 1, 0, size[1] - 1, 0, 0};
        vtkImageStencilRaster raster(&extent[2]);
        raster.SetTolerance(0);
        raster.PrepareForNewData();
        for (int i = 0; i < count; i++) {
            raster.InsertLine(edges[i].from, edges[i].to);
        }
        const vtkNew<vtkImageStencilData> stencil;
        stencil->SetExtent(extent);
        stencil->AllocateExtents();
        raster.FillStencilData(stencil, extent);
        for (int y = 0; y < size[1]; y++, pixels += size[0]) {
            int first = 0;
            int last = 0;
            for (int run = 0; stencil->GetNextExtent(first, last, 0, extent[1], y, 0, run) != 0;) {
                std::fill(pixels + first, pixels + std::max(first, last + 1), 1);
            }
        }
    });
}
