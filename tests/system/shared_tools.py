"""The tools of ../shared, with faster ways to the same results."""
import importlib

import numpy as np
from scipy import ndimage
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkImagingGeneral import vtkImageEuclideanDistance

from support import NO_FISSURES, SHARED, write_nifti, write_yaml


def tool(monkeypatch, name):
    monkeypatch.syspath_prepend(SHARED / "tools")
    monkeypatch.setattr(importlib.import_module("volumes"), "onto", onto)
    monkeypatch.setattr(ndimage, "distance_transform_edt", distance)
    return importlib.import_module(name)


def write_scan(case, hu, affine):
    """For a test of the outline. Uncompressed, which is much faster."""
    write_nifti(case / "ct.nii", hu.round().astype("i2"), affine)
    write_yaml(case / "case.yaml", {"ct": "ct.nii", "segment": NO_FISSURES})


def onto(labels, affine, shape, target_affine):
    """As volumes.onto, for grids whose axes run alike."""
    to_source = np.linalg.inv(affine) @ target_affine
    assert np.allclose(to_source[:3, :3], np.diag(to_source.diagonal()[:3]))
    for axis, size in enumerate(shape):
        nearest = np.floor(to_source[axis, axis] * np.arange(size) + to_source[axis, 3] + 0.5).astype(int)
        outside = (nearest < 0) | (nearest >= labels.shape[axis])
        labels = labels.take(nearest, axis, mode="clip")
        np.moveaxis(labels, axis, 0)[outside] = 0
    return labels


def distance(away, sampling):
    """As ndimage.distance_transform_edt, in a fifth of the time. VTK is right only if a step along x is 1."""
    image, transform = vtkImageData(), vtkImageEuclideanDistance()
    image.SetDimensions(away.shape)
    image.SetSpacing(sampling / sampling[0])
    image.GetPointData().SetScalars(numpy_to_vtk(away.ravel("F").astype("u1"), deep=True))
    transform.SetInputData(image)
    transform.Update()
    squares = vtk_to_numpy(transform.GetOutput().GetPointData().GetScalars())
    return sampling[0] * np.sqrt(squares).reshape(away.shape, order="F")
