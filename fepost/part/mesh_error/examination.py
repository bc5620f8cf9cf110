"""The sampled elements or faces under a better stress, and under a somewhat higher and lower one."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from fepost.mechanics.tensors import von_mises
from fepost.mesh.equilibrium.elasticity import magnitude
from fepost.mesh.equilibrium.habits import habits_of
from fepost.mesh.equilibrium.neighbourhood import Neighbourhood, neighbourhood
from fepost.mesh.equilibrium.patches import fits_at
from fepost.mesh.equilibrium.stress import Recovered, recover_at
from fepost.mesh.recovery import Nodal
from fepost.mesh.shapes import Shape
from fepost.part.mesh_error.sample import Sample, density_of
from fepost.part.part import Part
from fepost.quadrature.domain import Patch
from fepost.quadrature.integrand import Integrand, Values
from fepost.quadrature.rules import Rule, lobatto

_SHARE_OF_GAIN = 0.55  # of what the recovery does to the logarithm of each member's hazard, which may be wrong


@dataclass(frozen=True, eq=False)
class Frame:
    """One frame of one of the integrand's fields."""

    name: str
    place: int  # among that field's frames
    weight: float  # how much it moves the density
    field: Nodal  # over the whole mesh

    @property
    def is_stress_tensor(self) -> bool:
        return self.name.startswith("stress") and self.field.width == 6 and not self.field.in_local_axes


@dataclass(frozen=True, eq=False)
class Examination:
    """The arrays have a value for each member of the sample."""

    lower: np.ndarray  # the mean density under the better stress less its margin
    upper: np.ndarray
    assessed: np.ndarray  # the same under the stress that was integrated
    doubt: np.ndarray  # a further margin, on the logarithm of the density
    near: Neighbourhood
    nodes: np.ndarray  # as the neighbourhood numbers them; repeated to fill the row
    recovered: Recovered | None  # None without a stress tensor in global axes


def examine(part: Part, integrand: Integrand, sample: Sample, frames: list[Frame], loads: list[str]) -> Examination:
    """`loads` names the integrand's fields that the load scales."""
    patches, cells = list(sample.by_patch(part.domain)), part.domain.cells[sample.members]
    near, habits = neighbourhood(part.mesh, np.unique(cells), part.ring_cells), habits_of(part.mesh.types[cells])
    widest = max(len(patch.nodes) for _, patch in patches)
    slots = {patch: patch.starts[:, None] + np.resize(patch.nodes, widest) for _, patch in patches}
    nodes, is_chosen = near.nodes_at(np.concatenate(list(slots.values()))), np.zeros(near.mesh.node_count, bool)
    is_chosen[nodes] = True
    # At the members' nodes: as assessed, averaged, and recovered twice, for the two margins.
    nodal = {name: _at(field, slots)[None].repeat(5, 0) for name, field in integrand.fields.items()}
    margins, recovered = np.zeros(len(cells)), None
    if tensors := [frame for frame in frames if frame.is_stress_tensor]:
        columns = np.hstack([near.averaged(frame.field) for frame in tensors])
        recovered = recover_at(near, is_chosen, columns, part.cut_planes)
        averaged, better = recovered.averaged[nodes], recovered.stress[nodes]
        for k, frame in enumerate(tensors):
            block = nodal[frame.name][..., 6 * frame.place : 6 * frame.place + 6]
            block[1], block[2:] = averaged[:, :, k], better[:, :, k]
        roughnesses = habits.error_by_roughness + habits.error_under_load * recovered.is_pressed[nodes].any(axis=1)
        margins = roughnesses * _share(recovered.roughness[nodes], sizes := magnitude(averaged), tensors)
        margins += habits.error_by_change * _share(magnitude(better - averaged), sizes, tensors)
    if others := [frame for frame in frames if not frame.is_stress_tensor]:
        scalars = np.column_stack([_as_scalar(near, frame.field) for frame in others])
        chosen = is_chosen.nonzero()[0]
        at_nodes = fits_at(near, chosen, scalars, is_elastic=False).roughness[chosen.searchsorted(nodes)]
        roughness = _share(at_nodes, np.abs(scalars[nodes]), others)
        margins = np.maximum(margins, habits.error_unrecovered * roughness)
    for name in loads:
        nodal[name][3] /= 1 + margins[:, None, None]
        nodal[name][4] *= 1 + margins[:, None, None]
    assessed, plain, middle, *ends = _mean_densities(integrand, patches, nodal)
    with np.errstate(divide="ignore", invalid="ignore"):
        doubt = np.nan_to_num(_SHARE_OF_GAIN * np.abs(np.log(middle / plain)), posinf=0)
    return Examination(np.minimum(*ends), np.maximum(*ends), assessed, doubt, near, nodes, recovered)


def _at(field: Nodal, slots: dict[Patch, np.ndarray]) -> np.ndarray:
    return np.concatenate([replace(field, values=field.values_on(patch.nodes)).at(at) for patch, at in slots.items()])


def _mean_densities(integrand: Integrand, patches: list[tuple[slice, Patch]], nodal: Values) -> np.ndarray:
    """From (variants, members, nodes, columns) to (variants, members), by a rule that has points on the corners."""
    weights: list[np.ndarray] = []
    at_points: dict[str, list[np.ndarray]] = {name: [] for name in nodal}
    for rows, patch in patches:
        rule = lobatto(patch.shape.simplices, 3 if patch.shape.dimension == 3 else 4)
        weights += [rule.weights / rule.weights.sum()] * len(patch)
        for name, values in nodal.items():
            interpolated = _functions(patch.shape, rule) @ values[:, rows, : len(patch.nodes)]
            at_points[name].append(interpolated.reshape(len(values), -1, values.shape[3]))
    joined = {name: np.concatenate(parts, axis=1) for name, parts in at_points.items()}
    density = density_of(integrand, {name: at.reshape(-1, at.shape[2]).T.copy() for name, at in joined.items()})
    all_weights = np.concatenate(weights)
    starts = np.cumsum([0, *map(len, weights)])[:-1]
    return np.add.reduceat(density.reshape(-1, len(all_weights)) * all_weights, starts, axis=1)


@cache
def _functions(shape: Shape, rule: Rule) -> np.ndarray:
    return shape.functions(rule.points)


def _as_scalar(near: Neighbourhood, field: Nodal) -> np.ndarray:
    values = field.at(near.slots)
    scalars = von_mises(values.T)[:, None] if field.width == 6 else values
    return near.mean_at_nodes(scalars, rows := np.arange(len(scalars)), rows)[:, 0]


def _share(errors: np.ndarray, sizes: np.ndarray, frames: list[Frame]) -> np.ndarray:
    """From (members, nodes, frames): the mean error over the largest size, with each frame by its weight."""
    shares = np.minimum(errors.sum(axis=1) / errors.shape[1] / (sizes.max(axis=1) + 1e-300), 1)
    weights = [frame.weight for frame in frames]
    return shares @ weights / sum(weights)
