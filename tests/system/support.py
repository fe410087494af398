"""Running the programs, and reading and writing their files as a user's script would."""
import csv
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import yaml
from vtkmodules import vtkIOXML
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData

SOURCE = Path(__file__).resolve().parents[2]
SHARED = SOURCE.parent / "shared"
BUILD = Path(os.environ.get("LUNGTWIN_BUILD", SOURCE / "build"))
SANITIZED = os.environ.get("LUNGTWIN_SANITIZE") == "ON"
STAGES = ["load", "segment", "treegrow", "pleural", "calibrate", "simulate", "report"]
# With one lobe in each lung there is no fissure to search for. That leaves the outline as it is, and saves a third of the time.
NO_FISSURES = {"absent_lobes": ["right_upper", "right_middle", "left_upper"]}
sys.path.append(str(SOURCE / "bench"))  # for other_lung and other_scans


def command(program, *arguments, **settings):
    """A keyword such as treegrow__units=50 becomes a --set."""
    sets = [f"--set={key.replace('__', '.')}={json.dumps(value, ensure_ascii=False)}" for key, value in settings.items()]
    name = program if program == "lungtwin" else f"lungtwin-{program}"
    return [str(BUILD / "bin" / name), *map(str, arguments), *sets]


def run(program, *arguments, status=0, popen=None, **settings):
    """Returns all that the program printed."""
    result = subprocess.run(
        command(program, *arguments, **settings), capture_output=True, text=True, errors="replace", **(popen or {})
    )
    assert result.returncode == status, result.stderr
    return result.stdout + result.stderr


def refusal(program, *arguments, **settings):
    return run(program, *arguments, status=2, **settings)


def read_yaml(path):
    return yaml.load(Path(path).read_text(), yaml.CSafeLoader)


def write_yaml(path, content):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(yaml.safe_dump(content, sort_keys=False))


def record(case, stage):
    return read_yaml(case / "out" / stage / "stage.yaml")


def figures(case, stage):
    return record(case, stage)["figures"]


def warnings(case, stage):
    return " ".join(record(case, stage)["warnings"])


def notes(case, stage):
    return " ".join(record(case, stage)["notes"])


def read_csv(path):
    """A column of numbers as an array; any other as an array of text."""
    with open(path, newline="") as file:
        titles, *rows = csv.reader(file)
    columns = {}
    for k, title in enumerate(titles):
        columns[title] = np.array([row[k] for row in rows])
        try:
            columns[title] = columns[title].astype(float)
        except ValueError:
            pass
    return columns


def read_vtk(path):
    reader = vtkIOXML.vtkXMLImageDataReader() if str(path).endswith(".vti") else vtkIOXML.vtkXMLPolyDataReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def write_vtk(path, data):
    writer = vtkIOXML.vtkXMLImageDataWriter() if str(path).endswith(".vti") else vtkIOXML.vtkXMLPolyDataWriter()
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    writer.SetFileName(str(path))
    writer.SetInputData(data)
    writer.Write()


def arrays(data):
    """Views of the point arrays, and over them the cell arrays."""
    return {
        part.GetArrayName(k): vtk_to_numpy(part.GetArray(k))
        for part in (data.GetPointData(), data.GetCellData())
        for k in range(part.GetNumberOfArrays())
    }


def read_image(path):
    """The active array as [x, y, z], and its affine to LPS."""
    image = read_vtk(path)
    affine = np.diag([*image.GetSpacing(), 1.0])
    affine[:3, 3] = image.GetOrigin()
    values = vtk_to_numpy(image.GetPointData().GetScalars())
    return values.reshape(image.GetDimensions(), order="F").copy(), affine


def write_nifti(path, values, affine):
    import nibabel

    image = nibabel.Nifti1Image(values, np.diag([-1, -1, 1, 1]) @ affine)
    image.set_qform(image.affine, code=1)
    nibabel.save(image, path)


def read_nifti(path):
    import nibabel

    image = nibabel.load(path)
    return np.asanyarray(image.dataobj), np.diag([-1, -1, 1, 1]) @ image.affine


def add_first_scan_again(case, name):
    """The first CT's results serve a second scan of the same file, which spares its segmentation."""
    for stage in ("load", "segment"):
        shutil.copytree(case / "out" / stage, case / "out/scans" / name / stage)
    return {"ct": "generated/dicom", "airway_pressure_mbar": 8}


def dice(a, b):
    return 2 * np.sum(a & b) / (a.sum() + b.sum())


def snapshot(folder):
    """Every visible file's content."""
    files = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {str(path): (folder / path).read_bytes() for path in files if not str(path).startswith(".")}


def write_mesh(path, columns, as_lines):
    count = len(next(iter(columns.values())))
    data, points, lines = vtkPolyData(), vtkPoints(), vtkCellArray()
    for k in range(count + as_lines):
        points.InsertNextPoint(k, 0, 0)
    for k in range(count * as_lines):
        lines.InsertNextCell(2, [k, k + 1])
    data.SetPoints(points)
    data.SetLines(lines)
    for name, values in columns.items():
        array = numpy_to_vtk(np.broadcast_to(np.asarray(values, float), count).copy(), deep=True)
        array.SetName(name)
        (data.GetCellData() if as_lines else data.GetPointData()).AddArray(array)
    write_vtk(path, data)


def write_model(case, airways, units, parameters, chest_wall):
    """A model made by hand, with only the files and names that simulate needs."""
    write_yaml(case / "case.yaml", {"ct": "unused"})
    write_mesh(case / "out/treegrow/tree.vtp", airways, True)
    write_mesh(case / "out/calibrate/units.vtp", units, False)
    write_yaml(case / "out/calibrate/parameters.yaml", {"parameters": parameters})
    write_yaml(case / "out/pleural/pleural.yaml", {"chest_wall": chest_wall})


def ogden(stretch, kappa=13, beta=-8):
    return kappa / beta / stretch * (1 - stretch**-beta)


def stretch_at(pressure):
    grid = np.linspace(0.05, 2, 400001)
    return np.interp(pressure, ogden(grid), grid)


def write_plain_lung(case, count=1, wall_mbar_l=5.0, parameters=None, **units):
    """Units of 2 L in all on wide airways, purely elastic and open, at rest with 3 mbar across them."""
    units = {
        "airway": 1 + np.arange(count), "v0_max_ml": 2000 / count, "v0_ml": 2000 / count, "on_closing_path": 1,
        "p_op_min_mbar": -1000, "tau_s": 1, "ppl_weight_mbar": 0, "tissue_volume_ml": 500 / count, **units,
    }
    units["volume_ml"] = units["v0_ml"] * stretch_at(3 - np.asarray(units["ppl_weight_mbar"]))
    airways = {"parent": [-1] + [0] * count, "generation": 0, "radius_mm": 40, "length_mm": 1, "nearest_unit": 0}
    plain = {
        "maxwell_stiffness_mbar": 0, "viscosity_mbar_s": 0, "airway_distensibility_per_mbar": 0,
        "tube_k1_mbar_s_l": 4, "tube_k2_mbar_s2_l2": 0,
    }
    wall = {"a_mbar": 5, "b_mbar": wall_mbar_l, "c_mbar": 0, "d": 0, "volume_peep_ml": 0, "volume_max_ml": 1000}
    write_model(case, airways, units, {**plain, **(parameters or {})}, wall)


def simulate(case, *steps, **settings):
    """Runs the steps, and returns the signals and the breaths."""
    run("simulate", case, simulate__runs={"run": list(steps)}, **settings)
    return [read_csv(case / "out/simulate/run" / name) for name in ("signals.csv", "breaths.csv")]
