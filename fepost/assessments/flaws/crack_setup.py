"""From the options to the model of a crack and the missions' histories, for `flaws` and for one crack in a mesh."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fepost.assessments.flaws.body import Body
from fepost.assessments.flaws.boundary import boundary_of, surroundings
from fepost.assessments.flaws.gradients import MeshGradients, ResidualLayer
from fepost.assessments.flaws.mix import MissionMix
from fepost.assessments.flaws.options import FlawsOptions
from fepost.assessments.flaws.planes import CrackModel
from fepost.assessments.flaws.resistance import resistance_of, temperatures_used, with_overrides
from fepost.errors import InputError
from fepost.kernels.passes import joined
from fepost.materials import Property
from fepost.part.history import History
from fepost.part.loading import Loading, Mission
from fepost.part.part import Part, part_of
from fepost.part.provenance import Provenance
from fepost.quadrature.domain import Domain
from fepost.writers.summary import Parameter, number


@dataclass(frozen=True, eq=False)
class CrackSetup:
    model: CrackModel
    volume: Domain
    free: Domain | None  # the whole body's free surface, if cracks feel it
    histories: list[History]
    mix: MissionMix

    def body(self, domain: Domain, densities: np.ndarray, copies: float) -> Body:
        """Of the volume, or of a surface within it."""
        patches, cells, members = domain.patches, self.volume.cells, np.zeros(domain.mesh.cell_count, int)
        has_plates = any(patch.depth is not None for patch in self.volume.patches)
        thickness = open_sides = solid = None
        if has_plates or domain.is_surface:
            members[cells] = np.arange(len(cells))
        if has_plates:
            depths = [np.zeros(len(patch)) if patch.depth is None else patch.depth for patch in self.volume.patches]
            thickness = np.concatenate(depths)[members[domain.cells]]
            sides = [patch.cells for patch in (self.free.patches if self.free else []) if patch.shape.dimension == 2]
            open_sides = np.isin(domain.cells, np.concatenate([cells[:0], *sides]))
        if domain.is_surface:
            solid = self.body(self.volume, np.zeros(len(cells)), copies), members[domain.cells]
        return Body(
            [(patch.shape.name, patch.ring) for patch in patches],
            [patch.nodes for patch in patches],
            domain.bounds,
            joined([patch.starts for patch in patches]),
            densities,
            copies,
            thickness,
            open_sides,
            domain.positions,
            self.histories,
            self.mix,
            solid,
        )


def crack_setup(part: Part, loading: Loading, options: FlawsOptions, others: Iterable[Property] = ()) -> CrackSetup:
    """`part` is a volume. `others` are further properties that are looked up at its temperatures."""
    if options.recovery == "points":
        raise InputError(
            "A flaw may lie anywhere, not only at the solver's points; use --recovery averaged or element."
        )
    profile, has_gradients, provenance = loading.residual_stress, options.crack == "gradient", part.provenance
    if profile and options.crack == "embedded":
        raise InputError("A crack in an infinite body meets no --residual-stress; use --crack auto or gradient.")
    material = with_overrides(part.material.data, options)
    resistance = resistance_of(material, options, has_gradients or bool(profile))
    provenance.warn(*resistance.warnings)
    is_timed, missions = options.dwell == "mission", loading.missions
    times = [mission.times("--dwell mission") if is_timed else np.zeros(0) for mission in missions]
    free, boundary = (None, None) if options.crack == "embedded" else surroundings(part)
    properties = [*resistance.properties.values(), *others]
    for value in properties:
        part.material.record(value)
    provenance.add_parameters(Parameter("crack_growth.law", resistance.law, "", material.name))
    if is_timed:
        durations = number([float(np.ptp(each)) for each in times])
        provenance.add_parameters(Parameter("mission's duration", durations, "s", part.model.name))
    gradients = layer = None
    if has_gradients and options.set:  # cracks grow out of the set
        whole = _other_part(part, "volume", [])
        gradients = MeshGradients.of(whole, [mission.cycle(whole, is_timed=is_timed) for mission in missions])
    histories = [_history(part, mission, options, properties) for mission in missions]
    mix = MissionMix.of(histories, [mission.count for mission in missions], times)
    if has_gradients and not gradients:
        gradients = MeshGradients.of(part, histories)
    if profile:
        treated = _other_part(part, "surface", list(profile.surfaces)).domain if profile.surfaces else None
        layer = ResidualLayer.of(profile, boundary_of(treated, treated) if treated else None)
    return CrackSetup(CrackModel(resistance, boundary, gradients, layer), part.domain, free, histories, mix)


def _other_part(part: Part, over: str, surfaces: list[str]) -> Part:
    """Of the whole mesh. It would only repeat the warnings."""
    return part_of(part.model, part.options.model_copy(update={"set": [], "surface": surfaces}), over, Provenance())


def _history(part: Part, mission: Mission, options: FlawsOptions, properties: list[Property]) -> History:
    varying = [value for value in properties if value.varies]
    history = mission.cycle(part, with_temperature=bool(varying or options.dwell), is_timed=options.dwell == "mission")
    if mission.load_ratio == 1 and not options.dwell:
        part.provenance.warn(
            "With a stress ratio R of 1 there is no cycle, so only flaws that are critical at once break the part."
        )
    if history.temperature is not None:
        heat = history.temperature
        by_frame = heat.values[part.domain.rows_used(heat)] * heat.scale + heat.offset
        for value in varying:
            part.material.check_temperatures([value], temperatures_used(value, by_frame))
    return history
