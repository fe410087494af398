#!/usr/bin/python3
"""Counts the faults of a header that load names rightly, and its false alarms on sound scans.

The faults are made on copies of about 2.5 mm, but for the lost voxel sizes, which are those of the
full scans. Usage: bench/headers.py [SCAN]...
"""
import importlib
import re
import subprocess
import sys
from collections import Counter, defaultdict
from typing import Any, Callable, Iterator

import numpy
from scipy import ndimage

from harness import BIN, SHARED, heading, make_case, read_yaml, row, run, shared_scan
from segmentation import INJURABLE, truth

sys.dont_write_bytecode = True
sys.path.append(str(SHARED / "tools"))
injure: Any = importlib.import_module("injure")
volumes: Any = importlib.import_module("volumes")

COARSE_MM = 2.5
OUTCOMES = ["right", "doubtful", "wrong", "silent"]

# What is done to the voxels, and the orientation that undoes it.
FAULTS: dict[str, tuple[Callable[[Any], Any], str]] = {
    "Mirrored": (lambda hu: hu[::-1], "RPS"),
    "Turned half round": (lambda hu: hu[::-1, ::-1], "RAS"),
    "Front for back": (lambda hu: hu[:, ::-1], "LAS"),
    "Upside down": (lambda hu: hu[:, :, ::-1], "LPI"),
    "On the side": (numpy.rot90, "ALS"),
    "Axes reversed": (numpy.transpose, "SPL"),
}


def said(hu: Any, voxel_mm: Any) -> str:
    case = make_case("headers", ct="scan.nii", load={"position": "supine"})
    volumes.write(str(case / "scan.nii"), hu, numpy.diag([*voxel_mm, 1]))
    return subprocess.run([BIN / "lungtwin-load", "--quiet", case], capture_output=True, text=True).stderr


def judge_turns(hu: Any, voxel_mm: Any) -> Iterator[tuple[str, str]]:
    """Doubtful is a message that gives the right value as one of two."""
    for title, (fault, right) in FAULTS.items():
        message = said(fault(hu), [voxel_mm["LRPASI".index(letter) // 2] for letter in right])
        found = re.search(r"load.orientation: (\w+)(?: \(or (\w+))?", message)
        values = [value for value in found.groups() if value] if found else []
        yield title, ("right" if values == [right] else "doubtful" if right in values
                      else "wrong" if message else "silent")


def judge_sizes(hu: Any, voxel_mm: Any) -> Iterator[tuple[str, str]]:
    """Doubtful is a warning in place of a refusal."""
    sizes = {"Voxels of 1 mm": [1, 1, 1], "Voxels in cm": voxel_mm / 10}
    if voxel_mm[2] >= 2:
        sizes["Slices of 2.5 or 3 mm given as 1 mm"] = [*voxel_mm[:2], 1]
    for title, size in sizes.items():
        message = said(hu, size)
        yield title, (("right" if "error" in message else "doubtful") if "load.voxel_mm" in message
                      else "wrong" if message else "silent")


def judge(name: str) -> Iterator[tuple[str, str]]:
    case = make_case(f"headers-{name}", ct=shared_scan(name), load={"position": "supine"})
    run("lungtwin-load", case)
    full, grid = volumes.read(case / "out/load/ct.vti")
    yield "Sound", "wrong" if "load." in str(read_yaml(case / "out/load/stage.yaml")["warnings"]) else "right"
    yield from judge_sizes(full, volumes.spacing(grid))

    factors = numpy.maximum(1, numpy.round(COARSE_MM / volumes.spacing(grid))).astype(int)
    hu = ndimage.uniform_filter(full, factors)[::factors[0], ::factors[1], ::factors[2]]
    grid = grid @ numpy.diag([*factors, 1])
    voxel_mm = volumes.spacing(grid)
    yield from judge_turns(hu, voxel_mm)
    rolled = ndimage.rotate(hu, 35, order=1, cval=-1000)
    yield "Sound, rolled by 35°", "wrong" if said(rolled, voxel_mm) else "right"
    if name in INJURABLE:
        lung = numpy.isin(volumes.onto(*volumes.read(str(truth(name))), hu.shape, grid), (1, 2))
        for share, downward in [(0.3, 1), (0.6, 1), (0.4, -1)]:
            injured = injure.injure(hu, grid @ numpy.diag([1, downward, 1, 1]), lung, share, 1)
            yield "Sound, injured", "wrong" if said(injured, voxel_mm) else "right"
            yield from (("Injured, with those six faults", outcome)
                        for _, outcome in judge_turns(injured, voxel_mm))


def main(names: list[str]) -> None:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for name in names:
        for title, outcome in judge(name):
            counts[title][outcome] += 1
            if outcome != "right":
                print(f"{name}: {title}: {outcome}", file=sys.stderr)
    heading("Scan", *(outcome.capitalize() for outcome in OUTCOMES))
    for title, count in counts.items():
        row(title, *(count[outcome] for outcome in OUTCOMES))


if __name__ == "__main__":
    main(sys.argv[1:] or sorted({path.name.split(".")[0] for path in (SHARED / "ct").glob("[!A-Z]*")}))
