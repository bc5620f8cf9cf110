"""The local life beside pyLife's Neuber rule alone.

pip install pylife; python -m tests.benchmarks.local_life
"""

import numpy as np

from fepost.kernels import chunks
from fepost.mechanics.fatigue.plasticity import CyclicCurve
from fepost.mechanics.fatigue.strain_life import StrainLifeCurve, local_cycle
from tests.benchmarks.timing import best_of

CYCLIC, STRAIN_LIFE = CyclicCurve(2e5, 1168.0, 0.0757), StrainLifeCurve(2e5, 2040.0, -0.104, 0.8315, -0.795)


def lives(peaks):
    """Neuber's rule for the amplitude and the peak, then Morrow's life; on one thread."""
    cycles = (local_cycle(0.45 * peaks[own], 0.55 * peaks[own], CYCLIC, "neuber") for own in chunks(len(peaks), 8192))
    return np.exp(np.concatenate([STRAIN_LIFE.log_life(cycle, "morrow") for cycle in cycles]))


def points():
    from pylife.materiallaws.notch_approximation_law import ExtendedNeuber

    peaks = np.random.default_rng(0).uniform(200, 2000, 1_000_000)
    law = ExtendedNeuber(2e5, 1168.0, 0.0757, K_p=1e6)  # with no limit load, it is Neuber's own rule
    theirs, stress = best_of(3, lambda: law.stress(peaks, rtol=1e-6, tol=1e-6))
    ours, _ = best_of(5, lambda: lives(peaks))
    apart = np.abs(stress / CYCLIC.local_stress(peaks, "neuber") - 1).max()
    print(f"Points a second: pyLife {1e6 / theirs:.2e}, fepost {1e6 / ours:.2e}, ratio {theirs / ours:.1f}")
    print(f"The two local stresses differ by {apart:.1e} at most")


if __name__ == "__main__":
    points()
