"""Where extinction is stable too, R0 belongs to the state with the population."""

from math import sqrt

import numpy as np
import pytest
from textbook import build

import pydstool_epi as epi
from pydstool_epi.epidemic.ensemble import r0_values

HOSTS = "S' = mu*(H - S) - b*S*Y/H; I' = b*S*Y/H - g*I;"
VECTORS = {
    "susceptible and infected": "X' = births - m*X - b*X*I/H; Y' = b*X*I/H - m*Y; M = X + Y;",
    "all and infected": "M' = births - m*M; Y' = b*(M - Y)*I/H - m*Y;",
    "with larvae": "L' = births - k*L; X' = k*L - m*X - b*X*I/H; Y' = b*X*I/H - m*Y; M = X + Y;",
}
BIRTHS = "births = r*M^2/(A + M)*(1 - M/K)"
VALUES = {"mu": 4e-5, "H": 1e6, "b": 0.2, "g": 0.1, "m": 0.1, "r": 0.5, "A": 1e5, "K": 1e7}


def allee(vectors="susceptible and infected", start=None, **values):
    return build("I Y", HOSTS + VECTORS[vectors] + BIRTHS, VALUES | values, start=start or {})


def expected(**values):
    H, b, g, m, r, A, K = ((VALUES | values)[name] for name in ("H", "b", "g", "m", "r", "A", "K"))
    square = (r - m) ** 2 - 4 * r * m * A / K
    vectors = K * (r - m + sqrt(square)) / (2 * r) if square > 0 and r > m else 0
    return sqrt(b * b * vectors / (H * g * m))


@pytest.mark.parametrize("start", [{}, {"S": 1e6, "I": 1}])
@pytest.mark.parametrize("vectors", VECTORS)
def test_r0_is_that_of_the_state_with_vectors(vectors, start):
    for H, K, share in [(1e6, 1e7, 0.01), (1, 1, 0.1), (1e3, 1e9, 0.2), (1e8, 1e3, 1e-3), (1e7, 1e10, 0.3)]:
        values = {"H": H, "K": K, "A": share * K}
        assert allee(vectors, start, **values).r0() == pytest.approx(expected(**values), rel=1e-11)


def test_start_may_choose_the_state_without_vectors():
    few = allee(start={"S": 1e6, "X": 10})
    assert few.r0() == 0
    assert not r0_values(few, ("m",), np.array([[0.1], [0.2]])).any()


@pytest.mark.parametrize("present", [0.1, 0.6])
@pytest.mark.parametrize("vectors", VECTORS)
def test_vectors_return_after_rows_in_which_they_cannot_live(vectors, present):
    rates = np.array([0.1, 0.9, 0.2, 0.45, 0.01, 0.39])
    found = r0_values(allee(vectors, m=present), ("m",), rates[:, None])
    assert found == pytest.approx([expected(m=m) for m in rates], rel=1e-11, abs=1e-12)


def test_a_threshold_in_the_vectors_capacity():
    value = epi.threshold(allee(b=0.02), "K").value
    assert expected(b=0.02, K=value) == pytest.approx(1, rel=1e-11)


def test_two_living_populations_need_a_choice():
    lines = "S' = -(S - 1)*(S - 2)*(S - 3) - b*S*I; I' = b*S*I - g*I"
    with pytest.raises(epi.ModelError, match="several stable"):
        build("I", lines).r0()
    assert build("I", lines, {"b": 1, "g": 1}, start={"S": 2.8}).r0() == pytest.approx(3)


def test_vectors_are_found_many_decades_away():
    capacities = np.array([1e7, 1e12, 1e17])
    found = r0_values(allee("with larvae"), ("K",), capacities[:, None])
    assert found == pytest.approx([expected(K=K) for K in capacities], rel=1e-9)
