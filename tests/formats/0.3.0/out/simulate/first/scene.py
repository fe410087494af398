"""A ParaView scene of the run in this folder.

Open it with `paraview --script=scene.py`, or with File > Load State. It finds its files from its
own place, so the output folder may be moved. It is written for ParaView 5.11 to 6.
"""
import inspect
import os
from typing import Any

from paraview import simple

HERE = os.path.dirname(os.path.abspath(globals().get("__file__", inspect.stack()[0].filename)))

# Viridis in even steps. The names of ParaView's own presets change between its versions.
VIRIDIS = [
    (0.267, 0.005, 0.329), (0.279, 0.175, 0.483), (0.230, 0.322, 0.546),
    (0.173, 0.449, 0.558), (0.128, 0.567, 0.551), (0.158, 0.684, 0.502),
    (0.369, 0.789, 0.383), (0.678, 0.864, 0.190), (0.993, 0.906, 0.144),
]


def colour(display: Any, view: Any, array: str, title: str, limits: tuple[float, float]) -> None:
    """Colours by a point array, on a fixed scale that the colour-blind can read."""
    simple.ColorBy(display, ("POINTS", array))
    table = simple.GetColorTransferFunction(array)
    table.ColorSpace = "Lab"
    table.RGBPoints = [number for k, rgb in enumerate(VIRIDIS) for number in (k, *rgb)]
    table.AutomaticRescaleRangeMode = "Never"
    table.RescaleTransferFunction(*limits)
    display.SetScalarBarVisibility(view, True)
    bar = simple.GetScalarBar(table, view)
    bar.Title, bar.ComponentTitle = title, ""
    bar.TitleFontSize = bar.LabelFontSize = 11
    # From ParaView 6.1 on, formats are those of std::format and not of printf. The default tells which.
    bar.RangeLabelFormat = bar.LabelFormat = "{:.2f}" if "{" in str(bar.RangeLabelFormat) else "%.2f"


def show_scan(view: Any, bounds: tuple[float, ...]) -> None:
    """An axial slice at the lung's base and a coronal one at its back, out of the way."""
    scan = simple.XMLImageDataReader(
        registrationName="CT", FileName=[os.path.join(HERE, "..", "..", "load", "ct.vti")]
    )
    for name, axis, share in (("Axial slice", 2, 0.1), ("Coronal slice", 1, 0.95)):
        cut = simple.Slice(registrationName=name, Input=scan, Triangulatetheslice=0)
        cut.SliceType.Normal = [float(k == axis) for k in range(3)]
        cut.SliceType.Origin = [
            bounds[2 * k] + share * (bounds[2 * k + 1] - bounds[2 * k]) for k in range(3)
        ]
        display = simple.Show(cut, view)
        display.Ambient, display.Diffuse = 1, 0
        simple.ColorBy(display, ("POINTS", "hu"))
    grey = simple.GetColorTransferFunction("hu")
    grey.AutomaticRescaleRangeMode = "Never"
    grey.ColorSpace = "RGB"
    grey.RGBPoints = [-1000, 0, 0, 0, 400, 0.8, 0.8, 0.8]


def show_airways(view: Any) -> None:
    airways = simple.PVDReader(registrationName="Airways", FileName=os.path.join(HERE, "airways.pvd"))
    tubes = simple.Tube(registrationName="Airway tubes", Input=airways, NumberofSides=8)
    tubes.Scalars = ["POINTS", "radius_mm"]
    tubes.VaryRadius = "By Absolute Scalar"
    display = simple.Show(tubes, view)
    display.ColorArrayName = ["POINTS", ""]
    display.DiffuseColor = [0.95, 0.85, 0.8]


def show_units(view: Any, source: Any) -> Any:
    display = simple.Show(source, view)
    display.Representation = "Points"
    display.RenderPointsAsSpheres = 1
    display.PointSize = 4
    return display


def mark_sides(view: Any, bounds: tuple[float, ...]) -> None:
    for side, x in (("R", bounds[0]), ("L", bounds[1])):
        display = simple.Show(simple.Text(registrationName=side, Text=side), view)
        display.TextPropMode = "Billboard 3D Text"
        display.Bold, display.FontSize = 1, 28
        display.BillboardPosition = [x, (bounds[2] + bounds[3]) / 2, bounds[5] - 20]


def build() -> None:
    view = simple.GetActiveViewOrCreate("RenderView")
    summary = simple.XMLPolyDataReader(
        registrationName="Units: tidal recruitment", FileName=[os.path.join(HERE, "summary.vtp")]
    )
    summary.UpdatePipeline()
    bounds = summary.GetDataInformation().GetBounds()
    most = max(summary.PointData["tidal_recruitment"].GetRange()[1], 0.01)
    colour(show_units(view, summary), view, "tidal_recruitment", "Tidal recruitment", (0, most))
    simple.Hide(summary, view)
    if "ventilation_perfusion_ratio" in summary.PointData.keys():
        gas = simple.PassArrays(registrationName="Units: ventilation / perfusion", Input=summary)
        gas.PointDataArrays = ["ventilation_perfusion_ratio", "ventilation_ml_min", "perfusion_ml_min"]
        colour(show_units(view, gas), view, "ventilation_perfusion_ratio", "Ventilation / perfusion", (0, 2))
        simple.Hide(gas, view)

    if os.path.exists(os.path.join(HERE, "..", "..", "load", "ct.vti")):
        show_scan(view, bounds)
    show_airways(view)
    mark_sides(view, bounds)
    units = simple.PVDReader(registrationName="Units", FileName=os.path.join(HERE, "units.pvd"))
    peak = summary.PointData["peak_strain"].GetRange()[1]
    colour(show_units(view, units), view, "strain", "Strain", (0.5, peak))
    simple.HideUnusedScalarBars(view)
    simple.GetAnimationScene().UpdateAnimationUsingDataTimeSteps()
    simple.Show(simple.AnnotateTimeFilter(Input=units, Format="{time:.2f} s"), view)

    # From the front, the right and a little above, so that the dependent lung shows too.
    centre = [(bounds[2 * k] + bounds[2 * k + 1]) / 2 for k in range(3)]
    simple.Render(view)
    view.CameraFocalPoint = centre
    view.CameraPosition = [centre[0] - 480, centre[1] - 460, centre[2] + 200]
    view.CameraViewUp = [0, 0, 1]
    view.CenterOfRotation = centre
    simple.SetActiveSource(units)
    simple.Render(view)


build()
