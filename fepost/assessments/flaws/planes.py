"""The planes on which a flaw is tried. Its life is the shortest of them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fepost.assessments.flaws.body import Places
from fepost.assessments.flaws.gradients import MeshGradients, ResidualLayer
from fepost.assessments.flaws.mix import PlaneLoads
from fepost.assessments.flaws.resistance import Draw, Resistance
from fepost.assessments.flaws.sizes import LARGEST
from fepost.assessments.flaws.tip_sites import tip_sites
from fepost.kernels import kernel
from fepost.kernels.vectors import dot, vector
from fepost.mechanics.fracture.crack_events import CUT_THROUGH
from fepost.mechanics.fracture.crack_growth import INFINITE_BODY, Growth, Sites, delay_cuts, grow
from fepost.mechanics.fracture.crack_planes import candidate_planes
from fepost.mechanics.fracture.growth_terms import growth_at, ln
from fepost.mechanics.fracture.stress_intensity import EMBEDDED
from fepost.mechanics.fracture.tip_growth import NO_TABLES, TipSites
from fepost.mechanics.tensors import max_principal, normal_stress
from fepost.mesh.lines import lines_through
from fepost.mesh.rays import Boundary

# A plane at the angle θ to another may have up to 1 + this × sin²θ times its K for the same stress, by meeting a
# corner where the other meets no surface.
_SURFACE_GAIN = 0.8
_TIE = 1e-3
_HARDLY_GROWN = 1.5  # times the first area


@dataclass(frozen=True, eq=False)
class Planes:
    """Each place has one plane or more, which follow each other."""

    places: np.ndarray  # the place of each
    normals: np.ndarray
    sites: Sites
    loads: PlaneLoads
    tips: TipSites | None = None  # where the stress ratio, or the law, changes with a crack's size

    @cached_property
    def firsts(self) -> np.ndarray:
        return self.places.searchsorted(np.arange(self.places[-1] + 1))

    def worst(self, lives: np.ndarray) -> np.ndarray:
        """The plane with the shortest life, (places, flaws), from the lives on all of them, (planes, flaws)."""
        worst, ranks = self.firsts[:, None].repeat(lives.shape[1], 1), np.arange(len(lives)) - self.firsts[self.places]
        flaws = np.arange(lives.shape[1])
        for rank in range(1, ranks.max() + 1):  # few places have many planes
            places = self.places[planes := (ranks == rank).nonzero()[0]]
            worst[places] = np.where(lives[planes] < lives[worst[places], flaws], planes[:, None], worst[places])
        return worst

    def grow(
        self,
        site_of: np.ndarray,
        radii: np.ndarray,
        aspects: np.ndarray | None,
        kind: int,
        horizon: float,
        marks: np.ndarray | None = None,
    ) -> Growth:
        """Of cracks whose half-axes have the product `radii`² and the ratio `aspects`, or else are circles."""
        a, c = (radii, None) if aspects is None else (radii * np.sqrt(aspects), radii / np.sqrt(aspects))
        if self.tips is None:
            growth = grow(self.sites, a, c, site_of=site_of, kind=kind, horizon=horizon, marks=marks)
            delay_cuts(*self.sites.for_kernels, site_of, radii, growth.ending, float(horizon), growth.life)
            return growth
        growth = self.tips.grow(a, c, site_of=site_of, kind=kind, horizon=horizon, marks=marks)
        cut = np.flatnonzero(growth.ending == CUT_THROUGH)
        if len(cut := cut[growth.area[cut, -1] < _HARDLY_GROWN * np.pi * radii[cut] ** 2 / 2**kind]):
            least = self.tips.least_life_to_cut(radii[cut], site_of[cut])
            growth.life[cut] = np.maximum(growth.life[cut], np.where(least > horizon, np.inf, least))
        return growth


@dataclass(frozen=True, eq=False)
class CrackModel:
    """What a crack feels besides the stress at its centre. Without `boundary`, it lies in an infinite body."""

    resistance: Resistance
    boundary: Boundary | None = None
    gradients: MeshGradients | None = None
    residual: ResidualLayer | None = None

    def planes_at(self, places: Places, draw: Draw, kind: int = EMBEDDED) -> Planes:
        """A flaw that starts in the surface lies square to it."""
        boundary, outward = self.boundary, np.zeros((len(places.points), 2, 3))
        if boundary is not None:
            toughness = draw("crack_growth", "toughness", places.temperature)
            critical = (toughness / np.maximum(max_principal(places.tensors).T, 1e-100)).min(axis=1)
            outward = boundary.nearest(places.points, _radius_at(critical), places.half_plate)
        at, normals = _candidates(places, outward, kind != EMBEDDED)
        loads = PlaneLoads(places.mix, _across(places.tensors[:, :, at], normals), places.temperature[at])
        sites = self.resistance.sites(draw.at(at), loads, INFINITE_BODY)
        # A residual stress acts less on a plane that is oblique to the surface.
        gain = _SURFACE_GAIN * (bool(boundary) + bool(self.residual))
        kept = _not_outdone(at, normals, np.ascontiguousarray(sites.terms, float), ln(sites.critical), gain)
        at, normals, sites, loads = at[kept], normals[kept], sites.at(kept), loads.at(kept)
        gradients, residual = NO_TABLES, None
        if boundary is not None:
            points, half_plate = places.points[at], places.half_plate[at]
            sections = boundary.oriented_sections(
                points, normals, outward[at, 0], _radius_at(sites.critical), half_plate
            )
            sites = replace(sites, section=sections[:, :4])
            if self.gradients or self.residual:
                lines = lines_through(boundary, points, normals, sections, half_plate)
                gradients = self.gradients.tables(boundary, lines, half_plate) if self.gradients else gradients
                residual = (self.residual, self.residual.along(lines)) if self.residual else None
        if self.resistance.is_sum_of_powers and not (self.gradients or self.residual):
            return Planes(at, normals, sites, loads)
        cases = _across(places.cases[:, :, at], normals)
        tips = tip_sites(self.resistance, draw.at(at), loads, cases, sites, gradients, residual)
        return Planes(at, normals, sites, loads, tips)


def _across(tensors: np.ndarray, normals: np.ndarray) -> np.ndarray:
    stress = normal_stress(tensors, normals.T).T
    # Uniaxial compression leaves a tension of round-off in a file's single precision.
    stress[abs(stress) < 1e-6 * abs(tensors).max(axis=(0, 1))[:, None]] = 0.0
    return stress


def _candidates(places: Places, outward: np.ndarray, is_in_surface: bool) -> tuple[np.ndarray, np.ndarray]:
    """The place and the normal of the planes that any of the missions asks for."""
    history, mix, up = places.tensors.transpose(2, 1, 0), places.mix, outward[:, 0]
    if is_in_surface:
        history = _within_surface(history, up)
    each = [
        candidate_planes(history[:, instants], outward, is_proportional)
        for instants, is_proportional in zip(mix.instants, mix.is_proportional, strict=True)
    ]
    at, normals = map(np.concatenate, zip(*each, strict=True))
    order = at.argsort(kind="stable")
    at, normals = at[order], normals.take(order, 0)
    if is_in_surface:
        normals = np.cross(up[at], np.cross(normals, up[at]))
        lost = np.linalg.norm(normals, axis=1) < 1e-3  # where nothing within the surface is in tension
        normals[lost] = np.cross(up[at[lost]], np.eye(3)[abs(up[at[lost]]).argmin(axis=1)])
        normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    return at, normals


def _within_surface(history: np.ndarray, up: np.ndarray) -> np.ndarray:
    """The stress without its parts across the surface, (places, instants, 6)."""
    flatten = (np.eye(3) - up[:, :, None] * up[:, None])[:, None]
    matrices = flatten @ history[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]] @ flatten
    return matrices[..., [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]


def _radius_at(k: np.ndarray) -> np.ndarray:
    """Of the circle whose K is k times the stress, in mm."""
    return np.minimum(250 * np.pi * np.minimum(k, 1e3) ** 2, LARGEST)


@kernel
def _not_outdone(
    places: np.ndarray, normals: np.ndarray, terms: np.ndarray, critical: np.ndarray, gain: float
) -> np.ndarray:
    """The planes that may be the worst: no other both grows and breaks a crack sooner, whatever the surfaces add."""
    kept, count, end = np.empty(len(places), np.int64), 0, 0
    while end < len(places):
        first, before = end, count
        while end < len(places) and places[end] == places[first]:
            end += 1
        for one in range(first, end):
            is_outdone = False
            for other in range(first, end):
                if other == one or is_outdone:
                    continue
                advantage = math.log1p(gain * (1 - dot(vector(normals, one, 0), vector(normals, other, 0)) ** 2))
                advantage += -_TIE if other < one else _TIE  # of two that are alike, the first stays
                is_outdone = critical[one] - advantage >= critical[other]
                for size in range(3):  # ln k, from where the crack runs down to where it spends its life
                    k = min(critical[other], 10.0) - size
                    is_outdone = is_outdone and growth_at(terms, one, k + advantage) <= growth_at(terms, other, k)
            kept[count] = one
            count += not is_outdone
        if count == before:
            kept[count], count = first, count + 1
    return kept[:count]
