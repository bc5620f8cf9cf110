"""What `flaws` needs for a standard error of 1 %, beside plain sampling, and how often that error holds.

    python tests/benchmarks/rare_events.py [SEEDS] [WORD]

With a word, only the cases whose names hold it are run. Plain sampling would need (1 − p)/(p e²) flaws for the same
relative error e, where p is the probability given a flaw. The true values are direct integrals, which for the cases
"over the crack" take their lives from `graded_reference`. For "free surfaces", the mean of all the seeds stands in.
"""

import sys
import tempfile
import time
from contextlib import chdir
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.stats import norm

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

import fepost
from tests.assessments.flaws import parts
from tests.assessments.flaws.parts import SCATTERED, assess, block, graded, graded_hazard, scattered_hazard
from tests.mechanics.fracture.graded_reference import graded_life, nasgro_rate, paris_rate
from tests.mechanics.fracture.graded_sites import NASGRO, PARIS

PEENED = np.array([(0, -600), (0.05, -700), (0.25, 0)])
RATE_SIGMA = 0.3


def falling(depth):
    return 600 - 5 * depth


def over_the_crack(constants, is_in_surface, is_peened, cycles):
    """The options and the true hazard of a plate with one free face, 120 mm thick, whose rate of growth scatters."""
    coefficient, exponent, toughness = (constants[key] for key in ("coefficient", "exponent", "toughness"))
    rate = (
        nasgro_rate(coefficient, exponent, 3, toughness) if constants is NASGRO else paris_rate(coefficient, exponent)
    )

    def residual(depth):
        return is_peened * np.interp(depth, *PEENED.T)

    def share_that_fails(depth):
        """The life is smooth in the flaw's size, but for where it touches the surface. Other sizes add nothing."""
        total = 0.0
        for first, last in pairwise(np.clip([0.5, np.log(2 * depth or 1e-9), 3.5], 0.5, 3.5)):
            if last - first > 1e-3:
                at = np.linspace(first + 1e-6, last - 1e-6, int(6 + 13 * (last - first)))
                lives = [graded_life(r, r, depth, 120, falling, residual, rate, toughness) for r in np.exp(at) / 2]
                logs = np.linspace(first, last, 2001)
                life = CubicSpline(at, np.cbrt(lives))(logs).clip(1e-9) ** 3
                total += np.trapezoid(norm.pdf(logs, 0, 0.5) * norm.cdf(np.log(cycles / life) / RATE_SIGMA), logs)
        return total

    def hazard():
        if is_in_surface:
            return 1e-7 * 80 * 50 * share_that_fails(0)
        places, weights = np.polynomial.legendre.leggauss(7)
        panels = pairwise([0, 0.5, 1.2, 2, 3, 4.5, 7, 12, 25, 50])
        each = [
            (b - a) / 2 * w * share_that_fails(a + (b - a) * (1 + x) / 2)
            for a, b in panels
            for x, w in zip(places, weights, strict=True)
        ]
        return parts.DENSITY * 80 * 50 * sum(each)

    material = "[crack_growth]\n" + "".join(f"{key} = {value}\n" for key, value in constants.items())
    material += f'rate_factor = {{ distribution = "lognormal", median = 1, sigma = {RATE_SIGMA} }}\n'
    options = {"mesh": fepost.read(block(lambda points: falling(points[:, 1]))), "material": material, "cycles": cycles}
    options |= {"crack": "gradient", "cut_plane": ["x=0", "x=80", "z=0", "z=50", "y=60"]}
    options |= {"flaws": parts.LOGNORMAL.replace("density = 1e-09", "surface_density = 1e-7")} if is_in_surface else {}
    return options | ({"residual_stress": "peened.csv"} if is_peened else {}), hazard


CASES = {
    "gradient, 12,000 cycles": ({"crack": "embedded"}, partial(graded_hazard, 12000)),
    "gradient, 3,000 cycles": ({"crack": "embedded", "cycles": 3000}, partial(graded_hazard, 3000)),
    "gradient and scatter": (
        {"crack": "embedded", "cycles": 1000, "material": SCATTERED},
        partial(scattered_hazard, 1000),
    ),
    "gradient and free surfaces": ({"cycles": 3000}, lambda: None),
    "over the crack, Paris": over_the_crack(PARIS, False, False, 1500),
    "over the crack, peened, NASGRO": over_the_crack(NASGRO, False, True, 1000),
    "over the crack, surface flaws, peened": over_the_crack(PARIS, True, True, 3000),
    "over the crack, surface flaws, NASGRO": over_the_crack(NASGRO, True, False, 2000),
}

if __name__ == "__main__":
    seeds, word = int(sys.argv[1]) if len(sys.argv) > 1 else 200, "".join(sys.argv[2:])
    model = fepost.read(block(graded))
    print("| Case | p | CPU s | Samples | Plain samples | Bias | Spread / stated error | Within the 95 % bounds |")
    print("|---" * 8 + "|")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        np.savetxt("peened.csv", PEENED, delimiter=",", header="depth,stress", comments="")
        for name in filter(lambda name: word in name, CASES):
            options, exact = {"mesh": model} | CASES[name][0], CASES[name][1]()
            assess(Path(folder), **options)
            start = time.process_time()
            risks = [assess(Path(folder), rtol=0.01, seed=seed, **options) for seed in range(seeds)]
            seconds = (time.process_time() - start) / seeds
            hazard, error, p, samples = np.array(
                [(risk.hazard, risk.standard_error, risk.probability_given_flaw, risk.samples) for risk in risks]
            ).T
            scores = (hazard - (exact or hazard.mean())) / error
            bias = f"{hazard.mean() / exact - 1:+.2%}" if exact else "unknown"
            print(
                f"| {name} | {p.mean():.1e} | {seconds:.2f} | {samples.mean():,.0f} "
                f"| {np.mean((1 - p) / (p * (error / hazard) ** 2)):.0e} | {bias} | {scores.std():.2f} "
                f"| {(abs(scores) < 1.96).mean():.0%} |",
                flush=True,
            )
