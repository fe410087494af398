"""What a choice or a finding may claim: that it is one, that it is decided, and that it is this patient's."""
import numpy as np
import pytest

from support import figures, read_csv, read_yaml, run, warnings, write_plain_lung, write_yaml
from test_titrate import choices

QUICK = {"titrate__tidal_volume_ml": [300], "titrate__longest_s": 5, "titrate__recruitment_s": 0}


@pytest.mark.parametrize("peeps, unmet", [([20, 22, 24], ["plateau_limit", "least_tidal_recruitment"]), ([0, 1, 2], ["ptp_end_exp_zero"])])
def test_a_rule_that_no_peep_meets_picks_none(tmp_path, peeps, unmet):
    write_plain_lung(tmp_path)
    run("titrate", tmp_path, titrate__peep_mbar=peeps, titrate__max_plateau_mbar=22, titrate__min_tidal_volume_ml=200, **QUICK)
    rows = choices(tmp_path)
    assert [rule for rule, row in rows.items() if np.isnan(row["peep_mbar"])] == unmet
    assert all(rows[rule]["outcome"] == "unmet" and not rows[rule]["decided"] for rule in unmet)
    assert f"no PEEP that was tried meets the rule {unmet[0]}" in warnings(tmp_path, "titrate")


def test_a_setting_that_the_lung_cannot_follow_is_no_result(tmp_path):
    write_plain_lung(tmp_path, v0_max_ml=500, v0_ml=500)
    run("titrate", tmp_path, titrate__peep_mbar=[4, 8], **{**QUICK, "titrate__tidal_volume_ml": [100, 3000], "titrate__longest_s": 30})
    assert figures(tmp_path, "titrate")["results"] == len(read_csv(tmp_path / "out/titrate/titration.csv")["settled"]) == 2
    assert "cannot follow" in warnings(tmp_path, "titrate") and "drifting" not in warnings(tmp_path, "titrate")


def test_a_flat_compliance_has_no_best_peep(tmp_path):
    """The units are so large that the straight chest wall has nearly all the elastance."""
    write_plain_lung(tmp_path, v0_max_ml=2e5, v0_ml=2e5, wall_mbar_l=30)
    run("titrate", tmp_path, titrate__peep_mbar=[6, 10, 14, 18], **QUICK)
    for rule in ("best_compliance", "collapse_overdistension"):
        assert f"the rule {rule} cannot tell PEEPs from 6 to 18 mbar apart" in warnings(tmp_path, "titrate")
        assert [choices(tmp_path)[rule][key] for key in ("outcome", "peep_mbar_low", "peep_mbar_high")] == ["tied", 6, 18]


def fitted_to(case, highest_peep_mbar, highest_mbar):
    """As if data had brought four members from their priors right to the best fit."""
    path = case / "out/calibrate/parameters.yaml"
    content = read_yaml(path)
    plain = {"pleural_shift_mbar": 0, "chest_wall_scale": 1, **content["draws"]}
    details = content["ensemble_details"][:4]
    write_yaml(path, {
        **content, "ensemble": [content["parameters"]] * 4,
        "ensemble_details": [{**own, "variant": {key: plain.get(key, value) for key, value in own["variant"].items()}} for own in details],
        "fit": {"lowest_pressure_mbar": 8 if highest_peep_mbar == 8 else 0, "highest_pressure_mbar": highest_mbar, "lowest_peep_mbar": 8,
                "highest_peep_mbar": highest_peep_mbar, "tidal_volume_error_median": 0.01}})


def test_one_peep_tells_nothing_of_other_pressures(case):
    fitted_to(case, 8, 20)
    said = run("simulate", case, simulate__frames="none", simulate__runs={"a": [{"pressure_control": {"breaths": 1}}]})
    findings = figures(case, "simulate")["findings"]
    share, low, high = (round(100 * findings["openable"][f"openable_fraction{end}"]) for end in ("", "_low", "_high"))
    assert f"could open: {share} % of the tissue ({low} to {high}), from the CT and priors, not decided" in said
    assert f"stretched most: the {findings['stretch']['lobe'].replace('_', ' ')} lobe, in the top third" in said
    assert findings["stretch"]["rests_on"] == "data_and_priors"
    assert [findings["openable"][key] for key in ("rests_on", "decided", "outside_calibration")] == ["priors", False, True]
    run("titrate", case, titrate__peep_mbar=[4, 8, 12, 16, 20], **QUICK)
    rows = choices(case)
    for rule in ("best_compliance", "collapse_overdistension", "least_tidal_recruitment"):
        assert rows[rule]["rests_on"] == "priors" and not rows[rule]["decided"]
    assert all(row["rests_on"] != "data" for row in rows.values()) and figures(case, "titrate")["release_outside_calibration"]
    trial = read_csv(case / "out/titrate/peep_trial.csv")
    assert sum(trial[f"{name}_percent_high"] - trial[f"{name}_percent_low"] for name in ("collapse", "overdistension")).max() > 5, "the discrepancy alone"


def test_data_decide_only_within_what_was_tried(case):
    fitted_to(case, 24, 60)
    run("simulate", case, simulate__frames="none", simulate__runs={"a": [{"pressure_control": {"breaths": 1}}]})
    assert [figures(case, "simulate")["findings"]["openable"][key] for key in ("rests_on", "outside_calibration")] == ["data", False]
    peeps = {"titrate__peep_mbar": [0, 4, 8, 12, 16, 20], **QUICK}
    run("titrate", case, titrate__max_plateau_mbar=80, **peeps)
    assert [choices(case)["plateau_limit"][key] for key in ("peep_mbar", "at_edge", "decided")] == [20, 1, 0]
    run("titrate", case, titrate__max_plateau_mbar=float(read_csv(case / "out/titrate/peep_trial.csv")["plateau_mbar"][1:3].mean()), **peeps)
    assert [choices(case)["plateau_limit"][key] for key in ("peep_mbar", "at_edge", "decided", "rests_on")] == [12, 0, 1, "data"]
