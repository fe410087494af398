"""Scans as users have them, each as a small file made here."""
import gzip
import random
import subprocess

import gdcm
import numpy as np
import pydicom
import pytest
from pydicom.dataset import Dataset, FileMetaDataset

from support import figures, notes, read_image, read_yaml, refusal, run, warnings, write_nifti, write_yaml

SPACING, ORIGIN = np.array([0.8, 0.6, 2.5]), np.array([-10.0, -20.0, 30.0])
AFFINE = np.block([[np.diag(SPACING), ORIGIN[:, None]], [0, 0, 0, 1]])
X, Y, Z = np.meshgrid(np.arange(24), np.arange(20), np.arange(16), indexing="ij")
HU = (np.where(X < 12, -950, -40) + 2 * X + 4 * Y + 6 * Z).astype(np.int16)  # straight in y and z


def image(pixels, position, slope=1, intercept=-1024, signed=False, **attributes):
    data = Dataset()
    data.file_meta = FileMetaDataset()
    data.file_meta.TransferSyntaxUID = pydicom.uid.ExplicitVRLittleEndian
    data.is_little_endian, data.is_implicit_VR = True, False
    data.update({
        "SOPClassUID": pydicom.uid.CTImageStorage, "SOPInstanceUID": pydicom.uid.generate_uid(), "Modality": "CT",
        "SeriesInstanceUID": "1.2.3", "SeriesNumber": 2, "ImageType": ["ORIGINAL", "PRIMARY", "AXIAL"], "PatientPosition": "HFS",
        "ImagePositionPatient": [round(float(value), 5) for value in position], "ImageOrientationPatient": [1, 0, 0, 0, 1, 0],
        "PixelSpacing": [SPACING[1], SPACING[0]], "SliceThickness": 7, "Columns": pixels.shape[0], "Rows": pixels.shape[1],
        "SamplesPerPixel": 1, "PhotometricInterpretation": "MONOCHROME2", "BitsAllocated": 16, "BitsStored": 16, "HighBit": 15,
        "PixelRepresentation": int(signed), "RescaleSlope": slope, "RescaleIntercept": intercept, **attributes,
    })
    data.PixelData = ((pixels.astype(float) - intercept) / slope).round().astype("i2" if signed else "u2").T.tobytes()
    return data


def series(hu=HU, **attributes):
    return [image(hu[:, :, k], ORIGIN + [0, 0, 2.5 * k], **attributes) for k in range(hu.shape[2])]


def save(folder, images):
    paths = [folder / "scan" / f"deep{k % 3}" / f"IM{k}" for k in range(len(images))]
    random.Random(1).shuffle(paths)
    for path, data in zip(paths, images):
        path.parent.mkdir(parents=True, exist_ok=True)
        data.save_as(path, write_like_original=False)
    write_yaml(folder / "case.yaml", {"ct": "scan"})
    return paths


def load(folder, **settings):
    run("load", folder, **settings)
    return read_image(folder / "out/load/ct.vti")


def expect(folder, hu=HU, **settings):
    values, affine = load(folder, **settings)
    assert np.array_equal(values, hu) and affine == pytest.approx(AFFINE, abs=1e-4)


def test_found_by_content_and_spaced_by_position(tmp_path):
    save(tmp_path, series())
    (tmp_path / "scan/README.txt").write_text("Not DICOM at all")
    (tmp_path / "scan/empty").touch()
    (tmp_path / "scan/viewer.exe").write_bytes(random.Random(2).randbytes(50000))
    directory = image(HU[:, :, 0], ORIGIN)
    for key in ("PixelData", "Rows", "Columns", "ImagePositionPatient"):
        delattr(directory, key)
    directory.save_as(tmp_path / "scan/DICOMDIR", write_like_original=False)
    expect(tmp_path)
    assert warnings(tmp_path, "load") == ""


def test_several_series(tmp_path):
    scout = image(HU[:, :, 0], ORIGIN, ImageType=["ORIGINAL", "PRIMARY", "LOCALIZER"], ImageOrientationPatient=[1, 0, 0, 0, 0, -1])
    coronal = [image(HU[:, k % 20], ORIGIN + [0, k, 0], SeriesInstanceUID="1.2.4", SeriesNumber=4,
                     ImageOrientationPatient=[1, 0, 0, 0, 0, -1]) for k in range(40)]
    sharp = series(HU + 9, SeriesInstanceUID="1.2.5", SeriesNumber=5, ConvolutionKernel="B70f")
    dose = image(HU[:, :, 0], ORIGIN, SeriesInstanceUID="1.2.6", SeriesNumber=999, Modality="SR")
    save(tmp_path, [scout, dose, *coronal, *sharp, *series(ConvolutionKernel="B30f")])
    expect(tmp_path)
    assert all(part in warnings(tmp_path, "load") for part in ("chose series 2", "series 5", "scout", "series 999"))
    expect(tmp_path, HU + 9, load__series=5)
    expect(tmp_path, HU + 9, load__series="1.2.5")
    assert "series 5" in refusal("load", tmp_path, load__series=8)


@pytest.mark.parametrize("syntax", ["JPEGLosslessProcess14_1", "JPEGLSLossless", "JPEG2000Lossless", "RLELossless", "ImplicitVRLittleEndian"])
def test_transfer_syntaxes(tmp_path, syntax):
    for path in save(tmp_path, series()):
        reader, change, writer = gdcm.ImageReader(), gdcm.ImageChangeTransferSyntax(), gdcm.ImageWriter()
        reader.SetFileName(str(path))
        assert reader.Read()
        change.SetTransferSyntax(gdcm.TransferSyntax(getattr(gdcm.TransferSyntax, syntax)))
        change.SetInput(reader.GetImage())
        assert change.Change()
        writer.SetFileName(str(path))
        writer.SetFile(reader.GetFile())
        writer.SetImage(change.GetOutput())
        assert writer.Write()
    expect(tmp_path)


def test_no_preamble(tmp_path):
    for path in save(tmp_path, series()):
        data = Dataset(pydicom.dcmread(path))
        data.is_little_endian = data.is_implicit_VR = True
        data.save_as(path)
        assert b"DICM" not in path.read_bytes()[:140]
    expect(tmp_path)


def group(**sequences):
    item = Dataset()
    for name, attributes in sequences.items():
        inner = Dataset()
        inner.update(attributes)
        setattr(item, name, [inner])
    return item


@pytest.mark.parametrize("order", [range(16), range(15, -1, -1), [*range(0, 16, 2), *range(1, 16, 2)]])
def test_enhanced_multi_frame(tmp_path, order):
    frames = [image(HU[:, :, k], ORIGIN + [0, 0, 2.5 * k], intercept=-1024 - 10 * k) for k in order]
    data = image(HU[:, :, 0], ORIGIN, SOPClassUID=pydicom.uid.EnhancedCTImageStorage, NumberOfFrames=16)
    data.PixelData = b"".join(frame.PixelData for frame in frames)
    data.SharedFunctionalGroupsSequence = [group(
        PlaneOrientationSequence={"ImageOrientationPatient": data.ImageOrientationPatient},
        PixelMeasuresSequence={"PixelSpacing": data.PixelSpacing, "SliceThickness": 7})]
    data.PerFrameFunctionalGroupsSequence = [group(
        PlanePositionSequence={"ImagePositionPatient": frame.ImagePositionPatient},
        PixelValueTransformationSequence={"RescaleSlope": 1, "RescaleIntercept": frame.RescaleIntercept}) for frame in frames]
    for key in ("ImagePositionPatient", "ImageOrientationPatient", "PixelSpacing", "RescaleSlope", "RescaleIntercept"):
        delattr(data, key)
    (path,) = save(tmp_path, [data])
    expect(tmp_path)
    expect(tmp_path, ct=str(path))


def test_sign_slope_and_intercept_by_slice(tmp_path):
    save(tmp_path, [image(HU[:, :, k], ORIGIN + [0, 0, 2.5 * k], slope=[1, 0.5, 2][k % 3], intercept=[0, -1024][k % 2], signed=k % 2 == 0)
                    for k in range(16)])
    expect(tmp_path)


@pytest.mark.parametrize("padding", [-2000, -2048, -3024])
def test_padding_is_air_and_never_blended(tmp_path, padding):
    padded = np.where((Y < 3) & (Z > 5), padding, HU)
    images = series(padded, signed=True)
    save(tmp_path, images[:6] + images[7:])
    values, _ = load(tmp_path)
    assert (values[:, :3, 7:] == -1024).all()
    assert values[:, :3, 6] == pytest.approx((HU[:, :3, 5] - 1024) / 2, abs=0.5)


@pytest.mark.parametrize("tag", [20, -20])
def test_gantry_tilt_comes_from_the_positions(tmp_path, tag):
    down = np.array([0, np.cos(np.radians(20)), np.sin(np.radians(20))])
    y, z = ORIGIN[1] + 0.6 * Y * down[1], ORIGIN[2] + 2.5 * Z + 0.6 * Y * down[2]
    save(tmp_path, series((np.where(X < 12, -900, 0) + 9 * y + 3 * z).round(), GantryDetectorTilt=tag,
                          ImageOrientationPatient=[1, 0, 0, *down.round(8)]))
    values, affine = load(tmp_path)
    j, k = np.meshgrid(np.arange(2, 18), np.arange(3, 14), indexing="ij")
    assert values[15, j, k] == pytest.approx(9 * (affine[1, 3] + affine[1, 1] * j) + 3 * (affine[2, 3] + affine[2, 2] * k), abs=1.1)
    assert "tilted" in notes(tmp_path, "load")


def test_missing_and_duplicate_slices(tmp_path):
    images = series(AcquisitionNumber=1)
    save(tmp_path, images[:4] + images[5:] + series(HU + 50, AcquisitionNumber=2)[8:11])
    expect(tmp_path)
    assert "missing or unevenly" in warnings(tmp_path, "load") and "3 slices repeat" in warnings(tmp_path, "load")


def test_a_large_gap_is_refused_and_named(tmp_path):
    images = series()
    paths = save(tmp_path, images[:5] + images[11:])
    message = refusal("load", tmp_path)
    assert "gap of 17.5 mm" in message and paths[4].name in message and paths[5].name in message


@pytest.mark.parametrize("share", [0.3, 0.9])
def test_a_slice_cut_short_is_refused_and_named(tmp_path, share):
    path = save(tmp_path, series())[7]
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    assert path.name in refusal("load", tmp_path)


@pytest.mark.filterwarnings("ignore")
def test_an_invalid_series_uid(tmp_path):
    save(tmp_path, series(SeriesInstanceUID="anonymous/01"))
    expect(tmp_path)


@pytest.mark.parametrize("code, gravity", [("FFS", [0, 1, 0]), ("HFP", [0, -1, 0]), ("HFDL", [1, 0, 0]), ("FFDR", [-1, 0, 0])])
def test_position(tmp_path, code, gravity):
    last = ORIGIN + SPACING * [23, 19, 0]
    save(tmp_path, [image(HU[::-1, ::-1, k], last + [0, 0, 2.5 * k], PatientPosition=code, ImageOrientationPatient=[-1, 0, 0, 0, -1, 0])
                    for k in range(16)])
    expect(tmp_path)
    assert read_yaml(tmp_path / "out/load/gravity.yaml")["gravity"] == gravity


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (1, 2, 0), (1, 0, 2)])
@pytest.mark.parametrize("kind", ["i2", "f4"])
def test_nifti_in_any_axis_order(tmp_path, order, kind):
    values, affine = HU.transpose(order)[::-1].astype(kind), AFFINE[:, [*order, 3]].copy()
    affine[:, 3] += affine[:, 0] * (len(values) - 1)
    affine[:, 0] *= -1
    write_nifti(tmp_path / "a.nii.gz", values, affine)
    write_yaml(tmp_path / "case.yaml", {"ct": "a.nii.gz"})
    expect(tmp_path)
    assert "supine is assumed" in warnings(tmp_path, "load")
    expect(tmp_path, load__position="prone")
    assert figures(tmp_path, "load")["position"] == "prone"


NRRD = ("NRRD0004\ntype: short\ndimension: 3\nspace: right-anterior-superior\nsizes: 24 20 16\nendian: little\nencoding: raw\n"
        "space directions: (-0.8,0,0) (0,-0.6,0) (0,0,2.5)\nspace origin: (10,20,30)\n")
META = "NDims = 3\nDimSize = 24 20 16\nElementSpacing = 0.8 0.6 2.5\nOffset = -10 -20 30\nElementType = MET_SHORT\nElementDataFile = "


@pytest.mark.parametrize("name, header", [("a.nrrd", NRRD + "\n"), ("a.mha", META + "LOCAL\n")], ids=["nrrd", "mha"])
def test_nrrd_and_metaimage(tmp_path, name, header):
    (tmp_path / name).write_bytes(header.encode() + HU.T.tobytes())
    write_yaml(tmp_path / "case.yaml", {"ct": name})
    expect(tmp_path)
    (tmp_path / name).write_bytes(header.encode() + HU.T.tobytes()[:-999])
    assert name in refusal("load", tmp_path)


@pytest.mark.parametrize("name, header", [("a.nhdr", NRRD + "data file: a.raw\n"), ("a.mhd", META + "a.raw\n")], ids=["nhdr", "mhd"])
def test_a_detached_header_counts_with_its_data(tmp_path, name, header):
    (tmp_path / name).write_text(header)
    (tmp_path / "a.raw").write_bytes(HU.T.tobytes())
    write_yaml(tmp_path / "case.yaml", {"ct": name})
    expect(tmp_path)
    (tmp_path / "a.raw").write_bytes((HU + 1).T.tobytes())
    assert "its input ct has changed" in run("lungtwin", "status", tmp_path)


@pytest.mark.parametrize("compress", [bytes, gzip.compress])
def test_a_nifti_cut_short(tmp_path, compress):
    write_nifti(tmp_path / "whole.nii", HU, AFFINE)
    name = "a.nii" if compress is bytes else "a.nii.gz"
    content = compress((tmp_path / "whole.nii").read_bytes())
    (tmp_path / name).write_bytes(content[: len(content) * 9 // 10])
    write_yaml(tmp_path / "case.yaml", {"ct": name})
    assert name in refusal("load", tmp_path)


@pytest.mark.parametrize(
    "values, expected",
    [(HU + 1024, "offset by 1024"), (np.where(Y < 2, -2000, HU + 1024), "offset by 1024"), ((HU + 1000) // 5, "not those of a chest CT"),
     (np.stack([HU, HU], -1), "several volumes"), (HU[:, :, :3], "whole scan")],
)
def test_what_is_not_a_ct_volume(tmp_path, values, expected):
    write_nifti(tmp_path / "a.nii", values.astype("i2"), AFFINE)
    write_yaml(tmp_path / "case.yaml", {"ct": "a.nii"})
    assert expected in refusal("load", tmp_path)


def test_other_refusals(tmp_path):
    save(tmp_path, series(Modality="MR"))
    assert "MR" in refusal("load", tmp_path)
    (tmp_path / "huge.mha").write_text(META.replace("24 20 16", "9000 9000 9000") + "LOCAL\n")
    assert "2^30" in refusal("load", tmp_path, ct="huge.mha")
    subprocess.run(["tar", "cf", "a.tar", "scan"], cwd=tmp_path, check=True)
    assert "a.tar" in refusal("load", tmp_path, ct="a.tar")
    assert "holds the output folder" in refusal("load", tmp_path, ct=".")
