"""Whether one infected state leads: it rises all along each branch, and at each of its levels the rest follow from it.

That holds if two determinants keep their signs everywhere: that of the Jacobian bordered with the state, and that of
the Jacobian without the state's row and column. Then no branch is closed, and the scan of that state, at the ends of
the range, meets every branch that is not born within it. It is so in most models of one disease in one population.

The signs are sampled, which proves nothing. But they differ in whole regions, which are far easier to hit than is the
basin of a small branch, and a sample costs a tenth of a guess.
"""

import numpy as np

from ..arrays import Vector
from ..corrector import factor_bordered, hold
from ..curve import Curve
from ..jit import compiled
from ..system import System, evaluate, weigh
from .guesses import draw, lift
from .seeds import Prior, Seeds


@compiled
def leading_state(system: System, prior: Prior, seeds: Seeds, known: Curve) -> int:
    """The first such state, or -1. A narrow peak of a rate could hide from samples."""
    for state in range(system.states if prior.samples and np.isnan(system.landmarks[0]) else 0):
        if prior.infected[state] and _leads(system, prior, seeds, known, state):
            return state
    return -1


@compiled
def _leads(system: System, prior: Prior, seeds: Seeds, known: Curve, state: int) -> bool:
    turning = following = 0.0  # the sums of the two signs
    for sample in range(prior.samples):
        draw(system, prior, seeds, known)
        if sample % 2:
            lift(system, prior, seeds, sample // 2 % system.states)
        one, other = _signs(system, seeds.guess, state)
        if one * turning < 0 or other * following < 0:
            return False
        turning, following = turning + one, following + other
    return 2 * min(abs(turning), abs(following)) > prior.samples  # at an end of the range, a rate may be 0


@compiled
def _signs(system: System, u: Vector, state: int) -> tuple[float, float]:
    evaluate(system, u)
    weigh(system, u)
    hold(system, state, 1.0)
    turning = factor_bordered(system)
    hold(system, system.states, 1.0)
    system.pinned[state] = True
    following = factor_bordered(system)
    system.pinned[state] = False
    return turning, following
