"""An output folder of each release opens in this release."""
import re
import shutil

import pytest
from pytest import approx

from support import SOURCE, figures, read_csv, read_yaml, run, simulate, snapshot, warnings, write_yaml


@pytest.fixture(params=sorted(path.name for path in (SOURCE / "tests/formats").iterdir()))
def old(request, tmp_path):
    return shutil.copytree(SOURCE / "tests/formats" / request.param, tmp_path / "case")


first_release = pytest.mark.parametrize("old", ["1"], indirect=True)
later_releases = pytest.mark.parametrize("old", ["ad99f45", "0.3.0"], indirect=True)


def test_the_report_and_status_read_all_of_it(old):
    assert "treegrow   " in run("lungtwin", "status", old)
    run("report", old)
    page = (old / "out/report/index.html").read_text()
    assert all(f'"{key}":' in page for key in ("scan", "tree", "pleural", "calibration", "signals", "titration"))


def test_its_model_and_saved_state_give_the_old_breaths(old):
    before = read_csv(old / "out/simulate/first/breaths.csv")["tidal_volume_ml"]
    state = shutil.copy(next((old / "out/simulate/first").glob("kept*")), old)
    assert simulate(old, {"pressure_control": {"breaths": 2}})[1]["tidal_volume_ml"] == approx(before, rel=0.005)
    continued = simulate(old, {"load_state": {"file": state}}, {"pressure_control": {"breaths": 1}})[1]
    assert continued["tidal_volume_ml"] == approx(before[1:], rel=0.005)


@pytest.mark.parametrize("stage, figure", [
    ("segment", "gas_volume_ml"), ("treegrow", "gas_volume_ml"), ("pleural", "superimposed_max_mbar"), ("calibrate", "model_gas_ml")])
def test_each_stage_runs_on_the_old_files_before_it(old, stage, figure):
    before = figures(old, stage)[figure]
    run(stage, old, segment__mask=shutil.copy(old / "out/segment/labels.nii.gz", old), calibrate__method="none")
    assert figures(old, stage)[figure] == approx(before, rel=0.02)


@later_releases
def test_its_gas_exchange_second_scan_and_titration_are_shown_and_come_out_again(old):
    gain = "fitted_gain_ml" if figures(old, "compare")["scans"]["peep-16"]["fitted"] else "predicted_gain_ml"

    def results():
        gas, table = read_yaml(old / "out/simulate/first/gas.yaml"), read_csv(old / "out/titrate/titration.csv")
        return [gas["pao2_mmhg"], gas["paco2_mmhg"], gas["shunt_fraction"], *table["tidal_volume_ml"], *table["pao2_mmhg"],
                figures(old, "compare")["scans"]["peep-16"][gain]]

    run("report", old)
    page = (old / "out/report/index.html").read_text()
    assert all(key in page for key in ('"pao2_mmhg":', '"peep-16":', f'"{gain}":'))
    before = results()
    for stage in ("simulate", "titrate", "compare"):
        run(stage, old)
    assert results() == approx(before, rel=0.005)


def renewed(case):
    return re.findall(r"(\w+): done in", run("lungtwin", "run", case, "--from", "treegrow"))


@first_release
def test_results_of_an_older_method_are_named_and_renewed(old):
    status = dict(line.split(maxsplit=1) for line in run("lungtwin", "status", old).splitlines())
    assert [stage for stage in status if "older method" in status[stage]] == ["load", "segment", "treegrow", "pleural", "calibrate", "simulate", "titrate"]
    assert "calibrate is from an older method" in run("report", old)
    assert renewed(old) == ["treegrow", "pleural", "calibrate", "simulate", "report"] and renewed(old) == []
    assert "collapsed_fraction_high" in read_csv(old / "out/simulate/first/band.csv")


@first_release
def test_but_never_over_an_edit_or_under_one(old):
    path = old / "out/calibrate/parameters.yaml"
    parameters = read_yaml(path)
    parameters["parameters"]["tube_k1_mbar_s_l"] = 9
    write_yaml(path, parameters)
    before = [snapshot(old / "out" / stage) for stage in ("treegrow", "pleural", "calibrate")]
    assert run("lungtwin", "status", old).count("is kept for the edit of calibrate/parameters.yaml") == 3
    assert renewed(old) == ["simulate", "report"]
    assert [snapshot(old / "out" / stage) for stage in ("treegrow", "pleural", "calibrate")] == before
    assert "bands are too narrow" in warnings(old, "simulate") and "lacks" not in warnings(old, "simulate")
