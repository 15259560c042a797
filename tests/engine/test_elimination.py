"""The unrolled elimination, against LAPACK."""

import numpy as np
import pytest

import pydstool_epi as epi
from pydstool_epi.codegen.elimination import elimination
from pydstool_epi.codegen.systems import field_of
from pydstool_epi.continuation.problem import Problem
from pydstool_epi.engine.corrector import amend, factor_bordered, solve_bordered


def model_with_pattern(pattern):
    """Its Jacobian has entries just there."""
    names = [*(f"x{k}" for k in range(len(pattern))), "a"]
    equations = {name: " + ".join(np.compress(row, names)) for name, row in zip(names, pattern, strict=False)}
    return epi.load({"equations": equations, "parameters": {"a": 1}})


def random_system(rng, n):
    pattern = (rng.random((n, n + 1)) < 3 / n) | np.eye(n, n + 1, dtype=bool)
    pattern[0, n] = True
    system = Problem.unscaled(model_with_pattern(pattern), {"a": (0, 1)}).system()
    return system, np.vstack([pattern, np.ones(n + 1)])


def factored(system, matrix, weights=1.0, pinned=False):
    work = system.work
    work.jacobian[:], work.normal[:], work.weights[:], system.pinned[:] = matrix[:-1], matrix[-1], weights, pinned
    return factor_bordered(system)


@pytest.mark.parametrize("n", [1, 2, 3, 6, 14])
def test_either_solver_gives_the_solution_and_the_sign(n):
    rng = np.random.default_rng(n)
    (system, pattern), ways = random_system(rng, n), []
    for _ in range(300):
        weights, pinned = 10 ** rng.uniform(-9, 9, n + 1), np.r_[rng.random(n) < 0.2, False]
        plain = pattern * rng.normal(size=pattern.shape) * np.where(np.eye(n + 1), 10 ** rng.uniform(-3, 2), 1)
        rows, b, free = 10 ** rng.uniform(-9, 9, n + 1), rng.normal(size=n + 1), np.ix_(~pinned, ~pinned)
        sign, x, expected = (
            factored(system, rows[:, None] * plain / weights, weights, pinned),
            rows * b,
            np.zeros(n + 1),
        )
        expected[~pinned], size = np.linalg.solve(plain[free], b[~pinned]), solve_bordered(system, x)
        assert sign == np.sign(np.linalg.det(plain[free]))
        assert x / weights == pytest.approx(expected, abs=1e-13 * size * np.linalg.cond(plain[free]))
        assert size == pytest.approx(abs(x / weights).max()) and not x[pinned].any()
        ways.append(system.work.is_unrolled)
    assert any(ways) and (n == 1 or not all(ways))


def test_a_fold_needs_no_search_for_pivots_but_a_zero_on_the_diagonal_does():
    system = Problem.unscaled(model_with_pattern(np.ones((2, 3), bool)), {"a": (0, 1)}).system()
    assert factored(system, np.array([[1, 2, 0], [2, 4, 1], [-2, 1, 0]])) == -1 and system.work.is_unrolled
    assert factored(system, np.array([[0, 1, 0], [1, 0, 0], [0, 0, 1]])) == -1 and not system.work.is_unrolled


@pytest.mark.parametrize("bad", [0, np.nan, np.inf])
@pytest.mark.parametrize("place", range(3))
def test_a_matrix_that_is_singular_or_not_finite_is_refused(bad, place):
    system = Problem.unscaled(model_with_pattern(np.ones((2, 3), bool)), {"a": (0, 1)}).system()
    assert factored(system, np.diag(np.where(np.arange(3) == place, bad, 1.0))) == 0
    assert factored(system, np.eye(3)) == 1
    assert solve_bordered(system, np.where(np.arange(3) == place, bad or -np.inf, 1.0)) == np.inf


def test_a_large_full_jacobian_is_not_unrolled():
    assert elimination(field_of(model_with_pattern(np.ones((16, 17), bool)), ("a",)), ()) is None


def test_a_change_of_rank_one():
    rng = np.random.default_rng(0)
    system, pattern = random_system(rng, 5)
    matrix, (column, row, x) = pattern * rng.normal(size=pattern.shape), rng.normal(size=(3, 6))
    expected = np.linalg.solve(matrix - np.outer(column, row), x)
    factored(system, matrix)
    system.work.column[:], system.work.row[:] = column, row
    solve_bordered(system, system.work.column)
    solve_bordered(system, x)
    assert amend(system, x) == pytest.approx(abs(expected).max()) and x == pytest.approx(expected)
