"""Failure criteria: each turns a stress tensor into the uniaxial tension that is as dangerous."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fepost.kernels.routines import Routine
from fepost.mechanics import criterion_routines, directions, tensors
from fepost.mechanics.elementary import powers
from fepost.mechanics.fatigue import criteria as fatigue
from fepost.mechanics.fatigue.doudard import doudard_routine, doudard_stress
from fepost.mechanics.fatigue.resolved_shear import slip_systems

Modulus = np.ndarray | float


@dataclass(frozen=True)
class Criterion:
    """`function` takes tensors as (6, points), and the Weibull modulus if it uses that. It must pickle."""

    function: Callable[..., np.ndarray]
    # The most that the stress changes for a change of the tensor whose Frobenius norm is 1. Giving it also promises
    # that the stress is convex in the tensor. Without it, no cell is passed over as cold.
    slope: float | None = None
    uses_modulus: bool = False  # then it is convex only for a constant modulus of at least 1
    # Where the slope leaves more doubt than this share of an element's stress, convexity gives closer bounds. That
    # takes two evaluations for each node, and pays where the slope is far from sharp and splitting is costly.
    doubt_to_close: float = np.inf

    def stress(self, values: np.ndarray, modulus: Modulus) -> np.ndarray:
        return self.function(values, modulus) if self.uses_modulus else self.function(values)

    def routine(self, modulus: float | None, width: int) -> Routine | None:
        """The compiled form for so many rows, if the function is one that has it. None is a modulus that varies."""
        function, constants = self.function, np.array([modulus or np.nan])
        if self.uses_modulus and modulus is None:
            return None
        if not isinstance(function, partial):
            compiled, rows = next((each[1:] for each in _ROUTINES if each[0] is function), (None, 0))
            return Routine(compiled, constants, 2 if self.uses_modulus else 1) if rows == width else None
        make = _MAKERS.get(function.func)
        return make(*function.args, modulus, width, **function.keywords) if make else None


def as_it_is(values: np.ndarray) -> np.ndarray:
    """Of a scalar field that stands for the stress."""
    return values[0]


def independent_action(stress: np.ndarray, modulus: Modulus) -> np.ndarray:
    """(Σ⟨σᵢ⟩^b)^(1/b): the principle of independent action of Barnett and Freudenthal."""
    principal = tensors.principal_values(stress)
    largest = np.maximum(principal[0], 1e-300)
    others = powers(principal[1] / largest, modulus) + powers(principal[2] / largest, modulus)
    return np.maximum(principal[0], 0) * powers(1 + others, 1 / modulus)


CRITERIA = {
    "max-principal": Criterion(tensors.max_principal, 1.0),
    "von-mises": Criterion(tensors.von_mises, 1.5**0.5),
    "tresca": Criterion(tensors.tresca, 2**0.5),
    "pia": Criterion(independent_action, 3**0.5, uses_modulus=True),
}

# A function, its compiled form, and the rows that they take. A criterion needs none: it then runs on arrays.
_ROUTINES = [
    (as_it_is, criterion_routines.as_it_is, 1),
    (tensors.max_principal, criterion_routines.max_principal, 6),
    (tensors.von_mises, criterion_routines.von_mises, 6),
    (tensors.tresca, criterion_routines.tresca, 6),
    (independent_action, criterion_routines.independent_action, 6),
]

CYCLE_SHEARS = {"crossland": fatigue.crossland_shear, "papadopoulos": fatigue.papadopoulos_shear}


def direction_average(shear: float, on_surface: bool, modulus: float) -> Criterion:
    """Normal stress averaging, or with a weight on the shear Batdorf's model. The slope holds for this modulus."""
    if on_surface and shear:  # without shear, the sphere and the circle agree in plane stress
        return Criterion(partial(directions.surface_average, shear=shear), uses_modulus=True)
    slope = directions.steepest(modulus, shear)
    return Criterion(partial(directions.volume_average, shear=shear), slope, uses_modulus=True)


def over_cycle(name: str, torsion_ratio: float, load_ratio: float | None) -> Criterion:
    """Of one tensor and a load ratio; or, without one, of the tensors of all frames, one below the other."""
    # The norm of stacked frames counts each shear once, and so may be √2 below Frobenius's.
    shear = 0.5**0.5 if load_ratio is None else abs(1 - load_ratio) / 8**0.5
    trace = 3**0.5 * max(1.0, abs(load_ratio or 0.0))
    slope = (shear + abs(torsion_ratio - 3**-0.5) * trace) / torsion_ratio
    return Criterion(partial(_fatigue_stress, name, torsion_ratio, load_ratio), slope)


def slip_in_all_directions(load_ratio: float | None) -> Criterion:
    """Doudard's criterion, of the same tensors as `over_cycle`."""
    # It never exceeds Tresca's stress of the amplitude. For stacked frames, Minkowski's inequality gives √2, and 1.49
    # for the lowest modulus.
    slope = 1.5 if load_ratio is None else abs(1 - load_ratio) / 2**0.5
    return Criterion(partial(_doudard_stress, load_ratio), slope, True, np.inf if load_ratio is not None else 0.15)


def _history(load_ratio: float | None, values: np.ndarray) -> np.ndarray:
    history = values if load_ratio is None else np.stack([values, load_ratio * values])
    return history.reshape(-1, 6, *values.shape[1:])


def _fatigue_stress(name: str, torsion_ratio: float, load_ratio: float | None, values: np.ndarray) -> np.ndarray:
    history = _history(load_ratio, values)
    return fatigue.fatigue_stress(CYCLE_SHEARS[name](history), history, torsion_ratio)


def _doudard_stress(load_ratio: float | None, values: np.ndarray, modulus: Modulus) -> np.ndarray:
    return doudard_stress(_history(load_ratio, values), modulus)


def _instants(load_ratio: float | None, width: int) -> int:
    """The tensors in so many rows; 0 if the rows are not those of a cycle."""
    return width // 6 if width % 6 == 0 and (width == 6) == (load_ratio is not None) else 0


def _average_routine(modulus: float, width: int, shear: float) -> Routine | None:
    return directions.volume_average_routine(modulus, shear) if width == 6 else None


def _fatigue_routine(name: str, torsion_ratio: float, load_ratio: float | None, _: Any, width: int) -> Routine | None:
    if not (instants := _instants(load_ratio, width)):
        return None
    constants = [torsion_ratio, instants, 1.0 if load_ratio is None else load_ratio]
    if name == "crossland" or instants <= 2:
        return Routine(criterion_routines.crossland, np.array(constants), 1 + instants**2 / 10)
    systems = slip_systems(fatigue.PAPADOPOULOS_TURNS)
    return Routine(criterion_routines.papadopoulos, np.append(constants, systems), len(systems) * instants / 60)


def _doudard_routine(load_ratio: float | None, modulus: float, width: int) -> Routine | None:
    return doudard_routine(load_ratio, modulus, instants) if (instants := _instants(load_ratio, width)) else None


# For a function with some arguments bound: what makes its routine from those, the modulus and the number of rows.
_MAKERS: dict[Callable[..., np.ndarray], Callable[..., Routine | None]] = {
    directions.volume_average: _average_routine,
    _fatigue_stress: _fatigue_routine,
    _doudard_stress: _doudard_routine,
}
