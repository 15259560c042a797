"""The parts of the exact method on their own, on numbers and curves that are known."""

from math import prod
from random import Random

import numpy as np
import pytest
from flint import arb, arb_mat, fmpq, fmpz_poly

from pydstool_epi.algebra.domain import POSITIVE, Interval, plain_sign
from pydstool_epi.algebra.effort import TooLarge, allowing
from pydstool_epi.algebra.numbers import roots
from pydstool_epi.algebra.plane import PLANE, meetings
from pydstool_epi.algebra.polynomials import Ratio, times
from pydstool_epi.proofs.exact.spectrum import has_full_rank, hurwitz_minors, unstable_count

s, t, _ = PLANE.gens()
X, ALL = fmpz_poly([0, 1]), Interval(None, None)


@pytest.mark.parametrize("seed", range(30))
def test_every_root_is_found_once_and_enclosed(seed):
    rng = Random(seed)
    known = {fmpq(rng.randint(-9, 9), rng.randint(1, 4)) * fmpq(10) ** rng.choice([0, 0, -30, 12]) for _ in range(7)}
    known |= {min(known) + fmpq(1, 10**40)}
    polynomial = prod((root.q * X - root.p) ** rng.randint(1, 3) for root in known) * (10**50 * (X - 1) ** 2 + 1)
    low, high = sorted(rng.sample(sorted(known), 2))
    for interval in (ALL, POSITIVE, Interval(low, high), Interval(None, high), Interval(low, None)):
        inside = [x for x in sorted(known) if (interval.low is None or interval.low < x)]
        inside = [x for x in inside if interval.high is None or x < interval.high]
        found = roots(polynomial, interval)
        assert all(root.ball(200).rel_accuracy_bits() >= 198 for root in found)
        found.sort(key=lambda root: root.low)
        assert len(found) == len(inside) and all(a.low <= x <= a.high for a, x in zip(found, inside, strict=True))


def test_a_sign_is_exact_however_small_the_value():
    (point,) = meetings(s**2 - 2, t**2 - 3, (POSITIVE, POSITIVE))
    zero = (s * t) ** 2 - 6
    assert [point.sign(10**900 * zero + k) for k in (-1, 0, 1)] == [-1, 0, 1]
    assert point.sign((s + t) ** 4 - 10 * (s + t) ** 2 + 1) == 0


def test_a_near_miss_is_no_meeting():
    """The two roots in s are paired with the two in t, which differ by less than the usual precision."""
    a, b = s**2 - 2, 10**200 * (t**2 - 3) - s
    points = list(meetings(a, b, (ALL, POSITIVE)))
    assert len(points) == 4 and sum(point.lies_on(a, b) for point in points) == 2


def test_curves_that_touch_meet():
    a, b = s**2 + t**2 - 4, s * t - 2
    assert [point.lies_on(a, b) for point in meetings(a, b, (ALL, ALL))] == [True, True]


@pytest.mark.parametrize(
    ("polynomial", "box", "closed", "sign"),
    [
        (s + t, (POSITIVE, POSITIVE), (), 1),
        (s + t, (POSITIVE, POSITIVE), (0,), 1),
        (s + t, (POSITIVE, POSITIVE), (0, 1), 0),
        (s - 1, (Interval(fmpq(0), fmpq(1)), POSITIVE), (), -1),
        (s - 1, (Interval(fmpq(0), fmpq(1)), POSITIVE), (0,), 0),
        (2 * s - 1, (Interval(fmpq(0), fmpq(1)), POSITIVE), (), 0),
        (s + 1, (Interval(fmpq(-2), None), POSITIVE), (), 0),
        (s**2 + t, (ALL, POSITIVE), (), 1),
        (s**2 * t, (ALL, POSITIVE), (), 0),
        (s + t + 1, (ALL, POSITIVE), (), 0),
    ],
)
def test_a_plain_sign(polynomial, box, closed, sign):
    assert plain_sign(polynomial, box, closed) == sign


@pytest.mark.parametrize("n", range(2, 9))
def test_hurwitz_minors_are_determinants_and_routh_counts_eigenvalues(n):
    rng = np.random.default_rng(n)
    for _ in range(20):
        matrix = rng.integers(-99, 99, (n, n))
        ball = arb_mat(matrix.tolist())
        assert unstable_count(ball) == (np.linalg.eigvals(matrix).real > 0).sum() or matrix.trace() == 0
        a = rng.integers(1, 999, n + 1).tolist()
        hurwitz = np.array([[a[k] if 0 <= (k := 2 * j - i + 1) <= n else 0 for j in range(n)] for i in range(n)])
        minors = [int(minor[0]) for minor in hurwitz_minors([fmpz_poly([c]) for c in a])]
        assert minors == pytest.approx([np.linalg.det(hurwitz[:k, :k]) for k in range(n)], rel=1e-6)


def test_no_count_on_the_axis_and_no_rank_from_rounding():
    assert unstable_count(arb_mat([[0, 1], [-1, 0]])) is None
    third = arb(1) / 3
    assert not has_full_rank([[third, arb(1), arb(2)], [arb(1), arb(3), arb(6)]])
    assert has_full_rank([[third, arb(1), arb(2)], [arb(1), arb(3), arb(7)]])


def test_a_step_that_is_too_large_is_not_taken():
    large = (s + t + 3**100) ** 150
    with allowing(10), pytest.raises(TooLarge):
        times(large, large)
    with allowing(10), pytest.raises(TooLarge):
        (Ratio.of(s + t + 3**100) ** 64) ** 64
