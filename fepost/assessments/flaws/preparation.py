"""Reads and checks all that the options of `flaws` name."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fepost.assessments.flaws.body import Body
from fepost.assessments.flaws.crack_setup import crack_setup
from fepost.assessments.flaws.described import detection_parameter, size_parameter
from fepost.assessments.flaws.detection import Detection, read_detection
from fepost.assessments.flaws.lineup import Lineup
from fepost.assessments.flaws.lives import FlawLives
from fepost.assessments.flaws.nucleation import nucleation_of
from fepost.assessments.flaws.options import FlawsOptions
from fepost.assessments.flaws.population import Flaws, read_population
from fepost.assessments.flaws.resistance import with_overrides
from fepost.assessments.flaws.traits import loads_of
from fepost.errors import InputError, NothingToAssessError
from fepost.kernels.passes import elementwise, filled, largest, total
from fepost.part.loading import Loading
from fepost.part.part import Part, part_of
from fepost.part.provenance import Provenance
from fepost.part.selection import cells_of
from fepost.quadrature.at_points import at_nodes
from fepost.quadrature.survey import inverted_members, survey
from fepost.writers.summary import Parameter, number


@dataclass(frozen=True, eq=False)
class Prepared:
    """The flaws of the volume, or those of the surface."""

    part: Part
    body: Body
    lives: FlawLives
    sizes: np.ndarray  # of each member of the domain
    flaws: np.ndarray  # expected in each, and in its copies
    lineup: Lineup
    inverted: np.ndarray
    peak_stress: np.ndarray  # the missions' largest principal stress at each node


def prepare(loading: Loading, options: FlawsOptions, provenance: Provenance) -> list[Prepared]:
    """One for the volume, one for the surface, or both."""
    path = options.flaws.expanduser()
    population = read_population(path)
    provenance.add_files(*population.files)
    provenance.warn(*population.warnings)
    if population.surface and options.crack == "embedded":
        raise InputError(
            f"{path} has flaws in the surface, which an infinite body lacks; use --crack auto or gradient."
        )
    if options.surface and not population.surface:
        raise InputError(f"--surface chooses faces, but {path} has no surface_density; add that, or use --set.")
    solid = options.model_copy(update={"surface": []})
    volume = part_of(loading.model, solid, "volume", provenance)
    material = with_overrides(volume.material.data, options)
    nucleation = nucleation_of(material) if options.nucleation else None
    setup = crack_setup(volume, loading, solid, nucleation.properties.values() if nucleation else ())
    inspections, loads = _inspections(provenance, options), [loads_of(history) for history in setup.histories]
    peaks = {str(k): each[0] for k, each in enumerate(loads)}
    peak_stress = at_nodes(volume.domain, peaks, lambda values: np.vstack(list(values.values())).max(axis=0))
    is_free = setup.free.nodes_used if setup.free else np.zeros(volume.mesh.node_count, bool)
    strength = material.get("elastic", "yield_strength")
    if strength and (highest := largest(peak_stress)) > strength.values.max():
        provenance.warn(
            f"The stress reaches {highest:.4g} MPa, above the yield strength, where linear elastic fracture "
            "mechanics does not hold."
        )
    prepared: list[Prepared] = []
    for flaws in filter(None, (population.volume, population.surface)):
        try:
            part = part_of(loading.model, options, "surface", provenance) if flaws.kind else volume
        except NothingToAssessError:
            if not prepared:  # else the volume is a core, with no free surface
                raise
            continue
        measured, densities = survey(part.domain), _densities(part, flaws, path)
        name = "surface flaw density" if flaws.kind else "flaw density"
        provenance.add_parameters(Parameter(name, f"{flaws.density:g}", f"1/{part.size_unit}", path.name))
        provenance.add_parameters(size_parameter(name.replace("density", "diameter"), flaws.sizes, path.name))
        if flaws.aspect:
            provenance.add_parameters(Parameter(name.replace("density", "aspect"), str(flaws.aspect), "", path.name))
        expected = elementwise(lambda size, density: size * density * options.symmetry, measured.sizes, densities)
        if total(expected) > 0:
            lives = FlawLives(setup.model, nucleation, flaws, material.correlations, options.life, inspections)
            body, inverted = (
                setup.body(part.domain, densities, options.symmetry),
                inverted_members(part.domain, measured.hands),
            )
            lineup = Lineup.of(part.domain, expected, loads, is_free)
            prepared.append(Prepared(part, body, lives, measured.sizes, expected, lineup, inverted, peak_stress))
    if not prepared:
        raise NothingToAssessError(f"{options.flaws} puts no flaws in the assessed cells; give a density above 0.")
    return prepared


def _inspections(provenance: Provenance, options: FlawsOptions) -> list[tuple[float, Detection]]:
    times, paths = options.inspect_at, [path.expanduser() for path in options.pod]
    if bool(times) != bool(paths) or len(paths) not in (1, len(times)):
        raise InputError("--inspect-at and --pod go together; give one --pod for all inspections, or one for each.")
    provenance.add_files(*paths)
    detections = [read_detection(path) for path in paths]
    provenance.warn(*(warning for detection in detections for warning in detection.warnings))
    provenance.add_parameters(*map(detection_parameter, detections, (path.name for path in paths)))
    if late := [at for at in times if at > options.life]:
        provenance.warn(
            f"The inspection at {number(late[0])} cycles comes after the assessed life, and has no effect on it."
        )
    return sorted(((at, detections[k % len(paths)]) for k, at in enumerate(times)), key=lambda row: row[0])


def _densities(part: Part, flaws: Flaws, path: Path) -> np.ndarray:
    if not flaws.set_densities:
        return filled(len(part.domain.cells), float(flaws.density))
    densities = np.full(part.mesh.cell_count, np.nan)
    for name, density in flaws.set_densities.items():
        try:
            cells = cells_of(part.model, name, part.options.frame)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        if len(clash := np.flatnonzero(cells & ~np.isnan(densities) & (densities != density))):
            raise InputError(
                f"{path} gives {part.mesh.name_cells(clash)} two densities, in {name} and in an "
                "earlier set; use sets that do not overlap."
            )
        densities[cells] = density
    return np.nan_to_num(densities[part.domain.cells], nan=flaws.density)
