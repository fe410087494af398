"""NIfTI headers, the choice of a series, and the containers that scans come in."""
import struct
import zipfile

import nibabel
import numpy as np
import pydicom
import pytest
from pydicom.fileset import FileSet

from support import notes, refusal, run, warnings, write_nifti, write_yaml
from test_scans import AFFINE, HU, ORIGIN, SPACING, X, Y, Z, expect, group, image, load, save, series

RAS = np.diag([-1, -1, 1, 1]) @ AFFINE
MIRROR = np.diag([-1, 1, 1, 1])


def nifti(folder, sform=RAS, qform=None, name="a.nii", kind=nibabel.Nifti1Image, values=HU, code=1, header=None):
    picture = kind(values, None, header)
    picture.header.set_zooms(SPACING)
    picture.header.set_qform(qform, int(qform is not None))
    picture.header.set_sform(sform, code * (sform is not None))
    nibabel.save(picture, folder / name)
    write_yaml(folder / "case.yaml", {"ct": name, "load": {"position": "supine"}})
    return folder / name


@pytest.mark.parametrize("sform, qform, code, said", [
    (RAS, MIRROR @ RAS, 1, "disagree; the sform was used"), (RAS, MIRROR @ RAS, 2, "disagree; the sform was used"),
    (np.diag([2, 2, 2, 1]) @ RAS, RAS, 4, "disagree; the qform was used"), (np.zeros((4, 4)), RAS, 1, "disagree; the qform was used"),
    (RAS, RAS, 2, ""), (None, RAS, 0, "")])
def test_two_orientations(tmp_path, sform, qform, code, said):
    nifti(tmp_path, sform, qform, code=code)
    expect(tmp_path)
    assert said in warnings(tmp_path, "load") and bool(said) == bool(warnings(tmp_path, "load"))


def test_a_qform_of_swapped_and_mirrored_axes(tmp_path):
    affine = RAS[:, [2, 1, 0, 3]]
    nifti(tmp_path, None, affine, values=HU.T)
    expect(tmp_path)


def test_two_voxel_sizes(tmp_path):
    nifti(tmp_path, np.diag([-1, -1, 1.0, 1]))
    load(tmp_path)
    assert "pixdim of 0.8 x 0.6 x 2.5 mm" in warnings(tmp_path, "load")


def test_no_orientation(tmp_path):
    nifti(tmp_path, None)
    assert np.array_equal(load(tmp_path)[0], HU[::-1, ::-1])
    assert "RAS is assumed" in warnings(tmp_path, "load") and "load.orientation" in warnings(tmp_path, "load")
    assert np.array_equal(load(tmp_path, load__orientation="LPS")[0], HU) and warnings(tmp_path, "load") == ""


@pytest.mark.parametrize("degrees, said", [(0.2, "taken for rounding"), (15, "resampled")])
def test_a_skew(tmp_path, degrees, said):
    skewed = RAS.copy()
    skewed[1, 2] = 2.5 * np.tan(np.radians(degrees))
    nifti(tmp_path, skewed)
    assert np.array_equal(load(tmp_path)[0], HU) == (degrees < 1)
    assert said in notes(tmp_path, "load") and warnings(tmp_path, "load") == ""


@pytest.mark.parametrize("kind, name", [(nibabel.Nifti2Image, "a.nii.gz"), (nibabel.Nifti2Pair, "a.hdr"), (nibabel.Nifti1Pair, "a.img.gz")])
@pytest.mark.parametrize("order", "<>")
def test_nifti_2_pairs_and_byte_orders(tmp_path, kind, name, order):
    header = kind.header_class(endianness=order)
    header.set_data_dtype("i4")
    nifti(tmp_path, name=name, kind=kind, header=header)
    expect(tmp_path)


def test_a_rescale_and_metres(tmp_path):
    path = nifti(tmp_path, None, np.diag([0.001, 0.001, 0.001, 1]) @ RAS, values=(2 * HU + 2048).astype("u2"))
    content = bytearray(path.read_bytes())
    struct.pack_into("<ff", content, 112, 0.5, -1024)
    content[123] = 1
    path.write_bytes(content)
    expect(tmp_path)


@pytest.mark.parametrize("name, other", [("a.hdr", "a.img"), ("a.img", "a.hdr")])
def test_a_pair_counts_as_one_and_may_be_cut_short(tmp_path, name, other):
    nifti(tmp_path, name=name, kind=nibabel.Nifti1Pair)
    expect(tmp_path)
    (tmp_path / other).write_bytes((tmp_path / other).read_bytes()[:-200])
    assert "its input ct has changed" in run("lungtwin", "status", tmp_path)
    assert all(part in refusal("load", tmp_path) for part in (other, "cut short"))


@pytest.mark.parametrize("low, high, lost", [(-1000, 150, "bone"), (-1000, 400, "bone"), (-160, 240, "lung"), (-800, 3000, "lung")])
def test_values_clipped_to_a_window(tmp_path, low, high, lost):
    values = np.where(X < 10, -1000 + 15 * Y + Z, np.where(X < 18, -200 + 15 * Y + Z, 100 + 40 * Y + Z))
    nifti(tmp_path, values=values.astype("i2"))
    load(tmp_path)
    assert warnings(tmp_path, "load") == ""
    nifti(tmp_path, values=values.clip(low, high).astype("i2"))
    message = refusal("load", tmp_path)
    assert "clipped to a window" in message and lost in message


def test_a_drawn_object_of_even_densities_is_not_clipped(tmp_path):
    values = np.where(X < 12, -850, 40).astype("i2")
    write_nifti(tmp_path / "a.nii", values, AFFINE)
    write_yaml(tmp_path / "case.yaml", {"ct": "a.nii"})
    expect(tmp_path, values)


def test_settings_overrule_the_header(tmp_path):
    nifti(tmp_path, np.eye(4), values=HU.transpose(2, 0, 1)[::-1])
    values, affine = load(tmp_path, load__orientation="ilp", load__voxel_mm=[2.5, 0.8, 0.6])
    assert np.array_equal(values, HU) and np.diag(affine)[:3] == pytest.approx(SPACING)
    assert "three letters" in refusal("load", tmp_path, load__orientation="LRS")
    assert "three lengths" in refusal("load", tmp_path, load__voxel_mm=[1, -1, 1])
    nifti(tmp_path, np.diag([1000, 1000, 1000, 1]))
    assert "load.voxel_mm" in refusal("load", tmp_path)


def other(hu=HU + 9, **attributes):
    return series(hu, **{"SeriesInstanceUID": "1.2.5", "SeriesNumber": 5, **attributes})


@pytest.mark.parametrize("kind", [["DERIVED", "SECONDARY", "AXIAL"], ["ORIGINAL", "PRIMARY", "AXIAL", "MIP"]])
def test_a_thick_sharp_original_before_a_thin_soft_derived_series(tmp_path, kind):
    save(tmp_path, series(ConvolutionKernel="LUNG")[::2] + other(ImageType=kind))
    assert np.array_equal(load(tmp_path)[0], HU[:, :, ::2])
    load(tmp_path, load__series=5)
    assert ("projection" in warnings(tmp_path, "load")) == ("MIP" in kind)


@pytest.mark.parametrize("kernel", ["YA", "YC", "L"])
def test_philips_kernels(tmp_path, kernel):
    save(tmp_path, series(ConvolutionKernel="B")[:-1] + other(ConvolutionKernel=kernel))
    expect(tmp_path, HU[:, :, :-1])


def test_two_patients_are_never_merged_or_chosen_between(tmp_path):
    save(tmp_path, series(PatientID="Ann") + series(HU + 9, PatientID="Bob"))
    for message in (refusal("load", tmp_path), refusal("load", tmp_path, load__series=2)):
        assert "two patients" in message and "load.series: 2/1" in message and "Ann" not in message and "Bob" not in message
    assert sorted(np.unique(load(tmp_path, load__series=label)[0] - HU).tolist() for label in ("2/1", "2/2")) == [[0], [9]]


def test_two_studies_are_never_merged(tmp_path):
    later = [image(HU[:, :, k] + 9, ORIGIN + [0, 0, 2.5 * k + 1.25], StudyInstanceUID="1.8") for k in range(12)]
    save(tmp_path, series(StudyInstanceUID="1.7") + later)
    expect(tmp_path)
    assert "several studies" in warnings(tmp_path, "load")


def phases(marks, shift_mm=0, missing=()):
    return [image(HU[:, :, k] + 9 * phase, ORIGIN + [0, 0, 2.5 * k + shift_mm * phase], **marks(phase, k))
            for phase in (0, 1) for k in range(16) if (phase, k) not in missing]


@pytest.mark.parametrize("images", [
    lambda: phases(lambda phase, k: {"AcquisitionNumber": 1 + phase}, shift_mm=1.25),
    lambda: phases(lambda phase, k: {"TemporalPositionIdentifier": 1 + phase}),
    lambda: phases(lambda phase, k: {"NominalPercentageOfRespiratoryPhase": 50.0 * phase}),
    lambda: phases(lambda phase, k: {"InstanceNumber": 2 * k + phase, "AcquisitionNumber": k // 4}),
    lambda: phases(lambda phase, k: {"InstanceNumber": 16 * phase + k}, missing=[(1, 15)]),
], ids=["acquisition", "time", "breath", "cine", "sweeps"])
def test_two_phases_in_one_series(tmp_path, images):
    save(tmp_path, images())
    expect(tmp_path)
    assert "phases" in warnings(tmp_path, "load") and "series 2/2" in warnings(tmp_path, "load")
    assert np.array_equal(load(tmp_path, load__series="2/2")[0][:, :, :15], HU[:, :, :15] + 9)


def test_phases_without_marks_are_refused_but_copies_and_steps_are_not(tmp_path):
    save(tmp_path, phases(lambda phase, k: {}))
    assert "Put one phase in a folder" in refusal("load", tmp_path)
    save(tmp_path, 2 * [image(HU[:, :, k], ORIGIN + [0, 0, 2.5 * k], AcquisitionNumber=k // 8) for k in range(16)])
    expect(tmp_path)
    assert "16 slices repeat" in warnings(tmp_path, "load")


def test_a_series_without_a_modality(tmp_path):
    save(tmp_path, series(Modality=""))
    assert "(no modality, 16 images)" in refusal("load", tmp_path)


@pytest.mark.parametrize("signed", [False, True])
def test_monochrome1(tmp_path, signed):
    save(tmp_path, series(PhotometricInterpretation="MONOCHROME1", signed=signed, intercept=0 if signed else -1024))
    expect(tmp_path)


def test_enhanced_files_of_one_frame(tmp_path):
    images = series(SOPClassUID=pydicom.uid.EnhancedCTImageStorage, NumberOfFrames=1)
    for data in images:
        data.SharedFunctionalGroupsSequence = [group(
            PlaneOrientationSequence={"ImageOrientationPatient": data.ImageOrientationPatient},
            PixelMeasuresSequence={"PixelSpacing": data.PixelSpacing},
            PixelValueTransformationSequence={"RescaleSlope": 1, "RescaleIntercept": -1024})]
        data.PerFrameFunctionalGroupsSequence = [group(PlanePositionSequence={"ImagePositionPatient": data.ImagePositionPatient})]
        for key in ("ImagePositionPatient", "ImageOrientationPatient", "PixelSpacing", "RescaleSlope", "RescaleIntercept"):
            delattr(data, key)
    save(tmp_path, images)
    expect(tmp_path)


def test_a_named_dicomdir_counts_with_its_slices(tmp_path):
    disc = FileSet()
    for data in series(PatientID="1", StudyInstanceUID="1.7", StudyID="1", StudyDate="20000101", StudyTime="1200", InstanceNumber=1):
        disc.add(data)
    disc.write(tmp_path / "disc")
    write_yaml(tmp_path / "case.yaml", {"ct": "disc/DICOMDIR"})
    expect(tmp_path)
    path = next((tmp_path / "disc").rglob("IM*"))
    path.write_bytes(path.read_bytes()[:-1] + b"\1")
    assert "its input ct has changed" in run("lungtwin", "status", tmp_path)
    assert "holds the output folder" in refusal("load", tmp_path, output="disc/out")


def pack(folder, entries):
    with zipfile.ZipFile(folder / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in entries:
            archive.writestr(name, content)
    write_yaml(folder / "case.yaml", {"ct": "a.zip"})
    return folder / "a.zip"


def files(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file() and path.name != ".stage.lock"}


@pytest.mark.filterwarnings("ignore")
def test_a_zip_file_is_read_and_leaves_nothing(tmp_path):
    link = zipfile.ZipInfo("link")
    link.external_attr = 0o120777 << 16
    names = ["../../../up", f"{tmp_path}/absolute", "link/through", "..", "a/../../../../b", "long" * 200, "same", "same", "same/inner"]
    names += [f"scan/{k}" for k in range(16 - len(names))]
    pack(tmp_path, [(link, str(tmp_path)), ("empty/", ""), *zip(names, (path.read_bytes() for path in save(tmp_path, series())))])
    before = files(tmp_path)
    expect(tmp_path)
    assert files(tmp_path) - before == {f"out/load/{name}" for name in ("ct.vti", "gravity.yaml", "stage.yaml")}


def test_a_zipped_nifti(tmp_path):
    pack(tmp_path, [("in/a.nii", nifti(tmp_path).read_bytes()), ("__MACOSX/in/._a.nii", "resources")])
    expect(tmp_path)


@pytest.mark.parametrize("mark, beyond", [(b"DICM", 12), (b"\xe0\x7f\x10\x00", 6)], ids=["header", "pixels"])
def test_a_file_that_makes_gdcm_abort_is_refused_by_name(tmp_path, mark, beyond):
    path = save(tmp_path, series())[3]
    whole = path.read_bytes()
    path.write_bytes(whole[:whole.index(mark) + beyond])
    said = refusal("lungtwin", "run", tmp_path, "--to", "load")
    without_aborting = f"{path.name}: is a DICOM file that is damaged or cut short. Copy it again"  # as with a newer GDCM
    assert f"{path.name}: is damaged" in said and "copy the series again" in said or without_aborting in said
    path.write_bytes(whole)
    expect(tmp_path)


def test_zip_files_that_are_refused(tmp_path):
    entries = [(f"scan/{k}", path.read_bytes()) for k, path in enumerate(save(tmp_path, series()))]
    path = pack(tmp_path, [*entries[1:], ("scan/short", entries[0][1][:-99])])
    assert "a.zip/scan/short: is damaged" in refusal("load", tmp_path)
    whole = pack(tmp_path, entries).read_bytes()
    path.write_bytes(whole[:-999])
    assert "cut short" in refusal("load", tmp_path)
    for stated, expected in [(2**31 - 1, "more than 8 GiB"), (10, "Copy the zip file again")]:
        content, at = bytearray(whole), 0
        while (at := content.find(b"PK\1\2", at + 1)) > 0:
            struct.pack_into("<I", content, at + 24, stated)
        path.write_bytes(content)
        assert expected in refusal("load", tmp_path)
    pack(tmp_path, [(zipfile.ZipInfo(str(k)), "") for k in range(100001)])
    assert "more than 100000 entries" in refusal("load", tmp_path)
    assert files(tmp_path / "out") == set()
