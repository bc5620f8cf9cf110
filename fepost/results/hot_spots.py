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
    cells = cells[np.argsort(-density[cells])]
    tops = np.arange(len(cells))
    _climb(mesh.joined, mesh.offsets, cells, density[cells], filled(mesh.node_count, -1), tops)
    shares = np.bincount(tops, hazard[cells]) / whole
    hills = np.flatnonzero(shares >= min(_SMALLEST_SHARE, shares.max() / 2))
    spots = {}
    for top in hills[np.argsort(-shares[hills], kind="stable")[:_MOST]]:
        cell = int(cells[top])
        place, nodes = mesh.centre(cell), mesh.nodes_of(cell)
        node = int(nodes[node_density[nodes].argmax()])
        if node_density[node] > node_density[nodes].min():
            place = mesh.points[node]
        x, y, z = (place * length).tolist()
        spots[cell, node] = HotSpot(mesh.label(cell), mesh.instance(cell), (x, y, z), float(shares[top]))
    return spots


@inlined
def _top(tops: np.ndarray, rank: int) -> int:
    while tops[rank] != rank:
        tops[rank] = tops[tops[rank]]
        rank = tops[rank]
    return rank


@kernel
def _climb(
    nodes: np.ndarray, offsets: np.ndarray, cells: np.ndarray, density: np.ndarray, first: np.ndarray, tops: np.ndarray
) -> None:
    """A watershed, from the densest cell down. `first` is each node's densest cell, and `tops` each cell's hill."""
    for rank in range(len(cells)):
        start, end = offsets[cells[rank]], offsets[cells[rank] + 1]
        densest = rank
        for slot in range(start, end):
            if first[nodes[slot]] < 0:
                first[nodes[slot]] = rank
            densest = min(densest, first[nodes[slot]])
        tops[rank] = _top(tops, densest)
        for slot in range(start, end):
            hill, other = _top(tops, rank), _top(tops, first[nodes[slot]])
            if density[rank] >= _SADDLE * density[max(hill, other)]:
                tops[max(hill, other)] = min(hill, other)
    for rank in range(len(cells)):
        tops[rank] = _top(tops, rank)
