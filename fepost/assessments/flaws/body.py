"""The loaded part, reduced to what sampling needs and can send to another process."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from fepost.assessments.flaws.mix import MissionMix
from fepost.kernels import kernel
from fepost.kernels.vectors import cross, dot, vector
from fepost.mesh.recovery import Nodal
from fepost.mesh.shapes import SHAPES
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
            for first, end in pairwise(accumulate(SHAPES[name].simplices, initial=0)):
                for axis in range(first, end - 1):
                    cube[:, axis + 1 : end] *= ((block_of != block) | (cube[:, axis] != 1))[:, None]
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
        for block in set(block_of.tolist()):
            rows = np.flatnonzero(block_of == block)
            (name, ring), nodes = self.blocks[block], self.nodes[block]
            shape, starts = SHAPES[name], self.starts[members[rows]]
            functions, at, spans = np.zeros((len(rows), len(nodes))), np.empty((len(rows), 3)), np.empty(len(rows))
            positions = loops.gather(self.positions, starts, nodes)
            _spread(np.array(shape.simplices), *shape.polynomials, cube.take(rows, 0), positions, functions, at, spans)
            points[rows], measure[rows] = at, spans
            for values, field in fields:
                values[:, rows] = loops.interpolate(field, starts, nodes, functions)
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


@kernel
def _spread(
    simplices: np.ndarray,
    powers: np.ndarray,
    coefficients: np.ndarray,
    cube: np.ndarray,
    positions: np.ndarray,
    functions: np.ndarray,
    points: np.ndarray,
    measure: np.ndarray,
) -> None:
    """Spread the unit cube evenly over each reference cell, whose nodes are at `positions`, (3, nodes, cells).

    Gives the shape functions at each point of the cube, its position, and the size that a unit of the cube has there.
    """
    dimension, raised, slopes = powers.shape[1], np.ones((3, 3)), np.zeros((3, 3))
    frame = np.empty((4, 3))  # the tangents, and last the position
    for cell in range(len(cube)):
        axis, size, frame[:] = 0, 1.0, 0.0
        for corners in simplices:
            room = 1.0
            for left in range(corners, 0, -1):
                rest = room * (1 - cube[cell, axis]) ** (1 / left)
                x = room - rest if axis < dimension - 1 else 1 - (room - rest)  # as `Polynomials` has it
                raised[axis, 1], raised[axis, 2], slopes[axis, 1], slopes[axis, 2] = x, x * x, 1.0, 2 * x
                axis, room, size = axis + 1, rest, size / left
        for term in range(len(powers)):
            for row in range(4):
                value = 1.0
                for axis in range(dimension):
                    value *= slopes[axis, powers[term, axis]] if axis == row else raised[axis, powers[term, axis]]
                for node in range(functions.shape[1] if value else 0):
                    weight = value * coefficients[term, node]
                    functions[cell, node] += weight if row == 3 else 0.0
                    for k in range(3):
                        frame[row, k] += weight * positions[k, node, cell]
        span = vector(frame, 0, 0) if dimension == 1 else cross(vector(frame, 0, 0), vector(frame, 1, 0))
        measure[cell] = size * (abs(dot(span, vector(frame, 2, 0))) if dimension == 3 else math.sqrt(dot(span, span)))
        points[cell, 0], points[cell, 1], points[cell, 2] = vector(frame, 3, 0)
