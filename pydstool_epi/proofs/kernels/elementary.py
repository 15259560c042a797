"""Elementary functions of intervals, from series with bounds on their tails. C's library promises no accuracy."""

import math

import numpy as np

from .arithmetic import (
    INF,
    Interval,
    absolute,
    add,
    div,
    hull,
    larger,
    meet,
    mul,
    neg,
    point,
    smaller,
    sqrt,
    square,
    sub,
)
from .jit import compiled

ONE = (1.0, 1.0)
LOG_2 = (0.6931471805599453, 0.6931471805599454)
HALF_PI = (1.5707963267948966, 1.5707963267948968)


@compiled
def _exp(x: float) -> Interval:
    near = larger(-700.0, smaller(700.0, x))
    k = math.floor(near / LOG_2[0] + 0.5)
    r, total = sub(point(near), mul(point(float(k)), LOG_2)), (0.0, 2.0)  # Lagrange's remainder has exp(ξ) < 2
    for term in range(16, 0, -1):
        total = add(ONE, div(mul(r, total), point(float(term))))
    low, high = mul(total, point(math.ldexp(1.0, k)))
    return 0.0 if x < near else low, INF if x > near else high


@compiled
def exp(a: Interval) -> Interval:
    return _exp(a[0])[0], _exp(a[1])[1]


@compiled
def _odd_series(x: Interval, ratio: Interval) -> Interval:
    """x (1 + ratio/3 + ratio²/5 + ...), for |ratio| < 1/2."""
    total = (0.0, 1.0)
    for term in range(27, 0, -2):
        total = add(div(ONE, point(float(term))), mul(ratio, total))
    return mul(x, total)


@compiled
def _log(x: float) -> Interval:
    mantissa, exponent = math.frexp(x)
    if mantissa < 0.75:
        mantissa, exponent = 2 * mantissa, exponent - 1
    s = div(sub(point(mantissa), ONE), add(point(mantissa), ONE))
    return add(mul((2.0, 2.0), _odd_series(s, square(s))), mul(point(float(exponent)), LOG_2))


@compiled
def log(a: Interval) -> Interval:
    """Of the positive part."""
    return _log(a[0])[0] if a[0] > 0 else -INF, _log(a[1])[1] if 0 < a[1] < INF else INF


@compiled
def power(a: Interval, b: Interval) -> Interval:
    """A negative base counts as 0, unless the exponent is whole."""
    if a[0] < 0 and np.floor(b[1]) >= b[0]:
        size = exp(mul(b, log(absolute(a))))[1]
        return -size, size
    if a[1] <= 0 and b[0] > 0:
        return 0.0, 0.0
    return exp(mul(b, log(a)))


@compiled
def _atan(x: float) -> Interval:
    near = larger(-1e100, smaller(1e100, x))
    t = point(near)
    for _ in range(3):  # each halves the angle
        t = div(t, add(ONE, sqrt(add(ONE, square(t)))))
    angle = mul((8.0, 8.0), _odd_series(t, neg(square(t))))
    return angle if x == near else hull(angle, HALF_PI if x > 0 else neg(HALF_PI))


@compiled
def atan(a: Interval) -> Interval:
    return _atan(a[0])[0], _atan(a[1])[1]


@compiled
def _sine(x: float, quarters: int) -> Interval:
    k = math.floor(x / HALF_PI[0] + 0.5)
    r, total = sub(point(x), mul(point(float(k)), HALF_PI)), (-1.0, 1.0)
    turn = (k + quarters) % 4
    for term in range(21 - turn % 2, 1, -2):
        total = sub(ONE, div(mul(square(r), total), point(float(term * (term - 1)))))
    total = total if turn % 2 else mul(r, total)
    return total if turn < 2 else neg(total)


@compiled
def sine(a: Interval, quarters: int) -> Interval:
    """The sine of a + quarters π/2."""
    if not (a[0] > -1e12 and a[1] < 1e12 and a[1] - a[0] < 7):
        return -1.0, 1.0
    value, turns = hull(_sine(a[0], quarters), _sine(a[1], quarters)), div(a, HALF_PI)
    for k in range(math.ceil(turns[0]), math.floor(turns[1]) + 1):
        if (k + quarters) % 2:
            value = hull(value, point(2.0 - (k + quarters) % 4))
    return meet(value, (-1.0, 1.0))
