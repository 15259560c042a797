"""The check of a diagram against R0, which comes from the next-generation matrix and owes nothing to continuation."""

from collections.abc import Iterator

import numpy as np

from ..continuation.failures import Failure
from ..continuation.found import Batch
from ..continuation.problem import LARGE
from ..engine.arrays import Array
from ..engine.search.explore import look_up_healthy
from ..engine.search.state import NOTHING
from ..model.errors import ModelError
from .ensemble import Ensemble
from .reproduction import r0_at

SHARES = np.linspace(0, 1, 99)[1:-1]  # of the range, between the rows
LEVEL = 1e-7  # R0 this near 1 is 1
BESIDE = 1e-9  # R0 is compared this near a special point. At the point itself, rounding decides.


def against_r0(ensemble: Ensemble, batch: Batch) -> Iterator[Failure]:
    """The disease-free state is in the diagram, and it is stable exactly where R0 < 1."""
    problem, (name,) = batch.problem, ensemble.free
    if not 0 < len(ensemble.model.infected) <= LARGE:
        return
    runs, values, sampled = _places(batch)
    try:
        parameters, states = ensemble.moved(batch.numbers[runs], values)
        r0 = r0_at(ensemble.model, parameters, states)
    except ModelError:  # the tables say why there is no R0
        return
    u, unstable = np.column_stack([states, values]), np.zeros(len(runs), np.int64)
    look_up_healthy(batch.search, runs, u, unstable)
    wrong = np.where(unstable > 0, r0 < 1 - LEVEL, (unstable == 0) & (r0 > 1 + LEVEL))
    wrong[1:] &= ~(wrong[:-1] & (runs[1:] == runs[:-1]))  # the first of each stretch will do
    for k in np.flatnonzero(wrong):
        said = f"the disease-free state is {'unstable' if unstable[k] else 'stable'}, although R0 = {r0[k]:.8g}"
        yield Failure(int(runs[k]), values[k], f"At {name} = {values[k]:.8g} {said}.")
    (missing,) = np.nonzero(sampled & (unstable == NOTHING) & np.isfinite(r0))
    missing = missing[((problem.lower[:-1] <= states[missing]) & (states[missing] <= problem.upper[:-1])).all(axis=1)]
    for k in missing[np.unique(runs[missing], return_index=True)[1]] if len(missing) else ():
        text = f"The disease-free state {problem.describe(u[k])} is on no branch."
        yield Failure(int(runs[k]), values[k], text, (u[k],))


def _places(batch: Batch) -> tuple[np.ndarray, Array, np.ndarray]:
    """Where to compare, in order: the runs, the values, and which of those are spread evenly over the range."""
    table, curve = batch.search.runs, batch.search.curve
    rows, owners = batch.rows(batch.free_of(batch.problem.infected))
    own, values, marked = batch.segments[1][owners], curve.u[rows, -1], curve.kind[rows] != 0
    offsets = BESIDE * (abs(values) + table.floor[own, -1]) * marked
    ends, landmarks = table.ranges[batch.runs], table.landmarks[batch.runs]
    even, peaks = ends[:, :1] + SHARES * (ends[:, 1:] - ends[:, :1]), np.nonzero(landmarks == landmarks)
    runs = np.concatenate([batch.runs.repeat(len(SHARES)), own, own[marked], batch.runs[peaks[0]]])
    values = np.concatenate([even.ravel(), values - offsets, (values + offsets)[marked], landmarks[peaks]])
    order = np.lexsort([values, runs])
    return runs[order], values.clip(*table.ranges[runs].T)[order], order < even.size
