"""R0 as an axis. The transmission parameter moves, over a range that holds the wanted values of R0."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..continuation.events import Event, insert
from ..continuation.found import Findings
from ..continuation.segment import Segment, root_of
from ..engine.arrays import Array
from ..model.errors import ModelError
from ..model.record import Model, values_of
from .critical import Unreachable, around, transmission
from .ensemble import Ensemble, r0_values
from .r0_range import Reached, Span, reached, reached_in

Ranges = dict[str, tuple[float, float]]

ACROSS = 101  # values of the other parameter
WIDER, MOST_WIDENINGS = 1.2, 40


class Axes(NamedTuple):
    moved: Ranges  # with that of the transmission parameter in place of R0
    shown: Ranges  # as they were asked for, less what R0 cannot reach
    remarks: tuple[str, ...] = ()


def axes_of(model: Model, asked: Ranges) -> Axes:
    """Beside another axis, the range of the transmission parameter is wide enough for all the values on that."""
    if "R0" not in asked or "R0" in model.parameters:
        return Axes(asked, asked)
    name, others = transmission(model), [key for key in asked if key != "R0"]
    if name in others:
        raise ModelError(f"cannot vary both R0 and {name}: R0 is varied by moving {name}. Choose another parameter.")
    found, remarks = _across(model, name, others[0], asked) if others else (reached(model, name, asked["R0"]), ())
    moved = {name if key == "R0" else key: found.ends if key == "R0" else ends for key, ends in asked.items()}
    return Axes(moved, asked | {"R0": found.levels}, remarks or found.remarks())


def _across(model: Model, name: str, other: str, asked: Ranges) -> tuple[Reached, tuple[str, ...]]:
    levels, values = asked["R0"], np.linspace(*asked[other], ACROSS)
    wide, half = None, values[ACROSS // 2]
    with suppress(Unreachable):
        middle = reached(model.with_parameters({other: half}), name, levels)
        wide, enough = _widened(model, (name, other), middle.ends, values, levels)
        if enough and not middle.limit:
            return Reached(wide, levels), ()
    rows = np.tile(values_of(model), (ACROSS, 1))
    rows[:, list(model.parameters).index(other)] = values
    results = reached_in(Ensemble(model, around(name, model.parameters[name]), rows), levels)
    found = {value: each for value, each in zip(values, results, strict=True) if isinstance(each, Reached)}
    if not found:
        raise ModelError(f"R0 is outside its range at each value of {other}. At {half:.6g}, {results[ACROSS // 2]}")
    cut = [value for value in values if value not in found or found[value].limit]
    if wide and not any(each.limit for each in found.values()) and {*cut} <= {values[0], values[-1]}:
        return Reached(wide, levels), ()  # as on an edge where nobody is infected, and R0 is 0
    ends, spans = (np.array([each[k] for each in found.values()]) for k in (0, 1))
    whole = Reached((float(ends.min()), float(ends.max())), (float(spans.min()), float(spans.max())))
    if not cut:
        return whole, ()
    return whole, (
        f"The range of R0 is cut: for {other} between about {cut[0]:.6g} and {cut[-1]:.6g}, {name} cannot give all "
        f"of it. The diagram has {name} from {ends.min():.6g} to {ends.max():.6g}, "
        f"and R0 from {spans.min():.6g} to {spans.max():.6g} at most.",
    )


def _widened(model: Model, free: tuple[str, str], span: Span, values: Array, levels: Span) -> tuple[Span, bool]:
    """A range of the first parameter, and whether it gives both levels at all these values of the second."""
    ends = np.array(span)
    for _ in range(MOST_WIDENINGS):
        r0 = r0_values(model, free, np.c_[np.repeat(ends, len(values)), np.tile(values, 2)]).reshape(2, -1)
        rising = np.nanmean(r0[1] - r0[0]) > 0
        least, most = r0 if rising else r0[::-1]
        short = np.array([(least > 0.999 * levels[0] + 1e-9).any(), (most < 1.001 * levels[1]).any()])
        if not short.any():
            break
        ends *= np.where(short if rising else short[::-1], WIDER ** (np.sign(ends) * [-1, 1]), 1)
    return (ends[0], ends[1]), not short.any()


def within_r0(findings: Findings, ensemble: Ensemble, low: float, high: float) -> Findings:
    """The parts of the curves on which R0 is in its range."""
    problem = findings.problem

    def margin(u: Array) -> Array:
        r0 = ensemble.r0(np.zeros(len(u), int), u[:, problem.n : problem.width])
        return np.minimum(r0 - low, high - r0) + 1e-12 * high  # a curve may run along R0 = 1, at the range's end

    return findings._replace(branches=[[part] for (segment,) in findings.branches for part in _parts(segment, margin)])


def _parts(segment: Segment, margin: Callable[[Array], Array]) -> Iterator[Segment]:
    system, values = segment.system, margin(segment.curve.u)
    rows = np.flatnonzero(values[:-1] * values[1:] < 0).tolist()
    insert(segment, [Event(row, root_of(system, segment.curve, row, lambda p: margin(p.u)[0])) for row in rows])
    edges = [row + k + 1 for k, row in enumerate(rows)]
    for a, b in pairwise([0, *edges, len(segment.curve.u) - 1]):
        if np.median(margin(segment.curve.u[a : b + 1])) > 1e-14:
            yield segment.part(a, b + 1)
