"""The threshold of a forced model: where its R0 has a level, how the endemic orbits leave, and where they fold."""

from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..continuation.periodic.births import rarer
from ..continuation.periodic.family import Families, Reason
from ..continuation.periodic.mesh import evaluated
from ..continuation.periodic.orbit import Orbit
from ..continuation.periodic.solving import FINE
from ..engine.arrays import Array
from ..model.errors import ModelError
from ..model.record import Model
from .centre_manifold import by_preference
from .critical import around, critical_value
from .cycles import forced_cycles
from .r0_range import Reached, Span, reached
from .seasonal import Seasonal

FACTORS = 1.25 ** np.r_[:12, 12:100:4]  # by which the search for a level moves out from its first guess
BELOW, ABOVE = 100.0, 1.5  # the orbits are followed to so many times the threshold, or so many times less
SLOPE = 1e-4  # the share of the parameter over which the growth is differenced
AT_THRESHOLD = 1e-5  # of the parameter
RARER = 5.0  # how much the logs of the infected fall from their family's first orbit to one that gives a
SAMPLES = (np.arange(512) + 0.5) / 512  # the times over which an orbit's mean is taken


class SeasonalThreshold(NamedTuple):
    value: float
    a: float
    b: float
    w: Array
    state: Array  # the mean of the disease-free orbit
    fold: Orbit | None
    rc: float | None
    fold_state: Array | None
    open_ends: list[float]  # values of the parameter, with R0 < 1, at which endemic orbits were left
    doubts: list[str]


@np.errstate(all="ignore")
def seasonal_critical_value(model: Model, parameter: str, level: float = 1.0) -> float:
    """The solution of R0 = level that is nearest to that of the averaged model, or else to the present value."""
    from scipy.optimize import brentq

    guess = model.parameters[parameter]
    seasonal = Seasonal(model, around(parameter, guess))
    with suppress(ModelError):
        guess = critical_value(seasonal.mean, parameter, level)
    if guess == 0 and abs(seasonal.r0_at(np.zeros(1)) - level) <= AT_THRESHOLD**2 * level:
        return 0.0

    def gap(value: float) -> float:
        return seasonal.numbers(np.zeros(1), np.array([value]))[0][0] - level

    for near, far in pairwise(FACTORS):
        for ends in ((guess or 1) * np.array([near, far]), (guess or 1) / np.array([near, far])):
            if gap(ends[0]) * gap(ends[1]) <= 0:
                return float(brentq(gap, *ends, xtol=1e-13 * abs(ends[0])))
    # This raises if the fault is the model's. It starts anew, as the search has left its guesses far away.
    Seasonal(model, seasonal.ranges).explain()
    raise ModelError(f"no {parameter} gives R0 = {level:g} in {model.name}. Choose another parameter or another R0.")


@np.errstate(all="ignore")
def seasonal_reached(model: Model, parameter: str, levels: Span) -> Reached:
    """At a level that R0 cannot reach, the parameter ends where it does in the averaged model."""
    ends, cut = list[float](), list(levels)
    for side, level in enumerate(levels):
        try:
            ends.append(seasonal_critical_value(model, parameter, level))
        except ModelError:
            edges = _edges(model, parameter, levels)
            if not (edges and levels[0] < edges[side][0] < levels[1]):
                raise
            cut[side] = edges[side][0]
            ends.append(edges[side][1])
    limit = f"no {parameter} gives the rest" * (tuple(cut) != levels)
    return Reached((min(ends), max(ends)), (cut[0], cut[1]), limit)


def _edges(model: Model, parameter: str, levels: Span) -> list[Span]:
    """R0 and the parameter at the two ends of the averaged model's range, if it has one."""
    seasonal = Seasonal(model, around(parameter, model.parameters[parameter]))
    with suppress(ModelError):
        return sorted((seasonal.r0_at(np.array([end])), end) for end in reached(seasonal.mean, parameter, levels).ends)
    return []


@np.errstate(all="ignore")
def seasonal_threshold(model: Model, parameter: str) -> SeasonalThreshold:
    """a and b are those of c' = a c²/2 + b φ c, where c is the mean of the leading infected state."""
    value, n = seasonal_critical_value(model, parameter), len(model.states)
    model = model.with_parameters({parameter: value})
    near, shifts = Seasonal(model, around(parameter, value)), value * (1 + SLOPE * np.array([-1, 1, 0]))
    *growths, _ = (near.growth(healthy := near.disease_free(shift[None])) for shift in shifts)
    b = float(np.diff(growths)[0] / np.diff(shifts[:2])[0] / healthy.space.dynamics.periods(shifts[2:, None])[0])
    ends = value * np.array([1 / BELOW, ABOVE] if b * value > 0 else [1 / ABOVE, BELOW])
    seasonal = Seasonal(model, {parameter: (ends.min(), ends.max())})
    cycles = forced_cycles(seasonal, 1)[1]
    endemic = [
        family for family in cycles.families if family.space.problem.infected[list(family.space.chart.present)].any()
    ]

    def r0(orbit: Orbit) -> float:
        return seasonal.numbers(np.zeros(1), orbit.values)[0][0]

    def mean(orbit: Orbit) -> Array:
        return orbit.states_at(SAMPLES).mean(axis=0)[:n]

    folds = [orbit for family in endemic for orbit in family.orbits if orbit.kind == "LPC" and r0(orbit) < 1]
    left = [orbit for family in endemic for end, orbit in family.ends if end.reason is Reason.RANGE and r0(orbit) < 1]
    fold, (a, w), doubts = min(folds, key=r0, default=None), _departure(cycles, value, b, model), cycles.all_doubts()
    doubts += ["No endemic orbits were found at the threshold, so its direction is not known."] * bool(np.isnan(a))
    rc, fold_state = (r0(fold), mean(fold)) if fold else (None, None)
    open_ends = [orbit.values[0] for orbit in left]
    return SeasonalThreshold(value, a, b, w[:n], mean(healthy), fold, rc, fold_state, open_ends, doubts)


def _departure(cycles: Families, value: float, b: float, model: Model) -> tuple[float, Array]:
    """a and w, from the tangent of the endemic family where it has only a trace of infection."""
    for end, orbit in (each for family in cycles.families for each in family.ends):
        if end.reason is Reason.FACE and end.orbit and abs(end.orbit.values[0] / value - 1) < AT_THRESHOLD:
            orbit = rarer(orbit, RARER, FINE) or orbit
            space, change = orbit.space, np.zeros(cycles.dynamics.n)
            present, moves = list(space.chart.present), evaluated(orbit.mesh, orbit.tangent, space.n, SAMPLES).T
            units = np.where(space.chart.logs, orbit.states_at(SAMPLES)[:, present], space.dynamics.scales[present])
            change[present] = (moves * units).mean(axis=0)
            leading = next(k for k in by_preference(model) if change[k])
            return -2 * b * orbit.tangent[-1] / change[leading], change / change[leading]
    return np.nan, np.full(cycles.dynamics.n, np.nan)
