"""Sites for the second integrator, without a mesh or files."""

import numpy as np

from fepost.assessments.flaws.mix import MissionMix, PlaneLoads
from fepost.assessments.flaws.resistance import Draw, Resistance
from fepost.assessments.flaws.tip_sites import tip_sites
from fepost.materials import Property
from fepost.mechanics.fracture.tip_growth import NO_TABLES
from fepost.mechanics.fracture.tip_loads import Tables
from fepost.mechanics.fracture.weight_functions import grid_of, profile_tables

PARIS = {"coefficient": 5e-9, "exponent": 3.1, "toughness": 80}
NASGRO = {"coefficient": 2e-8, "exponent": 3, "threshold_exponent": 0.5, "toughness_exponent": 0.5, "threshold": 3}
NASGRO |= {"constraint": 2, "flow_stress_ratio": 0.3, "toughness": 80}


def graded_sites(constants, section, profile, stress):
    """One for each `stress` at the centre, with tables of its own. `profile` is what it gains with depth, in MPa."""
    properties = {
        ("crack_growth", k): Property("", k, "", "", np.array([v]), np.zeros(1)) for k, v in constants.items()
    }
    law = "nasgro" if "constraint" in constants else "paris"
    resistance, draw = Resistance(properties, law, None, False, False), Draw(properties, {})
    mix, tables = MissionMix([slice(0, 2)], np.ones(1), [None], np.array([[1.0], [0.0]]), [True]), NO_TABLES
    loads = PlaneLoads(mix, np.outer([1, 0], stress).T, np.zeros((2, len(stress))).T)
    if profile:
        lengths = grid_of(0.1, 200, 1.5)
        along_a = profile_tables(lambda x: profile(x) - profile(section[0]), lengths, section[:1])
        tables = Tables(np.tile(np.stack([along_a, 0 * along_a]), (len(stress), 1, 1, 1, 1)), lengths)
    return tip_sites(resistance, draw, loads, stress[:, None], resistance.sites(draw, loads, section), tables)
