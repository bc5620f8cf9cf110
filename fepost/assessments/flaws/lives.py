"""What becomes of flaws at given places: when they break the part, and how likely that is."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from fepost.assessments.flaws.body import Places
from fepost.assessments.flaws.detection import Detection
from fepost.assessments.flaws.nucleation import Nucleation
from fepost.assessments.flaws.planes import CrackModel, Planes
from fepost.assessments.flaws.population import ASPECT, Flaws
from fepost.assessments.flaws.resistance import Draw
from fepost.assessments.flaws.sizes import LARGEST, SMALLEST, ListedSizes
from fepost.materials import Property
from fepost.materials.correlation import Correlations, Name, mixing_matrix
from fepost.mechanics.fracture.crack_events import CUT_THROUGH
from fepost.mechanics.fracture.crack_growth import Growth

_HALVINGS = 10
# Flaws large enough to fail are sampled in strata: the share exp(−t) of them is larger than the stratum's edge t.
_EDGES = np.exp(-np.array([0, 0.3, 0.7, 1.2, 2, 3, 4.5, 6.5, 9, 12, 16, 21, np.inf]))
_CASES_AT_ONCE = 12  # with gradients, more load cases take smaller batches, to keep their tables small


@dataclass(frozen=True)
class Cracks:
    """The growth of flaws, (places, flaws), each on its worst plane."""

    planes: np.ndarray  # which one
    normals: np.ndarray
    life: np.ndarray
    cuts_through: np.ndarray
    final_area: np.ndarray


@dataclass(frozen=True)
class Failures:
    """Flaws as (places, flaws). The first variant is the one asked for; the others leave something out."""

    chances: np.ndarray  # (variants, places, flaws): a place's add up to the probability that a flaw there fails
    cycles: np.ndarray  # at which it does; of the same shape
    diameters: np.ndarray
    shares: np.ndarray  # of the flaws that are larger
    cracks: Cracks
    unseen: np.ndarray  # the first variant's chances, if no crack below a detection table's first row were found


@dataclass(frozen=True, eq=False)
class FlawLives:
    model: CrackModel
    nucleation: Nucleation | None
    flaws: Flaws
    correlations: Correlations
    cycles: float
    inspections: list[tuple[float, Detection]]  # by cycle

    @cached_property
    def properties(self) -> dict[Name, Property]:
        shape = {ASPECT: self.flaws.aspect} if self.flaws.aspect else {}
        return self.model.resistance.properties | (self.nucleation.properties if self.nucleation else {}) | shape

    @cached_property
    def scattering(self) -> list[Name]:
        return [name for name, value in self.properties.items() if value.scatter]

    @property
    def inputs(self) -> list[str]:
        """The names of all that scatters; the flaws' size comes last."""
        whose, sizes = "surface flaw" if self.flaws.kind else "flaw", self.flaws.sizes
        is_one_size = isinstance(sizes, ListedSizes) and len(sizes.diameters) == 1
        names = [f"{whose} aspect" if name == ASPECT else ".".join(name) for name in self.scattering]
        return names + [f"{whose} size"] * (not is_one_size)

    @cached_property
    def mixing(self) -> np.ndarray:
        """From the independent scores that are sampled to those of the properties."""
        return mixing_matrix(self.correlations, self.scattering)

    @property
    def variants(self) -> list[tuple[bool, ...]]:
        """Whether each has nucleation, and inspections."""
        return list(product(*([True, False] if used else [False] for used in (self.nucleation, self.inspections))))

    def at_once(self, places: int) -> int:
        """How many places to take in one call, in place of so many."""
        cases = self.model.gradients.field.values.shape[1] // 6 if self.model.gradients else 1
        return max(places // -(-cases // _CASES_AT_ONCE), 16)

    def of_dangerous_flaws(self, places: Places, scores: np.ndarray, rng: np.random.Generator | None) -> Failures:
        """Sample only flaws that can fail in time, weighted by how rare they are.

        Without `rng` the answer is rough: each stratum has its middle, and few do unless a flaw's size matters further.
        """
        edges = _EDGES[::4] if rng is None and len(self.variants) == 1 else _EDGES

        def uniform() -> np.ndarray:
            shape = len(scores), len(edges) - 1
            return np.full(shape, 0.5) if rng is None else 1 - rng.random(shape)

        draw, planes = self._planes(places, scores)
        harmless = self._bisected(draw, planes, *self._log_diameters, _HALVINGS)
        dangerous = self.flaws.sizes.exceeding(harmless)[:, None]
        widths = -np.diff(edges)
        diameters = self._diameters(shares := dangerous * (edges[1:] + widths * uniform()))
        cracks = self._cracks(draw, planes, diameters)
        chance = dangerous * widths * (cracks.life <= self.cycles)
        life = np.minimum(cracks.life, self.cycles)
        delay = share = np.zeros_like(life)
        if self.nucleation:
            scale, shape = self.nucleation.weibull(draw, places, self.flaws.area(diameters))
            with np.errstate(all="ignore"):
                share = np.where(life < self.cycles, -np.expm1(-(((self.cycles - life) / scale) ** shape)), 0.0)
                delay = np.fmin(scale * (-np.log1p(-share * uniform())) ** (1 / shape), self.cycles - life)
        chances, cycles = [], []
        for nucleates, inspected in self.variants:
            start = delay * nucleates
            missed = (
                self._missed(draw, planes, cracks, diameters, start, start + life) if inspected else np.ones((2, 1, 1))
            )
            chances.append(chance * (share if nucleates else 1.0) * missed)
            cycles.append(start + life)
        return Failures(np.array(chances)[:, 0], np.array(cycles), diameters, shares, cracks, chances[0][1])

    def of_any_flaw(self, places: Places, scores: np.ndarray, rng: np.random.Generator, count: float) -> Failures:
        """One flaw at each place, as nature draws it from the largest `count` of them: it fails or it does not."""
        size, birth, luck = 1 - rng.random((3, len(scores), 1))
        draw, planes = self._planes(places, scores)
        diameters = self._diameters(count * size)
        cracks = self._cracks(draw, planes, diameters)
        delay = np.zeros_like(size)
        if self.nucleation:
            scale, shape = self.nucleation.weibull(draw, places, self.flaws.area(diameters))
            delay = np.fmin(scale * (-np.log(birth)) ** (1 / shape), 2 * self.cycles)
        chances, cycles = [], []
        for nucleates, inspected in self.variants:
            start = delay * nucleates
            end = start + cracks.life
            missed = self._missed(draw, planes, cracks, diameters, start, end) if inspected else np.ones((2, 1, 1))
            chances.append(count * ((end <= self.cycles) & (luck <= missed)))
            cycles.append(np.minimum(end, self.cycles))
        return Failures(np.array(chances)[:, 0], np.array(cycles), diameters, count * size, cracks, chances[0][1])

    def critical_diameters(self, places: Places) -> np.ndarray:
        """Of the smallest flaws that grow to failure in time, in a median material; infinite where none is so large."""
        draw, planes = self._planes(places, np.zeros((len(places.points), len(self.scattering))))
        diameters = self._bisected(draw, planes, np.log(SMALLEST), np.log(LARGEST), 2 * _HALVINGS)
        return np.where(diameters < LARGEST / 2, diameters, np.inf)

    def _planes(self, places: Places, scores: np.ndarray) -> tuple[Draw, Planes]:
        correlated = np.einsum("ik,pk->ip", self.mixing, scores)
        draw = Draw(self.properties, dict(zip(self.scattering, correlated, strict=True)))
        return draw, self.model.planes_at(places, draw, self.flaws.kind)

    def _diameters(self, shares: np.ndarray) -> np.ndarray:
        return np.clip(self.flaws.sizes.exceeded_by(np.maximum(shares, 1e-300)), SMALLEST, LARGEST)

    @cached_property
    def _log_diameters(self) -> tuple[float, float]:
        """Just beyond the smallest flaw and the largest."""
        most = float(self.flaws.sizes.exceeding(np.array([SMALLEST]))[0])
        lowest, highest = np.log(self._diameters(np.array([most * (1 - 1e-9), 0.0]))).tolist()
        return lowest - 1e-3, highest + 1e-3

    def _bisected(self, draw: Draw, planes: Planes, lowest: float, highest: float, halvings: int) -> np.ndarray:
        """A diameter just below the smallest that fails in time, between two logarithms. Larger flaws fail sooner."""
        each, firsts = np.arange(len(planes.places)), planes.firsts
        safe, step = np.full(len(firsts), lowest), highest - lowest
        for _ in range(halvings):
            step /= 2
            lives = self._grow(draw, planes, each, np.exp(safe + step)[planes.places], self.cycles).life
            safe += step * np.isinf(np.minimum.reduceat(lives, firsts))
        return np.exp(safe)

    def _cracks(self, draw: Draw, planes: Planes, diameters: np.ndarray) -> Cracks:
        count = diameters.shape[1]
        site_of = np.arange(len(planes.places)).repeat(count)
        growth = self._grow(draw, planes, site_of, diameters[planes.places].ravel(), self.cycles)
        worst = planes.worst(growth.life.reshape(-1, count))
        rows = worst * count + np.arange(count)
        return Cracks(
            worst, planes.normals[worst], growth.life[rows], growth.ending[rows] == CUT_THROUGH, growth.area[rows, -1]
        )

    def _grow(
        self,
        draw: Draw,
        planes: Planes,
        site_of: np.ndarray,
        diameters: np.ndarray,
        horizon: float,
        marks: np.ndarray | None = None,
    ) -> Growth:
        aspects = None
        if self.flaws.aspect:
            aspects = draw(*ASPECT, np.zeros((planes.places[-1] + 1, 1)))[planes.places[site_of], 0]
        return planes.grow(site_of, diameters / 2, aspects, self.flaws.kind, horizon, marks)

    def _missed(
        self, draw: Draw, planes: Planes, cracks: Cracks, diameters: np.ndarray, start: np.ndarray, end: np.ndarray
    ) -> np.ndarray:
        """The probability that no inspection before the `end` finds a flaw which grows from the `start`.

        Its second row is the same if nothing below a table's first row is found.
        """
        marks = np.maximum([at - start.ravel() for at, _ in self.inspections], 0.0).T
        areas = self._grow(draw, planes, cracks.planes.ravel(), diameters.ravel(), float(marks.max()), marks).area
        missed = np.ones((2, *diameters.shape))
        for (at, detection), flat in zip(self.inspections, areas.T, strict=False):
            area = flat.reshape(diameters.shape)
            detected = (at <= end) * detection(area)
            missed *= 1 - np.array([detected, detected * (area >= detection.areas[0])])
        return missed
