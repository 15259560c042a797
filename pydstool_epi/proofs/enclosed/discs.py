"""That matrices have no eigenvalue on the imaginary axis, by Gershgorin's discs in a basis that suits each.

The arithmetic is on stacks of complex balls. Its rounding is bounded beforehand, as in Rump (1999), BIT 39, 534.
"""

import sys
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ...algebra.effort import spend
from ..equilibria.parts import contracts
from ..intervals.program import middle

EPSILON = sys.float_info.epsilon
SCHUR = 2e-4  # the price of one
UNDERFLOW = 1e-280
NEARLY_INVERSE = 1e-3  # the most by which a basis times its computed inverse may differ from the identity


class Balls(NamedTuple):
    centres: np.ndarray  # a stack of matrices
    radii: np.ndarray

    @classmethod
    def of(cls, ends: np.ndarray) -> "Balls":
        """From interval matrices, whose last axis is that of the stack."""
        centres = middle(ends)
        radii = upward(np.maximum(ends[1] - centres, centres - ends[0]))
        return cls(np.moveaxis(centres, 2, 0), np.moveaxis(radii, 2, 0))

    def sizes(self) -> np.ndarray:
        return upward(abs(self.centres) + self.radii)

    def less(self, matrices: np.ndarray) -> "Balls":
        difference = self.centres - matrices
        return Balls(difference, upward(self.radii + EPSILON * abs(difference)))

    def between(self, left: np.ndarray, right: np.ndarray) -> "Balls":
        """left·self·right. A complex product of order n errs by less than (n + 2) eps times that of the sizes."""
        rounding = 4 * (max(self.centres.shape[1:]) + 2) * EPSILON
        return Balls(
            left @ self.centres @ right, upward(abs(left) @ (self.radii + rounding * abs(self.centres)) @ abs(right))
        )


def hyperbolic(base: np.ndarray, slope: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """Whether that is proven of every base + slope·t with |t| <= reach. `base` and `slope` are interval matrices."""
    proven = np.zeros(len(reach), bool)
    (waiting,) = np.nonzero(np.isfinite(base).all(axis=(0, 1, 2)) & np.isfinite(slope).all(axis=(0, 1, 2)))
    for bases in (_own, _eigenvectors, _schur_vectors):
        if len(waiting):
            matrices, slopes = (Balls.of(ends[..., waiting]) for ends in (base, slope))
            proven[waiting] = _clear_of_axis(*_similar(matrices, slopes, reach[waiting], *bases(matrices.centres)))
            waiting = waiting[~proven[waiting]]
    return proven


def _own(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The states themselves do best where the flows only pass people on, as without infection."""
    identity = np.broadcast_to(np.eye(matrices.shape[1]), matrices.shape)
    return identity, identity


def _eigenvectors(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    vectors = np.linalg.eig(matrices)[1].astype(complex)
    inverses, invertible = np.full(vectors.shape, np.nan, complex), np.linalg.slogdet(vectors)[0] != 0
    inverses[invertible] = np.linalg.inv(vectors[invertible])
    return inverses, vectors


def _schur_vectors(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A chain of stages with equal rates has too few eigenvectors. Its triangular form does as well."""
    spend(SCHUR * len(matrices))
    inverses, bases = np.empty((2, *matrices.shape), complex)
    for k, matrix in enumerate(matrices):
        balanced, (units, _) = linalg.matrix_balance(matrix, permute=False, separate=True)
        vectors = linalg.schur(balanced, output="complex", check_finite=False)[1]
        inverses[k], bases[k] = vectors.conj().T / units, units[:, None] * vectors
    return inverses, bases


def _similar(base: Balls, slope: Balls, reach: np.ndarray, inverse: np.ndarray, basis: np.ndarray) -> Balls:
    """The matrices in a basis. If inverse·basis = 1 - E, the true inverse is (1 + E + E² + ...)·inverse."""
    identity = np.broadcast_to(np.eye(basis.shape[1]), basis.shape)
    centres, radii = base.between(inverse, basis)
    radii = upward(radii + slope.between(inverse, basis).sizes() * reach[:, None, None])
    unit = Balls(identity, np.zeros(basis.shape)).between(inverse, basis)
    error, sizes = unit.less(identity).sizes(), Balls(centres, radii).sizes()
    norm = error.sum(axis=2).max(axis=1)[:, None, None]
    tail = np.where(norm < NEARLY_INVERSE, 2 * norm**2 * sizes.max(axis=1, keepdims=True), np.inf)
    return Balls(centres, upward(radii + error @ sizes + tail))


def _clear_of_axis(centres: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Whether the rows can be scaled so that no disc reaches the axis."""
    identity = np.eye(centres.shape[1])
    margins = (abs(np.einsum("bii->bi", centres).real) - np.einsum("bii->bi", radii)) * (1 - 4 * EPSILON)
    gains = upward(Balls(centres, radii).sizes() * (1 - identity) / margins[:, :, None])
    hopeful = (margins > 0).all(axis=1) & np.isfinite(gains).all(axis=(1, 2))
    gains[~hopeful] = 0
    # The scales that do it, if any do, are the sum of the powers of the gains. Squaring adds them up quickly.
    scales, power = np.ones(margins.shape)[:, :, None], gains * 1.001
    for _ in range(7):
        scales, power = np.minimum(scales + power @ scales, 1e100), np.minimum(power @ power, 1e100)
    for _ in range(centres.shape[1]):  # with room to spare in every row, however large its scale
        scales = np.minimum(np.maximum(scales, 1.0005 * gains @ scales), 1e150)
    return hopeful & contracts(np.moveaxis(gains, 0, 2), scales[:, :, 0].T)


def upward(sizes: np.ndarray) -> np.ndarray:
    """At least the exact value of what has been computed from non-negative numbers, in up to 1000 operations each."""
    return sizes * (1 + 1000 * EPSILON) + UNDERFLOW
