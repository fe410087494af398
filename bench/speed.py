#!/usr/bin/python3
"""Time, memory and disk. Usage: bench/speed.py [PART]...

The parts are last_release, additions, stages, solver, scaling, busy and inputs; the default is all.
"""
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import nibabel
import numpy
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader

from harness import SHARED, figures, heading, make_case, phantom, released, row, run, shared_scan
from page import drawn_s

STAGES = ["load", "segment", "treegrow", "pleural", "calibrate", "simulate", "report"]


def calibrated() -> Path:
    case = phantom("speed", 1.25, 30000)
    run("lungtwin", "run", case, "--to", "calibrate")
    return case


def step_ms(case: Path, threads: int) -> tuple[float, float]:
    """And the bytes that a step touches for each unit."""
    found = re.search(r"([\d.]+) ms a step.* (\d+) bytes",
                      run("bench-solver", case, "--quiet", f"--threads={threads}").output)
    assert found
    return float(found[1]), float(found[2])


def stages() -> None:
    case = phantom("speed", 1.25, 30000)
    costs = [run(f"lungtwin-{stage}", case) for stage in STAGES]
    heading("Stage", "Seconds", "Share", "MB")
    for stage, cost in zip(STAGES, costs):
        row(stage, cost.seconds, f"{cost.seconds / sum(c.seconds for c in costs):.0%}", cost.megabytes)


def solver() -> None:
    print("\n" + run("bench-solver", calibrated()).output, end="")


def scaling() -> None:
    case = phantom("scaling", 1.25, 3000)
    heading("Units", "Tree (s)", "ns a unit and step", "Against 3,000 units", "Bytes a unit", "simulate (MB)")
    first = 0.0
    for units in (3000, 30000, 300000):
        tree = run("lungtwin-treegrow", case, treegrow__units=units)
        run("lungtwin-pleural", case)
        run("lungtwin-calibrate", case, calibrate__method="none")
        step, size = step_ms(case, os.cpu_count() or 1)
        memory = run("lungtwin-simulate", case, simulate__runs={"a": [{"pressure_control": {"breaths": 1}}]})
        first = first or step / units
        row(units, tree.seconds, 1e6 * step / units, step / units / first, size, memory.megabytes)


def busy() -> None:
    case, cores = calibrated(), os.cpu_count() or 1
    heading("Busy cores", "One thread (ms a step)", f"{cores} threads", "Ratio")
    for count in sorted({0, cores // 2, cores}):
        loads = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(count)]
        try:
            one, every = step_ms(case, 1)[0], step_ms(case, cores)[0]
        finally:
            for load in loads:
                load.kill()
        row(count, one, every, every / one)


def inputs() -> None:
    """The phantom on finer grids, and its recording over and over."""
    base = calibrated()
    reader = vtkXMLImageDataReader()
    reader.SetFileName(str(base / "out/load/ct.vti"))
    reader.Update()
    image = reader.GetOutput()
    hu = vtk_to_numpy(image.GetPointData().GetScalars()).reshape(image.GetDimensions(), order="F")
    heading("Scan", "load (s)", "MB", "segment (s)", "MB", "ns a voxel")
    for size in ((512, 512, 340), (512, 512, 1000)):
        case = make_case("inputs", ct="scan.nii")
        picks = [numpy.arange(new) * old // new for old, new in zip(hu.shape, size)]
        spacing = numpy.multiply(image.GetSpacing(), hu.shape) / size
        nibabel.save(nibabel.Nifti1Image(hu[numpy.ix_(*picks)], numpy.diag([*spacing * [-1, -1, 1], 1])),
                     case / "scan.nii")
        load, segment = run("lungtwin-load", case), run("lungtwin-segment", case)
        row(" x ".join(map(str, size)), *load[:2], *segment[:2],
            float(1e9 * (load.seconds + segment.seconds) / numpy.prod(size)))

    case = phantom("recordings", 3, 3000)
    lines = (case / "generated/ventilator.csv").read_text().splitlines()
    titles, *rows = (line for line in lines if line[0] != "#")
    heading("Recording (h)", "pleural (s)", "MB", "Seconds an hour", "Normal breaths")
    for hours in (0.5, 10):
        lines = [f"{k / 50:.2f},{rows[k % len(rows)].partition(',')[2]}" for k in range(int(hours * 180000))]
        (case / "long.csv").write_text("\n".join([titles, *lines]))
        cost = run("lungtwin-pleural", case, recording="long.csv")
        row(hours, *cost[:2], cost.seconds / hours, figures(case, "pleural")["recording"]["normal_breaths"])


def size_mb(path: Path) -> float:
    return sum(file.stat().st_size for file in path.rglob("*") if file.is_file()) / 1e6


def real_patient(name: str) -> Path:
    case = make_case(name, ct=shared_scan("ricord1a-1012"),
                     recording=str(SHARED / "recordings/synthetic-ards.csv"))
    shutil.rmtree(case / "out", ignore_errors=True)
    return case


def measure_work(folder: Path, name: str) -> dict[str, float]:
    """With the programs in `folder`, each on a model of their own making."""
    case = real_patient(name)
    costs = {"pipeline": run(folder / "lungtwin", "run", case)}
    found = {"disk": size_mb(case / "out"), "report": size_mb(case / "out/report"),
             "drawn": min(drawn_s(case / "out/report/index.html") for _ in range(3))}
    costs["titration"] = run(folder / "lungtwin-titrate", case)
    costs["long"] = run(folder / "lungtwin-simulate", case,
                        simulate__runs={"long": [{"pressure_control": {"duration_s": 1800}}]})
    for key, cost in costs.items():
        found.update({key: cost.seconds, f"{key} memory": cost.megabytes})
    return found


def last_release() -> None:
    """ricord1a-1012 with a recording of 9 minutes."""
    folders = {"release": released("ad99f45").parent, "now": Path()}
    then, now = (measure_work(folder, f"last-release-{name}") for name, folder in folders.items())
    heading("Work", "ad99f45", "Now", "Ratio", "Target")
    for key, title, target in (
        ("long", "30 minutes of ventilation (s)", "2"),
        ("pipeline", "From the files to the report (s)", "1.25"),
        ("titration", "The default titration (s)", ""),
        ("disk", "Disk (MB)", "100 MB"),
        ("report", "The report (MB)", "10 MB"),
        ("drawn", "Drawing all of it (s)", "2 s"),
        ("long memory", "Memory: 30 minutes (MB)", ""),
        ("pipeline memory", "Memory: to the report (MB)", "1"),
        ("titration memory", "Memory: titration (MB)", ""),
    ):
        row(title, then[key], now[key], then[key] / now[key], target)


def additions() -> None:
    """Three minutes of ventilation, with and without gas exchange, airway closure and a turn."""
    case = make_case("additions", ct=shared_scan("ricord1a-1012"))
    breaths: Any = {"pressure_control": {"duration_s": 180}}
    rest = {"cpap": {"pressure_mbar": 8, "duration_s": 10}}
    all_on: dict[str, Any] = {"gas__fio2": 0.6, "calibrate__fixed": {"airway_opening_mbar": 12}}
    heading("Additions", "Seconds", "Ratio")
    seconds = []
    for title, first, settings in (
        ("None", rest, dict[str, Any]()),
        ("All three", {"turn": {"to": "prone"}}, all_on),
    ):
        run("lungtwin", "run", case, "--to", "calibrate", **settings)
        runs = {"a": [first, breaths]}
        seconds.append(min(run("lungtwin-simulate", case, simulate__runs=runs, **settings).seconds
                           for _ in range(2)))
        row(title, seconds[-1], seconds[-1] / seconds[0])


if __name__ == "__main__":
    parts = {part.__name__: part
             for part in (last_release, additions, stages, solver, scaling, busy, inputs)}
    for name in sys.argv[1:] or parts:
        parts[name]()
