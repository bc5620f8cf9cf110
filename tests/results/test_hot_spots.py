"""Hot spots, against a plain flood from the densest element down."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fepost
from fepost.results.hot_spots import hot_spots
from tests.blocks import block


def flooded(mesh, density):
    """The share of each hill, by its top. Two hills are one if their pass has a fifth of the lower one's density."""
    top_of, first_at = {}, {}
    for cell in np.argsort(-density).tolist():
        met = sorted({first_at.setdefault(node, cell) for node in mesh.nodes_of(cell)}, key=lambda each: -density[each])
        top_of[cell] = top_of.get(met[0], cell)
        for other in met:
            high, low = sorted((top_of[cell], top_of[other]), key=lambda each: -density[each])
            if high != low and density[cell] >= 0.2 * density[low]:
                top_of = {each: high if top == low else top for each, top in top_of.items()}
    return np.bincount([top_of[cell] for cell in range(len(density))], density) / density.sum()


@given(st.integers(0, 10_000), st.sampled_from(["hex8", "quad8", "tet10"]), st.floats(0.2, 2), st.floats(0, 0.5))
def test_the_hills_and_their_shares(seed, shape, height, noise):
    size = {"hex8": (7, 7, 3), "quad8": (12, 12, 0), "tet10": (5, 4, 2)}[shape]
    mesh, rng = fepost.read(block(shape, size, cells=size)).mesh, np.random.default_rng(seed)
    centres = np.array([mesh.centre(cell) for cell in range(mesh.cell_count)])
    density = np.exp(
        height * np.sin(centres @ rng.normal(size=(3, 2))).sum(axis=1) + rng.normal(0, noise, len(centres))
    )
    spots, shares = hot_spots(mesh, density, density, np.ones(mesh.node_count), 1.0), flooded(mesh, density)
    tops = np.argsort(-shares)[: min((shares >= 0.01).sum(), 10)]
    assert [spot.element for spot in spots.values()] == tops.tolist()
    assert [spot.share for spot in spots.values()] == pytest.approx(shares[tops], abs=1e-4)


def test_a_plateau_is_one_hot_spot():
    mesh = fepost.read(block("tet10", (3, 3, 3), cells=(5, 4, 3))).mesh
    (spot,) = hot_spots(mesh, *np.ones((2, mesh.cell_count)), np.ones(mesh.node_count), 1.0).values()
    assert spot.share == pytest.approx(1)
