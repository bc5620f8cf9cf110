"""One cheap pass over every member of a domain: its size, its handedness, and bounds on what it can hold."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fepost.kernels import all_in_threads, chunks, in_threads_that_help
from fepost.kernels.queues import queues
from fepost.kernels.routines import Routine
from fepost.quadrature.compiled import is_large, routine_of, sources_of
from fepost.quadrature.domain import Domain, cells_behind
from fepost.quadrature.estimates import LARGEST_DENSITY
from fepost.quadrature.integrand import Integrand
from fepost.quadrature.pieces import Pieces, batch_size, gauss_stencil, size_order, weighted
from fepost.quadrature.sweeps import FOLDED, Survey, survey_members
from fepost.quadrature.tiles import NO_ROUTINE, Workspace, elements_of, in_tiles, points_of

_TITLE = "Surveying the cells"
_POINTS_IN_A_STEP = 16_000


def survey(domain: Domain, integrand: Integrand | None = None, may_compile: bool = True) -> Survey:
    """`may_compile` says that the routine of the integrand's bounds, if there is one, can be trusted."""
    count, bounded = domain.bounds[-1], integrand if integrand and integrand.bounds else None
    estimates = (np.empty(count if bounded else 0) for _ in range(5))
    surveyed = Survey(np.empty(count), np.empty(count, np.int8), np.zeros(count, bool), *estimates)
    bounds = routine_of(bounded.bounds, domain, bounded.fields) if bounded and may_compile else None
    is_compiled = is_large(domain) and (bounds is not None or not bounded)
    jobs: list[Callable[[], None]] = []
    for number, patch in enumerate(domain.patches):
        if is_compiled:
            jobs += _compiled_jobs(domain, number, bounded, bounds, surveyed)
        else:
            batches = chunks(len(patch), batch_size(bounded.fields if bounded else {}, 2))
            jobs += [partial(_survey_batch, domain, number, bounded, surveyed, rows) for rows in batches]
    (all_in_threads if is_compiled else in_threads_that_help)(lambda job: job(), jobs, _TITLE)
    return surveyed


def _compiled_jobs(
    domain: Domain, number: int, integrand: Integrand | None, bounds: Routine | None, surveyed: Survey
) -> list[Callable[[], None]]:
    patch = domain.patches[number]
    stencil, weights = gauss_stencil(patch.shape, size_order(patch))
    fields = sources_of(integrand and integrand.bounds, integrand.fields if integrand else {})
    elements = elements_of(domain, number, fields, False)
    geometry = elements, points_of(stencil, False), weights.dense[0], not domain.is_surface
    law = bounds.as_numbers if bounds else NO_ROUTINE, bool(integrand and integrand.jumps)
    workspace = Workspace(elements, len(stencil))

    def work(queue: np.ndarray) -> None:
        survey_members(*geometry, *law, workspace.scratch, surveyed, queue)

    return [partial(work, queue) for queue in queues(len(patch), in_tiles(_POINTS_IN_A_STEP / max(len(stencil), 8)))]


def _survey_batch(domain: Domain, number: int, integrand: Integrand | None, surveyed: Survey, rows: slice) -> None:
    patch, first = domain.patches[number], domain.bounds[number]
    members = slice(first + rows.start, first + rows.stop)
    pieces = Pieces(domain, patch, rows, integrand.fields if integrand else {})
    stencil, weights = gauss_stencil(patch.shape, size_order(patch))
    measure = pieces.measure(stencil, signed=not domain.is_surface)
    right, left = measure.max(axis=0) > 0, measure.min(axis=0) < 0
    surveyed.hands[members] = np.where(right & left, FOLDED, right.view(np.int8) - left.view(np.int8))
    surveyed.sizes[members] = sizes = weighted(weights, np.abs(measure, out=measure))[0]
    if integrand is None or integrand.bounds is None:
        return
    density, level = integrand.bounds(pieces)
    low, centre, high = density.low, density.centre, np.minimum(density.high, LARGEST_DENSITY)
    surveyed.zone_sizes[members] = surveyed.zone_errors[members] = sizes
    if level is not None:
        inside = level.centre >= 0
        surveyed.zone_sizes[members] *= inside
        surveyed.zone_errors[members] *= (level.low < 0) & (level.high >= 0)
        if integrand.jumps:
            low, centre, high = low * (level.low >= 0), centre * inside, high * (level.high >= 0)
    surveyed.values[members] = sizes * centre
    surveyed.errors[members] = sizes * np.maximum(high - centre, centre - low)
    surveyed.ceilings[members] = high


def inverted_members(domain: Domain, handedness: np.ndarray) -> np.ndarray:
    """The members that are folded, or whose Jacobian has the opposite sign to most in their block.

    A block that is left-handed throughout is not inverted. A cell with several faces counts once.
    """
    if domain.is_surface:  # a face is judged by the cell that it belongs to
        owners = cells_behind(domain)
        return inverted_members(owners, survey(owners).hands)
    if (lowest := handedness.min()) == (highest := handedness.max()) != FOLDED:
        return np.empty(0, np.int64)
    inverted = handedness == FOLDED
    if lowest < 0 < highest:
        sections = domain.mesh.sections
        for patch, first in zip(domain.patches, domain.bounds, strict=False):
            members = slice(first, first + len(patch))
            hand, once = handedness[members] * ~inverted[members], np.unique(patch.cells, return_index=True)[1]
            blocks = np.zeros(len(patch), int) if sections is None else sections[patch.cells] - sections.min()
            inverted[members] |= hand * np.where(np.bincount(blocks[once], hand[once]) >= 0, 1, -1)[blocks] < 0
    return np.flatnonzero(inverted)
