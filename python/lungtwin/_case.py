"""A patient's folder: running the pipeline on it, and reading what the stages wrote."""
import difflib
import re
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _files
from ._files import Image
from ._lung import Lung, load
from ._native import (InputError, LungtwinAlarm, LungtwinWarning, PathLike, Settings, as_threads, assignments,
                      error_of, location, warn)
from ._table import Table


def alarms_in(output: Path) -> set[str]:
    """A program prints an alarm as a warning, and only the stages' records tell them apart."""
    alarms: set[str] = set()
    for path in output.glob("*/stage.yaml"):
        with suppress(InputError):  # a damaged record is the program's to report
            record = _files.read(path)
            alarms.update((record.get("warnings") or [])[:int(record.get("alarms", 0))])
    return alarms


def call(program: str, *arguments: str, operand: Path, output: Path | None = None) -> None:
    """Ctrl-C ends the program, and earlier results stay whole."""
    command = [str(location("programs") / program), *arguments, "--quiet", "--", str(operand)]
    result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8",
                            errors="replace", check=False)
    alarms = alarms_in(output) if output else set()
    for message in re.findall(r"(?m)^\S+: warning: (.*)$", result.stderr):
        warn(message, LungtwinAlarm if message in alarms else LungtwinWarning)
    if result.returncode:
        errors = re.findall(r"(?m)^\S+: error: (.*)$", result.stderr)
        raise error_of(result.returncode, "\n".join(errors) or result.stderr.strip()
                       or f"{program} was stopped by signal {-result.returncode}.")


class Case:
    """A folder with a case.yaml, or a case file. `settings` override it, as {"treegrow.units": 2000}."""

    def __init__(self, path: PathLike, settings: Settings = None):
        self._path = Path(path).absolute()
        self._settings = dict(settings or {})
        _files.ask("case", self._path, settings=self._settings)

    @property
    def path(self) -> Path:
        return self._path

    @property
    def output(self) -> Path:
        """The folder of its results."""
        return Path(_files.ask("case", self._path, settings=self._settings)["output"])

    def _drive(self, command: str, threads: int, *flags: str) -> "Case":
        sets = (f"--set={assignment}" for assignment in assignments(self._settings))
        cores = [f"--threads={as_threads(threads)}"] if threads else []
        call("lungtwin", command, *flags, *sets, *cores, operand=self._path, output=self.output)
        return self

    def run(self, *, start: str | None = None, to: str | None = None, force: bool = False,
            threads: int = 0) -> "Case":
        """Runs the stages that are out of date, as `lungtwin run --from START --to TO` does."""
        flags = {f"--from={start}": start, f"--to={to}": to, "--force": force}
        return self._drive("run", threads, *(flag for flag, given in flags.items() if given))

    def titrate(self, *, threads: int = 0) -> "Case":
        """Compares ventilator settings, as `lungtwin titrate` does."""
        return self._drive("titrate", threads)

    def lung(self) -> Lung:
        return load(self._path, self._settings)

    def files(self) -> list[str]:
        """The results that there are, by the names that `read` takes."""
        output = self.output
        names = (path.relative_to(output) for path in output.rglob("*") if path.is_file())
        return sorted(name.as_posix() for name in names if not any(part[0] == "." for part in name.parts))

    def read(self, name: str, array: str | None = None) -> Any:
        """One result, such as "simulate/bedside/breaths.csv", or one `array` of it.

        A .csv or .vtp file gives a Table, a .vti file an Image, and a .yaml file a dict.
        """
        path = self.output / name
        if not path.is_file():
            near = difflib.get_close_matches(name, self.files(), 1, 0.8)
            raise InputError(f"{path}: there is no such result. " + (
                f"Did you mean '{near[0]}'?" if near else "Run the stage that writes it, or see files()."))
        return _files.read(path, array)

    def figures(self, stage: str) -> dict[str, Any]:
        """The key figures of a stage, from its stage.yaml."""
        return dict(self.read(f"{stage}/stage.yaml").get("figures") or {})

    def units(self, run: str | None = None) -> Table:
        """Each unit's arrays from every stage, as `lungtwin units` joins them. `run` is the first if None."""
        return _files.table_of(_files.ask("units", self._path, run, settings=self._settings))

    def paint(self, values: ArrayLike | str, *, run: str | None = None, outside: float = 0.0) -> Image:
        """Gives each voxel of the CT its unit's value: an array of `units`, by name, or any of your own."""
        units = self.units(run)
        name, column = (values, units[values]) if isinstance(values, str) else ("values", np.asarray(values))
        if column.shape != (units.rows,) or column.dtype.kind not in "biuf":
            raise InputError(f"the values have the shape {column.shape} and the type {column.dtype}. "
                             f"Give a number for each of the case's {units.rows} units.")
        unit: Image = self.read("treegrow/unit_map.vti", "unit")
        if not -1 <= unit.values.min() <= unit.values.max() < units.rows:
            raise InputError(f"{self.output}/treegrow/unit_map.vti: is of other units. Run the stages again.")
        palette = np.append(column, outside).astype(np.float32)  # outside the lung, the unit is -1
        return Image(palette[unit.values], unit.spacing_mm, unit.origin_mm, name)

    def __repr__(self) -> str:
        return f"lungtwin.Case({str(self._path)!r})"


def write_sample(folder: PathLike, seed: int | None = None, severity: float | str | None = None,
                 pattern: str | None = None, *, height_cm: float | None = None, sex: str | None = None,
                 openable: float | None = None, voxel_mm: float = 1.25) -> Case:
    """Writes the sample patient's CT, recording and case; or, given any trait, a virtual patient's."""
    traits = {"seed": seed, "severity": severity, "pattern": pattern, "height": height_cm, "sex": sex,
              "openable": openable}
    flags = (f"--{name}={value}" for name, value in traits.items() if value is not None)
    call("lungtwin-sample", *flags, f"--set=voxel_mm={voxel_mm}", operand=Path(folder))
    return Case(folder)
