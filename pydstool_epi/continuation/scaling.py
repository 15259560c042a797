"""The units of the states, read from the equations, so that the user's own units do not matter."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..engine.system import Array
from ..model.model import Model
from .problem import Problem
from .seeds import survey

DECADES = 10.0 ** np.arange(-30, 31)


def scaled(model: Model, ranges: Mapping[str, tuple[float, float]], sparse: bool = False) -> tuple[Problem, Array]:
    """The problem in its natural units, and the equilibria that turned up while they were sought."""
    problem = Problem.unscaled(model, ranges, sparse)
    n, found = problem.n, survey(problem)
    found = found[np.isfinite(problem.rates(found * (abs(found) > 1e-25))[0]).all(axis=1)]
    sizes = np.sort(np.where(abs(found[:, :n]) > 1e-25, abs(found[:, :n]), 0), axis=0)
    typical = np.array(
        [np.take(seen := column[column > 0], len(seen) // 2) if column.any() else 0 for column in sizes.T]
    )
    typical = np.where(typical > 0, typical, [abs(model.start.get(state, 0)) for state in model.states])
    scale, top = (_shared_scales if problem.sparse else _scales)(problem, typical)
    signed = problem.lower[:n] < 0  # such a state passes through 0 freely, and has no fine structure there
    floor = np.minimum(scale, problem.upper[:n] - problem.lower[:n]) * np.where(signed, 3e-2, 1e-3)
    size = np.max([scale, np.where(signed, top, 0), typical, *sizes[len(sizes) * 4 // 5 :][:1]], axis=0)
    return replace(problem, floor=np.r_[floor, problem.floor[n:]], size=np.r_[size, problem.size[n:]]), found


def _scales(problem: Problem, typical: Array) -> tuple[Array, Array]:
    """The least value at which each state starts to compete with the other terms of some equation, and of all.

    There the size of that equation's terms changes its slope against the state, on log-log axes. A state that is 0
    at every known equilibrium gets its scale from the others, which may take several passes.
    """
    n, (scale, top) = problem.n, np.zeros((2, problem.n))
    base = np.r_[typical, problem.lower[n:] + 0.618 * problem.size[n:]]
    while len(unknown := np.flatnonzero(scale == 0)):
        points = np.tile(base, (len(unknown), len(DECADES), 1))
        points[np.arange(len(unknown)), :, unknown] = DECADES
        sizes = problem.rates(points.reshape(-1, len(base)))[1]
        with np.errstate(all="ignore"):
            slopes = np.diff(np.log10(sizes.reshape(len(unknown), -1, n)), axis=1)
            bends = abs(slopes - slopes[:, :1]) > 0.3
        firsts = np.where(bends.any(axis=1), DECADES[bends.argmax(axis=1)], np.nan)
        scale[unknown] = np.where(bends.any(axis=(1, 2)), np.fmin.reduce(firsts, axis=1), typical[unknown])
        top[unknown] = np.fmax.reduce(firsts, axis=1, initial=0)
        if not scale[unknown].any():
            scale[unknown[0]] = 1.0
        base[:n] = np.where(typical > 0, typical, scale)
    scale = np.where(typical > 0, np.clip(scale, 1e-4 * typical, 10 * typical), scale)
    return scale, np.minimum(top, 100 * np.maximum(typical, scale))


def _shared_scales(problem: Problem, typical: Array) -> tuple[Array, Array]:
    """A large model has too many states to probe one by one, so all those that have no typical value move together."""
    n, unknown = problem.n, typical == 0
    points = np.tile(np.r_[typical, problem.lower[n:] + 0.618 * problem.size[n:]], (len(DECADES), 1))
    points[:, :n] += DECADES[:, None] * unknown
    with np.errstate(all="ignore"):
        slopes = np.diff(np.log10(problem.rates(points)[1]), axis=0)
        bends = (abs(slopes - slopes[0]) > 0.3).any(axis=1)
    scale = np.where(unknown, DECADES[bends.argmax()] if bends.any() else 1.0, typical / 10)
    return scale, scale
