"""Where airless lung ends, on real scans: at the diaphragm, the heart and an effusion. bench/anatomy.py scores more."""
import numpy as np
import pytest
from scipy import ndimage

from shared_tools import tool, write_scan
from support import SHARED, figures, read_image, run

if not (SHARED / "ct").is_dir():
    pytest.skip("../shared is absent", allow_module_level=True)

RIGHT, LEFT = 0, 1


class Scan:
    """A clear scan with pixels twice as wide, to be changed and then segmented."""

    def __init__(self, name, case, monkeypatch):
        self.case, self.tools = case, tool(monkeypatch, "awkward_anatomy")
        hu, grid = self.tools.volumes.read(SHARED / f"ct/{name}.nii.gz")
        lung = np.isin(self.tools.volumes.onto(*self.tools.volumes.read(SHARED / f"ct/{name}.truth.nii.gz"), hu.shape, grid), (1, 2))
        x, y = (size // 2 for size in hu.shape[:2])
        self.hu, share = (values[:2 * x, :2 * y].reshape(x, 2, y, 2, -1).mean((1, 3), "f4") for values in (hu, lung))
        self.grid, self.lung = grid @ np.diag([2, 2, 1, 1]), share >= 0.5
        self.sides = self.tools.sides(self.lung, self.grid)

    def fill(self, region, hu):
        self.hu = self.tools.fill(self.hu, self.grid, self.lung, region, hu, vessels=True)
        return region

    def lower_lobe(self, side, hu):
        return self.fill(self.tools.lower_lobe(self.sides[side]), hu)

    def segment(self):
        write_scan(self.case, self.hu, self.grid)
        run("load", self.case, "--threads=1")
        run("segment", self.case, "--threads=1")
        return np.isin(read_image(self.case / "out/segment/labels.vti")[0], range(1, 6))

    def belly_ml(self, found):
        """Of what was found, how much lies under the lung, and more than 6 mm from it."""
        under = self.lung.any(2, keepdims=True) & (self.lung.cumsum(2) == 0) & (self.tools.distance(self.lung, self.grid) > 6)
        return (found & under).sum() * self.tools.volumes.spacing(self.grid).prod() / 1000


@pytest.fixture
def scan(tmp_path, monkeypatch):
    return lambda name: Scan(name, tmp_path, monkeypatch)


def test_a_lobe_is_followed_into_its_recesses(scan):
    chest = scan("lung1-003")
    lobe = chest.lower_lobe(LEFT, 30)
    found = chest.segment()
    assert found[lobe].mean() > 0.88 and chest.belly_ml(found) < 20


def test_the_front_of_a_fissure_is_not_the_diaphragm(scan):
    chest = scan("lctsc-101")
    lobe = chest.lower_lobe(RIGHT, 56)  # as dense as the liver
    found = chest.segment()
    assert found[lobe].mean() > 0.85 and chest.belly_ml(found) < 20


def test_neither_the_spleen_nor_the_heart_misplaces_the_diaphragm(scan):
    chest = scan("lctsc-202")
    lobes = [chest.lower_lobe(side, 30) for side in (RIGHT, LEFT)]
    found = chest.segment()
    assert all(found[lobe].mean() > 0.85 for lobe in lobes) and chest.belly_ml(found) < 40


def test_thick_slices_do_not_make_the_spleen_lung(scan):
    chest = scan("lctsc-202")
    chest.hu = (chest.hu[..., :-1:2] + chest.hu[..., 1::2]) / 2
    chest.lung, chest.grid = chest.lung[..., :-1:2] | chest.lung[..., 1::2], chest.grid @ np.diag([1, 1, 2, 1])
    found = chest.segment()
    assert chest.belly_ml(found) < 10


def test_a_thin_airless_rind_on_an_effusion_is_lung(scan):
    chest = scan("lctsc-101")
    chest.hu, fluid = chest.tools.displace(chest.hu, chest.grid, chest.sides[RIGHT], (0, -25))
    rind = chest.sides[RIGHT] & ndimage.binary_dilation(fluid, iterations=4)
    chest.fill(rind, 40)
    chest.hu[fluid] -= 35
    found = chest.segment()
    assert found[rind & ~fluid].mean() > 0.7 and found[fluid].mean() < 0.1


def test_a_real_effusion_that_tilts_against_the_fissures_is_found(tmp_path, monkeypatch):
    """Without its first row and column, its top is measured as tilted by 27 degrees."""
    tools = tool(monkeypatch, "awkward_anatomy")
    hu, grid = tools.volumes.read(SHARED / "ct/lung1-002")
    grid[:3, 3] += grid[:3, 0] + grid[:3, 1]
    write_scan(tmp_path, hu[1:, 1:], grid)
    run("lungtwin", "run", tmp_path, "--to", "segment")
    assert 60 < figures(tmp_path, "segment")["pleural_fluid_ml"] < 100
    scores = tool(monkeypatch, "score_lungs").score(tmp_path / "out/segment/labels.vti", SHARED / "ct/lung1-002.truth.nii.gz", tmp_path / "out/load/ct.vti")
    assert scores["dice"] >= 0.94
