import h5py
import meshio
import numpy as np
import pytest
import pyvista as pv
from vtkmodules.vtkIOHDF import vtkHDFWriter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

import fepost
from tests.blocks import beam, block, loaded, save_series, tension

SURFACE_HAZARD = 60 + 32 * 4 / 10


def hazard(results, **options):
    return fepost.weibull(results, modulus=9, scale=500, over="surface", **options).hazard


def halves(grid):
    left = grid.cell_centers().points[:, 0] < 15
    return grid.extract_cells(left), grid.extract_cells(~left)


def write(path, grid, binary=True):
    if path.suffix == ".vtkhdf":
        writer = vtkHDFWriter()
        writer.SetFileName(str(path))
        writer.SetInputData(grid)
        writer.Write()
    elif path.suffix in (".msh", ".med", ".xdmf"):
        mesh = meshio.Mesh(grid.points, {"tetra10": grid.cell_connectivity.reshape(-1, 10)})
        stress = np.asarray(grid["stress"])
        mesh.point_data["stress"] = stress[:, [0, 3, 5, 3, 1, 4, 5, 4, 2]] if path.suffix == ".msh" else stress
        mesh.write(path, "gmsh" if path.suffix == ".msh" else None)
    elif path.stem == "raw":
        writer = vtkXMLUnstructuredGridWriter()
        writer.SetFileName(str(path))
        writer.SetInputData(grid)
        writer.EncodeAppendedDataOff()
        writer.SetCompressorTypeToNone()
        writer.Write()
    else:
        grid.save(path, binary=binary)
    return path


FILES = ["a b é.vtu", "text.vtu", "raw.vtu", "old.vtk", "text.vtk", "part.vtkhdf", "part.msh", "part.med", "part.xdmf"]


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_closed_form_and_a_cut_file_never_a_smaller_one(name, tmp_path, capfd):
    path = write(tmp_path / name, beam(), binary="text" not in name)
    assert hazard(path) == pytest.approx(SURFACE_HAZARD, rel=1e-4)
    whole = path.read_bytes()
    capfd.readouterr()
    for length in [*np.linspace(0, len(whole) - 1, 25, dtype=int), *range(len(whole) - 40, len(whole), 3)]:
        path.write_bytes(whole[:length])
        try:
            assert hazard(path) == pytest.approx(SURFACE_HAZARD, rel=1e-4)
        except fepost.InputError as error:
            assert name in str(error)
    assert capfd.readouterr().err == ""


def test_blocks_are_welded_and_named(tmp_path):
    left, right = halves(beam())
    right.points = right.points.astype(np.float32)
    blocks = pv.MultiBlock({"hub": left, "rim": pv.MultiBlock({"slot": right}), "marker": pv.Line()})
    blocks.save(tmp_path / "disk.vtm")
    for results in (blocks, tmp_path / "disk.vtm"):
        risk = fepost.weibull(results, modulus=9, scale=500, over="surface")
        assert risk.hazard == pytest.approx(SURFACE_HAZARD, rel=1e-4)
        assert "1 cell (1 line)" in risk.warnings[0]
        assert hazard(results, set="hub") + hazard(results, set="rim") == pytest.approx(SURFACE_HAZARD, rel=1e-4)
    next((tmp_path / "disk").glob("*.vtu")).unlink()
    with pytest.raises(fepost.InputError, match="does not exist"):
        hazard(tmp_path / "disk.vtm")


def test_blocks_that_overlap_or_lack_the_stress_are_refused():
    left, right = halves(beam())
    with pytest.raises(fepost.InputError, match="overlap"):
        hazard(pv.MultiBlock([beam(), left]))
    right.clear_data()
    with pytest.raises(fepost.InputError, match="missing"):
        hazard(pv.MultiBlock([left, right]))


def test_the_ghosts_of_a_parallel_run_count_once(tmp_path):
    grid = beam()
    left, right = halves(grid)
    grid.cell_data["vtkGhostType"] = (grid.cell_centers().points[:, 0] >= 15).astype(np.uint8)
    grid.save(tmp_path / "0.vtu")
    right.save(tmp_path / "1.vtu")
    path = tmp_path / "all.pvtu"
    path.write_text(
        '<VTKFile><PUnstructuredGrid><Piece Source="0.vtu"/><Piece Source="1.vtu"/></PUnstructuredGrid></VTKFile>'
    )
    assert fepost.read(path).mesh.cell_count == left.n_cells + right.n_cells
    assert hazard(path) == pytest.approx(SURFACE_HAZARD, rel=1e-4)


def test_frames_are_in_time_order_and_load_when_needed(tmp_path):
    path = save_series(tmp_path / "run.pvd", [beam(peak=500), beam(peak=100), beam("tet4")], times=[9, 2, 5])
    model = fepost.read(path)
    assert [frame.time for frame in model.frames] == [2, 5, 9]
    assert hazard(model) == pytest.approx(SURFACE_HAZARD, rel=1e-4)
    with pytest.raises(fepost.InputError, match="mesh at time 5"):
        hazard(model, frame=2)


def test_voxels_and_lagrange_cells():
    image = pv.ImageData(dimensions=(3, 4, 3), spacing=(15, 4 / 3, 1))
    image.point_data["stress"] = tension(500 * (image.points[:, 1] / 2 - 1))
    assert hazard(image) == pytest.approx(SURFACE_HAZARD, rel=1e-4)
    grid = beam("hex27")
    lagrange = pv.UnstructuredGrid(grid.cells, np.full(grid.n_cells, pv.CellType.LAGRANGE_HEXAHEDRON), grid.points)
    assert hazard(loaded(lagrange, grid["stress"])) == pytest.approx(SURFACE_HAZARD, rel=1e-4)


def test_a_meshio_mesh_with_its_sets():
    grid = beam("tet4")
    cells = {"triangle": [[0, 1, 2]], "tetra": grid.cell_connectivity.reshape(-1, 4)}
    mesh = meshio.Mesh(grid.points, cells, {"stress": grid["stress"]}, cell_sets={"ALL": [[], np.arange(grid.n_cells)]})
    assert hazard(mesh, set="all") == pytest.approx(SURFACE_HAZARD, rel=1e-4)


def test_a_node_that_does_not_exist():
    mesh = meshio.Mesh(np.eye(4, 3), {"tetra": [[0, 1, 2, 9]]})
    with pytest.raises(fepost.InputError, match=r"node that does not exist is used by 1 cell \(0\)"):
        fepost.read(mesh)


def test_odb2vtk_with_several_points_in_a_cell():
    grid = block("hex8", cells=(1, 1, 1))
    heights = 0.5 + np.repeat([-1, 1], 4) / 12**0.5
    grid.cell_data["S_IntegrationPoints"] = tension(100 * heights).reshape(1, 48)
    grid.cell_data["S_Centroid"] = tension([50.0])
    for number in range(48):
        grid.GetCellData().GetArray(0).SetComponentName(number, f"S{(11, 22, 33, 12, 13, 23)[number % 6]}")
    assert fepost.weibull(grid, modulus=3, scale=100).hazard == pytest.approx(1 / 4)


def test_xdmf_means_its_own_order_by_tensor6(tmp_path):
    grid = block("tet4", cells=(1, 1, 1))

    def item(values):
        return f'<DataItem Dimensions="{len(values)} {values.shape[1]}">{" ".join(map(str, values.ravel()))}</DataItem>'

    steps = "".join(
        f'<Grid Name="step"><Time Value="{time}"/><xi:include xpointer="xpointer(//Grid[@Name=\'mesh\']/*)"/>'
        f'<Attribute Name="sigma" AttributeType="Tensor6" Center="Cell">{item(np.tile([0, 0, 0, time, 0, 0], (6, 1)))}'
        "</Attribute></Grid>"
        for time in (1, 7)
    )
    (path := tmp_path / "series.xdmf").write_text(
        '<Xdmf xmlns:xi="http://www.w3.org/2001/XInclude"><Domain><Grid Name="mesh">'
        f'<Topology TopologyType="Tetrahedron">{item(grid.cell_connectivity.reshape(-1, 4))}</Topology>'
        f'<Geometry>{item(grid.points)}</Geometry></Grid><Grid CollectionType="Temporal">{steps}</Grid></Domain></Xdmf>'
    )
    assert fepost.integrate(path, lambda stress: stress[:, 1, 1]).hazard == pytest.approx(7)
    by_meshio = fepost.weibull(write(tmp_path / "meshio.xdmf", beam()), modulus=9, scale=500)
    assert "--tensor-order" in by_meshio.warnings[0]


def test_the_steps_of_an_xdmf_series_share_its_mesh_but_not_their_fields(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    grid = block("tet4", cells=(1, 1, 1))
    with meshio.xdmf.TimeSeriesWriter("series.xdmf") as writer:
        writer.write_points_cells(grid.points, [("tetra", grid.cell_connectivity.reshape(-1, 4))])
        for time, name in enumerate(["one", "other"]):
            writer.write_data(time, {name: np.full(grid.n_points, time)})
    model = fepost.read("series.xdmf")
    with h5py.File("series.h5", "r+") as heavy:
        del heavy["data0"], heavy["data1"]  # the points and the cells
    assert [list(frame.load()) for frame in model.frames] == [["one"], ["other"]]


def test_a_count_that_the_file_cannot_hold(tmp_path):
    path = write(tmp_path / "text.vtu", beam(), binary=False)
    path.write_bytes(path.read_bytes().replace(b'NumberOfCells="', b'NumberOfCells="99999999999'))
    with pytest.raises(fepost.InputError, match="more than it can hold"):
        fepost.read(path)
