"""How far a weakly damped pair of eigenvalues may move in one step.

Its path can bend as sharply as its nearest neighbour is close, and no secant foretells that. A safe move is too short
for such a bend to reach the imaginary axis and come back, which would hide two Hopf points.
"""

import numpy as np

from .curve import PAIR, SPECTRUM, Curve
from .jit import compiled

CAUTION = 0.5
ALWAYS_SAFE = 0.02  # of the distance to its neighbour, so that a pair on the axis does not stop the curve
CLOSEST = 0.1  # of the frequency: the least that this distance counts as, so that a repeated pair does not either
TRUE_PAIR = 1e6  # rounding errors. A lower frequency may be that of a double real eigenvalue.


@compiled
def leap(curve: Curve, row: int) -> float:
    """The largest such move in the step after `row`, as a share of what is safe."""
    largest = 0.0
    for here, there in ((row, row + 1), (row + 1, row)):
        for k in range(curve.frequencies.shape[1]):
            damping = abs(curve.tests[here, SPECTRUM + k])
            if curve.frequencies[here, k] > max(damping, TRUE_PAIR * curve.test_error[here, PAIR]):
                largest = max(largest, _share_of_safe(curve, here, there, k))
    return largest


@compiled
def _share_of_safe(curve: Curve, here: int, there: int, k: int) -> float:
    """For the k-th eigenvalue of one row, and the one of the other row that it has most likely become."""
    n, frequency = curve.frequencies.shape[1], curve.frequencies[here, k]
    radius, move, successor = frequency, np.inf, 0
    for j in range(n):
        radius = min(radius, _gap(curve, here, k, here, j) or np.inf)  # the two halves of a pair are listed alike
        if _gap(curve, here, k, there, j) < move:
            move, successor = _gap(curve, here, k, there, j), j
    before, after = curve.tests[here, SPECTRUM + k], curve.tests[there, SPECTRUM + successor]
    crossed = before * after < 0 and min(abs(before), abs(after)) > curve.test_error[here, SPECTRUM + k]
    if crossed and before * curve.tests[there, SPECTRUM + k] > 0:
        return 2.0  # another has taken its place in the sorted list, and hides the crossing
    before, after = abs(before), abs(after)
    bent = np.sqrt(radius) * (np.sqrt(before) + np.sqrt(after))  # the chord of an arc that just reaches the axis
    safe = CAUTION * max(min(bent, frequency), min(before, after))
    return move / max(safe, ALWAYS_SAFE * max(radius, CLOSEST * frequency))


@compiled
def _gap(curve: Curve, row: int, k: int, other: int, j: int) -> float:
    real = curve.tests[row, SPECTRUM + k] - curve.tests[other, SPECTRUM + j]
    return np.sqrt(real**2 + (curve.frequencies[row, k] - curve.frequencies[other, j]) ** 2)
