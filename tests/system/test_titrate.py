"""Titration on lungs whose best PEEP is known."""
import numpy as np
import pytest

from support import figures, read_csv, refusal, run, warnings, write_plain_lung

GRID = {"titrate__peep_mbar": list(range(4, 21, 2)), "titrate__min_tidal_volume_ml": 150, "titrate__max_tidal_volume_ml": 900}


def lung_that_closes_below(case, closing_mbar):
    """Half of the units start to close between that airway pressure and 3 mbar less."""
    starts = np.concatenate([np.full(10, -1000), closing_mbar - 5 - np.linspace(0, 3, 10)])
    write_plain_lung(case, 20, 0, p_op_min_mbar=starts - 4 + 1, tau_s=0.6, parameters={"dp_max_min_mbar": 4, "dp_op_cl_mbar": 1})


@pytest.mark.parametrize("closing_mbar, expected", [(11, 12), (15.5, 16)])
def test_it_finds_the_peep_that_the_closing_pressures_imply(tmp_path, closing_mbar, expected):
    lung_that_closes_below(tmp_path, closing_mbar)
    run("titrate", tmp_path, titrate__driving_mbar=[12], titrate__max_plateau_mbar=30, **GRID)
    assert figures(tmp_path, "titrate")["least_tidal_recruitment"]["peep_mbar"] == expected
    table = read_csv(tmp_path / "out/titrate/titration.csv")
    assert table["settled"].all() and table["after_recruitment"].sum() == 9
    assert np.array_equal(table["tidal_recruitment"] < 1e-4, table["peep_mbar"] >= expected)
    assert not table["within_limits"][table["peep_mbar"] == 20].any(), "its plateau is 32"
    assert not table["unbeaten"][table["peep_mbar"] > expected].any()
    assert table["outside_calibration"].all() and "not fitted" in warnings(tmp_path, "titrate")
    assert "not clinical advice" in figures(tmp_path, "titrate")["notice"]


def test_a_recruitment_manoeuvre_lasts_where_closing_needs_less_than_opening(tmp_path):
    write_plain_lung(tmp_path, 2, 0, p_op_min_mbar=[-1000, 22], v0_ml=np.array([1000, 29]), on_closing_path=[1, 0],
                     parameters={"dp_max_min_mbar": 4, "dp_op_cl_mbar": 20})
    run("titrate", tmp_path, titrate__peep_mbar=[4, 14], titrate__tidal_volume_ml=[120])
    table = read_csv(tmp_path / "out/titrate/titration.csv")
    assert table["open_fraction_end_exp"] == pytest.approx([0.5145, 0.5145, 0.5145, 1], abs=0.002)
    assert table["tidal_volume_ml"] == pytest.approx(120, abs=0.1)
    assert "no setting lies within" in warnings(tmp_path, "titrate")


def test_the_driver_brings_the_report_along(case):
    assert "report: done" in run("lungtwin", "titrate", case, titrate__peep_mbar=[8], titrate__driving_mbar=10)
    assert "titrate    out of date" in run("lungtwin", "status", case)
    assert "from 0 to 50" in refusal("titrate", case, titrate__peep_mbar=[8, "high"])
