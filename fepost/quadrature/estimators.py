"""How a batch gets its estimates: in compiled calls where the integrand has routines, or else on arrays."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from fepost.kernels import all_in_threads, chunks, in_threads_that_help
from fepost.kernels.queues import queues
from fepost.kernels.routines import Routine
from fepost.mesh.shapes import Shape
from fepost.quadrature import estimates
from fepost.quadrature.compiled import Sources, checked_routine, routine_of, sources_of
from fepost.quadrature.domain import Domain
from fepost.quadrature.integrand import Integrand
from fepost.quadrature.pieces import Pieces, Stencil, batch_size, gauss_stencil, size_order
from fepost.quadrature.sweeps import Batch, Survey, apply_rules, cut_to_zone
from fepost.quadrature.tiles import NO_ROUTINE, Workspace, elements_of, in_tiles, points_of

_POINTS_IN_A_STEP = 20_000

_Jobs = list[Callable[[], bool]]


class Routines(NamedTuple):
    density: Routine
    level: Routine | None
    bounds: Routine | None


def routines_of(domain: Domain, integrand: Integrand) -> Routines | None:
    """None unless every function of the integrand has its routine, and they all read the same fields."""
    fields, functions = integrand.fields, [f for f in (integrand.density, integrand.level, integrand.bounds) if f]
    if len({tuple(getattr(function, "widths", ())) for function in functions}) > 1:
        return None
    if (density := checked_routine(integrand.density, domain, fields)) is None:
        return None
    level, bounds = checked_routine(integrand.level, domain, fields), routine_of(integrand.bounds, domain, fields)
    if (integrand.level and not level) or (integrand.bounds and not bounds):
        return None
    return Routines(density[0], level[0] if level else None, bounds)


@dataclass(frozen=True, eq=False)
class Estimator:
    """Of the integral over the zone, or of the zone's size."""

    domain: Domain
    integrand: Integrand
    routines: Routines | None
    survey: Survey
    is_of_size: bool
    _workspaces: dict[tuple[Shape, bool, int], Workspace] = field(default_factory=dict)

    @property
    def cuts(self) -> bool:
        """Whether pieces are cut along the zone's border."""
        return self.is_of_size or (self.integrand.level is not None and self.integrand.jumps)

    @cached_property
    def _sources(self) -> Sources:
        return sources_of(self.integrand.density, self.integrand.fields)

    def fill_in(self, batches: list[tuple[int, Batch]], title: str) -> None:
        """The estimates of these batches, each with the number of its patch."""
        if self.routines:
            sweeps = [self._sweeps(self.routines, *each) for each in batches]
            stages = ([job for jobs in stage for job in jobs] for stage in zip(*sweeps, strict=True))
            if all(all(all_in_threads(lambda job: job(), jobs, title)) for jobs in stages):
                return
        # The plain path also takes over where a density is not finite, since it names the elements in its error.
        jobs = []
        for number, batch in batches:
            points = len(estimates.rule_pair(self.domain.patches[number].shape, batch.order)[0])
            parts = chunks(len(batch.members), batch_size(self.integrand.fields, points))
            jobs += [(number, batch.part(rows)) for rows in parts]
        in_threads_that_help(lambda job: self._on_arrays(*job), jobs, title)

    def _on_arrays(self, number: int, batch: Batch) -> None:
        domain, integrand, is_split = self.domain, self.integrand, len(batch.paths) > 0
        rows = batch.members - domain.bounds[number]
        pieces = Pieces(domain, domain.patches[number], rows, integrand.fields, batch.paths if is_split else None)
        with np.errstate(over="ignore", invalid="ignore"):  # what is not finite is refused by name
            if self.is_of_size:
                estimate = estimates.zone_size(pieces, integrand)
            else:
                ceiling = self.survey.ceilings[batch.members] if integrand.bounds and not is_split else None
                estimate = estimates.by_rules(pieces, integrand, batch.order, ceiling)
        slots = slice(None) if is_split else batch.members
        batch.values[slots], batch.orders[slots] = estimate.value, batch.order
        batch.errors[slots] = estimate.error + batch.border_weight * estimate.border_error
        if self.cuts:
            batch.borders[slots] = estimate.border_error

    def _sweeps(self, routines: Routines, number: int, batch: Batch) -> tuple[_Jobs, _Jobs]:
        """The jobs that apply the rules, and those that then cut along the border. Each says whether all is finite."""
        patch, is_split = self.domain.patches[number], len(batch.paths) > 0
        elements = elements_of(self.domain, number, self._sources, is_split)
        density, level, bounds = (routine.as_numbers if routine else NO_ROUTINE for routine in routines)

        def jobs(sweep: Callable[..., bool], stencil: Stencil, *arguments: object) -> _Jobs:
            if (kind := (patch.shape, is_split, len(stencil))) not in self._workspaces:
                self._workspaces[kind] = Workspace(elements, len(stencil))
            points, workspace = points_of(stencil, is_split), self._workspaces[kind]

            def work(queue: np.ndarray) -> bool:
                return sweep(elements, points, *arguments, workspace.scratch, batch, queue)

            step = in_tiles(_POINTS_IN_A_STEP / (len(stencil) * routines.density.cost + 300 * is_split + 4))
            return [partial(work, queue) for queue in queues(len(batch.members), step)]

        if self.is_of_size:
            stencil, weights = gauss_stencil(patch.shape, size_order(patch))
            density, rules = NO_ROUTINE, (weights.dense * [[1.0], [0.0]], NO_ROUTINE, NO_ROUTINE)
        else:
            stencil, weights = estimates.rule_pair(patch.shape, batch.order)
            rules = weights.dense, density, bounds
        applying = jobs(apply_rules, stencil, *rules, self.survey)
        if not self.cuts:
            return applying, []
        lattice, fine, coarse, sags = estimates.lattice(patch.shape)
        return applying, jobs(cut_to_zone, lattice, (fine, coarse), sags.sparse, (level, density, bounds))
