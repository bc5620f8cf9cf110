"""The place and size of some members, and how coarse their elements are for the fields."""

from functools import partial
from operator import call
from typing import NamedTuple

import numpy as np

from fepost.kernels import all_in_threads
from fepost.mesh.recovery import Nodal
from fepost.mesh.shapes import CELL_SHAPES, Shape
from fepost.part.mesh_error.sample import Sample
from fepost.quadrature.domain import Domain, Patch


class Outlines(NamedTuple):
    """A row for each member. Lengths are in mm."""

    places: np.ndarray
    lengths: np.ndarray  # the median of its element's edges
    orders: np.ndarray
    variation: np.ndarray  # the share by which the fields change across its element, to the power of its order


def outlines_of(domain: Domain, sample: Sample, fields: list[Nodal]) -> Outlines:
    mesh, count = domain.mesh, len(sample.members)
    found = Outlines(np.empty((count, 3)), *np.empty((3, count)))

    # Members lie along the last axis, since NumPy is slow to reduce along a short one.
    def locate(rows: slice, patch: Patch, _: Shape) -> None:
        positions = domain.positions.at(patch.nodes[:, None] + patch.starts)
        found.places[rows] = positions.sum(axis=0) / len(positions)

    def measure(rows: slice, patch: Patch, shape: Shape) -> None:
        one, other = domain.positions.at(np.arange(shape.corner_count)[:, None] + patch.starts)[shape.edges.T]
        lengths = np.sort(np.sqrt(np.square(one - other) @ np.ones(3)), axis=0)
        found.lengths[rows] = (lengths[len(lengths) // 2] + lengths[(len(lengths) - 1) // 2]) / 2
        found.orders[rows] = shape.order

    def vary(rows: slice, patch: Patch, shape: Shape) -> None:
        slots = np.arange(shape.corner_count)[:, None] + patch.starts
        values = np.concatenate([field.at(slots).swapaxes(1, 2) for field in fields], axis=1)
        values[~np.isfinite(values)] = 0.0
        high, low = values.max(axis=0), values.min(axis=0)
        share = (high - low).max(axis=0) / (np.maximum(high, -low).max(axis=0) + 1e-300)
        found.variation[rows] = (np.minimum(share, 1) + 1e-3) ** shape.order

    patches = [(rows, patch, CELL_SHAPES[mesh.types[patch.cells[0]]]) for rows, patch in sample.by_patch(domain)]
    all_in_threads(call, [partial(work, *each) for each in patches for work in (vary, measure, locate)])
    return found
