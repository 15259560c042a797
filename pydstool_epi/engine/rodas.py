"""One step in time by the stiff method Rodas4 (Hairer and Wanner, Solving Ordinary Differential Equations II, VI.4)."""

import numpy as np

from .arrays import Integers, Matrix, Vector, copy
from .jit import Operation, Record, call, compiled
from .linalg import lu

GAMMA, STAGES = 0.25, 6
# The weights of earlier stages in each stage's state and in its right-hand side. The last stage is the error.
_STATE = np.array(
    [
        [0.0, 0, 0, 0, 0],
        [1.544, 0, 0, 0, 0],
        [0.9466785280815826, 0.2557011698983284, 0, 0, 0],
        [3.314825187068521, 2.896124015972201, 0.9986419139977817, 0, 0],
        [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 0],
        [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1],
    ]
)
_SIDE = np.array(
    [
        [0.0, 0, 0, 0, 0],
        [-5.6688, 0, 0, 0, 0],
        [-2.430093356833875, -0.2063599157091915, 0, 0, 0],
        [-0.1073529058151375, -9.594562251023355, -20.47028614809616, 0, 0],
        [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160, 0],
        [8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054],
    ]
)
SAFETY, LEAST_FACTOR, MOST_FACTOR = 0.9, 0.2, 4.0  # by which a step follows from the last


class Rodas(Record):
    kernel: Operation  # writes the field, and then its Jacobian by rows
    field: Operation  # writes at least the field
    p: Vector
    slope: Vector  # the field where the last step began
    state: Vector  # where it ended
    error: Vector
    out: Vector  # scratch, as the rest are
    stages: Matrix
    matrix: Matrix
    pivots: Integers

    @classmethod
    def allocate(cls, kernel: Operation, field: Operation, p: Vector, n: int) -> "Rodas":
        (slope, state), stages = np.zeros((2, n)), np.zeros((STAGES, n))
        scratch = np.zeros(n + n * n), stages, np.zeros((n, n)), np.zeros(n, np.int64)
        return cls(kernel, field, p, slope, state, stages[-1], *scratch)


@compiled
def attempt(rodas: Rodas, x: Vector, h: float) -> None:
    """Fill in the `state` after a step from x, and its `error`. They are not finite if the step left the domain."""
    n, out, stages, state = len(x), rodas.out, rodas.stages, rodas.state
    call(rodas.kernel, x, rodas.p, out)
    copy(out[:n], rodas.slope)
    for i in range(n):
        for j in range(n):
            rodas.matrix[i, j] = (i == j) / (GAMMA * h) - out[n + i * n + j]
    regular, rate = lu.factor(rodas.matrix, rodas.pivots) != 0, 1 / h
    for stage in range(STAGES):
        for i in range(n):
            moved, side = x[i], 0.0
            for k in range(stage):
                moved += _STATE[stage, k] * stages[k, i]
                side += _SIDE[stage, k] * stages[k, i]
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
