"""Draws near the boundary of a condition, where a formula that is slightly wrong gives itself away.

There are two boundaries: the one that the claim draws, and the one where a = 0.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import cycle, islice

import numpy as np
import sympy

from ...codegen.systems import expressions, field_of, kernel
from ...engine.arrays import Array
from ...engine.system import tabulate
from ...model.errors import ModelError
from ...model.record import Model
from ...model.switch import choose
from ..disease_free import disease_free_state
from ..ranges import Ranges, share_of, value_at, values_at
from .draw import FLAT, Draw, solve_together

GRID = np.linspace(0, 1, 41)
NEAREST, FARTHEST = 1e-4, 1e-1  # from the claim's boundary, as shares of a range
HALVINGS, CLIMBS = 8, 100


def beside_boundary(model: Model, condition: sympy.Basic, ranges: Ranges, choice: float, offset: float) -> Model:
    """Move one parameter to near where the condition changes. Two shares choose the place and the offset."""
    if not ranges:
        return model
    names = list(ranges)
    truths = _truths(model, condition, ranges, names, GRID)
    changes = np.argwhere(truths[:, 1:] != truths[:, :-1])
    if not len(changes):
        return model
    row, column = changes[int(choice * len(changes)) % len(changes)]
    name, shares = names[row], GRID[column : column + 2]
    for _ in range(2):
        shares = shares[0] + GRID * (shares[1] - shares[0])
        (line,) = _truths(model, condition, ranges, [name], shares)
        shares = shares[np.argmax(line[1:] != line[0]) :][:2]
    side, distance = divmod(2 * offset, 1)
    share = shares[0] + (1 if side else -1) * FARTHEST * (NEAREST / FARTHEST) ** distance
    share = share if 0 < share < 1 else (shares[0] + bool(side)) / 2
    return model.with_parameters({name: value_at(*ranges[name], share)})


def _truths(model: Model, condition: sympy.Basic, ranges: Ranges, names: list[str], shares: Array) -> Array:
    """The condition as each of these parameters moves alone: a row for each, with a column for each share."""
    order, n = tuple(model.parameters), len(model.states)
    code = kernel(field_of(model, order), expressions, (_indicator(condition),))
    points = np.tile(np.r_[np.zeros(n), list(model.parameters.values())], (len(names), len(shares), 1))
    if any(symbol.name in model.states for symbol in condition.free_symbols):
        try:
            points[..., :n] = disease_free_state(model)
        except ModelError:
            return np.zeros(points.shape[:2])
    for row, name in zip(points, names, strict=True):
        row[:, n + order.index(name)] = values_at(*ranges[name], shares)
    table = np.zeros((len(names) * len(shares), 1))
    tabulate(code, points.reshape(len(table), -1), np.zeros((1, code.sizes["p"])), table)
    return table.reshape(len(names), -1)


@lru_cache(maxsize=64)
def _indicator(condition: sympy.Basic) -> sympy.Expr:
    return choose(condition, sympy.S.One, sympy.S.Zero)


def beside_turn(draws: list[Draw], ranges: Ranges, count: int) -> Iterator[Draw]:
    """Up to `count` further draws, in pairs on the two sides of a = 0. A side that no draw has reached is sought."""
    solve_together(draws, follow=False)
    backward, forward = ([draw for draw in draws if side * _relative_a(draw) > FLAT] for side in (1, -1))
    if count < 2 or not (backward or forward):
        return
    if not (backward and forward):
        side = 1 if forward else -1
        best = _climb(max(backward + forward, key=lambda draw: side * _relative_a(draw)), ranges, side)
        if not side * _relative_a(best) > FLAT:
            return
        (backward if forward else forward).append(best)
    for one, other in islice(zip(cycle(backward), cycle(forward)), count // 2):
        for _ in range(HALVINGS):
            middle = _moved(one, ranges, (_shares(one, ranges) + _shares(other, ranges)) / 2)
            if not abs(_relative_a(middle)) > FLAT:
                break
            one, other = (middle, other) if _relative_a(middle) > 0 else (one, middle)
        yield from (one, other)


def _climb(draw: Draw, ranges: Ranges, side: int) -> Draw:
    """Move one parameter at a time, while that brings a nearer to the wanted sign."""
    moves = (
        step * sign * axis for step in 0.4 * 0.7 ** np.arange(9) for axis in np.eye(len(ranges)) for sign in (1, -1)
    )
    for move in islice(moves, CLIMBS):
        trial = _moved(draw, ranges, np.clip(_shares(draw, ranges) + move, 1e-3, 1 - 1e-3))
        if side * _relative_a(trial) > side * _relative_a(draw):
            draw = trial
        if side * _relative_a(draw) > 100 * FLAT:
            break
    return draw


def _relative_a(draw: Draw) -> float:
    try:
        return draw.local.relative_a
    except ModelError:
        return np.nan


def _shares(draw: Draw, ranges: Ranges) -> Array:
    return np.array([share_of(*ends, draw.model.parameters[name]) for name, ends in ranges.items()])


def _moved(draw: Draw, ranges: Ranges, shares: Array) -> Draw:
    values = {name: value_at(*ends, share) for (name, ends), share in zip(ranges.items(), shares, strict=True)}
    return Draw(draw.model.with_parameters(values))
