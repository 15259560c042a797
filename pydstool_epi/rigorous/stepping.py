"""The loop that both enclosures of the flow share: many orbits at once, each with a step size of its own."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..codegen.graph import Node
from .program import Boxes, outward, thin

TICKS = 2.0**30  # steps are whole numbers of τ/TICKS, so that they add up to τ exactly
MOST_STEPS = 3000
BATCH = 1024


class Attempt(NamedTuple):
    state: np.ndarray  # from which to go on
    accepted: np.ndarray
    growth: np.ndarray  # the factor for the next step size
    stop: np.ndarray  # where there is no use in going on


def march(step: Callable[[np.ndarray, Boxes], Attempt], state: np.ndarray, tau: float) -> tuple[np.ndarray, np.ndarray]:
    """The last states, which run over the orbits in their last axis, and whether each is the one at time τ."""
    count = state.shape[-1]
    final, arrived = state.copy(), np.zeros(count, bool)
    index, left, size = np.arange(count), np.full(count, TICKS), np.full(count, TICKS / 128)
    for _ in range(MOST_STEPS):
        ticks = np.clip(np.floor(size), 1, left)
        state, accepted, growth, stop = step(state, outward(thin(ticks * (tau / TICKS))[:, None]))
        left, size = left - ticks * accepted, ticks * growth
        done = (left == 0) | stop | ~(size >= 1)
        if done.any():
            final[..., index[done]], arrived[index[done]] = state[..., done], left[done] == 0
            state, index, left, size = state[..., ~done], index[~done], left[~done], size[~done]
        if not len(index):
            break
    return final, arrived


def apply(op: str, *args: Node) -> Node:
    """One of the operations that only intervals have, such as `hull`."""
    return args[0].graph.node(op, *args)
