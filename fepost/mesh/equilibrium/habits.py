"""How each kind of element errs at a free face. The figures come from the calibration parts of the ladder of meshes."""

from typing import Any, NamedTuple

import numpy as np

from fepost.mesh.shapes import CELL_SHAPES, Shape


class Habits(NamedTuple):
    fit_share: Any  # how much of the way to the elastic fit is taken; linear elements are too rough for it
    # The stress within the surface falls by this times the normal traction that is taken off. With ν/(1 − ν), the
    # strains there stay as they are. Elements of constant strain understate those too, so theirs is negative.
    within_surface: Any
    too_coarse: Any  # the traction's share of the stress at which that fall has faded out, since the mesh is too stiff
    # The largest false traction: over the roughness, over the stress, and over its change from the face to the cell.
    traction_by_roughness: Any
    traction_share: Any
    traction_by_change: Any
    # The error that is left in the recovered stress: so many roughnesses, so many more on a face under load, where
    # the false traction stays hidden, and this share of what the recovery changed.
    error_by_roughness: Any
    error_under_load: Any
    error_by_change: Any
    error_unrecovered: Any  # in roughnesses, of a strain or a scalar, for which there is no better field


# Columns: linear triangles and tetrahedra; other linear elements; tri6; tet10; other quadratic elements.
_BY_KIND = Habits(
    fit_share=(0, 0, 1, 1, 1),
    within_surface=(-1.0, 0.43, 0, 0.43, 0),
    too_coarse=(np.inf, 0.2, np.inf, 0.1, np.inf),
    traction_by_roughness=(12, 7, 2, 2, 2),
    traction_share=(0.35, 0.35, 0.15, 0.15, 0.15),
    traction_by_change=(8, 8, 3, 3, 3),
    error_by_roughness=(9, 1.4, 0.1, 0.2, 0.1),
    error_under_load=(4, 1.2, 0.2, 0.2, 0.2),
    error_by_change=(0.1, 0.3, 0.3, 0.3, 0.3),
    error_unrecovered=(22, 9, 4, 4, 1.6),
)


def _kind(shape: Shape) -> int:
    return {"tri3": 0, "tet4": 0, "tri6": 2, "tet10": 3}.get(shape.name, 1 if shape.order == 1 else 4)


_TABLE = np.zeros((len(_BY_KIND), 256))
_TABLE[:, list(CELL_SHAPES)] = np.array(_BY_KIND)[:, list(map(_kind, CELL_SHAPES.values()))]
BY_TYPE = Habits(*_TABLE)  # each member has a value for each of VTK's cell types


def habits_of(types: np.ndarray) -> Habits:
    """Arrays, shaped like the one of VTK's cell types."""
    return Habits(*_TABLE[:, types])
