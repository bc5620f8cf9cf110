"""What an assessment says of its mesh: the range of the hazard, and the warnings."""

from collections.abc import Mapping
from dataclasses import dataclass
from operator import add

import numpy as np

from fepost.kernels import passes
from fepost.mesh.equilibrium.elasticity import magnitude
from fepost.mesh.recovery import Nodal
from fepost.mesh.shapes import CELL_SHAPES
from fepost.part.history import KeptFrames
from fepost.part.integrator import Peak
from fepost.part.loading import Mission
from fepost.part.mesh_error.estimate import MeshError, estimate
from fepost.part.part import Part
from fepost.quadrature.adaptive import integrate
from fepost.quadrature.integrand import Integral, Integrand, Values
from fepost.writers.summary import Figure, position

_WIDE = 2.0  # a range that reaches further than this factor from the hazard is warned of
_SINGULAR, _STRANGE, _PULLED = 0.22, 0.25, 0.05  # the shares in `Loads` that are warned of
_USUAL_POWER = 20  # of the stress, in a hazard whose density is not at hand


@dataclass(frozen=True, eq=False)
class MeshRange:
    """Where a converged mesh's integral is expected to lie, for one copy of the mesh."""

    lower: float = 0.0
    upper: float = 0.0
    spots: np.ndarray | None = None  # as in `Refinement`

    def figures(self, factor: float) -> list[Figure]:
        """`factor` turns the integral into the whole part's hazard."""
        lower, upper = (end * factor if 0 < end < np.inf else end for end in (self.lower, self.upper))
        return [
            Figure("mesh_hazard_lower", "On a converged mesh, from", float(lower), in_sum=add),
            Figure("mesh_hazard_upper", "On a converged mesh, up to", float(upper), in_sum=add),
        ]


def check_mesh(
    part: Part, integrand: Integrand, integral: Integral, kept: Mapping[str, KeptFrames], peak: Peak
) -> MeshRange:
    """`kept` has the fields that the load scales, under their names in the integrand."""
    total, examined, seeds = integral.total, integral, None
    if part.options.recovery == "points":  # the examination interpolates, so it starts from that integral
        examined = integrate(part.domain, integrand, 0.02, measure_zone=False)
    if not examined.total:
        if not peak.value > 0:
            return MeshRange()
        at_peak = [peak.cell] if peak.node is None else part.mesh.cells_around(peak.node)
        seeds = np.isin(part.domain.cells, at_peak).astype(float)
    error = estimate(part, integrand, examined.values, examined.total, integral.sizes, kept, seeds)
    lower, upper = min(error.lower, total), max(error.upper, total)
    if _warn_of_loads(part, error, peak) and total:
        upper = np.inf
    elif upper > _WIDE * total or lower < total / _WIDE:
        amount = f"{lower / total:.2g} to {upper / total:.2g} times the hazard" if total else "a hazard"
        advice = f"{_advice(part, error)}; the risk file's advised_size has the size everywhere"
        part.provenance.warn(f"The mesh is too coarse: a converged one may give {amount}. {advice}.")
    return MeshRange(lower, upper, error.refinement.spots)


def check_stress(
    part: Part, mission: Mission, stress: Nodal, hazards: np.ndarray, sizes: np.ndarray, peak: Peak | None = None
) -> np.ndarray | None:
    """The warnings alone, where only each member's hazard is known. Returns the spots of `Refinement`."""
    if not (hazards.min() >= 0 and 0 < (total := passes.total(hazards)) < np.inf):
        return None
    hottest = part.domain.cells[passes.place_of_largest(hazards)]
    unit = np.nanmax(np.abs(stress.at(np.arange(*part.mesh.offsets[hottest : hottest + 2])))) or 1.0

    def density(values: Values) -> np.ndarray:
        at = values["stress"] / unit
        largest = magnitude(at.T.reshape(at.shape[1], -1, 6)).max(axis=1) if len(at) % 6 == 0 else np.abs(at[0])
        return largest**_USUAL_POWER

    integrand, kept = Integrand({"stress": stress}, density), {"stress": mission.kept["stress"]}
    error = estimate(part, integrand, hazards, total, sizes, kept)
    if not _warn_of_loads(part, error, peak) and (error.upper > _WIDE * total or error.lower < total / _WIDE):
        low, high = ((end / total) ** (1 / _USUAL_POWER) - 1 for end in (error.lower, error.upper))
        part.provenance.warn(
            f"The mesh is too coarse: on a converged one, the stress that matters may change by {low:+.0%} to "
            f"{high:+.0%}. {_advice(part, error)}."
        )
    return error.refinement.spots


def _place(part: Part, cell: int) -> str:
    centre = part.mesh.centre(cell) * part.domain.length
    return f"element {part.mesh.name_cell(cell)}, at ({position(tuple(centre))}) mm"


def _advice(part: Part, error: MeshError) -> str:
    refinement = error.refinement
    sizes = f"from {refinement.size:.2g} to {refinement.advised:.2g} mm"
    is_linear = CELL_SHAPES[part.mesh.types[refinement.cell]].order == 1
    return f"Refine it around {_place(part, refinement.cell)}, {sizes}" + ", or use quadratic elements" * is_linear


def _warn_of_loads(part: Part, error: MeshError, peak: Peak | None) -> bool:
    """Returns whether the hazard has no limit. A sharp corner has its warning from `check_integral`."""
    loads, warn = error.loads, part.provenance.warn
    if peak is not None and peak.is_at_sharp_corner:
        return True
    if loads.singular > _SINGULAR:
        warn(
            f"{loads.singular:.0%} of the hazard is at a point load, or at a support along a line or an edge "
            f"({_place(part, loads.singular_cell)}). Elastic stress has no limit there, so refining never settles it; "
            "spread the load or the support over several elements, or leave that region out with --set."
        )
        return True
    if loads.strange > _STRANGE:
        warn(
            "The faces near the hazard carry a large traction that no pressure explains. Check the order of the stress "
            "components (--tensor-order), that they are in global and not local axes, and that each cut through the "
            "part is named (--cut-plane or --exclude-surface)."
        )
    elif loads.pulled > _PULLED:
        warn(
            f"{loads.pulled:.0%} of the hazard is on flat faces that carry a large traction, and so are not free. "
            "Name each cut or loaded end with --cut-plane; if there is none, check the order of the stress components "
            "(--tensor-order), and that they are in global and not local axes."
        )
    return False
