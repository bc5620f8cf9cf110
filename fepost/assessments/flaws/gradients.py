"""The stress over a whole crack, as tables for the integrator: from the mesh, and from a residual stress."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from fepost.kernels import kernel
from fepost.kernels.queues import by_rows
from fepost.mechanics.fracture.tip_loads import Tables
from fepost.mechanics.fracture.weight_functions import (
    COLUMNS,
    FAR,
    NEAR,
    at_flank,
    grid_of,
    profile_tables,
    sample_weights,
)
from fepost.mesh.lines import FINEST, START, Lines, StressField
from fepost.mesh.locating import element_sizes, locator_of
from fepost.mesh.rays import Boundary
from fepost.part.history import History
from fepost.part.part import Part
from fepost.part.residual_stress import ResidualStress

_RATIO = 1.5  # between the distances at which the mesh is sampled
_MOST_DECADES = 5


@dataclass(frozen=True, eq=False)
class MeshGradients:
    field: StressField
    lengths: np.ndarray
    matrix: np.ndarray

    @classmethod
    def of(cls, part: Part, histories: list[History]) -> "MeshGradients":
        """The part and the histories must cover the whole mesh."""
        cases, locator = [history.cases for history in histories], locator_of(part.mesh, part.units.length)
        rows = cases[0].rows
        if all(np.array_equal(each.rows, rows) and len(each.values) == len(cases[0].values) for each in cases):
            values = np.hstack([each.values * each.scale + each.offset for each in cases])
        else:
            rows = np.arange(len(rows))
            values = np.hstack([each.at(rows) for each in cases])
        sizes, is_ring = element_sizes(locator), any(patch.ring for patch in part.domain.patches)
        longest = 4 * float(np.linalg.norm(np.ptp(locator.points, axis=0)))  # mirrors make a part larger than its mesh
        lengths = grid_of(max(FINEST * sizes.min(), longest / 10**_MOST_DECADES), longest, _RATIO)
        field = StressField(locator, sizes, np.ascontiguousarray(values), np.ascontiguousarray(rows, np.int64), is_ring)
        return cls(field, lengths, sample_weights(lengths))

    def tables(self, boundary: Boundary, lines: Lines, half_plate: np.ndarray) -> Tables:
        samples = self.field.along(boundary, lines, half_plate, self.lengths)
        values = np.zeros((*samples.shape[:3], len(self.lengths), COLUMNS), np.float32)
        rows = samples.reshape(-1, len(self.matrix)), values.reshape(-1, self.matrix.shape[1])
        by_rows(partial(_weigh, self.matrix), *rows, fewest=1024)
        return Tables(values, self.lengths)


@kernel
def _weigh(matrix: np.ndarray, samples: np.ndarray, out: np.ndarray) -> None:
    """A matrix product that is the same on any number of threads."""
    for row in range(len(out)):
        for k in range(len(matrix)):
            sample = np.float32(samples[row, k])
            for column in range(out.shape[1] if sample != 0 else 0):
                out[row, column] += sample * matrix[k, column]


@dataclass(frozen=True, eq=False)
class ResidualLayer:
    """A residual stress, tabulated for centres at many depths."""

    profile: ResidualStress
    depths: np.ndarray
    tables: Tables
    treated: Boundary | None = None  # the faces that have it, unless all do

    @classmethod
    def of(
        cls, profile: ResidualStress, treated: Boundary | None = None, depth: float | None = None
    ) -> "ResidualLayer":
        """With `depth`, for one flaw at that depth."""
        last = float(profile.depths[-1])
        depths = grid_of(last / 200, 100 * last, 1.05) if depth is None else np.array([min(depth, 1e100)])
        lengths = grid_of(last / 500, 1e4 * last, 1.1 if depth is None else 1.02)
        flanks = np.tile(at_flank(profile.at, lengths).astype(np.float32), (len(depths), 1))
        values = np.dstack([profile_tables(profile.at, lengths, depths), flanks])
        # An embedded crack's end may enter a layer in compression, but the front to both sides of it is not shielded.
        values[..., NEAR] = np.maximum(values[..., NEAR], values[..., FAR])
        return cls(profile, depths, Tables(values[:, None, None], lengths), treated)

    @property
    def peak(self) -> float:
        return float(max(self.profile.stresses, key=abs)) or 1.0

    def site_values(self, depths: np.ndarray, sines: np.ndarray) -> np.ndarray:
        """What `tip_loads` wants of each site, from the distance to the nearest surface within the crack's plane."""
        rows = np.searchsorted((self.depths[1:] + self.depths[:-1]) / 2, np.minimum(depths, 1e100) * sines[:, 0])
        return np.column_stack([rows, sines, np.log(np.maximum(sines, 1e-30))])

    def along(self, lines: Lines) -> np.ndarray:
        sines = lines.sines
        if self.treated is not None:
            mouths = lines.rays[:, :, 2, START : START + 3].reshape(-1, 3)
            sines = sines * self.treated.touches(mouths, self.profile.depths[-1] / 10).reshape(-1, 2)
        return self.site_values(lines.distances[:, 0], sines)
