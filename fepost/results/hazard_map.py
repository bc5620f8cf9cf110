"""Where the hazard lies within a volume, or on a surface."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fepost.kernels import elementwise
from fepost.quadrature.domain import Domain
from fepost.writers.summary import Figure


@dataclass(frozen=True, eq=False)
class HazardMap:
    """Arrays over all the elements or nodes of one copy of the mesh. Outside the domain, hazard and size are zero."""

    hazards: np.ndarray  # of each element
    sizes: np.ndarray  # the volume of each element, or the area of its assessed faces
    node_arrays: dict[str, np.ndarray]  # with hazard_density
    cell_arrays: dict[str, np.ndarray] = field(default_factory=dict)
    figures: list[Figure] = field(default_factory=list)  # those that belong to a volume or to a surface alone
    faces: np.ndarray | None = None  # a number for each face of a surface
    spots: np.ndarray | None = None  # rows of x, y, z and the size that elements should have there, in mm
    temperature: np.ndarray | None = None  # at each node, where the hazard depends on it
    conditions: dict[int, dict[str, Any]] = field(default_factory=dict)  # more on the hot spots, by their elements

    def overlaps(self, other: "HazardMap") -> bool:
        if self.faces is not None and other.faces is not None:
            return bool(np.isin(self.faces, other.faces).any())
        return bool(((self.sizes > 0) & (other.sizes > 0)).any())

    def conditions_at(self, cell: int, node: int) -> dict[str, Any]:
        """Why this place is hot."""
        arrays = {name: self.node_arrays.get(name) for name in ("strain_amplitude", "mean_stress", "life")}
        arrays = {"stress": self.node_arrays.get("equivalent_stress"), **arrays, "temperature": self.temperature}
        known = {name: float(a[node]) for name, a in arrays.items() if a is not None and not np.isnan(a[node])}
        return known | self.conditions.get(cell, {})

    def __add__(self, other: "HazardMap") -> "HazardMap":
        """Where both have a value, as on the border between two sets, the one with more hazard holds."""
        density, other_density = (each.node_arrays["hazard_density"] for each in (self, other))
        is_others = (other.sizes > 0) & ((self.sizes == 0) | (other.hazards > self.hazards))
        temperatures = [each.temperature for each in (self, other) if each.temperature is not None]
        return HazardMap(
            self.hazards + other.hazards,
            self.sizes + other.sizes,
            _chosen(self.node_arrays, other.node_arrays, other_density > density),
            _chosen(self.cell_arrays, other.cell_arrays, is_others),
            summed(self.figures, other.figures),
            None if self.faces is None or other.faces is None else np.concatenate([self.faces, other.faces]),
            joined_spots(self, other),
            np.fmax.reduce(temperatures) if temperatures else None,
            other.conditions | self.conditions,
        )


def map_of(
    domain: Domain,
    hazards: np.ndarray,
    sizes: np.ndarray,
    node_arrays: dict[str, np.ndarray],
    cell_arrays: dict[str, np.ndarray] | None = None,
    figures: list[Figure] | None = None,
    spots: np.ndarray | None = None,
) -> HazardMap:
    """From the hazard and the size of each member of the domain."""
    density = elementwise(_finite_where, domain.nodes_used, node_arrays["hazard_density"])
    faces = None
    if domain.is_surface:  # an element has up to 27 nodes, and its first two and its last tell a face
        faces = np.concatenate([p.starts * 27**3 + p.nodes[[0, 1, -1]] @ [27**2, 27, 1] for p in domain.patches])
    node_arrays = node_arrays | {"hazard_density": density}
    return HazardMap(
        domain.by_cell(hazards), domain.by_cell(sizes), node_arrays, cell_arrays or {}, figures or [], faces, spots
    )


def per_size(hazards: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Zero where there is no size."""
    return elementwise(
        lambda some, size: np.divide(some, size, out=np.zeros(len(some)), where=size > 0), hazards, sizes
    )


def _finite_where(is_used: np.ndarray, density: np.ndarray) -> np.ndarray:
    density = np.where(is_used, density, 0.0)
    return density if np.isfinite(density).all() else np.nan_to_num(density, copy=False)


def joined_spots(*maps: HazardMap | None) -> np.ndarray | None:
    spots = [each.spots for each in maps if each and each.spots is not None]
    return np.vstack(spots) if spots else None


def summed(figures: list[Figure], others: list[Figure]) -> list[Figure]:
    """The figures that both lists have, and that have a meaning for the two together."""
    values = {figure.key: figure.value for figure in others}
    return [
        replace(figure, value=figure.in_sum(figure.value, values[figure.key]))
        for figure in figures
        if figure.in_sum and figure.key in values
    ]


def _chosen(
    arrays: dict[str, np.ndarray], others: dict[str, np.ndarray], is_others: np.ndarray
) -> dict[str, np.ndarray]:
    return {
        name: np.where(is_others | np.isnan(values.T), others[name].T, values.T).T
        for name, values in arrays.items()
        if name in others
    }
