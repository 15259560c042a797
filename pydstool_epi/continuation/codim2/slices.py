"""The search for all the curves of a model in two parameters. It begins with diagrams along slices of the rectangle."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from ...engine.arrays import Array
from ...engine.ends import NEAR_END
from ...engine.search.explore import OTHER_GUESSES
from ...model.record import Model
from ..explore import explore_model
from ..found import MOST_DOUBTS, Findings
from ..kink import surface_at
from ..problem import Problem
from ..seeds import guessed, near
from ..segment import Segment
from .census import Census, Count, Slice
from .defining import Seed
from .plane import MOST_CURVES, Plane
from .seed_codim1 import seed_codim1

# Shares of a range, irregular so that nothing special happens on a slice. Models are often degenerate on the very edge.
SLICES = (1.1e-4, 0.1827, 0.4731, 0.7619, 1 - 1.1e-4)
BETWEEN = (0.047, 0.108, 0.287, 0.379, 0.571, 0.664, 0.843, 0.931)
MOST_FURTHER = 12  # slices, across arcs that the first ones miss
SAME = 1e-6  # of a range

Ranges = Mapping[str, tuple[float, float]]
FINEST = 1e-4  # the floor of a state in the plane, beside its size
BESIDE = 0.05  # in the metric of the states


class Cut(NamedTuple):
    """The diagram along a line on which one of the two parameters is held."""

    held: int
    value: float
    findings: Findings


def cut(model: Model, ranges: Ranges, held: int, value: float, *options: Any, **named: Any) -> Cut:
    """The options are those of `explore_model`."""
    fixed, free = list(ranges)[:: 1 - 2 * held]
    return Cut(held, value, explore_model(model.with_parameters({fixed: value}), free, ranges[free], *options, **named))


def explore_plane(model: Model, ranges: Ranges, most_branches: int | None = None) -> tuple[Findings, Census]:
    """The curves of bifurcations, with their codimension-2 points marked, and the numbers of equilibria between them.

    Slices are added until one crosses each arc of each curve. Slices and curves must have the same points.
    """
    names, n = list(ranges), len(model.states)
    lines = [(held, value) for held in (1, 0) for value in _positions(*ranges[names[held]])]
    with tqdm(desc="Slicing the plane", unit=" slices", delay=2, leave=False, disable=None) as progress:

        def along(held: int, value: float, hints: Any = ()) -> Cut:
            progress.update()
            return cut(model, ranges, held, value, most_branches, hints=hints)

        cuts = [along(*line) for line in lines]
        problem, region = _units(Problem.unscaled(model, ranges), [each.findings for each in cuts])
        plane = Plane(problem)
        _trace(plane, cuts, region)
        census = Census(problem, plane.segments, [Slice.of(*each) for each in cuts])
        further = [(k, problem.lower[n + k] + share * problem.size[n + k]) for k in (0, 1) for share in BETWEEN]
        further = further if census.walled else []  # such a border has no curve, and only the slices show it
        for _ in range(MOST_FURTHER + len(further)):
            if (line := further.pop() if further else census.wanted()) is None:
                break
            cuts.append(along(*line))
            census.slices.append(Slice.of(*cuts[-1]))
            plane.cover(_seeds(cuts[-1]), certain=True)
        for k, (held, value, _) in enumerate(cuts):
            if len(hints := _unmatched(census, cuts[k])):
                cuts[k] = along(held, value, np.delete(hints, n + held, axis=1))
                census.slices[k] = Slice.of(*cuts[k])
                plane.cover(_seeds(cuts[k]), certain=True)
    doubts = [f"With {names[held]} = {value:.6g}: {doubt}" for held, value, each in cuts for doubt in each.all_doubts()]
    for u in chain(*(_unmatched(census, each) for each in cuts)):
        doubts.append(f"The equilibria on both sides of the curve at {problem.describe(u)} do not bear it out.")
    plane.mark()
    for seed in (seed for seed in plane.lost if not _beside_known_end(plane, seed)):
        doubts.append(f"The {seed.kind} at {problem.describe(seed.u)} is too degenerate to follow in two parameters.")
    if len(plane.segments) >= MOST_CURVES:
        doubts.append(f"The search stopped at {MOST_CURVES} curves. Narrow it with [bounds] or the ranges.")
    empty = not (plane.segments or any(each.findings.branches for each in cuts))
    return Findings(problem, [[segment] for segment in plane.segments], region, doubts[:MOST_DOUBTS], empty), census


@np.errstate(all="ignore")
def count_at(census: Census, place: Array) -> Count:
    """The numbers at a place. Where the slices leave them open, as in a sliver or beside a wall, one more is made."""
    if len(set(counts := census.around(place))) == 1 and not census.walled:
        return counts[0]
    problem = census.problem
    return Slice.of(*cut(problem.model, problem.ranges, 1, place[1])).at(place[0])


def _units(problem: Problem, slices: list[Findings]) -> tuple[Problem, Array]:
    """The problem in the units of its slices, and a box of states that holds all of theirs."""
    n, informative = problem.n, [each for each in slices if each.branches] or slices
    # A fold is no better conditioned than its distance from the face, so the finest units would be no use.
    floor = np.median([np.maximum(each.problem.floor, FINEST * each.problem.size)[:n] for each in informative], axis=0)
    size = np.max([each.problem.size[:n] for each in informative], axis=0)
    regions = np.concatenate([each.region for each in informative])
    problem = replace(problem, floor=np.r_[floor, problem.floor[n:]], size=np.r_[size, problem.size[n:]])
    return problem, np.array([regions.min(axis=0), regions.max(axis=0)])


def _trace(plane: Plane, cuts: list[Cut], region: Array) -> None:
    """The curves through the special points of the slices, and those that pass between the slices."""
    problem, samples = plane.problem, dict[bytes, list[Array]]()
    for segment, u in chain(*map(_segments, cuts)):
        samples.setdefault(np.r_[segment.system.pinned, False].tobytes(), []).append(_sample(segment, u))
    between = _between(cuts[2].findings.problem, problem, region)
    samples.setdefault(np.zeros(problem.n + 2, bool).tobytes(), []).extend(between)
    plane.cover(sorted(chain(*map(_seeds, cuts)), key=lambda seed: seed.kind), certain=True)
    for face, points in samples.items():
        plane.cover(seed_codim1(problem, np.concatenate(points), np.frombuffer(face, bool).copy()))
    _search_nearby(plane)


def _segments(cut: Cut) -> Iterator[tuple[Segment, Array]]:
    """Each segment of a slice, and its rows with both parameters."""
    for segment in chain(*cut.findings.branches):
        yield segment, np.insert(segment.curve.u, segment.system.states + cut.held, cut.value, axis=1)


def _unmatched(census: Census, cut: Cut) -> Array:
    """The points where a curve crosses a slice, and the slice has no special point."""
    problem = census.problem
    free = problem.n + 1 - cut.held
    special = np.array([u[row, free] for segment, u in _segments(cut) for row in segment.marks])
    points = [
        u
        for _, u in census.crossings(cut.held, cut.value)
        if min(abs(np.r_[special, problem.lower[free], problem.upper[free]] - u[free])) > SAME * problem.size[free]
    ]
    return np.reshape(points, (-1, problem.n + 2))


def _beside_known_end(plane: Plane, seed: Seed) -> bool:
    """Whether a seed is where a known curve runs into an edge, on which the model is degenerate."""
    problem = plane.problem
    ends = (s.curve.u[row, : problem.n + 2] for s in plane.segments if s.kind == seed.kind for row in (0, -1))
    close = (u for u in ends if problem.distance(seed.u, np.append(u[: problem.n], seed.u[problem.n :])) < BESIDE)
    return problem.at_range_end(seed.u, NEAR_END) and any(problem.at_range_end(u, NEAR_END) for u in close)


def _search_nearby(plane: Plane) -> None:
    """Seek curves near those that are known, where the slices may be too far apart, until no more turn up."""
    problem, count = plane.problem, 0
    while count < len(plane.segments) < MOST_CURVES:
        count, width = len(plane.segments), problem.n + 2
        if known := [s.curve.u[:, :width] for s in plane.segments if s.kind != "BP"]:
            points = near(problem, np.concatenate(known), 50 * problem.n, OTHER_GUESSES * count)
            points = np.clip(np.where(problem.lower == 0, abs(points), points), problem.lower, problem.upper)
            plane.cover(seed_codim1(problem, points, np.zeros(width, bool)))


def _positions(low: float, high: float) -> list[float]:
    decades = [np.sqrt(low * high) * 0.37] if 0 < 30 * low < high else []
    return [*(low + share * (high - low) for share in SLICES), *decades]


def _seeds(cut: Cut) -> list[Seed]:
    seeds = []
    for segment, u in _segments(cut):
        normal = np.eye(u.shape[1])[segment.system.states + cut.held]
        for row, kind in segment.marks.items():
            surface = surface_at(cut.findings.problem, segment.curve, row) if kind == "BEB" else -1
            seeds.append(Seed(kind, u[row], segment.system.sides, normal, surface))
    return seeds


def _sample(segment: Segment, u: Array) -> Array:
    """The rows at which an eigenvalue comes nearest to the imaginary axis without crossing it, and a few others."""
    margins = abs(segment.curve.tests[:, segment.curve.spectrum]).min(axis=1)
    chosen = np.r_[False, (margins[1:-1] < margins[:-2]) & (margins[1:-1] < margins[2:]), False]
    chosen[len(u) // 6 :: max(len(u) // 3, 1)] = True
    chosen[list(segment.marks)] = False
    return u[chosen]


def _between(slice_: Problem, problem: Problem, region: Array) -> Iterator[Array]:
    """Equilibria between the slices, in case a whole closed surface of them lies there."""
    n = problem.n
    for k, share in enumerate(BETWEEN):
        value = problem.lower[-1] + share * problem.size[-1]
        moved = replace(slice_, model=slice_.model.with_parameters({problem.free[1]: value}))
        found = guessed(moved, region, OTHER_GUESSES * k)
        found = found[(abs(found[:, :n]) > SAME * problem.floor[:n]).all(axis=1)]
        _, distinct = np.unique(np.round(2 * np.arcsinh(found[:, :n] / problem.floor[:n])), axis=0, return_index=True)
        yield np.insert(found[np.sort(distinct)[:16]], n + 1, value, axis=1)
