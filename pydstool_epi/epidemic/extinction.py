"""Disease-free states in which a population has died out, as vectors with an Allee effect can.

Such a state may be stable beside the one with the population. R0 belongs to the latter.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import sympy

from ..engine.arrays import Array, Mask
from ..model.errors import ModelError
from ..model.record import Model
from .split import Split, split

EMPTY = 1e-12  # a state this small beside its value in another equilibrium is 0


def without_extinct(model: Model, states: Sequence[Array]) -> list[Array]:
    """These states, less each that lacks a population which another has, unless `[start]` gives that population."""
    present = abs(np.array(states)) > EMPTY * abs(np.array(states)).max(axis=0)
    given = np.isin(model.states, list(model.start))

    def lacks(k: int, other: int) -> bool:
        fewer = not present[k].any() or infectable(model, present[k]) < infectable(model, present[other])
        extra = present[other] & ~present[k]
        return bool(fewer and extra.any() and not (extra & given).any())

    return [state for k, state in enumerate(states) if not any(lacks(k, other) for other in range(len(states)))]


def infectable(model: Model, present: Mask) -> frozenset[str]:
    """The infected states that get new infections, if only these of the uninfected states are not 0."""
    try:
        parts = split(model)
    except ModelError:  # a model without R0 may still have a disease-free state
        return frozenset()
    return _infectable(parts, frozenset(name for name, there in zip(model.states, present, strict=True) if not there))


@lru_cache(maxsize=256)
def _infectable(parts: Split, absent: frozenset[str]) -> frozenset[str]:
    infected = set(map(sympy.Symbol, parts.infected))
    zeros = dict.fromkeys(set(map(sympy.Symbol, absent)) | infected, sympy.S.Zero)

    def has_susceptibles(gain: sympy.Expr) -> bool:
        # The slopes tell, and not the gain itself: (N - I)*B does not vanish with N.
        slopes = (gain.diff(state).xreplace(zeros) for state in gain.free_symbols & infected)
        return any(slope != 0 and not slope.has(sympy.nan, sympy.zoo) for slope in slopes)

    pairs = zip(parts.infected, parts.new_infections, strict=True)
    return frozenset(name for name, gain in pairs if has_susceptibles(gain))
