"""The few elements or faces at which the mesh is examined, and the few frames, so that the cost does not grow."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from fepost.kernels import all_in_threads, chunks
from fepost.kernels.threads import STRETCH
from fepost.quadrature.compiled import quickest
from fepost.quadrature.domain import Domain, Patch
from fepost.quadrature.integrand import Integrand, Values

_CANDIDATES, _EXAMINED = 512, 24
_WITHIN_REACH = 0.6  # of the stress; a coarse mesh may hide a hot spot that seems so much cooler
_MOST_FRAMES, _PROBES, _NUDGE = 4, 4, 1.01


@dataclass(frozen=True, eq=False)
class Sample:
    members: np.ndarray  # of the domain, rising
    counts: np.ndarray  # how many members each stands for

    def thinned(self, importance: np.ndarray, count: int) -> "Sample":
        """About so many, at even steps of importance. One that is more important than a step is always taken."""
        if len(self.members) <= count:
            return self
        importance = importance * self.counts
        step = importance.sum() / count
        for _ in range(3):  # those that are certain need no more than one step each
            step *= np.minimum(importance / step, 1).sum() / count
        chances = np.minimum(importance / step, 1)
        steps = chances.cumsum()
        taken = steps.searchsorted(np.arange(0.5, steps[-1]))
        return Sample(self.members[taken], self.counts[taken] / chances[taken])

    def by_patch(self, domain: Domain) -> Iterator[tuple[slice, Patch]]:
        """The members of each shape: where they stand in the sample, and as a patch of their own."""
        ends = self.members.searchsorted(domain.bounds).tolist()
        for patch, first, start, end in zip(domain.patches, domain.bounds, ends, ends[1:], strict=False):
            if end > start:
                yield slice(start, end), patch.subset(self.members[start:end] - first)


def density_of(integrand: Integrand, values: Values) -> np.ndarray:
    with np.errstate(over="ignore", invalid="ignore"):
        density = quickest(integrand.density)(values)
        return np.where(integrand.level(values) >= 0, density, 0.0) if integrand.level and integrand.jumps else density


def _drawn(hazards: np.ndarray, least: float, importance: Callable[[Sample], np.ndarray], count: int) -> Sample:
    """About so many of the members with more hazard than `least`. A large domain is thinned in stretches first."""

    def within(part: slice) -> Sample:
        members = part.start + (hazards[part] > least).nonzero()[0]
        sample = Sample(members, np.ones(len(members)))
        return sample.thinned(importance(sample), count) if len(members) > count else sample

    first, *others = samples = all_in_threads(within, chunks(len(hazards), 2 * STRETCH))
    if not others:
        return first
    joined = Sample(np.concatenate([s.members for s in samples]), np.concatenate([s.counts for s in samples]))
    return joined.thinned(importance(joined), count)


def hottest_nodes(domain: Domain, integrand: Integrand, hazards: np.ndarray, highest: float) -> Values:
    """The fields at the worst node of a few members that stand for the hazard. `highest` is the most that one has."""
    probes = _drawn(hazards, highest / 100, lambda sample: hazards[sample.members], _PROBES)
    slots = [row for _, patch in probes.by_patch(domain) for row in patch.slots()]
    values = {name: field.at(np.concatenate(slots)).T.copy() for name, field in integrand.fields.items()}
    density, ends = density_of(integrand, values), pairwise(accumulate(map(len, slots), initial=0))
    worst = [start + density[start:end].argmax() for start, end in ends]
    return {name: columns[:, worst] for name, columns in values.items()}


def power_of(integrand: Integrand, values: Values, loads: list[str]) -> float:
    """The power of the load by which the density grows at these points."""
    both = {name: np.concatenate([at, at * (_NUDGE if name in loads else 1)], 1) for name, at in values.items()}
    before, after = density_of(integrand, both).reshape(2, -1).sum(axis=1)
    return min(max(math.log(after / before, _NUDGE), 1.0), 1000.0) if 0 < before <= after < np.inf else 1.0


def telling_frames(integrand: Integrand, values: Values, name: str, count: int) -> dict[int, float]:
    """The places, among the `count` frames of a field, of those that move the density most, and by how much."""
    if count == 1 and len(values) == 1:
        return {0: 1.0}
    width, points = values[name].shape
    nudged = {key: np.tile(at, count + 1) for key, at in values.items()}
    blocks = nudged[name].reshape(count, width // count, count + 1, points)
    blocks[np.arange(count), :, np.arange(count)] *= _NUDGE
    *after, before = density_of(integrand, nudged).reshape(count + 1, points)
    change = np.minimum(np.fmax(np.abs(np.array(after) - before) / (before + 1e-300), 0), 1e3).sum(axis=1)
    stress = np.abs(values[name]).reshape(count, -1).max(axis=1)
    change += 1e-9 * (stress / (stress.max() + 1e-300) + 1e-9)  # this decides where there is no density
    places = np.argsort(change)[::-1][:_MOST_FRAMES]  # each may have to be read again
    return {int(place): float(change[place]) for place in places if change[place] >= 1e-6 * change.max()}


def candidates(hazards: np.ndarray, highest: float, sizes: np.ndarray, power: float) -> Sample:
    """Those that carry the hazard, and the large ones that might."""

    def importance(sample: Sample) -> np.ndarray:
        hazard, size = hazards[sample.members], sizes[sample.members]
        return hazard / (hazard * sample.counts).sum() + size / (size * sample.counts).sum()

    return _drawn(hazards, highest * max(_WITHIN_REACH**power, 1e-30), importance, _CANDIDATES)


def examined(sample: Sample, hazards: np.ndarray, doubts: np.ndarray) -> Sample:
    """Most by their hazard, and the rest by the hazard they may hide. `doubts` are rough errors in its logarithm."""
    hazards = hazards[sample.members] / hazards[sample.members].max()
    hidden = np.sqrt(hazards * np.expm1(np.minimum(doubts, 60)))
    return sample.thinned(2 * hazards / (hazards @ sample.counts) + hidden / (hidden @ sample.counts), _EXAMINED)
