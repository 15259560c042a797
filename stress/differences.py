"""How two lists of special points, or of equilibria, differ."""

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

from .answers import Equilibrium, Point

Item = TypeVar("Item", Point, Equilibrium)

VALUE_TOLERANCE = 1e-7  # relative, in the parameter: a tenth of the least distance between two special points
STATE_TOLERANCE = 1e-4  # relative, in each state: next to a fold, an error in the parameter enters by its square root
ZERO_TOLERANCE = 1e-12  # what may stand for an absent state, as a share of the largest one


def same_value(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=VALUE_TOLERANCE)


def point_differences(found: Sequence[Point], expected: Sequence[Point]) -> list[str]:
    return _unmatched(found, expected, lambda a, b: a.kind == b.kind and same_value(a.value, b.value))


def equilibrium_differences(found: Sequence[Equilibrium], expected: Sequence[Equilibrium]) -> list[str]:
    return _unmatched(found, expected, lambda a, b: a.unstable == b.unstable)


def _unmatched(found: Sequence[Item], expected: Sequence[Item], alike: Callable[[Item, Item], bool]) -> list[str]:
    """Pair the items one to one, so that an item listed twice is extra."""
    extra: list[Item] = list(found)
    missing: list[Item] = []
    for wanted in expected:
        if matches := [item for item in extra if alike(item, wanted) and _same_state(item.state, wanted.state)]:
            extra.remove(min(matches, key=lambda item: math.dist(item.state, wanted.state)))
        else:
            missing.append(wanted)
    return [*(f"missing {item}" for item in missing), *(f"extra {item}" for item in extra)]


def _same_state(one: Sequence[float], other: Sequence[float]) -> bool:
    zero = ZERO_TOLERANCE * max(other)
    return all(math.isclose(a, b, rel_tol=STATE_TOLERANCE, abs_tol=zero) for a, b in zip(one, other, strict=True))
