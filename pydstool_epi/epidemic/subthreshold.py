"""The endemic branches below R0 = 1: how far they reach, and to which side the one from the threshold leaves.

No range is given, so diagrams are laid side by side for as far as R0 < 1: a fold may be cut off from the threshold.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Array
from ..engine.curve import Kind
from .branches import NO_EQUILIBRIUM, Outline, outline, problem_of
from .ensemble import Ensemble

NEAR, FAR = 1.25, 1e3  # how far the first diagram goes towards R0 > 1, and each further one upwards
MOST_DIAGRAMS = 3  # on each side, after the first
OVERLAP = 1e-3  # a fold at the very end of a range is not listed
AT_EDGE = 1e-6  # of a value
AT_THRESHOLD = 1e-9
NOISE = 1e-24  # infected states this small beside the others are 0
LEVEL = 1e-13  # R0 is 1 but for rounding
SHARES = np.r_[np.geomspace(1 / FAR, 0.5, 7), 1 - np.geomspace(0.18, 1 / FAR, 6), 1]  # of a stretch, to look for R0 < 1


class Fold(NamedTuple):
    r0: float
    value: float
    state: tuple[float, ...]
    strain: str | None = None  # whose number `r0` is, if there are several


class Reach(NamedTuple):
    fold: Fold | None  # the one with the least R0 below 1
    backward: bool | None  # whether the branch from the threshold sets out to R0 < 1, if that shows
    open_ends: list[float]  # where the search ended with endemic states at R0 < 1
    doubts: list[str]
    hopf: list[float]  # the values at Hopf points between the fold and the threshold


class Known(NamedTuple):
    """Diagrams that have been made already, one for each run."""

    outline: Outline
    ranges: Array


@np.errstate(all="ignore")
def reaches(
    ensemble: Ensemble, rising: np.ndarray, present: Array, known: Known | None, residents: Collection[str]
) -> list[Reach]:
    """Follow the branches of runs that are at R0 = 1. `rising` is whether R0 rises with the parameter."""
    values, runs = ensemble.parameters[:, ensemble.columns[0]], np.arange(len(ensemble))
    edges = _edges(values, present, rising)
    covered, holds, parts = edges[:, :, 0].copy(), np.zeros(len(runs), bool), []
    if known is not None:
        margins = AT_EDGE * abs(values)
        holds = (known.ranges[:, 0] + margins < values) & (values < known.ranges[:, 1] - margins)
        covered[holds], parts = known.ranges[holds], [known.outline.of(runs[holds])]

    def add(chosen: np.ndarray, ranges: Array) -> None:
        if chosen.any():
            parts.append(outline(ensemble, runs[chosen], np.sort(ranges[chosen])))

    add(~holds, covered)
    first_doubts = {run: [NO_EQUILIBRIUM] for part in parts for run in part.empty}
    is_open = np.zeros(covered.shape, bool)
    for side, way in enumerate((-1, 1)):
        farthest = _farthest_below_one(ensemble, covered[:, side], edges[:, side], way)
        for edge in edges[:, side].T:
            here = covered[:, side]
            wanted = (way * (edge - here) > 0) & (way * (farthest - here) >= 0)
            add(wanted, np.column_stack([here - way * OVERLAP * abs(here), edge]))
            here[wanted] = edge[wanted]
        is_open[:, side] = farthest == covered[:, side]
    # Next to 0, a range that ends there is too coarse for endemic states. It is magnified for as long as it has some.
    for depth in FAR ** np.arange(1, MOST_DIAGRAMS + 1):
        wanted = (covered[:, 0] == 0) & (_least_endemic(Outline.join(parts), len(runs)) < values / depth)
        add(wanted, np.column_stack([covered[:, 0], values / depth * (1 + OVERLAP)]))
        if not wanted.any():
            break
    found = Outline.join(parts)
    folds = _least_folds(ensemble, found, values, residents)
    hopf, marked = dict[int, list[float]](), found.points.code == Kind.H
    for run, value in zip(found.points.run[marked].tolist(), found.points.u[marked, -1].tolist(), strict=True):
        hopf.setdefault(run, []).append(value)
    ways, open_ends = _read_ends(found, values, covered, is_open)
    return [
        Reach(
            folds.get(run),
            bool((ways[run] < 0) == rising[run]) if ways[run] else None,
            covered[run, open_ends[run]].tolist(),
            list(dict.fromkeys(first_doubts.get(run, []) + found.doubts.get(run, []))),
            [
                value
                for value in hopf.get(run, ())
                if run in folds and (value < values[run]) != (value < folds[run].value)
            ],
        )
        for run in runs.tolist()
    ]


def _edges(values: Array, present: Array, rising: np.ndarray) -> Array:
    """For each run, the ends of the diagrams below its critical value and above it. Only a negative one passes 0."""
    powers, value = FAR ** np.arange(MOST_DIAGRAMS + 1), values[:, None]
    steps = (abs(values) + (values == 0) * (abs(present) + (present == 0)))[:, None] * (NEAR - 1) * np.sqrt(powers)
    positive = ((values > 0) & (present >= 0))[:, None]
    below = np.where(positive & ~rising[:, None] & (powers == 1), value / NEAR, 0)
    above = np.where(positive, value * np.where(rising, NEAR, FAR / 10)[:, None] * powers, value + steps)
    return np.stack([np.where(present[:, None] < 0, value - steps, below), above], axis=1)


def _farthest_below_one(ensemble: Ensemble, starts: Array, edges: Array, way: int) -> Array:
    """The farthest value from each start, up to the last edge, at which R0 < 1; or NaN."""
    stops = way * np.maximum(way * edges, way * starts[:, None])
    begins = np.column_stack([starts, stops[:, :-1]])
    runs, stretches = np.nonzero((begins != stops) | (np.arange(stops.shape[1]) == 0))
    begin, stop = begins[runs, stretches, None], stops[runs, stretches, None]
    runs, values = runs.repeat(len(SHARES)), (begin * (1 - SHARES) + stop * SHARES).ravel()
    below, farthest = ensemble.r0(runs, values) < 1 - LEVEL, np.full(len(starts), np.nan)
    np.fmax.at(farthest, runs[below], way * values[below])
    return way * farthest


def _least_endemic(found: Outline, count: int) -> Array:
    """The least value of the parameter that each run's endemic branches have."""
    least, folds = np.full(count, np.inf), found.points.take(found.points.code == Kind.LP)
    np.minimum.at(least, np.r_[found.ends[:, 0].astype(int), folds.run], np.r_[found.ends[:, 1], folds.u[:, -1]])
    return least


def _read_ends(found: Outline, thresholds: Array, covered: Array, is_open: np.ndarray) -> tuple[Array, np.ndarray]:
    """The way that each run's branch leaves its threshold, and which open ends of its search have endemic states."""
    runs, values, ways = found.ends[:, 0].astype(int), found.ends[:, 1], np.zeros(len(thresholds))
    sizes = abs(thresholds[runs]) + (thresholds[runs] == 0)
    born = (abs(values - thresholds[runs]) <= AT_THRESHOLD * sizes) & (found.ends[:, 2] != 0)
    ways[runs[born][::-1]] = found.ends[born, 2][::-1]
    margins = AT_EDGE * np.where(covered[runs] == 0, sizes[:, None] / FAR**MOST_DIAGRAMS, abs(covered[runs]))
    reached = np.zeros(covered.shape, bool)
    np.logical_or.at(reached, runs, abs(values[:, None] - covered[runs]) <= margins)
    return ways, reached & is_open


def _least_folds(ensemble: Ensemble, found: Outline, thresholds: Array, residents: Collection[str]) -> dict[int, Fold]:
    """Where an endemic branch turns back below R0 = 1, smoothly or at a kink.

    Of several strains, the one at the threshold measures the folds: another's number may not move at all.
    """
    model, points = ensemble.model, found.points
    states, values = abs(points.u[:, :-1]), points.u[:, -1]
    endemic = states[:, problem_of(ensemble).infected[:-1]].max(axis=1) > NOISE * states.max(axis=1)
    if residents:
        endemic &= states[:, np.isin(model.states, list(residents))].max(axis=1) > NOISE * states.max(axis=1)
    (turns,) = np.nonzero(((points.code == Kind.LP) | (points.code == Kind.BEB_FOLD)) & endemic)
    r0 = ensemble.r0(points.run[turns], values[turns])
    turns, r0 = turns[r0 < 1], r0[r0 < 1]
    runs, strains = points.run[turns], [None] * len(turns)
    if len(turns) and (numbers := ensemble.numbers(np.r_[runs, runs], np.r_[thresholds[runs], values[turns]])[1]):
        there, here = np.hsplit(np.array([*numbers.values()]), 2)
        leaders = there.argmax(axis=0)
        r0, strains = here[leaders, np.arange(len(turns))], np.array([*numbers])[leaders].tolist()
    shown = np.where(np.isin(model.states, ensemble.reduction.counters), np.nan, 1.0)
    states = (points.u.clip(points.lower, points.upper)[turns, :-1] * shown + 0.0).tolist()
    folds = zip(runs.tolist(), map(Fold, r0.tolist(), values[turns].tolist(), map(tuple, states), strains), strict=True)
    return dict(sorted(folds, key=lambda pair: pair[1][:2], reverse=True))
