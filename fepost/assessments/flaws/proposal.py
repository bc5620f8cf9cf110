"""Where to sample: groups of cells, boxes in the cells, and the material's scatter, both drawn towards failure.

The search only steers. Every place and every score keeps a chance, and samples are weighted by the inverse of that
chance, so a poor search costs time but adds no bias.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

import numpy as np

from fepost import progress
from fepost.assessments.flaws.body import Body
from fepost.assessments.flaws.lineup import Lineup
from fepost.assessments.flaws.lives import FlawLives
from fepost.assessments.flaws.scores import SCORE_SHARES, Scores
from fepost.kernels import all_in_threads
from fepost.kernels.passes import reduced_at, runs_of

_CORNERS = np.array(list(product((0.0, 1.0), repeat=3)))
_PROBES = np.vstack([_CORNERS, [0.5, 0.5, 0.5]])
_INSET = 1e-4  # keeps probes off the surface, and off the points where a reference cube collapses
_GROUPS, _MORE_GROUPS = 2000, 1000  # at first, and in each round
_EXAMINED = 150  # further groups in each round, whose corners are probed too
_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 40
_RISKIEST = 2000  # groups, which cast doubt on those that they touch
_MOST_DOUBT = 6.0  # times the hazard: what the groups would add, if each were as risky as its neighbours
_SURFACE_GAIN = 10.0  # what a cell that touches the surface may hold, over what its centre shows
_ROUNDS, _SPLITS = 16, 250
_HASH = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 0xD6E8FEB86659FD93], np.uint64)
_PILOT = 2048
_PLACE_SHARES = 0.6, 0.1, 0.2, 0.1  # by the risk, its square root, the risk nearby, and the number of flaws
WORST_WEIGHT = 1 / (SCORE_SHARES[-1] * _PLACE_SHARES[-1])

_BOX = np.dtype(
    [
        ("group", "i8"),
        ("member", "i8"),  # which is probed for all the group
        ("low", "f8", 3),  # in the cell's unit cube
        ("size", "f8", 3),
        ("flaws", "f8"),  # expected in it
        ("mean", "f8"),  # of the probability that one fails
        ("peak", "f8"),
        ("nearby", "f8"),  # the peak, or that next to it if the box is not fully known
        ("axis", "i8"),  # along which the probability varies most
    ]
)


@dataclass(frozen=True, eq=False)
class _Groups:
    """Stretches of a lineup. Within one, a member is drawn by its number of flaws."""

    members: np.ndarray
    bounds: np.ndarray  # where each starts, and the last one ends
    shares: np.ndarray  # of each member in its group's flaws
    cumulative: np.ndarray

    @classmethod
    def of(cls, lineup: Lineup, starts: np.ndarray) -> "_Groups":
        bounds = np.append(starts, len(lineup.members))
        shares, cumulative = np.empty((2, len(lineup.members)))

        def work(run: tuple[slice, slice]) -> None:
            groups, rows = run
            flaws, firsts = lineup.flaws[rows], starts[groups] - rows.start
            np.divide(flaws, np.add.reduceat(flaws, firsts).repeat(np.diff(firsts, append=len(flaws))), shares[rows])
            shares[rows].cumsum(out=cumulative[rows])
            cumulative[rows] += groups.start

        all_in_threads(work, runs_of(starts, len(shares)))
        return cls(lineup.members, bounds, shares, cumulative)

    def spread(self, values: np.ndarray, count: int) -> np.ndarray:
        """The groups' values, shared among so many members by their flaws."""
        out, sizes = np.zeros(count), np.diff(self.bounds)

        def work(run: tuple[slice, slice]) -> None:
            groups, rows = run
            out[self.members[rows]] = values[groups].repeat(sizes[groups]) * self.shares[rows]

        all_in_threads(work, runs_of(self.bounds[:-1], len(self.members)))
        return out

    def draw(self, groups: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """A member of each, and its chance."""
        places = np.searchsorted(self.cumulative, groups + rng.random(len(groups)))
        places = np.clip(places, self.bounds[groups], self.bounds[groups + 1] - 1)
        return self.members[places], self.shares[places]


@dataclass(frozen=True, eq=False)
class Proposal:
    groups: _Groups
    boxes: np.ndarray
    scores: Scores

    @cached_property
    def chances(self) -> np.ndarray:
        """Of each box."""
        risk = np.sqrt(self.boxes["mean"]) * np.sqrt(self.boxes["peak"])
        parts = [self.boxes["flaws"] * part for part in (risk, np.sqrt(risk), self.boxes["nearby"], 1.0)]
        parts = [part if part.sum() > 1e-300 else parts[-1] for part in parts]
        return np.sum([share * part / part.sum() for share, part in zip(_PLACE_SHARES, parts, strict=True)], axis=0)

    def draw(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Members, points in their unit cubes, scores, and the weight of each for a unit of the cube."""
        chosen = np.searchsorted(np.cumsum(self.chances[:-1]), np.sort(rng.random(count)), side="right")
        boxes = self.boxes[chosen]
        members, shares = self.groups.draw(boxes["group"], rng)
        points = boxes["low"] + boxes["size"] * rng.random((count, 3))
        scores, ratios = self.scores.draw(count, rng)
        return members, points, scores, boxes["size"].prod(axis=1) / (self.chances[chosen] * shares) * ratios

    def by_member(self, values: np.ndarray, count: int) -> np.ndarray:
        """The boxes' values, shared among so many members by their flaws."""
        return self.groups.spread(np.bincount(self.boxes["group"], values), count)


@dataclass(frozen=True, eq=False)
class Search:
    """What the search found."""

    proposal: Proposal
    hazards: np.ndarray  # a rough one for each member
    peak: float  # the greatest probability that a flaw fails


def _whole_groups(lineup: Lineup, starts: np.ndarray, hottest: np.ndarray) -> np.ndarray:
    boxes = np.zeros(len(starts), _BOX)
    boxes["group"], boxes["member"] = np.arange(len(starts)), lineup.members[hottest]
    boxes["size"], boxes["flaws"] = 1.0, reduced_at(np.add, lineup.flaws, starts)
    return boxes


def even_proposal(lineup: Lineup, scattering: int) -> Proposal:
    """Plain sampling."""
    starts = np.zeros(1, int)
    boxes = _whole_groups(lineup, starts, lineup.hottest(starts))
    return Proposal(_Groups.of(lineup, starts), boxes, Scores.natural(scattering))


def search(body: Body, lives: FlawLives, lineup: Lineup, rtol: float, seed: int) -> Search:
    """It takes more pains for a smaller `rtol`."""
    searcher, rng = _Searcher(body, lives, lineup, rtol), np.random.default_rng([seed, 0])
    shift = np.zeros(len(lives.scattering))
    proposal = searcher.proposal(shift, Scores.natural(len(shift)))
    if len(shift):
        if not proposal.boxes["peak"].any():
            shift = searcher.nearest_failure(rng)
            proposal = searcher.proposal(shift, proposal.scores)
        shift = searcher.improve(replace(proposal, scores=Scores(shift[None], np.ones(1))), rng).scores.heaviest
        proposal = searcher.improve(searcher.proposal(shift, Scores.around(shift)), rng)
    boxes = proposal.boxes
    hazards = proposal.by_member(boxes["flaws"] * boxes["mean"], len(body.starts))
    return Search(proposal, hazards, float(boxes["peak"].max()))


@dataclass(eq=False)
class _Probes:
    """The rough probability that a flaw fails at points of the members. Each point is worked out once."""

    searcher: "_Searcher"
    shift: np.ndarray
    keys: np.ndarray = field(default_factory=lambda: np.empty(0, np.uint64))
    risks: np.ndarray = field(default_factory=lambda: np.empty(0))

    def at(self, members: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Also gives a number for each, which is the same for the same point."""
        points = self.searcher.body.plainest(members, points)
        keys = np.column_stack([members, points * 2 ** (_ROUNDS + 1)]).astype(np.uint64) @ _HASH
        distinct, same = np.unique(keys, return_inverse=True)
        rows, places = np.empty(len(distinct), np.int64), self.keys.searchsorted(distinct)
        rows[same] = np.arange(len(keys))
        is_new = places == self.keys.searchsorted(distinct, "right")
        if len(new := np.sort(rows[is_new])):
            risks = np.empty(len(keys))
            risks[new] = self._summed(members[new], np.clip(points[new], _INSET, 1 - _INSET))
            self.keys = np.insert(self.keys, places[is_new], distinct[is_new])
            self.risks = np.insert(self.risks, places[is_new], risks[rows[is_new]])
        return self.risks[self.keys.searchsorted(distinct)[same]], same

    def _summed(self, members: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Over the scatter, along the line through the shift."""
        distance = float(np.linalg.norm(self.shift))
        along = distance + np.array([-1.5, 0.0, 1.5]) if distance else np.zeros(1)
        scores = np.outer(along / (distance or 1), self.shift).repeat(len(members), axis=0)
        risks = self.searcher.failing(np.tile(members, len(along)), np.tile(points, (len(along), 1)), scores)[0]
        weights = np.exp(-(along**2) / 2) * (0.6 if distance else 1)
        return (weights[:, None] * risks.reshape(len(along), -1)).sum(axis=0)

    def over(self, boxes: np.ndarray, is_examined: np.ndarray) -> np.ndarray:
        """The boxes, with what their centres show, and the corners of those that are examined."""
        examined, count = boxes[is_examined], len(boxes)
        corners = examined["low"][:, None] + examined["size"][:, None] * _CORNERS
        members = np.concatenate([boxes["member"], examined["member"].repeat(len(_CORNERS))])
        risks, same = self.at(members, np.concatenate([boxes["low"] + boxes["size"] / 2, corners.reshape(-1, 3)]))
        boxes["mean"] = boxes["peak"] = boxes["nearby"] = risks[:count]
        boxes[is_examined] = self._with_corners(
            boxes[is_examined], *(each[count:].reshape(-1, 8) for each in (risks, same))
        )
        return boxes

    def _with_corners(self, boxes: np.ndarray, risks: np.ndarray, same: np.ndarray) -> np.ndarray:
        weights = 1 / (same[:, :, None] == same[:, None]).sum(axis=2)  # corners that meet count once
        boxes["mean"] = ((risks * weights).sum(axis=1) / weights.sum(axis=1) + 2 * boxes["mean"]) / 3
        boxes["peak"] = boxes["nearby"] = np.maximum(risks.max(axis=1), boxes["peak"])
        cubes = risks.reshape(-1, 2, 2, 2)
        changes = np.column_stack([abs(np.diff(cubes, axis=axis)).sum(axis=(1, 2, 3)) for axis in (1, 2, 3)])
        changes += 0.1 * boxes["peak"][:, None] * boxes["size"] * self.searcher.body.axes
        boxes["axis"] = changes.argmax(axis=1)
        return boxes


@dataclass(frozen=True, eq=False)
class _Searcher:
    body: Body
    lives: FlawLives
    lineup: Lineup
    rtol: float

    def proposal(self, shift: np.ndarray, scores: Scores) -> Proposal:
        probes = _Probes(self, shift)
        starts, boxes = self._grouped(probes, _GROUPS, _EXAMINED)
        if not boxes["peak"].any():  # that nothing fails is a strong claim
            starts, boxes = self._grouped(probes, 30 * _GROUPS, _GROUPS)
        groups = _Groups.of(self.lineup, starts)
        return Proposal(groups, self._halved(boxes, np.diff(groups.bounds) == 1, probes), scores)

    def _grouped(self, probes: _Probes, groups: int, most_stressed: int) -> tuple[np.ndarray, np.ndarray]:
        """Probe one cell for each group, and divide and examine the groups that hold the risk or lie next to it.

        Where the risk changes abruptly, as at a thin wall, that takes more rounds.
        """
        lineup, count = self.lineup, len(self.lineup.members)
        hottest = lineup.hottest(starts := lineup.groups(groups))
        is_probed = np.zeros(count, bool)  # at its corners too
        is_probed[hottest[np.argsort(-lineup.stresses[hottest])[: most_stressed if count > _GROUPS else count]]] = True
        for done in range(_MOST_ROUNDS + 1):
            progress.report("Looking for the risk", 0.0)
            is_examined, is_several = is_probed[hottest], np.diff(starts, append=count) > 1
            boxes = probes.over(_whole_groups(lineup, starts, hottest), is_examined)
            flaws, mean, peak = boxes["flaws"], boxes["mean"], boxes["peak"]
            if count <= _GROUPS or not peak.any():
                break
            riskiest = np.argsort(-peak, kind="stable")[:_RISKIEST]
            beside = lineup.nearby(starts, hottest[riskiest], peak[riskiest])
            boxes["nearby"] = np.maximum(peak, beside * (is_several | ~is_examined))
            doubt = flaws * (boxes["nearby"] - peak)
            is_sure = doubt.sum() <= (flaws * mean).sum() * np.clip(300 * self.rtol, 1, _MOST_DOUBT)
            if done == _MOST_ROUNDS or (is_sure and done >= _FEWEST_ROUNDS):
                break
            hoped = mean * np.where(lineup.is_at_surface[hottest], _SURFACE_GAIN, 1.0) + boxes["nearby"]
            promising = np.argsort(-flaws * hoped * ~is_examined, kind="stable")[:_EXAMINED]
            is_probed[hottest[promising]] = True
            pull = (flaws * np.sqrt(hoped) if done < _FEWEST_ROUNDS else doubt) * is_several
            starts = lineup.divided(starts, np.rint(pull / (pull.sum() or 1.0) * _MORE_GROUPS).astype(int))
            hottest = lineup.hottest(starts)
        return starts, boxes

    def _halved(self, boxes: np.ndarray, is_one_cell: np.ndarray, probes: _Probes) -> np.ndarray:
        """Halve the boxes in which the risk crowds into a small part, while that saves more samples than it probes."""
        before = len(probes.keys)
        for done in range(_ROUNDS):
            progress.report("Looking for the risk", done / _ROUNDS)
            likely = (boxes["flaws"] * boxes["mean"]).sum()
            waste = boxes["flaws"] * (boxes["peak"] - boxes["mean"]) * is_one_cell[boxes["group"]]
            if waste.sum() <= likely * max(2 * (len(probes.keys) - before) * self.rtol**2, 1.0):
                break
            chosen = np.flatnonzero(waste > waste.max() / 20)
            chosen = chosen[np.argsort(-waste[chosen], kind="stable")[:_SPLITS]]
            halves = np.repeat(boxes[chosen], 2)
            along = np.eye(3)[halves["axis"]]
            halves["size"] *= 1 - along / 2
            halves["low"][1::2] += (halves["size"] * along)[1::2]
            halves["flaws"] /= 2
            halves = probes.over(halves, np.ones(len(halves), bool))
            boxes[chosen] = halves[::2]
            boxes = np.concatenate([boxes, halves[1::2]])
        return boxes

    def failing(self, members: np.ndarray, points: np.ndarray, scores: np.ndarray) -> np.ndarray:
        """The probability that a flaw fails, and the flaws in a unit of the cube."""

        def work(rows: slice) -> None:
            places = self.body.at(members[rows], points[rows])
            chances = self.lives.of_dangerous_flaws(places, scores[rows], None).chances.sum(axis=2)
            # Where inspections find all, the curve without them still needs its samples.
            found[:, rows] = np.maximum(chances[0], 1e-6 * chances[-1]), places.flaws

        # An even number of jobs, which take turns at the points so that they are equally hard.
        found, jobs = np.empty((2, len(members))), 2 * -(-len(members) // (2 * self.lives.at_once(2048)))
        all_in_threads(work, [slice(first, None, jobs) for first in range(min(jobs, len(members)))])
        return found

    def nearest_failure(self, rng: np.random.Generator) -> np.ndarray:
        """The least unlikely scores, out to 12 deviations, with which a flaw fails in one of a few cells."""
        places = self.lineup.hottest(self.lineup.groups(_GROUPS))
        hottest = self.lineup.members[places[np.argsort(-self.lineup.stresses[places])]]
        cells = np.concatenate([hottest[:16], hottest[:: len(hottest) // 16 + 1]])
        ways = rng.standard_normal((24, len(self.lives.scattering)))
        ways /= np.linalg.norm(ways, axis=1, keepdims=True)
        cell, probe, way = np.indices((len(cells), len(_PROBES), len(ways))).reshape(3, -1)
        for distance in (1, 2, 3, 4, 5, 6, 8, 10, 12):
            failing = self.failing(cells[cell], np.clip(_PROBES[probe], _INSET, 1 - _INSET), distance * ways[way])[0]
            if failing.any():
                return (distance + 0.5) * ways[np.bincount(way, failing).argmax()]
        return np.zeros(ways.shape[1])

    def improve(self, proposal: Proposal, rng: np.random.Generator) -> Proposal:
        """Move the scores towards the failures, by the cross-entropy method."""
        for _ in range(3):
            members, points, scores, weights = proposal.draw(_PILOT, rng)
            weights = weights * self.failing(members, points, scores).prod(axis=0)
            if weights.any():
                proposal = replace(proposal, scores=proposal.scores.fitted(scores, weights / weights.max()))
        return proposal
