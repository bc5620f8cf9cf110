"""Where to refine the mesh, and to what size."""

from dataclasses import dataclass

import numpy as np

from fepost.kernels import chunks, in_threads, kernel
from fepost.mesh.mesh import Mesh
from fepost.part.mesh_error.outlines import Outlines
from fepost.part.mesh_error.sample import Sample
from fepost.quadrature.domain import Domain

_AIM = 0.1  # the logarithm of the factor that the range should reach, well within the one that is warned of
_GROWTH = 0.15  # of the advised size with the distance from a spot
_MOST_SPOTS = 128


@dataclass(frozen=True, eq=False)
class Refinement:
    """Lengths are in mm."""

    cell: int  # that adds most to the error
    size: float  # of that element
    advised: float
    spots: np.ndarray  # rows of x, y, z and the advised size there


def refinement_for(
    domain: Domain, candidates: Sample, hazards: np.ndarray, sizes: np.ndarray, outlines: Outlines, reach: float
) -> Refinement:
    """The arrays are by candidate. The error in the hazard's logarithm, `reach`, is shared out by their variation."""
    cells, (places, lengths, orders, variation) = domain.cells[candidates.members], outlines
    shares = hazards * candidates.counts / (hazards @ candidates.counts)
    errors = (reach + 1e-12) * variation / (shares @ variation)
    densities = hazards / np.maximum(sizes, 1e-300)
    coolness = np.maximum((shares @ np.sqrt(densities)) / np.sqrt(densities + 1e-300), 1)
    advised = lengths * (_AIM * coolness / errors) ** (1 / orders)
    worst = int(np.argmax(hazards * errors))
    spots = np.column_stack([places, np.minimum(advised, lengths)])[(advised < lengths) | (coolness <= coolness.min())]
    return Refinement(int(cells[worst]), lengths[worst], min(advised[worst], lengths[worst]), spots)


def advised_sizes(mesh: Mesh, length: float, spots: np.ndarray) -> np.ndarray:
    """The largest element that each node should have around it, in mm. `length` is the mesh's unit in mm."""
    spots, telling = spots[np.argsort(spots[:, 3])], list[np.ndarray]()
    while len(spots) and len(telling) < _MOST_SPOTS:  # a spot says nothing new if a finer one lies close by
        telling.append(finest := spots[0])
        reached = finest[3] + _GROWTH * np.linalg.norm(spots[:, :3] - finest[:3], axis=1)
        spots = spots[reached > 1.25 * spots[:, 3]]
    table, sizes = np.array(telling), np.empty(mesh.node_count)
    parts = chunks(mesh.node_count, 1 << 12)
    list(in_threads(lambda part: _graded((mesh.points[part] * length).T.copy(), table, sizes[part]), parts))
    return sizes


@kernel
def _graded(points: np.ndarray, spots: np.ndarray, sizes: np.ndarray) -> None:
    for i in range(len(sizes)):
        sizes[i] = np.inf
    for k in range(len(spots)):
        x, y, z, size = spots[k, 0], spots[k, 1], spots[k, 2], spots[k, 3]
        for i in range(len(sizes)):
            distance = np.sqrt((points[0, i] - x) ** 2 + (points[1, i] - y) ** 2 + (points[2, i] - z) ** 2)
            sizes[i] = min(sizes[i], size + _GROWTH * distance)
