"""R0 as an axis. The transmission parameter moves, over a range that holds the wanted values of R0."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from ..continuation.events import Event, insert
from ..continuation.found import Findings
from ..continuation.segment import Segment, root_of
from ..engine.arrays import Array
from ..model.errors import ModelError
from ..model.record import Model
from .critical import transmission_range
from .ensemble import Ensemble, r0_values

Ranges = dict[str, tuple[float, float]]


def parameter_ranges(model: Model, asked: Ranges) -> Ranges:
    """The ranges, with that of R0 replaced. Beside another axis, it is wide enough for all the values on that."""
    others = {name: ends for name, ends in asked.items() if name != "R0"}
    if not others:
        name, low, high = transmission_range(model, *asked["R0"])
        return {name: (low, high)}
    ((other, (first, last)),) = others.items()
    if other == model.transmission:
        raise ModelError(f"cannot vary both R0 and {other}: R0 is varied by moving {other}. Choose another parameter.")
    name, low, high = transmission_range(model.with_parameters({other: (first + last) / 2}), *asked["R0"])
    values, ends = np.linspace(first, last, 101), np.array([low, high])
    for _ in range(40):
        r0 = r0_values(model, (name, other), np.c_[np.repeat(ends, len(values)), np.tile(values, 2)]).reshape(2, -1)
        rising = np.nanmean(r0[1] - r0[0]) > 0
        least, most = r0 if rising else r0[::-1]
        short = np.array([(least > 0.999 * asked["R0"][0] + 1e-9).any(), (most < 1.001 * asked["R0"][1]).any()])
        if not short.any():
            break
        ends *= np.where(short if rising else short[::-1], 1.2 ** (np.sign(ends) * [-1, 1]), 1)
    return {key if key == other else name: asked[key] if key == other else (ends[0], ends[1]) for key in asked}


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
