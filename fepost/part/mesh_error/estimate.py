"""The range of the converged hazard, and what would narrow it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fepost.kernels.passes import largest
from fepost.part.history import UNLOADED, KeptFrames
from fepost.part.mesh_error import sample as sampling
from fepost.part.mesh_error.examination import Frame, examine
from fepost.part.mesh_error.loads import Loads, loads_at
from fepost.part.mesh_error.outlines import outlines_of
from fepost.part.mesh_error.refinement import Refinement, refinement_for
from fepost.part.part import Part
from fepost.quadrature.integrand import Integrand

_OTHER_WAY = 0.1  # of the range's width: the least by which it reaches past the assessed hazard
_ROUGH_ERROR = 0.3  # of the stress, over its change across an element


@dataclass(frozen=True, eq=False)
class MeshError:
    lower: float  # in the unit of the hazards that were given
    upper: float
    refinement: Refinement
    loads: Loads


def estimate(
    part: Part,
    integrand: Integrand,
    hazards: np.ndarray,
    total: float,
    sizes: np.ndarray,
    kept: Mapping[str, KeptFrames],
    seeds: np.ndarray | None = None,
) -> MeshError:
    """`hazards` and `sizes` are by member of the domain, and `kept` has the integrand's fields that the load scales.

    Without any hazard, as below a threshold, `seeds` says which members might have some.
    """
    domain, guide = part.domain, hazards if seeds is None else seeds
    highest = largest(guide)
    hottest = sampling.hottest_nodes(domain, integrand, guide, highest)
    power = sampling.power_of(integrand, hottest, list(kept))
    frames = [
        Frame(name, place, weight, each.averaged(place))
        for name, each in kept.items()
        for place, weight in sampling.telling_frames(integrand, hottest, name, len(each.frames)).items()
        if each.frames[place] != UNLOADED
    ]
    frames.sort(key=lambda frame: -frame.weight)
    candidates = sampling.candidates(guide, highest, sizes, power)
    outlines = outlines_of(domain, candidates, [frame.field for frame in frames])
    sample = sampling.examined(candidates, guide, _ROUGH_ERROR * power * outlines.variation)
    examination = examine(part, integrand, sample, frames, list(kept))

    # The rule is rough, so it is scaled to give each member's own hazard back, where it sees any.
    shares = guide[sample.members] * sample.counts
    shares /= shares.sum()
    is_seen = (examination.assessed > 1e-250) & (total > 0)
    weights = sizes[sample.members] * sample.counts
    weights[is_seen] = total * shares[is_seen] / examination.assessed[is_seen]
    lows, highs = weights * examination.lower, weights * examination.upper
    unseen = total * shares * ~is_seen  # such as a sliver above a threshold; nothing says that it would go away
    lows, highs = lows + unseen * (highs == 0), highs + unseen
    lower, upper = float(lows.sum()), float(highs.sum())
    middles = np.sqrt(lows) * np.sqrt(highs)
    if middles.any():
        doubt = np.exp(min(middles @ examination.doubt / middles.sum(), 100))
        lower, upper = lower / doubt, upper * doubt
        past = (upper / lower) ** _OTHER_WAY
        lower, upper = min(lower, total / past), max(upper, total * past)
    lower, upper = min(lower, total), max(upper, total)

    with np.errstate(divide="ignore", invalid="ignore"):
        reach = float(np.nan_to_num(np.log(np.fmax(np.divide(upper, total), np.divide(total, lower))), posinf=power))
    potential = guide[candidates.members] / (total or 1.0)
    rows = np.searchsorted(candidates.members, sample.members)
    if total > 0:
        potential[rows] = np.maximum(potential[rows], highs / sample.counts / total)
    refinement = refinement_for(domain, candidates, potential, sizes[candidates.members], outlines, reach)
    loads = loads_at(part, examination, domain.cells[sample.members], shares)
    return MeshError(lower, upper, refinement, loads)
