"""Criteria over a load cycle, whose history is an array of (frames, 6, points)."""

import numpy as np

from fepost.mechanics.fatigue.load_cycles import widest_pair
from fepost.mechanics.fatigue.resolved_shear import SQUARES, shear_norms, slip_systems
from fepost.mechanics.tensors import trace, von_mises

PAPADOPOULOS_TURNS = 6  # steps in a quarter turn, of the plane and of the direction in it


def crossland_shear(history: np.ndarray) -> np.ndarray:
    """√J₂,a: half the longest chord of the deviator's path."""
    ends = history.reshape(len(history), 6, -1)
    one, other = ends if len(ends) == 2 else _ends(ends, *widest_pair(ends))
    return von_mises(one - other).reshape(history.shape[2:]) / 12**0.5


def papadopoulos_shear(history: np.ndarray) -> np.ndarray:
    """√⟨T_a²⟩, the root mean square of the resolved shear's amplitude over all planes and directions, times √5.

    Between two ends it equals √J₂,a.
    """
    if len(history) == 2:
        return crossland_shear(history)
    return 5**0.5 * shear_norms(history, slip_systems(PAPADOPOULOS_TURNS), SQUARES)


def fatigue_stress(shear: np.ndarray, history: np.ndarray, torsion_ratio: float) -> np.ndarray:
    """(shear + p σ_H,max)/κ with p = 3κ − √3 (Okeyoyin, 2.49), and κ the fatigue strength in torsion over tension.

    A fully reversed tension gives its amplitude.
    """
    highest = np.max([trace(frame) for frame in history], axis=0)
    return (shear + (torsion_ratio - 3**-0.5) * highest) / torsion_ratio


def _ends(history: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.take_along_axis(history, np.stack([first, second])[:, None], axis=0)
