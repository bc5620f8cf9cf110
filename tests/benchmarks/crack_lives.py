"""Crack lives a second, beside damocles 0.2 (`pip install damocles`), on one thread.

    python tests/benchmarks/crack_lives.py

Each program's error is the largest over 20 cracks, against a tight integration of its own model by scipy.
damocles holds a surface crack's shape; fepost lets it evolve.
"""

import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from damocles import fracture, nasgro, newman_raju
from scipy.integrate import quad

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from fepost.mechanics.fracture.crack_growth import INFINITE_BODY, Sites, grow
from fepost.mechanics.fracture.growth_terms import power_terms
from fepost.mechanics.fracture.stress_intensity import EMBEDDED, SURFACE
from tests.mechanics.fracture.crack_reference import reference_life
from tests.mechanics.fracture.graded_sites import NASGRO, PARIS, graded_sites

C, N, THICKNESS, WIDTH = PARIS["coefficient"], PARIS["exponent"], 50.0, 400.0
BATCH, CHECKED = 10_000, 20


def cracks(count):
    rng = np.random.default_rng(0)
    return rng.lognormal(np.log(0.5), 0.5, count), rng.uniform(450, 550, count), rng.normal(80, 5, count)


def ours(kind, section, a, stress, toughness):
    lives = []
    for start in range(0, len(a), BATCH):
        part = slice(start, start + BATCH)
        sites = Sites(power_terms(C, N, stress[part, None], 0.0), toughness[part] / stress[part], section)
        lives.append(grow(sites, a[part], kind=kind).life)
    return np.concatenate(lives)


def theirs(geometry, a, stress, toughness, chunk=100_000):
    return fracture.grow(a * 1e-3, stress, geometry, fracture.ParisLaw(C * 1e-3, N), toughness, chunk_size=chunk)


def their_exact_life(geometry, a, stress, final):
    def cycles_per_log(x):
        return np.exp(x) / (C * 1e-3 * (float(geometry.y(np.exp(x))) * stress * np.sqrt(np.pi * np.exp(x))) ** N)

    return quad(cycles_per_log, np.log(a * 1e-3), np.log(final), epsrel=1e-10)[0]


def lives_a_second(run, count):
    sample, best = cracks(count), np.inf
    for _ in range(3):
        start = time.process_time()
        run(*sample)
        best = min(best, time.process_time() - start)
    return count / best


def side_by_side(*runs):
    """Lives a second of each (run, count), taken in turns, so that a drift in the machine's speed favours none."""
    return np.max([[lives_a_second(*each) for each in runs] for _ in range(3)], axis=0)


def compare(name, kind, section, geometry):
    few = cracks(CHECKED)
    exact = [
        reference_life(kind, a, a, section, lambda k, s=s: C * (k * s) ** N, t / s) for a, s, t in np.transpose(few)
    ]
    our_error = abs(ours(kind, section, *few) / exact - 1).max()
    found = theirs(geometry, *few)
    exact = [their_exact_life(geometry, *row) for row in zip(*few[:2], found.a_critical, strict=True)]
    their_error = abs(found.cycles_to_failure / exact - 1).max()
    fast = lives_a_second(partial(ours, kind, section), 500_000)
    usual = lives_a_second(partial(theirs, geometry), 20_000)
    # Small chunks stay in the cache, and are faster than its default.
    best = max(lives_a_second(partial(theirs, geometry, chunk=chunk), 10_000) for chunk in (30, 60, 200, 1000))
    print(
        f"| {name} | {fast:.2g} | {our_error:.0e} | {usual:.2g} | {best:.2g} | {their_error:.0e} "
        f"| {fast / usual:.0f} | {fast / best:.0f} |"
    )


def at_every_instant(constants, kind, section, profile, a, stress, _):
    """By the second integrator, with the time to lay out each crack's site and tables."""
    return graded_sites(constants, section, profile, stress).grow(a, kind=kind)


def compare_models(plate):
    profiles = {"falling by 4 MPa per mm": lambda x: -4 * x, "at a hole": lambda x: 170 / (1 + abs(x) / 6) ** 3}
    for kind, depth in (SURFACE, 0.0), (EMBEDDED, 2.0):
        section = np.array([depth, THICKNESS, WIDTH / 2, WIDTH])
        for name, profile in profiles.items():
            with_gradient = partial(at_every_instant, PARIS, kind, section, profile)
            level, graded = side_by_side((partial(ours, kind, section), BATCH), (with_gradient, BATCH))
            print(f"At a depth of {depth:g}, {name}: {graded:.2g} lives/s, {level / graded:.1f} times slower")
    section, law = np.array([0, THICKNESS, WIDTH / 2, WIDTH]), nasgro.NasgroLaw(2e-11, 3, 0.5, 0.5, 3)

    def by_damocles(chunk, a, stress, _):
        return fracture.grow(a * 1e-3, stress, plate, law, 80 + 0 * stress, chunk_size=chunk)

    fast, usual, *chunked = side_by_side(
        (partial(at_every_instant, NASGRO, SURFACE, section, None), BATCH),
        *((partial(by_damocles, chunk), 2000 if chunk < 2000 else 4000) for chunk in (100_000, 30, 60, 200)),
    )
    best = max(chunked)
    print(f"NASGRO: {fast:.2g} lives/s, {fast / usual:.0f} times damocles, and {fast / best:.0f} in small chunks")


if __name__ == "__main__":
    print("| Crack | fepost, lives/s | error | damocles | at its best chunk size | error | ratio | ratio to its best |")
    print("|---" * 8 + "|")
    circle = fracture.CustomGeometry(lambda a: np.full_like(a, 2 / np.pi))
    compare("Paris, constant Y", EMBEDDED, INFINITE_BODY, circle)
    plate = newman_raju.NewmanRajuSurfaceCrack(THICKNESS * 1e-3, WIDTH / 2e3)
    compare("Newman-Raju surface crack", SURFACE, np.array([0, THICKNESS, WIDTH / 2, WIDTH]), plate)
    compare_models(plate)
