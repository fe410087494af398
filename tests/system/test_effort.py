"""A patient who breathes: in set manoeuvres, in a titration, and in another model's recording."""
import numpy as np
import pytest
from pytest import approx

from support import figures, read_csv, refusal, run, simulate, warnings, write_plain_lung, write_yaml
from active_lung import write_waking

EFFORT = {"peak_mbar": 8, "rate_per_min": 22, "t_insp_s": 0.9}


def test_an_even_lung_follows_each_effort_without_pendelluft(tmp_path):
    write_plain_lung(tmp_path, count=4)
    signals, breaths = simulate(tmp_path, {"pressure_support": {"support_mbar": 6, "duration_s": 20, "effort": EFFORT}})
    assert signals["pmus_mbar"].max() == approx(8, abs=0.01) and signals["pmus_mbar"].min() == 0
    assert signals["ppl_mbar"] == approx(signals["ppl_mbar"][0] + 0.005 * signals["inflow_ml"] - signals["pmus_mbar"], abs=1e-3)
    assert len(breaths["start_s"]) == 7 and breaths["triggered"].all() and breaths["duration_s"][2:] == approx(60 / 22, abs=0.002)
    assert breaths["pendelluft_ml"].max() < 1e-6 and breaths["pmus_peak_mbar"] == approx(8, abs=0.01)
    found = figures(tmp_path, "simulate")["runs"]["run"]
    assert found["summary_of"]["kind"] == "typical_breath" and found["effort"]["added"]["strain_p95"] > 0.02


def test_the_rhythm_runs_on_through_an_occlusion(tmp_path):
    write_plain_lung(tmp_path)
    signals, _ = simulate(tmp_path, {"cpap": {"pressure_mbar": 8, "duration_s": 8.1, "effort": EFFORT}}, {"occlusion": {"duration_s": 2, "effort": EFFORT}})
    held = signals["time_s"] > 8.15
    assert np.ptp(signals["paw_mbar"][held]) == approx(8, abs=0.05)
    assert signals["time_s"][held][signals["paw_mbar"][held].argmin()] == approx(3 * 60 / 22 + 0.9, abs=0.011)


def test_breaths_out_of_step_are_summarised_by_their_mean(tmp_path):
    write_plain_lung(tmp_path)
    _, breaths = simulate(tmp_path, {"pressure_control": {"breaths": 12, "assist": False, "effort": {"peak_mbar": 6, "rate_per_min": 13.7, "t_insp_s": 0.6}}})
    found = figures(tmp_path, "simulate")["runs"]["run"]
    assert not breaths["triggered"].any() and breaths["ineffective_efforts"].sum() > 0 and found["summary_of"]["kind"] == "irregular_stretch"
    assert found["last_breath"]["tidal_volume_ml"] == approx(breaths["tidal_volume_ml"][6:].mean(), rel=1e-4)


@pytest.mark.parametrize("step, said", [
    ({"pressure_support": {"effort": EFFORT}}, "support_mbar' is missing"),
    ({"pressure_control": {"effort": {"rate_per_min": 20}}}, "effort.peak_mbar' is missing"),
    ({"cpap": {"pressure_mbar": 8, "duration_s": 9, "effort": {**EFFORT, "t_insp_s": 3}}}, "no time to relax"),
])
def test_bad_efforts_are_refused(tmp_path, step, said):
    write_plain_lung(tmp_path)
    assert said in refusal("simulate", tmp_path, simulate__runs={"run": [step]})


def test_stacked_breaths_count_as_one_inflation(case):
    step = {"tidal_volume_ml": 400, "t_insp_s": 0.8, "t_exp_s": 3.2, "duration_s": 16.5, "effort": {"peak_mbar": 8, "rate_per_min": 15, "t_insp_s": 1.5}}
    signals, breaths = simulate(case, {"volume_control": step}, simulate__frames="none")
    effort = figures(case, "simulate")["runs"]["run"]["effort"]
    assert breaths["double_triggered"].sum() >= 3 and effort["without"]["tidal_volume_ml"] == approx(400, rel=0.02)
    assert effort["with"]["tidal_volume_ml"] == approx(np.ptp(signals["volume_ml"][signals["time_s"] > 8]), rel=0.1)
    assert effort["decided"] and effort["added"]["tidal_strain"] > 0.7 * effort["without"]["tidal_strain"]


def test_titration_compares_levels_of_support(case):
    grid = {"titrate__support_mbar": [4, 10], "titrate__peep_mbar": [10], "titrate__recruitment_s": 0, "titrate__longest_s": 20}
    assert "titrate.effort" in refusal("titrate", case, **grid)
    run("titrate", case, titrate__effort=EFFORT, **grid)
    table = read_csv(case / "out/titrate/titration.csv")
    assert list(table["set_support_mbar"]) == [4, 10] and table["tidal_volume_ml"][1] > 1.2 * table["tidal_volume_ml"][0]
    assert (table["pendelluft_ml_low"] < table["pendelluft_ml_high"]).all() and "a real drive falls" in warnings(case, "titrate")


def waking(case, **recording):
    """Fits the passive breaths of another model's patient, and replays all."""
    truth = write_waking(case / "waking.csv", **recording)
    write_yaml(case / "case.yaml", {"ct": "generated/dicom", "recording": "waking.csv", "treegrow": {"units": 1500},
                                    "calibrate": {"starts": 1}, "simulate": {"frames": "none"}})
    for stage in ("pleural", "calibrate", "simulate"):
        run(stage, case)
    return truth


def effort_errors(case, time, pmus):
    """The true peaks, the errors of those that were found, and whether the bands hold them."""
    found = read_csv(case / "out/simulate/effort.csv")
    true = np.array([pmus[(time > start) & (time < start + 1.5)].max() for start in found["start_s"]])
    return true, found["pmus_peak_mbar"] - true, (found["pmus_peak_mbar_low"] <= true) & (true <= found["pmus_peak_mbar_high"])


def test_the_recorded_effort_predicts_the_active_breaths(case):
    time, pmus = waking(case)
    found = figures(case, "simulate")
    unseen = found["runs"]["bedside"]["unseen"]
    assert found["recording"]["flow_lag_s"] == approx(0.1, abs=0.011) and found["effort"]["source"] == "recorded"
    assert unseen["breaths"] >= 25 and unseen["tidal_volume_error_median"] < 0.05
    _, errors, held = effort_errors(case, time, pmus)
    assert np.median(abs(errors)) < 0.4 and held.mean() > 0.9
    signals = read_csv(case / "out/simulate/bedside/signals.csv")
    assert abs(signals["pmus_mbar"] - np.interp(signals["time_s"], time, pmus)).max() < 2.5, "a swallow of 14 mbar is no effort"
    assert not signals["pmus_mbar"][signals["time_s"] < 56].any()
    effort = found["runs"]["bedside"]["effort"]
    assert effort["decided"] and effort["with"]["tidal_volume_ml"] > 1.5 * effort["without"]["tidal_volume_ml"]
    run("simulate", case, simulate__runs={"still": [{"replay": {"effort": "none", "from_s": 50, "to_s": 80}}]})
    assert not read_csv(case / "out/simulate/still/signals.csv")["pmus_mbar"].any() and "unseen" not in figures(case, "simulate")["runs"]["still"]
    passive = figures(case, "pleural")["recording"]["fitted_breaths"]
    run("pleural", case, calibrate__active_breaths=True)
    assert figures(case, "pleural")["recording"]["fitted_breaths"] >= passive + 25


def test_without_a_balloon_the_model_estimates_the_effort(case):
    truth = waking(case, with_pes=False, passive_s=40, active_s=60)
    true, errors, held = effort_errors(case, *truth)
    assert figures(case, "simulate")["effort"]["source"] == "estimated" and len(true) >= 18
    assert np.median(abs(errors)) < 0.25 * np.std(true) and held.mean() >= 0.8
    assert "unseen" not in figures(case, "simulate")["runs"]["bedside"]
    assert "needs an oesophageal pressure" in refusal("simulate", case, simulate__runs={"run": [{"replay": {"effort": "recorded"}}]})


def test_with_a_balloon_no_passive_breath_is_needed(case):
    waking(case, passive_s=0, active_s=50)
    assert figures(case, "simulate")["runs"]["bedside"]["seen"]["tidal_volume_error_median"] < 0.05
    assert "cannot be told apart" not in warnings(case, "pleural") and "no passive breath shows the chest wall" in warnings(case, "pleural")


def test_a_balloon_that_shows_only_the_heart_measures_no_effort(case):
    write_waking(case / "waking.csv", passive_s=0, active_s=50)
    titles = (case / "waking.csv").read_text().partition("\n")[0]
    rows = np.loadtxt(case / "waking.csv", delimiter=",", skiprows=1)
    rows[:, 3] = 8 + 0.9 * np.sin(2 * np.pi * 1.45 * rows[:, 0])
    np.savetxt(case / "waking.csv", rows, "%.3f", ",", header=titles, comments="")
    run("pleural", case, recording="waking.csv")
    assert "cannot be told apart" in warnings(case, "pleural")
