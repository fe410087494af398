"""Recordings of one linear lung, whose every figure is known."""
import numpy as np
from pytest import approx

from support import figures, read_yaml, run

CM = 1 / 0.980665


def breathe(pressure, step=0.02, muscle=0):
    """Elastances of 19 and 6 mbar/L for lung and chest wall, and a resistance of 10 mbar s/L."""
    volume, rows, muscle = 0.0, [], np.broadcast_to(muscle, len(pressure))
    for k, paw in enumerate(pressure):
        rows.append((k * step, paw, 1000 * (paw + muscle[k] - 8 - 25 * volume) / 10, 7 + 6 * volume - muscle[k]))
        mean = (paw + pressure[min(k + 1, len(pressure) - 1)]) / 2 + muscle[k]
        volume += ((mean - 8) / 25 - volume) * (1 - np.exp(-2.5 * step))
    return np.array(rows).T


def cycles(count, peep=8, peak=20):
    return np.tile(np.interp(np.arange(200), [0, 5, 75, 80], [peep, peak, peak, peep]), count)


TIME, PAW, FLOW, PES = breathe(cycles(12))
TIDAL_ML = 1000 * np.ptp(PES[200:400]) / 6


def rows(*columns, delimiter=",", decimal=".", digits=4):
    cell = lambda value: value if isinstance(value, str) else f"{value:.{digits}f}".replace(".", decimal)  # noqa: E731
    return "".join(delimiter.join(map(cell, row)) + "\n" for row in zip(*columns))


def clock(start_s, last=".", times=TIME):
    return [f"{int(t // 3600) % 24:02}:{int(t // 60) % 60:02}:{int(t % 60):02}{last}{round(t % 1 * 1000):03}" for t in start_s + times + 1e-9]


def plain(time=TIME, paw=PAW, flow=FLOW, pes=PES):
    return "time [s],Paw [mbar],Flow [ml/s],Pes [mbar]\n" + rows(time, paw, flow, pes)


def read(case, text, encoding="utf-8", **settings):
    (case / "r.txt").write_bytes(text.encode(encoding))
    run("pleural", case, recording="r.txt", **settings)
    return {**figures(case, "pleural"), **figures(case, "pleural")["recording"], **read_yaml(case / "out/pleural/pleural.yaml")["ventilation"]}


def expect(found, has_pes=True):
    assert [found[key] for key in ("peep_mbar", "peak_mbar")] == approx([8, 20], abs=0.02)
    assert [found[key] for key in ("t_insp_s", "t_exp_s")] == approx([1.5, 2.5], abs=0.045)
    assert found["tidal_volume_ml"] == approx(TIDAL_ML, rel=0.01) and found["has_pes"] == has_pes
    assert not found["patient_active"]
    if has_pes:
        assert found["chest_wall_elastance_mbar_l"] == approx(6, rel=0.02) and found["ptp_peep_mbar"] == approx(1, abs=0.05)
