#!/usr/bin/python3
"""The names that users' scripts rely on, as an installed build shows them.

Usage: scripts/released_names.py check|add [BUILD [LIST]]

check   fails if a name of the list, tests/released-names.txt, is gone
add     adds the build's new names to the list; it never takes one off
"""
import csv
import importlib
import inspect
import re
import runpy
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml
from vtkmodules.vtkIOXML import vtkXMLImageDataReader, vtkXMLPolyDataReader

SOURCE = Path(__file__).resolve().parents[1]

# Small, but it makes every kind of output: a fit, breaths that it did not see, a state, a titration, blood
# gases, an effort, a second scan and a later day.
CASE = """
ct: generated/dicom
recording: generated/ventilator.csv
treegrow: {units: 50}
calibrate: {windows_s: [[0, 70]], starts: 1}
simulate:
  frames: none
  open_change_s: [[0, 1]]
  runs:
    RUN: [{replay: {to_s: 85}}, {save_state: {name: NAME}}]
    ACTIVE: [{pressure_support: {support_mbar: 8, duration_s: 9, effort: {peak_mbar: 8}}}]
patient: {height_cm: 175, sex: male}
gas: {fio2: 0.6}
compare:
  scans: {NAME: {ct: generated/peep16.nii.gz, airway_pressure_mbar: 16, breathing_s: 10}}
  recordings: {NAME: {charted: [{peep_mbar: 8, plateau_mbar: 16, tidal_volume_ml: 450, rate_per_min: 20}]}}
titrate: {peep_mbar: [6, 10], driving_mbar: [10], longest_s: 10, min_tidal_volume_ml: 0,
          max_tidal_volume_ml: 5000}
"""
BY_VOLUME = ("--set=titrate.driving_mbar=", "--set=titrate.tidal_volume_ml=[400]")
PACKAGE = "lib/python3/dist-packages/lungtwin"
NAMING_COLUMNS = ("region", "curve", "rule")


def output_of(*command: object, status: int = 0) -> str:
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    if result.returncode != status:
        sys.exit(result.stdout + result.stderr)
    return result.stdout + result.stderr


def is_unpromised(name: Path) -> bool:
    """The manual and the examples, the package's insides, and files that are named after a version."""
    return (name.is_relative_to("share/doc") or name.is_relative_to("share/lungtwin/examples")
            or (name.is_relative_to(PACKAGE) and name.name not in ("__init__.py", "py.typed"))
            or bool(re.search(r"\.pth$|\.so\.\d+\.|Config-\w+\.cmake$", name.name)))


def installed(prefix: Path) -> Iterator[str]:
    for path in prefix.rglob("*"):
        name = path.relative_to(prefix)
        if is_unpromised(name):
            continue
        if path.is_file():
            yield f"installed {name}"
        if path.suffix == ".py" or name.parts[-2:] == ("completions", "lungtwin"):
            for match in re.finditer(r"(?m)^(?:def (\w+)|class (\w+)|(\w+)\(\) \{)", path.read_text()):
                yield f"function {name} {match[match.lastindex or 0]}"
    for program in (prefix / "bin").iterdir():
        usage = output_of(program, "--help")
        yield from (f"flag {program.name} {flag}" for flag in re.findall(r"--[a-z]+", usage))
        yield from (f"command {name}" for name in re.findall(r"(?m)^  (lungtwin [a-z]+)", usage))


def header_names(header: Path) -> Iterator[str]:
    """A function comes with its types and a constant with its value, since programs are compiled to them."""
    code = " ".join(re.sub(r"(?s)/\*.*?\*/|(?m:^#[^\n]*)", "", header.read_text()).split())
    for result, name, parameters in re.findall(r"LUNGTWIN_API ([\w *]+?) ?(lungtwin_\w+)\((.*?)\);", code):
        types = re.sub(r" ?\b(?<!\()(?!void\b)\w+(?=[,)])", "", f"{parameters.strip()})")
        yield f"c-function {name} {result}({types}"
    yield from (f"c-type {name}" for name in re.findall(r"(?:\}|typedef struct \w+) (lungtwin_\w+);", code))
    yield from (f"c-constant {name} {value}" for name, value in re.findall(r"(LUNGTWIN_\w+) = (\d+)", code))


def python_names(name: str, thing: Any) -> Iterator[str]:
    yield f"python {name}"
    if inspect.isfunction(thing):
        parameters = inspect.signature(thing).parameters
        yield from (f"python-argument {name} {parameter}" for parameter in parameters if parameter != "self")
    elif inspect.isclass(thing):
        for member in {*vars(thing), *vars(thing).get("__annotations__", ())}:
            if not member.startswith("_"):
                yield from python_names(f"{name}.{member}", vars(thing).get(member))


def package_names(prefix: Path, case: Path) -> Iterator[str]:
    sys.dont_write_bytecode = True
    sys.path.insert(0, str((prefix / PACKAGE).parent))
    package = importlib.import_module("lungtwin")
    for name in package.__all__:
        yield from python_names(f"lungtwin.{name}", getattr(package, name))
    lung = package.load(case)
    run, state = lung.run([{"pressure_control": {"breaths": 2}}]), lung.start()
    tables = {"Lung": (lung, "units airways parameters ventilation chest_wall"),
              "Run": (run, "signals breaths bands regions summary units"), "State": (state, "signals units")}
    for kind, (owner, names) in tables.items():
        for name in names.split():
            yield from (f"python-column {kind}.{name} {column}" for column in getattr(owner, name))
    yield from (f"python-column Lung.patient {key}" for key in package.virtual_patient(units=50).patient)


def case_keys(driver: Path) -> Iterator[str]:
    group = ""
    for line in output_of(driver, "settings").splitlines():
        if heading := re.match(r"## `(.+)`", line):
            group = f"{heading[1]}."
        elif row := re.match(r"\| `(\w+)` \|.*?\| (.*?) ?\|", line):
            yield f"key {group}{row[1]}"
            if re.match("[a-z]", row[2]):
                yield from (f"choice {group}{row[1]} {choice}" for choice in row[2].split(", "))


def manoeuvres(driver: Path, case: Path) -> Iterator[str]:
    def keys_offered(step: str) -> list[str]:
        refusal = output_of(driver, "run", case, f"--set=simulate.runs={{a: [{step}]}}", status=2)
        return refusal.partition("The keys here are ")[2].strip(".\n").split(", ")

    for kind in keys_offered("unknown"):
        yield from (f"manoeuvre {kind} {key}" for key in keys_offered(f"{{{kind}: {{unknown: 0}}}}"))


def yaml_keys(tree: Any, path: str = "") -> Iterator[str]:
    if isinstance(tree, list):
        for item in tree:
            yield from yaml_keys(item, f"{path}[]")
    elif isinstance(tree, dict):
        for key, value in tree.items():
            yield f"{path}.{key}".lstrip(".")
            if path or key not in ("outputs", "settings"):  # these are listed as files and as keys
                yield from yaml_keys(value, f"{path}.{key}")


def names_within(path: Path) -> Iterator[tuple[str, str]]:
    if path.suffix == ".yaml":
        yield from (("yaml", key) for key in yaml_keys(yaml.safe_load(path.read_text())))
    elif path.suffix == ".csv":
        table = csv.DictReader(path.read_text().splitlines())
        yield from (("column", title) for title in table.fieldnames or [])
        yield from (("row", row[title]) for row in table for title in NAMING_COLUMNS if title in row)
    elif path.suffix in (".vti", ".vtp"):
        reader = vtkXMLImageDataReader() if path.suffix == ".vti" else vtkXMLPolyDataReader()
        reader.SetFileName(str(path))
        reader.Update()
        data = reader.GetOutput()
        for kind, part in (("point-array", data.GetPointData()), ("cell-array", data.GetCellData())):
            yield from ((kind, part.GetArrayName(k)) for k in range(part.GetNumberOfArrays()))


def outputs(folder: Path) -> Iterator[str]:
    for path in folder.rglob("[!.]*.*"):
        name = re.sub(r"_\d{5}\.", "_N.", str(path.relative_to(folder)))
        yield f"file {name}"
        yield from (f"{kind} {name} {inner}" for kind, inner in names_within(path))


def collect(build: Path) -> set[str]:
    with tempfile.TemporaryDirectory() as scratch:
        prefix, case, cohort = (Path(scratch, name) for name in ("prefix", "case", "cohort"))
        driver = prefix / "bin/lungtwin"
        output_of("cmake", "--install", build, "--prefix", prefix)
        output_of(f"{driver}-sample", case, "--set=voxel_mm=3")
        (case / "case.yaml").write_text(CASE)
        names = {*installed(prefix), *case_keys(driver), *manoeuvres(driver, case)}
        output_of(driver, "run", case, "--to=compare")
        names |= {*header_names(prefix / "include/lungtwin.h"), *package_names(prefix, case)}
        for settings in ((), BY_VOLUME):
            output_of(driver, "titrate", case, *settings)
            names |= set(outputs(case / "out"))
        cohort.mkdir()
        sys.path.append(str(prefix / "share/lungtwin/workflow"))
        workflow = runpy.run_path(str(prefix / "share/lungtwin/workflow/cohort.py"))
        workflow["write_summary"](cohort, {}, cohort / "cohort.csv")
        return names | set(outputs(cohort))


def main(action: str = "", build: str = str(SOURCE / "build"),
         list_path: str = str(SOURCE / "tests/released-names.txt")) -> None:
    if action not in ("check", "add"):
        sys.exit(__doc__)
    released, present = set(Path(list_path).read_text().splitlines()), collect(Path(build))
    if action == "add":
        Path(list_path).write_text("".join(f"{name}\n" for name in sorted(released | present)))
    if released - present:
        sys.exit("\n".join(["These released names are gone. Bring them back:", *sorted(released - present)]))


if __name__ == "__main__":
    main(*sys.argv[1:])
