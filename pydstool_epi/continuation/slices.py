"""The search for all the curves of a model in two parameters. It begins with diagrams along slices of the rectangle."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from tqdm import tqdm

from ..engine.system import SPECTRUM, Array
from ..model.model import Model
from .defining import Lead
from .explore import Findings, explore
from .plane import MOST_CURVES, Plane
from .problem import Problem
from .prospect import prospect
from .seeds import offspring, search
from .segment import Arm, Segment

# Shares of a range, irregular so that nothing special happens on a slice. Models are often degenerate on the very edge.
SLICES = (1.1e-4, 0.1827, 0.4731, 0.7619, 1 - 1.1e-4)
BETWEEN = (0.047, 0.108, 0.287, 0.379, 0.571, 0.664, 0.843, 0.931)


def explore_plane(
    model: Model, ranges: Mapping[str, tuple[float, float]], most_branches: int | None = None
) -> Findings:
    """The curves of bifurcations, with their codimension-2 points marked."""
    names, n = list(ranges), len(model.states)
    cuts = [(fixed, value) for fixed in (1, 0) for value in _positions(*ranges[names[fixed]])]
    slices = [
        explore(model.with_parameters({names[fixed]: value}), names[1 - fixed], ranges[names[1 - fixed]], most_branches)
        for fixed, value in tqdm(cuts, desc="Slicing the plane", delay=2, leave=False, disable=None)
    ]
    problem, informative = Problem.unscaled(model, ranges), [each for each in slices if each.branches] or slices
    # A fold is no better conditioned than its distance from the face, so the finest units would be no use.
    floor = np.median([np.maximum(each.problem.floor, 1e-4 * each.problem.size)[:n] for each in informative], axis=0)
    size = np.max([each.problem.size[:n] for each in informative], axis=0)
    problem = replace(problem, floor=np.r_[floor, problem.floor[n:]], size=np.r_[size, problem.size[n:]])
    regions = np.concatenate([each.region for each in informative])
    region = np.array([regions.min(axis=0), regions.max(axis=0)])

    leads, doubts, samples = list[Lead](), [], dict[bytes, list[Array]]()
    for (fixed, value), findings in zip(cuts, slices, strict=True):
        doubts += [f"With {names[fixed]} = {value:.6g}: {doubt}" for doubt in findings.all_doubts()]
        for segment in (segment for branch in findings.branches for segment in branch):
            u = np.insert(segment.curve.u, n + fixed, value, axis=1)
            leads += _leads(segment, u, np.eye(n + 2)[n + fixed])
            samples.setdefault(np.r_[segment.system.pinned, False].tobytes(), []).append(_sample(segment, u))
    samples.setdefault(np.zeros(n + 2, bool).tobytes(), []).extend(_between(slices[2].problem, problem, region))

    plane = Plane(problem)
    plane.cover(sorted(leads, key=lambda lead: lead.kind), certain=True)
    for face, points in samples.items():
        plane.cover(prospect(problem, np.concatenate(points), np.frombuffer(face, bool).copy()))
    _breed(plane)
    plane.mark()
    for lead in (lead for lead in plane.lost if not _beside_known_end(plane, lead)):
        doubts.append(f"The {lead.kind} at {problem.describe(lead.u)} is too degenerate to follow in two parameters.")
    if len(plane.segments) >= MOST_CURVES:
        doubts.append(f"The search stopped at {MOST_CURVES} curves. Narrow it with [bounds] or the ranges.")
    empty = not (plane.segments or any(each.branches for each in slices))
    return Findings(problem, [[segment] for segment in plane.segments], region, doubts[:6], empty)


def _beside_known_end(plane: Plane, lead: Lead) -> bool:
    """Whether a lead is where a known curve runs into an edge, on which the model is degenerate."""
    problem = plane.problem
    ends = (s.curve.u[row, : problem.n + 2] for s in plane.segments if s.kind == lead.kind for row in (0, -1))
    near = (u for u in ends if problem.distance(lead.u, np.append(u[: problem.n], lead.u[problem.n :])) < 0.05)
    return problem.at_range_end(lead.u, 1e-3) and any(problem.at_range_end(u, 1e-3) for u in near)


def _breed(plane: Plane) -> None:
    """Seek curves near those that are known, where the slices may be too far apart, until no more turn up."""
    problem, rng, count = plane.problem, np.random.default_rng(3), 0
    while count < len(plane.segments) < MOST_CURVES:
        count, width = len(plane.segments), problem.n + 2
        if known := [s.curve.u[:, :width] for s in plane.segments if s.kind != "BP"]:
            points = offspring(problem, rng, np.concatenate(known), 50 * problem.n)
            points = np.clip(np.where(problem.lower == 0, abs(points), points), problem.lower, problem.upper)
            plane.cover(prospect(problem, points, np.zeros(width, bool)))


def _positions(low: float, high: float) -> list[float]:
    decades = [np.sqrt(low * high) * 0.37] if 0 < 30 * low < high else []
    return [*(low + share * (high - low) for share in SLICES), *decades]


def _leads(segment: Segment, u: Array, normal: Array) -> Iterator[Lead]:
    for row, kind in segment.marks.items():
        arm = segment.last if row else segment.first
        surface = int((arm.sides != arm.opposite.sides).argmax()) if kind == "BEB" and isinstance(arm, Arm) else -1
        yield Lead(kind, u[row], segment.system.sides, normal, surface)


def _sample(segment: Segment, u: Array) -> Array:
    """The rows at which an eigenvalue comes nearest to the imaginary axis without crossing it, and a few others."""
    margins = abs(segment.curve.tests[:, SPECTRUM : SPECTRUM + segment.system.states]).min(axis=1)
    chosen = np.r_[False, (margins[1:-1] < margins[:-2]) & (margins[1:-1] < margins[2:]), False]
    chosen[len(u) // 6 :: max(len(u) // 3, 1)] = True
    chosen[list(segment.marks)] = False
    return u[chosen]


def _between(slice_: Problem, problem: Problem, region: Array) -> Iterator[Array]:
    """Equilibria between the slices, in case a whole closed surface of them lies there."""
    n, rng = problem.n, np.random.default_rng(2)
    for share in BETWEEN:
        value = problem.lower[-1] + share * problem.size[-1]
        found = search(replace(slice_, model=slice_.model.with_parameters({problem.free[1]: value})), rng, region)
        found = found[(abs(found[:, :n]) > 1e-6 * problem.floor[:n]).all(axis=1)]
        _, distinct = np.unique(np.round(2 * np.arcsinh(found[:, :n] / problem.floor[:n])), axis=0, return_index=True)
        yield np.insert(found[np.sort(distinct)[:16]], n + 1, value, axis=1)
