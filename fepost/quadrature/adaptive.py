"""Adaptive integration: spend points where they remove most error, until the errors add up to less than the tolerance.

A cell starts with the survey's bounds. While its error matters, it takes pairs of rules of ever higher order, and after
the highest it is split again and again.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fepost.kernels import chunks
from fepost.kernels.passes import joined, total
from fepost.kernels.threads import STRETCH
from fepost.quadrature.domain import Domain
from fepost.quadrature.estimators import Estimator, routines_of
from fepost.quadrature.integrand import Integral, Integrand
from fepost.quadrature.ranking import NEARLY_ENOUGH, ORDERS, Ledger, rank_that_spares, take_worst, tally
from fepost.quadrature.survey import inverted_members, survey
from fepost.quadrature.sweeps import Batch

ZONE_RTOL = 2e-3  # for what depends on the border of a zone

_ROUGH, _CHEAP, _RICH, _RICHEST = 1, 2, 4, 6  # orders of the rules; pieces of cells always take the rich ones
_NEXT_ORDER = {_ROUGH: _CHEAP, _CHEAP: _CHEAP + 1, _CHEAP + 1: _RICH, _RICH: _RICHEST}
_NEXT_COST = np.array([1.0, 3, 6, 15, 50, 1, 100])  # the relative cost of the step that follows each order
_SPLITTING_COST = np.array([1.0] + [8] * (ORDERS - 1))
_NEARLY_ENOUGH = 50  # the rough rules will do for a cell whose bound is within this factor of good enough
_FEW_CELLS = 1000  # so few cells go straight to the rich rules, whose agreement is less often luck
_DEEPEST_PATH = 8**18
_NONE = np.empty(0, np.int64)

_Step = tuple[int, int, np.ndarray]  # a patch, an order, and the whole members that are to take it


@dataclass(frozen=True)
class _Task:
    title: str
    estimator: Estimator
    rtol: float
    budget: int  # pieces that splitting may make

    @property
    def raises_order(self) -> bool:
        """Whether a cell tries rules of higher order before it is split."""
        return not self.estimator.is_of_size

    @property
    def costs(self) -> np.ndarray:
        return _NEXT_COST if self.raises_order else _SPLITTING_COST

    @property
    def border_weight(self) -> float:
        return min(self.rtol / ZONE_RTOL, 1.0)

    def ledger(self, values: np.ndarray, errors: np.ndarray, members: np.ndarray, paths: np.ndarray) -> Ledger:
        orders = np.full(len(paths), _RICH, np.uint8) if len(paths) else np.zeros(len(values), np.uint8)
        borders = (np.zeros if self.border_weight < 1 else np.empty)(len(values) * self.estimator.cuts)  # else not read
        return Ledger(values, errors, borders, orders, members, paths)

    def first_order(self, count: int, is_nearly_enough: bool = False) -> int:
        """For `count` members that leave the survey's estimates behind."""
        return (_ROUGH if is_nearly_enough else _CHEAP) if self.raises_order and count > _FEW_CELLS else _RICH


def integrate(domain: Domain, integrand: Integrand, rtol: float, measure_zone: bool = True) -> Integral:
    """The integral of the density over the zone, to `rtol`; and the zone's size, to `ZONE_RTOL`."""
    routines = routines_of(domain, integrand)
    surveyed = survey(domain, integrand, may_compile=routines is not None)
    count = len(surveyed.sizes)
    task = _Task("Integrating", Estimator(domain, integrand, routines, surveyed, False), rtol, 2_000_000 + 2 * count)
    values, error, converged = _refine(task, surveyed.values, surveyed.errors)
    zone_sizes, zone_error = surveyed.sizes, 0.0
    if integrand.level is not None and measure_zone:
        estimator = Estimator(domain, integrand, routines, surveyed, True)
        task = _Task("Measuring the zone", estimator, ZONE_RTOL, 200_000 + count // 2)
        zone_sizes, zone_error, _ = _refine(task, surveyed.zone_sizes, surveyed.zone_errors)
    return Integral(
        values, error, surveyed.sizes, zone_sizes, converged, zone_error, inverted_members(domain, surveyed.hands)
    )


def _refine(task: _Task, values: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, float, bool]:
    """Improve on the members' first values and errors, in place. If there are none, every member is worked on."""
    bounds = task.estimator.domain.bounds.tolist()
    count, is_surveyed = bounds[-1], len(values) > 0
    if not is_surveyed:
        values, errors = np.empty(count), np.empty(count)
    whole = task.ledger(values, errors, _NONE, _NONE)
    pieces = task.ledger(np.empty(0), np.empty(0), _NONE, _NONE)
    if not is_surveyed:
        steps = [(k, task.first_order(count), np.arange(*ends)) for k, ends in enumerate(pairwise(bounds))]
        _evaluate(task, whole, steps, pieces)
    budget = task.budget
    while True:
        cumulative, size = tally([whole, pieces], task.costs)
        allowed = task.rtol * size
        if cumulative[-1] <= allowed or budget <= 0:
            break
        # While the error dwarfs the total, the total says little: take only the largest errors.
        enough = rank_that_spares(cumulative, 0.6 * allowed)
        threshold = max(enough, rank_that_spares(cumulative, 1e-3 * cumulative[-1]), 5e-324)
        steps, exhausted = _next_steps(task, whole, threshold, _NEARLY_ENOUGH * enough)
        children = pieces
        if len(exhausted) or len(pieces.paths):
            pieces, children = _split(task, whole, exhausted, pieces, threshold, count + budget // 8)
        if not (steps or len(children.paths)):
            break
        budget -= len(children.paths)
        _evaluate(task, whole, steps, children)
        pieces = pieces + children if len(children.paths) else pieces
    np.add.at(whole.values, pieces.members, pieces.values)
    error = float(cumulative[-1])
    if task.border_weight < 1:
        error += (1 - task.border_weight) * (total(whole.borders) + total(pieces.borders))
    return whole.values, error, bool(cumulative[-1] <= allowed)


def _next_steps(task: _Task, whole: Ledger, threshold: float, nearly_enough: float) -> tuple[list[_Step], np.ndarray]:
    """Of the whole members whose error matters: those that take a higher order, and those that have tried them all."""
    parts = [
        (patch, slice(first + part.start, first + part.stop))
        for patch, (first, last) in enumerate(pairwise(task.estimator.domain.bounds.tolist()))
        for part in chunks(last - first, 2 * STRETCH)
    ]
    chosen = take_worst(whole, [part for _, part in parts], task.costs, threshold, nearly_enough)
    untried = sum(len(groups[0]) + len(groups[NEARLY_ENOUGH]) for groups in chosen)
    following = {0: task.first_order(untried), NEARLY_ENOUGH: task.first_order(untried, True)}
    following |= _NEXT_ORDER if task.raises_order else {}
    steps, exhausted = [], [_NONE]
    for (patch, _), groups in zip(parts, chosen, strict=True):
        for group, members in enumerate(groups):
            if group not in following:
                exhausted.append(members)
            elif len(members):
                steps.append((patch, following[group], members))
    return steps, np.concatenate(exhausted)


def _split(
    task: _Task, whole: Ledger, exhausted: np.ndarray, pieces: Ledger, threshold: float, affordable: int
) -> tuple[Ledger, Ledger]:
    """The pieces that stay; and the children of the others and of the exhausted members, which leave their ledger."""
    ranks = pieces.errors * (1 / task.costs[_RICH])
    parents = np.flatnonzero((ranks >= threshold) & (pieces.paths < _DEEPEST_PATH))
    if len(exhausted) + len(parents) > affordable:
        ranks = np.r_[whole.errors[exhausted] / task.costs[whole.orders[exhausted]], ranks[parents]]
        is_taken = np.zeros(len(ranks), bool)
        is_taken[np.argsort(-ranks, kind="stable")[:affordable]] = True
        exhausted, parents = exhausted[is_taken[: len(exhausted)]], parents[is_taken[len(exhausted) :]]
    members = np.concatenate([exhausted, pieces.members[parents]])
    paths = np.concatenate([np.ones(len(exhausted), np.int64), pieces.paths[parents]])
    whole.values[exhausted] = whole.errors[exhausted] = 0
    if len(whole.borders):
        whole.borders[exhausted] = 0
    domain, order = task.estimator.domain, np.argsort(members, kind="stable")
    members, paths = members[order], paths[order]
    patches = np.searchsorted(domain.bounds, members, side="right") - 1
    counts = np.array([2**patch.shape.dimension for patch in domain.patches])[patches]
    paths = np.repeat(paths * 8 - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
    children = task.ledger(np.empty(len(paths)), np.empty(len(paths)), np.repeat(members, counts), paths)
    return pieces.without(parents) if len(parents) else pieces, children


def _evaluate(task: _Task, whole: Ledger, steps: list[_Step], children: Ledger) -> None:
    """Fill in the estimates of the steps' members, and of all the children, which are in the order of their members."""
    alike: dict[tuple[int, int], list[np.ndarray]] = {}
    for patch, order, members in steps:
        alike.setdefault((patch, order), []).append(members)

    def batch(ledger: Ledger, members: np.ndarray, order: int) -> Batch:
        estimates = ledger.values, ledger.errors, ledger.borders
        return Batch(members, ledger.paths, *estimates, task.border_weight, ledger.orders, order)

    batches = [(patch, batch(whole, joined(lists), order)) for (patch, order), lists in alike.items()]
    for patch, ends in enumerate(pairwise(children.members.searchsorted(task.estimator.domain.bounds).tolist())):
        if ends[0] < ends[1]:
            batches.append((patch, batch(children, children.members, _RICH).part(slice(*ends))))
    task.estimator.fill_in(batches, task.title)
