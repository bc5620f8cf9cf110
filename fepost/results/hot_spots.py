"""Hot spots: the separate hills of the hazard density."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fepost.kernels import all_in_threads, chunks, inlined, kernel
from fepost.kernels.passes import indices_where, joined, taken, total
from fepost.kernels.threads import for_each_core
from fepost.mesh.mesh import Mesh
from fepost.mesh.shapes import CORNER_COUNTS
from fepost.writers.summary import number, position

_SADDLE = 0.2  # two hills are one unless the density between them falls below this share of the lower one's
_NEGLIGIBLE = 1e-4  # cells that together hold less of the hazard than this are passed over
_SMALLEST_SHARE = 0.01
_MOST = 10
_RECENT_PAIRS = 32749  # a prime


# What may be known of a hot spot, with its heading.
CONDITIONS = {
    "stress": "Stress (MPa)",
    "strain_amplitude": "Strain amplitude",
    "mean_stress": "Mean stress (MPa)",
    "temperature": "Temperature (°C)",
    "life": "Local life (cycles)",
    "critical_flaw_diameter": "Critical flaw (mm)",
    "mission": "Mission",
    "frames": "Frames",
}


@dataclass(frozen=True)
class HotSpot:
    element: int
    instance: str | None
    position: tuple[float, float, float]  # mm
    share: float  # of the hazard
    conditions: dict[str, Any] = field(default_factory=dict, hash=False)  # why it is hot, by the keys of CONDITIONS


def hot_spot_table(spots: list[HotSpot]) -> list[list[str]]:
    known = [key for key in CONDITIONS if any(key in spot.conditions for spot in spots)]
    rows = [["Hot spot", "Share", "Element", "Position (mm)", *(CONDITIONS[key] for key in known)]]
    for rank, spot in enumerate(spots, 1):
        element = f"{spot.instance}.{spot.element}" if spot.instance else str(spot.element)
        conditions = [number(spot.conditions.get(key, "")) for key in known]
        rows.append([str(rank), f"{spot.share:.1%}", element, position(spot.position), *conditions])
    return rows


def hot_spots(
    mesh: Mesh, hazard: np.ndarray, density: np.ndarray, node_density: np.ndarray, length: float
) -> dict[tuple[int, int], HotSpot]:
    """Largest share first. Each comes under its densest element and that element's densest node, where it is placed."""
    whole = total(hazard)
    if not 0 < whole < np.inf:
        return {}
    cells = indices_where(lambda some: some > _NEGLIGIBLE * whole / len(hazard), hazard)
    tops = _hill_tops(mesh, cells, taken(density, cells))
    shares = np.bincount(tops, taken(hazard, cells)) / whole
    hills = np.flatnonzero(shares >= min(_SMALLEST_SHARE, shares.max() / 2))
    spots = {}
    for top in hills[np.lexsort((-density[cells[hills]], -shares[hills]))[:_MOST]]:
        cell = int(cells[top])
        place, nodes = mesh.centre(cell), mesh.nodes_of(cell)
        node = int(nodes[node_density[nodes].argmax()])
        if node_density[node] > node_density[nodes].min():
            place = mesh.points[node]
        x, y, z = (place * length).tolist()
        spots[cell, node] = HotSpot(mesh.label(cell), mesh.instance(cell), (x, y, z), float(shares[top]))
    return spots


def _hill_tops(mesh: Mesh, cells: np.ndarray, density: np.ndarray) -> np.ndarray:
    """A watershed: for each of these cells, the place in their list of the top of its hill."""
    most = max(shape.corner_count for shape in mesh.blocks)
    corners, densest = np.empty((len(cells), most), np.int64), np.empty(mesh.node_count, np.int64)
    (steps, tops), parts = np.empty((2, len(cells)), np.int64), chunks(len(cells), 1 << 15)
    cell_table, owned = (mesh.joined, mesh.offsets, mesh.types, CORNER_COUNTS), for_each_core(mesh.node_count)
    all_in_threads(lambda part: _list_corners(*cell_table, cells[part], corners[part]), parts)
    all_in_threads(lambda nodes: _mark_densest(corners, density, nodes.start, densest[nodes]), owned)
    all_in_threads(lambda part: _step_up(corners[part], part.start, density, densest, steps[part]), parts)
    all_in_threads(lambda part: _climb(steps, part.start, tops[part]), parts)
    passes = joined(all_in_threads(lambda part: _passes(corners[part], part.start, density, densest, tops), parts))
    _join(passes[np.argsort(-density[passes[:, 0]], kind="stable")], density, tops)
    all_in_threads(lambda part: _climb(tops, part.start, steps[part]), parts)
    return steps


@inlined
def _top(tops: np.ndarray, cell: int) -> int:
    while tops[cell] != cell:
        if tops[tops[cell]] != tops[cell]:
            tops[cell] = tops[tops[cell]]
        cell = tops[cell]
    return cell


@inlined
def _is_above(density: np.ndarray, one: int, other: int) -> bool:
    return (density[one] > density[other]) | ((density[one] == density[other]) & (one < other))


@kernel
def _list_corners(
    nodes: np.ndarray, offsets: np.ndarray, types: np.ndarray, counts: np.ndarray, cells: np.ndarray, out: np.ndarray
) -> None:
    """Cells that share any node share a corner. The last corner is repeated to fill its row."""
    for row in range(len(cells)):
        for k in range(out.shape[1]):
            out[row, k] = nodes[offsets[cells[row]] + min(k, counts[types[cells[row]]] - 1)]


@kernel
def _mark_densest(corners: np.ndarray, density: np.ndarray, first: int, densest: np.ndarray) -> None:
    """The densest cell at each of the cells' corners, for the nodes from `first` on. The others are left unset."""
    for is_set in (False, True):
        for cell in range(len(corners)):
            for k in range(corners.shape[1]):
                node = np.uint64(corners[cell, k] - first)
                if node < np.uint64(len(densest)) and (not is_set or _is_above(density, cell, densest[node])):
                    densest[node] = cell


@kernel
def _step_up(corners: np.ndarray, first: int, density: np.ndarray, densest: np.ndarray, out: np.ndarray) -> None:
    """The densest neighbour of each cell from `first` on, or itself."""
    for row in range(len(corners)):
        best = first + row
        for k in range(corners.shape[1]):
            other = densest[np.uint64(corners[row, k])]
            best = other if _is_above(density, other, best) else best
        out[row] = best


@kernel
def _climb(steps: np.ndarray, first: int, summits: np.ndarray) -> None:
    """The summit that the steps lead to, from each cell from `first` on.

    Threads shorten each other's paths meanwhile. Any step that they write leads to the same summit.
    """
    for row in range(len(summits)):
        summits[row] = _top(steps, first + row)


@kernel
def _passes(corners: np.ndarray, first: int, density: np.ndarray, densest: np.ndarray, tops: np.ndarray) -> np.ndarray:
    """Rows of a cell from `first` on, and another summit that it borders on.

    Only the highest pass between two hills matters, so a small table remembers recent pairs.
    """
    passes, recent, count = np.empty((corners.size, 2), np.int64), np.zeros(_RECENT_PAIRS, np.int64), 0
    for cell in range(first, first + len(corners)):
        for k in range(corners.shape[1]):
            summit = tops[np.uint64(densest[np.uint64(corners[cell - first, k])])]
            if summit != tops[cell]:
                place = (summit * 40503 + tops[cell]) % _RECENT_PAIRS
                row = recent[place]
                if not (count and passes[row, 1] == summit and tops[passes[row, 0]] == tops[cell]):
                    passes[count, 0], passes[count, 1], recent[place], count = cell, summit, count, count + 1
                elif density[cell] > density[passes[row, 0]]:
                    passes[row, 0] = cell
    return passes[:count].copy()


@kernel
def _join(passes: np.ndarray, density: np.ndarray, tops: np.ndarray) -> None:
    """From the highest pass down, make one hill of two that it does not part."""
    for k in range(len(passes)):
        one, other = _top(tops, passes[k, 0]), _top(tops, passes[k, 1])
        high, low = (one, other) if _is_above(density, one, other) else (other, one)
        if density[passes[k, 0]] >= _SADDLE * density[low]:
            tops[low] = high
