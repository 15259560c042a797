"""Where R0 = 1 lies, for the reader of a diagram that does not hold it."""

from itertools import chain, product

import numpy as np

from ..continuation.found import Findings
from ..engine.arrays import Array
from ..model.record import Model
from ..model.wording import capitalised
from .critical import Unreachable, critical_value
from .ensemble import Ensemble
from .ranges import Ranges, centred

SAMPLES, FEW = 65, 3  # of each range; and where each value of R0 is costly
LEVEL = 1e-7  # R0 this near 1 is 1, and values this near each other are one


@np.errstate(all="ignore")
def bearings(model: Model, found: Findings) -> list[str]:
    """A notice, or none. A `ModelError` says why if the model has no R0."""
    problem = found.problem
    ranges, costly = problem.ranges, problem.sparse or model.period is not None
    values = np.array([*product(*(np.linspace(*ends, FEW if costly else SAMPLES) for ends in ranges.values()))])
    if not costly:  # the branches have a point at each narrow peak of a rate
        values = np.vstack([values, *(s.curve.u[:, problem.n : problem.width] for s in chain(*found.branches))])
    r0 = _numbers(model, ranges, values)
    least, most = np.fmin.reduce(r0), np.fmax.reduce(r0)
    if not (least > 1 + LEVEL or most < 1 - LEVEL):
        return []
    where = "this range" if len(ranges) == 1 else "these ranges"
    span = f"is {most:.6g}" if most - least <= LEVEL * most else f"goes from {least:.6g} to {most:.6g}"
    seen = f"{'At the ends and the middle of' if costly else 'In'} {where}, R0 {span}."

    # Of two ranges, that of the transmission parameter is the one to leave.
    name, middle = model.transmission if model.transmission in ranges else next(iter(ranges)), centred(model, ranges)
    held = "".join(f"with {key} = {middle.parameters[key]:.6g}, " for key in ranges if key != name)
    if problem.sparse or (costly and name != model.transmission):  # the search would be slow
        return [seen]
    try:
        value = _critical(middle, name)
    except Unreachable as error:
        finding = capitalised(f"{held}{error.finding}.{error.cause}")
        return [finding if error.is_flat and not held else f"{seen} {finding}"]
    if ranges[name][0] <= value <= ranges[name][1]:  # the samples have stepped over it
        return []
    return [f"{seen} {capitalised(held + 'R0')} = 1 lies outside, at {name} = {value:.10g}."]


def _numbers(model: Model, ranges: Ranges, values: Array) -> Array:
    if model.period is None:
        return Ensemble(model, ranges).r0(np.zeros(len(values), int), values)
    from .seasonal import Seasonal

    return Seasonal(model, ranges).numbers(np.zeros(len(values), int), values)[0]


def _critical(model: Model, name: str) -> float:
    if model.period is None:
        return critical_value(model, name)
    from .seasonal_threshold import seasonal_critical_value

    return seasonal_critical_value(model, name)
