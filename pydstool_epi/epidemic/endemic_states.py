"""The equilibria at a model's own parameters, by the numerical search."""

from typing import NamedTuple

import numpy as np

from ..continuation.events import unstable
from ..continuation.explore import explore_model
from ..continuation.problem import NOTHING_FREE
from ..engine.arrays import Array
from ..model.record import Model
from .reduction import reduction


class Equilibrium(NamedTuple):
    state: Array
    unstable: int
    jacobian: Array  # with each conserved total pulled to its value


@np.errstate(all="ignore")
def present_equilibria(model: Model) -> list[Equilibrium]:
    found = explore_model(reduction(model).model, *next(iter(NOTHING_FREE.items())))
    firsts = ((branch[0].curve.u[0], unstable(branch[0])[0]) for branch in found.branches)
    return [Equilibrium(u[:-1].copy(), count, found.problem.jacobians(u[None])[0]) for u, count in firsts]


def endemic_states(model: Model) -> list[dict[str, float]]:
    states = (dict(zip(model.states, each.state.tolist(), strict=True)) for each in present_equilibria(model))
    return [state for state in states if any(state[name] > 0 for name in model.infected)]
