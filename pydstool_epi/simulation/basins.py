"""Which stable equilibrium the orbit from each start reaches."""

import os
from concurrent.futures import ThreadPoolExecutor
from itertools import chain

import numpy as np
from tqdm import tqdm

from ..codegen.derivatives import jacobian
from ..codegen.graph import Node
from ..codegen.systems import Terms, field_of, kernel
from ..engine.rodas import Rodas
from ..model.record import Model
from .orbits import follow

NONE, OUTSIDE = -1, -2  # the fates of an orbit that reaches no stable equilibrium, and of an inadmissible start
MOST_STEPS = 4000
ARRIVED = 1e-3  # at an equilibrium, as a share of the distance to the nearest other one
SIGNED_FLOOR, FLOOR = 1e-3, 1e-9  # of a state's size, below which errors are absolute. A tiny prevalence may yet grow
HORIZON = 100  # in units of the slowest time at any equilibrium
STARTS_PER_TASK = 500


class Orbits:
    """Follows a model's orbits toward its equilibria.

    Parameters
    ----------
    points, spectra
        The equilibria and their eigenvalues, a row each.
    stable
        The rows of those that are stable.
    widths, signed
        For each state, its scale if it is 0 at every equilibrium, and whether it may be negative.
    """

    def __init__(
        self,
        model: Model,
        points: np.ndarray,
        spectra: np.ndarray,
        stable: list[int],
        widths: list[float],
        signed: np.ndarray,
    ) -> None:
        field = field_of(model, ())
        self.code, self.stable = kernel(field, _linearisation), np.array(stable, int)
        self.p = np.r_[[*model.parameters.values()], [0.0] * len(field.surfaces)]
        size = abs(points).max(axis=0, initial=0)
        size = np.where(size > 0, size, widths)
        gaps = (abs(points[:, None] - points) / size).max(axis=2) + np.eye(len(points))
        self.targets, self.reach = points[self.stable], ARRIVED * gaps.min(axis=1, initial=1)[self.stable, None] * size
        self.floor = size * np.where(signed, SIGNED_FLOOR, FLOOR)
        rates = abs(spectra.real[spectra.real != 0]) if spectra.real.any() else np.ones(1)
        # Long steps of a stiff method would be drawn to unstable equilibria too.
        self.horizon, self.longest = HORIZON / rates.min(), 1 / max(rates.min(), spectra.real.max(initial=0))

    def _follow(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        n, fates = states.shape[1], np.full(len(states), NONE)
        path = np.empty((MOST_STEPS, n))
        aim = np.ascontiguousarray(self.targets), self.reach, self.floor, self.longest, self.horizon
        count = follow(Rodas.allocate(self.code, self.code, self.p, n), np.array(states, order="C"), *aim, path, fates)
        return np.r_[self.stable, NONE][fates], path[:count]

    def path(self, start: np.ndarray) -> np.ndarray:
        return self._follow(start[None])[1]

    def fates(self, states: np.ndarray) -> np.ndarray:
        if not len(self.stable):
            return np.full(len(states), NONE)
        parts = np.array_split(states, len(states) // STARTS_PER_TASK + 1)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            done = tqdm(pool.map(self._follow, parts), "Basins", len(parts), delay=2, disable=None, leave=False)
            return np.concatenate([fates for fates, _ in done])


def spread(fates: np.ndarray, resolution: int) -> list[int]:
    """Two starts of each fate, far from one another."""
    places, chosen = np.array(np.divmod(np.arange(len(fates)), resolution)), []
    room = np.minimum(places, resolution - 1 - places).min(axis=0) * 5.0
    for fate in np.repeat(np.unique(fates[fates != OUTSIDE])[:12], 2):
        chosen.append(int(np.where(fates == fate, room, -1).argmax()))
        room = np.minimum(room, np.hypot(*(places - places[:, chosen[-1:]])))
    return list(dict.fromkeys(chosen))


def _linearisation(terms: Terms) -> list[Node]:
    return [*terms.f, *chain(*jacobian(terms.f, terms.x))]
