"""Floquet multipliers, as logarithms, from a periodic Schur form of the intervals' transfer matrices.

A basis is carried round the orbit and made orthonormal at each node, until it comes back to itself (Ding and Cvitanović
2016, SIAM J. Appl. Dyn. Syst. 15, 1434). Only multipliers of like size, which that does not part, are ever multiplied
out together. So each keeps its relative accuracy, however many decades lie between them.
"""

import numpy as np

from ..engine.arrays import Flags, Matrix, Vector, copy, fill
from ..engine.jit import Record
from ..engine.linalg.spectrum import Eigenproblem, eigenvalues
from .condensation import Block
from .jit import compiled

PARTED = 1e-11  # an entry of the basis's return that is this small couples nothing
NOISY = 1e-2  # and this much is rounding that a transient has amplified, if the laps must have parted the two
ALIKE = 9.0  # logs of multipliers that are this close lose no digit that matters in one product
MOST_LAPS = 12
HUGE = 1e100


class Floquet(Record):
    generic: Matrix  # a basis, in rows, that follows no structure of a model
    basis: Matrix
    before: Matrix
    image: Matrix
    turn: Matrix  # the basis after a lap, in terms of that before it
    triangles: Matrix  # R of each interval, by rows
    logs: Vector  # of the product of their diagonals
    product: Vector
    parted: Flags  # whether a cluster of multipliers begins with this one
    eigenproblem: Eigenproblem

    @classmethod
    def allocate(cls, n: int, intervals: int) -> "Floquet":
        generic = np.cos(np.outer(np.arange(1, n + 1), np.arange(n) * 1.1 + 0.3)) + np.eye(n)
        (basis, before, image, turn), (logs, product) = np.zeros((4, n, n)), np.zeros((2, n))
        triangles, parted = np.zeros((intervals, n * n)), np.zeros(n + 1, bool)
        return cls(generic, basis, before, image, turn, triangles, logs, product, parted, Eigenproblem.allocate(n))


@compiled
def exponents(floquet: Floquet, block: Block, flow: Matrix, logs: Vector, angles: Vector) -> bool:
    """Find the log of each multiplier's size, largest first, and the size of its angle.

    They are those of the block's first coordinates. If there is one fewer of them, `flow` has the direction of the
    orbit at each node, in a column. The first vector is then held to that, which leaves out the trivial multiplier.
    """
    n, first = len(floquet.basis), len(floquet.basis) - len(logs)
    for i in range(n):
        copy(floquet.generic[i], floquet.image[i])
    _orthonormalise(floquet, flow, first, 0, floquet.triangles[0])
    for lap in range(MOST_LAPS):
        _lap(floquet, block, flow, first)
        if _settled(floquet, first, lap):
            break
    start, found = first, True
    for stop in range(first + 1, n + 1):
        if floquet.parted[stop]:
            found &= _cluster(floquet, start, stop, logs[start - first :], angles[start - first :])
            start = stop
    for i in range(1, len(logs)):
        while i > 0 and logs[i] > logs[i - 1]:
            logs[i], logs[i - 1], angles[i], angles[i - 1] = logs[i - 1], logs[i], angles[i - 1], angles[i]
            i -= 1
    return found


@compiled
def _lap(floquet: Floquet, block: Block, flow: Matrix, first: int) -> None:
    n, transfer, basis, count = len(floquet.basis), block.transfer, floquet.basis, block.transfer.shape[1]
    for i in range(n):
        copy(basis[i], floquet.before[i])
    fill(floquet.logs, 0.0)
    fill(floquet.product, 1.0)
    for j in range(count):
        for c in range(first, n):
            for i in range(n):
                total = 0.0
                for k in range(n):
                    total += transfer[i * (block.size + block.numbers) + k, j] * basis[c, k]
                floquet.image[c, i] = total
        _orthonormalise(floquet, flow, first, (j + 1) % count, floquet.triangles[j])
        for c in range(first, n):
            floquet.product[c] *= floquet.triangles[j, c * n + c]
            if j == count - 1 or not 1 / HUGE < floquet.product[c] < HUGE:
                floquet.logs[c], floquet.product[c] = floquet.logs[c] + np.log(floquet.product[c]), 1.0


@compiled
def _orthonormalise(floquet: Floquet, flow: Matrix, first: int, node: int, triangle: Vector) -> None:
    """Make the basis from the image, by the modified method of Gram and Schmidt."""
    image, basis, n = floquet.image, floquet.basis, len(floquet.basis)
    for i in range(n * first):
        image[0, i] = flow[i, node]
    for c in range(n):
        for k in range(c + 1):
            along = 0.0
            for i in range(n):
                along += (basis[k, i] if k < c else image[c, i]) * image[c, i]
            triangle[k * n + c] = along if k < c else np.sqrt(along)
            for i in range(n if k < c else 0):
                image[c, i] -= along * basis[k, i]
        scale = 1 / triangle[c * n + c]
        for i in range(n):
            basis[c, i] = image[c, i] * scale


@compiled
def _settled(floquet: Floquet, first: int, lap: int) -> bool:
    """Mark the clusters. Returns whether the multipliers of each are alike."""
    n, turn, alike = len(floquet.basis), floquet.turn, True
    for r in range(first, n):
        for c in range(first, n):
            turn[r, c] = 0.0
            for i in range(n):
                turn[r, c] += floquet.before[r, i] * floquet.basis[c, i]
    least = most = floquet.logs[first]
    for k in range(first + 1, n + 1):
        apart = lap > 2 and k < n and abs(floquet.logs[k - 1] - floquet.logs[k]) > ALIKE
        floquet.parted[k] = True
        for r in range(k, n):
            for c in range(first, k):
                floquet.parted[k] &= abs(turn[r, c]) < (NOISY if apart else PARTED)
        alike &= most - least < ALIKE
        if k < n:
            log = floquet.logs[k]
            least, most = (log, log) if floquet.parted[k] else (min(least, log), max(most, log))
    return alike


@compiled
def _cluster(floquet: Floquet, start: int, stop: int, logs: Vector, angles: Vector) -> bool:
    n, size, product, scale = len(floquet.basis), stop - start, floquet.image, floquet.logs[start]
    if size == 1:
        logs[0], angles[0] = floquet.logs[start], 0.0 if floquet.turn[start, start] > 0 else np.pi
        return abs(logs[0]) < np.inf
    for r in range(start, stop):
        for c in range(start, stop):
            product[r, c] = 1.0 if r == c else 0.0
    share = np.exp(-scale / len(floquet.triangles))  # of each interval, against overflow
    for j in range(len(floquet.triangles)):
        largest = 0.0
        for r in range(start, stop):
            for c in range(r, stop):
                total = 0.0
                for k in range(r, c + 1):
                    total += floquet.triangles[j, r * n + k] * product[k, c]
                product[r, c], largest = total * share, max(largest, abs(total))
        if not 1 / HUGE < largest < HUGE:
            scale += np.log(largest)
            for r in range(start, stop):
                for c in range(r, stop):
                    product[r, c] /= largest
    matrix = floquet.eigenproblem.matrix
    for r in range(size):
        for c in range(size):
            matrix[r, c] = 0.0
            for k in range(start, start + c + 1):
                matrix[r, c] += floquet.turn[start + r, k] * product[k, start + c]
    found = eigenvalues(floquet.eigenproblem, size, logs, angles) < np.inf
    for k in range(size):
        real, imaginary = logs[k], angles[k]
        logs[k], angles[k] = scale + np.log(max(np.hypot(real, imaginary), 1 / HUGE)), np.arctan2(imaginary, real)
    return found
