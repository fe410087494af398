"""The header against the anatomy, on the phantom."""
import re

import nibabel
import numpy as np
import pytest
from scipy import ndimage

from support import figures, read_image, record, refusal, run, warnings, write_nifti, write_yaml
from test_scans import image, save


@pytest.fixture(scope="module")
def chest(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chest")
    run("sample", folder, voxel_mm=3)
    write_yaml(folder / "case.yaml", {"ct": "generated/dicom"})
    run("load", folder)
    assert record(folder, "load")["warnings"] == record(folder, "load")["notes"] == []
    return read_image(folder / "out/load/ct.vti")


def write(folder, hu, affine):
    write_nifti(folder / "a.nii", hu, affine)
    write_yaml(folder / "case.yaml", {"ct": "a.nii", "load": {"position": "supine"}})


def loaded(folder, **settings):
    run("load", folder, **settings)
    return read_image(folder / "out/load/ct.vti")[0]


def test_a_mirror_image_is_an_alarm(tmp_path, chest):
    hu, affine = chest
    write(tmp_path, hu[::-1], affine)
    run("load", tmp_path)
    assert record(tmp_path, "load")["alarms"] == 1
    assert all(part in warnings(tmp_path, "load") for part in ("heart lies on the right", "mirrored", "load.orientation: RPS"))
    assert np.array_equal(loaded(tmp_path, load__orientation="RPS"), hu) and warnings(tmp_path, "load") == ""
    assert read_image(tmp_path / "out/load/ct.vti")[1] == pytest.approx(affine)


@pytest.mark.parametrize("fault, cause", [
    (lambda hu: hu[::-1, ::-1], "spine lies in front"), (lambda hu: hu[:, ::-1], "front and back are exchanged"),
    (lambda hu: hu[:, :, ::-1], "head and feet are exchanged"), (lambda hu: hu[::-1, :, ::-1], "upside down"),
    (np.rot90, "spine lies to the side"), (lambda hu: hu.transpose(1, 0, 2), "spine lies to the side"),
    (lambda hu: hu.T, "runs from side to side"), (lambda hu: hu.transpose(0, 2, 1)[:, ::-1], "runs from front to back")])
def test_the_refusal_gives_the_value_that_mends_it(tmp_path, chest, fault, cause):
    hu, affine = chest
    write(tmp_path, fault(hu), affine)
    message = refusal("load", tmp_path)
    assert cause in message
    assert np.array_equal(loaded(tmp_path, load__orientation=re.search(r"load.orientation: (\w+)", message)[1]), hu)
    assert warnings(tmp_path, "load") == ""


def test_stating_the_headers_word_gets_past_a_refusal(tmp_path, chest):
    hu, affine = chest
    write(tmp_path, hu[:, :, ::-1], affine)
    assert np.array_equal(loaded(tmp_path, load__orientation="LPS"), hu[:, :, ::-1])
    assert "the anatomy suggests LPI" in warnings(tmp_path, "load")


@pytest.mark.parametrize("voxel, cause", [([1, 1, 1], "too small"), ([0.3, 0.3, 0.3], "too small"), ([3, 3, 1], "too flat"),
                                          ([5, 5, 5], "too large"), ([3, 3, 6], "too long")])
def test_a_lost_voxel_size(tmp_path, chest, voxel, cause):
    hu, _ = chest
    write(tmp_path, hu, np.diag([*voxel, 1]))
    message = refusal("load", tmp_path)
    assert cause in message and "load.voxel_mm" in message
    assert np.array_equal(loaded(tmp_path, load__voxel_mm=[3, 3, 3]), hu) and warnings(tmp_path, "load") == ""
    if cause == "too small":
        run("load", tmp_path, load__voxel_mm=voxel)
        assert cause in warnings(tmp_path, "load")


def test_without_an_orientation_the_anatomy_decides(tmp_path, chest):
    hu, affine = chest
    write(tmp_path, hu, affine)
    bare = nibabel.Nifti1Image(hu[:, :, ::-1], None)
    bare.header.set_zooms([3, 3, 3])
    nibabel.save(bare, tmp_path / "a.nii")
    assert np.array_equal(loaded(tmp_path), hu) and figures(tmp_path, "load")["orientation"] == "LPI"
    assert "LPI was taken from the anatomy" in warnings(tmp_path, "load")


def test_a_prone_patient_with_the_right_header_and_with_a_wrong_one(tmp_path, chest):
    hu, _ = chest

    def scan(**attributes):
        save(tmp_path, [image(hu[::-1, ::-1, k], [0, 0, 3 * k], PixelSpacing=[3, 3], **attributes) for k in range(hu.shape[2])])

    scan(PatientPosition="HFP", ImageOrientationPatient=[-1, 0, 0, 0, -1, 0])
    assert np.array_equal(loaded(tmp_path), hu) and warnings(tmp_path, "load") == ""
    scan(PatientPosition="HFS")
    assert "load.position" in refusal("load", tmp_path)
    assert np.array_equal(loaded(tmp_path, load__orientation="RAS"), hu) and "state it in load.position" in warnings(tmp_path, "load")


def airless(hu, where):
    return np.where(where(*np.indices(hu.shape, sparse=True)) & ndimage.binary_fill_holes(hu[:, :, :1] > -500, np.ones((3, 3, 1))),
                    np.maximum(hu, 30), hu)


@pytest.mark.parametrize("change", [
    lambda hu: ndimage.rotate(hu, 40, order=0, cval=-1000), lambda hu: hu[:, :, :55], lambda hu: hu[:, :, 55:],
    lambda hu: airless(hu, lambda x, y, z: x < 55), lambda hu: airless(hu, lambda x, y, z: (x > 28) & (x < 60) & (y < 45) & (z < 55)),
], ids=["rolled", "bases", "tips", "right lung airless", "middle lobe airless"])
def test_no_false_alarm(tmp_path, chest, change):
    hu, affine = chest
    write(tmp_path, change(hu), affine)
    run("load", tmp_path)
    assert warnings(tmp_path, "load") == ""
