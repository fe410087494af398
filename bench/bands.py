#!/usr/bin/python3
"""How often the bands hold what the fit did not see, on data that lungtwin's model did not make.

Usage: bench/bands.py [coverage] [loops] [pleural]
"""
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy

import other_lung
from harness import SHARED, WORK, figures, heading, make_case, row, run, shared_scan

SYNTHETIC = SHARED / "recordings/synthetic-ards.csv"
STAIRCASE_WINDOWS_S = {"a": 78, "b": 105}
PAPER = [("recruitable_scale", 1), ("dp_memory_mbar", 0), ("maxwell_stiffening_per_mbar", 0),
         ("maxwell_softening_per_mbar", 0)]


def staircases() -> Iterator[tuple[str, Path, float]]:
    WORK.mkdir(parents=True, exist_ok=True)
    for name, window_s in STAIRCASE_WINDOWS_S.items():
        path = WORK / f"staircase-{name}.csv"
        subprocess.run([sys.executable, "-B", SHARED / "tools/staircase.py", name, path], check=True)
        yield f"Patient {name}", path, window_s
    for name, patient in other_lung.PATIENTS.items():
        path = WORK / f"staircase-{name}.csv"
        yield name, path, other_lung.write_staircase(patient, path)


def replay(recording: Path, **calibrate: Any) -> Path:
    case = make_case("bands", ct=shared_scan("ricord1a-1012"), recording=str(recording), calibrate=calibrate,
                     treegrow={"units": 2000}, simulate={"frames": "none"})
    run("lungtwin", "run", case, "--to", "simulate")
    return case


def replayed(case: Path, part: str) -> Any:
    return figures(case, "simulate")["runs"]["bedside"][part]


def percent(share: float) -> str:
    return f"{100 * share:.1f} %"


def coverage() -> None:
    heading("Recording", "Fitted to (s)", "Later breaths", "Error, median", "One compartment", "In the band",
            "Half-width, median")
    synthetic = [("Synthetic, one inflation", SYNTHETIC, 116), ("Synthetic, two inflations", SYNTHETIC, 164)]
    for name, path, window_s in [*staircases(), *synthetic]:
        unseen = replayed(replay(path, windows_s=[[0, window_s]]), "unseen")
        row(name, round(window_s), unseen["breaths"], *(percent(unseen[key]) for key in (
            "tidal_volume_error_median", "one_compartment_error_median", "band_coverage",
            "band_half_width_median")))


def loops() -> None:
    """The patients are fitted again with each addition freed in turn."""
    heading("Recording", "One compartment", "The paper's model", "With `recruitable_scale`", "And the memory",
            "And the Maxwell body's adaptation", "Airless lung opened")
    for name, path, _ in staircases():
        cells = ["", "", ""]
        for freed in range(3 if name.startswith("Patient") else 0):
            seen = replayed(replay(path, fixed=dict(PAPER[freed:])), "seen")
            cells[freed] = percent(seen["tidal_volume_error_median"])
        case = replay(path)
        seen = replayed(case, "seen")
        row(name, percent(seen["one_compartment_error_median"]), *cells,
            percent(seen["tidal_volume_error_median"]),
            percent(figures(case, "calibrate")["ct_match"]["airless_opened_share"]))


def pleural() -> None:
    heading("Pes shifted by (mbar)", "`strain_p95`", "Its band")
    titles, *lines = SYNTHETIC.read_text().splitlines()
    for shift in (-5, -3, 0, 3, 5):
        table = numpy.loadtxt(lines, delimiter=",") + [0, 0, 0, shift]
        numpy.savetxt(WORK / "shifted.csv", table, "%.3f", ",", header=titles, comments="")
        last = replayed(replay(WORK / "shifted.csv", windows_s=[[0, 164]]), "last_breath")
        row(shift, last["strain_p95"], f"{last['strain_p95_low']:.2f} to {last['strain_p95_high']:.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (coverage, loops, pleural)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
