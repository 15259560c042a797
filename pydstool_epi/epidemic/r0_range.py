"""The range of a parameter that gives a range of R0, or as much of that as R0 can reach."""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Array
from ..model.errors import ModelError
from ..model.record import Model
from .critical import Unreachable, around, critical_values
from .ensemble import Ensemble

SHORT = 0.01  # of the range: how far it ends before a value that R0 only tends to
NARROW = 1e-6  # of R0. A part no wider than this is one value, and no range.

Span = tuple[float, float]


class Reached(NamedTuple):
    ends: Span  # of the parameter, the lower first
    levels: Span  # of R0
    limit: str = ""  # why those are not the levels that were asked for

    def remarks(self, number: str = "R0") -> tuple[str, ...]:
        low, high = self.levels
        text = f"The range of R0 is cut, and goes from {low:.6g} to {high:.6g}: {self.limit}."
        return (text.replace(" R0 ", f" {number} "),) * bool(self.limit)


def reached(model: Model, parameter: str, levels: Span) -> Reached:
    """A `ModelError` says why if R0 has none of these values."""
    (found,) = reached_in(Ensemble(model, around(parameter, model.parameters[parameter])), levels)
    if isinstance(found, ModelError):
        raise found
    return found


def reached_in(ensemble: Ensemble, levels: Span) -> list[Reached | ModelError]:
    """That of the one varied parameter in each run."""
    (lows, low_errors), (highs, high_errors) = (critical_values(ensemble, level) for level in levels)
    return [
        _cut(ensemble, run, ends, levels, (low_errors.get(run), high_errors.get(run)))
        for run, ends in enumerate(np.column_stack([lows, highs]))
    ]


def _cut(
    ensemble: Ensemble, run: int, ends: Array, levels: Span, errors: tuple[ModelError | None, ...]
) -> Reached | ModelError:
    overlap, cut, limit = list(levels), list(levels), ""
    missed = [(side, error) for side, error in enumerate(errors) if error]
    for side, error in missed:
        if not isinstance(error, Unreachable):
            return error
        overlap[side], limit = error.beside[1 - side], error.limit
    for side, error in missed:
        if not overlap[1] - overlap[0] > NARROW * overlap[1]:
            return error
        ends[side], cut[side] = _before(ensemble, run, overlap[side], overlap[1 - side])
        if np.isnan(ends[side]):
            return error
    return Reached((float(ends.min()), float(ends.max())), (cut[0], cut[1]), limit)


def _before(ensemble: Ensemble, run: int, edge: float, other: float) -> Span:
    """The parameter and R0 at an edge of what can be reached: at 0 if it is there, and else a little before it."""
    margin = SHORT * (other - edge)
    (at_zero,) = ensemble.r0(np.array([run]), np.zeros(1))
    if abs(at_zero - edge) <= abs(margin):
        return 0.0, float(at_zero)
    level = round(edge + margin, -int(np.floor(np.log10(abs(margin)))))  # a number that is easy to read
    return critical_values(Ensemble(ensemble.model_at(run), ensemble.ranges), level)[0][0], level
