"""One source of flaws: the search, the sampling, and the hazard of each element or face."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fepost.assessments.flaws.lives import FlawLives
from fepost.assessments.flaws.options import FlawsOptions
from fepost.assessments.flaws.preparation import Prepared
from fepost.assessments.flaws.proposal import WORST_WEIGHT, Proposal, even_proposal, search
from fepost.assessments.flaws.sampling import SampledHazard, Sampler, estimate
from fepost.kernels.passes import elementwise, total

_TRUSTED = 50  # a cell's own samples outweigh the search's rough hazard once it has this many
_CONFIRMING = 20_000  # samples, where the search finds that nothing can fail


@dataclass(frozen=True)
class Run:
    sampled: SampledHazard
    hazards: np.ndarray  # by member, for the whole part
    proposal: Proposal
    is_bound: bool = False

    @cached_property
    def hazard(self) -> float:
        return total(self.hazards)

    @property
    def error(self) -> float:
        return self.hazard if self.is_bound else float(self.sampled.so_far_error[0, -1])


def run_of(prepared: Prepared, lives: FlawLives, options: FlawsOptions) -> Run:
    body, seed = (
        prepared.body,
        options.seed + (lives.flaws.kind << 62),
    )  # the volume's and the surface's are independent
    searched = search(body, lives, prepared.lineup, options.rtol, seed)
    rough, plain = total(searched.hazards), options.sampling == "plain"
    sampler = Sampler(body, lives, searched.proposal, seed, max(rough, 1e-280) if rough else 1.0)
    count = 1.0
    if plain:
        # An exceedance curve goes on below its first row, where flaws beyond those that are counted may fail.
        count = 1.0 if searched.peak <= 1.001 else 2 * searched.peak
        even = even_proposal(prepared.lineup, len(lives.scattering))
        sampler = Sampler(body, lives, even, seed, float(prepared.flaws.sum()), count)
    most = options.max_samples if rough else min(options.max_samples, _CONFIRMING)
    sampled = estimate(sampler, len(prepared.flaws), options.rtol, most, options.scheduler)
    if sampled.so_far[0, -1] and not (rough or sampled.interrupted):  # the search was wrong
        sampled = estimate(sampler, len(prepared.flaws), options.rtol, options.max_samples, options.scheduler)
    found = sampled.so_far[0, -1]
    if not found and rough:
        bound = 3 / sampled.count * prepared.flaws.sum() * (count if plain else WORST_WEIGHT)
        if len(sampled.so_far) > 1 and (without := sampled.so_far[1, -1]):
            # Leaving out what lowers the risk never lowers a sample's, and under 3 in n fail: Schwarz's inequality.
            bound = min(bound, without, np.hypot(without / sampled.count**0.5, sampled.so_far_error[1, -1]) * 3**0.5)
        return Run(sampled, searched.hazards / rough * bound, searched.proposal, is_bound=True)
    hazards = sampled.by_member
    if found and rough and not plain:

        def blended(chance: np.ndarray, own: np.ndarray, guess: np.ndarray) -> np.ndarray:
            seen = sampled.count * chance
            return (seen * own + _TRUSTED * guess / rough * found) / (seen + _TRUSTED)

        chances = sampler.proposal.by_member(sampler.proposal.chances, len(hazards))
        hazards = elementwise(blended, chances, hazards, searched.hazards)
    if found:
        whole = total(hazards)
        hazards = elementwise(lambda some: some / whole * found, hazards)
    return Run(sampled, hazards, searched.proposal)
