"""The engine's own LU and eigenvalues, against LAPACK."""

import numpy as np
import pytest

from pydstool_epi.engine.linalg.lu import factor, solve
from pydstool_epi.engine.linalg.null_space import null_space
from pydstool_epi.engine.linalg.spectrum import Eigenproblem, eigenvalues


def spectrum(a, real, imaginary):
    problem = Eigenproblem.allocate(len(a) + 1)
    problem.matrix[:-1, :-1] = a
    return eigenvalues(problem, len(a), real, imaginary)


def solution(a, pivots, b):
    sign = factor(a, pivots)
    solve(a, pivots, b)
    return sign


def matrices():
    rng = np.random.default_rng(0)
    for n in (1, 2, 3, 4, 5, 8, 20, 64, 70):
        for _ in range(30 if n < 64 else 1):
            a, units = rng.normal(size=(n, n)), 10 ** rng.uniform(-3, 3, n)
            yield from (a, a * units / units[:, None], a + a.T, np.triu(a), a - a.T + np.eye(n))
            yield a * (rng.random((n, n)) < 2 / n) + np.diag(np.arange(1, n + 1))  # with several blocks
        yield np.roll(np.eye(n), 1, axis=0)  # on which the plain shifts make no progress


def test_eigenvalues():
    for a in matrices():
        real, imaginary = np.zeros((2, len(a)))
        spectrum(a.copy(), real, imaginary)
        expected = np.linalg.eigvals(a)
        assert real == pytest.approx(np.sort(expected.real)[::-1], abs=1e-8)
        assert np.sort(imaginary) == pytest.approx(np.sort(abs(expected.imag)), abs=1e-8)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_matrix_that_is_not_finite_is_refused(bad):
    a = np.array([[1, bad], [2, 3]])
    assert np.isnan(spectrum(a.copy(), np.zeros(2), np.zeros(2)))
    assert solution(a.copy(), np.zeros(2, np.int64), np.ones(2)) == 0


def test_solutions_and_determinants():
    for a in matrices():
        x = np.arange(1.0, len(a) + 1)
        b = a @ x
        solved = b.copy()
        assert solution(a.copy(), np.zeros(len(a), np.int64), solved) == np.linalg.slogdet(a)[0]
        assert abs(a @ solved - b).max() <= 1e-12 * (abs(a) @ abs(solved)).max()


@pytest.mark.parametrize(("rows", "columns", "count"), [(1, 2, 2), (4, 5, 1), (4, 5, 2), (5, 4, 1), (9, 10, 4)])
def test_null_space(rows, columns, count):
    rng, basis = np.random.default_rng(rows), np.zeros((count, columns))
    a = rng.normal(size=(rows, columns - count)) @ rng.normal(size=(columns - count, columns))
    assert null_space(a.copy(), rows, columns, count, np.zeros(columns, np.int64), basis) > 1e-3
    assert abs(a @ basis.T).max() < 1e-13 and basis @ basis.T == pytest.approx(np.eye(count), abs=1e-14)
