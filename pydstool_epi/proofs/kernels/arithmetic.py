"""Interval arithmetic on pairs of floats, rounded outward.

IEEE 754 rounds + - * / and sqrt to the nearest float, so the true value is within one step of the result, and each
end is moved out by at least that step. An end may be infinite, but is never NaN. Exact zeros and known signs are
kept, which the disease-free face depends on.
"""

import math
import sys

from .jit import compiled

Interval = tuple[float, float]

INF, HUGE, TINY = math.inf, sys.float_info.max, sys.float_info.min
STEP = sys.float_info.epsilon  # times a normal float, this is at least the gap to either neighbour


@compiled
def smaller(a: float, b: float) -> float:
    """The first, unless the second is less. So a NaN in the second place is passed over."""
    return b if b < a else a


@compiled
def larger(a: float, b: float) -> float:
    return b if b > a else a


@compiled
def outward(low: float, high: float) -> Interval:
    """Enough for sums, which are exact where they underflow."""
    low, high = smaller(low, HUGE), larger(high, -HUGE)
    return low - abs(low) * STEP, high + abs(high) * STEP


@compiled
def add(a: Interval, b: Interval) -> Interval:
    return outward(a[0] + b[0], a[1] + b[1])


@compiled
def neg(a: Interval) -> Interval:
    return -a[1], -a[0]


@compiled
def sub(a: Interval, b: Interval) -> Interval:
    return add(a, neg(b))


@compiled
def _span(a: Interval, b: Interval, p: float, q: float, r: float, s: float) -> Interval:
    """The product or quotient of a and b, from those of their ends. A NaN among these adds nothing to the others."""
    low = smaller(smaller(smaller(smaller(HUGE, p), q), r), s)
    high = larger(larger(larger(larger(-HUGE, p), q), r), s)
    low, high = low - abs(low) * STEP - TINY, high + abs(high) * STEP + TINY  # TINY is for underflow
    least = -INF if ((a[0] < 0) & (b[1] > 0)) | ((a[1] > 0) & (b[0] < 0)) else 0.0
    most = INF if ((a[0] < 0) & (b[0] < 0)) | ((a[1] > 0) & (b[1] > 0)) else 0.0
    return smaller(larger(low, least), most), larger(smaller(high, most), least)


@compiled
def mul(a: Interval, b: Interval) -> Interval:
    return _span(a, b, a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1])


@compiled
def div(a: Interval, b: Interval) -> Interval:
    """Holds a/b wherever b is not 0."""
    first, last = abs(b[0]) if b[0] == 0 else b[0], -abs(b[1]) if b[1] == 0 else b[1]  # a 0 has the sign of the rest
    low, high = _span(a, b, a[0] / first, a[0] / last, a[1] / first, a[1] / last)
    anything = (first < 0) & (last > 0) | (first == 0) & (last == 0)
    return -INF if anything else low, INF if anything else high


@compiled
def absolute(a: Interval) -> Interval:
    return larger(larger(a[0], -a[1]), 0.0), larger(-a[0], a[1])


@compiled
def square(a: Interval) -> Interval:
    return mul(absolute(a), absolute(a))


@compiled
def sqrt(a: Interval) -> Interval:
    """Of the part that is not negative."""
    return outward(math.sqrt(larger(a[0], 0.0)), math.sqrt(larger(a[1], 0.0)))


@compiled
def hull(a: Interval, b: Interval) -> Interval:
    return smaller(a[0], b[0]), larger(a[1], b[1])


@compiled
def meet(a: Interval, b: Interval) -> Interval:
    """The intersection, whose ends are in the wrong order if it is empty."""
    return larger(a[0], b[0]), smaller(a[1], b[1])


@compiled
def point(x: float) -> Interval:
    x = larger(-HUGE, smaller(HUGE, x))
    return x, x
