import numpy as np
import pytest

import fepost
from fepost import fit
from fepost.mechanics.fracture.nasgro import Nasgro
from tests.assessments.test_crack_models import NASGRO
from tests.tools import fepost_command


def walker_rates(rng, between=0.0):
    delta_k, ratio = np.tile(np.geomspace(8, 40, 10), 6), np.repeat([0.1, 0.1, 0.4, 0.4, 0.7, 0.7], 10)
    noise = rng.normal(0, 0.1, 60) + np.repeat(rng.normal(0, between, 6), 10)
    return {
        "delta_k": delta_k,
        "load_ratio": ratio,
        "rate": 5e-9 * (delta_k / (1 - ratio) ** 0.4) ** 3.1 * np.exp(noise),
    }


def nasgro_rates(rng):
    ratio = np.repeat([-1, 0.1, 0.7], 40)
    delta_k = np.concatenate([np.geomspace(low, 55 * (1 - r), 40) for r, low in ((-1, 5.3), (0.1, 2.9), (0.7, 1.55))])
    rate = Nasgro().rate(delta_k, ratio, np.inf, NASGRO.get) * np.exp(rng.normal(0, 0.05, 120))
    return {"delta_k": delta_k, "load_ratio": ratio, "rate": rate}


def test_walkers_law_is_the_linear_regression():
    tests = walker_rates(np.random.default_rng(0))
    basis = np.column_stack([np.ones(60), np.log(tests["delta_k"]), np.log1p(-tests["load_ratio"])])
    level, exponent, of_ratio = np.linalg.lstsq(basis, np.log(tests["rate"]), rcond=None)[0]
    fitted = fit.crack_growth(tests)
    assert (fitted.coefficient, fitted.exponent) == pytest.approx((np.exp(level), exponent), rel=1e-5)
    assert fitted.walker_exponent == pytest.approx(1 + of_ratio / exponent, rel=1e-5)
    assert not fitted.warnings


@pytest.mark.parametrize("between", [0.0, 0.2])
def test_the_bounds_cover_the_truth(between):
    rng, labels = np.random.default_rng(1), {"specimen": np.repeat([*"ABCDEF"], 10)} if between else {}
    fits = [fit.crack_growth(walker_rates(rng, between) | labels) for _ in range(100)]
    for key, truth in ("exponent", 3.1), ("coefficient", 5e-9), ("walker_exponent", 0.6):
        assert sum(each.summary[f"{key}_lower"] <= truth <= each.summary[f"{key}_upper"] for each in fits) >= 85


@pytest.mark.parametrize("toughness", [None, 60])
def test_nasgro_is_recovered_and_its_material_grows_a_crack(tmp_path, toughness):
    tests = nasgro_rates(np.random.default_rng(0))
    fitted = fit.crack_growth(
        tests, law="nasgro", toughness=toughness, output=tmp_path / "fit.toml", plot=tmp_path / "fit.png"
    )
    for key in "coefficient", "exponent", "threshold", "threshold_spread", "threshold_exponent", "toughness_exponent":
        assert fitted.summary[key] == pytest.approx(NASGRO[key], rel=0.15)
    assert fepost.crack(material=tmp_path / "fit.toml", peak_stress=400, size=0.3).ending == "fracture"
    assert any("--law nasgro" in text for text in fit.crack_growth(tests).warnings)


def test_curves_that_each_bend_at_their_own_range_are_no_walker_lines():
    ratio = np.repeat([-1, 0.1, 0.5, 0.7], 25)
    lowest = 1.05 * Nasgro().threshold(ratio, np.inf, NASGRO.get)
    delta_k = lowest * (57 * (1 - ratio) / lowest) ** np.tile(np.linspace(0, 1, 25), 4)
    rate = Nasgro().rate(delta_k, ratio, np.inf, NASGRO.get) * np.random.default_rng(0).lognormal(0, 0.1, 100)
    fitted = fit.crack_growth({"delta_k": delta_k, "load_ratio": ratio, "rate": rate})
    assert any("--law nasgro" in text for text in fitted.warnings)


@pytest.mark.parametrize(
    ("header", "of_k", "of_rate"),
    [
        ("delta_k,R,rate", 1, 1),
        ("ΔK (MPa√m),Stress ratio,da/dN (m/cycle)", 1, 1e-3),
        ("Delta K [ksi sqrt(in)],R,da/dN [in/cycle]", 1 / 1.098843, 1 / 25.4),
        ("dK (MPa m^0.5),R,Crack growth rate (mm/cycle)", 1, 1),
    ],
)
def test_tables_as_laboratories_head_them(tmp_path, header, of_k, of_rate):
    tests = walker_rates(np.random.default_rng(0))
    rows = np.column_stack(list(tests.values())) * [of_k, 1, of_rate]
    np.savetxt(tmp_path / "rates.csv", rows, delimiter=",", header=header, comments="", encoding="utf-8")
    assert fit.crack_growth(tmp_path / "rates.csv").coefficient == pytest.approx(
        fit.crack_growth(tests).coefficient, 1e-4
    )
    assert "walker" in fepost_command("fit", "crack-growth", tmp_path / "rates.csv").out


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"load_ratio": np.full(60, 0.1)}, {"law": "walker"}, "two stress ratios"),
        ({"load_ratio": np.ones(60)}, {}, "below 1"),
        ({"rate": np.zeros(60)}, {}, "above zero"),
        ({"delta_k": np.ones(60)}, {}, "too few rates"),
        ({}, {"law": "nasgro", "toughness": 50}, "below the toughness"),
        ({}, {"peak_stress": 50}, "length against cycles"),
    ],
)
def test_bad_input(change, options, message):
    with pytest.raises(fepost.InputError, match=message):
        fit.crack_growth(walker_rates(np.random.default_rng(0)) | change, **options)
