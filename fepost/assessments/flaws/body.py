"""The loaded part, reduced to what sampling needs and can send to another process."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise, product

import numpy as np

from fepost.assessments.flaws.mix import MissionMix
from fepost.mesh.recovery import Nodal
from fepost.mesh.shapes import SHAPES, Shape
from fepost.part.history import History
from fepost.quadrature import loops


@dataclass(frozen=True, eq=False)
class Places:
    """Points in the part, and the missions at each."""

    points: np.ndarray  # mm
    flaws: np.ndarray  # expected in the whole part, for each unit of the cell's cube
    cases: np.ndarray  # (6, load cases, places)
    tensors: np.ndarray  # (6, instants, places)
    temperature: np.ndarray  # (places, instants)
    half_plate: np.ndarray  # half the thickness of a plate whose sides are free; else infinite
    mix: MissionMix


@dataclass(frozen=True, eq=False)
class Body:
    """Its arrays have a row for each member of the domain, which is a volume or a surface."""

    blocks: list[tuple[str, bool]]  # a shape's name, and whether the cells are rings
    nodes: list[np.ndarray]  # which of a cell's nodes each block takes
    bounds: np.ndarray  # the first member of each block
    starts: np.ndarray
    densities: np.ndarray  # flaws per mm³ or mm²
    copies: float  # of the mesh in the part
    thickness: np.ndarray | None  # of plates
    open_sides: np.ndarray | None
    positions: Nodal
    histories: list[History]
    mix: MissionMix
    solid: "tuple[Body, np.ndarray] | None" = None  # for a surface: the volume, and the member of it behind each face

    @property
    def axes(self) -> np.ndarray:
        """Which axes of the unit cube matter. The one after a shape's last crosses a plate's thickness."""
        is_ring = all(ring for _, ring in self.blocks)
        return np.array([1.0, not is_ring, 0.0] if self.solid else [1.0, 1.0, not is_ring])

    @cached_property
    def thinnest(self) -> float:
        """The least extent of the part's bounding box, along its own axes."""
        rows = self.positions.rows
        nodes = self.positions.values[rows[:: len(rows) // 100_000 + 1]] * self.positions.scale
        extents = np.sort(np.ptp(nodes @ np.linalg.eigh(np.cov(nodes.T))[1], axis=0))
        if self.thickness is None:
            return float(extents[0])
        return float(min(extents[1], np.where(self.thickness > 0, self.thickness, np.inf).min()))

    def plainest(self, members: np.ndarray, cube: np.ndarray) -> np.ndarray:
        """The same points, with zero for each coordinate that does not matter, as at the tip of a simplex."""
        cube, block_of = cube * self.axes, np.searchsorted(self.bounds, members, side="right") - 1
        for block, (name, _) in enumerate(self.blocks):
            for first, end in pairwise(np.cumsum([0, *SHAPES[name].simplices])):
                for axis in range(first, end - 1):
                    cube[(block_of == block) & (cube[:, axis] == 1), axis + 1 : end] = 0.0
        return cube

    def at(self, members: np.ndarray, cube: np.ndarray) -> Places:
        """The places at these points of the members' unit cubes."""
        count = len(members)
        points, measure = np.empty((count, 3)), np.empty(count)
        stresses = [np.empty((history.cases.width, count)) for history in self.histories]
        heats = [np.zeros((each.temperature.width if each.temperature else 1, count)) for each in self.histories]
        fields = [(values, history.cases) for values, history in zip(stresses, self.histories, strict=True)]
        fields += [(values, h.temperature) for values, h in zip(heats, self.histories, strict=True) if h.temperature]
        half_plate, block_of = np.full(count, np.inf), np.searchsorted(self.bounds, members, side="right") - 1
        for block in np.unique(block_of):
            rows = np.flatnonzero(block_of == block)
            (name, ring), nodes = self.blocks[block], self.nodes[block]
            shape, starts = SHAPES[name], self.starts[members[rows]]
            reference, size = _from_cube(shape.simplices, cube[rows])
            functions, *slopes = _functions_and_slopes(shape, reference)
            positions = loops.gather(self.positions, starts, nodes)
            measure[rows] = size * _stretch([np.einsum("cnp,np->cp", positions, slope) for slope in slopes])
            points[rows] = np.einsum("cnp,np->cp", positions, functions).T
            for values, field in fields:
                values[:, rows] = np.einsum("cnp,np->cp", loops.gather(field, starts, nodes), functions)
            if ring:
                measure[rows] *= 2 * np.pi * abs(points[rows, 0])
                points[rows, 2] = 0.0
            elif self.thickness is not None and self.open_sides is not None:
                thickness, across = self.thickness[members[rows]], cube[rows, shape.dimension] - 0.5
                is_side = self.solid is not None and shape.dimension == 2
                measure[rows] *= 2 if is_side else thickness
                points[rows, 2] = (np.copysign(0.5, across) if is_side else across) * thickness
                half_plate[rows] = np.where(self.open_sides[members[rows]], thickness / 2, np.inf)
        tensors = [history.tensors(stress) for history, stress in zip(self.histories, stresses, strict=True)]
        heats = [np.broadcast_to(heat, (len(each), count)) for heat, each in zip(heats, tensors, strict=True)]
        flaws, cases = measure * self.densities[members] * self.copies, np.vstack(stresses).reshape(-1, 6, count)
        instants, temperature = np.concatenate(tensors).swapaxes(0, 1), np.vstack(heats).T
        return Places(points, flaws, cases.swapaxes(0, 1), instants, temperature, half_plate, self.mix)

    def at_reference(self, member: int, reference: np.ndarray, z: float) -> Places:
        """The place at these reference coordinates of a cell, and in a plate at this z. It is kept within the cell."""
        shape = SHAPES[self.blocks[np.searchsorted(self.bounds, member, side="right") - 1][0]]
        cube, coordinates = [], iter(reference)
        for dimension in shape.simplices:
            room = 1.0
            for left in range(dimension, 0, -1):
                rest = min(max(room - next(coordinates), 1e-6 * room), room)
                cube.append(1 - (rest / room) ** left)
                room = rest
        thickness = self.thickness[member] if self.thickness is not None else 0.0
        cube.append(min(max(z / (thickness or 1.0) + 0.5, 0.0), 1.0))
        return self.at(np.array([member]), np.array([cube[:3]]))


def _stretch(tangents: list[np.ndarray]) -> np.ndarray:
    """The length, area or volume that one, two or three tangents span."""
    span = tangents[0] if len(tangents) == 1 else np.cross(tangents[0], tangents[1], axis=0)
    return abs((span * tangents[2]).sum(axis=0)) if len(tangents) == 3 else np.linalg.norm(span, axis=0)


def _from_cube(simplices: tuple[int, ...], cube: np.ndarray) -> tuple[np.ndarray, float]:
    """Spread points of the unit cube evenly over a reference cell, and give that cell's size."""
    columns: list[np.ndarray] = []
    size = 1.0
    for dimension in simplices:
        room = np.ones(len(cube))
        for left in range(dimension, 0, -1):
            rest = room * (1 - cube[:, len(columns)]) ** (1 / left)
            columns.append(room - rest)
            room, size = rest, size / left
    return np.column_stack(columns), size


@cache
def _at_lattice(shape: Shape) -> loops.Matrix:
    return loops.Matrix.of(shape.functions(np.array(list(product((0, 0.5, 1), repeat=shape.dimension)))).T)


def _functions_and_slopes(shape: Shape, reference: np.ndarray) -> np.ndarray:
    """As (1 + dimension, nodes, points). No shape function is more than quadratic along an axis."""
    terms = np.ones((1 + shape.dimension, 1, len(reference)))
    for axis, x in enumerate(reference.T, 1):
        factors = np.tile([(1 - x) * (1 - 2 * x), 4 * x * (1 - x), x * (2 * x - 1)], (len(terms), 1, 1))
        factors[axis] = 4 * x - 3, 4 - 8 * x, 4 * x - 1
        terms = (terms[:, :, None] * factors[:, None]).reshape(len(terms), -1, len(x))
    return loops.combine(_at_lattice(shape), terms)
