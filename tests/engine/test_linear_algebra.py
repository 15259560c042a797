"""The engine's own LU and eigenvalues, against LAPACK."""

import numpy as np
import pytest

from pydstool_epi.engine.jit import cached_in
from pydstool_epi.engine.lu import factor, solve
from pydstool_epi.engine.spectrum import eigenvalues

entry = cached_in("")  # a routine may be called only through an entry, and never from a plain numba function


@entry
def spectrum(a, real, imaginary):
    return eigenvalues(a, real, imaginary)


@entry
def solution(a, pivots, b):
    sign = factor(a, pivots)
    solve(a, pivots, b)
    return sign


def matrices():
    rng = np.random.default_rng(0)
    for n in (1, 2, 3, 4, 5, 8, 20):
        for _ in range(30):
            a, units = rng.normal(size=(n, n)), 10 ** rng.uniform(-3, 3, n)
            yield from (a, a * units / units[:, None], a + a.T, np.triu(a), a - a.T + np.eye(n))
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
