"""What is and is not lung: on the coarse sample patient, and on the shared kinds of real scan."""
import numpy as np
import pytest
from pytest import approx
from scipy import ndimage

from shared_tools import tool, write_scan
from support import NO_FISSURES, SHARED, dice, figures, read_image, read_nifti, run, warnings, write_nifti, write_yaml

FLUID, AIR = 1, 2
VOXEL_ML = 0.027


class Chest:
    """The sample patient, to be changed and then segmented."""

    def __init__(self, sample, case):
        self.case = case
        self.hu, self.grid = read_image(sample / "out/load/ct.vti")
        self.lobes = read_nifti(sample / "generated/truth.nii.gz")[0]
        self.right, self.left = np.isin(self.lobes, (1, 2, 3)), np.isin(self.lobes, (4, 5))
        self.x, self.y, self.z = (self.grid[k, 3] + self.grid[k, k] * index for k, index in enumerate(np.indices(self.hu.shape)))

    def paint(self, region, hu):
        self.hu[region] = hu + np.random.default_rng(1).normal(0, 10, region.sum())
        return region

    def fill(self, region, hu):
        """With the rim that gas has blurred."""
        rim = ndimage.binary_dilation(region) & (self.lobes == 0) & (self.hu < -130)
        self.paint(region | rim, hu)
        return region

    def clear(self):
        self.paint((self.right | self.left) & (self.y > 0), -780)

    def segment(self, **settings):
        write_nifti(self.case / "ct.nii", self.hu, self.grid)
        write_yaml(self.case / "case.yaml", {"ct": "ct.nii", "segment": NO_FISSURES, **settings})
        self.labels, self.space, self.said = segment(self.case)
        self.lung = np.isin(self.labels, range(1, 6))


def segment(case):
    run("load", case, "--threads=1")
    run("segment", case, "--threads=1")
    labels, space = (read_image(case / "out/segment" / name)[0] for name in ("labels.vti", "pleural_space.vti"))
    assert not np.isin(labels[space > 0], range(1, 6)).any()
    return labels, space, warnings(case, "segment")


@pytest.fixture
def chest(sample, tmp_path):
    return Chest(sample, tmp_path)


def test_consolidation_is_neither_fluid_nor_air(sample):
    assert figures(sample, "segment")["pleural_fluid_ml"] == figures(sample, "segment")["pleural_air_ml"] == 0
    assert not any(cause in warnings(sample, "segment") for cause in ("pneumothorax", "of pleural effusion", "may be", "skin", "field of view", "no aerated"))


def test_air_and_fluid_are_left_out(chest):
    air = chest.paint(chest.right & (np.hypot(chest.x + 50, chest.y - 15) > 78) & (chest.y < 0), -1000)
    chest.fill(chest.left & (chest.y > 45), 45)
    fluid = chest.fill(chest.left & (chest.y > 62), 8)
    chest.segment()
    assert dice(chest.space == AIR, air) > 0.85 and dice(chest.space == FLUID, fluid) > 0.75
    assert chest.lung[chest.left & (chest.y > 45) & ~fluid].mean() > 0.75
    assert "a pneumothorax on the right" in chest.said and "of pleural effusion on the left" in chest.said
    found = figures(chest.case, "segment")
    assert [found["pleural_fluid_ml"], found["pleural_air_ml"]] == approx([VOXEL_ML * np.sum(chest.space == k) for k in (FLUID, AIR)], rel=1e-3)
    assert (read_nifti(chest.case / "out/segment/pleural_space.nii.gz")[0] == chest.space).all()

    drawn = np.where(chest.lobes == 6, 0, chest.lobes)
    write_nifti(chest.case / "mask.nii", drawn, chest.grid)
    chest.segment(segment={"mask": "mask.nii"})
    assert (chest.lung == (drawn > 0)).all() and not chest.space.any()
    assert "looks like a pneumothorax" in chest.said and "looks like a pleural effusion" in chest.said


def test_fluid_follows_gravity_a_bulla_is_lung_and_the_wrong_side_is_noticed(chest):
    chest.clear()
    fluid = chest.fill(chest.left & (chest.x > 98), 8)
    bulla = chest.paint(chest.left & (np.sqrt((chest.x - 55) ** 2 + (chest.y - 10) ** 2 + (chest.z - 50) ** 2) < 42), -1000)
    chest.segment(load={"position": "left_side_down"}, segment={"absent_lobes": ["right_lung"]})
    assert dice(chest.space == FLUID, fluid) > 0.7
    assert chest.lung[bulla].mean() > 0.95 and "a bulla" in chest.said and "pneumothorax" not in chest.said
    assert "says that the right lung was removed, but" in chest.said and chest.lung[chest.right].mean() < 0.05


def test_an_airless_lobe_watery_lung_air_in_the_wall_and_a_narrow_field(chest):
    upper = chest.fill(chest.lobes == 1, 35)
    watery = chest.left & (chest.hu > -120)
    chest.hu[watery] -= 20
    away_mm = 3 * ndimage.distance_transform_edt(chest.lobes == 0)
    streaks = np.sin(chest.x / 5) * np.sin(chest.y / 5) > 0.2
    air = chest.paint(streaks & (away_mm > 11) & (away_mm < 26) & (chest.x < -40) & (chest.z > -60) & (chest.hu < 100), -1000)
    outside = np.hypot(chest.x + 40, chest.y) > 158
    chest.hu[outside] = -2048
    chest.segment()
    assert chest.lung[upper].mean() > 0.85 and chest.lung[watery & ~outside].mean() > 0.85
    assert not chest.space.any() and "on the left may be an effusion" in chest.said
    assert chest.lung[air].mean() < 0.01 and "under the skin" in chest.said
    assert chest.lung[chest.left & ~outside & (chest.x > 100)].mean() > 0.9 and not chest.lung[outside].any() and "field of view" in chest.said


def test_a_removed_lung(chest):
    chest.fill(chest.left, 25)
    swollen = chest.paint((chest.left | (abs(chest.x) < 25)) & (chest.x < 65) & (chest.y > -62) & (chest.y < -35) & (chest.z > -10) & (chest.z < 30), -780)
    chest.segment()
    assert "the left side holds no aerated lung" in chest.said and "segment.absent_lobes: [left_lung]" in chest.said
    assert np.isin(chest.labels[swollen], (1, 2, 3)).mean() > 0.85

    chest.segment(segment={"absent_lobes": ["left_lung"]})
    assert dice(chest.lung, chest.right | swollen) > 0.95 and chest.lung[swollen].mean() > 0.85
    assert not np.isin(chest.labels, (4, 5)).any() and "no aerated lung" not in chest.said


def shared_chest(case, monkeypatch, *kinds, binning=1):
    """Makes the kinds one on top of the other, which saves runs. Returns the true lung, and what each changed."""
    if not (SHARED / "ct").is_dir():
        pytest.skip("../shared is absent")
    awkward = tool(monkeypatch, "awkward_anatomy")
    hu, affine, lung = awkward.base()
    hu, lung = (values.reshape(len(hu) // binning, binning, -1, binning, hu.shape[2]).mean((1, 3)) for values in (hu, lung))
    scans, regions = [(hu, affine @ np.diag([binning, binning, 1, 1]), lung >= 0.5)], []
    sides = awkward.sides(scans[0][2], scans[0][1])
    monkeypatch.setattr(awkward, "base", lambda: scans[-1])
    monkeypatch.setattr(awkward, "sides", lambda lung, _: [side & lung for side in sides])
    monkeypatch.setattr(awkward, "write_anatomy", lambda _, *made: (scans.append(made[:3]), regions.append(made[3])))
    for kind in kinds:
        getattr(awkward, kind)(case)
    write_scan(case, *scans[-1][:2])
    return scans[-1][2], regions


def test_a_real_chest_with_air_and_an_airless_lobe(tmp_path, monkeypatch):
    truth, (wall, air, lobe, _) = shared_chest(tmp_path, monkeypatch, "air_under_the_skin", "pneumothorax", "airless_lower_lobe", "round_field_of_view")
    labels, space, said = segment(tmp_path)
    lung = np.isin(labels, range(1, 6))
    assert dice(lung, truth) > 0.95 and lung[lobe].mean() > 0.85 and lung[wall].mean() < 0.01
    assert dice(space == AIR, air) > 0.85 and not (space == FLUID).any()
    assert all(cause in said for cause in ("a pneumothorax on the right", "under the skin", "field of view"))


def test_a_real_chest_with_an_effusion_and_one_lung(tmp_path, monkeypatch):
    truth, (fluid, _) = shared_chest(tmp_path, monkeypatch, "effusion", "one_lung", binning=2)
    labels, space, said = segment(tmp_path)
    assert dice(np.isin(labels, (1, 2, 3)), truth) > 0.9 and dice(space == FLUID, fluid) > 0.8
    assert "of pleural effusion on the right" in said and "the left side holds no aerated lung" in said
