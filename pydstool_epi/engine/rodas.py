"""One step in time by a stiff method of Rosenbrock's kind, whose last stage is its error."""

import numpy as np

from .arrays import Integers, Matrix, Vector, copy
from .jit import Operation, Record, call, compiled
from .linalg import lu
from .tableaux import RODAS4, Tableau

SAFETY, LEAST_FACTOR, MOST_FACTOR = 0.9, 0.2, 4.0  # by which a step follows from the last


class Rodas(Record):
    kernel: Operation  # writes the field, and then its Jacobian by rows
    field: Operation  # writes at least the field
    p: Vector
    gamma: float  # these three are its `Tableau`
    in_state: Matrix
    in_side: Matrix
    slope: Vector  # the field where the last step began
    state: Vector  # where it ended
    error: Vector
    out: Vector  # scratch, as the rest are
    stages: Matrix
    matrix: Matrix
    pivots: Integers

    @classmethod
    def allocate(cls, kernel: Operation, field: Operation, p: Vector, n: int, method: Tableau = RODAS4) -> "Rodas":
        (slope, state), stages = np.zeros((2, n)), np.zeros((len(method.in_state), n))
        scratch = np.zeros(n + n * n), stages, np.zeros((n, n)), np.zeros(n, np.int64)
        return cls(kernel, field, p, method.gamma, method.in_state, method.in_side, slope, state, stages[-1], *scratch)


@compiled
def attempt(rodas: Rodas, x: Vector, h: float) -> None:
    """Fill in the `state` after a step from x, and its `error`. They are not finite if the step left the domain."""
    n, out, stages, state = len(x), rodas.out, rodas.stages, rodas.state
    call(rodas.kernel, x, rodas.p, out)
    copy(out[:n], rodas.slope)
    for i in range(n):
        for j in range(n):
            rodas.matrix[i, j] = -out[n + i * n + j]
        rodas.matrix[i, i] += 1 / (rodas.gamma * h)
    regular, rate = lu.factor(rodas.matrix, rodas.pivots) != 0, 1 / h
    for stage in range(len(stages)):
        for i in range(n):
            moved, side = x[i], 0.0
            for k in range(stage):
                moved += rodas.in_state[stage, k] * stages[k, i]
                side += rodas.in_side[stage, k] * stages[k, i]
            state[i], stages[stage, i] = moved, side * rate if regular else np.nan
        if stage:
            call(rodas.field, state, rodas.p, out)
        for i in range(n):
            stages[stage, i] += out[i]
        if regular:
            lu.solve(rodas.matrix, rodas.pivots, stages[stage])
    for i in range(n):
        state[i] += rodas.error[i]


@compiled
def next_step(h: float, squared: float) -> float:
    """That after a step whose error, in units of the tolerance, had this square."""
    change = SAFETY / np.sqrt(np.sqrt(np.sqrt(squared)))
    return h * (min(change, MOST_FACTOR) if change > LEAST_FACTOR else LEAST_FACTOR)
