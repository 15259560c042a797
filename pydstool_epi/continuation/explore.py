"""The search for all the branches of a model in one parameter."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from tqdm import tqdm

from ..engine.system import Array
from ..model.model import Model
from .atlas import MOST_BRANCHES, Atlas
from .checks import CHECKS, Check, Failure, rediscovery
from .network import NetworkAtlas
from .problem import Problem
from .scaling import scaled
from .seeds import offspring, polish, search
from .segment import Branch, Reason, reason_at
from .sparse import interruptible
from .structure import faces, scanned, with_landmarks
from .window import narrowed, window, within

MOST_ROUNDS, MOST_DOUBTS = 30, 6
PACES = (1.0, 0.3, 0.07)  # of the first attempt, and of the repairs


class Findings(NamedTuple):
    problem: Problem
    branches: list[Branch]
    region: Array  # the corners of the box of states that was searched
    doubts: list[str]  # why something may be missing, besides the ends of the branches
    empty: bool  # no equilibrium was found at all
    borrowed: tuple[Problem, ...] = ()  # which the branches were traced in, and which keep their machine code alive

    def all_doubts(self) -> list[str]:
        return self.doubts + [
            f"Branch {number} ends at {self.problem.describe(u)}: {reason_at(end)}."
            for number, branch in enumerate(self.branches, 1)
            for end, u in ((branch[0].first, branch[0].curve.u[0]), (branch[-1].last, branch[-1].curve.u[-1]))
            if reason_at(end).trouble
        ]


def explore(
    model: Model,
    parameter: str,
    ends: tuple[float, float],
    most_branches: int | None = None,
    checks: Sequence[Check] = (),
    hints: Array | None = None,
) -> Findings:
    """The branches of equilibria, with their special points marked. `checks` come on top of the usual ones.

    `hints` are points of branches, or near them, that are known from elsewhere.
    If a check fails, all is done again with shorter steps, other guesses, and whatever the check has turned up.
    """
    with interruptible():
        problem, found = scaled(model, {parameter: window(*ends)}, sparse=True)
        problem, most_branches = with_landmarks(problem), most_branches or _most_branches(problem)
        # The disease-free branches come first, as the others are easiest to follow away from them.
        healthy = ~found[:, problem.infected].any(axis=1) & bool(model.infected)
        healthy &= ~problem.rates(found)[0][:, problem.infected[:-1]].any(axis=1)
        seeds = np.concatenate([found[healthy], polish(problem, found[~healthy])])
        if hints is not None:
            nearby = offspring(problem, np.random.default_rng(0), hints, 16 * len(hints))
            seeds = np.r_[seeds, polish(problem, nearby, sliding=True)]
        for attempt, pace in enumerate(PACES, 1):
            atlas = (NetworkAtlas if problem.sparse else Atlas)(replace(problem, pace=pace), most_branches)
            atlas.cover(seeds)
            region = _region(atlas)
            failures = _search(atlas, region, np.random.default_rng(attempt))
            atlas.finish()
            if atlas.cut_short:
                text = f"There are more branches than the {len(atlas.branches)} listed."
                failures = [Failure(np.nan, f"{text} The limit is max_branches = {most_branches}.")]
                break
            failures += [failure for check in (*CHECKS, *checks) for failure in check(atlas)]
            if not failures:
                break
            places = {failure.value for failure in failures if np.isfinite(failure.value)}
            lost = [seed for failure in failures for seed in failure.seeds]
            size = np.r_[abs(np.vstack([problem.size, *lost])).max(axis=0)[:-1], problem.size[-1]]
            problem = replace(problem, size=size, landmarks=(*problem.landmarks, *sorted(places)))
            seeds = np.vstack([seeds, *_samples(atlas), *lost])
    doubts = list(dict.fromkeys(failure.text for failure in failures))
    problem, branches = atlas.problem, atlas.branches
    if window(*ends) != ends:
        problem = narrowed(problem, *ends)
        branches = [part for branch in branches for part in within(problem, branch)]
    return Findings(problem, branches, region, doubts[:MOST_DOUBTS], not branches, (atlas.problem,))


def _samples(atlas: Atlas) -> Iterator[Array]:
    """A well-conditioned point of each segment, so that another attempt loses nothing."""
    for segment in chain(*atlas.branches):
        if len(blur := segment.curve.blur[1:-1]):
            yield segment.curve.u[1 + blur.argmin()]


def _most_branches(problem: Problem) -> int:
    """A network of bistable patches has exponentially many, and each costs more in a larger model."""
    return 8 if problem.sparse else MOST_BRANCHES if problem.n <= 16 else 40


def _search(atlas: Atlas, region: Array, rng: Generator) -> list[Failure]:
    """Search in rounds, until one finds nothing new: by the model's structure first, and then by guesses."""
    problem, invariant = atlas.problem, faces(atlas.problem)
    with tqdm(desc="Searching for branches", unit=" rounds", delay=2, leave=False, disable=None) as progress:
        for _ in range(MOST_ROUNDS):
            if atlas.cut_short:
                return []
            if not atlas.cover(scanned(problem, atlas.known)):
                seeds = search(problem, rng, region, atlas.known.points(), invariant)
                if not atlas.cover(seeds):
                    return list(rediscovery(atlas, seeds))
            progress.update()
    return [Failure(np.nan, f"The search still found branches after {MOST_ROUNDS} rounds. Narrow it with [bounds].")]


def _region(atlas: Atlas) -> Array:
    """The lower and upper corners of a box that reaches well beyond the known branches. Anyone may be infected."""
    problem, n = atlas.problem, atlas.problem.n
    segments = (segment for branch in atlas.branches for segment in branch)
    finite = [abs(s.curve.u[:, :n]).max(axis=0) for s in segments if Reason.INFINITY not in (s.first, s.last)]
    size = np.max([problem.size[:n], *finite], axis=0) * np.where(problem.lower[:n] < 0, 10, 2)
    size[problem.infected[:n]] = size.max()
    lower, upper = problem.lower[:n], problem.upper[:n]
    return np.array([np.where(np.isfinite(lower), lower, -size), np.where(np.isfinite(upper), upper, size)])
