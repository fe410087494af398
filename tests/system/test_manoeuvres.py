"""Each manoeuvre and measure, on lungs whose answer is known."""
import json
import xml.etree.ElementTree as ElementTree

import numpy as np
import pytest
from pytest import approx

from support import (SOURCE, arrays, figures, ogden, read_csv, read_image, read_nifti, read_vtk, refusal, run,
                     simulate, stretch_at, write_model, write_plain_lung)

REST_ML = 2000 * stretch_at(3)


def static_mbar(gained_ml):
    return 5 + 0.005 * gained_ml + ogden((REST_ML + gained_ml) / 2000)


def gained_ml(paw_mbar):
    grid = np.linspace(-1500, 1500, 30001)
    return np.interp(paw_mbar, static_mbar(grid), grid)


def at(signals, name, time_s):
    return np.interp(time_s, signals["time_s"], signals[name])


def frame_times(folder):
    return [float(item.get("timestep")) for item in ElementTree.parse(folder / "units.pvd").iter("DataSet")]


@pytest.fixture
def lung(tmp_path):
    write_plain_lung(tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", ["one-unit", "three-units"])
def test_the_reference_cases_through_the_files(tmp_path, name):
    case = json.loads((SOURCE / f"tests/reference/{name}.json").read_text())
    parameters = {**case["parameters"], "tube_k1_mbar_s_l": 0, "tube_k2_mbar_s2_l2": 0}
    write_model(tmp_path, case["airways"], case["units"], parameters, case["pleural"])
    steps = []
    for phase in case["drive"]:
        unit = "mbar" if phase["control"] == "pressure" else "ml_s"
        steps.append({f"{phase['control']}_ramp": {f"from_{unit}": phase["from"], f"to_{unit}": phase["to"], "duration_s": phase["duration_s"]}})
    signals, _ = simulate(tmp_path, *steps, simulate__time_step_s=0.001)
    reference = read_csv(SOURCE / f"tests/reference/{name}.csv")
    assert list(signals)[:6] == list(reference)
    for key, values in reference.items():
        assert at(signals, key, reference["time_s"]) == approx(values, abs=np.ptp(values) * (0.01 if "flow" in key else 0.003))


def test_pressure_control(lung):
    signals, breaths = simulate(lung, {"pressure_control": {"peak_mbar": 22, "t_insp_s": 2, "t_exp_s": 3, "duration_s": 10.5}})
    tidal = gained_ml(22)
    assert signals["time_s"] == approx(np.arange(1051) / 100)
    assert at(signals, "paw_mbar", [0, 0.05, 1, 2.05, 4]) == approx([8, 15, 22, 15, 8])
    assert breaths["start_s"] == approx([0, 5])
    expected = {
        "tidal_volume_ml": tidal, "peak_mbar": 22, "plateau_mbar": 22, "peep_mbar": 8, "total_peep_mbar": 8, "driving_mbar": 14,
        "compliance_ml_mbar": tidal / 14, "end_expiratory_volume_ml": REST_ML, "ppl_swing_mbar": 0.005 * tidal,
        "ptp_end_insp_mbar": 17 - 0.005 * tidal, "ptp_end_exp_mbar": 3, "open_fraction_end_exp": 1,
        "strain_p50": (REST_ML + tidal + 500) / 2500, "open_strain_p95": (REST_ML + tidal + 500) / 2500,
    }
    assert {key: breaths[key][1] for key in expected} == approx(expected, rel=0.002)


@pytest.mark.parametrize("shape", ["square", "falling"])
def test_volume_control(lung, shape):
    breath = {"tidal_volume_ml": 450, "t_insp_s": 1.205, "pause_s": 0.305, "t_exp_s": 2.795, "flow_shape": shape, "breaths": 2}
    signals, breaths = simulate(lung, {"volume_control": breath})
    assert at(signals, "flow_ml_s", [0.225, 0.675, 1.1]) == approx([500, 500, 0] if shape == "square" else [750, 250, 0])
    assert breaths["tidal_volume_ml"] == approx(450, rel=0.001)
    assert breaths["plateau_mbar"] == approx(static_mbar(450), rel=0.001)
    elastic = static_mbar(np.linspace(0, 450, 1000)).mean() * 450
    resistive = 0.004 * 500 * 450 * (1 if shape == "square" else 4 / 3)
    assert breaths["mechanical_power_j_min"] == approx((elastic + resistive) * 1e-4 * 15, rel=0.005)
    if shape == "square":
        assert breaths["peak_mbar"] == approx(static_mbar(450) + 2, rel=0.002)


def test_the_tube(tmp_path):
    write_plain_lung(tmp_path, parameters={"tube_k1_mbar_s_l": 1, "tube_k2_mbar_s2_l2": 5})
    signals, _ = simulate(tmp_path, {"flow_ramp": {"from_ml_s": 800, "to_ml_s": -800, "duration_s": 2}})
    flow = signals["flow_ml_s"] / 1000
    assert signals["paw_mbar"] - signals["ptrachea_mbar"] == approx(flow + 5 * flow * abs(flow), abs=1e-5)


def test_the_maxwell_body_relaxes_in_an_occlusion(tmp_path):
    write_plain_lung(tmp_path, parameters={"maxwell_stiffness_mbar": 20, "maxwell_time_s": 0.8})
    signals, _ = simulate(tmp_path, {"flow_ramp": {"to_ml_s": 400, "duration_s": 1}}, {"occlusion": {"duration_s": 3}})
    times = np.array([0.2, 1, 3])
    stress = 20 * 400 / 2000 * 0.8 * (1 - np.exp(-1 / 0.8)) * np.exp(-times / 0.8)
    assert at(signals, "paw_mbar", 1 + times) == approx(static_mbar(400) + stress, abs=0.005)


def test_aprv_cpap_and_sustained_inflation(lung):
    signals, breaths = simulate(
        lung,
        {"aprv": {"high_mbar": 25, "low_mbar": 2, "t_high_s": 3, "t_low_s": 0.2, "breaths": 2}},
        {"cpap": {"pressure_mbar": 12, "duration_s": 3.6}},
        {"sustained_inflation": {"pressure_mbar": 40, "duration_s": 5, "peep_mbar": 10, "t_exp_s": 3}},
    )
    times, levels = [2.9, 6.1, 9.9, 14.9, 18], [25, 25, 12, 40, 10]
    assert at(signals, "paw_mbar", [3.15, *times]) == approx([2, *levels])
    assert at(signals, "inflow_ml", times) == approx(gained_ml(levels), abs=0.5)
    assert breaths["total_peep_mbar"][1] > 5, "a short release traps gas"


def test_low_flow(lung):
    signals, breaths = simulate(lung, {"low_flow": {"flow_ml_s": 100, "to_mbar": 30, "end_mbar": 5}})
    assert breaths["tidal_volume_ml"] == approx([gained_ml(30 - 0.4)], abs=1.5)
    assert signals["inflow_ml"][-1] == approx(gained_ml(5 + 0.4), abs=1.5)


@pytest.mark.parametrize("occlude", [True, False])
def test_holds(lung, occlude):
    signals, _ = simulate(
        lung,
        {"inspiratory_hold": {"t_insp_s": 0.2, "duration_s": 2.8, "t_exp_s": 0.2, "occlude": occlude}},
        {"expiratory_hold": {"duration_s": 3, "occlude": occlude}},
    )
    for begin, end, level in [(0.2, 3, 20), (3.2, 6.2, 8)]:
        held = at(signals, "inflow_ml", begin) if occlude else gained_ml(level)
        assert at(signals, "inflow_ml", end) == approx(held, abs=0.1)
        assert at(signals, "paw_mbar", end) == approx(static_mbar(held), abs=0.01)
        assert (abs(static_mbar(held) - level) > 1) == occlude


@pytest.mark.parametrize("levels", [[14, 11, 8], [8, 11, 14]])
def test_peep_trials(lung, levels):
    trial = {"from_mbar": levels[0], "to_mbar": levels[-1], "step_mbar": 3, "driving_mbar": 10, "breaths": 2, "hold_s": 1}
    _, breaths = simulate(lung, {"repeat": {"times": 2, "steps": [{"peep_trial": trial}]}})
    peeps = np.array(2 * levels)
    assert breaths["duration_s"] == approx([4.3] * 12)
    assert breaths["tidal_volume_ml"][1::2] == approx(gained_ml(peeps + 10) - gained_ml(peeps), rel=0.002)


def test_recruitment_follows_its_exponential(tmp_path):
    write_plain_lung(tmp_path, wall_mbar_l=0, v0_ml=58, on_closing_path=0, p_op_min_mbar=6, tau_s=4, parameters={"tube_k1_mbar_s_l": 0.001})
    breath = {"peak_mbar": 17, "t_insp_s": 3, "t_exp_s": 2, "rise_s": 0, "breaths": 1}
    _, breaths = simulate(tmp_path, {"pressure_control": breath}, simulate__open_change_s=[[3, 5], [0, 99]])
    opened = 0.5 * (1 - np.exp(-3 / 4))
    left = opened * np.exp(-2 / 4)
    assert breaths["open_fraction_end_insp"] == approx(0.029 + 0.971 * opened, rel=0.005)
    assert breaths["tidal_recruitment"] == approx(0.971 * opened, rel=0.005)
    assert breaths["opening_speed_per_s"] == approx(0.971 * 0.5 / 4, rel=0.03)
    summary = arrays(read_vtk(tmp_path / "out/simulate/run/summary.vtp"))
    v0 = 2000 * (0.029 + 0.971 * opened)
    expected = {
        "tidal_recruitment": opened, "cumulative_recruitment": opened, "open_change": left, "open_change_3_5": left - opened,
        "peak_strain": (v0 * stretch_at(12) + 500) / 2500, "peak_open_strain": (v0 * stretch_at(12) + 500) / (v0 + 500),
    }
    assert {key: summary[key][0] for key in expected} == approx(expected, rel=0.005)
    assert "open_change_0_99" not in summary


def test_regions_and_percentiles(tmp_path):
    weight = np.linspace(6, -6, 100)
    write_plain_lung(tmp_path, 100, 0, ppl_weight_mbar=weight, height_mm=np.arange(100), lobe=[5] * 30 + [1] * 70)
    strain = (20 * stretch_at(15 - weight) + 5) / 25
    tidal = 20 * (stretch_at(15 - weight) - stretch_at(3 - weight))
    _, breaths = simulate(tmp_path, {"pressure_control": {"t_insp_s": 4, "t_exp_s": 12, "breaths": 1}},
                          simulate__height_bands=2, simulate__strain_threshold=float(strain[79:81].mean()))
    assert [breaths[f"strain_p{k}"][0] for k in (50, 95, 99)] == approx(np.percentile(strain, [50, 95, 99]), abs=0.003)
    assert breaths["overstrained_fraction"] == approx(0.2)
    regions = read_csv(tmp_path / "out/simulate/run/regions.csv")
    parts = [slice(30, 100), slice(0, 30), slice(0, 50), slice(50, 100)]
    assert list(regions["region"]) == ["right_upper", "left_lower", "band_1", "band_2"]
    assert regions["tidal_volume_ml"] == approx([tidal[part].sum() for part in parts], rel=0.002)
    assert regions["compliance_ml_mbar"] == approx(regions["tidal_volume_ml"] / 12, rel=0.002)
    assert regions["ptp_end_insp_mbar"] == approx([15 - weight[part].mean() for part in parts], abs=0.1)
    assert regions["overstrained_fraction"] == approx([20 / 70, 0, 0, 0.4])


@pytest.mark.parametrize("drive", ["pressure", "flow"])
def test_a_replay_of_the_models_own_signals(lung, drive):
    hold = {"inspiratory_hold": {"t_insp_s": 0.3, "duration_s": 2}}
    own, _ = simulate(lung, {"pressure_control": {"breaths": 5}}, hold, {"pressure_control": {"breaths": 2}})
    rows = np.column_stack([own["time_s"] + 1000, own["paw_mbar"], own["flow_ml_s"]])
    np.savetxt(lung / "r.csv", rows, delimiter=",", header="time_s,paw_mbar,flow_ml_s", comments="")
    signals, breaths = simulate(lung, {"replay": {"drive": drive}}, recording="r.csv", recording_format__flow_lag_s=0)
    assert signals["time_s"] == approx(rows[:, 0], abs=1e-6)
    assert signals["volume_ml"] == approx(own["volume_ml"], abs=4)
    assert breaths["tidal_volume_ml"] == approx(breaths["measured_tidal_volume_ml"], rel=0.005) and len(breaths["start_s"]) == 8
    scores = figures(lung, "simulate")["runs"]["run"]["seen"]
    assert ("tidal_volume_error_median" in scores) == (drive == "pressure") and scores["paw_error_rms_mbar"] < 3, "a given flow is no prediction"
    simulate(lung, {"turn": {"to": "prone", "duration_s": 1}}, {"replay": {"drive": drive}}, recording="r.csv")
    assert "seen" not in figures(lung, "simulate")["runs"]["run"], "the patient lay otherwise"

    write_plain_lung(lung, wall_mbar_l=15)
    signals, _ = simulate(lung, {"replay": {"drive": drive}}, recording="r.csv")
    assert at(signals, "flow_ml_s", np.linspace(1017, 1018.5, 9)) == approx(0, abs=0.5), "it is occluded too"


def test_a_saved_state_continues_and_branches(case):
    first, rest = {"pressure_control": {"peak_mbar": 30, "breaths": 2}}, {"volume_control": {"tidal_volume_ml": 400, "breaths": 2}}
    runs = {"whole": [first, {"save_state": {"name": "high"}}, rest], "branch": [{"load_state": {"name": "high"}}, rest]}
    run("simulate", case, simulate__runs=runs)
    whole, branch = (read_csv(case / f"out/simulate/{name}/signals.csv") for name in runs)
    (case / "out/simulate/whole/high.state.vtp").rename(case / "kept.vtp")
    later, _ = simulate(case, {"load_state": {"file": "kept.vtp"}}, rest)
    for key in whole:
        assert np.array_equal(branch[key], whole[key][660:]) and np.array_equal(later[key], branch[key])
    run("calibrate", case, seed=2)
    assert "another model" in refusal("simulate", case, simulate__runs={"a": [{"load_state": {"file": "kept.vtp"}}, rest]})


def test_frames(lung):
    folder, breaths = lung / "out/simulate/run", {"pressure_control": {"breaths": 2}}
    for settings, expected in [
        ({"simulate__frames": "end_inspiration"}, [0, 1.2, 4.5, 6.6]),
        ({"simulate__frames": "end_expiration"}, [0, 3.3, 6.6]),
        ({"simulate__frame_interval_s": 2.5}, [0, 2.5, 5, 6.6]),
        ({"simulate__frame_times_s": [0.7]}, [0, 0.7, 6.6]),
    ]:
        signals, _ = simulate(lung, breaths, **settings)
        assert frame_times(folder) == approx(expected)
    units, airways = (arrays(read_vtk(folder / f"frames/{part}_00001.vtp")) for part in ("units", "airways"))
    volume = at(signals, "volume_ml", 0.7)
    assert [units[key][0] for key in ("volume_ml", "strain", "open_proportion")] == approx([volume, (volume + 500) / 2500, 1])
    assert airways["flow_ml_s"] == approx(at(signals, "flow_ml_s", 0.7), rel=1e-5)
    assert airways["pressure_mbar"] == approx(units["pressure_mbar"][0], abs=1e-3)
    simulate(lung, {"pressure_control": {"duration_s": 1800}})
    assert 30 < len(frame_times(folder)) <= 62


def test_a_flow_that_cannot_be_is_refused(lung):
    assert "cannot follow" in refusal("simulate", lung, simulate__runs={"a": [{"flow_ramp": {"to_ml_s": -900, "duration_s": 9}}]})


def test_painting(case):
    folder = case / "out/simulate/normal"
    unit, affine = read_image(case / "out/treegrow/unit_map.vti")
    run("paint", case, "--units", folder / "summary.vtp", "--array", "peak_strain", "--out", case / "strain.nii.gz")
    painted, painted_affine = read_nifti(case / "strain.nii.gz")
    assert np.array_equal(painted, np.where(unit < 0, 0, arrays(read_vtk(folder / "summary.vtp"))["peak_strain"][unit]))
    assert painted_affine == approx(affine)

    run("paint", case, "--units", folder / "frames/units_00000.vtp", "--array", "simulated_hu", "--out", case / "ct.vti")
    simulated, real = read_image(case / "ct.vti")[0], read_image(case / "out/load/ct.vti")[0]
    assert np.array_equal(simulated[unit < 0], real[unit < 0])
    assert -simulated[unit >= 0].sum() * 27e-6 == approx(figures(case, "treegrow")["gas_volume_ml"], rel=0.01)
    assert "peak_strain" in refusal("paint", case, "--units", folder / "summary.vtp", "--array", "x", "--out", case / "x.vti")


def test_tidal_strain_and_collapse(tmp_path):
    """Three open units, which differ in their weight, and one that stays half open."""
    weight, share = np.array([0, 4, 7, 0]), np.array([1, 1, 1, 0.5145])
    write_plain_lung(tmp_path, 4, 0, ppl_weight_mbar=weight, v0_ml=500 * share, tau_s=1e9, water_volume_ml=[100, 100, 100, 300])
    rest, full = (500 * share * stretch_at(mbar - weight) for mbar in (3, 15))
    strains = full / rest - 1
    _, breaths = simulate(tmp_path, {"pressure_control": {"t_insp_s": 8, "t_exp_s": 25, "breaths": 1}})
    assert strains[1] < 1.5 < strains[2] and breaths["tidal_overstrained_fraction"] == approx(0.25)
    assert breaths["tidal_strain"] == approx(full.sum() / rest.sum() - 1, rel=0.002)
    assert breaths["tidal_strain_p95"] == approx(strains.max(), rel=0.005)
    assert breaths["collapsed_fraction"] == approx(0.5 * 300 / 600, rel=0.002)
    summary = arrays(read_vtk(tmp_path / "out/simulate/run/summary.vtp"))
    assert summary["tidal_strain"] == approx(strains, rel=0.005)
    assert summary["strain_rank"] == approx([87.5, 62.5, 37.5, 12.5])


@pytest.mark.parametrize("kind, keys", [
    ("pressure_control", {}), ("volume_control", {"tidal_volume_ml": 400}), ("aprv", {"high_mbar": 20, "low_mbar": 8, "t_high_s": 1.2, "t_low_s": 2.1})])
def test_a_piece_of_a_breath_is_no_breath(lung, kind, keys):
    _, whole = simulate(lung, {kind: {**keys, "breaths": 2}})
    for duration_s in (6.6, 7, 8.1, 9.8):
        _, breaths = simulate(lung, {kind: {**keys, "duration_s": duration_s}})
        assert all(breaths[key] == approx(whole[key]) for key in whole)
        last = figures(lung, "simulate")["runs"]["run"]["last_breath"]
        assert last["mechanical_power_j_min"] == approx(whole["mechanical_power_j_min"][-1], rel=1e-5)
    _, breaths = simulate(lung, {kind: {**keys, "duration_s": 5}}, {kind: {**keys, "breaths": 1}})
    assert breaths["start_s"] == approx([0, 5]) and breaths["duration_s"] == approx([3.3, 3.3])
    assert "ends before its first breath does" in run("simulate", lung, simulate__runs={"a": [{kind: {**keys, "duration_s": 2}}]})


@pytest.mark.parametrize("recorded_s, keys", [(19.8, {"to_s": 15}), (15, {})], ids=["by to_s", "by the recording's end"])
def test_nor_is_a_piece_of_a_replayed_one(lung, recorded_s, keys):
    own, _ = simulate(lung, {"pressure_control": {"duration_s": recorded_s}})
    np.savetxt(lung / "r.csv", np.column_stack([own["time_s"], own["paw_mbar"], own["flow_ml_s"]]), delimiter=",", header="time_s,paw_mbar,flow_ml_s", comments="")
    assert simulate(lung, {"replay": keys}, recording="r.csv")[1]["duration_s"] == approx([3.3] * 4, abs=0.05)


@pytest.mark.parametrize("memory_mbar, expected", [(0, [8, 6, 2]), (3, [8, 8, 5])])
def test_the_memory_of_a_partial_loop(tmp_path, memory_mbar, expected):
    write_plain_lung(tmp_path, wall_mbar_l=0, v0_ml=58, on_closing_path=0, p_op_min_mbar=10, tau_s=0.3,
                     parameters={"dp_memory_mbar": memory_mbar, "tube_k1_mbar_s_l": 0.1})
    signals, _ = simulate(tmp_path, *({"cpap": {"pressure_mbar": 15 + excess, "duration_s": 8}} for excess in (8, 6, 2)))
    assert at(signals, "open_fraction", [8, 16, 24]) == approx(0.029 + 0.971 * np.array(expected) / 12, abs=0.002)


def test_the_maxwell_body_stiffens_with_distension_and_stays_softer_after_it(tmp_path):
    adapting = {"maxwell_stiffness_mbar": 20, "maxwell_time_s": 1, "maxwell_stiffening_per_mbar": 0.1, "maxwell_softening_per_mbar": 0.2}
    write_plain_lung(tmp_path, wall_mbar_l=0, parameters=adapting)
    nudge = [{"flow_ramp": {"to_ml_s": 200, "duration_s": 0.02}}, {"occlusion": {"duration_s": 7.98}}]
    signals, _ = simulate(tmp_path, *(step for mbar in (8, 18, 8) for step in [{"cpap": {"pressure_mbar": mbar, "duration_s": 32}}, *nudge]),
                          simulate__time_step_s=0.002)
    stress = np.array([at(signals, "paw_mbar", start + 32.1) - at(signals, "paw_mbar", start + 40) for start in (0, 40, 80)])
    assert stress / (20 * 4 / 2000 * np.exp(-0.09)) == approx([1, 1 + 0.1 * 10, 1 / (1 + 0.2 * 10 * np.exp(-30 / 600))], rel=0.04)
    assert at(signals, "volume_ml", [72, 112]) == approx(2000 * stretch_at([13, 3]), abs=0.5), "no static volume changes"


@pytest.mark.parametrize("shape", ["square", "falling"])
def test_a_set_volume_is_delivered_however_short_the_inspiration(tmp_path, shape):
    write_plain_lung(tmp_path, parameters={"tube_k1_mbar_s_l": 8, "tube_k2_mbar_s2_l2": 8})
    steps = [{"volume_control": {"tidal_volume_ml": 420, "t_insp_s": t_insp_s, "flow_shape": shape, "breaths": 2, **more}}
             for t_insp_s in (0.33, 0.127, 0.6, 1.005) for more in ({}, {"pause_s": 0.05}, {"rise_s": 0.5})]
    for step_s in (0.01, 0.04):
        assert simulate(tmp_path, *steps, simulate__time_step_s=step_s)[1]["tidal_volume_ml"] == approx([420] * 24, abs=0.5)
