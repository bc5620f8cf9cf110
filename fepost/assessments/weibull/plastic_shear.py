"""The weakest link on Fatemi and Socie's indicator, from an elastic-plastic solution (Okeyoyin, 2.32 and 2.33)."""

from dataclasses import dataclass, field, replace

import numpy as np

from fepost.assessments.weibull.weakest_link import COMPILED_FOR, WeakestLink
from fepost.kernels.routines import Routine
from fepost.materials import Property
from fepost.mechanics.fatigue.fatemi_socie import fatemi_socie, indicator_routine
from fepost.mesh.recovery import Nodal
from fepost.part.history import History
from fepost.part.loading import Mission
from fepost.part.part import Part
from fepost.part.strains import cycle_with_strain, plastic_part
from fepost.quadrature.compiled import has_only
from fepost.quadrature.integrand import Integrand, Values


@dataclass(frozen=True, eq=False)
class PlasticShear:
    """The indicator, from the fields `stress` and `strain`."""

    history: History
    sensitivity: float
    properties: list[Property]  # the yield strength; and for a total strain, Young's modulus and Poisson's ratio
    is_flat: bool

    def __call__(self, values: Values) -> np.ndarray:
        temperature = values["temperature"][0] if "temperature" in values else 0.0
        strength, *elastic = (value.at(temperature) for value in self.properties)
        stress = self.history.tensors(values["stress"])
        strain = plastic_part(stress, self.history.tensors(values["strain"]), elastic, self.is_flat)
        return fatemi_socie(strain, stress, self.sensitivity, strength)


@dataclass(frozen=True)
class IndicatorLink(WeakestLink):
    """The indicator stands where the stress would. It is not convex, so no cell is known to be cold."""

    indicator: PlasticShear = field(kw_only=True)

    def stress(self, values: Values) -> np.ndarray:
        return self.indicator(values)

    def stress_routine(self, width: int) -> Routine | None:
        shear, matrix = self.indicator, self.indicator.history.matrix
        if not has_only(self, IndicatorLink, (*COMPILED_FOR, "indicator")) or width != 12 * matrix.shape[1]:
            return None
        return indicator_routine(matrix, shear.sensitivity, shear.is_flat, [value.knots for value in shear.properties])

    def integrand(self, fields: dict[str, Nodal]) -> Integrand:
        return replace(super().integrand(fields), bounds=None)


def plastic_shear(
    part: Part, mission: Mission, sensitivity: float, strain_name: str | None
) -> tuple[PlasticShear, dict[str, Nodal]]:
    """The indicator and its fields."""
    history, is_plastic = cycle_with_strain(part, mission, strain_name, True, "fatemi-socie")
    keys = ["yield_strength", *([] if is_plastic else ["youngs_modulus", "poisson_ratio"])]
    properties = [part.material.require("elastic", key) for key in keys]
    indicator = PlasticShear(history, sensitivity, properties, part.mesh.dimension == 2)
    return indicator, history.stress_and_strain
