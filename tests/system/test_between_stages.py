"""A file between stages that is damaged or does not fit is refused by name, and nothing is lost."""
import numpy as np
import pytest

from support import arrays, read_vtk, read_yaml, refusal, run, snapshot, write_vtk, write_yaml


def drop(name):
    return lambda data: (data.GetPointData().RemoveArray(name), data.GetCellData().RemoveArray(name))


def put(name, index, value):
    return lambda data: arrays(data)[name].__setitem__(index, value)


@pytest.mark.parametrize(
    "stage, file, edit, expected",
    [
        ("simulate", "calibrate/units.vtp", drop("tau_s"), "no array `tau_s`"),
        ("simulate", "calibrate/units.vtp", put("volume_ml", 7, -1), "`volume_ml` is -1 at index 7"),
        ("simulate", "calibrate/units.vtp", put("p_op_min_mbar", 3, np.nan), "`p_op_min_mbar` is nan"),
        ("simulate", "calibrate/units.vtp", put("v0_ml", 3, 1e4), "exceeds `v0_max_ml`"),
        ("simulate", "calibrate/units.vtp", put("airway", 3, 0), "not a free end"),
        ("simulate", "treegrow/tree.vtp", put("parent", 40, 40), "cycle"),
        ("simulate", "treegrow/tree.vtp", put("parent", 40, -1), "2 airways have the parent -1"),
        ("simulate", "treegrow/tree.vtp", put("parent", 40, 10**6), "parent 1000000"),
        ("simulate", "treegrow/tree.vtp", put("nearest_unit", 4, 10**6), "nearest unit"),
        ("calibrate", "treegrow/tree.vtp", put("radius_mm", 4, 0), "`radius_mm` is 0"),
        ("calibrate", "treegrow/units.vtp", put("gas_volume_ml", 4, -2), "`gas_volume_ml` is -2"),
        ("treegrow", "segment/labels.vti", put("label", 5, 9), "the label 9"),
        ("treegrow", "segment/labels.vti", put("label", slice(None), 0), "no lung"),
        ("treegrow", "segment/labels.vti", lambda image: image.SetOrigin(0, 0, 0), "not on the grid"),
        ("treegrow", "segment/airways.vtp", put("lobe", slice(None), 0), "no bronchus leads"),
        ("segment", "load/ct.vti", drop("hu"), "no point array `hu`"),
    ],
)
def test_edits(case, stage, file, edit, expected):
    data = read_vtk(case / "out" / file)
    edit(data)
    write_vtk(case / "out" / file, data)
    before = snapshot(case / "out")
    message = refusal(stage, case)
    assert file in message and expected in message, message
    assert snapshot(case / "out") == before


@pytest.mark.parametrize("stage, file", [("simulate", "calibrate/units.vtp"), ("treegrow", "load/ct.vti")])
@pytest.mark.parametrize("share", [0, 0.5, 0.9])
def test_a_file_cut_short(case, stage, file, share):
    content = (case / "out" / file).read_bytes()
    (case / "out" / file).write_bytes(content[: int(share * len(content))])
    assert file in refusal(stage, case)


def test_units_from_another_tree(case):
    run("treegrow", case, treegrow__branch_fraction=0.5)
    assert "does not belong to" in refusal("simulate", case)
    assert "is out of date" in run("report", case)


@pytest.mark.parametrize("file", ["pleural/pleural.yaml", "calibrate/parameters.yaml", "simulate/stage.yaml"])
def test_a_newer_format(case, file):
    write_yaml(case / "out" / file, {**read_yaml(case / "out" / file), "format": 2})
    message = refusal("simulate", case)
    assert file in message and "newer lungtwin" in message


def test_a_missing_input_names_its_stage(case):
    (case / "out/treegrow/tree.vtp").unlink()
    assert "Run the stage 'treegrow'" in refusal("simulate", case)
