"""A stage that is run alone after an edit follows it, or says that it does not."""
import re
import shlex
import shutil

import pytest
from pytest import approx

from support import SOURCE, add_first_scan_again, arrays, figures, read_csv, read_vtk, read_yaml, run, snapshot, warnings, write_vtk, write_yaml

PARAMETERS = "out/calibrate/parameters.yaml"
BREATHS = {"frames": "none", "runs": {"run": [{"pressure_control": {"breaths": 3, "peep_mbar": 14, "peak_mbar": 28}}]}}
ONE_SETTING = {"peep_mbar": [8], "driving_mbar": [12], "longest_s": 5, "recruitment_s": 0}


def edit(path, section, **values):
    document = read_yaml(path)
    document[section].update(values)
    write_yaml(path, document)


def outdated(said):
    return dict(re.findall(r"warning: (\w+) is out of date, and is used as it is: (.*)", said))


def last_breath(case, **settings):
    run("simulate", case, simulate=BREATHS, **settings)
    return figures(case, "simulate")["runs"]["run"]["last_breath"]


def tidal_band(case):
    band = read_csv(case / "out/simulate/run/band.csv")
    return [band[f"tidal_volume_ml{end}"][-1] for end in ("_low", "", "_high")]


def bases(case):
    return {finding["rests_on"] for finding in figures(case, "simulate")["findings"].values() if isinstance(finding, dict) and "rests_on" in finding}


@pytest.fixture(scope="module")
def fit(sample, tmp_path_factory):
    case = shutil.copytree(sample, tmp_path_factory.mktemp("fit") / "case")
    write_yaml(case / "case.yaml", {"ct": "generated/dicom", "recording": "generated/ventilator.csv", "treegrow": {"units": 1500},
                                    "calibrate": {"windows_s": [[0, 70]], "starts": 1}})
    run("lungtwin", "run", case, "--to", "calibrate")
    last_breath(case)
    return case


@pytest.fixture
def fitted(fit, tmp_path):
    return shutil.copytree(fit, tmp_path / "case")


def test_a_setting_without_effect_is_named_and_the_command_mends_it(case):
    before = snapshot(case / "out")
    settings = {"calibrate__fixed__kappa_mbar": 40, "calibrate__tau_distribution": "log_normal"}
    said = outdated(run("simulate", case, "--quiet", **settings))
    assert snapshot(case / "out") == before and list(said) == ["calibrate"]
    cause, _, remedy = said["calibrate"].partition("To mend it: ")
    assert all(words in cause for words in ("calibrate.fixed.kappa_mbar", "calibrate.tau_distribution", "no effect"))
    run(*shlex.split(remedy))
    assert read_yaml(case / PARAMETERS)["parameters"]["kappa_mbar"] == 40
    assert "out of date" not in run("lungtwin", "status", case, **settings)


@pytest.mark.parametrize("stage, settings, expected", [
    ("treegrow", {"load__position": "prone", "seed": 2}, ["load"]),
    ("pleural", {"segment__absent_lobes": ["right_middle"], "treegrow__units": 50}, ["segment", "treegrow"]),
    ("calibrate", {"ventilation__peep_mbar": 10}, ["pleural"]),
    ("titrate", {"seed": 2, "titrate": ONE_SETTING}, ["calibrate"]),
    ("report", {"simulate__height_bands": 3}, ["simulate"]),
])
def test_each_stage_names_only_what_it_is_built_on(case, stage, settings, expected):
    assert list(outdated(run(stage, case, **settings))) == expected


def test_the_driver_names_what_it_passes_over(case):
    said = run("lungtwin", "run", case, "--from", "simulate", "--to", "simulate", seed=2)
    assert "simulate is up to date" in said and "the setting seed" in outdated(said)["calibrate"]


def test_a_scan_that_is_gone_stops_no_later_stage(case):
    shutil.rmtree(case / "generated/dicom")
    assert re.search("load may be out of date.*dicom: does not exist", run("treegrow", case))


def test_an_edited_mask_that_nothing_reads(case):
    with open(case / "out/segment/labels.nii.gz", "ab") as file:
        file.write(b"\0")
    assert "takes effect once segment.mask names it" in run("treegrow", case)


def test_the_remedy_says_that_it_overwrites_an_edit(case):
    edit(case / PARAMETERS, "parameters", tube_k1_mbar_s_l=3)
    remedy = outdated(run("simulate", case, simulate=BREATHS, seed=2))["calibrate"]
    assert "overwrite the edit of calibrate/parameters.yaml" in remedy and remedy.endswith("--force --from calibrate")


def test_an_edited_chest_wall_is_not_the_one_that_was_fitted(fitted):
    assert bases(fitted) != {"priors"}
    edit(fitted / "out/pleural/pleural.yaml", "chest_wall", b_mbar=20)
    assert "pleural/pleural.yaml" in outdated(run("simulate", fitted, simulate=BREATHS))["calibrate"]
    assert bases(fitted) == {"priors"} and "changed since the fit" in warnings(fitted, "simulate")


def test_a_result_that_doubted_the_fit_is_renewed_with_it(case):
    with open(case / "out/pleural/pleural.yaml", "a") as file:
        file.write("# Looked at.\n")
    run("simulate", case)
    assert re.findall(r"(\w+): done in", run("lungtwin", "run", case, "--to", "simulate")) == ["calibrate", "simulate"]


def test_the_fit_has_seen_no_breath_of_another_recording(fitted):
    replay = {"frames": "none", "runs": {"run": [{"replay": {"to_s": 18}}]}}
    lines = (fitted / "generated/ventilator.csv").read_text().splitlines(keepends=True)
    (fitted / "same.csv").write_text("".join(lines))
    (fitted / "other.csv").write_text("".join(lines[:-50]))
    for name, seen, stale in (("same.csv", 1, []), ("other.csv", 0, ["pleural", "calibrate"])):
        assert list(outdated(run("simulate", fitted, recording=name, simulate=replay))) == stale
        assert set(read_csv(fitted / "out/simulate/run/breaths.csv")["seen_by_fit"]) == {seen}
        assert ("seen" in figures(fitted, "simulate")["runs"]["run"]) == seen


def test_the_band_follows_an_edited_parameter_and_claims_no_data(fitted):
    before = tidal_band(fitted)
    edit(fitted / PARAMETERS, "parameters", tube_k1_mbar_s_l=60)
    last_breath(fitted)
    low, value, high = tidal_band(fitted)
    assert 0.65 * value < low < 0.85 * value and 1.15 * value < high < 1.45 * value and value < 0.7 * before[1]
    assert bases(fitted) == {"priors"} and re.search(r"tube_k1_mbar_s_l from \S+ to 60", warnings(fitted, "simulate"))
    run("titrate", fitted, titrate=ONE_SETTING)
    assert read_csv(fitted / "out/titrate/titration.csv")["outside_calibration"].all()


def test_a_file_that_is_only_saved_again_changes_nothing_but_its_unused_values_are_named(fitted):
    before = snapshot(fitted / "out/simulate/run")
    edit(fitted / PARAMETERS, "ventilation", ptp_peep_mbar=9)
    last_breath(fitted)
    assert snapshot(fitted / "out/simulate/run") == before and bases(fitted) != {"priors"}
    assert "ventilation.ptp_peep_mbar in calibrate/parameters.yaml has no effect" in warnings(fitted, "simulate")


@pytest.mark.parametrize("section, values, settings", [
    ("parameters", {"time_constant_s": 0.3}, "calibrate__fixed"),
    ("parameters", {"mu_op_mbar": -5, "sigma_op_mbar": 1, "kappa_mbar": 30}, "calibrate__fixed"),
    ("draws", {"tau_distribution": "exponential"}, "calibrate"),
])
def test_an_edit_that_acts_through_the_units_gives_what_the_setting_gives(case, section, values, settings):
    edit(case / PARAMETERS, section, **values)
    edited = last_breath(case)
    run("calibrate", case, **{settings: values})
    pinned = last_breath(case, **{settings: values})
    assert all(edited[key] == approx(pinned[key], rel=1e-4) for key in ("tidal_volume_ml", "open_fraction_end_exp", "tidal_recruitment"))


def test_edited_units_are_not_parametrized_anew(case):
    path = case / "out/calibrate/units.vtp"
    units = read_vtk(path)
    arrays(units)["tau_s"][:] = 2
    write_vtk(path, units)
    before = last_breath(case)
    edit(case / PARAMETERS, "parameters", time_constant_s=0.3)
    assert last_breath(case)["tidal_recruitment"] == before["tidal_recruitment"]
    assert all(words in warnings(case, "simulate") for words in ("time_constant_s", "does not reach the units", "calibrate.fixed"))


@pytest.mark.parametrize("release", ["1", "ad99f45"])
def test_an_edit_is_found_in_the_folder_of_an_earlier_release(tmp_path, release):
    old = shutil.copytree(SOURCE / "tests/formats" / release, tmp_path / "case")
    edit(old / PARAMETERS, "parameters", tube_k1_mbar_s_l=9)
    last_breath(old)
    assert re.search(r"has been edited: tube_k1_mbar_s_l from [\d.]+ to 9\. The model and its ensemble follow that\.", warnings(old, "simulate"))


def test_an_edit_of_the_usual_breath_leaves_the_first_scan_where_it_was(case):
    settings = {"compare__scans": {"again": {**add_first_scan_again(case, "again"), "airway_pressure_mbar": 12, "breathing_s": 6}}}
    gains = []
    for peep in (8, 12):
        edit(case / PARAMETERS, "ventilation", peep_mbar=peep, peak_mbar=peep + 12)
        run("compare", case, **settings)
        gains.append(figures(case, "compare")["scans"]["again"]["predicted_gain_ml"])
    assert gains[1] == approx(gains[0], rel=0.005) and gains[0] > 100


def test_a_report_says_that_its_titration_has_gone_out_of_date(case):
    run("lungtwin", "titrate", case, titrate=ONE_SETTING)
    assert "titrate is out of date" in run("lungtwin", "run", case, titrate={**ONE_SETTING, "max_plateau_mbar": 19})
