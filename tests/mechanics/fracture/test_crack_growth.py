import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from fepost.mechanics.fracture import dwell, laws
from fepost.mechanics.fracture.crack_growth import ENDINGS, INFINITE_BODY, Sites, delay_cuts, grow
from fepost.mechanics.fracture.growth_terms import (
    assessment_line,
    effective_range,
    power_terms,
    rainflow,
    tabulated_terms,
)
from fepost.mechanics.fracture.stress_intensity import CORNER, EMBEDDED, SURFACE
from tests.mechanics.fracture.crack_reference import reference_life
from tests.validation.fracture import MICROSTRUCTURE_ROWS, OXIDE_ROWS, microstructure_coefficient, oxide_threshold

STRESS, TOUGHNESS = 500.0, 90.0
PARIS = power_terms(5e-9, 3.1, STRESS, 0.0)


def site(*terms, section=INFINITE_BODY, toughness=TOUGHNESS, plasticity=0.0):
    return Sites(np.vstack(terms)[None], np.array([toughness / STRESS]), np.array(section, float), plasticity)


def grown(sites, a, c=None, **options):
    a = np.atleast_1d(a).astype(float)
    return grow(sites, a, None if c is None else np.atleast_1d(c), site_of=np.zeros(len(a), int), **options)


def circle_life(radius, rate, kinks=(), toughness=TOUGHNESS):
    start = 2 * STRESS * np.sqrt(radius / 1e3 / np.pi)
    kinks = [k for k in kinks if start < k < toughness]
    return quad(lambda k: 500 * np.pi * k / STRESS**2 / rate(k), start, toughness, points=kinks or None, limit=400)[0]


@pytest.mark.parametrize("stepped", [False, True])
@given(radius=st.floats(1e-3, 20), exponent=st.one_of(st.just(2.0), st.floats(0.5, 8)))
def test_a_circle_follows_the_integral_of_paris(stepped, radius, exponent):
    found = grown(site(power_terms(5e-9, exponent, STRESS, 0.0)), radius, radius if stepped else None)
    assert found.life[0] == pytest.approx(circle_life(radius, lambda k: 5e-9 * k**exponent), rel=5e-5)
    assert found.intensities[0][0, -1] * STRESS == pytest.approx(TOUGHNESS, rel=1e-4)


@given(radius=st.floats(0.01, 10), factor=st.floats(1e-9, 1e-4), exponent=st.sampled_from([0.0, 3.226]))
def test_a_term_that_starts_on_the_way(radius, factor, exponent):
    expected = circle_life(radius, lambda k: 5e-9 * k**3.1 + (k > 24.75) * factor * k**exponent, [24.75])
    assert grown(site(PARIS, power_terms(factor, exponent, STRESS, 24.75)), radius).life[0] == pytest.approx(
        expected, 1e-4
    )


def test_a_table_with_its_end_slopes_continued():
    delta_k, rates = np.array([15.0, 20, 40, 60]), np.array([1e-6, 3e-5, 2e-4, 3e-3])
    wide = np.log([1.5, 15, 20, 40, 60, 90]), np.log([1e-6 * 0.1 ** (np.log(30) / np.log(4 / 3)), *rates, 3e-3 * 15])
    expected = circle_life(0.3, lambda k: np.exp(np.interp(np.log(k), *wide)), delta_k)
    terms = tabulated_terms(delta_k, rates, np.array(STRESS), 0.0)
    assert grown(site(terms), 0.3).life[0] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("kind", "a", "c", "section", "last"),
    [
        (EMBEDDED, 0.3, 1.5, INFINITE_BODY, EMBEDDED),
        (EMBEDDED, 0.5, 0.5, (3, 100, 200, 400), SURFACE),
        (EMBEDDED, 0.5, 0.5, (0.2, 100, 200, 400), SURFACE),
        (EMBEDDED, 0.5, 0.5, (2, 125, 3, 100), CORNER),
        (EMBEDDED, 0.3, 1.5, (1.7, 50, 1.7, 100), CORNER),
        (SURFACE, 0.2, 1.0, (0, 8, 50, 100), SURFACE),
        (SURFACE, 1.0, 0.5, (0, 100, 6, 12), SURFACE),
        (CORNER, 0.4, 0.8, (0, 20, 0, 60), CORNER),
    ],
)
@pytest.mark.parametrize("held", [0.0, 2e-8])
def test_shape_and_break_through_against_a_plain_integration(kind, a, c, section, last, held):
    def rate(k):
        return 5e-9 * (k * STRESS) ** 3.1 + (k * STRESS > 30) * held * (k * STRESS) ** 3.2

    found = grown(site(PARIS, power_terms(held, 3.2, STRESS, 30.0), section=section), a, c, kind=kind)
    expected = reference_life(kind, a, c, section, rate, TOUGHNESS / STRESS, rtol=1e-7)
    assert found.life[0] == pytest.approx(expected, rel=5e-4)
    assert found.kind[0, -1] == last


def test_an_ellipse_rounds_off_and_a_surface_crack_settles_below_a_semicircle():
    a, c = grown(site(PARIS), 0.02, 0.1).axes
    assert a[0, -1] / c[0, -1] == pytest.approx(1, abs=1e-3)
    a, c = grown(site(PARIS), 0.02, 0.02, kind=SURFACE).axes
    assert a[0, -1] / c[0, -1] == pytest.approx(1.1 ** (-3.1 / (1 + 3.1 / 2)), abs=1e-3)


@pytest.mark.parametrize("c", [None, np.array([40, 0.05, 1, 1e-1 * 3])])
def test_endings(c):
    found = grown(site(power_terms(5e-9, 3.1, STRESS, 8.0)), [40, 0.05, 1, 0.3], c, horizon=4e4)
    assert [ENDINGS[e] for e in found.ending] == ["fracture", "below the threshold", "fracture", "survived"]
    assert found.life[0] == 0
    assert np.isinf(found.life[[1, 3]]).all()
    assert found.axes[0][1, -1] == pytest.approx(0.05)


def test_a_thin_wall_is_cut_through():
    found = grown(site(PARIS, section=(0, 2, 50, 100)), [0.3, 3.0], kind=SURFACE)
    assert [ENDINGS[e] for e in found.ending] == ["cut through the section"] * 2
    assert found.axes[0][0, -1] == pytest.approx(2, rel=1e-4)
    assert found.life[1] == 0


@given(
    radius=st.floats(1.01, 6), exponent=st.floats(2, 6), threshold=st.sampled_from([0.0, 60.0]), on=st.floats(1, 1.02)
)
def test_a_flaw_that_spans_its_wall_lasts_as_a_crack_from_the_edge(radius, exponent, threshold, on):
    """The circle with that crack's K must grow by a tenth of the flaw's diameter. A strong term starts `on` the way."""
    first = 1.12 * STRESS * np.sqrt(2 * np.pi * radius / 1e3)
    terms = power_terms(5e-9, exponent, STRESS, threshold), power_terms(5e-7, exponent, STRESS, on * first + 1e-6)
    found = grown(sites := site(*terms, section=(1, 2, 50, 100)), radius)
    delay_cuts(*sites.for_kernels, np.zeros(1, int), np.array([radius]), found.ending, np.inf, found.life)
    circle = 250 * np.pi * (first / STRESS) ** 2
    last, kink = max(min(first * np.sqrt(1 + 0.2 * radius / circle), TOUGHNESS), first), on * first + 1e-6
    expected = circle_life(circle, lambda k: (5e-9 + 5e-7 * (k > kink)) * k**exponent, [kink], last)
    assert found.life[0] == pytest.approx(expected if first > threshold else np.inf, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("section", [INFINITE_BODY, (2, 100, 50, 100)])
def test_growth_goes_on_from_its_state_at_a_mark(section):
    sites = site(PARIS, section=section)
    life = grown(sites, 0.3).life[0]
    marks = life * np.array([[0, 0.3, 0.6, 0.97, 2]])
    found = grown(sites, 0.3, marks=marks)
    for mark in range(4):
        rest = grown(sites, *(axis[0, mark] for axis in found.axes), kind=found.kind[0, mark]).life[0]
        assert marks[0, mark] + rest == pytest.approx(life, rel=3e-4)
    assert found.area[0, 4] == pytest.approx(found.area[0, 5])


@given(depth=st.floats(0, 5), side=st.floats(0, 10), threshold=st.floats(0, 15), held=st.sampled_from([0, 1e-6]))
def test_a_larger_flaw_never_lives_longer(depth, side, threshold, held):
    """The sampler rests on this."""
    terms = power_terms(5e-9, 3.1, STRESS, threshold), power_terms(held, 3.2, STRESS, 25.0)
    lives = grown(site(*terms, section=(depth, 60, depth + side, 90)), np.geomspace(0.01, 50, 300)).life
    assert (lives[1:] <= lives[:-1] * 1.001).all()


def test_a_life_does_not_depend_on_the_cracks_beside_it():
    sites, radii = site(PARIS, section=(2, 60, 4, 90)), np.geomspace(0.01, 50, 101)
    assert grown(sites, radii).life.tolist() == [grown(sites, radius).life[0] for radius in radii]


def test_irwins_correction_lengthens_the_crack_by_its_plastic_zone():
    found = grown(site(PARIS, plasticity=(STRESS / 700) ** 2 / 6), 1.0)
    radius = found.axes[0][0, -1] + 1e3 * (TOUGHNESS / 700) ** 2 / (6 * np.pi)
    assert 2 * STRESS * np.sqrt(radius / 1e3 / np.pi) == pytest.approx(TOUGHNESS, rel=1e-4)


def test_the_assessment_line():
    assert assessment_line(np.array([-1, 0, 350, 700, 701]), 700.0) == pytest.approx(
        [1, 1, 0.93665, 0.55862, 0], abs=1e-5
    )


def test_walker_and_compression():
    peak, valley = np.array([100.0, 100, 100, -10, 50]), np.array([50.0, 0, -100, -50, 50])
    assert effective_range(peak, valley) == pytest.approx([50, 100, 100, 0, 0])
    assert effective_range(peak, valley, 0.6) == pytest.approx([50 / 0.5**0.4, 100, 100, 0, 0])


def test_rainflow_on_the_history_of_astm_e1049():
    cycles = rainflow(np.array([[-2.0, 1, -3, 5, -1, 3, -4, 4, -2]]))[0]
    assert sorted(map(tuple, cycles)) == [(1, -2), (3, -1), (4, -3), (5, -4)]


@given(st.lists(st.integers(-4, 4), min_size=1, max_size=12), st.integers(0, 11))
def test_rainflow_accounts_for_all_travel_wherever_the_mission_starts(history, turn):
    history = np.array(history, float)
    cycles = rainflow(np.array([history, np.roll(history, turn)]))
    ranges = np.sort(cycles[..., 0] - cycles[..., 1])
    assert 2 * ranges[0].sum() == np.abs(history - np.roll(history, 1)).sum()
    assert ranges[0].max() == np.ptp(history)
    assert ranges[0].tolist() == ranges[1].tolist()


@pytest.mark.parametrize("row", MICROSTRUCTURE_ROWS)
def test_chans_coefficients(row):
    assert microstructure_coefficient(row[0]) == pytest.approx(row[1], rel=4e-3)


@pytest.mark.parametrize("row", OXIDE_ROWS)
def test_chans_thresholds(row):
    assert oxide_threshold(*row[1:4]) == pytest.approx(max(row[4], 0), abs=0.1)


def test_dwell_over_a_missions_times_against_the_double_integral():
    times, stress, temperature = [0, 300, 400, 1000.0], np.array([0, 500, 400, 0.0]), np.array([400, 600, 660, 500.0])
    fine = np.linspace(0, 1000, 20001)
    shares, heat = np.interp(fine, times, stress) / STRESS, dwell.arrhenius(241.3, np.interp(fine, times, temperature))

    def rate(k):
        return 5e-9 * k**3.1 + np.trapezoid(5.11e5 * heat * (k * shares) ** 3.226 * (k * shares > 24.75), fine)

    k = np.geomspace(2 * STRESS * np.sqrt(1.5e-3 / np.pi), TOUGHNESS, 2000)
    expected = np.trapezoid([500 * np.pi * at / STRESS**2 / rate(at) for at in k], k)
    between, seconds = dwell.time_rule(times)
    terms = power_terms(
        5.11e5 * dwell.arrhenius(241.3, temperature @ between) * seconds, 3.226, stress @ between, 24.75
    )
    assert grown(site(PARIS, dwell.merged(terms[None])[0]), 1.5).life[0] == pytest.approx(expected, rel=0.01)


def test_every_life_ends_whatever_the_law_and_section():
    rng, count = np.random.default_rng(0), 20_000

    def spread(low, high, *shape):
        return np.exp(rng.uniform(np.log(low), np.log(high), (count, *shape)))

    stress, depth, side = spread(1e-3, 3e3, 3), spread(1e-6, 1e3), spread(1e-6, 1e3)
    terms = power_terms(spread(1e-30, 1, 3), rng.uniform(0, 12, (count, 3)), stress, spread(0.1, 50, 3))
    section = np.column_stack([depth, depth * spread(2, 1e6), depth + side, (depth + side) * spread(2, 1e6)])
    found = grow(Sites(terms, spread(10, 200) / stress.max(axis=1), section, spread(1e-4, 1)), spread(1e-4, 1e2))
    assert (found.life >= 0).all()
    assert set(found.ending) == {0, 1, 2}


def test_a_law_gives_the_same_life_from_its_rate_as_from_its_terms():
    constants = {"coefficient": 5e-9, "exponent": 3.1, "walker_exponent": 0.6, "toughness": 90.0}

    def value(key, default=None):
        return np.full((2, 1), constants.get(key, default))

    law, peak, valley = (
        laws.GROWTH_LAWS["walker"],
        np.array([[500.0, 400], [300, 0]]),
        np.array([[-90.0, 200], [30, 0]]),
    )
    fast, plain = (
        grow(Sites(terms, 90 / peak[:, 0], np.array([2.0, 60, 30, 100])), np.full(2, 0.5)).life
        for terms in (law.terms(peak, valley, value), laws.sampled_terms(law, peak, valley, value))
    )
    assert plain == pytest.approx(fast, rel=2e-3)
