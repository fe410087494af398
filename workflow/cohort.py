"""What the Snakefile does: reading the patients, running a stage, and asking for the cohort's table."""
import csv
import json
import re
import subprocess
import tempfile
import time
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import yaml

import columns
import spreadsheet


class Need(NamedTuple):
    threads: int
    mem_mb: int
    minutes: int


class Patient(NamedTuple):
    name: str
    ct: str
    recording: str
    settings: list[str]  # each KEY.PATH=VALUE
    compared: tuple[tuple[str, str], ...] = ()  # the key and the path of each mask, or file to compare with
    carried: tuple[tuple[str, str], ...] = ()  # the title and the cell of each of the study's own columns


# For a scan of 512 x 512 x 600 and a recording of 30 minutes.
STAGES = {
    "load": Need(2, 2500, 15),
    "segment": Need(2, 3000, 15),
    "treegrow": Need(1, 2500, 15),
    "pleural": Need(1, 1500, 15),
    "calibrate": Need(2, 3000, 60),  # which may load, segment and register a second scan
    "simulate": Need(2, 1000, 120),
    "register": Need(2, 3000, 30),
    "compare": Need(2, 3000, 60),
    "report": Need(1, 3000, 15),
}
LAST_STAGE = list(STAGES)[-1]

# The columns of the table of patients that hold a path to compare with.
COMPARED_FILE = re.compile(
    r"compare\.(scans\.[^.]+\.(ct|mask|landmarks|displacement|segment\.exclude)|eit\.[^.]+"
    r"|recordings\.[^.]+(\.recording)?)"
)
# These may also lie in the patient's own folder.
MASKS = ("segment.mask", "segment.exclude")


def find_program(workflow_folder: str) -> str:
    """The lungtwin that was installed with this workflow, or else the one on the PATH."""
    beside = Path(workflow_folder, "..", "..", "..", "bin", "lungtwin").resolve()
    return str(beside) if beside.is_file() else "lungtwin"


def read_patients(table: str) -> dict[str, Patient]:
    """Paths are relative to the table. Any other column is a setting, or else is carried through."""
    delimiter, rows = spreadsheet.read_rows(table)
    patients: dict[str, Patient] = {}
    for line, cells in rows.items():
        if not any(re.search(r"\w", cell) for cell in cells.values()):
            continue
        row = {
            spreadsheet.as_key(title): cell
            for title, cell in cells.items() if cell and columns.is_setting(title)
        }
        carried = tuple(
            (title, spreadsheet.as_carried(cell, delimiter))
            for title, cell in cells.items() if not columns.is_setting(title)
        )
        name = row.pop("patient", "")
        if not re.fullmatch(r"\w[\w .-]*", name) or name in patients or not row.get("ct"):
            raise ValueError(
                f"{table}:{line}: each row needs a 'ct', and a 'patient' that is unique and made of"
                " letters, digits, spaces, '.', '_' and '-'."
            )
        ct, recording = (
            str((Path(table).parent / path).absolute()) if path else ""
            for path in (row.pop("ct"), row.pop("recording", ""))
        )
        compared = tuple(
            (key, str((Path(table).parent / row.pop(key)).absolute()))
            for key in list(row)
            if COMPARED_FILE.fullmatch(key) or key in MASKS and (Path(table).parent / row[key]).exists()
        )
        settings = columns.as_assignments({
            key: spreadsheet.as_setting(cell, delimiter, f"{table}:{line}: {key}")
            for key, cell in row.items()
        })
        patients[name] = Patient(name, ct, recording, settings, compared, carried)
    if not patients:
        raise ValueError(f"{table}: has no patients. Add a row for each below the titles.")
    return patients


def existing_inputs(folder: str, patient: Patient) -> list[str]:
    """What makes a patient run again when it changes. A missing file is lungtwin's to report."""
    paths = [patient.ct, patient.recording, str(Path(folder, patient.name, "case.yaml"))]
    paths += [path for _, path in patient.compared]
    return [path for path in paths if path and Path(path).exists()]


def step_file(folder: str, patient: Patient, step: str) -> Path:
    return Path(folder, patient.name, "steps", step)


def mark(folder: str, patient: Patient, step: str, failure: str) -> None:
    """The time makes each mark differ, since Snakemake skips a job whose input has the same content."""
    step_file(folder, patient, step).write_text(f"{time.time()}\n{failure}")


def failure_of(folder: str, patient: Patient, step: str) -> str:
    """Empty after a success."""
    marker = step_file(folder, patient, step)
    if not marker.exists():
        return f"{step}: did not finish, as when a job is killed for its time or memory. See .snakemake/log"
    return marker.read_text().partition("\n")[2]


def run_step(command: list[str], folder: str, patient: Patient, step: str) -> None:
    result = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    step_file(folder, patient, f"{step}.log").write_text(result.stderr)
    errors = re.findall(r"error: (.*)", result.stderr) or [f"exit status {result.returncode}"]
    mark(folder, patient, step, f"{step}: {errors[0]}" if result.returncode else "")


def assignments(patient: Patient) -> list[str]:
    """All that the patient's row overrides in the case file."""
    files = {"ct": patient.ct, "recording": patient.recording, **dict(patient.compared)}
    paths = ["{}='{}'".format(key, path.replace("'", "''")) for key, path in files.items() if path]
    return paths + patient.settings


def keep_row(folder: str, patient: Patient) -> None:
    """From this file every command of lungtwin knows the row, with or without the workflow."""
    row = {"set": assignments(patient), "columns": dict(patient.carried)}
    path = Path(folder, patient.name, "row.yaml")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("# This patient's row in the table of patients. The workflow writes it anew.\n"
                    + yaml.safe_dump(row, allow_unicode=True, sort_keys=False), encoding="utf-8")


@cache
def settings_listing(program: str) -> str:
    return subprocess.run([program, "settings"], capture_output=True, text=True, check=True).stdout


def init(program: str, folder: str, patient: Patient) -> None:
    """A case file that is there already is the user's, and stays."""
    home = Path(folder, patient.name)
    keep_row(folder, patient)
    for title, cell in patient.carried:
        if cell and (key := columns.meant_by(title, settings_listing(program))):
            mark(folder, patient, "init",
                 f"init: unknown key '{title}'. Did you mean '{key}'? If the column is the study's own,"
                 f" give it another title, such as 'study.{title}'.")
            return
    if (home / "case.yaml").exists():
        mark(folder, patient, "init", "")
    else:
        run_step([program, "init", str(home), "--ct", patient.ct], folder, patient, "init")


def run_stage(program: str, folder: str, patient: Patient, stage: str, threads: int) -> None:
    """A registration or a comparison that fails does not hold up the report."""
    steps = ["init", *(step for step in STAGES if step not in ("register", "compare") or step == stage)]
    failure = failure_of(folder, patient, steps[steps.index(stage) - 1])
    if failure:
        mark(folder, patient, stage, failure)
        return
    command = [program, "run", str(Path(folder, patient.name)), "--from", stage, "--to", stage]
    command += [f"--threads={threads}", *(f"--set={item}" for item in assignments(patient))]
    run_step(command, folder, patient, stage)


def first_failure(folder: str, patient: Patient) -> str:
    """As "STEP: CAUSE"; empty if every step succeeded."""
    return next(filter(None, (failure_of(folder, patient, step) for step in ["init", *STAGES])), "")


def write_summary(folder: str, patients: dict[str, Patient], path: str, program: str = "") -> None:
    """`lungtwin table` writes it, and is told of each failure, which a case's folder does not show."""
    cases = []
    for patient in patients.values():
        keep_row(folder, patient)
        step, _, cause = first_failure(folder, patient).partition(": ")
        failure = {"failed_in": step, "cause": cause} if step else {}
        cases.append({"case": str(Path(folder, patient.name)), **failure})
    with tempfile.NamedTemporaryFile("w", encoding="utf-8", suffix=".yaml") as outcomes:
        yaml.safe_dump({"cases": cases}, outcomes)
        outcomes.flush()
        program = program or find_program(str(Path(__file__).parent))
        subprocess.run([program, "table", f"--outcomes={outcomes.name}", f"--out={path}"], check=True)


# The workflow uses nothing below. It was released, and stays for the scripts that call it.

def look_up(tree: Any, path: str) -> Any:
    """The value at a dotted path, in which "*" is the first key; None if there is none."""
    for key in path.split("."):
        if not isinstance(tree, dict):
            return None
        tree = next(iter(tree.values()), None) if key == "*" else tree.get(key)
    return tree


def as_cell(value: Any) -> Any:
    """Text that a spreadsheet would take for a formula is marked as text."""
    return f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+\-@]", value) else value


def read_records(folder: str, patient: Patient) -> tuple[str, dict[str, Any]]:
    """The workflow's outcome, and the records of the stages that succeeded this time."""
    records: dict[str, Any] = {}
    for step in ["init", *STAGES]:
        if failure := failure_of(folder, patient, step):
            return f"failed in {failure}", records
        record = Path(folder, patient.name, "out", step, "stage.yaml")
        if record.exists():
            records[step] = yaml.safe_load(record.read_text(encoding="utf-8"))
    # The report leaves out a comparison that the case no longer asks for.
    if "compare/stage.yaml" not in (look_up(records, "report.inputs") or {}):
        records.pop("compare", None)
    return "done", records


def row_of(folder: str, patient: Patient) -> dict[str, Any]:
    """The patient's row of the table, with numbers as numbers and None for an empty cell."""
    def value(title: str, cell: str) -> Any:
        if title in ("patient", "warnings"):
            return cell
        is_value = re.fullmatch(r"True|False|-?\d[\d.]*(e[-+]\d+)?", cell)
        return json.loads(cell.lower()) if is_value else cell or None

    with tempfile.TemporaryDirectory() as scratch:
        write_summary(folder, {patient.name: patient}, f"{scratch}/row.csv")
        with open(f"{scratch}/row.csv", newline="", encoding="utf-8") as file:
            own = list(next(csv.DictReader(file)).items())[:-len(patient.carried) or None]
    return {title: value(title, cell) for title, cell in own}


def summarise(folder: str, patient: Patient) -> list[Any]:
    return [cell for title, cell in row_of(folder, patient).items() if "." not in title]


def comparisons_of(folder: str, patient: Patient) -> dict[str, Any]:
    """By the title of the column, such as scans.high.measured_gain_ml."""
    return {title: cell for title, cell in row_of(folder, patient).items() if "." in title}
