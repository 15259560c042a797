"""The kinds of array that the engine takes, and the loops that stand in for numpy, which would allocate."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from .jit import compiled

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

# A record must know how many dimensions its arrays have.
Vector = Annotated[Array, 1]
Matrix = Annotated[Array, 2]
Flags = Annotated[Mask, 1]
FlagRows = Annotated[Mask, 2]
Integers = Annotated[NDArray[np.int64], 1]
IntegerRows = Annotated[NDArray[np.int64], 2]

EPS = float(np.finfo(float).eps)
GOLDEN = 0.618  # its multiples, less their whole parts, are spread evenly and follow no symmetry of a model


@compiled
def copy(source: NDArray, target: NDArray) -> None:
    for j in range(len(source)):
        target[j] = source[j]


@compiled
def fill(array: NDArray, value: float) -> None:
    for j in range(len(array)):
        array[j] = value


@compiled
def all_finite(array: Vector) -> bool:
    finite = True
    for j in range(len(array)):
        finite &= abs(array[j]) < np.inf
    return finite


@compiled
def largest(array: Vector) -> float:
    """The largest size of an entry."""
    size = 0.0
    for j in range(len(array)):
        size = max(size, abs(array[j]))
    return size


@compiled
def clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@compiled
def dot(a: Vector, b: Vector) -> float:
    """Over the length of `a`. Four sums run side by side, as a single one would wait for each addition."""
    p = q = r = s = 0.0
    whole = len(a) // 4
    for k in range(whole):
        j = 4 * k
        p, q, r, s = p + a[j] * b[j], q + a[j + 1] * b[j + 1], r + a[j + 2] * b[j + 2], s + a[j + 3] * b[j + 3]
    for j in range(4 * whole, len(a)):
        p += a[j] * b[j]
    return (p + q) + (r + s)
