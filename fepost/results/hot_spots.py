"""Hot spots: the separate hills of the hazard density."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fepost.kernels import inlined, kernel
from fepost.kernels.threads import filled, indices_where, total
from fepost.mesh.mesh import Mesh
from fepost.writers.summary import number, position

_SADDLE = 0.2  # two hills are one unless the density between them falls below this share of the lower one's
_NEGLIGIBLE = 1e-4  # cells that together hold less of the hazard than this are passed over
_SMALLEST_SHARE = 0.01
_MOST = 10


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
    tops = _hill_tops(mesh, cells, density[cells])
    shares = np.bincount(tops, hazard[cells]) / whole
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
    tops, passes = _climb(mesh.joined, mesh.offsets, cells, density, filled(mesh.node_count, -1))
    _join(passes[np.argsort(-density[passes[:, 0]], kind="stable")], density, tops)
    return tops


@inlined
def _top(tops: np.ndarray, cell: int) -> int:
    while tops[cell] != cell:
        tops[cell] = tops[tops[cell]]
        cell = tops[cell]
    return cell


@inlined
def _is_above(density: np.ndarray, one: int, other: int) -> bool:
    return (density[one] > density[other]) | ((density[one] == density[other]) & (one < other))


@kernel
def _climb(
    nodes: np.ndarray, offsets: np.ndarray, cells: np.ndarray, density: np.ndarray, densest: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The summit that each cell reaches by the steepest way; and rows of a cell and another summit that it borders on.

    `densest` is room for each node's densest cell.
    """
    tops = np.arange(len(cells))
    for cell in range(len(cells)):
        for slot in range(np.uint64(offsets[cells[cell]]), np.uint64(offsets[cells[cell] + 1])):
            known = densest[np.uint64(nodes[slot])]
            densest[np.uint64(nodes[slot])] = cell if known < 0 or density[cell] > density[np.uint64(known)] else known
    for cell in range(len(cells)):
        best = cell
        for slot in range(np.uint64(offsets[cells[cell]]), np.uint64(offsets[cells[cell] + 1])):
            other = densest[np.uint64(nodes[slot])]
            best = other if _is_above(density, other, best) else best
        tops[cell] = best
    for cell in range(len(cells)):
        tops[cell] = _top(tops, cell)
    for node in range(len(densest)):
        densest[node] = tops[densest[node]] if densest[node] >= 0 else -1
    passes, count = np.empty((0, 2), np.int64), 0
    for is_counted in (False, True):
        passes, count = np.empty((count, 2), np.int64), 0
        for cell in range(len(cells)):
            last = tops[cell]
            for slot in range(np.uint64(offsets[cells[cell]]), np.uint64(offsets[cells[cell] + 1])):
                summit = densest[np.uint64(nodes[slot])]
                if summit != tops[cell] and summit != last:
                    if is_counted:
                        passes[count, 0], passes[count, 1] = cell, summit
                    last, count = summit, count + 1
    return tops, passes


@kernel
def _join(passes: np.ndarray, density: np.ndarray, tops: np.ndarray) -> None:
    """From the highest pass down, make one hill of two that it does not part."""
    for k in range(len(passes)):
        one, other = _top(tops, passes[k, 0]), _top(tops, passes[k, 1])
        high, low = (one, other) if _is_above(density, one, other) else (other, one)
        if density[passes[k, 0]] >= _SADDLE * density[low]:
            tops[low] = high
    for cell in range(len(tops)):
        tops[cell] = _top(tops, cell)
