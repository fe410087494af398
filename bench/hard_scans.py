#!/usr/bin/python3
"""Scores the segmentation on injuries and scans unlike those of segmentation.py.

Usage: bench/hard_scans.py [KIND]...
"""
import importlib
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any, Callable

import numpy
from scipy import ndimage

from harness import SHARED, heading, make_case, row, shared_scan
from segmentation import INJURABLE, score_case, truth

sys.dont_write_bytecode = True
sys.path.append(str(SHARED / "tools"))
injure: Any = importlib.import_module("injure")
volumes: Any = importlib.import_module("volumes")


class Scan:
    """Each public method changes the scan, and its truth with it."""

    def __init__(self, name: str) -> None:
        self.hu, self.grid = volumes.read(shared_scan(name))
        self.truth = volumes.onto(*volumes.read(str(truth(name))), self.hu.shape, self.grid)

    def fill(self, share: float = 0.3, fluid_hu: int = 25, where: Any = True, downward: int = 1) -> None:
        injure.FLUID_HU = fluid_hu
        lung = numpy.isin(self.truth, (1, 2)) & where
        self.hu = injure.injure(self.hu, self.grid @ numpy.diag([1, downward, 1, 1]), lung, share, 1)

    def collapse(self, side: int) -> None:
        """The lungs are parted where there is least of them; side 1 is the left."""
        amount = numpy.isin(self.truth, (1, 2)).sum(axis=(1, 2))
        first, last = numpy.searchsorted(amount.cumsum(), numpy.multiply([0.3, 0.8], amount.sum()))
        beyond = numpy.arange(len(amount)) - (first + amount[first:last].argmin())
        self.fill(1, where=(side * self.grid[0, 0] * beyond > 0)[:, None, None])

    def thicken(self) -> None:
        self.fill()
        ratio = 5 / volumes.spacing(self.grid)[2]
        picks = numpy.arange(0, self.hu.shape[2] - 1, ratio)
        smooth = ndimage.gaussian_filter1d(self.hu.astype("f4"), numpy.sqrt((ratio**2 - 1) / 12), axis=2)
        below, share = picks.astype(int), picks % 1
        self.hu = (smooth[..., below] * (1 - share) + smooth[..., below + 1] * share).astype("i2")
        self.truth = self.truth[..., picks.round().astype(int)]
        self.grid = self.grid @ numpy.diag([1, 1, ratio, 1])

    def roll(self) -> None:
        self.fill()
        self.hu = ndimage.rotate(self.hu, 15, order=1, cval=-1000)
        self.truth = ndimage.rotate(self.truth, 15, order=0)

    def add_noise(self) -> None:
        self.fill()
        self.hu = (self.hu + numpy.random.default_rng(1).normal(0, 60, self.hu.shape)).astype("i2")


KINDS: dict[str, tuple[str, Callable[[Scan], None]]] = {
    "front": ("Airless at the front, as when prone", lambda scan: scan.fill(downward=-1)),
    "light": ("Consolidation of −60 HU", lambda scan: scan.fill(fluid_hu=-60)),
    "dense": ("Consolidation of +70 HU", lambda scan: scan.fill(fluid_hu=70)),
    "right": ("The whole right lung airless", lambda scan: scan.collapse(-1)),
    "left": ("The whole left lung airless", lambda scan: scan.collapse(1)),
    "thick": ("Slices of 5 mm", Scan.thicken),
    "rolled": ("The patient rolled by 15°", Scan.roll),
    "noisy": ("Noise of 60 HU added", Scan.add_noise),
}


def score(kind: str, name: str) -> Any:
    case = make_case(f"hard-{kind}-{name}", ct="scan.nii")
    if not (case / "truth.nii").exists():
        scan = Scan(name)
        KINDS[kind][1](scan)
        volumes.write(str(case / "scan.nii"), scan.hu, scan.grid)
        volumes.write(str(case / "truth.nii"), scan.truth, scan.grid)
    return score_case(case, case / "truth.nii")


def main(kinds: list[str]) -> None:
    heading("Scan", "Mean Dice", "Least Dice", "Mean airless recall", "Least recall")
    with ProcessPoolExecutor() as pool:
        for kind in kinds:
            scores = list(pool.map(score, [kind] * len(INJURABLE), INJURABLE))
            dice, recall = ([own[key] for own in scores] for key in ("dice", "airless_recall"))
            row(KINDS[kind][0], statistics.mean(dice), min(dice), statistics.mean(recall), min(recall))


if __name__ == "__main__":
    main(sys.argv[1:] or list(KINDS))
