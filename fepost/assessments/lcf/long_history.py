"""A history too long to follow at every point.

A few of its instants give a rough damage everywhere. The whole history is counted at the nodes that matter, and the
ratio of the two damages, which varies far less than either, becomes a field. Counts at further points, drawn by their
hazard, remove that field's bias and give its error.
"""

from dataclasses import replace

import numpy as np

from fepost import progress
from fepost.assessments.lcf.mission_fields import MissionFields
from fepost.assessments.lcf.whole_history import WholeHistory, distinct, taken
from fepost.mechanics.fatigue.long_paths import LongPath
from fepost.mechanics.tensors import von_mises
from fepost.mesh.recovery import Nodal
from fepost.part.history import History
from fepost.part.part import Part
from fepost.quadrature import rules
from fepost.quadrature.at_points import at_reference_points
from fepost.quadrature.integrand import Values
from fepost.quadrature.survey import survey

SHORT = 64  # instants; so many are followed at every point

_ROUNDS, _NEIGHBOURS, _CANDIDATES = 4, 6, 20
_COMMONEST, _TRIED = 12, 200  # the rows that most often end the widest cycle, at so many nodes
_DOUBTFUL, _MINOR_DAMAGE = 0.1, 0.1


def telling_rows(part: Part, history: History, path: LongPath) -> np.ndarray:
    """A few rows: each channel's extremes, and the commonest ends of the widest cycle where the stress varies most."""
    if len(path.outermost) <= 2 * _COMMONEST:
        return path.outermost
    cases = history.cases.at(part.domain.node_slots).reshape(-1, path.weights.shape[1], 6)
    sizes, axes = np.linalg.eigh(np.atleast_2d(np.cov(path.weights.T)))
    modes = np.einsum("pkc,km->mcp", cases, axes * np.sqrt(np.maximum(sizes, 0)), order="C")
    variance = sum(von_mises(mode) ** 2 for mode in modes)
    tried = _drawn(10 * np.log(np.maximum(variance, 1e-300)), _TRIED, np.random.default_rng(0))
    rows, counts = np.unique([path.major_rows(cases[node])[:2] for node in tried], return_counts=True)
    commonest = rows[np.argsort(-counts, kind="stable")[:_COMMONEST]]
    return np.unique(np.r_[commonest, path.weights.argmax(axis=0), path.weights.argmin(axis=0)])


def corrected(part: Part, whole: WholeHistory, shape: float) -> MissionFields:
    """The short mission, with the damage of the rest as a field. `shape` is the lives' Weibull shape."""
    domain, rng = part.domain, np.random.default_rng(0)
    nodes, slots, sizes = domain.nodes, domain.node_slots, survey(domain).sizes
    values = {name: np.ascontiguousarray(field.at(slots).T) for name, field in whole.short.fields.items()}
    firsts, groups = distinct(values)
    values, areas = taken(values, firsts), np.bincount(groups, domain.by_node(sizes)[nodes])
    rough = whole.rough(values)
    log_ratios = _log_ratios(whole, values, rough, np.log(areas + 1e-300), shape, part.options.rtol, rng)
    by_node = np.zeros((part.mesh.node_count, 2))
    by_node[nodes] = np.column_stack([log_ratios, rough + log_ratios])[groups]
    field = Nodal(by_node[:, :1].copy(), part.mesh.connectivity)
    if not np.isfinite(by_node[nodes, 1]).any():
        return replace(whole.short, log_rest=field)

    points, expected = _by_hazard(part, whole, field, by_node[:, 1], sizes, shape, rng)
    progress.report("Checking the count")
    ratios = np.exp(np.minimum(shape * (whole.counted(points) - expected), 300))
    bias, error = max(ratios.mean(), 1e-300), 2 * ratios.std() / len(ratios) ** 0.5
    if error > _DOUBTFUL * bias:
        part.provenance.warn(
            "The long history was counted at a sample of points, which leaves the hazard uncertain by "
            f"{error / bias:.0%}; assess the hot spots one by one, with --set or --surface."
        )
    if not whole.rainflow:
        _warn_of_minor_cycles(part, whole, taken(points, slice(None, None, len(ratios) // 32)), shape)
    return replace(whole.short, log_rest=replace(field, offset=np.log(bias) / shape), sampling_error=error / bias)


def _drawn(log_weights: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Without replacement, by Gumbel's trick; never one without weight."""
    chosen = np.argsort(-(log_weights + rng.gumbel(size=len(log_weights))))[:count]
    return chosen[log_weights[chosen] > -np.inf]


def _log_ratios(
    whole: WholeHistory,
    values: Values,
    rough: np.ndarray,
    log_areas: np.ndarray,
    shape: float,
    rtol: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Of the whole damage to the rough one. An uncounted node takes it from those with the nearest stresses."""
    from scipy.spatial import KDTree

    stresses = values[f"stress{whole.short.tag}"].T * np.repeat(abs(whole.path.weights).max(axis=0), 6)
    bounds = shape * whole.bound(values) + log_areas
    order = np.argsort(bounds)
    bound_up_to = np.logaddexp.accumulate(bounds[order])[np.argsort(order)]
    log_ratios, is_counted = np.zeros(len(rough)), np.zeros(len(rough), bool)
    for done in range(_ROUNDS):
        progress.report("Counting the history", done / _ROUNDS)
        hazards = shape * (rough + log_ratios) + log_areas
        matters = (bound_up_to > np.log(rtol) + np.logaddexp.reduce(hazards)) & np.isfinite(rough) & ~is_counted
        # The bound finds places where a channel with many small cycles rules. A few others are counted for the map.
        shares = (np.where(matters, hazards, -np.inf), 0.08), (np.where(matters, bounds / 2, -np.inf), 0.035)
        draws = [_drawn(weights, int(share * whole.affordable), rng) for weights, share in shares]
        draws.append(_drawn(np.where(np.isfinite(rough) & ~is_counted, 0, -np.inf), whole.affordable // 100, rng))
        if not len(chosen := np.unique(np.concatenate(draws))):
            break
        # With a life that is nearly endless, as under compression, the ratio can be anything.
        limit = np.log(whole.history.instants) + 10
        log_ratios[chosen] = np.clip(whole.counted(taken(values, chosen)) - rough[chosen], -limit, limit)
        is_counted[chosen] = True
        neighbours = list(range(1, min(_NEIGHBOURS, is_counted.sum()) + 1))
        distances, nearest = KDTree(stresses[is_counted]).query(stresses[~is_counted], neighbours, eps=0.5)
        weights = (distances[:, :1] + 1e-100) ** 2 / (distances + 1e-100) ** 2
        log_ratios[~is_counted] = (weights * log_ratios[is_counted][nearest]).sum(axis=1) / weights.sum(axis=1)
    return log_ratios


def _by_hazard(
    part: Part,
    whole: WholeHistory,
    log_ratio: Nodal,
    node_damages: np.ndarray,
    sizes: np.ndarray,
    shape: float,
    rng: np.random.Generator,
) -> tuple[Values, np.ndarray]:
    """Points of the faces, each as likely as its hazard, and the damage that is expected at them."""
    domain, count = part.domain, whole.affordable // 2
    highest = np.concatenate([node_damages[part.mesh.connectivity[p.slots()]].max(axis=1) for p in domain.patches])
    members = _spread(shape * highest + np.log(sizes + 1e-300), _CANDIDATES * count, rng)
    fields = whole.short.fields | {"ratio": log_ratio}
    pieces: list[Values] = []
    for patch, first in zip(domain.patches, domain.bounds, strict=False):
        if len(rows := members[(members >= first) & (members < first + len(patch))] - first):
            rule = rules.gauss(patch.shape.simplices, 6)
            at = rule.points[rng.choice(len(rule.weights), len(rows), p=rule.weights / rule.weights.sum())]
            pieces.append({name: at_reference_points(field, patch, rows, at) for name, field in fields.items()})
    values = {name: np.concatenate([piece[name] for piece in pieces], axis=1) for name in fields}
    expected = values.pop("ratio")[0] + whole.rough(values)
    chosen = _spread(shape * (expected - highest[members]), count, rng)
    return taken(values, chosen), expected[chosen]


def _spread(log_weights: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """With replacement, in order, and as evenly as the weights allow."""
    totals = np.cumsum(np.exp(log_weights - log_weights.max()))
    return np.searchsorted(totals, (np.arange(count) + rng.random()) / count * totals[-1])


def _warn_of_minor_cycles(part: Part, whole: WholeHistory, points: Values, shape: float) -> None:
    gains = shape * (replace(whole, rainflow=True).counted(points) - whole.counted(points))
    gains = gains[np.isfinite(gains)]
    if len(gains) and (factor := np.exp((np.logaddexp.reduce(gains) - np.log(len(gains))) / shape)) > 1 + _MINOR_DAMAGE:
        part.provenance.warn(
            f"Only the largest cycle of the history was counted. With the minor cycles, the damage is {factor:.3g} "
            "times as large, and the life that much shorter; give --rainflow."
        )
