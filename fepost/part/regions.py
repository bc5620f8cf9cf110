"""Which elements have which material."""

from collections.abc import Iterator

import numpy as np

from fepost.errors import InputError, counted, some
from fepost.mesh.model import Model
from fepost.part.options import ModelOptions
from fepost.part.selection import Region, cells_of, chosen_cells, section_arrays


def regions_of(model: Model, options: ModelOptions, names: list[str], frame: int | None) -> list[Region]:
    """The chosen elements of each of these sets, if it has any. Each chosen element must be in exactly one."""
    mesh, chosen = model.mesh, chosen_cells(model, options)
    chosen = np.ones(mesh.cell_count, bool) if chosen is None else chosen
    regions = [Region(name, cells_of(model, name, frame) & chosen) for name in names]
    counts = sum(region.cells.astype(np.int32) for region in regions) + np.zeros(mesh.cell_count, np.int32)
    if len(twice := np.flatnonzero(counts > 1)):
        sharing = [region for region in regions if region.cells[twice[0]]]
        raise InputError(
            f"The sets {' and '.join(sharing)} overlap, so {mesh.name_cells(twice)} would have two materials; "
            "use sets that do not."
        )
    if (is_bare := chosen & (counts == 0)).any():
        within = [name for name, cells in (mesh.instances | mesh.cell_sets).items() if _is_within(cells, is_bare)]
        raise InputError(
            f"There is no material for {mesh.name_cells(np.flatnonzero(is_bare))} of {model.name}; add --material "
            f"SET=NAME{f' (for {some(within, 5)})' if within else ''}, or choose the other elements with --set."
        )
    return [region for region in regions if region.cells.any()]


def one_material_warnings(model: Model, sizes: np.ndarray, frame: int | None) -> list[str]:
    """A warning if the solver had several materials in the elements with an assessed size, which count as one."""
    mesh = model.mesh
    if mesh.sections is None or mesh.sections_are_blocks:
        return []
    if len(present := np.flatnonzero(np.bincount(mesh.sections[sizes > 0]))) < 2:
        return []
    shown = [np.asarray(mesh.sections == number) for number in present[:4]]
    sets = [f"{next(_names(model, cells, frame))} ({counted(int(cells.sum()), 'element')})" for cells in shown]
    return [
        f"{model.name} has {len(present)} materials, but all are assessed as one. Give --material SET=NAME for each "
        f"of {', '.join(sets)}{' and the rest' * (len(present) > 4)}, or choose one with --set."
    ]


def _is_within(cells: np.ndarray, mask: np.ndarray) -> bool:
    return bool(len(cells) and mask[cells].all())


def _names(model: Model, mask: np.ndarray, frame: int | None) -> Iterator[str]:
    """The ways to name just these elements, the best first."""
    count, first = mask.sum(), mask.argmax()
    for name, cells in (model.mesh.instances | model.mesh.cell_sets).items():
        if len(cells) == count and _is_within(cells, mask):
            yield name
    for name, values in section_arrays(model, frame).items():
        if np.array_equal(values == values[first], mask):
            yield f"{name}={values[first]:.15g}"
    yield "a set that you define"
