"""Crack growth as the integrator takes it, the cycles of a mission, and the line of fracture.

With k = Y √(πa), the stress intensity of a unit stress, a mission's growth is a sum of powers of k that each hold over
a range of k, whatever its cycles and holds. So one integrator serves every law. Stresses are in MPa, K in MPa √m and
growth in mm.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from fepost.kernels import inlined
from fepost.mechanics.fatigue import load_cycles

# The columns of a term: it adds exp(LEVEL + POWER ln k) to a mission's growth while START < ln k ≤ STOP.
LEVEL, POWER, START, STOP = range(4)


def ln(values: ArrayLike) -> np.ndarray:
    """Minus infinity where the value is not positive."""
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(values, 0.0))


def power_terms(
    coefficient: ArrayLike, exponent: ArrayLike, stress: ArrayLike, lowest: ArrayLike, highest: ArrayLike = np.inf
) -> np.ndarray:
    """Growth of coefficient × K^exponent while K = k × stress lies between `lowest` and `highest`, as (..., 4)."""
    acts = (np.asarray(stress) > 0) & (np.asarray(coefficient) > 0)
    log_stress = np.log(np.where(acts, stress, 1.0))
    start = np.where(acts, ln(lowest) - log_stress, np.inf)
    columns = ln(coefficient) + exponent * log_stress, exponent, start, ln(highest) - log_stress
    terms = np.empty((*np.broadcast(*columns).shape, 4))
    terms[..., LEVEL], terms[..., POWER], terms[..., START], terms[..., STOP] = columns
    return terms


@inlined
def growth_at(terms: np.ndarray, site: int, log_k: float) -> float:
    """In one mission, for terms of shape (sites, terms, 4)."""
    growth = 0.0
    for term in range(terms.shape[1]):
        if terms[site, term, START] < log_k <= terms[site, term, STOP]:
            growth += math.exp(terms[site, term, LEVEL] + terms[site, term, POWER] * log_k)
    return growth


def effective_range(peak: np.ndarray, valley: np.ndarray, walker_exponent: ArrayLike = 1.0) -> np.ndarray:
    """Walker's Δσ / (1 − R)^(1 − γ). Only the tensile part of a cycle counts, so R is at least 0."""
    peak = np.maximum(peak, 0.0)
    return np.where(peak > valley, (peak - np.clip(valley, 0.0, peak)) ** walker_exponent, 0.0) * peak ** (
        1 - np.asarray(walker_exponent)
    )


def short_crack_threshold(threshold: ArrayLike, stress_range: np.ndarray, fatigue_limit: ArrayLike) -> np.ndarray:
    """The ΔK at which a crack under this range starts to grow, by El Haddad's ΔK_th √(a/(a + a₀)).

    With a₀ = (ΔK_th/(Y Δσ_w))²/π, that is ΔK_th √(1 − (Δσ/Δσ_w)²). Above the fatigue limit Δσ_w, every crack grows.
    """
    return threshold * np.sqrt(np.maximum(1 - (stress_range / fatigue_limit) ** 2, 0.0))


def tabulated_terms(delta_k: np.ndarray, rates: np.ndarray, stress: np.ndarray, threshold: ArrayLike) -> np.ndarray:
    """A curve of da/dN against ΔK, straight between its points on log scales, with its end slopes continued.

    `rates` has the curve along its last axis; the result has a term for each of its pieces.
    """
    slopes = np.diff(np.log(rates)) / np.diff(np.log(delta_k))
    edges = np.concatenate([[0.0], delta_k[1:-1], [np.inf]])
    lowest = np.maximum(edges[:-1], np.asarray(threshold)[..., None])
    return power_terms(rates[..., :-1] / delta_k[:-1] ** slopes, slopes, stress[..., None], lowest, edges[1:])


def rainflow(stress: np.ndarray) -> np.ndarray:
    """The closed cycles of missions that repeat, (missions, frames), as (missions, cycles, peak and valley).

    The major cycle comes first, and unused rows are zero.
    """
    major = np.stack([stress.max(axis=1), stress.min(axis=1)], axis=-1)[:, None]
    if stress.shape[1] < 4:
        return major
    frames = minor_frames(stress)
    one, other = stress[np.arange(len(stress))[:, None], frames.transpose(2, 0, 1)] * (frames[..., 0] != frames[..., 1])
    return np.concatenate([major, np.stack([np.maximum(one, other), np.minimum(one, other)], axis=-1)], axis=1)


def minor_frames(stress: np.ndarray) -> np.ndarray:
    """The two frames of each minor cycle, as (missions, cycles, 2). Unused rows are zero."""
    if stress.shape[1] < 4:
        return np.zeros((len(stress), 0, 2), int)
    missions, *ends = load_cycles.rainflow(stress, stress.argmax(axis=1), stress.argmin(axis=1))
    places = np.arange(len(missions)) - np.searchsorted(missions, missions)
    frames = np.zeros((len(stress), places.max(initial=-1) + 1, 2), int)
    frames[missions, places] = np.transpose(ends)
    return frames


def assessment_line(stress: np.ndarray, yield_strength: np.ndarray) -> np.ndarray:
    """The share of the toughness that SINTAP's basic failure assessment diagram allows, with L = σ/σ_y.

    f = (0.3 + 0.7 exp(−0.6 L⁶)) / √(1 + L²/2), and zero beyond L = 1, which takes no credit for hardening.
    """
    load = np.maximum(stress, 0.0) / yield_strength
    line = (0.3 + 0.7 * np.exp(-0.6 * load**6)) / np.sqrt(1 + load**2 / 2)
    return np.where(load <= 1, line, 0.0)
