"""The failed checks of a search, in words."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Array
from ..engine.search.state import Fault, Search
from .problem import Problem
from .search import problem_of

TRACE = 1e-9  # of a state's size

TEXTS = {
    Fault.LOST: "The equilibrium {place} is on no branch.",
    Fault.INDEX: (
        "An equilibrium is missing for {name} from {0:.8g} to {1:.8g}: "
        "the indices of those listed add up to {2:g}, and not to 1."
    ),
    Fault.SPECTRUM: "The stability changes near {place}, as no listed point explains.",
    Fault.TURNING: "A branch turns back near {place}, where no fold is listed.",
    Fault.OVERRUN: "A branch passes the branch point {place} without it.",
    Fault.NOT_FOUND_AGAIN: "The search found only {0:.0f} of {1:.0f} known branches again.",
    Fault.ENDLESS: "The search still found branches after {0:.0f} rounds. Narrow it with [bounds].",
    Fault.CUT_SHORT: "There are more branches than the {0:.0f} listed. The limit is max_branches = {1:.0f}.",
}


class Failure(NamedTuple):
    run: int
    value: float  # of the parameter, at which a repair should look closely; or NaN
    text: str
    lost: tuple[Array, ...] = ()  # equilibria that the diagram lacks
    final: bool = False  # the run was cut short, so that no repair can help, and no other check means anything


def failures_of(problem: Problem, search: Search) -> Iterator[Failure]:
    table = search.failures
    for k in range(table.count):
        fault, u = Fault(table.fault[k]), table.u[k].copy()
        if fault != Fault.INDEX or _has_theorem(problem_of(problem, search, int(table.run[k])), table.value[k]):
            text = TEXTS[fault].format(*table.numbers[k], name=problem.free[0], place=problem.describe(u))
            yield Failure(
                int(table.run[k]), table.value[k], text, (u,) * (fault == Fault.LOST), fault == Fault.CUT_SHORT
            )


def _has_theorem(problem: Problem, value: float) -> bool:
    """The indices add up to 1 in a continuous flow that keeps the infected from falling below 0.

    It does not keep them so where one state is a part of another.
    """
    if not (problem.model.infected and problem.field.continuous):
        return False
    few, places = np.r_[problem.lower[:-1] + TRACE * problem.size[:-1], value], np.arange(problem.width)
    rates = (problem.tabulate(problem.equilibria, (few * (places != k))[None])[0, k] for k in places[problem.infected])
    return not any(rate < 0 for rate in rates)
