"""R0 against one parameter, for many rows at once. It handles the rows where R0 is monotone, and leaves the rest."""

from collections.abc import Sequence

import numpy as np

from ..analysis.disease_free import influences
from ..analysis.reproduction import matrices_at, spectral_radius
from ..analysis.split import split
from ..continuation.problem import NOTHING_FREE, Problem
from ..engine.system import EPS, Array, Curve, Mask
from ..model.model import Model
from .explorer import face_guesses
from .kernels.seeds import disease_free

_ABOVE = np.array([1.2, 1.5, 2, 3, 5, 10, 30, 1e2, 1e3, 1e4, 1e6, 1e9, 1e15])
FACTORS = np.r_[0, 1 / _ABOVE[::-1], 1, _ABOVE]  # of the present value, at which R0 is scanned


class R0Rows:
    """`parameters` has a row of all those of `reduced`, which is the model with any conserved totals held."""

    def __init__(self, model: Model, reduced: Model, parameter: str, parameters: Array) -> None:
        self.model, self.parameters, self.column = model, parameters, list(model.parameters).index(parameter)
        self._problem = Problem.unscaled(reduced, NOTHING_FREE)
        self._system = self._problem.system(pinned=self._problem.infected)
        self._moves = parameter in influences(self._problem.field, model.infected)
        self._states = self._disease_free(parameters, face_guesses(reduced)[None])

        rows, present = len(parameters), reduced.parameters[parameter]
        self._grid = FACTORS * (present or 1)
        radii = self._radii = self.at(np.repeat(np.arange(rows), len(FACTORS)), np.tile(self._grid, rows)).reshape(
            rows, -1
        )
        steps, finite = np.diff(radii) / (radii[:, 1:] + 1e-300), np.isfinite(radii)
        self.rising, falling = (steps > 1e-10).any(axis=1), (steps < -1e-10).any(axis=1)
        unbroken = (np.diff(finite, prepend=False, append=False).sum(axis=1) == 2) & finite[
            :, self._grid == present
        ].any(axis=1)
        self._monotone = unbroken & ~(self.rising & falling) & (present >= 0)

    def at(self, rows: np.ndarray, values: Array, part: Sequence[str] = ()) -> Array:
        """R0 in each of these rows at its value of the parameter, or the number of a `part` of the infected states."""
        model, parameters, states = self.model, self.parameters[rows], self._states[rows]
        parameters[:, self.column] = values
        if self._moves:
            states = self._disease_free(parameters, states[:, None])
        F, V = matrices_at(model, split(model), tuple(model.parameters), parameters[:, : len(model.parameters)], states)
        block = np.ix_(*[[model.infected.index(name) for name in part or model.infected]] * 2)
        return spectral_radius(F[block], V[block])

    def never(self, level: float) -> Mask:
        """The rows in which no value gives this R0."""
        gaps = self._radii - level
        least, most = np.fmin.reduce(gaps, axis=1), np.fmax.reduce(gaps, axis=1)
        flat = 1e3 * (most - least) < abs(least)  # but for rounding, which at the far ends may even leave no R0
        plain = self._monotone & np.isfinite(gaps).all(axis=1)
        return (flat & (np.isfinite(gaps).mean(axis=1) > 0.8) | plain) & ((least > 1e-6) | (most < -1e-6))

    @np.errstate(all="ignore")
    def solve(self, level: float) -> Array:
        """The value at which R0 has this level in each row, or NaN. By regula falsi with the Illinois rule."""
        gaps, solutions = self._radii - level, np.full(len(self._radii), np.nan)
        brackets = (gaps[:, :-1] * gaps[:, 1:] <= 0) & (gaps[:, :-1] != gaps[:, 1:])
        rows = np.flatnonzero(self._monotone & brackets.any(axis=1) & ((gaps == 0).sum(axis=1) < 2))
        k = brackets[rows].argmax(axis=1)
        a, b, at_a, at_b = self._grid[k], self._grid[k + 1], gaps[rows, k], gaps[rows, k + 1]
        for _ in range(60):
            if not len(rows):
                break
            value = (a * at_b - b * at_a) / (at_b - at_a)
            gap = self.at(rows, value) - level
            done = ~(abs(gap) > 4 * EPS * level) | (abs(value - b) <= 4 * EPS * value)
            solutions[rows[done]] = np.where(abs(gap) <= 1e-12 * level, value, np.nan)[done]
            same = (gap > 0) == (at_b > 0)
            following = rows, np.where(same, a, b), value, np.where(same, at_a / 2, at_b), gap
            rows, a, b, at_a, at_b = (array[~done] for array in following)
        return solutions

    def _disease_free(self, parameters: Array, guesses: Array) -> Array:
        system, states = self._system, np.zeros((len(parameters), self._problem.n))
        indices, point = np.arange(parameters.shape[1]), Curve.allocate(system, 1)
        disease_free(system, indices, np.array(parameters, order="C"), np.array(guesses, order="C"), point, states)
        return states
