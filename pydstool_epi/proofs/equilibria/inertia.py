"""How many eigenvalues of an interval matrix have a positive real part."""

import warnings

import numpy as np
from scipy import linalg

from ..intervals.program import middle, outward, thin
from ..kernels.newton import multiply


def unstable_count(matrix: np.ndarray) -> int | None:
    """The number that holds for every matrix between the two ends, or None if none can be proven.

    By the inertia theorem, if P is symmetric and A'P + PA is positive definite, then A has no eigenvalue on the
    imaginary axis, and as many on the right of it as P has positive ones. Here P = R'DR, with D a matrix of signs.
    """
    if not np.isfinite(matrix).all():
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            count, basis, root = _guess(middle(matrix))
    except (linalg.LinAlgError, ValueError):
        return None
    signed = thin(root * np.where(np.arange(len(root)) < count, 1.0, -1.0)[:, None])
    # In this basis the form is near the identity, so a dominant diagonal shows that it is definite.
    half = _product(_product(signed, thin(basis)).transpose(0, 2, 1), _product(thin(root), matrix, thin(basis)))
    form = outward(half + half.transpose(0, 2, 1))
    comparison = -abs(form).max(axis=0)
    np.fill_diagonal(comparison, form[0].diagonal())
    return count if (_product(thin(comparison), thin(np.ones((len(root), 1))))[0] > 0).all() else None


def _guess(a: np.ndarray) -> tuple[int, np.ndarray, np.ndarray]:
    """In floats: the count, a basis that parts the unstable directions from the others, and R."""
    balanced, (units, _) = linalg.matrix_balance(a, permute=False, separate=True)
    t, basis, k = linalg.schur(balanced, sort="rhp")
    if 0 < k < len(a):
        basis[:, k:] += basis[:, :k] @ linalg.solve_sylvester(t[:k, :k], -t[k:, k:], -t[:k, k:])
    blocks = [block for block in (t[:k, :k], -t[k:, k:]) if block.size]
    roots = [linalg.cholesky(linalg.solve_continuous_lyapunov(block.T, np.eye(len(block)))) for block in blocks]
    return k, units[:, None] * basis, np.asarray_chkfinite(linalg.block_diag(*roots) @ linalg.inv(basis) / units)


def _product(first: np.ndarray, *others: np.ndarray) -> np.ndarray:
    for other in others:
        out = np.empty((2, first.shape[1], other.shape[2]))
        multiply(np.ascontiguousarray(first), np.ascontiguousarray(other), out)
        first = out
    return first
