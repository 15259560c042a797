"""The defining system of each kind of curve in two parameters, set up at a rough point and solved there."""

from typing import NamedTuple

import numpy as np

from ...codegen import systems
from ...engine.arrays import Array, Mask
from ...engine.corrector import solve_on_plane
from ...engine.curve import SPECTRUM, Curve
from ...engine.system import System, evaluate
from ..problem import Problem
from ..seeds import faces
from ..segment import start

States = tuple[int, ...]

SINGULAR = 1e-10  # a singular value of J, with its rows of size 1, that is 0 but for rounding
ON_FACE = 1e-5  # a state this small, in the metric, is 0. Nearer to a face, a fold is lost in rounding.
REACH = 0.1  # in the metric: a curve that is further from its seed is another one
SHARP = 1e-7  # the largest rounding error of a curve's first point
ON_BOUND, ON_LIMIT = 1e-12, 1e-9  # how far that point may be beyond a range, and beyond a bound or a surface
NO_PART = 1e-7  # of a null vector's largest entry
NO_EFFECT = 1e-9  # of a parameter on the singularity, in the metric
SADDLE, REAL = 1e-6, 1e-9  # a product of two eigenvalues is clearly negative; and has no imaginary part
UNFOLDED = 1e-11  # Moore's system perturbs the field by more than rounding


class Seed(NamedTuple):
    """A place where a curve of some kind may pass."""

    kind: str
    u: Array
    sides: Array
    normal: Array | None = None  # of a hyperplane that the curve crosses there, if one is known
    surface: int = -1  # of a BEB


def _decomposed(problem: Problem, u: Array, sides: Array, silent: States) -> tuple[Array, Array, Array]:
    """J's left singular vector of the least value, all its singular values, and the right vector; at each row of u."""
    weights, rows = problem.weights(u)[:, : problem.n], problem.row_sizes(u, sides)
    scaled = np.nan_to_num(problem.jacobians(u, sides) * weights[:, None], posinf=0, neginf=0) / rows[..., None]
    scaled[:, list(silent)] = np.eye(problem.n)[list(silent)]
    left, values, right = np.linalg.svd(scaled)
    return left[:, :, -1] / rows, values, right[:, -1] * weights


def null_vectors(problem: Problem, u: Array, sides: Array, silent: States = ()) -> tuple[Array, Array]:
    """The left and right singular vectors of J's least singular value, at each row of u, less the `silent` states."""
    return _decomposed(problem, u, sides, silent)[::2]


def _rivals(problem: Problem, u: Array, sides: Array, pinned: Mask) -> States:
    """Equal strains invade at one threshold, where the zero eigenvalue is multiple. These states leave only one."""

    def zeros(silent: States) -> int:
        return int((_decomposed(problem, u[None], sides, silent)[1] < SINGULAR).sum())

    if not pinned.any() or zeros(()) < 2:
        return ()
    within = (tuple(np.flatnonzero(face).tolist()) for face in faces(problem) if pinned[: problem.n][face].all())
    return next((silent for silent in within if zeros(silent) == 1), ())


def fold_system(problem: Problem, u: Array, sides: Array, pinned: Mask, silent: States = ()) -> tuple[System, Array]:
    """The system, and all of its unknowns at each row of u."""
    units, v = np.median(problem.weights(u), axis=0)[: problem.n], null_vectors(problem, u, sides, silent)[1]
    system = problem.system(systems.folds, silent, pinned=pinned, sides=sides, constants=units, units=units, critical=1)
    return system, np.c_[u, v / np.linalg.norm(v / units, axis=1, keepdims=True)]


def hopf_system(problem: Problem, u: Array, sides: Array, pinned: Mask) -> tuple[System, Array]:
    n, rows = problem.n, np.arange(len(u))
    units = np.median(problem.weights(u), axis=0)[:n]
    jacobians = np.nan_to_num(problem.jacobians(u, sides) * units / units[:, None], posinf=0, neginf=0)
    values = np.linalg.eigvals(jacobians)
    first, second = np.triu_indices(n, 1)
    products = values[:, first] * values[:, second]
    sums = abs(values[:, first] + values[:, second])
    saddles = products.real < -SADDLE * abs(values).max(axis=1, keepdims=True) ** 2
    pair = np.where(saddles | (abs(products.imag) > REAL * abs(products)), np.inf, sums).argmin(axis=1)
    total, kappa = (values[:, first] + values[:, second])[rows, pair].real, products[rows, pair].real
    square = jacobians @ jacobians - total[:, None, None] * jacobians + kappa[:, None, None] * np.eye(n)
    plane = np.linalg.svd(square)[2][:, -2:]
    covector = np.sqrt(np.arange(2, n + 2) / np.e) * (-1) ** np.arange(n)  # irregular, so never normal to the plane
    v = np.einsum("kj,kji->ki", (plane @ covector)[:, ::-1] * [1, -1], plane)
    v /= np.linalg.norm(v, axis=1, keepdims=True)
    rate = max(np.sqrt(abs(kappa).max()), np.median(problem.row_sizes(u, sides) / units))
    system = problem.system(
        systems.hopf_points,
        pinned=pinned,
        sides=sides,
        constants=np.r_[1, units, covector / units],
        units=np.r_[units, units * rate, rate**2],
        critical=2,
    )
    return system, np.c_[u, v * units, np.einsum("kij,kj->ki", jacobians, v) * units, kappa]


def _moore_system(problem: Problem, u: Array, sides: Array, pinned: Mask) -> tuple[System, Array]:
    units, left = 1 / problem.row_sizes(u[0], sides), null_vectors(problem, u, sides)[0]
    system = problem.system(
        systems.branch_points, pinned=pinned, sides=sides, constants=units, units=np.r_[1, units], critical=1
    )
    return system, np.c_[u, 0, left]


def _leaves_face(problem: Problem, u: Array, v: Array, pinned: Mask) -> bool:
    """Whether the null vector v points out of the pinned face, so that the point is a branch point and no fold."""
    v = abs(v / problem.weights(u)[: problem.n])
    return bool((v[pinned[: problem.n]] > NO_PART * v.max()).any())


def start_curve(problem: Problem, seed: Seed) -> tuple[str, System, Curve] | None:
    """The kind of the curve that a seed is on, its system and one point of it."""
    kind, u, sides = seed.kind, seed.u.copy(), seed.sides[: len(problem.field.surfaces)]
    if (kind == "H" and problem.n < 2) or problem.undefined_at(u, sides, ON_FACE):
        return None
    # Within rounding of a face, the equations of a fold hold all along a curve of branch points.
    pinned = problem.snap_to_face(u, sides, ON_FACE)
    if kind == "BEB":
        system, (full,) = problem.system(systems.kinks, seed.surface, pinned=pinned, sides=sides), u[None]
    elif kind == "H":
        system, (full,) = hopf_system(problem, u[None], sides, pinned)
    elif kind == "LP" or _leaves_face(problem, u, null_vectors(problem, u[None], sides)[1][0], pinned):
        kind, (system, (full,)) = "LP", fold_system(problem, u[None], sides, pinned, _rivals(problem, u, sides, pinned))
    else:
        system, (full,) = _moore_system(problem, u[None], sides, pinned)

    weights = np.minimum(abs(full) + system.floor, system.cap)
    normal = np.zeros(len(full))
    normal[: len(u)] = (
        _tangent(system, full, weights)[: len(u)] / weights[: len(u)] if seed.normal is None else seed.normal
    )
    if not solve_on_plane(system, full, normal) or problem.distance(u, full) > REACH:
        return None
    curve = start(system, full, normal * weights**2)
    if curve is None or curve.u_error[0] > SHARP or (full < system.lower - ON_BOUND * weights)[problem.n :].any():
        return None
    limits = SPECTRUM + problem.n
    slack = np.r_[weights[: problem.n], system.work.surface_sizes]
    slack[problem.n + len(sides) :] = weights[-1]
    if (curve.tests[0, limits:] < -ON_LIMIT * slack).any() or (full > system.upper + ON_BOUND * weights).any():
        return None
    if kind == "LP" and _leaves_face(problem, full, full[len(u) :], pinned):
        kind = "BP"
    elif kind == "LP" and _indifferent(problem, full, sides):
        return start_curve(problem, Seed("BP", full[: len(u)], sides, np.eye(len(u))[problem.n]))
    return kind, system, curve


def is_unfolded(problem: Problem, kind: str, system: System, curve: Curve) -> bool:
    """Whether Moore's system has this curve only because it may perturb the field."""
    moore = kind == "BP" and len(system.floor) > 2 * problem.n + 2
    return moore and bool(np.median(abs(curve.u[:, problem.n + 2])) > UNFOLDED)


def _indifferent(problem: Problem, u: Array, sides: Array) -> bool:
    """Whether neither parameter unfolds the singularity, as they would a fold."""
    u, n = u[: problem.n + 2], problem.n
    left, derivative = null_vectors(problem, u[None], sides)[0][0], problem.linearise(u, sides)[2]
    return bool((abs(left @ derivative[:, n:]) * (abs(u) + problem.floor)[n:] < NO_EFFECT).all())


def _tangent(system: System, u: Array, weights: Array) -> Array:
    """The null vector of the derivative, in the metric's units."""
    evaluate(system, u)
    scaled = np.nan_to_num(system.work.jacobian * weights, posinf=0, neginf=0)
    scaled[system.pinned[:-1]] = np.eye(len(u))[system.pinned]
    return np.linalg.svd(scaled / np.maximum(abs(scaled).max(axis=1, keepdims=True), 1e-300))[2][-1]
