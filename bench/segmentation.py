#!/usr/bin/python3
"""Scores the segmentation of the shared scans, as they are and injured.

Usage: bench/segmentation.py [SEEDS]
"""
import json
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count
from pathlib import Path
from typing import Any

import nibabel
import numpy

from harness import SHARED, figures, heading, make_case, read_yaml, row, run, shared_scan

INJURABLE = ["lidc-0001", "lidc-0003", "4dlung-113", "lung1-003"]


def tool(name: str, *arguments: object) -> str:
    command = [sys.executable, "-B", str(SHARED / "tools" / name), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def truth(scan: str) -> Path:
    return SHARED / "ct" / f"{scan}.truth.nii.gz"


def score_case(case: Path, contours: Path) -> Any:
    run("lungtwin-load", case, "--threads=1")
    run("lungtwin-segment", case, "--threads=1")
    out = case / "out"
    return json.loads(tool("score_lungs.py", out / "segment/labels.vti", contours, out / "load/ct.vti"))


def score(scan: str, airless: float = 0, seed: int = 0) -> tuple[Path, Any]:
    case = make_case(f"score-{scan}-{airless}-{seed}", ct="scan.nii" if airless else shared_scan(scan))
    if airless and not (case / "scan.nii").exists():
        tool("injure.py", shared_scan(scan), truth(scan), case / "scan.nii", "--airless", airless,
             "--seed", seed)
    return case, score_case(case, truth(scan))


def oesophagus_error(case: Path, scan: str) -> str:
    """In height, against the contour within 20 mm of the same level."""
    image = nibabel.load(truth(scan))
    voxels = numpy.argwhere(numpy.asanyarray(image.dataobj) == 3)
    if len(voxels) == 0:
        return ""
    contour = nibabel.affines.apply_affine(image.affine, voxels) * [-1, -1, 1]
    found = read_yaml(case / "out/segment/landmarks.yaml")["oesophagus_mm"]
    return f"{abs(contour[abs(contour[:, 2] - found[2]) < 20, 1].mean() - found[1]):.1f}"


def main(seeds: int) -> None:
    with ThreadPoolExecutor(cpu_count()) as pool:
        heading("Scan", "Dice", "Outside the truth", "Non-aerated share", "Oesophagus error (mm)")
        scans = [*INJURABLE, "lung1-002"]
        for scan, (case, scores) in zip(scans, pool.map(score, scans)):
            row(scan, scores["dice"], scores["outside_share"],
                float(figures(case, "segment")["non_aerated_share"]), oesophagus_error(case, scan))
        heading("Airless", "Scans", "Mean Dice", "Least Dice", "Mean airless recall", "Least recall")
        for airless in (0.3, 0.15, 0.45):
            jobs = [pool.submit(score, scan, airless, k + 1) for scan in INJURABLE for k in range(seeds)]
            dice, recall = ([job.result()[1][key] for job in jobs] for key in ("dice", "airless_recall"))
            row(airless, len(jobs), statistics.mean(dice), min(dice), statistics.mean(recall), min(recall))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3)
