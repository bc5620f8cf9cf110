"""A tensor, however a file stores it, as six columns xx yy zz xy yz xz with tensor shear."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from fepost.errors import InputError, some
from fepost.mesh.model import Field

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")
_IN_PLANE = ("xx", "yy", "xy")
_FULL = ("xx", "xy", "xz", "yx", "yy", "yz", "zx", "zy", "zz")
_UNNAMED = {3: _IN_PLANE, 4: COMPONENTS[:4], 6: COMPONENTS, 9: _FULL}
_ORDERS = {"vtk": "xx yy zz xy yz xz", "abaqus": "xx yy zz xy xz yz", "voigt": "xx yy zz yz xz xy"}
_COMPONENT = re.compile(
    r"(.*?)[\s_.,:\[(-]*([xyz]{2}|[0-3]{2}|[0-3]_[0-3]|[xyz])[\])]?([\s_-]component)?([\s_]*[\[(][kMG]?(Pa|[pk]si)[\])])?",
    re.IGNORECASE,
)
# COMSOL's axisymmetric models have r along x, and z along y.
_CYLINDRICAL = re.compile(r"(.*?)[\s_,]+((?:r|phi|z){1,2})[\s_-]component", re.IGNORECASE)
_ABAQUS_STRAIN = re.compile(r"(.*[\s_.:-])?(E|LE|NE|PE|EE|IE|CE|THE)[123]{2}", re.IGNORECASE)


@lru_cache(1024)  # each frame asks again
def split_component(name: str) -> tuple[str, str] | None:
    """'stress_zx' as ('stress', 'zx'), 'S12' as ('S', '12') and 'SX' as ('S', 'xx').

    Which axes a digit or a z stands for depends on the other components; `component_axes` settles that.
    """
    if not (match := _CYLINDRICAL.fullmatch(name.strip()) or _COMPONENT.fullmatch(name.strip())):
        return None
    axes = match[2].lower().replace("_", "").replace("phi", "p")
    return match[1], axes * 2 if len(axes) == 1 else axes


def component_axes(names: Sequence[str] | None) -> tuple[str, ...] | None:
    """The pair of axes that each name spells, if all do and no two spell the same. MOOSE counts from 0."""
    pairs = [parts[1] for name in names or () if (parts := split_component(name))]
    letters = set("".join(pairs))
    if not names or len(pairs) < len(names) or {"0", "3"} <= letters:
        return None
    table = str.maketrans("012" if "0" in letters else "rzp" if letters & {"r", "p"} else "123", "xyz")
    axes = tuple(pair.translate(table) for pair in pairs)
    return axes if len(set(axes)) == len(axes) and set("".join(axes)) <= set("xyz") else None


def named_components(names: Sequence[str] | None) -> tuple[str, ...] | None:
    """The components that these names spell, if they spell a tensor's."""
    axes = component_axes(names)
    return axes if axes and {"xy", "yx"} & set(axes) else None


def vtk_columns(field: Field) -> list[int] | None:
    """Where xx yy zz xy yz xz stand among six named components."""
    named = ["".join(sorted(axes)) for axes in named_components(field.components) or ()]
    return [named.index(axes) for axes in COMPONENTS] if sorted(named) == sorted(COMPONENTS) else None


def in_vtk_order(field: Field) -> Field:
    """The tensor as xx yy zz xy yz xz, which ParaView's filters assume whatever the components' names."""
    if not (field.components and (columns := vtk_columns(field))):
        return field
    return replace(field, values=field.values[:, columns], components=tuple(field.components[k] for k in columns))


def parse_order(text: str) -> tuple[str, ...]:
    order = named_components(re.split(r"[\s,;]+", _ORDERS.get(text.strip().lower(), text.strip())))
    if order is None:
        raise InputError(
            f"The tensor order '{text}' is not understood; give {some(list(_ORDERS))} or xx,yy,zz,xy,xz,yz."
        )
    return order


def as_tensor(name: str, field: Field, needed: Sequence[str], order: str | None, warnings: list[str]) -> Field:
    """The field as six columns. It must have the `needed` components; any other that it lacks is zero."""
    values = field.values.reshape(len(field.values), field.width)
    components = _components(name, field, order, warnings)
    columns = [[k for k, axes in enumerate(components) if axes in (wanted, wanted[::-1])] for wanted in COMPONENTS]
    if missing := [
        wanted for wanted, sources in zip(COMPONENTS, columns, strict=True) if wanted in needed and not sources
    ]:
        raise InputError(f"The tensor '{name}' lacks its {some(missing)} components; write all of them.")
    if len(needed) == 6 and any(_CYLINDRICAL.fullmatch(c) and "phi" in c for c in field.components or ()):
        warnings.append(f"'{name}' is in cylindrical axes: its invariants hold, but components along x, y, z do not.")
    if components == COMPONENTS:
        tensor = values
    else:
        tensor = np.zeros((len(values), 6))
        for column, sources in enumerate(columns):
            if sources:
                tensor[:, column] = values[:, sources[0]]
            if len(sources) == 2:
                other = values[:, sources[1]]
                if (np.abs(tensor[:, column] - other) > 1e-3 * np.fmax.reduce(np.abs(values), axis=None)).any():
                    raise InputError(f"The tensor '{name}' is not symmetric; write the Cauchy stress and true strain.")
                tensor[:, column] = (tensor[:, column] + other) / 2
    if field.components and all(_ABAQUS_STRAIN.fullmatch(component) for component in field.components):
        tensor = tensor * [1, 1, 1, 0.5, 0.5, 0.5]
    return replace(field, values=tensor, components=COMPONENTS)


def _components(name: str, field: Field, order: str | None, warnings: list[str]) -> tuple[str, ...]:
    given = parse_order(order) if order else None
    if given and order and order.strip().lower() in _ORDERS and field.width == 4:
        given = COMPONENTS[:4]
    if named := named_components(field.components):
        if given and [sorted(axes) for axes in given] != [sorted(axes) for axes in named]:
            warnings.append(
                f"'{name}' names its components ({' '.join(named)}), so --tensor-order was not used for it."
            )
        return named
    if not given and field.width == len(field.components or ()) and (axes := component_axes(field.components)):
        return axes  # without shear, which is then named as missing
    if given:
        if len(given) != field.width:
            raise InputError(f"--tensor-order lists {len(given)} components, but '{name}' has {field.width}.")
        return given
    if field.width not in _UNNAMED:
        raise InputError(f"'{name}' is not a tensor of 4, 6 or 9 components; for a scalar, use --field.")
    values = field.values.reshape(len(field.values), field.width)
    if field.width == 4 and (field.values.ndim == 3 or (values[:, 1].any() and (values[:, 1] == values[:, 2]).all())):
        if field.values.ndim == 3:
            return "xx", "xy", "yx", "yy"
        if values[:, 3].any():
            raise InputError(
                f"'{name}' could be a 2 by 2 tensor; say which with --tensor-order xx,xy,yx,yy or xx,yy,zz,xy."
            )
    if field.order_in_doubt and field.width == 6:
        warnings.append(
            f"The file does not say in which order '{name}' lists its components; "
            f"{' '.join(COMPONENTS)} was taken. Confirm or change that with --tensor-order."
        )
    return _UNNAMED[field.width]
