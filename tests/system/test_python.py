"""The Python package, and through it the library: against the programs' files, and against closed forms."""
import copy
import ctypes
import os
import pickle
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx

from support import BUILD, SANITIZED, SOURCE, arrays, read_image, read_nifti, read_vtk, read_yaml, run, stretch_at, write_yaml

if SANITIZED:
    pytest.skip("Python cannot load a sanitized library", allow_module_level=True)
sys.path.insert(0, str(BUILD / "python"))
import lungtwin  # noqa: E402

pytestmark = pytest.mark.filterwarnings("error::lungtwin.LungtwinWarning")
BREATHS = [{"volume_control": {"tidal_volume_ml": 420, "breaths": 3}}]
ENDLESS = [{"pressure_control": {"duration_s": 80000}}]
RUNS = {
    "set": [{"sustained_inflation": {"pressure_mbar": 30, "duration_s": 2}}, *BREATHS, {"save_state": {"name": "end"}}],
    "assisted": [{"pressure_support": {"support_mbar": 8, "duration_s": 7, "effort": {"peak_mbar": 6, "rate_per_min": 22, "t_insp_s": 0.9}}}],
    "replayed": [{"replay": {"from_s": 3, "to_s": 14}}],
    "resumed": [{"load_state": {"name": "end"}}, {"pressure_control": {"breaths": 2}}],
}


@pytest.fixture(scope="module")
def lung(sample):
    return lungtwin.load(sample)


@pytest.fixture(scope="module")
def edited(sample, tmp_path_factory):
    """The programs' results for another kappa, with a recording and frames that shorten the steps."""
    case = shutil.copytree(sample, tmp_path_factory.mktemp("edited") / "case")
    more = {"recording": "generated/ventilator.csv", "patient": {"height_cm": 170, "sex": "female"}, "simulate": {"frames": "none", "frame_interval_s": 2.35, "runs": RUNS}}
    write_yaml(case / "case.yaml", {**read_yaml(case / "case.yaml"), **more})
    with pytest.warns(lungtwin.LungtwinWarning) as said:  # given a match, pytest 8 would raise the others
        varied = lungtwin.load(case).with_parameters(kappa_mbar=10)
    assert any("pleural is out of date" in str(warning.message) for warning in said)
    path = case / "out/calibrate/parameters.yaml"
    path.write_text(re.sub(r"kappa_mbar: \S+", "kappa_mbar: 10", path.read_text(), count=1))
    run("simulate", case, "--threads=1")
    return case, varied


def assert_printed_alike(table, path):
    """To the last digit that the file has."""
    titles, *rows = (line.split(",") for line in path.read_text().splitlines())
    assert set(table) == set(titles) and rows
    for k, title in enumerate(titles):
        digits = "%s" if title == "region" else "%.15g" if title in ("time_s", "start_s") else "%.8g"
        assert [(digits % value).replace("nan", "") for value in (table[title] if title == "region" else table[title] + 0.0)] == [row[k] for row in rows], title


def assert_same(one, other):
    assert list(one) == list(other) and all(one[name].tobytes() == other[name].tobytes() for name in one)


def test_the_listing_of_the_manual(sample, lung, monkeypatch, tmp_path):
    (tmp_path / "p01").symlink_to(sample)
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(re.search(r"(?s)```python\n(.*?)```", (SOURCE / "docs/python.md").read_text())[1], names)
    written = arrays(read_vtk(sample / "out/calibrate/units.vtp"))
    assert all(np.array_equal(names["lung"].units[name], values) for name, values in written.items())
    assert not any(values.flags.writeable for values in lung.units.values())
    assert names["lung"].parameters["kappa_mbar"] == 13 and names["soft"].parameters["kappa_mbar"] == 10
    assert names["run"].breaths["tidal_volume_ml"] == approx([420] * 10, rel=0.01) and names["state"].flow_ml_s == 300


@pytest.mark.parametrize("name", ["set", "assisted", "replayed"])
def test_the_programs_results_to_the_bit(edited, name):
    warnings.simplefilter("ignore", lungtwin.LungtwinWarning)
    case, varied = edited
    result, folder = varied.run(RUNS[name], threads=2), case / "out/simulate" / name
    for table, file in ((result.signals, "signals"), (result.breaths, "breaths"), (result.regions, "regions"), (result.bands, "band")):
        assert_printed_alike(table, folder / f"{file}.csv")
    for array, values in arrays(read_vtk(folder / "summary.vtp")).items():
        assert np.array_equal(result.units[array], values), array
    stated = read_yaml(case / "out/simulate/stage.yaml")["figures"]["runs"][name]["last_breath"]
    for key in ("plateau_mbar", "plateau_mbar_low", "strain_p95_high", "tidal_volume_ml_kg"):
        assert result.summary[key] == approx(stated[key], rel=1e-5)
    assert result.summary.get("plateau_mbar_low") and result.summary.get("peak_mbar_low") is None
    assert np.array_equal(result.breaths.get("plateau_mbar_high"), result.bands["plateau_mbar_high"])


def test_a_state_ends_where_the_program_does_and_goes_on_as_it_does(edited):
    case, varied = edited
    state = varied.start()
    with pytest.warns(lungtwin.LungtwinWarning, match="save_state is passed over"):
        state.run(RUNS["set"])
    note = read_vtk(case / "out/simulate/set/end.state.vtp").GetFieldData().GetAbstractArray("note").GetValue(0)
    assert all(state.signals[key] == float(re.search(rf"\b{key}: ([^,}}]+)", note)[1]) for key in ("volume_ml", "flow_ml_s", "inflow_ml", "ppl_mbar"))
    later = state.run(RUNS["resumed"][1:])
    assert_printed_alike(later.signals, case / "out/simulate/resumed/signals.csv")
    last = arrays(read_vtk(sorted((case / "out/simulate/resumed/frames").glob("units_*"))[-1]))
    assert all(np.array_equal(state.units[name], values) for name, values in last.items())
    with pytest.warns(lungtwin.LungtwinWarning, match="history"), pytest.raises(KeyError, match="history"):
        later.breaths["plateau_mbar_low"]


def plain_lung():
    """One open, elastic unit of 2 L behind a tube of 4 mbar s/L, in a chest wall of 5 mbar/L."""
    units = {"airway": [1], "v0_max_ml": 2000, "v0_ml": 2000, "volume_ml": 2000 * stretch_at(3), "on_closing_path": 1, "p_op_min_mbar": -1000, "tau_s": 1, "ppl_weight_mbar": 0}
    airways = {"parent": [-1, 0], "generation": 0, "radius_mm": 40, "length_mm": 1, "nearest_unit": 0}
    plain = {"maxwell_stiffness_mbar": 0, "viscosity_mbar_s": 0, "airway_distensibility_per_mbar": 0, "tube_k1_mbar_s_l": 4, "tube_k2_mbar_s2_l2": 0}
    with pytest.warns(lungtwin.LungtwinWarning, match="has no array"):
        return lungtwin.build(airways, units, model="paper", parameters=plain, chest_wall={"a_mbar": 5, "b_mbar": 5, "c_mbar": 0, "d": 0, "volume_peep_ml": 0, "volume_max_ml": 1000})


def test_steps_of_a_lung_from_arrays_follow_the_closed_form():
    lung = plain_lung()
    state = lung.start()
    rest_ml = state.volume_ml
    assert (state.time_s, state.paw_mbar, state.flow_ml_s) == (0, 8, 0)
    for _ in range(100):
        state.advance(0.01, flow_ml_s=300)
    stretch = (rest_ml + 300) / 2000
    static_mbar = 5 + 1.5 + 13 / -8 / stretch * (1 - stretch**8)
    assert state.time_s == 1 and state.volume_ml - rest_ml == approx(300, abs=0.1) and state.paw_mbar == approx(static_mbar + 1.2, abs=0.01)
    state.advance(1, flow_ml_s=0, pmus_mbar=5)
    assert state.paw_mbar == approx(static_mbar - 5, abs=0.01)
    state.advance(8, paw_mbar=8)
    assert state.volume_ml == approx(rest_ml, abs=0.1) and state.pmus_mbar == 0
    with pytest.warns(lungtwin.LungtwinWarning, match="given by hand"):
        assert np.array_equal(lung.with_parameters(tube_k1_mbar_s_l=8).units["v0_ml"], [2000])
    with pytest.warns(lungtwin.LungtwinWarning, match="no ensemble"):
        assert "plateau_mbar_low" not in lung.run(BREATHS).breaths


def test_a_lungs_own_arrays_build_it_again(sample, lung):
    described = {"model": lung.model, "parameters": lung.parameters, "ventilation": lung.ventilation, "chest_wall": lung.chest_wall}
    grown = {**lungtwin.Case(sample).read("treegrow/units.vtp"), "ppl_weight_mbar": lung.units["ppl_weight_mbar"]}
    wanted = lung.with_parameters(beta=-4).run(BREATHS).signals
    for units in (lung.units, grown):
        assert_same(lungtwin.build(lung.airways, units, **described).with_parameters(beta=-4).run(BREATHS).signals, wanted)
    with pytest.warns(lungtwin.LungtwinWarning, match="usual patient's figures"):
        assert lungtwin.build(lung.airways, grown).ventilation == approx(lung.ventilation)
    assert_same(pickle.loads(pickle.dumps(lung.with_parameters(beta=-4))).run(BREATHS).signals, wanted)


def test_a_pickled_lung_is_as_it_was_made(lung):
    parameters = {"kappa_mbar": 8}
    made = lungtwin.build(lung.airways, lung.units, parameters=parameters, chest_wall=lung.chest_wall)
    parameters["kappa_mbar"] = 30
    assert pickle.loads(pickle.dumps(made)).parameters["kappa_mbar"] == 8
    with pytest.raises(lungtwin.InputError, match="with_parameters"):
        lungtwin.virtual_patient(units=50, settings={"calibrate.fixed.kappa_mbar": 40})


def test_a_stages_alarm_is_an_alarm_of_the_case_and_of_its_lung(case):
    path = case / "out/calibrate/stage.yaml"
    write_yaml(path, {**read_yaml(path), "warnings": ["POOR FIT", "mild"], "alarms": 1})
    with pytest.warns(lungtwin.LungtwinWarning) as said:
        lungtwin.Case(case).run(to="calibrate")
    assert [str(warning.message) for warning in said if warning.category is lungtwin.LungtwinAlarm] == ["POOR FIT"]
    with pytest.warns(lungtwin.LungtwinAlarm, match="POOR FIT"):
        assert "POOR FIT" in lungtwin.load(case).with_parameters(beta=-4).remarks


def test_a_copy_goes_on_by_itself_and_outlives_its_lung(lung):
    state = lung.with_parameters(kappa_mbar=20).start()
    state.advance(0.5, paw_mbar=25, pmus_mbar=2)
    twin, before = copy.deepcopy(state), state.signals
    for own in (twin, state):
        assert own.signals == before
        own.advance(0.3, paw_mbar=25, pmus_mbar=2)
    assert twin.signals == state.signals != before
    with pytest.raises(lungtwin.InputError, match="cannot follow"):
        twin.run([{"flow_ramp": {"to_ml_s": -3000, "duration_s": 9}}])
    assert twin.signals == state.signals
    with pytest.raises(lungtwin.InputError, match="cannot follow this flow"):
        twin.advance(9, flow_ml_s=-3000)
    with pytest.raises(lungtwin.InputError, match="could not follow an earlier"):
        twin.advance(0.01, paw_mbar=8)


def test_threads_share_a_lung_and_each_keeps_its_own_error(sample):
    def work(kappa):
        if kappa % 2:
            with pytest.raises(lungtwin.InputError, match=f"'{-kappa}'"):
                shared.with_parameters(kappa_mbar=-kappa)
        return lungtwin.load(sample).units["hu"].sum(), shared.run(BREATHS).bands, shared.with_parameters(kappa_mbar=kappa).run(BREATHS).signals

    shared, kappas = lungtwin.load(sample), [8, 11, 14, 17]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(work, kappas))
    for result, swept in zip(results, shared.sweep([{"kappa_mbar": kappa} for kappa in kappas], BREATHS, threads=1), strict=True):
        assert result[0] == results[0][0]
        assert_same(result[1], results[0][1])
        assert_same(result[2], swept.signals)
    assert np.all(np.diff([result[2]["paw_mbar"].max() for result in results]) > 0)
    with pytest.raises(lungtwin.InputError, match='with {"beta": 3}'):
        list(shared.sweep([{"beta": -4}, {"beta": 3}], BREATHS))


@pytest.mark.parametrize("work", [
    lambda lung: lung.run(ENDLESS),
    lambda lung: lung.run([{"pressure_support": {**RUNS["assisted"][0]["pressure_support"], "duration_s": 9000}}]),
    lambda lung: lung.start().advance(80000, paw_mbar=12),
    lambda lung: list(lung.sweep([{}] * 9, ENDLESS)),
], ids=["run", "rehearsal", "advance", "sweep"])
def test_ctrl_c_from_another_thread_stops_long_work(lung, work):
    """That thread runs only if the GIL is released. Unstopped, each would take a minute or more."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    start = time.process_time()
    with pytest.raises(KeyboardInterrupt):
        work(lung)
    signal.signal(signal.SIGINT, earlier)
    assert time.process_time() - start < 5 and lung.run(BREATHS).breaths.rows == 3


@pytest.mark.parametrize("wrong, cause", [
    (lambda lung: lungtwin.load("/no/such/case"), "/no/such/case: no such case file"),
    (lambda lung: lung.with_parameters(kapa_mbar=3), "Did you mean 'kappa_mbar'"),
    (lambda lung: lung.with_parameters(kappa_mbar=np.nan), "kappa_mbar is 'NaN'"),
    (lambda lung: lung.run([{"volume_control": {}}]), "tidal_volume_ml"),
    (lambda lung: lung.run([]), "list of manoeuvres"),
    (lambda lung: lung.run("replay"), "needs a recording"),
    (lambda lung: lung.run(BREATHS, threads=-2), "threads is -2"),
    (lambda lung: lung.start().advance(0.01), "either flow_ml_s or paw_mbar"),
    (lambda lung: lung.start().advance(0.01, flow_ml_s=1, paw_mbar=1), "either flow_ml_s or paw_mbar"),
    (lambda lung: lung.start().advance(-1, paw_mbar=9), "duration_s is -1"),
    (lambda lung: lung.start().advance(1, paw_mbar=np.nan), "paw_mbar is nan"),
    (lambda lung: lung.start().advance(1, paw_mbar="9"), "paw_mbar is '9'"),
    (lambda lung: lungtwin.build(lung.airways, {**lung.units, "tau_s": -1}), "units: `tau_s` is -1"),
    (lambda lung: lungtwin.build(lung.airways, {**lung.units, "hu": [1, 2]}), "`hu` has the shape"),
    (lambda lung: lungtwin.build({**lung.airways, "parent": 0}, lung.units), "the parent -1"),
])
def test_an_error_names_its_cause(lung, wrong, cause):
    with pytest.raises(lungtwin.InputError, match=re.escape(cause)):
        wrong(lung)


@pytest.mark.skipif(not os.path.exists("/usr/share/i18n/locales/de_DE"), reason="the system has no sources of locales")
def test_the_callers_process_is_left_as_it_was(sample, tmp_path):
    """Nothing is printed or written, whatever the locale, and GSL's handler and OpenMP's threads stay."""
    subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "comma"], check=True)
    script = f"""
import ctypes, ctypes.util, locale, lungtwin
gsl, omp = (ctypes.CDLL(ctypes.util.find_library(name)) for name in ("gsl", "gomp"))
omp.omp_set_num_threads(3)
plain = lungtwin.virtual_patient(units=50).with_parameters(beta=-4.5).run("pressure_control").summary
locale.setlocale(locale.LC_NUMERIC, "comma")
assert lungtwin.virtual_patient(units=50).with_parameters(beta=-4.5).run("pressure_control").summary == plain
assert lungtwin.load({str(sample)!r}).run({BREATHS}).bands and lungtwin.Case({str(sample)!r}).figures("pleural")["ptp_peep_mbar"] % 1
assert locale.localeconv()["decimal_point"] == "," and omp.omp_get_max_threads() == 3 and gsl.gsl_set_error_handler(None) == 0
"""
    result = subprocess.run([sys.executable, "-Bc", script], capture_output=True, text=True, cwd=tmp_path, env={**os.environ, "LOCPATH": str(tmp_path), "PYTHONPATH": str(BUILD / "python")})
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "") and os.listdir(tmp_path) == ["comma"]


def test_only_the_header_is_exported():
    library = BUILD / "lib/liblungtwin.so.0"
    exported = {line.split()[-1] for line in subprocess.check_output(["nm", "-D", "--defined-only", library], text=True).splitlines()}
    assert exported == set(re.findall(r"\b(lungtwin_\w+)\(", (SOURCE / "include/lungtwin.h").read_text()))
    assert "[liblungtwin.so.0]" in subprocess.check_output(["readelf", "-d", library], text=True)
    version = ctypes.CDLL(library).lungtwin_version
    version.restype = ctypes.c_char_p
    assert version().decode() == run("lungtwin", "--version").split()[1] == lungtwin.__version__


def test_every_result_is_read_as_other_readers_do(sample):
    case = lungtwin.Case(sample)
    names = [name for name in case.files() if name.endswith((".vtp", ".vti", ".yaml", ".csv")) and not re.search(r"_0*[1-9]\d*\.vtp", name)]
    assert len(names) > 25
    for name in names:
        path = sample / "out" / name
        if name.endswith(".yaml"):
            assert case.read(name) == read_yaml(path), name
        elif name.endswith(".csv"):
            table, other = case.read(name), np.genfromtxt(path, delimiter=",", skip_header=1, ndmin=2)
            assert all(values.dtype.kind == "U" or np.array_equal(values, other[:, k], equal_nan=True) for k, values in enumerate(table.values())), name
        elif name.endswith(".vtp"):
            table = case.read(name)  # a tree's first point is its inlet, and has no row
            assert all(np.array_equal(table[array], values[-table.rows:]) and len(values) - table.rows < 2 for array, values in arrays(read_vtk(path)).items()), name
        else:
            values, affine = read_image(path)
            image = case.read(name)
            assert np.array_equal(image.values, values) and image.values.dtype == values.dtype and image.origin_mm == tuple(affine[:3, 3]), name
    with pytest.raises(lungtwin.InputError, match="Did you mean 'simulate/normal/breaths.csv'"):
        case.read("simulate/normal/breath.csv")


def test_units_are_joined_and_painted_as_the_program_paints(sample, lung, tmp_path):
    case = lungtwin.Case(sample)
    units = case.units()
    assert np.array_equal(units["tau_s"], lung.units["tau_s"]) and np.array_equal(units["tidal_strain"], case.read("simulate/normal/summary.vtp", "tidal_strain"))
    run("paint", sample, "--units", sample / "out/simulate/normal/summary.vtp", "--array=tidal_strain", "--out", tmp_path / "theirs.nii")
    case.paint("tidal_strain").save(tmp_path / "ours.nii")
    assert (tmp_path / "ours.nii").read_bytes() == (tmp_path / "theirs.nii").read_bytes()
    painted, ct = case.paint(units["hu"], outside=np.nan), case.read("load/ct.vti")
    assert np.nanmean(painted.values, dtype=float) == approx(ct.values[~np.isnan(painted.values)].mean(), abs=0.01)
    assert np.array_equal(read_nifti(tmp_path / "ours.nii")[0] > 0, ~np.isnan(painted.values))
    with pytest.raises(lungtwin.InputError, match="each of the case's 1500 units"):
        case.paint([1, 2])


def test_the_pipeline_runs_and_its_refusals_are_exceptions(case):
    shutil.rmtree(case / "out/calibrate")
    with pytest.raises(lungtwin.InputError, match="is not calibrated"):
        lungtwin.load(case)
    with pytest.warns(lungtwin.LungtwinWarning) as said:
        assert lungtwin.Case(case, {"treegrow.units": 60}).run(to="calibrate", threads=1).lung().units.rows == 60
    assert any("no recording" in str(warning.message) for warning in said)
    with pytest.raises(lungtwin.InputError, match="no such stage"):
        lungtwin.Case(case).run(to="nowhere")
    with pytest.raises(lungtwin.InputError, match="Did you mean 'units'"):
        lungtwin.Case(case, {"treegrow.unit": 60})
