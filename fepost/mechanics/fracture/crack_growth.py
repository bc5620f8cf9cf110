"""The lives of elliptical cracks that grow at both axes, break through to the surface, and fracture."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fepost.kernels import kernel
from fepost.kernels.queues import by_rows
from fepost.mechanics.fracture import crack_events as events
from fepost.mechanics.fracture.crack_path import follow
from fepost.mechanics.fracture.growth_terms import LEVEL, POWER, START, STOP, growth_at, ln
from fepost.mechanics.fracture.stress_intensity import EMBEDDED

ENDINGS = ("fracture", "cut through the section", "below the threshold", "survived")
INFINITE_BODY = np.full(4, np.inf)

_LOG_CIRCLE = math.log(4e-3 / math.pi)  # k² = 4a/π, with a in metres
EDGE_CRACK, LEAST_GROWTH = 2 * (1.12 * math.pi / 2) ** 2, 0.2  # in radii of the flaw
_GAUSS = 0.5 - math.sqrt(1 / 12), 0.5 + math.sqrt(1 / 12)
_LARGEST_K = 10.0  # ln k of a crack that is kilometres long: growth ends there at the latest


@dataclass(frozen=True)
class Sites:
    """Places where a crack may lie, one to a row."""

    terms: np.ndarray  # (sites, terms, 4): a mission's growth, as in `growth_terms`
    critical: np.ndarray  # the k = K/σ at which the crack runs, in √m
    # The rectangle that stands for the part's section in the crack's plane, in mm: the centre's depth below the nearest
    # surface, the thickness in that direction, the distance to the nearer side, and the width. Each may be infinite.
    section: np.ndarray
    plasticity: np.ndarray | float = 0.0  # (σ/σ_y)²/6 for Irwin's correction

    def at(self, rows: np.ndarray) -> "Sites":
        section = self.section[rows] if self.section.ndim > 1 else self.section
        plasticity = self.plasticity[rows] if isinstance(self.plasticity, np.ndarray) else self.plasticity
        return Sites(self.terms[rows], self.critical[rows], section, plasticity)

    def table(self, critical: np.ndarray | float) -> np.ndarray:
        """A row for each site, as the integrators take it."""
        table = np.empty((len(self.critical), 6))
        table[:, :4], table[:, events.CRITICAL], table[:, events.PLASTICITY] = self.section, critical, self.plasticity
        if np.isnan(table).any():
            raise ValueError("A crack's site is not a number.")
        return table

    @cached_property
    def for_kernels(self) -> tuple[np.ndarray, np.ndarray]:
        """The table and the terms. They are kept, since a search grows cracks at the same sites again and again."""
        if self.terms.shape[::2] != (len(self.critical), 4):
            raise ValueError("The sites and their terms do not match.")
        table = self.table(np.minimum(ln(self.critical), _LARGEST_K))
        table[np.isinf(self.critical), :4] = np.inf  # without tension, even a flaw across the section breaks nothing
        return table, np.ascontiguousarray(self.terms, float)

    @cached_property
    def keeps_circles(self) -> bool:
        """Whether a circle grows by one power law, with a constant Y."""
        is_one_power = self.terms.shape[1] == 1 and np.isinf(self.terms[..., STOP]).all()
        return bool(is_one_power and np.isinf(self.section).all() and not np.any(self.plasticity))


@dataclass(frozen=True)
class Growth:
    """What became of each crack. The states are those at each mark, and last at the end: (cracks, marks + 1)."""

    life: np.ndarray  # cycles; infinite for a crack that stops, or outlives the horizon
    ending: np.ndarray  # positions in ENDINGS
    states: np.ndarray

    def checked(self) -> "Growth":
        if math.isnan(self.life.sum()):
            raise ArithmeticError("The growth of a crack could not be integrated.")
        return self

    @property
    def kind(self) -> np.ndarray:
        return self.states[..., events.KIND].astype(int)

    @property
    def axes(self) -> tuple[np.ndarray, np.ndarray]:
        size, shape = self.states[..., events.SIZE], self.states[..., events.SHAPE]
        return np.exp(size + shape / 2), np.exp(size - shape / 2)

    @property
    def area(self) -> np.ndarray:
        return np.pi * np.exp(2 * self.states[..., events.SIZE] - math.log(2) * self.states[..., events.KIND])

    @property
    def intensities(self) -> tuple[np.ndarray, np.ndarray]:
        """K/σ at the tips of a and c. NaN for a crack that is larger than its section from the start."""
        return np.exp(self.states[..., events.K_A]), np.exp(self.states[..., events.K_C])


def grow(
    sites: Sites,
    a: np.ndarray,
    c: np.ndarray | None = None,
    *,
    site_of: np.ndarray | None = None,
    kind: int = EMBEDDED,
    horizon: float = math.inf,
    marks: np.ndarray | None = None,
) -> Growth:
    """Grow cracks with the half-axes `a` and `c`, or circles, for at most `horizon` cycles.

    Each lies at the site of its own row, or at `site_of`. `marks` are rising cycles, (cracks, marks), at which its
    state is wanted.
    """
    site_of, marks = checked_cracks(len(a), len(sites.critical), site_of, marks)
    table, terms = sites.for_kernels
    if c is None and kind == EMBEDDED and sites.keeps_circles:
        return _grow_circles(np.log(a), terms[site_of, 0], table[site_of, events.CRITICAL], horizon, marks)
    cracks, grown = starting_arrays(a, c, kind, marks)

    def work(cracks: np.ndarray, site_of: np.ndarray, *marks_and_results: np.ndarray) -> None:
        follow(*events.workspace(terms.shape[1]), cracks, site_of, table, terms, float(horizon), *marks_and_results)

    by_rows(work, cracks, site_of, marks, grown.life, grown.ending, grown.states, fewest=1024)
    return grown.checked()


def checked_cracks(
    count: int, places: int, site_of: np.ndarray | None, marks: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """The site and the marks of each crack, as the kernels take them."""
    site_of = np.arange(count) if site_of is None else np.ascontiguousarray(site_of, np.int64)
    marks = np.empty((count, 0)) if marks is None else np.ascontiguousarray(marks, float)
    if not len(site_of) == len(marks) == count or (count and site_of.view(np.uint64).max() >= places):
        raise ValueError("The cracks, their marks and their sites do not match.")
    return site_of, marks


def starting_arrays(a: np.ndarray, c: np.ndarray | None, kind: int, marks: np.ndarray) -> tuple[np.ndarray, Growth]:
    """A row for each crack, and room for the result."""
    count, log_a = len(a), np.log(a)
    cracks = np.empty((count, 3))
    cracks[:, 0], cracks[:, 1], cracks[:, 2] = kind, log_a, log_a if c is None else np.log(c)
    if not math.isfinite(cracks.sum()):
        raise ValueError("A crack's size is not a number.")
    return cracks, Growth(np.empty(count), np.empty(count, np.int64), np.empty((count, marks.shape[1] + 1, 5)))


@kernel
def delay_cuts(
    sites: np.ndarray,
    terms: np.ndarray,
    site_of: np.ndarray,
    radii: np.ndarray,
    endings: np.ndarray,
    horizon: float,
    lives: np.ndarray,
) -> None:
    """A flaw may span a thin section from the start, but only the load can break the part.

    So one that has cut through lasts at least until it has grown by a tenth, or runs, as a crack through a wall from
    its edge. That crack has K = 1.12 σ √(2πa), which is the K of a circle with 6.2 times the radius.
    """
    for crack in range(len(lives)):
        if endings[crack] == events.CUT_THROUGH:
            site, circle, least = site_of[crack], EDGE_CRACK * radii[crack], 0.0
            k = (math.log(circle) + _LOG_CIRCLE) / 2
            last = min(k + math.log1p(LEAST_GROWTH / EDGE_CRACK) / 2, sites[site, events.CRITICAL])
            while k < last:  # in pieces over which no term starts or stops, each by Gauss's two points
                end = last
                for term in range(terms.shape[1]):
                    for edge in (terms[site, term, START], terms[site, term, STOP]):
                        end = edge if k < edge < end else end
                for share in _GAUSS:
                    at = k + share * (end - k)
                    least += (end - k) * math.exp(2 * at - _LOG_CIRCLE) / growth_at(terms, site, at)
                k = end
            lives[crack] = max(lives[crack], least) if least <= horizon else math.inf


def _grow_circles(
    size: np.ndarray, term: np.ndarray, critical: np.ndarray, horizon: float, marks: np.ndarray
) -> Growth:
    """One power law and a constant Y have a closed form: with p = 1 − n/2, N = a₀ ((a/a₀)^p − 1) / (p da/dN₀)."""
    first = (size + _LOG_CIRCLE) / 2
    span = np.maximum(2 * (critical - first), 0.0)
    p = 1 - term[:, POWER] / 2
    p[p == 0] = 1e-100
    grows = first > term[:, START]
    with np.errstate(all="ignore"):
        pace = np.where(grows, np.exp(term[:, LEVEL] + term[:, POWER] * first - size), 0.0)
        life = np.where(span > 0, np.expm1(p * span) / (p * pace), 0.0)
        cycles = np.column_stack([marks, np.minimum(life, horizon)])
        gained = np.log1p((p * pace)[:, None] * cycles) / p[:, None]
    states = np.zeros((*cycles.shape, 5))
    states[..., events.SIZE] = size[:, None] + np.where(grows[:, None], np.fmin(gained, span[:, None]), 0.0)
    states[..., events.K_A] = states[..., events.K_C] = (states[..., events.SIZE] + _LOG_CIRCLE) / 2
    ending = np.where(np.isinf(life), events.ARREST, np.where(life > horizon, events.SURVIVAL, events.FRACTURE))
    return Growth(np.where(life > horizon, np.inf, life), ending, states)
