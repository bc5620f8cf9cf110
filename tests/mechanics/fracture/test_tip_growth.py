"""The second integrator's own error, on many cracks at once, against itself in very short steps."""

import numpy as np
import pytest

from fepost.mechanics.fracture.crack_events import ARREST
from fepost.mechanics.fracture.stress_intensity import CORNER, EMBEDDED, SURFACE
from tests.mechanics.fracture.graded_sites import NASGRO, PARIS, graded_sites

PROFILES = {"hole": lambda x: 170 / (1 + abs(x) / 6) ** 3, "rising": lambda x: -400 / (1 + abs(x) / 0.8) ** 2}


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("kind", [EMBEDDED, SURFACE, CORNER])
@pytest.mark.parametrize("constants", [PARIS, PARIS | {"threshold": 9}, NASGRO])
def test_long_steps_give_the_life_of_short_ones(constants, kind, profile):
    rng = np.random.default_rng(kind)
    a, aspects, stress = rng.lognormal(-0.7, 0.5, 200), rng.lognormal(0, 0.5, 200), rng.uniform(450, 550, 200)
    section = np.array([2.0 * (kind == EMBEDDED), 50, 200 * (kind != CORNER), 400])
    sites = graded_sites(constants, section, PROFILES[profile], stress)
    long, short = (sites.grow(a, a / aspects, kind=kind, longest_step=step) for step in (1.0, 0.02))
    assert long.life == pytest.approx(short.life, rel=6e-3)
    assert (long.ending == short.ending).all()


def test_a_tip_that_rides_on_the_threshold_comes_to_an_end():
    """The stress turns to compression at 0.5 mm, so the crack spreads along the surface until it stops."""
    a, stress = np.array([0.3775976622785574]), np.array([517.3027323612877])  # whose steps would shrink without end
    sites = graded_sites(NASGRO, np.array([0, 50, 200, 400.0]), lambda x: 900 / (1 + abs(x) / 1.5) ** 3, stress)
    grown = sites.grow(a, a / 2.127016279216649, kind=SURFACE)
    assert grown.ending[0] == ARREST
    assert grown.axes[0][0, -1] < 1
