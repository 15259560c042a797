"""The polynomials of Gauss collocation (Ascher, Mattheij and Russell 1995, chapter 5).

Time runs from 0 to 1 over a mesh. On each interval, a coordinate is the polynomial through its `SLOTS`: its value at
the node where the interval begins, and those at the Gauss points, its stages. A *grid* has a column for each interval,
and a row for each slot of each coordinate in turn. So the same arithmetic is done on all intervals at once.
"""

import numpy as np

from ..engine.arrays import Matrix, Vector
from .jit import compiled

DEGREE = 4  # even, so that an interval's transfer keeps the sign of a mode, however fast that is
SLOTS = DEGREE + 1

_roots, _weights = np.polynomial.legendre.leggauss(DEGREE)
PLACES, WEIGHTS = np.r_[0, (_roots + 1) / 2], np.r_[0, _weights / 2]  # of the slots, in an interval of length 1
HIGHEST = (2 * DEGREE - 1) * np.polynomial.Legendre.basis(DEGREE - 1)(_roots)  # gives the stages' last coefficient
POWERS = np.linalg.inv(np.vander(PLACES, increasing=True))  # from the slots to the coefficients
_slopes = np.vander(np.r_[PLACES, 1], DEGREE, increasing=True) * np.arange(1, SLOTS) @ POWERS[1:]
SLOPES, LAST_SLOPE, LAST_VALUE = _slopes[:SLOTS].copy(), _slopes[SLOTS].copy(), POWERS.sum(axis=0)


@compiled
def combine(weights: Vector, grid: Matrix, coordinate: int, out: Vector) -> None:
    """A weighted sum of a coordinate's slots, on each interval."""
    first = coordinate * SLOTS
    a, b, c, d, e = grid[first], grid[first + 1], grid[first + 2], grid[first + 3], grid[first + 4]
    p, q, r, s, t = weights[0], weights[1], weights[2], weights[3], weights[4]
    for j in range(len(out)):
        out[j] = p * a[j] + q * b[j] + r * c[j] + s * d[j] + t * e[j]


@compiled
def polynomial(u: Vector, count: int, coordinate: int, interval: int) -> tuple[float, float, float, float, float]:
    """Its coefficients, the constant first. `u` begins with a grid of so many intervals."""
    first = coordinate * SLOTS * count + interval
    a = b = c = d = 0.0
    for slot in range(1, SLOTS):
        rise = u[first + slot * count] - u[first]
        a, b = a + POWERS[1, slot] * rise, b + POWERS[2, slot] * rise
        c, d = c + POWERS[3, slot] * rise, d + POWERS[4, slot] * rise
    return u[first], a, b, c, d


@compiled
def horner(p: tuple[float, float, float, float, float], s: float) -> float:
    return p[0] + s * (p[1] + s * (p[2] + s * (p[3] + s * p[4])))


@compiled
def values_at(mesh: Vector, u: Vector, times: Vector, out: Matrix) -> None:
    """Give `out` a row for each of the first coordinates, and a column for each time. Times wrap round at 1."""
    j = 0
    for k in range(len(times)):
        time = times[k] - np.floor(times[k])
        j = j if time >= mesh[j] else 0
        while j + 2 < len(mesh) and time >= mesh[j + 1]:
            j += 1
        share = (time - mesh[j]) / (mesh[j + 1] - mesh[j])
        for i in range(len(out)):
            out[i, k] = horner(polynomial(u, len(mesh) - 1, i, j), share)


@compiled
def add_product(target: Vector, sign: float, a: Vector, b: Vector) -> None:
    for j in range(len(target)):
        target[j] += sign * a[j] * b[j]


@compiled
def add_multiple(target: Vector, factor: float, a: Vector) -> None:
    for j in range(len(target)):
        target[j] += factor * a[j]


@compiled
def multiply(target: Vector, a: Vector) -> None:
    for j in range(len(target)):
        target[j] *= a[j]
