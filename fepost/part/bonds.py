"""Where the pieces of an assembly are bonded, so that their faces are inside the part."""

from dataclasses import dataclass, field
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np

from fepost.errors import counted
from fepost.mesh.faces import Faces, outer_faces
from fepost.mesh.mesh import Mesh
from fepost.mesh.surface import codes_of, faces_of
from fepost.mesh.touching import Touching, touching
from fepost.quadrature.rules import tessellation

_MOST_TESTS = 4e6  # of a point against a face; beyond that, faces are divided less finely
_NONE = np.empty(0, np.int64)


@dataclass(frozen=True, eq=False)
class Bonds:
    """Faces go by their codes. One that is partly bonded is divided into `steps` pieces along each edge."""

    whole: np.ndarray
    steps: int = 1
    free_pieces: dict[int, np.ndarray] = field(default_factory=dict)  # masks, in the order of `tessellation`
    free_shares: dict[int, float] = field(default_factory=dict)  # of the area
    loose: np.ndarray = field(default_factory=lambda: np.empty((0, 2), np.int64))  # pairs that touch, but are free
    warnings: list[str] = field(default_factory=list)

    @property
    def touching(self) -> np.ndarray:
        return np.concatenate([self.whole, np.array(list(self.free_shares), np.int64), self.loose.ravel()])

    def warn_of_loose(self, mesh: Mesh, counted_faces: np.ndarray) -> list[str]:
        """A warning if any of these faces, which count as free surface, touch others."""
        if not (len(self.loose) and len(pairs := self.loose[np.isin(self.loose, counted_faces).any(axis=1)])):
            return []
        return [
            f"{counted(len(pairs), 'pair')} of faces touch without sharing nodes, in "
            f"{mesh.name_cells(np.unique(pairs // 8))}, and count as free surface. If they are bonded, give "
            "--bond-touching, or the deck with its ties. If they are in contact, they are rightly surface."
        ]


_known: WeakKeyDictionary[Mesh, dict[tuple[bool, bool], Bonds]] = WeakKeyDictionary()


def joint_faces(mesh: Mesh, kind: Literal["tie", "contact", "cyclic"]) -> np.ndarray:
    """The codes of the faces on both sides of the deck's joints of this kind."""
    names = [name for joint in mesh.joints if joint.kind == kind for name in joint.surfaces]
    return np.concatenate([_NONE, *(codes_of(mesh.surfaces[name]) for name in names if name in mesh.surfaces)])


def bonds_of(mesh: Mesh, bond_touching: bool, rings: np.ndarray | None) -> Bonds:
    """A deck's ties; with `bond_touching`, also all that touch and are no contact. `rings` are axisymmetric cells."""
    known, key = _known.setdefault(mesh, {}), (bond_touching, rings is not None and bool(rings.any()))
    if key not in known:
        known[key] = _bonds(mesh, bond_touching, rings)
    return known[key]


def _bonds(mesh: Mesh, bond_touching: bool, rings: np.ndarray | None) -> Bonds:
    outer, warnings = codes_of(outer_faces(mesh)), []
    searches: list[Touching] = []
    for joint in mesh.joints:
        if joint.kind == "tie" and all(len(mesh.surfaces.get(name, ())) for name in joint.surfaces):
            sides = [np.intersect1d(codes_of(mesh.surfaces[name]), outer) for name in joint.surfaces]
            searches.append(tie := _between(mesh, sides[0], sides[1], joint.gap))
            if all(map(len, sides)) and not len(_pairs_that_touch(tie)):
                warnings.append(
                    f"The tied surfaces {' and '.join(joint.surfaces)} do not touch, so they count as free surface; "
                    "if the solver did tie them, give both to --exclude-surface."
                )
    groups = [
        [codes_of(mesh.surfaces[name]) for name in joint.surfaces if name in mesh.surfaces] for joint in mesh.joints
    ]
    declared = [sides for sides in groups if len(sides) == 2]

    def is_undeclared(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        mask = one // 8 != other // 8
        for first, second in declared if len(one) else ():
            mask &= ~(np.isin(one, first) & np.isin(other, second) | np.isin(one, second) & np.isin(other, first))
        return mask

    others = touching(Faces(mesh, outer_faces(mesh)), lambda one, other: is_undeclared(outer[one], outer[other]))
    loose = _pairs_that_touch(others)
    if bond_touching and len(loose):
        searches.append(others)
        loose = loose[:0]
    return Bonds(*_divided(searches, rings), loose=loose, warnings=warnings)


def _between(mesh: Mesh, first: np.ndarray, second: np.ndarray, gap: float) -> Touching:
    both = np.union1d(first, second)
    in_first, in_second = np.isin(both, first), np.isin(both, second)

    def is_across(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return in_first[one] & in_second[other] | in_second[one] & in_first[other]

    return touching(Faces(mesh, faces_of(both)), is_across, True, gap)


def _pairs_that_touch(search: Touching) -> np.ndarray:
    """The codes of the pairs in which the middle of one face lies on the other."""
    pairs = search.pairs
    if not len(pairs):
        return pairs
    pairs = pairs[search.covered(pairs, np.array([[0.37, 0.39]])[:, : search.faces.mesh.dimension - 1])[:, 0]]
    return np.unique(np.sort(codes_of(search.faces.faces)[pairs], axis=1), axis=0)


def _divided(
    searches: list[Touching], rings: np.ndarray | None
) -> tuple[np.ndarray, int, dict[int, np.ndarray], dict[int, float]]:
    """The first four fields of `Bonds`. A piece of a face is bonded if its middle is."""
    if not (pairs := sum(len(search.pairs) for search in searches)):
        return _NONE, 1, {}, {}
    is_flat = searches[0].faces.mesh.dimension == 2
    steps = 64 if is_flat else next((n for n in (24, 12, 6, 4) if 2 * n * n * pairs <= _MOST_TESTS), 2)
    whole, pieces, shares = [_NONE], dict[int, np.ndarray](), dict[int, float]()
    for search in searches:
        faces, codes = search.faces, codes_of(search.faces.faces)
        for shape, of_shape in faces.by_shape.items():
            if not len(chosen := search.pairs[np.isin(search.pairs[:, 0], of_shape)]):
                continue
            middles = tessellation(shape.simplices, steps).mean(axis=1)
            rows, starts = np.unique(chosen[:, 0], return_index=True)
            is_free = ~np.logical_or.reduceat(search.covered(chosen, middles), starts)
            whole.append(codes[rows[~is_free.any(axis=1)]])
            is_partly = is_free.any(axis=1) & ~is_free.all(axis=1)
            for row, mask in zip(rows[is_partly], is_free[is_partly], strict=True):
                code = int(codes[row])
                pieces[code] = mask & pieces.get(code, True)  # several ties may share a face
                points, normals = faces.at(np.full(len(mask), row), np.pad(middles, ((0, 0), (0, int(is_flat)))))
                areas = np.linalg.norm(normals, axis=1)
                areas *= np.abs(points[:, 0]) if rings is not None and rings[code // 8] else 1.0
                shares[code] = float(areas[pieces[code]].sum() / (areas.sum() or 1.0))
    bonded = np.union1d(np.concatenate(whole), np.array([code for code in shares if not shares[code]], np.int64))
    partly = np.setdiff1d(np.array(list(pieces), np.int64), bonded).tolist()
    return bonded, steps, {code: pieces[code] for code in partly}, {code: shares[code] for code in partly}
