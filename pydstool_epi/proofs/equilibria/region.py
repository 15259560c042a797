"""The box of states that a proof is about."""

import math
from collections.abc import Mapping
from dataclasses import replace
from decimal import ROUND_CEILING, Context
from typing import Any, NamedTuple

import numpy as np

from ...continuation.explore import explore_model
from ...continuation.problem import NOTHING_FREE
from ...model.errors import ModelError, suggest
from ...model.record import Frozen, Model, admissible, interval
from ..intervals.field import Field, cover_of
from .balance import ceilings

Bounds = Mapping[str, tuple[float, float]]


class Region(NamedTuple):
    states: tuple[str, ...]
    ends: np.ndarray  # a row of lower and a row of upper ends
    derived: np.ndarray  # the states whose upper end no equilibrium exceeds
    guessed: np.ndarray  # the states with an end that is only a choice

    def by_name(self) -> dict[str, tuple[float, float]]:
        return {name: (low, high) for name, (low, high) in zip(self.states, self.ends.T.tolist(), strict=True)}

    def __str__(self) -> str:
        return describe(self.by_name())

    def notices(self) -> list[str]:
        names = np.array(self.states)
        if self.guessed.any():
            return [
                f"No bound on {', '.join(names[self.guessed])} is given or could be derived, so nothing is claimed "
                "beyond this region. Set another under [bounds]."
            ]
        if not self.derived.any():
            return []
        listed = ", ".join(names[self.derived])
        return [f"The equations show that no equilibrium is above these bounds on {listed}, if {self._premise()}."]

    def _premise(self) -> str:
        """The ends that were given, on which the derived ones rest."""
        if self.derived.all() and not self.ends[0].any():
            return "no state is negative"
        sides = zip(self.by_name().items(), self.derived, strict=True)
        return " and ".join(
            f"{name} >= {low:.15g}" if derived else f"{name} is in [{low:.15g}, {high:.15g}]"
            for (name, (low, high)), derived in sides
        )


def describe(box: Bounds) -> str:
    return ", ".join(f"{name} in [{low:.15g}, {high:.15g}]" for name, (low, high) in box.items())


def with_bounds(model: Model, bounds: Any) -> Model:
    """The model, with these bounds in place of its own for the states that they name."""
    if bounds is None:
        return model
    if not hasattr(bounds, "items"):
        raise ModelError(f"bounds takes states with their ranges, as in {{{model.states[0]!r}: (0, 100)}}.")
    checked = {}
    for name, ends in bounds.items():
        checked[state_name(model, name, "bounds")] = interval(ends, f"the bounds of {name}", finite=False)
        if model.infected and checked[name][1] <= 0:
            raise ModelError(f"the bounds of {name}: the states of an epidemic model are >= 0. Raise the upper bound.")
    return replace(model, bounds=Frozen({**model.bounds, **checked}))


def within(model: Model, ends: np.ndarray) -> Model:
    """The model, with a row of lower and a row of upper ends as its bounds."""
    return replace(model, bounds=Frozen(zip(model.states, zip(*ends.tolist(), strict=True), strict=True)))


def state_name(model: Model, name: str, place: str) -> str:
    if name not in model.states:
        raise ModelError(f"{place}: {name!r} is not a state of {model.name}. {suggest(name, model.states)}")
    return name


def region_of(model: Model, field: Field) -> Region:
    """The model's own bounds. Where it has none, bounds on its equilibria, or failing that a generous guess."""
    ends = admissible(model)
    cover = cover_of(ends)
    field.drop_idle_kinks(cover)
    derived = np.isinf(ends[1]) & np.isfinite(ends[0])
    if derived.any():
        found = ceilings(field, cover)
        derived &= np.isfinite(found)
        # With some room, so that no equilibrium is on a bound, and the region is not flat.
        top = np.maximum(found, ends[0])[derived]
        ends[1, derived] = [round_up(value + 0.01 * abs(value) or 1) for value in top]
    guessed = np.isinf(ends).any(axis=0)
    if guessed.any():
        reach = np.maximum(_reach(model), 10 * np.where(np.isfinite(ends), abs(ends), 0).max(axis=0))
        ends = np.where(np.isinf(ends), np.sign(ends) * reach, ends)
    if abs(ends).max() > 1e100:
        raise ModelError("the bounds of the states are beyond 1e100. Rescale the model, or narrow its [bounds].")
    return Region(model.states, ends, derived, guessed)


def round_up(value: float) -> float:
    """To two digits."""
    return float(Context(prec=2, rounding=ROUND_CEILING).create_decimal(repr(float(value))))


def _reach(model: Model) -> np.ndarray:
    """Well beyond the equilibria that the numerical search finds."""
    with np.errstate(all="ignore"):
        problem, branches, *_ = explore_model(model, *next(iter(NOTHING_FREE.items())))
    size = abs(np.vstack([problem.size, *(branch[0].curve.u[0] for branch in branches)])).max(axis=0)[: problem.n]
    reach = [10.0 ** math.ceil(math.log10(value) + 0.99) for value in size]
    return np.where([state in problem.field.angles for state in model.states], 4.0, reach)
