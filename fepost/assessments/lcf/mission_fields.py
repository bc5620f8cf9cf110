"""One mission's fields at the part's surface, and its history at a batch of points."""

from dataclasses import dataclass

import numpy as np

from fepost.assessments.lcf.curves import FatigueCurves
from fepost.assessments.lcf.damage import LocalHistory
from fepost.assessments.lcf.notch_support import support_at
from fepost.mesh.recovery import Nodal
from fepost.part.history import History
from fepost.quadrature.integrand import Values


@dataclass(frozen=True, eq=False)
class MissionFields:
    """The names of its fields end in `tag`, so that several missions can share one integrand."""

    tag: str
    history: History
    uniform_temperature: float
    strain_is_plastic: bool
    is_flat: bool
    curves: FatigueCurves
    by_cycle: bool  # whether each cycle takes its own temperature
    gradient: Nodal | None  # for notch support
    residual: Nodal | None = None  # stress
    # Where `history` holds only a few instants of a long one: the logarithm of the whole damage over theirs.
    log_rest: Nodal | None = None
    sampling_error: float = 0.0  # of the hazard, as a share
    counts_minor: bool = True  # whether a rainflow count of `history` has a use

    @property
    def fields(self) -> dict[str, Nodal]:
        fields = {**self.history.stress_and_strain, "temperature": self.history.temperature}
        fields |= {"gradient": self.gradient, "residual": self.residual, "rest": self.log_rest}
        return {name + self.tag: field for name, field in fields.items() if field is not None}

    def at(self, values: Values) -> LocalHistory:
        """The temperature is the highest of the frames (Radaelli, 5.1.1)."""
        heat, strain = values.get(f"temperature{self.tag}"), values.get(f"strain{self.tag}")
        hottest = self.uniform_temperature if heat is None else heat.max(axis=0)
        stress = self.history.tensors(values[f"stress{self.tag}"])
        return LocalHistory(
            stress + self.residual_at(values) if self.residual else stress,
            hottest,
            None if strain is None else self.history.tensors(strain),
            self.strain_is_plastic,
            self.is_flat,
            heat if self.by_cycle else None,
            support_at(self.curves, values[f"gradient{self.tag}"], hottest) if self.gradient else 1.0,
            log_rest=values[f"rest{self.tag}"][0] if self.log_rest else None,
        )

    def residual_at(self, values: Values) -> np.ndarray | float:
        return values.get(f"residual{self.tag}", 0.0)
