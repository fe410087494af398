"""Fitting to charted rows, and predicting later days. The numbers are those of a linear lung, or are made up."""
import shutil

import numpy as np
import pytest
from pytest import approx

from linear_lung import FLOW, PAW, TIME, rows
from support import SHARED, figures, read_csv, read_yaml, record, refusal, run, snapshot, warnings, write_yaml

# The linear lung has 25 mbar/L and 10 mbar s/L.
ROW = {"peep_mbar": 8, "plateau_mbar": 19, "tidal_volume_ml": 440, "rate_per_min": 24}
HIGHER = {"volume_control": {"peep_mbar": 16, "tidal_volume_ml": 440}}
SETTINGS = {"ct": "generated/dicom", "treegrow": {"units": 1500}, "calibrate": {"starts": 1}, "simulate": {"frames": "none"}}


def fitted(folder):
    return read_yaml(folder / "out/calibrate/parameters.yaml")["fit"]


def last_breath(folder, name):
    return figures(folder, "simulate")["runs"][name]["last_breath"]


def width(breath, name):
    return breath[f"{name}_high"] - breath[f"{name}_low"]


def write_day(path, flow_factor=1.0, count=1400):
    path.write_text("time [s],Paw [mbar],Flow [ml/s]\n" + rows(TIME[:count], PAW[:count], flow_factor * FLOW[:count]))
    return path.name


@pytest.fixture(scope="module")
def one_row(sample, tmp_path_factory):
    folder = shutil.copytree(sample, tmp_path_factory.mktemp("charted") / "case")
    write_yaml(folder / "case.yaml", {**SETTINGS, "charted": [ROW]})
    run("lungtwin", "run", folder, "--to", "simulate")
    return folder


@pytest.fixture
def charted(one_row, tmp_path):
    return shutil.copytree(one_row, tmp_path / "charted")


def test_the_normal_run_is_the_charted_breath(one_row):
    breath, breaths = last_breath(one_row, "normal"), read_csv(one_row / "out/simulate/normal/breaths.csv")
    assert breath["plateau_mbar"] == approx(19, abs=0.25) and breath["tidal_volume_ml"] == approx(440, abs=1)
    assert (breaths["peep_mbar"][-1], breaths["duration_s"][-1]) == approx((8, 2.5))
    assert breath["plateau_mbar_low"] < 18.7 and 19.3 < breath["plateau_mbar_high"] and width(breath, "plateau_mbar") < 4
    assert figures(one_row, "pleural")["chest_wall_elastance_mbar_l"] == approx(5)


def test_it_says_what_rests_on_the_chart_alone(one_row, sample):
    assert (fitted(one_row)["method"], figures(one_row, "calibrate")["fitted_to"]) == ("chart", "chart")
    assert len(read_yaml(one_row / "out/calibrate/parameters.yaml")["ensemble"]) == 24
    assert "chart alone" in warnings(one_row, "calibrate")
    for name in ("closed", "openable", "stretch"):
        assert figures(one_row, "simulate")["findings"][name]["chart_alone"]
        assert not figures(sample, "simulate")["findings"][name]["chart_alone"]
    assert figures(one_row, "simulate")["findings"]["openable"]["rests_on"] == "priors"


def test_further_rows_narrow_the_band_and_what_else_a_row_holds(charted):
    run("simulate", charted, simulate__runs={"higher": [HIGHER], "usual": ["pressure_control"]})
    before = last_breath(charted, "higher")
    assert last_breath(charted, "usual")["tidal_volume_ml"] == approx(440, rel=0.02)
    first = {**ROW, "peak_mbar": 30, "flow_l_min": 45, "pao2_mmhg": 75, "paco2_mmhg": 50, "fio2": 0.6}
    second = {**ROW, "peep_mbar": 16, "plateau_mbar": 29, "pao2_mmhg": 300, "fio2": 0.6}
    run("lungtwin", "run", charted, "--to", "simulate", charted=[first, second], simulate__runs={"higher": [HIGHER]})
    after, model = last_breath(charted, "higher"), fitted(charted)["charted"]
    assert abs(before["plateau_mbar"] - 29) > 1 and after["plateau_mbar"] == approx(29, abs=0.5)
    assert width(after, "plateau_mbar") < 0.7 * width(before, "plateau_mbar")
    assert (model[0]["plateau_mbar"], model[0]["peak_mbar"]) == approx((19, 30), abs=0.5)
    gas = figures(charted, "simulate")["gas"]
    assert gas["blood_gas"]["fitted_pao2_mmhg"] == approx(75, rel=0.02) and gas["charted"][0]["row"] == 2
    assert "charted row 2 gas exchange predicts" in warnings(charted, "simulate")


def test_a_very_stiff_lung_keeps_its_plateau(charted):
    run("lungtwin", "run", charted, "--to", "calibrate", charted={"peep_mbar": 15, "plateau_mbar": 45, "tidal_volume_ml": 220, "rate_per_min": 35})
    assert fitted(charted)["charted"][0]["plateau_mbar"] == approx(45, abs=0.2)


def test_the_charted_balloon_gives_the_chest_wall(charted):
    """The second row is 4 mbar higher, of which a wall of 10 in 25 mbar/L takes 1.6."""
    run("pleural", charted, charted=[ROW, {**ROW, "peep_mbar": 12, "plateau_mbar": 23, "pes_end_exp_mbar": 11.6, "pes_end_insp_mbar": 16}])
    found, doubt = figures(charted, "pleural"), read_yaml(charted / "out/pleural/pleural.yaml")["doubt"]
    assert (found["chest_wall_elastance_mbar_l"], found["ptp_peep_mbar"]) == approx((10, -2))
    assert doubt["level_sd_mbar"] == 2.5 and 0.1 < doubt["elastance_sd_share"] < 0.2
    assert "chest wall is taken" not in warnings(charted, "pleural")


def test_a_chart_that_the_recording_belies_is_named(charted):
    settings = {"recording": write_day(charted / "r.csv", count=800), "charted": [{**ROW, "plateau_mbar": 30}]}
    run("lungtwin", "run", charted, "--to", "calibrate", **settings)
    assert figures(charted, "calibrate")["fitted_to"] == "recording_and_chart" and "chart_alone" not in fitted(charted)
    assert "charted row 1" in warnings(charted, "calibrate") and "of the same hours" in warnings(charted, "calibrate")

    # The chart has bent this model, which must not pass for a change of the patient.
    run("compare", charted, compare__recordings={"again": "r.csv"}, **settings)
    again = figures(charted, "compare")["recordings"]["again"]
    assert again["seen_by_fit"] and again["compliance_change"] == approx(0, abs=0.002)


@pytest.mark.skipif(not SHARED.exists(), reason="needs ../shared")
def test_the_chart_stands_in_for_a_recording_without_passive_breaths(charted):
    settings = {"recording": str(SHARED / "recordings/pb840-pressure-support.txt"), "calibrate__windows_s": [[0, 120]]}
    run("pleural", charted, charted=None, **settings)
    assert record(charted, "pleural")["alarms"] == 1 and "under 'charted'" in warnings(charted, "pleural")
    run("pleural", charted, **settings)
    assert record(charted, "pleural")["alarms"] == 0 and "charted rows are fitted in its place" in warnings(charted, "pleural")
    assert read_yaml(charted / "out/pleural/pleural.yaml")["ventilation"]["peak_mbar"] == 19
    run("lungtwin", "run", charted, "--from", "calibrate", "--to", "calibrate", **settings)
    run("compare", charted, compare__recordings={"later": {"charted": {**ROW, "plateau_mbar": 30}}}, **settings)
    assert figures(charted, "compare")["recordings"]["later"]["verdict"] == "stiffer"


def test_a_corrected_height_changes_a_row_that_is_per_kilogram(charted):
    row = {key: value for key, value in ROW.items() if key != "tidal_volume_ml"} | {"tidal_volume_ml_kg": 6}
    run("pleural", charted, charted=[row], patient={"height_cm": 190, "sex": "male"})
    assert "pleural    up to date" not in run("lungtwin", "status", charted, charted=[row], patient={"height_cm": 160, "sex": "male"})


def test_the_day_after(charted):
    first_day = snapshot(charted / "out")
    days = {name: write_day(charted / f"{name}.csv", factor) for name, factor in (("same", 1), ("worse", 0.7), ("better", 1.45))}
    days["by-hand"] = {"charted": {**ROW, "plateau_mbar": 25}}
    run("lungtwin", "run", charted, "--to", "compare", compare__recordings=days)
    now, found = snapshot(charted / "out"), figures(charted, "compare")["recordings"]
    assert all(now[name] == content for name, content in first_day.items())
    assert [found[name]["verdict"] for name in days] == ["within_band", "stiffer", "softer", "stiffer"]
    assert [found[name]["measured_compliance_ml_mbar"] for name in days] == approx([40, 28, 58, 440 / 17], rel=0.02)
    assert found["same"]["measured_resistance_mbar_s_l"] == approx(10, rel=0.05)
    assert found["same"]["band_coverage"] > 0.8 and found["same"]["tidal_volume_error_median"] < 0.15
    assert found["by-hand"]["one_compartment_plateau_error_mbar"] == approx(6)
    assert "'worse'" in warnings(charted, "compare") and "'same' the" not in warnings(charted, "compare")
    table = read_csv(charted / "out/compare/recordings/worse.csv")
    assert np.all(table["measured_tidal_volume_ml"] < table["tidal_volume_ml_low"])
    assert table["one_compartment_tidal_volume_ml"] / table["measured_tidal_volume_ml"] == approx(1 / 0.7, rel=0.03)

    write_day(charted / "same.csv", 0.9)
    states = run("lungtwin", "status", charted, compare__recordings=days)
    assert states.count("up to date") == 6 and "compare.recordings.same has changed" in states


@pytest.mark.parametrize(
    "days, expected",
    [("day-2.csv", "give each recording a name"), ({"day-2": "absent.csv"}, "Correct 'compare.recordings.day-2'"),
     ({"../up": "case.yaml"}, "cannot be a name"), ({"day-2": {"windows_s": [0, 9]}}, "either 'recording' or 'charted'"),
     ({"day-2": "case.yaml"}, "compare.recordings.day-2: ")],
)
def test_a_slip_in_a_later_day(one_row, days, expected):
    assert expected in refusal("compare", one_row, compare__recordings=days)
