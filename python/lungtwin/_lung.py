"""A model of a lung, and the three ways to get one."""
import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from copy import deepcopy
from functools import cache, partial
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from ._native import (Handle, LungtwinError, PathLike, Settings, as_settings, as_threads, as_yaml, c,
                      cancelled_by, encoded, vtk_lock)
from ._run import Manoeuvres, Run, State, as_manoeuvres
from ._table import Row, Table, fetch, send

Numbers = Mapping[str, float]


class Lung:
    """Airways, units and parameters. It never changes, so threads may share it."""

    def __init__(self, handle: Handle, remake: Callable[[], "Lung"], varied: bool = False,
                 remarks: Iterable[str] = ()):
        self._handle = handle
        self._remake = remake  # makes it again in another process, as it was before it was varied
        self._varied = varied
        self._remarks = list(dict.fromkeys([*handle.remarks, *remarks]))
        self._units = cache(partial(fetch, c.lungtwin_lung_get, handle, "units"))

    def _row(self, name: str) -> dict[str, float]:
        return dict(Row(fetch(c.lungtwin_lung_get, self._handle, name)))

    @property
    def remarks(self) -> list[str]:
        """What was assumed in making it, and reasons for mistrust."""
        return list(self._remarks)

    @property
    def units(self) -> Table:
        """A row for each unit: the arrays of calibrate/units.vtp, and x_mm, y_mm and z_mm."""
        return Table(self._units())

    @property
    def airways(self) -> Table:
        """A row for each airway: the arrays of tree.vtp, and the place of its far end."""
        return fetch(c.lungtwin_lung_get, self._handle, "airways")

    @property
    def model(self) -> str:
        """Either "extended" or "paper"."""
        return str(fetch(c.lungtwin_lung_get, self._handle, "parameters", label="model")["model"][0])

    @property
    def parameters(self) -> dict[str, float]:
        return self._row("parameters")

    @property
    def ventilation(self) -> dict[str, float]:
        """The normal breath, from which a manoeuvre takes what it leaves out."""
        return self._row("ventilation")

    @property
    def chest_wall(self) -> dict[str, float]:
        return self._row("chest_wall")

    @property
    def patient(self) -> dict[str, Any]:
        """What is known of height, sex and predicted weight; and of a virtual patient, its injury."""
        table = fetch(c.lungtwin_lung_get, self._handle, "patient", label="pattern")
        known = {name: values[0].item() for name, values in table.items()}
        known["sex"] = {1: "male", 0: "female"}.get(known.pop("male"), "")
        if "seed" in known:
            known["seed"] = int(known["seed"])
        return {name: value for name, value in known.items()
                if (value if isinstance(value, str) else not math.isnan(value))}

    def with_parameters(self, **parameters: float) -> "Lung":
        """Another lung, whose units are parametrized anew so that it still rests as the CT shows it."""
        given = encoded(as_yaml(parameters))
        return Lung(Handle(c.lungtwin_lung_free, c.lungtwin_lung_vary, self._handle, given),
                    self._remake, True, self._remarks)

    def run(self, manoeuvres: Manoeuvres, *, threads: int = 1) -> Run:
        """Runs manoeuvres from rest, as the stage `simulate` does. 0 `threads` is every core."""
        return Run(Handle(c.lungtwin_run_free, c.lungtwin_run_create, self._handle,
                          as_manoeuvres(manoeuvres), as_threads(threads)), self._units)

    def start(self, *, threads: int = 1) -> State:
        """The lung at rest at the CT's PEEP."""
        handle = Handle(c.lungtwin_state_free, c.lungtwin_state_create, self._handle, as_threads(threads))
        return State(handle, self._units)

    def sweep(self, parameter_sets: Iterable[Numbers], manoeuvres: Manoeuvres, *,
              threads: int = 0) -> Iterator[Run]:
        """Yields a run for each set of parameters, in their order. It works ahead on every core."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        workers = as_threads(threads) or cores or 1
        steps = as_manoeuvres(manoeuvres).decode()
        ended = threading.Event()

        def one(parameters: Numbers) -> Run:
            try:
                with cancelled_by(ended):
                    return self.with_parameters(**parameters).run(steps)
            except LungtwinError as error:
                raise type(error)(f"with {as_yaml(parameters)}: {error}") from None

        pending: deque[Future[Run]] = deque()
        pool = ThreadPoolExecutor(workers)
        try:
            for parameters in parameter_sets:
                pending.append(pool.submit(one, dict(parameters)))
                if len(pending) > 2 * workers:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            ended.set()
            pool.shutdown(cancel_futures=True)

    def __reduce__(self) -> tuple[Any, ...]:
        return _remade, (self._remake, self.parameters if self._varied else {})

    def __copy__(self) -> "Lung":
        return self

    def __deepcopy__(self, memo: object) -> "Lung":
        return self

    def __repr__(self) -> str:
        return f"<lungtwin.Lung of {self.units.rows} units>"


def _recipe(make: Callable[..., Lung], *arguments: Any, **keywords: Any) -> Callable[[], Lung]:
    """It keeps copies, since the caller may go on to change a dict or an array."""
    return partial(make, *deepcopy(arguments), **deepcopy(keywords))


def _remade(remake: Callable[[], Lung], parameters: Numbers) -> Lung:
    lung = remake()
    changes = dict(parameters.items() - lung.parameters.items())
    return lung.with_parameters(**changes) if changes else lung


def load(case: PathLike, settings: Settings = None) -> Lung:
    """The lung of a calibrated case: a folder with a case.yaml, or a case file.

    `settings` override the case's, as {"simulate.time_step_s": 0.005}.
    """
    with vtk_lock:
        handle = Handle(c.lungtwin_lung_free, c.lungtwin_lung_load, encoded(case), as_settings(settings))
    return Lung(handle, _recipe(load, Path(case).absolute(), dict(settings or {})))


def build(airways: Mapping[str, ArrayLike], units: Mapping[str, ArrayLike], *, model: str | None = None,
          parameters: Numbers | None = None, ventilation: Numbers | None = None,
          chest_wall: Numbers | None = None, draws: Mapping[str, object] | None = None,
          settings: Settings = None) -> Lung:
    """A lung from the arrays of tree.vtp and units.vtp. One number stands for a whole array.

    Units with `v0_max_ml` are taken as they are. Others are parametrized from their density.
    """
    description = {"model": model, "parameters": parameters, "ventilation": ventilation,
                   "chest_wall": chest_wall, "draws": draws}
    handle = Handle(c.lungtwin_lung_free, c.lungtwin_lung_build, send("airways", airways),
                    send("units", units), encoded(as_yaml(description)), as_settings(settings))
    return Lung(handle, _recipe(build, dict(airways), dict(units), settings=settings, **description))


def virtual_patient(seed: int = 1, severity: float | str | None = None, pattern: str | None = None, *,
                    height_cm: float | None = None, sex: str | None = None, openable: float | None = None,
                    units: int = 2000, settings: Settings = None) -> Lung:
    """A made-up lung with ARDS, without an image. These are no sample of real patients.

    `severity` is from 0 to 1, or "mild", "moderate" or "severe". `pattern` is "focal", "patchy" or
    "diffuse". `openable` is the share of the closed tissue that can open. What is left out is drawn.
    """
    patient = {"seed": seed, "severity": severity, "pattern": pattern, "height_cm": height_cm, "sex": sex,
               "openable": openable}
    handle = Handle(c.lungtwin_lung_free, c.lungtwin_lung_sample, encoded(as_yaml(patient)),
                    as_settings({"treegrow.units": units, **(settings or {})}))
    return Lung(handle, _recipe(virtual_patient, units=units, settings=settings, **patient))
