"""Real scans, which are not part of the project. bench/ scores them all."""
import numpy as np
import pytest

from shared_tools import tool, write_scan
from support import SHARED, figures, run, warnings, write_yaml

if not (SHARED / "ct").is_dir():
    pytest.skip("../shared is absent", allow_module_level=True)


def score(case, monkeypatch, truth):
    run("lungtwin", "run", case, "--to", "segment")
    return tool(monkeypatch, "score_lungs").score(case / "out/segment/labels.vti", SHARED / f"ct/{truth}.truth.nii.gz", case / "out/load/ct.vti")


@pytest.mark.parametrize("scan, least", [("lidc-0001", 0.97), ("4dlung-113.nii.gz", 0.97)])
def test_as_they_are(tmp_path, monkeypatch, scan, least):
    write_yaml(tmp_path / "case.yaml", {"ct": str(SHARED / "ct" / scan)})
    assert score(tmp_path, monkeypatch, scan.split(".")[0])["dice"] >= least
    # Of these, only 4dlung-113 shows neither the bronchus nor the fissure of a lobe.
    assert warnings(tmp_path, "segment").count("add left_lower to segment.absent_lobes") == scan.startswith("4dlung")


@pytest.mark.parametrize("scan", ["lidc-0003", "lung1-003"])
def test_injured(tmp_path, monkeypatch, scan):
    tools = tool(monkeypatch, "injure")
    hu, grid = tools.volumes.read(SHARED / f"ct/{scan}.nii.gz")
    lung = np.isin(tools.volumes.onto(*tools.volumes.read(SHARED / f"ct/{scan}.truth.nii.gz"), hu.shape, grid), (1, 2))
    write_scan(tmp_path, tools.injure(hu, grid, lung, airless=0.3, seed=7), grid)
    scores = score(tmp_path, monkeypatch, scan)
    assert scores["dice"] >= 0.94 and scores["airless_recall"] >= 0.85


def test_a_scan_from_neck_to_thigh_reaches_a_simulation(tmp_path):
    run("lungtwin", "init", tmp_path, "--ct", SHARED / "ct/tcga-thca.nii.gz", treegrow__units=3000)
    run("lungtwin", "run", tmp_path)
    lung = figures(tmp_path, "segment")
    assert all(0.04 < ml / lung["lung_volume_ml"] < 0.35 for ml in lung["lobe_volumes_ml"].values())
    assert 60 < figures(tmp_path, "treegrow")["dead_space_ml"] < 200
    assert figures(tmp_path, "simulate")["runs"]["normal"]["breaths"] == 10
