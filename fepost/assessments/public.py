"""How a calculation becomes the one function that scripts, the command line, job files and ParaView all use.

Such a function has the attributes `options`, the class that states its options; `result`, the class that it returns;
`about`, its description; and `run(source, given)`, which is the function itself, but names flags in its errors.
"""

import inspect
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

from fepost.assessments.by_set import Assembly
from fepost.assessments.help_text import describe
from fepost.assessments.record import command, settings
from fepost.options import Options, checked, naming_keywords
from fepost.part.cut_planes import asks_for_auto, unnamed_plane_warnings, with_planes_named
from fepost.part.loading import Loading, loading_of
from fepost.part.options import CommonOptions, ModelOptions
from fepost.part.part import Part
from fepost.part.provenance import Provenance
from fepost.part.regions import one_material_warnings
from fepost.readers import Results, read
from fepost.results.outcome import OUTPUTS, Outcome, files_named
from fepost.results.risk import ENDINGS, Risk, Subject, write_attachment
from fepost.writers.files import check_output
from fepost.writers.summary import Figure

SomeOptions = TypeVar("SomeOptions", bound=ModelOptions)
SomeRisk = TypeVar("SomeRisk", bound=Risk)
SomeOutcome = TypeVar("SomeOutcome", bound=Outcome)
Assess = Callable[[Loading, SomeOptions, Provenance], Risk]
Whole = Callable[[Assembly], Risk]

RESULTS = "A results file, a list of a deck and its tables, a `Model`, or a pyvista or meshio mesh."


def assessment(
    kind: type[SomeOptions], result: type[SomeRisk], whole: Whole = Assembly.risk
) -> Callable[[Assess[SomeOptions]], Callable[..., SomeRisk]]:
    """Turn `assess(loading, options, provenance)` into `assess(results, **options)`.

    `result` is a class of `Risk` whose annotations list the summary's keys. Where each set has its own material,
    the sets' risks are added. `whole` does that, for an assessment whose sets must first agree on something.
    """

    def decorate(assess: Assess[SomeOptions]) -> Callable[..., SomeRisk]:
        def run(results: Results, given: dict[str, Any], is_gated: bool = False) -> SomeRisk:
            return run_assessment(assess, results, checked(kind, given), result, is_gated, whole)

        def public(results: Results, **given: Any) -> SomeRisk:
            with naming_keywords(kind):
                return run(results, given)

        vars(public)["run"] = run
        return describe(public, assess, kind, result, {"results": RESULTS})

    return decorate


def calculation(
    kind: type[Options], result: type[SomeOutcome], source_help: str
) -> Callable[[Callable[[Any, Any], Outcome]], Callable[..., SomeOutcome]]:
    """Turn `work(source, options)` into `work(source, **options)`, which also writes the files that they name."""

    def decorate(work: Callable[[Any, Any], Outcome]) -> Callable[..., SomeOutcome]:
        first = next(iter(inspect.signature(work).parameters.values())).replace(default=None)

        def run(source: Any, given: dict[str, Any]) -> SomeOutcome:
            files = files_named(options := checked(kind, given))
            for name, path in files.items():
                check_output(path, OUTPUTS[name])
            outcome = result(**vars(work(source, options)))
            for path in files.values():
                outcome.save(path)
            return outcome

        def public(source: Any = None, /, **given: Any) -> SomeOutcome:
            with naming_keywords(kind):
                return run(given.pop(first.name, None) if source is None else source, given)

        vars(public).update(run=run, __signature__=inspect.Signature([first]))
        return describe(public, work, kind, result, {first.name: source_help})

    return decorate


def run_assessment(
    assess: Assess[SomeOptions],
    results: Results,
    options: SomeOptions,
    result: type[SomeRisk],
    is_gated: bool = False,
    whole: Whole = Assembly.risk,
) -> SomeRisk:
    """Read the results, assess them, and write the files that the options name."""
    outputs = outputs_of(dict(options))
    for name, path in outputs.items():
        check_output(path, ENDINGS[name])
    model = read(results)
    for name, path in outputs.items():
        check_output(path, ENDINGS[name], model.files)
    provenance = Provenance(is_gated)
    loading = loading_of(model, options, provenance)
    plain = _assessed(assess, whole, loading, options, provenance)
    plain = replace(plain, provenance=provenance, assessment=assess.__name__, options=dict(options))
    risk = result(**{field.name: getattr(plain, field.name) for field in fields(Risk)})
    loading.report_to(provenance)
    size = risk.figures[-1]  # so they are all worked out now, and any error is raised here
    provenance.parameters[:0] = settings(options, provenance, model.name, size.unit)
    provenance.purpose = (inspect.getdoc(assess) or "").partition("\n")[0]
    provenance.command = command(assess.__name__, model.named_files or ["RESULTS"], options)
    provenance.is_from_memory = not model.named_files
    for name, path in outputs.items():
        if name in risk.attachments:
            write_attachment(path, risk.attachments[name])
        else:
            risk.save_output(name, path)
    return risk


def _assessed(
    assess: Assess[SomeOptions], whole: Whole, loading: Loading, given: SomeOptions, provenance: Provenance
) -> Risk:
    """With all that assessments share: the planes of symmetry, and the materials of an assembly."""
    model = loading.model
    options = with_planes_named(model, given, loading.frame, provenance)
    if isinstance(options, CommonOptions) and isinstance(options.material, dict):
        risk = whole(Assembly(assess, loading, options, provenance.is_gated))
        provenance.absorb(risk.provenance)
    else:
        risk = assess(loading, options, provenance)
        if isinstance(options, CommonOptions) and (where := risk.volume or risk.surface):
            provenance.warn(*one_material_warnings(model, where.sizes, loading.frame))
    if asks_for_auto(given):
        planes = Figure("cut_planes", "Cut planes", options.cut_plane)
        return replace(risk, hazard_figures=[*risk.hazard_figures, planes])
    if risk.surface or provenance.uses_free_surface:
        areas = risk.surface.sizes if risk.surface and not provenance.uses_free_surface else None
        provenance.warn(*unnamed_plane_warnings(model.mesh, options, risk.subject.fields, areas))
    return risk


def subject_of(part: Part, loading: Loading) -> Subject:
    model, frame = loading.model, loading.frame
    frame_fields = model.fields(frame) if frame else {}
    return Subject(model.name, model.mesh, part.units.length, part.options.symmetry, frame, frame_fields)


def outputs_of(options: dict[str, Any]) -> dict[str, Path]:
    return {name: path.expanduser() for name in ENDINGS if (path := options.get(name))}
