"""`flaws` beside `lcf` on the bolted disk through its transient, with the cells divided. It needs a quiet machine.

python -m tests.benchmarks.flaws_speed [CELLS] [calls] [threads] [commands]

The flaws and the cycles give a probability of about 1e-9, which is sampled to 2 %.
"""

import sys
import tempfile
from contextlib import chdir
from functools import partial
from pathlib import Path

import meshio
import numpy as np

import fepost
from fepost.mesh.mesh import Mesh
from fepost.mesh.model import Field, Frame, Model
from fepost.mesh.shapes import SHAPES
from fepost.options import flag
from fepost.quadrature.rules import tessellation
from tests.benchmarks.threads import compare_threads, row, table
from tests.benchmarks.timing import best_of
from tests.benchmarks.whole_command import measure
from tests.tools import MESHES

FLAWS = 'density = 1e-6\ndiameter = { distribution = "lognormal", median = 0.175, sigma = 0.4 }\n'
GROWTH = "[crack_growth]\ncoefficient = 5e-9\nexponent = 3.1\ntoughness = 90\n"
FLIGHT = {"frames": ["all"], "symmetry": 48, "cut_plane": ["y=0", "z=0", "0.2588x-0.9659z=0"], "cycles": 5000}
REPEATS = 8  # in turns, and the best counts
TET = SHAPES["tet10"]


def divided_sector(cells):
    """The sector with about so many cells, and with the stress and the temperature of each frame at their nodes."""
    coarse = fepost.read(MESHES / "bolted-disk.frd")
    parents = coarse.mesh.connectivity.reshape(-1, 10)
    steps = round((cells / len(parents)) ** (1 / 3))
    pieces = tessellation(TET.simplices, steps)
    is_left = np.linalg.det(pieces[:, 1:] - pieces[:, :1]) < 0
    pieces[is_left] = pieces[is_left][:, [0, 2, 1, 3]]
    reference = (pieces[:, :1] + TET.nodes @ (pieces[:, 1:] - pieces[:, :1])).reshape(-1, 3)
    lattice, within = np.unique(np.rint(2 * steps * reference).astype(int), axis=0, return_inverse=True)
    # Neighbours give a node the same shares of the same corners, and so the same sum of their random names.
    names = np.random.default_rng(0).integers(1 << 56, size=coarse.mesh.node_count)[parents[:, :4]]
    sums = names @ np.column_stack([2 * steps - lattice.sum(axis=1), lattice]).T
    _, first, nodes = np.unique(sums, return_index=True, return_inverse=True)
    order, functions = np.argsort(first), TET.functions(lattice / (2 * steps))
    connectivity = np.argsort(order)[nodes].reshape(sums.shape)[:, within.ravel()]

    def at_nodes(values):
        return (functions @ values.reshape(len(values), -1)[parents]).reshape(sums.size, -1)[first[order]].squeeze()

    def frame_of(frame):
        fields = frame.load()
        stress, heat = (Field(at_nodes(fields[name].values), "node") for name in ("STRESS", "NDTEMP"))
        return Frame({"stress": stress, "temperature": heat}.copy, frame.time)

    mesh = Mesh(at_nodes(coarse.mesh.points), np.full(connectivity.size // 10, TET.vtk_type), connectivity)
    return Model(mesh, [frame_of(frame) for frame in coarse.frames])


def afresh(assess, model, **options):
    """On a mesh that remembers nothing, such as its surface."""
    return assess(Model(Mesh(model.mesh.points, model.mesh.types, model.mesh.connectivity), model.frames), **options)


def options_in(folder):
    (folder / "flaws.toml").write_text(FLAWS)
    (folder / "growth.toml").write_text(GROWTH)
    return {
        "flaws": FLIGHT | {"material": folder / "growth.toml", "flaws": folder / "flaws.toml"},
        "lcf": FLIGHT | {"material": "26NiCrMoV14-5"},
    }


def calls(model, folder):
    works = [partial(afresh, getattr(fepost, name), model, **given) for name, given in options_in(folder).items()]
    flaws, lcf = np.min([[best_of(1, work)[0] for work in works] for _ in range(REPEATS)], axis=0)
    risk = works[0]()
    table("Python's calls", "Probability", "Its error", "Samples", "`flaws`, s", "`lcf`, s", "Ratio", "Target")
    found = f"{risk.failure_probability:.1e}", f"{risk.standard_error / risk.hazard:.1%}", f"{risk.samples:,}"
    row(f"{model.mesh.cell_count:,} cells", *found, f"{flaws:.2f}", f"{lcf:.2f}", f"{flaws / lcf:.1f}", 2)


def threads(model, folder):
    """Also on the sector as it was solved, where the cracks take all the time."""
    solved, options = fepost.read(MESHES / "bolted-disk.frd"), options_in(folder)["flaws"]
    compare_threads(
        {
            "`flaws`, divided": (fepost.flaws, lambda: model, options),
            "`flaws`": (fepost.flaws, lambda: solved, options),
            "`flaws`, with the gradient": (fepost.flaws, lambda: solved, options | {"crack": "gradient"}),
        },
        afresh,
    )


def commands(model, folder):
    """From an XDMF file, which holds the mesh once."""
    with chdir(folder), meshio.xdmf.TimeSeriesWriter("sector.xdmf") as writer:
        writer.write_points_cells(model.mesh.points, [("tetra10", model.mesh.connectivity.reshape(-1, 10))])
        for frame in model.frames:
            writer.write_data(frame.time, {name: field.values for name, field in frame.load().items()})
    lines = []
    for name, given in options_in(folder).items():
        words = [f"{flag(key)}={each}" for key, value in given.items() for each in np.ravel(value)]
        lines.append([name, "sector.xdmf", *words, "-o", "risk.vtu"])
    times = np.min([[measure(line, folder)[0] for line in lines] for _ in range(REPEATS)], axis=0)
    table("Whole commands", "`flaws`, s", "`lcf`, s", "Ratio", "Target")
    row(f"{model.mesh.cell_count:,} cells", *(f"{seconds:.2f}" for seconds in times), f"{times[0] / times[1]:.1f}", 2)


if __name__ == "__main__":
    sections = {section.__name__: section for section in (calls, threads, commands)}
    sector = divided_sector(next((float(word) for word in sys.argv[1:] if word not in sections), 1e6))
    with tempfile.TemporaryDirectory() as name:
        for chosen in [word for word in sys.argv[1:] if word in sections] or sections:
            sections[chosen](sector, Path(name))
