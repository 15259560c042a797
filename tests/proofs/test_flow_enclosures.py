import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

import pydstool_epi as epi
from pydstool_epi.proofs.intervals.field import Field
from pydstool_epi.proofs.morse.grid import CellMap

PATCHES = {"alpha": (0.0, 0.0125), "beta": (0.5, 0.50025)}


def system(**equations):
    return {"equations": equations, "parameters": {"a": 1}}


def cell_map(source, ranges, region):
    field = Field(epi.load(source), ranges)
    return field, CellMap(field, np.array(region, float).T)


@pytest.mark.parametrize(
    ("source", "ranges", "region", "tau", "depth", "monotone"),
    [
        ("two_patch_sivs", PATCHES, [(0, 100)] * 4, 2.0, 3, True),
        ("two_patch_sivs", PATCHES, [(0, 100)] * 4, 0.7, 12, True),
        ("sivs_immigration", {}, [(0, 150), (0, 160)], 1.0, 7, True),
        (system(x="a*min(2*y, 1) - x", y="tanh(3*x) - y"), {"a": (1, 1.1)}, [(0, 2)] * 2, 3.0, 6, True),
        (system(x="y", y="a*(1 - x^2)*y - x"), {"a": (1, 1.01)}, [(-3, 3)] * 2, 1.5, 8, False),
        (system(x="y", y="-sin(x) - a*y/5"), {}, [(-3, 3)] * 2, 6.0, 20, False),
        (system(x="y - abs(x)/2", y="-x - a*max(y, 0)"), {"a": (1, 1.001)}, [(-1, 1)] * 2, 2.0, 8, False),
        ("sivs", {"beta": (0.5, 0.5001)}, [(0, 100)] * 3, 0.3, 12, False),
    ],
)
def test_sampled_orbits_never_leave_their_enclosures(source, ranges, region, tau, depth, monotone):
    (field, map), rng, count = cell_map(source, ranges, region), np.random.default_rng(depth), 40
    assert (map.signs is not None) == monotone
    corners = np.floor(rng.uniform(-0.15, 1.1, (map.n, count)) * 2**depth).clip(0, 2**depth - 1)  # some on faces
    boxes = map.states(np.array([corners, corners + 1]) / 2**depth)
    images = map.flow.image(boxes, map.parameters, tau)

    # Most samples are at corners, which come nearest to the boundary.
    low, high = np.repeat(boxes, 16, axis=2)
    starts = low + (high - low) * rng.uniform(-2, 3, low.shape).clip(0, 1)
    values = [a + (b - a) * rng.uniform(-2, 3, 16 * count).clip(0, 1) for a, b in ranges.values()]
    switch = {"Switch": lambda g, a, b: np.where(g > 0, a, b)}
    rates = sympy.lambdify([field.states, field.varied], field.equations, [switch, "numpy"])
    orbits = solve_ivp(
        lambda _, x: np.ravel(rates(x.reshape(low.shape), values)),
        (0, tau),
        starts.ravel(),
        "DOP853",
        [tau],
        rtol=1e-12,
        atol=1e-13,
    )
    ends, (low, high) = orbits.y.reshape(low.shape), np.repeat(images, 16, axis=2)
    assert ((low - 1e-10 <= ends) & (ends <= high + 1e-10)).all()  # the margin is for the samples' own error
    # An enclosure of everything would pass that too.
    spreads = np.ptp(ends.reshape(map.n, count, -1), axis=2).max(axis=0)
    sizes = np.maximum(spreads, (boxes[1] - boxes[0]).max(axis=0))
    assert np.median((images[1] - images[0]).max(axis=0) / sizes) < 3


def test_a_rotation_does_not_blow_up_a_box():
    _, map = cell_map(system(x="y", y="-x"), {}, [(-2, 2)] * 2)
    low, high = map.flow.image(np.array([[[0.99], [-0.01]], [[1.01], [0.01]]]), map.parameters, 10 * np.pi)[:, :, 0]
    assert (low <= [0.99, -0.01]).all() and (high >= [1.01, 0.01]).all() and (high - low < 0.03).all()


def test_an_orbit_that_blows_up_gets_no_finite_enclosure():
    for model in (system(x="x^2", y="-y"), system(x="x^2 + y", y="-x")):
        _, map = cell_map(model, {}, [(-9, 9)] * 2)
        assert map.flow.image(np.array([[[4.0], [0.0]], [[4.1], [0.1]]]), map.parameters, 1.0)[1, 0, 0] == np.inf


def test_walls_and_order_are_claimed_only_where_they_hold():
    _, map = cell_map("two_patch_sivs", PATCHES, [(0, 100)] * 4)
    assert map.walls.all() and (map.signs * map.signs[0]).tolist() == [1, -1, 1, -1]
    # Where I exceeds K, V can become negative.
    assert not cell_map("two_patch_sivs", PATCHES, [(0, 100.001), (0, 100)] * 2)[1].walls[0, 1]
    assert cell_map("two_patch_sivs", {"alpha": (-1e-9, 0.01)}, [(0, 100)] * 4)[1].signs is None
    # Each pair alone has an order, but the three together have none.
    assert cell_map(system(x="-y - x", y="-z - y", z="-x - z"), {}, [(-1, 1)] * 3)[1].signs is None


def test_a_slope_that_changes_its_sign_at_a_kink_keeps_no_order():
    assert cell_map(system(x="min(y, 1 - y) - x", y="x/9 - y"), {}, [(0, 1)] * 2)[1].signs is None
