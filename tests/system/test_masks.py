"""The user's masks and landmarks, and chests that are hard to segment."""
import numpy as np
import pytest
from pydicom import uid
from scipy import ndimage
from scipy.spatial.transform import Rotation

from mask_files import write_dicom_seg, write_seg_nrrd, write_structure_set
from support import (NO_FISSURES, arrays, dice, figures, notes, read_csv, read_image, read_nifti, read_vtk, read_yaml, refusal, run, warnings, write_nifti)


def segment(case, **settings):
    run("segment", case, **settings)
    return read_image(case / "out/segment/labels.vti")[0]


def lung(labels):
    return np.where(labels == 6, 0, labels)


def finer_and_flipped(values, affine):
    change = np.diag([-0.5, 1, 1, 1])
    change[0, 3] = len(values) - 0.75
    return values.repeat(2, axis=0)[::-1], affine @ change


@pytest.mark.parametrize(
    "numbers, settings",
    [
        ([1, 2, 3, 4, 5, 6], {}),
        ([3, 4, 5, 1, 2, 0], {}),
        ([12, 13, 14, 10, 11, 16], {}),
        ([15, 16, 17, 13, 14, 43], {}),
        ([9, 8, 7, 50, 40, 0], {"segment__mask_labels": {9: "right_upper", 8: "right_middle", 7: "right_lower", 50: "left_upper", 40: "left_lower"}}),
    ],
    ids=["lungtwin", "lungmask", "totalsegmentator", "totalsegmentator_v1", "table"],
)
def test_lobes_on_another_grid(case, truth, numbers, settings):
    mask = np.array([0, *numbers], "u1")[truth[0]]
    if numbers[5] > 6:
        mask[:5, :5, :5] = 5  # TotalSegmentator's liver
    write_nifti(case / "mask.nii.gz", *finer_and_flipped(mask, truth[1]))
    assert np.array_equal(lung(segment(case, segment__mask="mask.nii.gz", **settings)), lung(truth[0]))
    assert figures(case, "segment")["fissures"]["left_oblique"]["evidence"] == "given"
    assert ("left out: 5" in notes(case, "segment")) == (numbers[5] > 6) and "mask" not in warnings(case, "segment").replace("segment.mask", "")


def test_a_folder_and_a_region_to_exclude(case, truth):
    (case / "masks").mkdir()
    names = ["upper_lobe_right", "middle_lobe_right", "lower_lobe_right", "upper_lobe_left", "lower_lobe_left"]
    for label, name in enumerate(names, start=1):
        write_nifti(case / f"masks/lung_{name}.nii.gz", (truth[0] == label).astype("u1"), truth[1])
    effusion = np.zeros_like(truth[0])
    effusion[:, 70:] = 1
    write_nifti(case / "effusion.nii", effusion, truth[1])
    labels = segment(case, segment__mask="masks", segment__exclude="effusion.nii")
    assert np.array_equal(lung(labels), lung(truth[0]) * (1 - effusion))

    hu = read_image(case / "out/load/ct.vti")[0][lung(labels) > 0]
    table = read_csv(case / "out/segment/aeration.csv")
    expected = {"volume_ml": 0.027 * len(hu), "gas_ml": 0.027 * np.clip(-hu / 1000, 0, 1).sum(), "tissue_mass_g": 0.027 * (1 + hu / 1000).sum(),
                "non_aerated": np.mean(hu >= -100), "poorly_aerated": np.mean((hu > -500) & (hu < -100)), "hyper_aerated": np.mean(hu < -900)}
    assert {key: table[key][0] for key in expected} == pytest.approx(expected, rel=1e-6)
    assert [table["gas_ml"][1:6].sum(), table["gas_ml"][6:16].sum()] == pytest.approx([table["gas_ml"][0]] * 2)


@pytest.mark.parametrize("right, left", [(255, 255), (2, 1)])
def test_whole_lungs_are_sided_by_position_and_divided(case, truth, right, left):
    write_nifti(case / "mask.nii", np.array([0, right, right, right, left, left, 0], "u1")[truth[0]], truth[1])
    labels = lung(segment(case, segment__mask="mask.nii"))
    assert np.array_equal(labels > 0, lung(truth[0]) > 0) and np.array_equal(labels > 3, lung(truth[0]) > 3)
    assert all(dice(labels == lobe, truth[0] == lobe) > 0.85 for lobe in range(1, 6))


def test_masks_that_cannot_be_right(case, truth):
    labels, affine = truth
    far = affine.copy()
    far[2, 3] += 900
    for values, own, settings, expected in [
        (labels[::-1], affine, {}, "mirrored"),
        (labels, affine, {"segment__mask_preset": "lungmask"}, "left for right"),
        (np.array([0, 1, 3, 2, 4, 5, 6], "u1")[labels], affine, {}, "do not lie where"),
        (labels, far, {}, "no lung within the scan"),
        (labels / np.float32(7), affine, {}, "not a label map"),
    ]:
        write_nifti(case / "mask.nii", values, own)
        message = refusal("segment", case, segment__mask="mask.nii", **settings)
        assert "mask.nii" in message and expected in message


LOBES = ["RUL", "right middle lobe", "Lung_RLL", "superior lobe of left lung", "LeftLower"]


def lobes_by_name(labels, order=range(1, 6)):
    return {LOBES[label - 1]: labels == label for label in order}


def block(labels, *where):
    region = np.zeros(labels.shape, bool)
    region[where] = True
    return region


def test_dicom_seg_by_its_codes_less_an_effusion_in_a_structure_set(case, truth):
    labels, affine = truth
    effusion = block(labels, slice(None), slice(66, None)) & (lung(labels) > 0)
    segments = {"a": np.isin(labels, (1, 4)), "b": labels == 5, "c": labels == 2, "d": labels == 3, "Mr Smith": lung(labels) == 0, "e": effusion}
    codes = {"a": ("45653009", None), "b": ("90572001", "7771000"), "c": ("72481006", None), "d": ("90572001", "24028007"), "e": ("60046008", None)}
    (case / "series").mkdir()
    write_dicom_seg(case / "series/1-1", affine, segments, codes)
    write_structure_set(case / "rs.dcm", affine, {"Lungs": labels == 2, "Heart": labels == 1, "Pleural effusion": effusion}, uid.DeflatedExplicitVRLittleEndian)
    assert np.array_equal(lung(segment(case, segment__mask="series", segment__exclude="rs.dcm")), lung(labels) * ~effusion)
    assert "segment.mask are left out: 5, 6" in notes(case, "segment") and "segment.exclude are left out: 10, 11" in notes(case, "segment")
    assert "Smith" not in (case / "out/segment/stage.yaml").read_text()


def test_a_structure_set_with_holes_less_a_compressed_fractional_seg(case, truth):
    labels, affine = truth
    labels[ndimage.binary_erosion(labels == 5, iterations=8)] = 0
    assert (labels != read_nifti(case / "generated/truth.nii.gz")[0]).any()
    write_structure_set(case / "rs.dcm", affine, {"Lungs-GTV": labels == 6, "Lung_L": ndimage.binary_dilation(labels == 4), **lobes_by_name(labels), "empty": labels < 0})
    aerated = block(labels, slice(None), slice(0, 30))
    write_dicom_seg(case / "seg.dcm", affine, {"anything": aerated}, fractional=True, syntax=uid.RLELossless)
    assert np.array_equal(lung(segment(case, segment__mask="rs.dcm", segment__exclude="seg.dcm")), lung(labels) * ~aerated)
    assert "segment.exclude takes away is aerated lung" in warnings(case, "segment")


def test_layers_of_renumbered_lobes_go_by_name(case, truth):
    labels, affine = truth
    nodule, dense = block(labels, slice(80, 90), slice(40, 50), slice(50, 60)), ndimage.binary_erosion(labels == 3, iterations=3)
    labels[dense] = 0
    write_seg_nrrd(case / "m.seg.nrrd", affine, {"nodule": nodule, "consolidation": dense}, lobes_by_name(labels, (1, 3, 2)), lobes_by_name(labels, (5, 4)))
    printed = run("segment", case, segment__mask="m.seg.nrrd")
    assert np.array_equal(lung(read_image(case / "out/segment/labels.vti")[0]), lung(labels))
    assert "leaves out 1 'nodule'" in printed and "segment 2 of the mask is left out" in warnings(case, "segment")


def test_a_value_in_both_lungs_is_parted_and_named(case, truth):
    labels, affine = truth
    painted = np.where((labels == 3) & block(labels, slice(None), slice(55, None)), 5, labels).astype("u1")
    write_seg_nrrd(case / "m.seg.nrrd", affine, {f"Segment_{value}": painted == value for value in range(1, 7)})
    assert np.array_equal(lung(segment(case, segment__mask="m.seg.nrrd")), lung(labels))
    assert "value 5 of the mask lies in both lungs" in warnings(case, "segment")


def test_a_segment_named_as_one_lung_that_holds_both(case, truth):
    labels = lung(truth[0])
    write_dicom_seg(case / "mask.dcm", truth[1], {"Lung_L": labels > 0})
    found = lung(segment(case, segment__mask="mask.dcm"))
    assert np.array_equal(found > 0, labels > 0) and np.array_equal(found > 3, labels > 3)
    assert "segment 1 of the mask lies in both lungs" in warnings(case, "segment")


def test_named_masks_that_cannot_be_right(case, truth):
    labels, affine = truth
    right, left = np.isin(labels, (1, 2, 3)), np.isin(labels, (4, 5))
    for segments, settings, expected in [
        ({"Lung_L": right, "Lung_R": left}, {}, "names put left for right"),
        ({"Lung_L": right}, {}, "segment 1 lies on the other side"),
        ({"Heart": right, "Keuhko": left}, {}, "1 'Heart', 2 'Keuhko'. Say which are in segment.mask_labels"),
        ({"a": right, "b": left}, {"segment__mask_labels": {"A": "left_lung", 2: "right_lung"}}, "left for right"),
        ({"a": right, "b": left}, {"segment__mask_labels": {"c": "lung"}}, "no segment 'c'"),
    ]:
        write_dicom_seg(case / "mask.dcm", affine, segments)
        message = refusal("segment", case, segment__mask="mask.dcm", **settings)
        assert "mask.dcm" in message and expected in message
    write_structure_set(case / "rs.dcm", affine, {"Lungs": right})
    write_seg_nrrd(case / "m.seg.nrrd", affine, {"Lung_R": right}, {"Lung_L": left})
    for name, expected in [("mask.dcm", "cut short"), ("rs.dcm", "cut short"), ("m.seg.nrrd", "cannot be read")]:
        (case / name).write_bytes((case / name).read_bytes()[:-999])
        assert expected in refusal("segment", case, segment__mask=name)
    (case / "mask.dcm").write_bytes((case / "mask.dcm").read_bytes()[:150])  # GDCM aborts on this
    assert "cut short" in refusal("segment", case, segment__mask="mask.dcm")


def test_masks_that_are_flipped_or_of_another_scan(case, truth):
    labels, affine = truth
    lungs = (lung(labels) > 0).astype("u1")
    smaller = affine @ [[0.85, 0, 0, 8], [0, 1.1, 0, -6], [0, 0, 0.8, 9], [0, 0, 0, 1]]
    for values, own, expected in [
        (lungs[::-1], affine, "flipped against the scan, left for right (mirrored):"),
        (lungs[:, ::-1], affine, "flipped against the scan, front for back:"),
        (labels[:, :, ::-1], affine, "flipped against the scan, head for feet"),
        (lungs, np.diag([-1, -1, 1, 1]) @ affine, "left for right (mirrored) and front for back"),
        (np.roll(lungs, 7, axis=1), affine, "mm off the lungs"),
        (lungs, smaller, "of another scan"),
    ]:
        write_nifti(case / "mask.nii", values, own)
        assert expected in refusal("segment", case, segment__mask="mask.nii")


def test_a_right_mask_of_an_airless_lung_beside_an_injured_one(case, truth):
    hu, affine = read_image(case / "out/load/ct.vti")
    labels = lung(truth[0])
    filled = ndimage.binary_dilation(np.isin(labels, (3, 4, 5))) & (hu < 0)
    hu[filled] = np.random.default_rng(1).normal(30, 14, filled.sum())
    assert np.array_equal(lung(rescan(case, hu, affine, segment__mask="generated/truth.nii.gz")), labels)
    assert "outline" not in warnings(case, "segment")
    write_nifti(case / "mask.nii", (labels[::-1] > 0).astype("u1"), affine)
    assert "flipped" in refusal("segment", case, segment__mask="mask.nii")


def test_labels_corrected_in_place_are_kept_and_used(case):
    path = case / "out/segment/labels.nii.gz"
    labels, affine = read_nifti(path)
    labels[:, :, :30] = 0
    write_nifti(path, labels, affine)
    edited = path.read_bytes()
    assert "once segment.mask names it" in run("lungtwin", "run", case)
    run("lungtwin", "run", case, "--to", "treegrow", segment__mask="out/segment/labels.nii.gz")
    assert path.read_bytes() == edited
    assert figures(case, "treegrow")["total_volume_ml"] == pytest.approx(0.027 * np.sum(lung(labels) > 0), rel=1e-5)
    assert "has been edited" in refusal("lungtwin", "run", case)


def rescan(case, hu, affine, **settings):
    write_nifti(case / "scan.nii", hu, affine)
    run("load", case, ct="scan.nii")
    return segment(case, **settings)


def test_an_airless_lung_with_unseen_airways_and_landmarks(case, truth):
    hu, affine = read_image(case / "out/load/ct.vti")
    filled = np.isin(truth[0], (4, 5, 6))
    hu[filled] = np.random.default_rng(1).normal(30, 14, filled.sum())
    labels = rescan(case, hu, affine, segment__landmarks={"carina_mm": [0, 0, 0], "left_lower_mm": [48, 16, -57]})
    assert dice(np.isin(labels, (4, 5)), np.isin(truth[0], (4, 5))) > 0.88
    assert "left upper lobar bronchus was not seen" in warnings(case, "segment")
    assert figures(case, "segment")["airways"]["left_lower"]["evidence"] == "given"
    airways = read_vtk(case / "out/segment/airways.vtp")
    assert airways.GetPoint(airways.GetNumberOfPoints() - 1) == (48, 16, -57) and arrays(airways)["estimated"].any()
    assert "LPS" in refusal("segment", case, segment__landmarks={"carina_mm": [900, 0, 0]})


@pytest.mark.parametrize("degrees, settings", [(20, {}), (-12, {"segment__mask": "mask.nii"})])
def test_a_rolled_patient(case, truth, degrees, settings):
    hu, affine = read_image(case / "out/load/ct.vti")
    middle = (affine @ [*(np.array(hu.shape) - 1) / 2, 1])[:3]
    turn = Rotation.from_euler("z", degrees, degrees=True)

    def places():
        airways = read_vtk(case / "out/segment/airways.vtp")
        oesophagus = read_yaml(case / "out/segment/landmarks.yaml")["oesophagus_mm"]
        return np.array([airways.GetPoint(airways.GetNumberOfPoints() - 1), oesophagus])

    expected = middle + turn.apply(places() - middle)
    affine[:2, 3] -= 45
    hu, labels = (ndimage.rotate(np.pad(values, [(15, 15), (15, 15), (0, 0)], constant_values=air), degrees, reshape=False, order=order, cval=air)
                  for values, air, order in [(hu, -1000, 1), (truth[0], 0, 0)])
    write_nifti(case / "mask.nii", (lung(labels) > 0).astype("u1"), affine)
    found = rescan(case, hu, affine, **settings)
    assert figures(case, "segment")["roll_degrees"] == pytest.approx(degrees, abs=1.1)
    assert dice(lung(found) > 0, lung(labels) > 0) > 0.95 and all(dice(found == label, labels == label) > 0.7 for label in range(1, 7))
    assert places() == pytest.approx(expected, abs=6)


def test_a_long_scan_with_an_arm_mattress_air_and_gut_gas(case, truth):
    hu, affine = read_image(case / "out/load/ct.vti")
    below = np.repeat(hu[:, :, :1], 90, axis=2)
    below[40:80, 25:45, 20:70] = -1000
    hu = np.pad(np.concatenate([below, hu], axis=2), [(30, 0), (0, 12), (0, 0)], constant_values=-1000)
    hu[5:36, 25:65] = 40
    hu[27:33, 35:55, 5:-5] = -1000
    hu[40:140, 84:102] = np.where(hu[40:140, 84:102] < -900, -930, hu[40:140, 84:102])
    affine[:3, 3] -= [90, 0, 270]
    found = lung(rescan(case, hu, affine, segment=NO_FISSURES)) > 0
    assert dice(found[30:, :-12, 90:], lung(truth[0]) > 0) > 0.95 and found.sum() == found[30:, :-12, 90:].sum()


def test_a_cut_lung_is_a_warning_and_no_lung_an_error(case):
    hu, affine = read_image(case / "out/load/ct.vti")
    rescan(case, hu[:, :, :78], affine, segment=NO_FISSURES)
    assert "edge of the scan cuts" in warnings(case, "segment")
    write_nifti(case / "scan.nii", hu[:, :, :1].repeat(40, axis=2), affine)
    run("load", case, ct="scan.nii")
    assert "no aerated lung" in refusal("segment", case)
