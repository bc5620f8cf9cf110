"""A field as a grain feels it: averaged over a grain's volume about each node."""

from dataclasses import replace

import numpy as np

from fepost.kernels import chunks
from fepost.mesh.recovery import Nodal
from fepost.quadrature.domain import Domain, Patch
from fepost.quadrature.pieces import Pieces, Stencil, batch_size
from fepost.quadrature.rules import gauss

_REACH = 0.45**0.5  # in grain sizes. The weight (1 − r²/reach²)² then has the spread of a ball of one grain.
_COARSEST = 3.0  # grain sizes. Nodes further apart than this cannot show the average, and keep their values.
_COOL = 0.2  # of the largest value. Below it nothing is averaged, which saves most of the work.
_BINS = 6  # in a grain size. Finer detail is merged before averaging.


def grain_averaged(body: Domain, field: Nodal, grain_size: float) -> Nodal:
    """The mean of the field over the part of the body within a grain about each node."""
    from scipy.spatial import KDTree

    sizes, shares = np.linalg.norm(field.values, axis=1), np.zeros(len(field.values))
    # A value that several nodes share, as an element's one value, lies in their middle.
    places, points = np.zeros((len(sizes), 4)), []
    cool = _COOL * sizes[body.rows_used(field)].max()
    for patch in body.patches:
        slots = patch.slots()
        rows, corners = field.rows[slots], body.positions.at(slots)
        edges = patch.shape.edges
        lengths = np.linalg.norm(corners[:, edges[:, 0]] - corners[:, edges[:, 1]], axis=2) / grain_size
        shortest = np.where(lengths > 0, lengths, np.inf).min(axis=1)  # a collapsed edge is none
        share = np.clip(2 - 2 * shortest / _COARSEST, 0, 1) * (sizes[rows].max(axis=1) > cool)
        np.maximum.at(shares, rows, share[:, None])
        np.add.at(places, rows, np.pad(corners, ((0, 0), (0, 0), (0, 1)), constant_values=1))
        near = (shares[rows] > 0).any(axis=1)
        orders = np.clip(np.ceil(4 * lengths.max(axis=1)), patch.shape.order, 9).astype(int)
        for order in np.unique(orders[near]).tolist():
            points += _sampled(body, patch, np.flatnonzero(near & (orders == order)), order, field, grain_size)
    if not points:
        return field
    sums = _binned(np.concatenate(points), grain_size)
    tree, reach = KDTree(sums[:, 1:4] / sums[:, :1]), _REACH * grain_size
    shares *= np.clip(2 * sizes / (cool or 1) - 3, 0, 1)  # by now the whole grain about the node has been sampled
    values, changed = field.values.copy(), np.flatnonzero(shares > 0)
    for batch in chunks(len(changed), 5000):
        rows = changed[batch]
        weights = KDTree(places[rows, :3] / places[rows, 3:]).sparse_distance_matrix(
            tree, reach, output_type="coo_matrix"
        )
        # In a flat mesh, the ball is summed through its depth.
        weights.data = np.maximum(1 - (weights.data / reach) ** 2, 0) ** (3.5 - body.mesh.dimension / 2)
        totals = weights.tocsr() @ sums
        rows, totals = rows[totals[:, 0] > 0], totals[totals[:, 0] > 0]
        values[rows] += shares[rows, None] * (totals[:, 4:] / totals[:, :1] - values[rows])
    return replace(field, values=values)


def _sampled(
    body: Domain, patch: Patch, members: np.ndarray, order: int, field: Nodal, grain_size: float
) -> list[np.ndarray]:
    """Rows of a volume, and of the position and the field's values times that volume."""
    rule, fields = (
        gauss(patch.shape.simplices, order),
        {"position": body.positions, "field": Nodal(field.values, field.rows)},
    )
    stencil, parts = Stencil(patch.shape, rule.points), []
    for batch in chunks(len(members), batch_size(fields, len(rule.weights))):
        pieces = Pieces(body, patch, members[batch], fields)
        values, volumes = pieces.values(stencil), (rule.weights[:, None] * pieces.measure(stencil)).ravel()
        rows = np.vstack([np.ones(len(volumes)), values["position"], values["field"]]) * volumes
        parts.append(_binned(rows.T[volumes > 0], grain_size))
    return parts


def _binned(rows: np.ndarray, grain_size: float) -> np.ndarray:
    bins = np.floor(rows[:, 1:4] / rows[:, :1] * (_BINS / grain_size))
    order = np.lexsort(bins.T)
    return np.add.reduceat(rows[order], np.flatnonzero(np.diff(bins[order], axis=0, prepend=np.inf).any(axis=1)))
