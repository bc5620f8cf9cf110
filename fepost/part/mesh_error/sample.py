"""The few elements or faces at which the mesh is examined, and the few frames, so that the cost does not grow."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fepost.kernels import all_in_threads, chunks
from fepost.kernels.threads import STRETCH
from fepost.mesh.recovery import Nodal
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
        steps = np.cumsum(chances)
        taken = np.searchsorted(steps, np.arange(0.5, steps[-1]))
        return Sample(self.members[taken], self.counts[taken] / chances[taken])

    def by_patch(self, domain: Domain) -> Iterator[tuple[slice, Patch]]:
        """The members of each shape: where they stand in the sample, and as a patch of their own."""
        ends = np.searchsorted(self.members, domain.bounds)
        for patch, first, start, end in zip(domain.patches, domain.bounds, ends, ends[1:], strict=False):
            if end > start:
                yield slice(start, end), patch.subset(self.members[start:end] - first)


def density_of(integrand: Integrand, values: Values) -> np.ndarray:
    with np.errstate(over="ignore", invalid="ignore"):
        density = integrand.density(values)
        return np.where(integrand.level(values) >= 0, density, 0.0) if integrand.level and integrand.jumps else density


def _drawn(hazards: np.ndarray, least: float, importance: Callable[[Sample], np.ndarray], count: int) -> Sample:
    """About so many of the members with more hazard than `least`. A large domain is thinned in stretches first."""

    def within(part: slice) -> Sample:
        members = part.start + np.flatnonzero(hazards[part] > least)
        return (sample := Sample(members, np.ones(len(members)))).thinned(importance(sample), count)

    first, *others = samples = all_in_threads(within, chunks(len(hazards), 2 * STRETCH))
    if not others:
        return first
    joined = Sample(np.concatenate([s.members for s in samples]), np.concatenate([s.counts for s in samples]))
    return joined.thinned(importance(joined), count)


def hottest_nodes(domain: Domain, integrand: Integrand, hazards: np.ndarray, highest: float) -> Values:
    """The fields at the worst node of a few members that stand for the hazard. `highest` is the most that one has."""
    probes = _drawn(hazards, highest / 100, lambda sample: hazards[sample.members], _PROBES)
    slots = [row for _, patch in probes.by_patch(domain) for row in patch.slots()]
    values = {name: np.ascontiguousarray(field.at(np.concatenate(slots)).T) for name, field in integrand.fields.items()}
    starts = np.cumsum([0, *map(len, slots)])[:-1]
    worst = starts + [each.argmax() for each in np.split(density_of(integrand, values), starts[1:])]
    return {name: columns[:, worst] for name, columns in values.items()}


def power_of(integrand: Integrand, values: Values, loads: list[str]) -> float:
    """The power of the load by which the density grows at these points."""
    both = {name: np.hstack([at, at * (_NUDGE if name in loads else 1)]) for name, at in values.items()}
    before, after = density_of(integrand, both).reshape(2, -1).sum(axis=1)
    return float(np.clip(np.log(after / before) / np.log(_NUDGE), 1, 1000)) if 0 < before <= after < np.inf else 1.0


def telling_frames(integrand: Integrand, values: Values, name: str, count: int) -> dict[int, float]:
    """The places, among the `count` frames of a field, of those that move the density most, and by how much."""
    width, points = values[name].shape
    nudged = {key: np.tile(at, count + 1) for key, at in values.items()}
    blocks = nudged[name].reshape(count, width // count, count + 1, points)
    blocks[np.arange(count), :, np.arange(count)] *= _NUDGE
    *after, before = density_of(integrand, nudged).reshape(count + 1, points)
    change = np.nan_to_num(np.abs(np.array(after) - before) / (before + 1e-300)).clip(0, 1e3).sum(axis=1)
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


def variation(domain: Domain, sample: Sample, fields: list[Nodal]) -> np.ndarray:
    """By what share the fields change across each member's element, to the power at which the element's error falls."""
    mesh, cells = domain.mesh, domain.cells[sample.members]
    shares = np.zeros(len(cells))
    for shape in mesh.blocks:
        rows = mesh.types[cells] == shape.vtk_type
        slots = mesh.slots(shape, cells[rows])[:, : shape.corner_count]
        values = np.nan_to_num(np.concatenate([field.at(slots) for field in fields], axis=2))
        change, largest = np.ptp(values, axis=1).max(axis=1), np.abs(values).max(axis=(1, 2))
        shares[rows] = (np.minimum(change / (largest + 1e-300), 1) + 1e-3) ** shape.order
    return shares


def examined(sample: Sample, hazards: np.ndarray, doubts: np.ndarray) -> Sample:
    """Most by their hazard, and the rest by the hazard they may hide. `doubts` are rough errors in its logarithm."""
    hazards = hazards[sample.members] / hazards[sample.members].max()
    hidden = np.sqrt(hazards * np.expm1(np.minimum(doubts, 60)))
    return sample.thinned(2 * hazards / (hazards @ sample.counts) + hidden / (hidden @ sample.counts), _EXAMINED)
