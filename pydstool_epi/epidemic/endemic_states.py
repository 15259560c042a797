"""The endemic states at a model's own parameters, by the numerical search."""

import numpy as np

from ..continuation.explore import explore_model
from ..continuation.problem import NOTHING_FREE
from ..model.record import Model
from .reduction import reduction


@np.errstate(all="ignore")
def endemic_states(model: Model) -> list[dict[str, float]]:
    found = explore_model(reduction(model).model, *next(iter(NOTHING_FREE.items())))
    states = (dict(zip(model.states, branch[0].curve.u[0].tolist(), strict=False)) for branch in found.branches)
    return [state for state in states if any(state[name] > 0 for name in model.infected)]
