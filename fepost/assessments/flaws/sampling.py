"""Batches of samples, their running sums, and the threads or cluster that work through them.

A batch depends only on the seed and its number, and batches are added in order. So the result is the same for any
number of threads or workers, and memory holds a few batches and the sums.
"""

from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from fepost import progress
from fepost.assessments.flaws.body import Body
from fepost.assessments.flaws.lives import Failures, FlawLives
from fepost.assessments.flaws.proposal import Proposal
from fepost.assessments.flaws.sensitivity import Responses, response_sums
from fepost.assessments.flaws.validity import WARNINGS, shares_outside
from fepost.kernels.cluster import SchedulerLost, share_out

STEPS = 100  # of the curve
_BATCH, _PLAIN_BATCH = 2048, 16384
_FEWEST = 4  # whole batches; fewer would make the error's own estimate unsteady


@dataclass(frozen=True)
class Batch:
    count: int
    sums: np.ndarray  # (variants, 4, STEPS + 1): hazard so far, its square, hazard in the step, its square
    members: np.ndarray
    hazards: np.ndarray  # of each sample, at the end
    outside: np.ndarray  # the hazard that each of the warnings is about, and last that of `Failures.unseen`
    responses: np.ndarray


@dataclass(frozen=True, eq=False)
class Sampler:
    body: Body
    lives: FlawLives
    proposal: Proposal
    seed: int
    unit: float  # a rough hazard; sums are multiples of it, so that their squares do not underflow
    plain_count: float | None = None  # plain sampling draws from this share of the flaws, the largest

    @property
    def whole_batch(self) -> int:
        return _PLAIN_BATCH if self.plain_count else _BATCH

    @property
    def batch_size(self) -> int:
        return self.lives.at_once(_BATCH) if self.lives.model.gradients else self.whole_batch

    def batch(self, number: int) -> Batch:
        rng = np.random.default_rng([self.seed, 1, number])
        members, points, scores, weights = self.proposal.draw(self.batch_size, rng)
        places = self.body.at(members, points)
        if self.plain_count:
            failures = self.lives.of_any_flaw(places, scores, rng, self.plain_count)
        else:
            failures = self.lives.of_dangerous_flaws(places, scores, rng)
        failed = np.flatnonzero(failures.chances.any(axis=(0, 2)))
        hazards = failures.chances[:, failed] / self.unit * (weights * places.flaws)[failed, None]
        steps = np.minimum(np.ceil(failures.cycles[:, failed] / self.lives.cycles * STEPS), STEPS).astype(int)
        slots = steps + (STEPS + 1) * np.arange(len(hazards) * len(failed)).reshape(len(hazards), -1, 1)
        within = np.bincount(slots.ravel(), hazards.ravel(), len(hazards) * len(failed) * (STEPS + 1))
        within = within.reshape(len(hazards), len(failed), STEPS + 1)
        so_far = np.cumsum(within, axis=2)
        sums = np.stack([part.sum(axis=1) for part in (so_far, so_far**2, within, within**2)], axis=1)
        each = failures.chances[0] / self.unit * (weights * places.flaws)[:, None]
        outside = shares_outside(self.body, self.lives, members, points, failures, each) * each.sum()
        unseen = (failures.unseen / self.unit * (weights * places.flaws)[:, None]).sum()
        responses = self._responses(scores, failures, each)
        return Batch(self.batch_size, sums, members[failed], so_far[0, :, -1], np.append(outside, unseen), responses)

    def _responses(self, scores: np.ndarray, failures: Failures, hazards: np.ndarray) -> np.ndarray:
        from scipy.special import ndtri

        mixing = self.lives.mixing
        correlated, slopes = (np.einsum("ik,pk->ip", m, scores)[..., None] for m in (mixing, np.linalg.inv(mixing).T))
        sizes = -ndtri(np.clip(failures.shares, 1e-300, 1 - 1e-6))[None]
        sums = [response_sums(hazards, correlated, slopes), response_sums(hazards, sizes, sizes)]
        return np.concatenate(sums)[: len(self.lives.inputs)]


@dataclass(frozen=True)
class SampledHazard:
    """Hazards with their standard errors, as (variants, STEPS + 1)."""

    count: int
    so_far: np.ndarray
    so_far_error: np.ndarray
    within: np.ndarray
    within_error: np.ndarray
    by_member: np.ndarray
    outside: np.ndarray  # the hazard that each of the warnings is about
    unseen: float  # the hazard, if no crack below a detection table's first row were found
    responses: Responses
    converged: bool
    interrupted: bool
    cluster_lost: bool = False  # then that is what interrupted it

    def __add__(self, other: "SampledHazard") -> "SampledHazard":
        """Of two regions, whose samples are independent. The result has no hazard by member."""
        return SampledHazard(
            self.count + other.count,
            self.so_far + other.so_far,
            np.hypot(self.so_far_error, other.so_far_error),
            self.within + other.within,
            np.hypot(self.within_error, other.within_error),
            np.empty(0),
            self.outside + other.outside,
            self.unseen + other.unseen,
            self.responses + other.responses,
            self.converged and other.converged,
            self.interrupted or other.interrupted,
            self.cluster_lost or other.cluster_lost,
        )


def estimate(sampler: Sampler, members: int, rtol: float, most: int, scheduler: Any = None) -> SampledHazard:
    """Sample until the relative error is `rtol`, `most` samples are spent, or Ctrl-C or a lost cluster ends it."""
    fewest = _FEWEST * sampler.whole_batch
    batches = _batches(sampler, fewest, most, scheduler)
    count, sums, largest = 0, np.zeros((len(sampler.lives.variants), 4, STEPS + 1)), 0.0
    by_member, outside = np.zeros(members), np.zeros(len(WARNINGS) + 1)
    responses = np.zeros((len(sampler.lives.inputs), 2, 3))
    converged = interrupted = cluster_lost = False
    try:
        with closing(batches):
            for batch in batches:
                # One statement, so that Ctrl-C cannot part them.
                count, sums, outside, responses = (
                    count + batch.count,
                    sums + batch.sums,
                    outside + batch.outside,
                    responses + batch.responses,
                )
                np.add.at(by_member, batch.members, batch.hazards)
                largest = max(largest, batch.hazards.max(initial=0.0))
                total, error = map(float, _mean_and_error(sums[0, 0, -1], sums[0, 1, -1], count))
                # While one sample outweighs the error, the rare large ones have not been seen often enough.
                converged = count >= fewest and max(error, 2 * largest / count) <= rtol * total and total > 0
                if converged:
                    break
                progress.report(
                    "Sampling flaws", max(count / most, min((rtol * total / error) ** 2, 1) if error else 0)
                )
    except (KeyboardInterrupt, SchedulerLost) as stop:
        if not count:
            raise
        interrupted, cluster_lost = not converged, isinstance(stop, SchedulerLost)
    moments = [*_mean_and_error(sums[:, 0], sums[:, 1], count), *_mean_and_error(sums[:, 2], sums[:, 3], count)]
    so_far, so_far_error, within, within_error = (values * sampler.unit for values in moments)
    by_member *= sampler.unit / count
    outside *= sampler.unit / count
    return SampledHazard(
        count,
        so_far,
        so_far_error,
        within,
        within_error,
        by_member,
        outside[:-1],
        float(outside[-1]),
        Responses.of(sampler.lives.inputs, responses, sums[0, 0, -1], sums[0, 1, -1], sampler.unit / count),
        bool(converged),
        interrupted,
        cluster_lost,
    )


def _batches(sampler: Sampler, fewest: int, most: int, scheduler: Any) -> Generator[Batch]:
    """The fewest samples often suffice, so threads do not run ahead of those until they have been judged."""
    numbers, first = range(-(-most // sampler.batch_size)), -(-fewest // sampler.batch_size)
    for wave in [numbers] if scheduler else [numbers[:first], numbers[first:]]:
        yield from share_out(Sampler.batch, sampler, wave, scheduler, "Sampling flaws")


def _mean_and_error(total: np.ndarray, squares: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    mean = total / count
    return mean, np.sqrt(np.maximum(squares / count - mean**2, 0.0) / (count - 1))
