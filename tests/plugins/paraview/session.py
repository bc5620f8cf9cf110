"""Run by pvpython: each case builds a pipeline as a user's script would, and its outputs are saved for the tests."""

import json
import sys
from pathlib import Path

from paraview import servermanager
from paraview import simple as pv
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

LAW = {"Modulus": 8, "Scale": 500}
CYCLE = {"Material": "26NiCrMoV14-5", "Cycles": 5000}
results = {}


def opened(name):
    return pv.OpenDataFile(str(Path(name).absolute()))


def outputs(source):
    algorithm = source.GetClientSideObject()
    return [algorithm.GetOutputDataObject(port) for port in range(algorithm.GetNumberOfOutputPorts())]


def keep(name, source, time=None):
    source.UpdatePipeline(time)
    grid, *tables = outputs(source)
    writer = vtkXMLUnstructuredGridWriter()
    writer.SetInputData(grid)
    writer.SetFileName(f"kept/{name}.vtu")
    writer.Write()
    results[name] = result = {"times": list(source.GetProperty("TimestepValues") or ())}
    if tables:
        curve, answer = tables
        rows, columns = range(curve.GetNumberOfRows()), range(curve.GetNumberOfColumns())
        result["curve"] = {curve.GetColumnName(k): [curve.GetValue(r, k).ToDouble() for r in rows] for k in columns}
        result["answer"] = answer.GetValue(0, 0).ToString().replace("\n", " ")
    return source


def weibull(name, source, **properties):
    return keep(name, pv.FepostWeibull(Input=source, **{**LAW, **properties}))


def own_reader():
    plate = opened("meshes/holed-plate.inp")
    keep("plate", plate)
    weibull("points", plate, Recovery="points", Set=["NEAR_HOLE"], Symmetry=8, Threshold=100)
    weibull("surface", plate, Surface="HOLE", Stress="stress", Criterion="von-mises")
    ticked = weibull("ticked", plate, Sets=["NEAR_HOLE"], Surfaces=["HOLE"], TargetProbability=1e-3)
    results["lists"] = {"sets": ticked.Sets.Available, "surfaces": ticked.Surfaces.Available}
    ticked.Sets, ticked.Surfaces = [], []
    keep("unticked", ticked)
    doubled = pv.PythonCalculator(Input=plate, Expression="2 * stress", ArrayName="stress")
    weibull("doubled", doubled)
    weibull("calculated", pv.Calculator(Input=plate, Function="coordsX", ResultArrayName="x"), Recovery="points")
    weibull("cut", pv.Threshold(Input=plate, Scalars=["CELLS", "ELSET:NEAR_HOLE"], LowerThreshold=1, UpperThreshold=1))
    weibull("ring", pv.FepostReader(FileName="ring.inp", Tables=["ring.csv"]))
    weibull("missing", pv.FepostReader(FileName="missing.frd"))
    weibull("modes", keep("modes-read", opened("modes.fil")))

    disk = keep("disk", opened("meshes/disk.frd"), 900)
    keep("lcf", pv.FepostLCF(Input=disk, Frames=[0, "all"], Axisymmetric=True, **CYCLE))
    ratio = {"Material": "stähl.toml", "Cycles": 500, "LoadRatio": -1, "Frame": 5, "Temperature": 0, "HoldEnds": True}
    keep("ratio", pv.FepostLCF(Input=disk, Axisymmetric=1, **ratio))
    growth = {"GrowthCoefficient": 1e-8, "GrowthExponent": 3, "Toughness": 120, "Flaws": Path("flaws.toml")}
    flaws = keep("flaws", pv.FepostFlaws(Input=disk, Axisymmetric=True, Cycles=2e4, Frame=9, Seed=3, **growth))
    cells = {"Realisations": 1, "CellGrains": 8, "Voxels": 4, "LocalHistories": 2, "CellCycles": 1}
    nickel = {"Material": "IN100", "Threshold": 0, "TargetProbability": 1e-3}
    keep("grains", pv.FepostGrains(Input=disk, Axisymmetric=True, Frame=9, **nickel, **cells))
    following = pv.FepostWeibull(Input=disk, Axisymmetric=True, FollowTime=True, **LAW)
    keep("follows-3", following, 120)
    keep("follows-9", following, 1800)

    progress, algorithm = [], flaws.GetClientSideObject()

    def abort_once_sampling(*_):
        progress.append(algorithm.GetProgressText())
        algorithm.SetAbortExecute("Sampling" in (progress[-1] or ""))

    observer = algorithm.AddObserver("ProgressEvent", abort_once_sampling)
    flaws.Rtol = 1e-4
    keep("aborted", flaws)
    algorithm.RemoveObserver(observer)


def other_readers():
    risk = weibull("vtu", opened("bar.vtu"))
    risk.Modulus = "twelve"
    keep("mistyped", risk)
    risk.Modulus, risk.Output = 12, "bar.vtu"
    keep("overwrite", risk)
    risk.Output = None
    keep("mended", risk)
    weibull("chained", risk, Scale=None)
    weibull("in-cells", opened("both.vtu"), Stress=["CELLS", "stress"])
    weibull("blocks", opened("blocks.vtm"), Over="surface", Set="left")
    by_set = {"SetMaterials": "left=IN100; right=Ti-6Al-4V", "Threshold": 0}
    keep("by-set", pv.FepostWeibull(Input=opened("blocks.vtm"), **by_set))
    blocks = opened("blocks.vtm")
    blocks.UpdatePipeline()
    results["lists"]["blocks"] = weibull("ticked-block", blocks, Over="surface", Sets=["left"]).Sets.Available
    weibull("pieces", opened("pieces.pvtu"), Over="surface")
    keep("series", pv.FepostLCF(Input=opened("series.pvd"), Frames="1-3", Temperature=20, **CYCLE))
    weibull("last", opened("series.pvd"))
    for name in ("xdmf", "hdf", "vtu"):
        weibull(f"written-{name}", keep(f"opened-{name}", opened(f"written.{name}")))
    weibull("tensor6-new", opened("tensor6.xdmf"))
    weibull("tensor6-old", pv.XDMFReader(FileNames=[str(Path("tensor6.xdmf").absolute())]))


def exodus():
    for path in sorted(Path().glob("*.e")):
        weibull(f"{path.stem}-default", opened(path), Over="surface")
        legacy = pv.ExodusIIReader(FileName=[str(path)], DisplacementMagnitude=2)
        legacy.PointVariables = legacy.PointVariables.Available
        weibull(f"{path.stem}-legacy", legacy, Over="surface")
    legacy.PointVariables = [name for name in legacy.PointVariables.Available if name.startswith("stress")]
    weibull("no-displacement", legacy)
    weibull("transformed", pv.Transform(Input=opened(path)))


def properties():
    for name in ("Weibull", "LCF", "Flaws"):
        proxy = getattr(pv, f"Fepost{name}")(Input=pv.Wavelet())
        helps = {name: proxy.GetProperty(name).SMProperty.GetDocumentation() for name in proxy.ListProperties()}
        results[name] = {name: text.GetDescription() for name, text in helps.items() if not name.endswith("Offered")}


Path("kept").mkdir()
pv.LoadPlugin(sys.argv[1])
mean = output = "the user's"
names = dict(globals())
own_reader()
other_readers()
exodus()
properties()
results["changed names"] = [name for name, value in list(globals().items()) if names.get(name, 0) is not value]
results["lost names"] = [name for name in names if name not in globals()]
servermanager.SaveState("state.pvsm")
Path("results.json").write_text(json.dumps(results))
