"""The search for all the branches of a model in one parameter."""

from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from ..engine.system import Array
from ..model.model import Model
from .atlas import MOST_BRANCHES, Atlas
from .events import level_crossings
from .network import NetworkAtlas
from .problem import Problem
from .scaling import scaled
from .seeds import polish, search
from .segment import Branch, Reason, reason_at
from .sparse import interruptible

MOST_ROUNDS = 30


class Findings(NamedTuple):
    problem: Problem
    branches: list[Branch]
    region: Array  # the corners of the box of states that was searched
    doubts: list[str]  # why something may be missing, besides the ends of the branches
    empty: bool  # no equilibrium was found at all
    borrowed: Problem | None = None  # which some of the branches belong to, and which keeps their machine code alive

    def all_doubts(self) -> list[str]:
        return self.doubts + [
            f"Branch {number} ends at {self.problem.describe(u)}: {reason_at(end)}."
            for number, branch in enumerate(self.branches, 1)
            for end, u in ((branch[0].first, branch[0].curve.u[0]), (branch[-1].last, branch[-1].curve.u[-1]))
            if reason_at(end).trouble
        ]


def explore(model: Model, parameter: str, ends: tuple[float, float], most_branches: int | None = None) -> Findings:
    """The branches of equilibria, with their special points marked."""
    with interruptible():
        problem, found = scaled(model, {parameter: ends}, sparse=True)
        atlas = (NetworkAtlas if problem.sparse else Atlas)(problem, most_branches or _most_branches(problem))
        # The disease-free branches come first, as the others are easiest to follow away from them.
        healthy = ~found[:, problem.infected].any(axis=1) & bool(model.infected)
        healthy &= ~problem.rates(found)[0][:, problem.infected[:-1]].any(axis=1)
        atlas.cover(np.concatenate([found[healthy], polish(problem, found[~healthy])]))
        region = _region(atlas)
        doubts = _search(atlas, region)
        atlas.finish()
    if atlas.cut_short:
        doubts.append(
            f"There are more branches than the {len(atlas.branches)} listed. "
            f"The limit is max_branches = {atlas.most_branches}."
        )
    return Findings(problem, atlas.branches, region, doubts, not atlas.branches)


def _most_branches(problem: Problem) -> int:
    """A network of bistable patches has exponentially many, and each costs more in a larger model."""
    return 8 if problem.sparse else MOST_BRANCHES if problem.n <= 16 else 40


def _search(atlas: Atlas, region: Array) -> list[str]:
    """Search in rounds, until one finds nothing new."""
    rng = np.random.default_rng(1)
    with tqdm(desc="Searching for branches", unit=" rounds", delay=2, leave=False, disable=None) as progress:
        for _ in range(MOST_ROUNDS):
            if atlas.cut_short or not atlas.cover(search(atlas.problem, rng, region, atlas.known.points())):
                return []
            progress.update()
    return [f"The search still found branches after {MOST_ROUNDS} rounds. Narrow it with [bounds]."]


def census(model: Model, parameter: str, width: float) -> tuple[int, int]:
    """The numbers of equilibria and of stable ones at the model's own values, from a diagram of a tiny range."""
    value = model.parameters[parameter]
    branches = explore(model, parameter, (value - width, value + width)).branches
    counts = [count for b in branches for s in b for _, count in level_crossings(s, len(model.states), value)]
    return len(counts), counts.count(0)


def _region(atlas: Atlas) -> Array:
    """The lower and upper corners of a box that reaches well beyond the known branches."""
    problem, n = atlas.problem, atlas.problem.n
    segments = (segment for branch in atlas.branches for segment in branch)
    finite = [abs(s.curve.u[:, :n]).max(axis=0) for s in segments if Reason.INFINITY not in (s.first, s.last)]
    size = np.max([problem.size[:n], *finite], axis=0) * np.where(problem.lower[:n] < 0, 10, 2)
    lower, upper = problem.lower[:n], problem.upper[:n]
    return np.array([np.where(np.isfinite(lower), lower, -size), np.where(np.isfinite(upper), upper, size)])
