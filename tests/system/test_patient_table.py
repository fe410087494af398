"""The workflow's table of patients, as spreadsheets save it."""
import sys

import pytest

from support import BUILD, SOURCE, figures, read_yaml, run

sys.path.append(str(SOURCE / "workflow"))
import cohort  # noqa: E402
import columns  # noqa: E402

KEYS = ["ct_peep_mbar", "treegrow.units", "compare.scans.High.airway_pressure_mbar"]
PLAIN = f"patient,ct,{','.join(KEYS)}\nZoé,a b.nii,10.5,30000,1.125\n"


def read(folder, text, encoding="utf-8"):
    (folder / "patients.csv").write_text(text, encoding)
    return cohort.read_patients(str(folder / "patients.csv"))


@pytest.mark.parametrize("text, encoding", [
    (PLAIN, "cp1252"),
    (PLAIN.replace(",", "\t").replace("1.125", "1,1250"), "utf-16"),
    ("sep=;\nOur study\n\n" + PLAIN.replace(",", ";").replace("10.5;30000;1.125", "10,5;30\u00a0000;1,1250") + ";;;;\n", "utf-8-sig"),
    (PLAIN.replace("patient,ct,ct_peep", "Patient, CT,CT PEEP").replace("30000", '"30,000"'), "utf-8"),
], ids=["code page", "tabs", "title and decimal commas", "capitals and thousands"])
def test_forms(tmp_path, text, encoding):
    patient = read(tmp_path, text, encoding)["Zoé"]
    assert patient.ct == str(tmp_path / "a b.nii")
    assert {key: float(value) for key, value in (item.split("=") for item in patient.settings)} == dict(zip(KEYS, (10.5, 30000, 1.125)))


@pytest.mark.parametrize("text, expected", [
    ("patient;ct;treegrow.units\np;a.nii;30.000\n", "patients.csv:2: treegrow.units is 30.000"),
    ("patient,ct\n", "has no patients"),
    ("patient,ct,age,Age\np,a.nii,1,2\n", "two columns 'age'"),
    ("patient,ct,ct_peep_mbar,age\np,a.nii,12,5,63\n", "patients.csv:2: has more cells"),
    ("name,scan\np,a.nii\n", "no row has the titles"),
])
def test_refusals(tmp_path, text, expected):
    with pytest.raises(ValueError, match=expected):
        read(tmp_path, text)


def test_a_mask_lies_beside_the_table_or_else_in_the_patients_folder(tmp_path):
    (tmp_path / "mask.nii").touch()
    patient = read(tmp_path, "patient,ct,segment.mask,segment.exclude\np,a.nii,mask.nii,fluid.nii\n")["p"]
    assert cohort.assignments(patient)[1:] == [f"segment.mask='{tmp_path}/mask.nii'", "segment.exclude=fluid.nii"]
    assert cohort.existing_inputs(str(tmp_path), patient) == [str(tmp_path / "mask.nii")]


def test_the_sections_are_those_of_the_program():
    assert {key.partition(".")[0] for key in columns.keys_in(run("lungtwin", "settings"))} == columns.SECTIONS


def test_a_studys_columns_are_told_from_misspelt_settings():
    listing = run("lungtwin", "settings")
    own = ["age", "Sex", "height_cm", "BMI", "hct", "pH", "site", "outcome", "ct_date", "patient_id", "pleural_effusion", "ventilation_days",
           "apache.ii", "P/F", "peep_mbar", "fio2", "study.speed", "Größe"]
    assert [title for title in own if columns.is_setting(title) or columns.meant_by(title, listing)] == []
    assert all(map(columns.is_setting, ["CT PEEP cmH2O", "treegrow.unit", "patient.sex", "charted.2.peep_mbar"]))
    for title, key in {"ct_peep_mbr": "ct_peep_mbar", "ct_peep": "ct_peep_mbar", "ct_pep_cmh2o": "ct_peep_mbar", "recordnig": "recording", "treegow.units": "treegrow.units",
                       "treegrow_units": "treegrow.units", "charted_peep": "charted.peep_mbar", "compar.scans.high.ct": "compare.scans.high.ct"}.items():
        assert not columns.is_setting(title) and columns.meant_by(title, listing) == key


def test_the_chart_and_the_patient_reach_the_case(tmp_path):
    four = ["peep_cmh2o", "plateau_cmh2o", "tidal_volume_ml", "rate_per_min"]
    titles = ["patient", "ct", "patient.sex", "patient.height_cm", "Lactate", *(f"charted.{row}{key}" for row in ("", "2.") for key in four), "charted.2.ie_ratio"]
    patients = read(tmp_path, ";".join(titles) + "\none;a;F;165;1,5;12;28;400;25\ntwo;a;Male;180;1,250;12;28;400;25;8;22,5;400;25;1:2\n")
    assert [patient.carried for patient in patients.values()] == [(("Lactate", "1.5"),), (("Lactate", "1,250"),)]
    for name, patient in patients.items():
        run("lungtwin", "init", tmp_path / name, "--ct", tmp_path / "patients.csv", *(f"--set={item}" for item in patient.settings))
    one, two = (read_yaml(tmp_path / name / "case.yaml") for name in patients)
    assert one["patient"] == {"height_cm": 165, "sex": "female"} and one["charted"] == dict(zip(four, (12, 28, 400, 25)))
    assert two["charted"] == [one["charted"], {**dict(zip(four, (8, 22.5, 400, 25))), "ie_ratio": "1:2"}]


def test_a_released_script_still_gets_a_patients_row(case, monkeypatch):
    monkeypatch.setenv("PATH", str(BUILD / "bin"))
    patient = cohort.Patient(case.name, "", "", [])
    (case / "steps").mkdir()
    for step in ["init", *cohort.STAGES]:
        cohort.mark(case.parent, patient, step, "")
    status, records = cohort.read_records(case.parent, patient)
    assert cohort.summarise(case.parent, patient)[:3] == [case.name, status, cohort.look_up(records, "segment.figures.lung_volume_ml")]
    assert records["segment"]["figures"] == figures(case, "segment") and cohort.comparisons_of(case.parent, patient) == {}
