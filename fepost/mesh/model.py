"""A solved model: a mesh, and frames of fields that load when they are needed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from fepost.errors import InputError, counted
from fepost.mesh.mesh import Mesh

Location = Literal["node", "cell", "cell-node", "point"]


@dataclass(eq=False)
class Field:
    """Values in the file's units and in global axes, as (rows,) or (rows, components).

    At `node` and `cell` there is a row for each, NaN where the file has none. At `cell-node` and at integration
    `point`s the rows follow the cells, `counts[cell]` each: 0 where the file has none. Cell nodes are all of a cell's
    nodes, or its corners alone. Points come in Abaqus's order, and their count tells the rule.

    Without `components`, six columns are xx yy zz xy yz xz. The shear of a strain whose components are named as
    Abaqus does (E12, LE13, PE23) is engineering shear; under any other names it is tensor shear.
    """

    values: np.ndarray
    location: Location
    components: tuple[str, ...] | None = None
    counts: np.ndarray | None = None
    order_in_doubt: bool = False  # the format has no fixed order for unnamed tensor components
    in_local_axes: bool = False  # each cell has axes of its own that the file does not give, so it is never averaged
    is_averaged: bool = False  # the solver has averaged it region by region, so by default it is taken as it is

    @property
    def width(self) -> int:
        return math.prod(self.values.shape[1:])


@dataclass(eq=False)
class Frame:
    """One increment, one mode shape, or one part of a harmonic response.

    Removed elements are marked by a field (see `removal`). A perturbation loads as the total (see `perturbation`).
    """

    load: Callable[[], dict[str, Field]]
    time: float = 0.0  # total time, in seconds
    title: str = ""  # such as "step 2, increment 5"
    is_mode: bool = False
    is_harmonic: bool = False  # the real or imaginary part of a response, or a spectrum's magnitudes without signs
    base: int | None = None  # of a perturbation: the number of the frame whose stress has been added to the change

    @property
    def is_load(self) -> bool:
        """Whether the stress is one that the part feels at some instant. Only such a frame is taken by default."""
        return not (self.is_mode or self.is_harmonic)


@dataclass(eq=False, repr=False)
class Model:
    """What `fepost.read` returns, and every assessment takes."""

    mesh: Mesh
    frames: list[Frame]
    warnings: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)  # all that were read, with includes and pieces
    stress_advice: str = "write the stress tensor to the results file"  # what to do where there is no stress
    named_files: list[Path] = field(default_factory=list)  # those that were given to `read`
    _loaded: dict[int, dict[str, Field]] | None = None

    def __repr__(self) -> str:
        return f"<Model {self.name}: {counted(self.mesh.cell_count, 'cell')}, {counted(len(self.frames), 'frame')}>"

    @property
    def name(self) -> str:
        return self.files[0].name if self.files else "the mesh"

    def fields(self, frame: int | None = None) -> dict[str, Field]:
        """The fields of a frame, counted from 1. Two stay in memory: the last asked for, and the latest."""
        number, loaded = self.frame_number(frame), self._loaded or {}
        if number not in loaded:
            # An assessment looks at its latest frame before and after it goes through the others.
            loaded = self._loaded = {latest: loaded[latest]} if (latest := max(loaded, default=0)) > number else {}
            loaded = self._loaded = loaded | {number: self.frames[number - 1].load()}
        return loaded[number]

    def load_frames(self) -> list[int]:
        """The numbers of the frames that are neither mode shapes nor harmonic."""
        return [number for number, frame in enumerate(self.frames, 1) if frame.is_load]

    def frame_number(self, frame: int | None) -> int:
        """`frame` once checked; by default the last that is a load."""
        if not self.frames:
            raise InputError(f"{self.name} holds a mesh but no stress; {self.stress_advice}.")
        if frame is None:
            frames = self.load_frames()
            if not frames and any(candidate.is_harmonic for candidate in self.frames):
                raise InputError(
                    f"{self.name} holds a harmonic or spectral response, whose complex stress is not one load; "
                    "solve a static step under the load of the worst instant."
                )
            if not frames:
                raise InputError(
                    f"{self.name} holds only mode shapes, whose stress has no scale; "
                    "choose one with --frame and scale it with --load-factor."
                )
            return frames[-1]
        if not 1 <= frame <= len(self.frames):
            raise InputError(f"{self.name} has no frame {frame}; its frames are 1 to {len(self.frames)}.")
        return frame
