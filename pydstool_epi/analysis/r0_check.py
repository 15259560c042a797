"""The check of a diagram against R0, which comes from the next-generation matrix and owes nothing to continuation."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from ..continuation.atlas import Atlas
from ..continuation.checks import Failure
from ..continuation.events import unstable
from ..continuation.problem import LARGE
from ..continuation.segment import Segment
from ..engine.system import Mask
from ..model.errors import ModelError
from ..model.model import Model
from .disease_free import disease_free_states
from .reproduction import r0_at

SAMPLES = 97  # between the rows
LEVEL = 1e-7  # R0 this near 1 is 1
BESIDE = 1e-9  # R0 is compared this near a special point. At the point itself, rounding decides.
SAME = 1e-5  # states this close, in the metric, are one


def against_r0(model: Model, atlas: Atlas) -> Iterator[Failure]:
    """The disease-free state is in the diagram, and it is stable exactly where R0 < 1."""
    problem = atlas.problem
    if not 0 < len(model.infected) <= LARGE:
        return
    healthy = [s for s in chain(*atlas.branches) if not s.curve.u[:, problem.infected].any()]
    samples = np.linspace(problem.lower[-1], problem.upper[-1], SAMPLES + 2)[1:-1]
    marked = np.array([s.curve.u[row, -1] for s in healthy for row in s.marks])
    beside = np.ravel(marked + BESIDE * (abs(marked) + problem.floor[-1]) * [[-1], [1]])
    beside = beside.clip(problem.lower[-1], problem.upper[-1])
    values = np.unique(np.concatenate([samples, beside, problem.landmarks, *(s.curve.u[:, -1] for s in healthy)]))
    try:
        states = disease_free_states(model, problem.free, values[:, None])
        r0 = r0_at(model, problem.free, values[:, None], states)
    except ModelError:  # the tables say why there is no R0
        return
    missing = np.isfinite(r0) & np.isin(values, samples)
    r0 = np.where(np.isin(values, marked), np.nan, r0)
    for segment in healthy:
        places = np.searchsorted(values, segment.curve.u[:, -1])
        own = problem.distance(segment.curve.u, np.c_[states, values][places]) < SAME
        for first, last, stable in _stretches(segment, places, own):
            stretch = slice(first, last + 1)
            missing[stretch] = False
            for k in first + np.flatnonzero(r0[stretch] > 1 + LEVEL if stable else r0[stretch] < 1 - LEVEL)[:1]:
                place = f"{problem.free[0]} = {values[k]:.8g}"
                said = "stable" if stable else "unstable"
                yield Failure(values[k], f"At {place} the disease-free state is {said}, although R0 = {r0[k]:.8g}.")
    for k in np.flatnonzero(missing):
        u = np.r_[states[k], values[k]]
        if ((problem.lower <= u) & (u <= problem.upper)).all() and not atlas.known.holds(u[None])[0]:
            yield Failure(values[k], f"The disease-free state {problem.describe(u)} is on no branch.", (u,))
            break


def _stretches(segment: Segment, places: np.ndarray, own: Mask) -> Iterator[tuple[int, int, bool]]:
    """The first and the last place of each run of steps between rows of R0's own state, and whether it is stable."""
    counts, marked = unstable(segment), np.isin(np.arange(len(own)), list(segment.marks))
    stable = np.where(marked[:-1], counts[1:], counts[:-1]) == 0
    kinds = np.where(own[:-1] & own[1:] & ~(marked[:-1] & marked[1:]), 1 + stable, 0)
    starts = np.flatnonzero(np.diff(kinds, prepend=-1))
    for first, last in zip(starts, [*starts[1:], len(kinds)], strict=True):
        if kinds[first]:
            yield places[first : last + 1].min(), places[first : last + 1].max(), kinds[first] == 2
