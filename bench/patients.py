#!/usr/bin/python3
"""Takes each shared scan to a simulation with no setting changed, and fits each shared recording.

Usage: bench/patients.py [scans] [recordings]
"""
import sys

from harness import SHARED, figures, heading, make_case, read_yaml, row, run, shared_scan

SCANS = ["ricord1a-1012", "ricord1a-0361", "lidc-0001", "lidc-0003", "4dlung-113", "lung1-002", "lung1-003",
         "tcga-thca", "ricord1b-0425", "lctsc-101", "lctsc-202"]
RECORDINGS = ["pb840-ards.txt", "pb840-hold.txt", "servo-u-spanish.txt", "labchart.txt"]


def scans() -> None:
    heading("Scan", "Seconds", "MB", "Lung (ml)", "Non-aerated", "Lobes (%)", "Dead space (ml)")
    for scan in SCANS:
        case = make_case(scan, ct=shared_scan(scan))
        cost = run("lungtwin", "run", case, "--force")
        lung = figures(case, "segment")
        shares = (f"{100 * ml / lung['lung_volume_ml']:.0f}" for ml in lung["lobe_volumes_ml"].values())
        row(scan, *cost[:2], round(lung["lung_volume_ml"]), f"{lung['non_aerated_share']:.0%}",
            " / ".join(shares), round(figures(case, "treegrow")["dead_space_ml"]))


def recordings() -> None:
    heading("Recording", "Breaths", "calibrate (s)", "Tidal volume error, median", "90th percentile",
            "One compartment, median", "90th percentile", "Gas against the CT", "Of a unit, 95th percentile")
    for name in [*RECORDINGS, "synthetic-ards.csv"]:
        held_out = name not in RECORDINGS
        case = make_case("fitted", ct=shared_scan(SCANS[0]), recording=str(SHARED / "recordings" / name),
                         calibrate={"windows_s": [[0, 116]]} if held_out else {})
        run("lungtwin", "run", case, "--to", "pleural")
        cost = run("lungtwin-calibrate", case)
        run("lungtwin-simulate", case)
        errors = figures(case, "simulate")["runs"]["bedside"]["unseen" if held_out else "seen"]
        match = figures(case, "calibrate")["ct_match"]["after_a_minute"]
        shares = [errors[f"{model}_error_{kind}"]
                  for model in ("tidal_volume", "one_compartment") for kind in ("median", "p90")]
        shares += [match["total_gas_error"], match["unit_gas_share_error_p95"]]
        row(name, f"{errors['breaths']} {'unseen' if held_out else 'seen'}", cost.seconds,
            *(f"{100 * share:.1f} %" for share in shares))
    fit = read_yaml(case / "out/calibrate/parameters.yaml")["fit"]
    print(f"\n{name}: pleural swing error {errors['ppl_swing_error_median_mbar']:.2f} mbar,",
          f"chest wall {figures(case, 'pleural')['chest_wall_elastance_mbar_l']:.2f} mbar/L,",
          f"reduced against full model {fit['reduced_model_disagreement']:.1%}.")


if __name__ == "__main__":
    for part in sys.argv[1:] or ["scans", "recordings"]:
        {"scans": scans, "recordings": recordings}[part]()
