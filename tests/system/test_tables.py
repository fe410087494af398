"""`lungtwin table` and `lungtwin units`."""
import csv
import shutil
import subprocess

import numpy as np
import pytest
from pytest import approx

from support import SOURCE, arrays, command, figures, read_csv, read_vtk, read_yaml, record, refusal, run, write_vtk, write_yaml


def table(*arguments, cwd=None, **settings):
    result = subprocess.run(command("lungtwin", "table", *arguments, **settings), capture_output=True, text=True, cwd=cwd)
    assert result.returncode == 0, result.stderr
    return list(csv.DictReader(result.stdout.splitlines()))


def test_a_row_has_the_figures_of_the_records(sample, tmp_path):
    (row,) = table(sample)
    scan, normal = figures(sample, "segment"), figures(sample, "simulate")["runs"]["normal"]
    assert (row["patient"], row["status"], row["run"], row["fitted_to"], row["alarm_count"]) == (sample.name, "done", "normal", "nothing", "0")
    for source, titles in ((scan, ["tissue_mass_g", "mean_hu", "non_aerated_g", "hyper_aerated_g", "poorly_aerated_mass_share"]),
                           (scan["inhomogeneity"], ["stress_raiser_extent"]), (normal["eit"], ["inhomogeneity_index_ventilated"]),
                           (normal["last_breath"], ["total_peep_mbar", "plateau_mbar", "plateau_mbar_high", "driving_mbar", "compliance_ml_mbar_low", "end_expiratory_volume_ml"])):
        assert [float(row[title]) for title in titles] == [source[title] for title in titles]
    assert float(row["peep_mbar"]) == approx(figures(sample, "simulate")["findings"]["peep_mbar"], abs=0.01)
    assert int(row["warning_count"]) == len(row["warnings"].split(" | ")) > 0
    assert list(row)[:3] == ["patient", "status", "lung_volume_ml"] and list(row).index("warnings") == 17 and list(row)[34] == "inhomogeneity_index"
    assert table(sample, "--out", tmp_path / "all.csv") == [] and read_csv(tmp_path / "all.csv")["units"] == [1500]


def test_the_breath_is_the_typical_one_of_the_run_that_is_asked_for(case):
    runs = {"low": [{"pressure_control": {"peep_mbar": 5, "peak_mbar": 15, "breaths": 2}}, {"pressure_control": {"peep_mbar": 9, "peak_mbar": 22, "breaths": 1}}],
            "high": [{"volume_control": {"peep_mbar": 14, "tidal_volume_ml": 300, "breaths": 2}}]}
    settings = {"simulate": {"runs": runs, "frames": "none"}, "patient": {"predicted_weight_kg": 60}}
    run("simulate", case, **settings)
    (low,), (high,) = table(case, **settings), table(case, "--run", "high", **settings)
    assert [float(row["peep_mbar"]) for row in (low, high)] == approx([5, 14], abs=0.01)
    assert float(high["tidal_volume_ml_kg"]) == approx(5, rel=0.01) and high["predicted_weight_kg"] == "60"
    assert "has no run 'other'" in run("lungtwin", "table", case, "--run", "other")
    run("lungtwin", "units", case, "--run", "high", "--out", case / "units.csv", **settings)
    assert read_csv(case / "units.csv")["tidal_strain"] == approx(arrays(read_vtk(case / "out/simulate/high/summary.vtp"))["tidal_strain"])


def test_no_troubled_patient_looks_like_a_sound_one(sample, tmp_path):
    def copy(name):
        shutil.copytree(sample / "out", tmp_path / name / "out")
        write_yaml(tmp_path / name / "case.yaml", {**read_yaml(sample / "case.yaml"), "ct": str(sample / "generated/dicom")})
        return tmp_path / name

    names = ["alarmed", "unfinished", "stale", "edited", "archived", "misspelt", "newer", "empty"]
    alarmed, unfinished, stale, edited, archived, misspelt, newer = map(copy, names[:-1])
    write_yaml(alarmed / "out/simulate/stage.yaml", {**record(alarmed, "simulate"), "warnings": ["POOR FIT", "mild"], "alarms": 1})
    shutil.rmtree(unfinished / "out/simulate")
    write_yaml(stale / "case.yaml", {**read_yaml(stale / "case.yaml"), "seed": 2})
    (edited / "out/segment/labels.nii.gz").write_text("drawn anew")
    shutil.copy(sample / "case.yaml", archived)
    write_yaml(misspelt / "case.yaml", {"ct": "a", "sed": 2})
    write_yaml(newer / "out/load/stage.yaml", {"format": 99})
    (tmp_path / "empty").mkdir()
    rows = {row["patient"]: row for row in table(*names, cwd=tmp_path)}
    assert list(rows) == names
    assert [row["status"].partition(":")[0] for row in rows.values()] == ["done with alarms", "unfinished", "out of date", "done", "done", *["unreadable"] * 3]
    assert rows["alarmed"]["alarm_count"] == "1" and rows["alarmed"]["warnings"].startswith("POOR FIT | ")
    assert "simulate" in rows["unfinished"]["status"] and rows["unfinished"]["plateau_mbar"] == "" and rows["unfinished"]["units"] == "1500"
    assert "calibrate, as the setting seed has changed" in rows["stale"]["status"] and rows["stale"]["plateau_mbar"] != ""
    assert "segment/labels.nii.gz has been edited" in rows["edited"]["warnings"] and "load may be out of date" in rows["archived"]["warnings"]
    assert "Did you mean 'seed'" in rows["misspelt"]["status"] and rows["misspelt"]["alarm_count"] == rows["empty"]["warning_count"] == ""

    write_yaml(tmp_path / "outcomes.yaml", {"cases": [{"case": str(edited), "failed_in": "treegrow", "cause": "no room"}]})
    (failed,) = table("--outcomes", tmp_path / "outcomes.yaml")
    assert failed["status"] == "failed in treegrow: no room" and failed["gas_volume_ml"] != "" and failed["units"] == failed["plateau_mbar"] == ""
    assert table(unfinished, "--set=segment.absent_lobes=[left_lung]")[0]["status"].startswith("out of date: segment")


def test_every_command_takes_a_patients_row(case):
    """Or else a command by hand would fit a cohort's patient again, without the data that the table gave."""
    write_yaml(case / "row.yaml", {"set": ["treegrow.units=200"]})
    run("treegrow", case)
    assert figures(case, "treegrow")["units"] == 200 and "treegrow   up to date" in run("lungtwin", "status", case / "case.yaml")
    assert "treegrow.units has changed" in run("lungtwin", "status", case, treegrow__units=300)
    write_yaml(case / "row.yaml", {"set": ["sed=2"]})
    assert "row.yaml's sed=2" in refusal("lungtwin", "status", case)


def test_the_studys_columns_and_the_cases_names(sample, case, tmp_path):
    write_yaml(case / "row.yaml", {"set": ["seed=2"], "columns": {"Age": 63, "id": "007", "base excess": -2.5, "note": "=1+1, or so", "status": "alive", "bmi": None}})
    first, second = table(case / "case.yaml", f"{sample}/")
    assert [first[title] for title in ("patient", "Age", "id", "base excess", "note", "given_status", "bmi")] == ["case", "63", "007", "-2.5", "'=1+1, or so", "alive", ""]
    assert "seed" in first["status"] and (second["patient"], second["Age"]) == (sample.name, "")
    (tmp_path / "day-2/case").mkdir(parents=True)
    (tmp_path / "cohort.csv").touch()
    assert [row["patient"] for row in table("case", "cohort.csv", "day-2/case", cwd=tmp_path)] == ["case", "day-2/case"]
    assert table(".", cwd=case)[0]["patient"] == "case"
    for arguments, expected in (([], "name the cases"), ([case / "out"], "no such case file"), ([case, "nowhere"], "nowhere: no such case"), ([case, case / "case.yaml"], "given twice"),
                                ([case, "--out", tmp_path / "no/a.csv"], "no such folder"), ([case, "--out", tmp_path], "is a folder")):
        assert expected in refusal("lungtwin", "table", *arguments)


def test_the_folders_of_earlier_releases():
    first, second = table("1", "ad99f45", cwd=SOURCE / "tests/formats")
    assert all("older method" in row["status"] and row["fitted_to"] == "recording" and row["non_aerated_g"] == "" for row in (first, second))
    assert [first["plateau_mbar"], second["driving_mbar"], second["scans.peep-16.fitted"]] == ["19.8793", "11.8388", "False"]
    assert [float(row["peep_mbar"]) for row in (first, second)] == approx([8, 8], abs=0.02) and first["scans.peep-16.fitted"] == ""


@pytest.mark.parametrize("release", ["1", "ad99f45"])
def test_the_units_of_earlier_releases(release, tmp_path):
    assert "older method" in run("lungtwin", "units", SOURCE / "tests/formats" / release, "--out", tmp_path / "units.csv")
    units = read_csv(tmp_path / "units.csv")
    assert units["gas_volume_ml"].sum() == approx(1921.54, abs=0.01) and len(units["peak_strain"]) == 50


def test_the_units_have_every_stages_arrays(case):
    def units(*arguments, **settings):
        said = run("lungtwin", "units", case, "--out", case / "units.csv", *arguments, **settings)
        return read_csv(case / "units.csv"), said

    compared = read_vtk(case / "out/treegrow/units.vtp")
    compared.GetPointData().GetArray("hu").SetName("measured_gain_ml")
    write_vtk(case / "out/compare/high.vtp", compared)
    write_yaml(case / "out/compare/stage.yaml", {"figures": {"scans": {"high": {}}}, "outputs": {}})
    joined = units(compare__scans={"high": {"ct": "generated/dicom"}})[0]
    for name in ("treegrow/units.vtp", "calibrate/units.vtp", "simulate/normal/summary.vtp"):
        mesh = read_vtk(case / "out" / name)
        assert all(np.allclose(joined[title], values, rtol=1e-6, atol=0) for title, values in arrays(mesh).items())
    assert joined["unit"].tolist() == list(range(1500)) and [joined[f"{axis}_mm"][7] for axis in "xyz"] == approx(mesh.GetPoint(7))
    assert set(joined["lobe_name"][joined["lobe"] == 2]) == {"right_middle"} and (joined["scans.high.measured_gain_ml"] == joined["hu"]).all()
    assert "The runs are: normal" in refusal("lungtwin", "units", case, "--run", "other")

    run("treegrow", case, treegrow__growth="even")
    alone, said = units()
    assert "calibrate/units.vtp is of other units" in said and "hu" in alone and not {"v0_ml", "peak_strain"} & set(alone)
    assert "of other units" in refusal("lungtwin", "units", case, "--run", "normal")
    shutil.rmtree(case / "out")
    assert "Run the stage 'treegrow' first" in refusal("lungtwin", "units", case)
