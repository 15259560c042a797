"""The loops behind R0: disease-free states, the matrices F and V there, and the spectral radius of F/V."""

import numpy as np

from .arrays import EPS, Flags, Integers, Matrix, Vector, copy, fill, largest
from .jit import Operation, call, compiled
from .linalg.spectrum import Eigenproblem, eigenvalues
from .monitor import SAFETY
from .newton import polish
from .search.seeds import Prior, Seeds
from .search.survey import NO_FLOOR, is_disease_free, survey
from .system import System, evaluate

TRACES = (1e-200, 1e-100)
STEADY = 1e-6  # an entry that changes by less than this share, from one trace to the other, has reached its limit
SINGULAR = 1e-10  # a pivot this small beside its diagonal entry is 0
SAME, SAME_BESIDE, NIL = 1e-7, 1e-14, 1e-25  # states agree: relatively, beside the largest of them, or absolutely


@compiled
def face_attractors(system: System, prior: Prior, seeds: Seeds, parameters: Vector) -> int:
    """Survey the face without infection. Returns how many distinct equilibria it has.

    Those that are stable within the face stay as seeds. Without modes, all do.
    """
    copy(parameters, system.p)
    seeds.count = seeds.drawn = 0
    distinct = kept = 0
    survey(system, prior, seeds, True)
    for k in range(seeds.count):
        u = seeds.points[k, : system.states]
        if _is_new(seeds.points[:distinct], u):
            for j in range(len(u)):
                seeds.points[distinct, j] = u[j] if abs(u[j]) > NIL else 0.0
            distinct += 1
    for k in range(distinct):
        copy(seeds.points[k], seeds.points[kept])
        kept += int(_growth_in_face(system, prior, seeds.points[kept]) < 0)
    seeds.count = kept
    return distinct


@compiled
def _is_new(known: Matrix, u: Vector) -> bool:
    size = largest(u)
    for other in known:
        same = True
        for j in range(len(u)):
            same &= abs(u[j] - other[j]) <= SAME * abs(u[j]) + SAME_BESIDE * size + NIL
        if same:
            return False
    return True


@compiled
def _growth_in_face(system: System, prior: Prior, u: Vector) -> float:
    """The largest real part of the uninfected states' eigenvalues, in rounding errors."""
    n, work = system.modes, system.work
    if not n:
        return -np.inf
    evaluate(system, u)
    matrix, healthy = work.eigenproblem.matrix, 0
    for i in range(n):
        column = 0
        for j in range(n):
            matrix[healthy, column] = work.jacobian[i, j]
            column += int(not prior.infected[j])
        healthy += int(not prior.infected[i])
    rate = eigenvalues(work.eigenproblem, healthy, work.previous, work.delta)
    return work.previous[0] / (EPS * rate + NIL) if healthy else -np.inf


@compiled
def disease_free_states(
    system: System, prior: Prior, seeds: Seeds, parameters: Matrix, starts: Matrix, chained: Flags, states: Matrix
) -> None:
    """The disease-free state at each row of parameters. It is NaN if there is none, and infinite if there are several.

    A state is followed from its row of `starts`, or from the row before if it is `chained` to that. Where it cannot
    be, the face is surveyed.
    """
    n, u = system.states, seeds.guess
    for row in range(len(parameters)):
        copy(states[row - 1] if chained[row] and np.isfinite(states[row - 1, 0]) else starts[row], u)
        copy(parameters[row], system.p)
        copy(prior.infected, system.pinned)
        fill(system.floor[:n], NO_FLOOR)
        followed = np.isfinite(u[0]) and polish(system, u, False) < np.inf
        if not (followed and _growth_in_face(system, prior, u) <= SAFETY):
            face_attractors(system, prior, seeds, parameters[row])
            if seeds.count != 1:
                fill(states[row], np.inf if seeds.count else np.nan)
                continue
            copy(seeds.points[0, :n], u)
        copy(u[:n], states[row])
        if not is_disease_free(system, prior, u):
            fill(states[row], np.nan)


@compiled
def at_vanishing_infection(
    kernel: Operation, states: Matrix, parameters: Matrix, infected: Integers, u: Vector, p: Vector, out: Matrix
) -> None:
    """A kernel's outputs at each row, as the infected states go to 0. An infinite limit is NaN.

    At 0 itself, min(I, I0) or abs(I) might take the wrong piece. `u`, `p` and the last row of `out` are scratch.
    """
    far = out[len(states)]
    for row in range(len(states)):
        near = out[row]
        copy(parameters[row], p)
        for j in range(states.shape[1]):
            u[j] = 0.0 if states[row, j] < 0 else states[row, j]
        for k in range(2):
            for j in infected:
                u[j] = TRACES[k]
            call(kernel, u, p, far if k else near)
        for k in range(len(near)):  # an entry that moves with the trace has a power of I, so its limit is 0 or infinite
            size, other = abs(near[k]), abs(far[k])
            near[k] = 0.0 if size < other * (1 - STEADY) else np.nan if size > other * (1 + STEADY) else near[k]
        if np.isnan(states[row, 0]):
            fill(near, np.nan)


@compiled
def spectral_radii(
    matrices: Matrix, m: int, part: Integers, rows: Matrix, problem: Eigenproblem, radii: Vector
) -> None:
    """That of F/V, for a part of the m infected states. Each row of `matrices` has the entries of F, and then of V.

    It is NaN unless F >= 0 and V is a non-singular M-matrix. `rows` is scratch, for [V, F] and two rows more.
    """
    size = len(part)
    infectious, real, imaginary = rows[size], rows[size + 1, :size], rows[size + 1, size:]
    for row in range(len(radii)):
        entries, valid, count = matrices[row], True, 0
        for j in range(size):  # columns of zeros in F add only eigenvalues that are 0
            infects = False
            for i in range(size):
                gain, loss = entries[m * part[i] + part[j]], entries[m * (m + part[i]) + part[j]]
                rows[i, j], rows[i, size + count] = loss, gain
                valid &= gain >= 0 and (loss <= 0 or i == j)
                infects |= gain > 0
            infectious[count], real[j] = j, rows[j, j]
            count += int(infects)
        radii[row] = np.nan
        if valid and _eliminate(rows[:size], size + count, real):
            for i in range(count):
                copy(rows[int(infectious[i]), size : size + count], problem.matrix[i])
            if eigenvalues(problem, count, real, imaginary) < np.inf:
                radii[row] = real[0] if count else 0.0  # by the theorem of Perron and Frobenius


@compiled
def _eliminate(rows: Matrix, columns: int, diagonal: Vector) -> bool:
    """Gauss-Jordan elimination. With the signs that V has, it is an M-matrix if every pivot is positive."""
    for k in range(len(rows)):
        pivot = rows[k, k]
        if not SINGULAR * abs(diagonal[k]) < pivot < np.inf:
            return False
        for j in range(k + 1, columns):
            rows[k, j] /= pivot
        for i in range(len(rows)):
            if i != k and rows[i, k] != 0:
                for j in range(k + 1, columns):
                    rows[i, j] -= rows[i, k] * rows[k, j]
    return True
