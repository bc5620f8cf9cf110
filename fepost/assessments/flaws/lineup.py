"""The members of a domain in a row in which neighbours are alike, so that one of them can stand for a group.

They are sorted into classes by their load and by how they meet the surface, and each class along a Z-order curve
through space. So a member whose load is unlike the others' has a wide gap on both sides, however small it is.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fepost.assessments.flaws.traits import Loads, traits_of
from fepost.kernels import all_in_threads, kernel, shares
from fepost.kernels.passes import assembled, joined, reduced_at, sorting_order, taken
from fepost.kernels.threads import STRETCH
from fepost.quadrature.domain import Domain

_PLACE = (1 << 32) - 1


@dataclass(frozen=True, eq=False)
class Lineup:
    """Of the members that have flaws. A group is a stretch of the row, and groups are given by where they start."""

    members: np.ndarray
    flaws: np.ndarray  # expected in each
    is_at_surface: np.ndarray
    bounds: np.ndarray  # the low corner of the box around each, and minus its high corner
    stresses: np.ndarray  # a rank, above the place in the row
    gaps: np.ndarray  # to the one before; the same

    @classmethod
    def of(cls, domain: Domain, flaws: np.ndarray, loads: list[Loads], is_free: np.ndarray) -> "Lineup":
        """There are `loads` for each mission. `is_free` marks the nodes of the free surface."""
        keys, *traits = traits_of(domain, loads, is_free)
        members = sorting_order(keys)
        members = members if flaws.min() > 0 else members[flaws[members] > 0]
        bounds, stresses, is_at_surface, keys, flaws = (taken(values, members) for values in (*traits, keys, flaws))

        def gap_before(rows: slice) -> np.ndarray:
            changes = keys[rows] ^ np.append(keys[rows.start - 1], keys[rows][:-1])
            changes[0] = changes[0] if rows.start else np.iinfo(np.int64).max
            return np.frexp(changes)[1]

        ranked = (_above_places(ranks, len(keys)) for ranks in (stresses.__getitem__, gap_before))
        return cls(members, flaws, is_at_surface, bounds, *ranked)

    def groups(self, count: int) -> np.ndarray:
        """About so many: half by the widest gaps, and half by number, since small features have many cells."""
        if len(self.gaps) <= count // 2 * 2:
            return np.arange(len(self.gaps))
        widest = all_in_threads(lambda rows: _highest(self.gaps[rows], count // 2), shares(len(self.gaps), STRETCH))
        starts = np.sort(_highest(joined(widest), count // 2) & _PLACE)
        return self.divided(starts, np.diff(starts, append=len(self.gaps)) * (count // 2) // len(self.gaps))

    def divided(self, starts: np.ndarray, parts: np.ndarray) -> np.ndarray:
        """Each group is cut into about so many more parts, at the widest gap in each of as many even stretches."""
        sizes = np.diff(starts, append=len(self.gaps))
        counts = np.minimum(parts + 1, sizes)
        group = np.repeat(np.arange(len(starts)), counts)
        stretch = np.arange(len(group)) - (np.cumsum(counts) - counts)[group]
        stretches = starts[group] + stretch * sizes[group] // counts[group]
        cuts = np.sort(np.concatenate([starts, reduced_at(np.maximum, self.gaps, stretches) & _PLACE]))
        return cuts[np.append(True, cuts[1:] > cuts[:-1])]  # several times quicker than `np.union1d`

    def hottest(self, starts: np.ndarray) -> np.ndarray:
        """The place in the row of each group's most stressed member."""
        return reduced_at(np.maximum, self.stresses, starts) & _PLACE

    def nearby(self, starts: np.ndarray, places: np.ndarray, values: np.ndarray) -> np.ndarray:
        """For each group, the largest of the values of the members at these places that touch the box around it."""
        order, edges, out = np.argsort(-values), np.append(starts, len(self.members)), np.zeros(len(starts))
        others, falling = np.ascontiguousarray(self.bounds.take(places[order], 0).T), np.append(values[order], 0.0)

        def work(part: slice) -> None:
            _first_touching(self.bounds, edges[part.start : part.stop + 1], others, falling, out[part])

        all_in_threads(work, shares(len(starts), 256))
        return out


def _above_places(ranks_of: Callable[[slice], np.ndarray], count: int) -> np.ndarray:
    """The largest of several such numbers tells where the highest rank stands."""
    return assembled(
        lambda rows: ranks_of(rows).astype(np.int64) << 32 | np.arange(rows.start, rows.stop), count, np.int64
    )


def _highest(values: np.ndarray, count: int) -> np.ndarray:
    return np.partition(values, rest := max(len(values) - count, 0))[rest:]


@kernel
def _first_touching(
    bounds: np.ndarray, edges: np.ndarray, others: np.ndarray, values: np.ndarray, out: np.ndarray
) -> None:
    box = np.empty(6, bounds.dtype)
    for group in range(len(out)):
        for side in range(6):
            box[side] = math.inf
        for place in range(edges[group], edges[group + 1]):
            for side in range(6):
                box[side] = min(box[side], bounds[place, side])
        first = others.shape[1]
        for other in range(others.shape[1]):  # with no early end, so that it takes vector instructions
            is_apart = False
            for axis in range(3):
                is_apart |= (box[axis] + others[axis + 3, other] > 0) | (box[axis + 3] + others[axis, other] > 0)
            first = min(first, others.shape[1] if is_apart else other)
        out[group] = values[first]
