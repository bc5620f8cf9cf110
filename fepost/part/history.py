"""The fields of several frames within a part, side by side in one field."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fepost import progress
from fepost.errors import InputError
from fepost.kernels import all_in_threads, kernel
from fepost.kernels.passes import indices_where
from fepost.kernels.queues import END, queues, take
from fepost.mesh.mesh import plain
from fepost.mesh.recovery import Nodal, renumbered
from fepost.part.part import Part

UNLOADED = 0  # as a frame's number
_KEPT_BYTES = 1 << 27
_ROWS = 1 << 14  # in one step of a queue


@dataclass(frozen=True, eq=False)
class History:
    """The stress through one mission. At each instant it is a weighted sum of load cases, plus any steady stress.

    Interpolated, `cases` is (frames × 6, points), with six more rows at the end for a steady stress. `temperature`
    is (instants, points), or (1, points) where it is the same throughout.
    """

    frames: list[int]
    cases: Nodal
    weights: np.ndarray | None = None  # (instants, frames); None where each frame is one instant
    temperature: Nodal | None = None  # the unloaded part is as cold as the coldest frame
    largest: float = 0.0  # of any component of any case, in MPa
    has_steady: bool = False
    strain: Nodal | None = None  # like the cases, if it was asked for

    @property
    def instants(self) -> int:
        return len(self.frames if self.weights is None else self.weights)

    @property
    def stress_and_strain(self) -> dict[str, Nodal]:
        """As the fields of an integrand; the strain only if it was read."""
        return {"stress": self.cases} | ({"strain": self.strain} if self.strain else {})

    @property
    def is_proportional(self) -> bool:
        """Whether the stress at every instant is a multiple of one stress."""
        return len(set(self.frames) - {UNLOADED}) == 1 and not self.has_steady

    @property
    def matrix(self) -> np.ndarray:
        """The weight of each case at each instant, with a last column of ones for a steady stress."""
        weights = np.eye(len(self.frames)) if self.weights is None else self.weights
        return np.column_stack([weights, np.ones(len(weights))]) if self.has_steady else weights

    def tensors(self, values: np.ndarray) -> np.ndarray:
        """From the interpolated cases, or their strains, to (instants, 6, points)."""
        cases = values.reshape(len(self.frames) + self.has_steady, 6, -1)
        if self.weights is None:
            return cases[:-1] + cases[-1] if self.has_steady else cases
        if len(cases) == 1:
            return self.weights[:, :, None] * cases
        return np.einsum("ik,kcp->icp", self.matrix, cases)


class KeptFrames:
    """Reads one field of some frames, and keeps them whole while they are small. `stacked` keeps only the domain.

    Of large ones, it keeps those with the highest and the lowest peak, which most often end the widest cycle.
    """

    def __init__(self, frames: list[int], read: Callable[[int], Nodal]) -> None:
        self.frames, self._read = frames, read
        self._kept: dict[int, Nodal] = {}

    def __call__(self, frame: int) -> Nodal:
        nodal = self._read(frame)
        kept = self._kept
        kept[frame] = nodal.averaged or nodal
        if len(kept) > 2 and (len(kept) - 1) * kept[frame].values.nbytes >= _KEPT_BYTES:
            del kept[sorted(kept, key=lambda each: kept[each].largest * abs(kept[each].scale))[1]]
        return nodal

    def averaged(self, place: int) -> Nodal:
        """The frame at this place in the list, over the whole mesh and before any equilibrium recovery."""
        nodal = self._kept.get(self.frames[place]) or self._read(self.frames[place])
        return nodal.averaged or nodal

    def summed(self) -> "KeptFrames":
        """As one frame, which is the sum of these."""

        def total(_: int) -> Nodal:
            fields = [self.averaged(place) for place in range(len(self.frames))]
            return replace(fields[0], values=np.sum([each.values * each.scale for each in fields], axis=0), scale=1.0)

        return KeptFrames(self.frames[:1], total)


def stacked(part: Part, frames: list[int], *readers: Callable[[int], Nodal]) -> list[Nodal]:
    """For each reader, one field whose components are those of each frame in turn; zero where the part is unloaded.

    Only what the domain touches is kept, and each frame is read once. Negative numbers, for a steady stress, come last,
    and only the first reader takes them.
    """
    if len(frames) == 1:
        return [read(frames[0]) for read in readers]
    stacks: dict[int, _Stack] = {}
    for done, frame in enumerate(frames):
        progress.report("Reading the frames", done / len(frames))
        for number, read in enumerate(() if frame == UNLOADED else readers[:1] if frame < 0 else readers):
            nodal = read(frame)
            if number not in stacks:
                stacks[number] = _Stack(part, nodal, sum(each >= 0 or not number for each in frames))
            stacks[number].put(done, nodal)
    known: dict[int, np.ndarray] = {}
    return [stacks[number].nodal(known) for number in range(len(readers))]


class _Stack:
    def __init__(self, part: Part, first: Nodal, count: int) -> None:
        self.name, self.rows, self.domain = part.model.name, first.rows, part.domain
        self.used = part.domain.rows_used(first)
        # A list is many times quicker to take by than a mask.
        self.taken = part.domain.nodes if self.used is part.domain.nodes_used else indices_where(np.asarray, self.used)
        self.values = np.zeros((len(self.taken), count, first.width))

    def put(self, position: int, nodal: Nodal) -> None:
        alike = nodal.rows is self.rows or np.array_equal(nodal.rows, self.rows)
        if not alike or nodal.values.shape != (len(self.used), self.values.shape[2]):
            raise InputError(f"The frames of {self.name} hold a field at different places; write them alike.")
        work = partial(_put, plain(nodal.values, np.float64), float(nodal.scale), float(nodal.offset), position)
        all_in_threads(partial(work, self.taken, self.values), queues(len(self.taken), _ROWS))

    def nodal(self, known: dict[int, np.ndarray]) -> Nodal:
        """`known` lets fields that shared their rows go on sharing them."""
        if id(self.rows) not in known and len(self.taken) < len(self.used):
            is_by_node = self.used is self.domain.nodes_used
            known[id(self.rows)] = self.domain.own_connectivity if is_by_node else renumbered(self.rows, self.taken)
        return Nodal(self.values.reshape(len(self.values), -1), known.get(id(self.rows), self.rows))


@kernel
def _put(
    values: np.ndarray, scale: float, offset: float, position: int, rows: np.ndarray, out: np.ndarray, queue: np.ndarray
) -> None:
    start = take(queue)
    while start < queue[END]:
        for k in range(np.uint64(start), np.uint64(min(start + _ROWS, queue[END]))):
            for component in range(values.shape[1]):
                out[k, position, component] = values[np.uint64(rows[k]), component] * scale + offset
        start = take(queue)


def highest(part: Part, fields: list[Nodal]) -> Nodal:
    """At each node, the largest of several scalar fields."""
    if len(fields) == 1:
        return fields[0]
    (stack,) = stacked(part, list(range(1, len(fields) + 1)), lambda number: fields[number - 1])
    return Nodal(stack.values.max(axis=1, keepdims=True), stack.rows)
