"""`flaws`: from the options to the sampler, and from its sums to the risk."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial, reduce
from operator import add, and_
from pathlib import Path
from typing import Any

import numpy as np

from fepost.assessments.flaws.allowable import allowable_figures, whole_assembly
from fepost.assessments.flaws.drawn import drawn_hazards
from fepost.assessments.flaws.hot_spots import critical_flaw
from fepost.assessments.flaws.options import FlawsOptions
from fepost.assessments.flaws.preparation import Prepared, prepare
from fepost.assessments.flaws.run import Run, run_of
from fepost.assessments.flaws.sampling import SampledHazard
from fepost.assessments.flaws.sensitivity import draw_responses, response_figures, save_responses
from fepost.assessments.flaws.trend import SampledTrend
from fepost.assessments.flaws.validity import validity_warnings
from fepost.assessments.public import assessment, subject_of
from fepost.kernels import all_in_threads, elementwise
from fepost.kernels.passes import total
from fepost.part.checks import check_inverted
from fepost.part.loading import Loading
from fepost.part.mesh_error.check import check_stress
from fepost.part.provenance import Provenance
from fepost.results.hazard_map import HazardMap, map_of, per_size
from fepost.results.risk import ENDINGS, Risk, probability
from fepost.writers.files import check_output
from fepost.writers.summary import Figure, number

_UNSEEN = 1.1  # times the hazard, from which a detection table's first row matters


class FlawsRisk(Risk):
    """The probability that a flaw breaks the part within the cycles, and where."""

    standard_error: float
    probability_given_flaw: float
    expected_flaws: float
    probability_without_nucleation: float
    probability_without_inspection: float
    probability_without_nucleation_or_inspection: float
    annual_risk: float
    allowable_cycles: float | None
    samples: int
    converged: bool
    volume_hazard: float
    surface_hazard: float
    surface_size: float
    sensitivities: list[dict[str, Any]]

    @property
    def shown_figures(self) -> list[Figure]:
        figures = [figure for figure in super().shown_figures if figure.key != "sensitivities"]
        return figures + (response_figures(self.sensitivities) if len(self.sensitivities) > 1 else [])

    def save_output(self, option: str, path: Path) -> None:
        if option == "sensitivity":
            check_output(path, ENDINGS[option], self.provenance.files)
            save_responses(path, self.sensitivities)
        else:
            super().save_output(option, path)

    def further_pictures(self) -> list[tuple[str, Any]]:
        caption = "How the hazard responds to each input that scatters."
        return [(caption, draw_responses(self.sensitivities))] if len(self.sensitivities) > 1 else []


@assessment(FlawsOptions, FlawsRisk, whole_assembly)
def flaws(loading: Loading, options: FlawsOptions, provenance: Provenance) -> Risk:
    """The probability that a flaw in the material grows until the part breaks.

    Examples
    --------
    >>> with open("forging.toml", "w") as file:
    ...     print("density = 1e-8", file=file)
    ...     print('diameter = { distribution = "lognormal", median = 1.0, sigma = 0.5 }', file=file)
    >>> paris = {"growth_coefficient": 5e-9, "growth_exponent": 3.1, "toughness": 90}
    >>> risk = fepost.flaws("meshes/faa-ring.frd", flaws="forging.toml", cycles=20000, **paris)
    >>> print(f"{risk.failure_probability:.0e}")
    4e-03
    """
    sources, life = prepare(loading, options, provenance), options.life
    provenance.resolved["cycles"] = life, "the missions' counts"

    def runs_for(cycles: float) -> list[Run]:
        runs: list[Run] = []
        for prepared in sources:
            if runs and runs[-1].sampled.interrupted:
                raise KeyboardInterrupt  # a sum without the surface is no estimate
            runs.append(run_of(prepared, replace(prepared.lives, cycles=cycles), options))
        return runs

    def sample(cycles: float) -> SampledHazard:
        return reduce(add, (run.sampled for run in runs_for(cycles)))

    runs = runs_for(life)
    sampled = reduce(add, (run.sampled for run in runs))
    hazard, error = sum(run.hazard for run in runs), float(np.hypot.reduce([run.error for run in runs]))
    # Beside the other, a source whose own samples did not settle may be too small to matter.
    is_precise = len(runs) > 1 and error <= options.rtol * hazard
    is_settled = not sampled.interrupted and (
        is_precise or all(run.sampled.converged or not run.hazard for run in runs)
    )
    for prepared, run in zip(sources, runs, strict=True):
        check_inverted(prepared.part, run.hazards, prepared.inverted)
    provenance.warn(*_warnings(options, runs, sampled, hazard, error, is_settled))
    figures = [
        *allowable_figures(options, sampled, sample, provenance),
        Figure("samples", "Samples", sampled.count, in_sum=add),
        Figure("converged", "Tolerance met", is_settled, in_sum=and_),
    ]
    maps = {
        each.part.domain.is_surface: _map(loading, each, run, figures) for each, run in zip(sources, runs, strict=True)
    }
    expected, variants = sum(total(each.flaws) for each in sources), sources[0].lives.variants
    drawn = [
        drawn_hazards(each.body, each.lives, run.proposal, options, run.hazard)
        for each, run in zip(sources, runs, strict=True)
    ]
    risk = Risk(
        subject_of(sources[0].part, loading),
        provenance,
        volume=maps.get(False),
        surface=maps.get(True),
        circumstance=f"within {number(life)} cycles",
        trend=SampledTrend(sampled, variants, life, options.starts_per_year, hazard, error, expected),
        interrupted=sampled.interrupted,
        drawn=() if sampled.interrupted else sum(drawn, ()),
    )
    return risk.explained(partial(critical_flaw, sources[0]))


def _warnings(
    options: FlawsOptions, runs: list[Run], sampled: SampledHazard, hazard: float, error: float, is_settled: bool
) -> Iterator[str]:
    if not hazard:
        yield (
            f"No flaw breaks the part within {number(options.life)} cycles, not even the largest in the worst place "
            "and the weakest material."
        )
    elif not is_settled and (bounds := [run.sampled.count for run in runs if run.is_bound]):
        yield (
            f"None of {bounds[0]:,} samples failed, so the probability is an upper bound, at 95 % confidence; "
            f"{'use --sampling importance' if options.sampling == 'plain' else 'raise --max-samples'}."
        )
    elif not is_settled and not sampled.interrupted:
        yield (
            f"The {sampled.count:,} samples ended before the tolerance {options.rtol:g} was met: the standard error is "
            f"about {error / hazard:.2g} of the hazard; raise --max-samples."
        )
    if sampled.interrupted:
        cause = ", since the Dask scheduler was lost" if sampled.cluster_lost else ""
        yield f"Interrupted{cause}: this is the estimate after {sampled.count:,} samples, short of the tolerance."
    if sampled.unseen > _UNSEEN * hazard:
        yield (
            "Cracks below a detection table's first row are taken to be found as often as those at it. If none were "
            f"found, the probability would be {probability(sampled.unseen):.2g}; extend the table down to an area "
            "where the probability of detection is 0."
        )
    yield from validity_warnings(sampled.outside / (sampled.so_far[0, -1] or 1.0), error / (hazard or 1.0))


def _map(loading: Loading, prepared: Prepared, run: Run, figures: list[Figure]) -> HazardMap:
    """Also checks the mesh, under the hardest mission."""
    part, histories = prepared.part, prepared.body.histories
    domain, hazards = part.domain, elementwise(lambda some: some / part.options.symmetry, run.hazards)
    hardest = int(np.argmax([history.largest for history in histories]))
    spots = check_stress(part, loading.missions[hardest], histories[hardest].cases, run.hazards, prepared.sizes)
    hazard, size = all_in_threads(domain.by_node, [hazards, prepared.sizes])
    arrays = {"hazard_density": per_size(hazard, size), "equivalent_stress": prepared.peak_stress}
    return map_of(domain, hazards, prepared.sizes, arrays, figures=figures, spots=spots)
