"""The lives of elliptical cracks that grow at both axes, break through to the surface, and fracture."""

import math
from dataclasses import dataclass

import numpy as np

from fepost.kernels.queues import by_rows
from fepost.mechanics.fracture import crack_events as events
from fepost.mechanics.fracture.crack_path import follow
from fepost.mechanics.fracture.growth_terms import LEVEL, POWER, START, STOP, ln
from fepost.mechanics.fracture.stress_intensity import EMBEDDED

ENDINGS = ("fracture", "cut through the section", "below the threshold", "survived")
INFINITE_BODY = np.full(4, np.inf)

_LOG_CIRCLE = math.log(4e-3 / math.pi)  # k² = 4a/π, with a in metres
EDGE_CRACK, LEAST_GROWTH = 2 * (1.12 * math.pi / 2) ** 2, 0.2  # in radii of the flaw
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


@dataclass(frozen=True)
class Growth:
    """What became of each crack. The states are those at each mark, and last at the end: (cracks, marks + 1)."""

    life: np.ndarray  # cycles; infinite for a crack that stops, or outlives the horizon
    ending: np.ndarray  # positions in ENDINGS
    states: np.ndarray

    def checked(self) -> "Growth":
        if np.isnan(self.life).any():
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
    if sites.terms.shape[::2] != (len(sites.critical), 4):
        raise ValueError("The sites and their terms do not match.")
    critical = np.minimum(ln(sites.critical), _LARGEST_K)
    circles = c is None and kind == EMBEDDED and np.isinf(sites.section).all() and not np.any(sites.plasticity)
    if circles and sites.terms.shape[1] == 1 and np.isinf(sites.terms[..., STOP]).all():
        return _grow_circles(np.log(a), sites.terms[site_of, 0], critical[site_of], horizon, marks)

    table, cracks, grown = starting_arrays(sites, critical, a, c, kind, marks)
    table[np.isinf(sites.critical), :4] = np.inf  # without tension, even a flaw across the section breaks nothing
    terms = np.ascontiguousarray(sites.terms, float)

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
    known = not count or 0 <= site_of.min() <= site_of.max() < places
    if not known or len(site_of) != count or len(marks) != count:
        raise ValueError("The cracks, their marks and their sites do not match.")
    return site_of, marks


def starting_arrays(
    sites: Sites, critical: np.ndarray | float, a: np.ndarray, c: np.ndarray | None, kind: int, marks: np.ndarray
) -> tuple[np.ndarray, np.ndarray, Growth]:
    """A row for each site, a row for each crack, and room for the result."""
    count = len(a)
    table, cracks = np.empty((len(sites.critical), 6)), np.empty((count, 3))
    table[:, :4], table[:, events.CRITICAL], table[:, events.PLASTICITY] = sites.section, critical, sites.plasticity
    cracks[:, 0], cracks[:, 1], cracks[:, 2] = kind, np.log(a), np.log(a if c is None else c)
    if np.isnan(table).any() or not np.isfinite(cracks).all():
        raise ValueError("A crack or its site is not a number.")
    return table, cracks, Growth(np.empty(count), np.empty(count, np.int64), np.empty((count, marks.shape[1] + 1, 5)))


def least_life_to_cut(sites: Sites, radius: np.ndarray, horizon: float) -> np.ndarray:
    """The cycles in which a flaw of this radius grows by a tenth, or runs, as a crack through a wall from its edge.

    A flaw may span a thin section from the start, but only the load can break the part. That crack has
    K = 1.12 σ √(2πa), which is the K of a circle with 6.2 times the radius.
    """
    circle = EDGE_CRACK * radius
    grown = np.exp((np.log(circle * (1 + LEAST_GROWTH / EDGE_CRACK)) + _LOG_CIRCLE) / 2)
    return grow(Sites(sites.terms, np.minimum(sites.critical, grown), INFINITE_BODY), circle, horizon=horizon).life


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
