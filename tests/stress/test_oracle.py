"""The oracle against known roots, and against eigenvalues in floating point."""

import math
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from flint import arb, fmpz_poly

from stress.cases import draw
from stress.families import FAMILIES
from stress.families.family import evaluate
from stress.oracle.roots import positive_roots
from stress.oracle.spectrum import is_hopf, unstable_count

ROUNDING = 1e-9  # of a rate or an eigenvalue, as a share of the largest term
NAMES = [f"{family}.0.{number}" for family in FAMILIES for number in range(2)]


def rates_and_jacobian(case, value, state):
    names = case.parameters | {case.varied: value} | dict(zip(case.family.rates, state, strict=True))
    rates = [evaluate(rate, names) for rate in case.family.rates.values()]
    return np.array(rates), np.array([[evaluate(entry, names) for entry in row] for row in case.family.jacobian])


def balls(roots):
    return [arb(c) for c in np.poly(roots).real.tolist()]


def test_roots_that_are_close_double_dyadic_or_far_apart():
    x = fmpz_poly([0, 1])
    polynomial = x * (x + 1) * (x * x + 1) * (x - 2) * (2 * x - 3) * (x * x - 2) ** 2 * (10**30 * x - 1) * (x - 10**20)
    polynomial *= (x - 7) * (10**12 * x - 7 * 10**12 - 1)
    expected = [1e-30, math.sqrt(2), 1.5, 2, 7, 7 + 1e-12, 1e20]
    assert sorted(map(float, positive_roots(polynomial))) == pytest.approx(expected, rel=1e-15, abs=0)


@pytest.mark.parametrize("size", range(1, 13))
def test_routh_counts_the_unstable_eigenvalues(size):
    eigenvalues = np.linalg.eigvals(np.random.default_rng(size).normal(size=(size, size)))
    assert unstable_count(balls(eigenvalues)) == (eigenvalues.real > 0).sum()


@pytest.mark.parametrize("others", [[], [-1], [5], [-1, 3], [-1, -2, -3], [1 + 1j, 1 - 1j, -4, 7]])
def test_neutral_saddle_is_no_hopf_point(others):
    others = [other * 1.25 for other in others]
    assert is_hopf(balls([2j, -2j, *others]))
    assert not is_hopf(balls([2, -2, *others]))


@pytest.mark.parametrize("name", NAMES)
def test_answers_hold_in_floating_point(name):
    case = draw(name)
    for value in case.samples(case.whole):
        for state, unstable in case.solution.equilibria(value):
            rates, jacobian = rates_and_jacobian(case, value, state)
            assert (abs(rates) <= ROUNDING * abs(jacobian) @ state).all()
            assert (np.linalg.eigvals(jacobian).real > 0).sum() == unstable
    for kind, value, state in case.points(case.whole):
        eigenvalues = np.linalg.eigvals(rates_and_jacobian(case, value, state)[1])
        critical = eigenvalues[abs(eigenvalues.real) < ROUNDING * abs(eigenvalues).max()]
        assert len(critical) == (2 if kind == "H" else 1)


@pytest.mark.parametrize("name", NAMES)
def test_equilibria_change_at_the_special_points_and_only_there(name):
    case = draw(name)
    marks = [case.whole[0], *(point.value for point in case.points(case.whole)), case.whole[1]]

    def stabilities(value):
        return sorted(each.unstable for each in case.solution.equilibria(value))

    gaps = [
        [stabilities(low + share * (high - low)) for share in (1e-4, 0.5, 1 - 1e-4)] for low, high in pairwise(marks)
    ]
    assert all(first == middle == last for first, middle, last in gaps)
    assert all(before[-1] != after[0] for before, after in pairwise(gaps))


def test_oracle_does_not_import_the_package():
    script = "import sys, stress.cases; stress.cases.draw('sivs.0.0'); sys.exit('pydstool_epi' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2], check=True)
