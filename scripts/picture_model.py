"""Draws the model page's loop and fitted breaths. Usage: picture_model.py SAMPLE_CASE PICTURE_FOLDER

The breaths are from bench/other_lung.py, since the sample's own recording was made by lungtwin's model.
"""
import shutil
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import lungtwin

sys.path.append(str(Path(__file__).resolve().parents[1] / "bench"))
import other_lung  # noqa: E402

BLUE, ORANGE = "#0b5c9e", "#d9661f"
plt.rcParams.update({"axes.spines.top": False, "axes.spines.right": False, "legend.frameon": False})


def draw_loop(lung: lungtwin.Lung, path: Path) -> None:
    figure, (volume, closed) = plt.subplots(1, 2, figsize=(8.4, 3.3), layout="constrained")
    state = lung.start()
    state.advance(30, paw_mbar=0)
    for name, pressures, style in (("Inflation", range(41), "-"), ("Deflation", range(40, -1, -1), "--")):
        points = []
        for mbar in pressures:
            state.advance(0.5, paw_mbar=mbar)
            points.append((state.volume_ml, 100 * state.open_fraction))
        for axes, values in zip((volume, closed), np.transpose(points)):
            axes.plot(pressures, values, style, color=BLUE, label=name)
    breaths = lung.run([{"volume_control": {"tidal_volume_ml": 420, "breaths": 6}}])
    last = breaths.signals["time_s"] >= breaths.breaths["start_s"][-1]
    volume.plot(breaths.signals["paw_mbar"][last], breaths.signals["volume_ml"][last], color=ORANGE,
                label="A breath of 420 ml")
    volume.set(xlabel="Airway pressure (mbar)", ylabel="Gas in the lung (ml)")
    closed.set(xlabel="Airway pressure (mbar)", ylabel="Open fraction (%)")
    volume.legend()
    figure.savefig(path, dpi=90)


def draw_breaths(sample: Path, path: Path) -> None:
    patient = other_lung.PATIENTS["recruitable"]
    with tempfile.TemporaryDirectory() as folder:
        for stage in ("load", "segment"):
            shutil.copytree(sample / "out" / stage, Path(folder, "out", stage))
        fitted_s = other_lung.write_staircase(patient, Path(folder, "recording.csv"))
        Path(folder, "case.yaml").write_text("recording: recording.csv")
        settings = {"ct": str(sample / "generated/dicom"), "treegrow.units": 2000,
                    "calibrate.windows_s": [[0, fitted_s]], "simulate.frames": "none"}
        case = lungtwin.Case(folder, settings).run(to="simulate")
        signals, breaths, band = (case.read(f"simulate/bedside/{name}.csv")
                                  for name in ("signals", "breaths", "band"))
    figure, (flow, volume, tidal) = plt.subplots(1, 3, figsize=(8.4, 3.1), layout="constrained",
                                                 width_ratios=(1, 1, 1.7))
    shown = patient.breaths - 2
    start_s = breaths["start_s"][shown]
    within = (signals["time_s"] >= start_s) & (signals["time_s"] < breaths["start_s"][shown + 1])
    for prefix, name, colour in (("measured_", "Recorded", ORANGE), ("", "Model", BLUE)):
        time_s, gas_ml = signals["time_s"][within] - start_s, signals[f"{prefix}volume_ml"][within]
        flow.plot(time_s, signals[f"{prefix}flow_ml_s"][within], color=colour, label=name)
        volume.plot(time_s, gas_ml - gas_ml[0], color=colour)
    flow.set(xlabel="Time (s)", ylabel="Flow (ml/s)", title="A fitted breath")
    volume.set(xlabel="Time (s)", ylabel="Volume (ml)")
    flow.legend(loc="upper right", handlelength=1)

    steady = abs(breaths["measured_tidal_volume_ml"] / patient.tidal_ml - 1) < 0.05
    steady[1:] &= abs(np.diff(breaths["peep_mbar"])) < 1
    time_s = breaths["start_s"][steady]
    tidal.fill_between(time_s, band["tidal_volume_ml_low"][steady], band["tidal_volume_ml_high"][steady],
                       color=BLUE, alpha=0.2, linewidth=0, label="90 % band")
    tidal.plot(time_s, breaths["tidal_volume_ml"][steady], color=BLUE)
    tidal.plot(time_s, breaths["measured_tidal_volume_ml"][steady], ".", color=ORANGE)
    tidal.axvline(fitted_s, color="grey", linestyle=":")
    tidal.set(xlabel="Time (s)", ylabel="Tidal volume (ml)", title="Fitted, and then predicted")
    tidal.legend(loc="lower right")
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    sample_case, pictures = (Path(name).absolute() for name in sys.argv[1:])
    draw_loop(lungtwin.load(sample_case), pictures / "loop.png")
    draw_breaths(sample_case, pictures / "fit.png")
