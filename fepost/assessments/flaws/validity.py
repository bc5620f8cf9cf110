"""Warnings that the cracks which carry the risk lie outside what the model assumes."""

from collections.abc import Iterator

import numpy as np

from fepost.assessments.flaws.body import Body
from fepost.assessments.flaws.lives import Failures, FlawLives
from fepost.assessments.flaws.notches import OVERSTATED, is_deep_in_notch
from fepost.mechanics.tensors import normal_stress

PICKS = 256  # flaws of each batch that are looked at, drawn by their hazard
_MATTERS = 0.2  # of the hazard
_STEEP = 0.1  # the change of stress over a crack's radius
_CROWDED = 0.05  # the chance that a crack has another flaw within two of its diameters

WARNINGS = (
    "{} comes from cracks that are large against the section: they cut through it before they reach the toughness, "
    "which counts as failure.",
    "{} comes from cracks that are large against the stress gradient: "
    f"the stress changes by more than {_STEEP:.0%} over their radius, and is taken at their centre; "
    "use --crack gradient.",
    "{} comes from cracks that are large against the section; use --crack auto.",
    "{} comes from flaws below the exceedance curve's first row, where its slope is continued; extend the curve.",
    "{} comes from cracks so near to other flaws that they would interact, which the model leaves out.",
    f"{{}} comes from cracks that spend half their lives {OVERSTATED}",
)


def shares_outside(
    body: Body, lives: FlawLives, members: np.ndarray, points: np.ndarray, failures: Failures, hazards: np.ndarray
) -> np.ndarray:
    """For each of `WARNINGS`, its share of a batch's `hazards`, which are (places, flaws) as the failures are."""
    so_far = np.cumsum(hazards)
    if not so_far[-1]:
        return np.zeros(len(WARNINGS))
    picks = np.searchsorted(so_far, (np.arange(PICKS) + 0.5) / PICKS * so_far[-1])
    picked = np.unravel_index(picks, hazards.shape)
    members, points, cracks, diameters = (
        members[picked[0]],
        points[picked[0]],
        failures.cracks,
        failures.diameters[picked],
    )
    # Most of a life passes while the crack is nearer its first size than its last.
    radius = np.sqrt(diameters / 2 * np.maximum(np.sqrt(cracks.final_area[picked] / np.pi), diameters / 2))
    near = np.pi * (4 * radius) ** 2 * (1 if body.solid else 16 / 3 * radius)  # an area, or a volume
    outside = (
        cracks.cuts_through[picked],
        radius * (0 if lives.model.gradients else _gradient(body, members, points, cracks.normals[picked])) > _STEEP,
        2 * radius > (body.thinnest / 2 if lives.model.boundary is None else np.inf),
        lives.flaws.sizes.exceeding(diameters) > 1 + 1e-9,
        body.densities[members] * near > _CROWDED,
        _in_notches(body, lives, members, points, cracks.normals[picked], diameters / 2, radius),
    )
    return np.mean(outside, axis=1)


def validity_warnings(shares: np.ndarray, relative_error: float) -> Iterator[str]:
    """The shares come from the samples that gave the hazard, so they are known about as well as it is."""
    for share, warning in zip(shares, WARNINGS, strict=True):
        if share > _MATTERS:
            rounded = f"About {round(share, 1):.0%} of the hazard" if share < 0.95 else "Nearly all of the hazard"
            yield warning.format(rounded if relative_error <= 0.05 else "Much of the sampled hazard")


def _in_notches(
    body: Body,
    lives: FlawLives,
    members: np.ndarray,
    points: np.ndarray,
    normals: np.ndarray,
    first: np.ndarray,
    middle: np.ndarray,
) -> np.ndarray:
    """`middle` is the geometric mean of the first radius and the last."""
    if lives.model.gradients is None or lives.model.boundary is None:
        return np.zeros(len(first), bool)
    places, at_half_life = body.at(members, points), 4 * first / (1 + first / middle) ** 2  # for Paris's n = 3
    return is_deep_in_notch(lives.model.boundary, places.points, normals, at_half_life, places.half_plate)


def _gradient(body: Body, members: np.ndarray, points: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """|∇σ|/σ of the peak stress across the cracks' planes, by differences within each cell."""
    if body.solid:  # a face shows no gradient into the part, but the element behind it does
        body, behind = body.solid
        members, points = behind[members], np.full(points.shape, 0.5)
    moves = 0.01 * np.eye(4, 3, -1)[:, None] * np.where(points < 0.5, 1, -1)
    places = body.at(np.tile(members, 4), (points + moves).reshape(-1, 3))
    peaks = normal_stress(places.tensors, np.tile(normals.T, 4)).max(axis=0).reshape(4, -1)
    positions = places.points.reshape(4, -1, 3)
    slopes = np.linalg.pinv((positions[1:] - positions[0]).swapaxes(0, 1), 1e-8) @ (peaks[1:] - peaks[0]).T[..., None]
    return np.linalg.norm(slopes, axis=(1, 2)) / np.maximum(peaks[0], 1e-30)
