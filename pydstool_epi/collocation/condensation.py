"""A linear system along an orbit, with the stages of each interval eliminated. What remains is its transfer matrix.

All intervals are eliminated together, so none can choose its own pivots. The natural order serves: the pivots are
those of a Padé denominator, which has no zero for decaying modes, and no scaling of the states changes them.
"""

from functools import lru_cache

import numpy as np

from ..codegen.periodic import Linear
from ..engine.arrays import IntegerRows, Integers, Matrix, Vector, copy, fill
from ..engine.jit import Operation, Record
from .gauss import DEGREE, HIGHEST, LAST_VALUE, SLOPES, SLOTS, WEIGHTS, add_multiple, add_product, multiply
from .jit import compiled

ROUGH = 1e-3  # of an entry's mean: a last Legendre coefficient that counts as a stiffness of 1
NEGLIGIBLE = 1e-30  # an entry whose integral is less comes from the trace that stands for an absent state


class Block(Record):
    """Its matrices have a column for each interval. It responds to its `size` coordinates, and to some numbers."""

    kernel: Operation
    size: int
    numbers: int
    rows: Integers  # and `columns`: of the Jacobian's entries that the kernel writes
    columns: Integers
    mirror: Integers  # the entry across the diagonal from each, or -1
    out: Vector
    values: Matrix  # the outputs at each stage in turn, times the interval's duration
    place: IntegerRows  # the row of `factors` that has each entry of the stages' matrix and its right sides, or -1
    factors: Matrix
    transfer: Matrix  # by rows: how each coordinate at an interval's end responds to those at its node, and the numbers

    @classmethod
    def allocate(cls, linear: Linear, numbers: int, intervals: int) -> "Block":
        code, n, rows, columns = linear
        mirror, place = _structure(n, numbers, rows.tobytes(), columns.tobytes())
        values, factors = np.zeros((DEGREE * code.outputs, intervals)), np.zeros((place.max() + 1, intervals))
        transfer = np.zeros((n * (n + numbers), intervals))
        return cls(code, n, numbers, rows, columns, mirror, np.zeros(code.outputs), values, place, factors, transfer)


@lru_cache(maxsize=256)
def _structure(n: int, numbers: int, rows: bytes, columns: bytes) -> tuple[np.ndarray, np.ndarray]:
    entry, pattern = np.full((n, n), -1), (np.frombuffer(rows, np.int64), np.frombuffer(columns, np.int64))
    entry[pattern] = np.arange(len(pattern[0]))
    filled = np.kron(entry >= 0, np.eye(DEGREE)) + np.kron(np.eye(n), np.ones((DEGREE, DEGREE))) > 0
    for k in range(len(filled)):
        filled[k:, k:] |= np.outer(filled[k:, k], filled[k, k:])
    filled = np.c_[filled, np.ones((len(filled), n + numbers), bool)]
    return entry.T[pattern].astype(np.int64), np.where(filled, filled.cumsum().reshape(filled.shape) - 1, -1).astype(
        np.int64
    )


@compiled
def condense(block: Block) -> float:
    """Returns the sign of the stages' determinant, which is 0 on failure."""
    n, stages, place, factors = block.size, DEGREE * block.size, block.place, block.factors
    _assemble(block)
    sign = _eliminate(block)
    for column in range(stages, place.shape[1]):
        for i in range(stages - 1, -1, -1):
            for k in range(i + 1, stages):
                if place[i, k] >= 0:
                    add_product(factors[place[i, column]], -1.0, factors[place[i, k]], factors[place[k, column]])
            multiply(factors[place[i, column]], factors[place[i, i]])
    for i in range(n):
        for cause in range(n + block.numbers):
            row = block.transfer[i * (n + block.numbers) + cause]
            fill(row, LAST_VALUE[0] if i == cause else 0.0)
            for k in range(DEGREE):
                add_multiple(row, LAST_VALUE[k + 1], factors[response(block, i * DEGREE + k, cause)])
    return sign


@compiled
def response(block: Block, stage: int, cause: int) -> int:
    """The row of the factors that has that of a stage, to a coordinate at the node or to a number."""
    return block.place[stage, DEGREE * block.size + cause]


@compiled
def _assemble(block: Block) -> None:
    n, place, factors, entries = block.size, block.place, block.factors, len(block.rows)
    for row in range(len(factors)):
        fill(factors[row], 0.0)
    for k in range(DEGREE):
        first = k * len(block.out)
        for i in range(n):
            for slot in range(1, SLOTS):
                fill(factors[place[i * DEGREE + k, i * DEGREE + slot - 1]], SLOPES[k + 1, slot])
            fill(factors[response(block, i * DEGREE + k, i)], -SLOPES[k + 1, 0])
            for c in range(block.numbers):
                copy(
                    block.values[first + entries + i * block.numbers + c],
                    factors[response(block, i * DEGREE + k, n + c)],
                )
        for e in range(entries):
            target = factors[place[block.rows[e] * DEGREE + k, block.columns[e] * DEGREE + k]]
            add_multiple(target, -1.0, block.values[first + e])


@compiled
def _eliminate(block: Block) -> float:
    """LU factors, with the reciprocal of each pivot. The right sides are eliminated along."""
    place, factors, negative, regular = block.place, block.factors, 0, True
    for k in range(len(place)):
        pivot = factors[place[k, k]]
        for j in range(len(pivot)):
            pivot[j] = 1 / pivot[j]
            negative += pivot[j] < 0
            regular &= abs(pivot[j]) < np.inf
        for i in range(k + 1, len(place)):
            if place[i, k] >= 0:
                ratio = factors[place[i, k]]
                multiply(ratio, pivot)
                for c in range(k + 1, place.shape[1]):
                    if place[k, c] >= 0:
                        add_product(factors[place[i, c]], -1.0, ratio, factors[place[k, c]])
    return (-1.0 if negative % 2 else 1.0) if regular else 0.0


@compiled
def solve_stages(block: Block, grid: Matrix) -> None:
    """Overwrite the stages of a grid with the solution that they have while the nodes and the numbers stay."""
    place, factors = block.place, block.factors
    for i in range(len(place)):
        for k in range(i):
            if place[i, k] >= 0:
                add_product(grid[row_of(i)], -1.0, factors[place[i, k]], grid[row_of(k)])
    for i in range(len(place) - 1, -1, -1):
        for k in range(i + 1, len(place)):
            if place[i, k] >= 0:
                add_product(grid[row_of(i)], -1.0, factors[place[i, k]], grid[row_of(k)])
        multiply(grid[row_of(i)], factors[place[i, i]])


@compiled
def row_of(stage: int) -> int:
    """In a grid."""
    return stage + stage // DEGREE + 1


@compiled
def stiffness(block: Block, out: Vector) -> None:
    """Each interval's duration in units of its fastest time, by a norm that no scaling of the states changes."""
    fill(out, 0.0)
    for k in range(DEGREE):
        for e in range(len(block.rows)):
            if block.mirror[e] >= 0:
                a, b = block.values[k * len(block.out) + e], block.values[k * len(block.out) + block.mirror[e]]
                for j in range(len(out)):
                    out[j] += WEIGHTS[k + 1] * abs(a[j] * b[j])
    for j in range(len(out)):
        out[j] = np.sqrt(out[j])


@compiled
def roughen(block: Block, mesh: Vector, stiff: Vector) -> None:
    """Raise the stiffness of the intervals in which an entry varies in a way that their stages only just follow."""
    for e in range(len(block.rows)):
        mean = 0.0
        for k in range(DEGREE):
            for value in block.values[k * len(block.out) + e]:
                mean += WEIGHTS[k + 1] * abs(value)
        for j in range(len(stiff) if mean > NEGLIGIBLE else 0):
            cubic = 0.0
            for k in range(DEGREE):
                cubic += WEIGHTS[k + 1] * HIGHEST[k] * block.values[k * len(block.out) + e, j]
            roughness = abs(cubic) / (ROUGH * mean * (mesh[j + 1] - mesh[j]))
            if roughness > stiff[j] ** 3:
                stiff[j] = np.cbrt(roughness)


@compiled
def expansion(block: Block) -> float:
    """The largest integral of a diagonal entry of the Jacobian, over the intervals where that is positive."""
    largest = 0.0
    for e in range(len(block.rows)):
        total = 0.0
        for k in range(DEGREE if block.mirror[e] == e else 0):
            for value in block.values[k * len(block.out) + e]:
                total += WEIGHTS[k + 1] * max(value, 0.0)
        largest = max(largest, total)
    return largest


@compiled
def divergence(block: Block) -> float:
    """The integral of the Jacobian's trace. By Liouville's formula, the logs of the multipliers add up to it."""
    total = 0.0
    for k in range(DEGREE):
        for e in range(len(block.rows)):
            if block.mirror[e] == e:
                for value in block.values[k * len(block.out) + e]:
                    total += WEIGHTS[k + 1] * value
    return total
