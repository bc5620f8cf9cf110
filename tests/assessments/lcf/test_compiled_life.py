"""The compiled form of the default damage model gives what the plain one gives."""

from functools import partial
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fepost
from fepost.mechanics.fatigue.load_cycles import deviators_of, widest_pair
from fepost.mesh.model import Field, Frame, Model
from fepost.quadrature import at_points
from tests.blocks import block
from tests.quadrature.both_paths import both_paths, transient, waves, wavy

HEATED = """[elastic]
temperature = [0, 400, 800]
youngs_modulus = [2.1e5, 1.9e5, 1.5e5]
[cyclic]
temperature = [0, 800]
strength_coefficient = [1200, 800]
hardening_exponent = [0.08, 0.12]
[strain_life]
temperature = [0, 300, 800]
fatigue_strength = [2000, 1700, 900]
strength_exponent = [-0.1, -0.11, -0.09]
fatigue_ductility = [0.8, 0.7, 0.9]
ductility_exponent = [-0.8, -0.7, -0.75]
weibull_shape = 2
reference_area = [100, 100, 50]
"""


@pytest.fixture
def lcf(tmp_path):
    (tmp_path / "heated.toml").write_text(HEATED)
    model = transient(block("tet10", (2, 2, 2), cells=(3, 3, 3)), 7)
    common = {"material": tmp_path / "heated.toml", "cycles": 1e3, "rtol": 1e-2}
    return lambda **options: both_paths(fepost.lcf, model, **common | options)


@pytest.mark.parametrize("plasticity", ["neuber", "glinka"])
@pytest.mark.parametrize("mean_stress", ["morrow", "swt", "none"])
def test_each_rule(lcf, plasticity, mean_stress):
    lcf(frames=[1, 2], plasticity=plasticity, mean_stress=mean_stress)


@pytest.mark.parametrize(
    "options",
    [
        {"frame": 3, "load_ratio": -1, "temperature": 20},
        {"frame": 3, "load_ratio": 0.9, "load_factor": 60},  # a mean stress beyond the fatigue strength
        {"frames": "all"},
        {"frames": [0, 2, 4], "rainflow": True, "temperature": 500},
        {"frames": [1, 2, 3], "steady_frame": 5},
    ],
)
def test_each_loading(lcf, options):
    with mock.patch.object(at_points, "routine_at", wraps=at_points.routine_at) as at_nodes:
        lcf(**options)
    assert at_nodes.called


@pytest.mark.parametrize(
    "options",
    [
        {"frames": "all", "rainflow": True},
        {"frames": [1, 2, 3], "cycle_temperature": "cycle"},
        {"frames": [1, 2], "damage": "smith-watson-topper"},
        {"mission": [{"count": 1, "frame": 1}, {"count": 3, "frame": 2}]},
    ],
)
def test_what_the_routine_does_not_know_takes_the_plain_path(lcf, options):
    lcf(is_compiled=False, **options)


@given(st.integers(3, 30), st.integers(1, 6), st.integers(1, 3), st.integers(0, 999))
def test_passing_over_inner_frames_still_finds_the_widest_pair(frames, cases, points, seed):
    rng = np.random.default_rng(seed)
    weights = rng.normal(size=(frames, cases)).round(seed % 3)  # with ties
    history = np.einsum("fk,kcp->fcp", weights, rng.normal(size=(cases, 6, points)))
    path = deviators_of(history)
    widths = np.linalg.norm(path[:, None] - path, axis=2)
    assert widths[*widest_pair(history), np.arange(points)] == pytest.approx(widths.max(axis=(0, 1)), rel=1e-12)


@pytest.mark.parametrize("options", [{}, {"plasticity": "none"}, {"steady_frame": 12, "frames": list(range(1, 12))}])
def test_each_frame_is_read_once(tmp_path, monkeypatch, options):
    """As on a large mesh, whose frames do not all stay in memory."""
    monkeypatch.setattr("fepost.part.history._KEPT_BYTES", 0)
    (tmp_path / "heated.toml").write_text(HEATED)
    mesh, readings = fepost.read(wavy(block("tet10", (2, 2, 2), cells=(2, 2, 2)))).mesh, []

    def load(number):
        readings.append(number)
        fields = waves(mesh.points, 0)
        fields["stress"] *= 0.1 + np.sin(number / 3) ** 2
        fields["total_strain"] = fields["stress"] / 2e5
        return {name: Field(values, "node") for name, values in fields.items()}

    model = Model(mesh, [Frame(partial(load, number)) for number in range(12)])
    risk = fepost.lcf(model, material=tmp_path / "heated.toml", cycles=1e3, rtol=1e-2, **{"frames": "all"} | options)
    assert risk.hazard > 0
    assert set(readings) == set(range(12))
    assert len(readings) == 12 + ("steady_frame" in options)  # its temperature is needed first, and its stress last
