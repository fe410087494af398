"""The sample patient as the README makes it, against its true labels."""
import shutil

import numpy as np
import pytest
from pytest import approx

from support import SOURCE, dice, figures, read_csv, read_image, read_nifti, read_yaml, run


@pytest.fixture(scope="module")
def phantom(tmp_path_factory):
    case = tmp_path_factory.mktemp("phantom")
    run("sample", case)
    run("lungtwin", "run", case, "--to", "treegrow")
    return case


def test_lobes(phantom):
    (found, grid), (truth, true_grid) = read_image(phantom / "out/segment/labels.vti"), read_nifti(phantom / "generated/truth.nii.gz")
    assert grid == approx(true_grid, abs=1e-3)
    assert min(dice(found == lobe, truth == lobe) for lobe in range(1, 6)) >= 0.95
    assert all(fissure["evidence"] == "seen" for fissure in figures(phantom, "segment")["fissures"].values())


def test_airways_and_oesophagus(phantom):
    assert all(airway["evidence"] == "seen" for airway in figures(phantom, "segment")["airways"].values())
    assert read_yaml(phantom / "out/segment/landmarks.yaml")["oesophagus_mm"][:2] == approx([2, 19], abs=3)
    assert 60 < figures(phantom, "treegrow")["dead_space_ml"] < 200


def test_the_validation_protocols(case):
    protocols = shutil.copy(SOURCE / "sample-data/validation-protocols.yaml", case)
    for stage in ("load", "segment"):
        shutil.copytree(case / "out" / stage, case / "out-validation" / stage)
    run("lungtwin", "run", protocols, "--to", "simulate", treegrow__units=300, calibrate__method="none")
    runs = case / "out-validation/simulate"
    assert read_csv(runs / "slow-inflation/signals.csv")["paw_mbar"].max() == approx(33)
    assert read_csv(runs / "long-inspiration/breaths.csv")["t_insp_s"].max() == approx(6, abs=0.05)
    halved = read_csv(runs / "half-driving-pressure/breaths.csv")["tidal_volume_ml"]
    assert halved[-2] / halved[4] == approx(0.5, abs=0.12)
    assert np.unique(np.floor(read_csv(runs / "falling-peep/breaths.csv")["peep_mbar"] + 0.1)).tolist() == [6, 8, 10, 12, 14, 16]
