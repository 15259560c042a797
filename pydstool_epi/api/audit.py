"""A diagram, checked against the proven equilibria at several values of its parameters."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from tqdm import tqdm

from ..model.errors import ModelError
from ..proofs.equilibria.census import Census, census
from ..proofs.equilibria.region import region_of, with_bounds
from ..proofs.intervals.field import Field
from .backdrop import parameters_at

if TYPE_CHECKING:
    from .diagram_result import Diagram

SHARES = 0.0137, 0.1931, 0.3571, 0.5171, 0.6779, 0.8353, 0.9871  # of a range: not round, as bifurcations often are
BUDGET = 200_000


def audit(diagram: "Diagram") -> list[str]:
    """Doubts about a diagram, a sentence each. A value at which the proof fails is a doubt too."""
    if diagram._reduction.continuum:
        return ["The audit needs isolated equilibria, and the disease-free states form a continuum."]
    try:
        return list(_branches(diagram) if len(diagram.parameters) == 1 else _curves(diagram))
    except ModelError as error:
        return [f"The audit stopped: {error}"]


def _branches(diagram: "Diagram") -> Iterator[str]:
    """Across the range, and between each two special points, the branches must cross just the true equilibria."""
    problem, (name,) = diagram._findings.problem, diagram.parameters
    low, high = problem.lower[problem.n], problem.upper[problem.n]
    values = {low + share * (high - low) for share in SHARES}
    values |= {a + SHARES[3] * (b - a) for a, b in _gaps(diagram.points[name].to_numpy(), low, high)}
    for value in tqdm(sorted(values), desc="Audit", delay=2, disable=None, leave=False):
        found, rows = _census(diagram, {name: value}), diagram.at({name: value})
        shown = [j for j, state in enumerate(problem.model.states) if state in rows]
        states, place = [problem.model.states[j] for j in shown], f"At {name} = {value:.10g}"
        traced, counts = rows[states].to_numpy(), rows[diagram.column("unstable")].to_numpy()
        unmatched = ((found.region.ends[0, shown] <= traced) & (traced <= found.region.ends[1, shown])).all(axis=1)
        for point, root in zip(found.points()[shown].T, found.roots.proven, strict=True):
            gaps = (abs(traced - point) / (abs(point) + problem.floor[shown])).max(axis=1)
            gaps[~unmatched] = np.inf
            if gaps.min(initial=np.inf) > 1e-5:
                yield f"{place}, the audit proves an equilibrium that no branch has: {_spell(states, point)}."
                continue
            unmatched[row := gaps.argmin()] = False
            if root.unstable not in (None, counts[row]):
                yield (
                    f"{place}, the audit proves that {root.unstable} eigenvalues are unstable, and not {counts[row]}, "
                    f"at {_spell(states, point)}."
                )
        if found.roots.undecided.size:
            yield f"{place}, the audit could not decide all of the region. Run `equilibria` there to see where."
            continue
        for point in traced[unmatched]:
            yield f"{place}, the audit proves that a branch has a false or doubled point: {_spell(states, point)}."


def _curves(diagram: "Diagram") -> Iterator[str]:
    """On lines across the plane, the numbers of equilibria by stability may change only at a curve."""
    ranges, bounded = diagram.ranges, bool(diagram.model.bounds)
    lines = [(along, share) for along in (0, 1) for share in SHARES[1::2]]
    for along, share in tqdm(lines, desc="Audit", delay=2, disable=None, leave=False):
        (moving, (low, high)), (held, (first, last)) = list(ranges.items())[:: 1 - 2 * along]
        level = first + share * (last - first)
        for a, b in _gaps(diagram.at({held: level})[moving].to_numpy(), low, high):
            seen = []
            for value in (a + part * (b - a) for part in SHARES[::3]):
                found = _census(diagram, parameters_at(diagram, {moving: value, held: level}))
                counts = Counter(root.unstable for root in found.roots.proven)
                if found.roots.undecided.size or None in counts:
                    yield f"At {moving} = {value:.10g}, {held} = {level:.10g}, the audit could not decide everything."
                else:
                    seen.append((value, counts, bounded or found.region.guessed.any()))
            for (start, before, _), (end, after, walled) in pairwise(seen):
                # Equilibria may also come and go through a side of the region, which is no bifurcation.
                if before != after and not (walled and before.total() != after.total()):
                    yield (
                        f"At {held} = {level:.10g}, the audit proves that the equilibria change in number or stability "
                        f"between {moving} = {start:.10g} and {end:.10g}, where the diagram has no curve."
                    )


def _gaps(marks: np.ndarray, low: float, high: float) -> list[tuple[float, float]]:
    """The stretches between the marks, less those that rounding alone may have opened."""
    cuts = np.unique(np.clip([low, *marks, high], low, high)).tolist()
    return [(a, b) for a, b in pairwise(cuts) if b - a > 1e-7 * max(abs(a), abs(b), high - low)]


def _census(diagram: "Diagram", values: Mapping[str, float]) -> Census:
    problem = diagram._findings.problem
    model = problem.model.with_parameters(values)
    # Where the equations give no bounds, the audit covers what the diagram searched.
    guessed = region_of(model, Field(model)).guessed
    searched = zip(model.states, diagram._findings.region.T.tolist(), guessed, strict=True)
    return census(with_bounds(model, {state: ends for state, ends, unknown in searched if unknown}), BUDGET)


def _spell(states: list[str], point: np.ndarray) -> str:
    return ", ".join(f"{state} = {value:.8g}" for state, value in zip(states, point, strict=True))
