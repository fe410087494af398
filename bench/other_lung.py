"""PEEP staircases from a lung that shares no equation with lungtwin's.

Its regions are either open or shut, and switch after a delay that shortens with the excess of pressure.
Open regions fill along an exponential curve. One resistance and one viscoelastic body serve them all.
"""
from pathlib import Path
from typing import NamedTuple

import numpy

STEP_S = 0.02
REGIONS = 600


class Patient(NamedTuple):
    peeps_mbar: tuple[float, ...]
    capacity_ml: float  # of the whole lung, open and at infinite pressure
    stiffening_mbar: float  # the pressure at which it is 63 % full
    recruitable: float  # the share of regions that can close
    opening_mbar: float  # their mean opening pressure, with a spread of 9 mbar
    hysteresis_mbar: float
    tidal_ml: float
    fitted_levels: int = 3
    breaths: int = 9
    period_s: float = 3.0
    resistance_mbar_s_l: float = 9


def up_and_down(low: float, step: float, count: int, again: int = 0) -> tuple[float, ...]:
    stairs = [*range(count), *range(count, -1, -1), *range(1, again + 1)]
    return tuple(low + step * stair for stair in stairs)


PATIENTS = {
    "recruitable": Patient(up_and_down(8, 4, 5), 4200, 45, 0.55, 30, 9, 420),
    "stiffening": Patient(up_and_down(10, 4, 4, 2), 3400, 32, 0.15, 24, 6, 380),
    "small-steps": Patient(up_and_down(12, 2, 6), 3600, 50, 0.4, 32, 12, 350, 4, 7, 2.5, 13),
    "falling": Patient((22, 19, 16, 13, 10, 7, 4), 4500, 45, 0.45, 22, 10, 450, 3, 10, 3.5),
    "late-opening": Patient(up_and_down(6, 5, 4), 4000, 55, 0.4, 36, 14, 400),
    "soft": Patient(up_and_down(5, 4, 4, 3), 6000, 60, 0.25, 18, 5, 500, 3, 8, 4.0, 7),
}


def write_staircase(patient: Patient, path: Path, seed: int = 1) -> float:
    """Under volume control. Returns the time at which the levels to be fitted end."""
    random = numpy.random.default_rng(seed)
    opening = random.normal(patient.opening_mbar, 9, REGIONS)
    opening[random.random(REGIONS) > patient.recruitable] = -100
    closing = opening - patient.hysteresis_mbar * random.uniform(0.5, 1.5, REGIONS)
    speed = 0.06 / random.uniform(0.02, 1, REGIONS)
    first = patient.peeps_mbar[0]
    latch = (opening < first + 5) * 1.0
    is_open = latch > 0
    volume = is_open.mean() * patient.capacity_ml * -numpy.expm1(-first / patient.stiffening_mbar)
    stress, resistance, t_insp_s = 0.0, patient.resistance_mbar_s_l / 1000, patient.period_s / 3
    rows = []
    for peep in (first, *patient.peeps_mbar):  # the first level is there twice, once to settle
        for step in range(patient.breaths * round(patient.period_s / STEP_S)):
            phase_s = step % round(patient.period_s / STEP_S) * STEP_S
            fullness = min(volume / (is_open.mean() * patient.capacity_ml), 0.98)
            recoil = stress - patient.stiffening_mbar * numpy.log1p(-fullness)
            flow = (peep - recoil) / resistance
            if phase_s < t_insp_s - 1e-9:
                flow = patient.tidal_ml / t_insp_s * (1.6 - 1.2 * (phase_s + STEP_S / 2) / t_insp_s)
            elif flow > 0:
                flow /= 2  # the ventilator tops PEEP up only slowly
            rows.append((recoil + resistance * flow, flow))
            volume += flow * STEP_S
            stress += STEP_S * (0.003 * flow - stress / 0.9)
            excess = numpy.maximum(recoil - opening, 0) + numpy.minimum(recoil - closing, 0)
            latch = numpy.clip(latch + STEP_S * speed * excess, 0, 1)
            is_open = (is_open | (latch == 1)) & (latch > 0)
    clean = numpy.array(rows[len(rows) // (1 + len(patient.peeps_mbar)):])
    noisy = clean + random.normal(0, [0.1, 5], clean.shape)
    numpy.savetxt(path, numpy.c_[STEP_S * numpy.arange(len(noisy)), noisy], "%.2f", ",", comments="",
                  header="time [s],Paw [mbar],Flow [ml/s]")
    return patient.fitted_levels * patient.breaths * patient.period_s
