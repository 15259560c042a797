"""The values of a parameter that give a certain R0."""

from contextlib import suppress
from functools import lru_cache

import numpy as np
import sympy

from ..engine.arrays import EPS, Array, Mask
from ..model.errors import ModelError, listing
from ..model.record import Model, interval, number, parameter_name
from ..model.wording import capitalised
from .disease_free import disease_free_state
from .ensemble import Ensemble
from .extinction import infectable
from .reproduction import r0
from .split import Split, split
from .unsteady import why_unsteady

DECADES = 15  # how far the search goes, either way from the present value
NEARBY = np.linspace(0.25, 1.75, 49)  # of the present value: where to look first, equally far on both sides
EVERYWHERE = np.unique(np.r_[np.logspace(-DECADES, DECADES, 16 * DECADES + 1), np.linspace(0, 4, 129)])
ROUNDS, BRACKETS = 18, 12  # each round cuts up so many of the intervals that may hide a solution, the nearest ones
CUTS = np.linspace(0, 1, 13)
# Points ever closer to where the chord of an interval crosses 0. Where R0 is smooth, they save most rounds.
OFFSETS = np.r_[0, np.outer([-1, 1], [1e-2, 1e-4, 1e-7, 1e-11]).ravel()]
SOLVED = 1e-9  # of the level. At a jump, or at the edge of where R0 exists, the gap need not close.
FLAT = 1e-7  # a closest approach that is no deeper than this share of the gap is none
UNBOUNDED = 1e9
REMOTE = 1e7  # times the present value. So far out, rounding may give R0 a value that it only tends to.


class Unreachable(ModelError):
    """R0 exists, and no value of the parameter gives it the level."""

    finding: str
    limit: str  # the values that it does take
    cause: str
    is_flat: bool
    beside: tuple[float, float]  # the nearest of those below the level and above it, or NaN


def critical_value(model: Model, parameter: str, level: float = 1.0) -> float:
    """The solution of R0 = `level` nearest the parameter's present value. It is negative only if that value is."""
    parameter, level = parameter_name(model, parameter, "vary"), number(level, "R0")
    (value,), errors = critical_values(Ensemble(model, around(parameter, model.parameters[parameter])), level)
    if errors:
        raise errors[0]
    return float(value)


def around(parameter: str, values: Array | float) -> dict[str, tuple[float, float]]:
    """A range that holds these values. What is conserved all over it is so at any other."""
    low, high = float(np.min(values)), float(np.max(values))
    return {parameter: (low - (abs(low) or 1) / 2, high + (abs(high) or 1) / 2)}


@np.errstate(all="ignore")
def critical_values(ensemble: Ensemble, level: float) -> tuple[Array, dict[int, ModelError]]:
    """`critical_value` of the one varied parameter in each run, or NaN; and why, for the runs that have none."""
    present, solver = ensemble.parameters[:, ensemble.columns[0]], _Solver(ensemble, level)
    solver.search(np.arange(len(present)), np.sort(present[:, None] * NEARBY))
    for signed, factors in ((False, EVERYWHERE), (True, np.r_[-EVERYWHERE[:0:-1], EVERYWHERE])):
        (runs,) = np.nonzero(np.isnan(solver.solutions) & ((present < 0) == signed))
        solver.search(runs, (abs(present[runs]) + (present[runs] == 0))[:, None] * factors)
    solver.drop_limits()
    return solver.solutions, {run: solver.refusal(run) for run in np.flatnonzero(np.isnan(solver.solutions)).tolist()}


class _Solver:
    def __init__(self, ensemble: Ensemble, level: float) -> None:
        self.ensemble, self.level, self.present = ensemble, level, ensemble.parameters[:, ensemble.columns[0]]
        self.solutions, self.least, self.most, self.below, self.above = np.full((5, len(ensemble)), np.nan)

    def search(self, runs: np.ndarray, grids: Array) -> None:
        """Look along a rising grid for each run, and refine it to rounding error wherever R0 may pass the level."""
        known = np.zeros((len(runs), 2))
        for refined in range(ROUNDS):
            if not len(runs):
                return
            radii = self.ensemble.r0(runs.repeat(grids.shape[1]), grids.ravel()).reshape(grids.shape)
            np.fmin.at(self.least, runs, np.fmin.reduce(radii, axis=1))
            np.fmax.at(self.most, runs, np.fmax.reduce(radii, axis=1))
            np.fmax.at(self.below, runs, np.fmax.reduce(np.where(radii <= self.level, radii, np.nan), axis=1))
            np.fmin.at(self.above, runs, np.fmin.reduce(np.where(radii >= self.level, radii, np.nan), axis=1))
            gaps = radii - self.level
            for end in (0, -1) if refined else ():  # rounding must not undo the change of sign that was seen
                gaps = np.where(grids == grids[:, [end]], known[:, [end]], gaps)
            runs, grids, known = self._refine(runs, grids, gaps)

    def _refine(self, runs: np.ndarray, grids: Array, gaps: Array) -> tuple[np.ndarray, Array, Array]:
        """Note the solutions on these grids. Returns finer ones, with their runs and the gaps at their ends."""
        sizes, straddles = np.where(np.isnan(gaps), np.inf, abs(gaps)), _straddles(gaps)
        closer = np.minimum(sizes[:, :-1], sizes[:, 1:])
        settled = (np.diff(grids) <= 4 * EPS * abs(grids[:, 1:])) | (closer <= EPS * self.level)
        row, column = np.nonzero(straddles & settled & (closer <= SOLVED * self.level))
        self._note(runs[row], grids[row, column + (sizes[row, column + 1] < sizes[row, column])])
        self._note(runs[np.nonzero(gaps == 0)[0]], grids[gaps == 0])

        (row, first), (turn_row, turn) = np.nonzero(straddles & ~settled), np.nonzero(_turns(gaps))
        row, first, last = np.r_[row, turn_row], np.r_[first, turn], np.r_[first + 1, turn + 2]
        order = np.lexsort([abs(grids[row, first] - self.present[runs[row]]), runs[row]])
        order = order[np.arange(len(order)) - np.searchsorted(runs[row[order]], runs[row[order]]) < BRACKETS]
        row, first, last = row[order, None], first[order, None], last[order, None]
        chord = np.nan_to_num(gaps[row, first] / (gaps[row, first] - gaps[row, last]))
        shares = np.sort(np.c_[np.broadcast_to(CUTS, (len(row), len(CUTS))), np.clip(chord + OFFSETS, 0, 1)])
        low, high = grids[row, first], grids[row, last]
        return (
            runs[row[:, 0]],
            np.where(shares < 1, low + (high - low) * shares, high),
            np.c_[gaps[row, first], gaps[row, last]],
        )

    def _note(self, runs: np.ndarray, values: Array) -> None:
        """Keep each run's solution that is nearest its present value."""
        distances = abs(values - self.present[runs])
        for k in np.argsort(distances):
            if not abs(self.solutions[runs[k]] - self.present[runs[k]]) <= distances[k]:
                self.solutions[runs[k]] = values[k]

    def drop_limits(self) -> None:
        """Forget the solutions that are only the limit of R0 for an ever larger parameter."""
        extreme = np.minimum(abs(self.least - self.level), abs(self.most - self.level)) <= FLAT * self.level
        self.solutions[extreme & (abs(self.solutions) > REMOTE * (abs(self.present) + (self.present == 0)))] = np.nan

    def refusal(self, run: int) -> ModelError:
        (parameter,), least, most, level = self.ensemble.free, self.least[run], self.most[run], self.level
        model, flat = self.ensemble.model_at(run), most - least <= 10 * FLAT * most
        if flat or np.isnan(most):  # a model without R0 may yet have one where nobody is infected, at beta = 0
            try:
                r0(model)
            except ModelError as error:
                return error
        if flat:
            reach = f"R0 is {most:.6g} whatever its value"
        elif most > UNBOUNDED * max(level, 1):
            reach = f"R0 only takes values from {round(least, 9):.6g} upwards"
        else:
            reach = f"R0 only takes values from {round(least, 9):.6g} to {most:.6g}"
        if least < level * (1 - FLAT) and level * (1 + FLAT) < most:
            reach += ", with a gap"
        searched = parameter if self.present[run] < 0 else f"{parameter} >= 0"
        finding = f"no {searched} gives R0 = {level:g}: {reach}"
        cause = f" {capitalised(why)}" if most == 0 and (why := why_unsteady(model) or _why_none(model)) else ""
        refusal = Unreachable(f"{finding}.{cause or ' Choose another parameter or another R0.'}")
        refusal.finding, refusal.limit, refusal.cause = finding, f"for {searched}, {reach}", cause
        refusal.is_flat, refusal.beside = bool(flat), (float(self.below[run]), float(self.above[run]))
        return refusal


def _why_none(model: Model) -> str:
    """R0 is 0 if a population that the disease needs cannot last."""
    with suppress(ModelError):
        present, others = disease_free_state(model) != 0, np.eye(len(model.states), dtype=bool)
        needed = [infectable(model, present | own) > infectable(model, present) for own in others]
        if names := listing(np.compress(needed, model.states), 8):
            return f"at these parameter values there is no {names} even without infection: that population dies out."
    return ""


def _straddles(gaps: Array) -> Mask:
    """The intervals over which the gap changes sign, or ceases to exist."""
    return (gaps[:, :-1] * gaps[:, 1:] < 0) | (np.isnan(gaps[:, :-1]) != np.isnan(gaps[:, 1:]))


def _turns(gaps: Array) -> Mask:
    """The pairs of intervals around each closest approach to 0, where two solutions may lie close together."""
    before, here, after = abs(gaps[:, :-2]), abs(gaps[:, 1:-1]), abs(gaps[:, 2:])
    turns = (here < before) & (here <= after) & (before + after > 2 * here * (1 + FLAT))
    return turns & (gaps[:, :-2] * gaps[:, 1:-1] > 0) & (gaps[:, 1:-1] * gaps[:, 2:] > 0)


def transmission(model: Model) -> str:
    """The parameter that moves R0. If the model names none, a `ModelError` asks for it."""
    choices = candidates(model)
    if model.transmission is None:
        raise ModelError(
            "to vary R0, name the parameter that moves it: with --transmission, or with "
            'transmission = "..." in load or at the top of a TOML file. '
            f"Candidates: {', '.join(choices)}."
        )
    return model.transmission


def candidates(model: Model) -> list[str]:
    """The parameters that only the new infections have, or else all."""
    return list(_candidates(split(model), tuple(model.parameters)))


@lru_cache(maxsize=64)
def _candidates(parts: Split, parameters: tuple[str, ...]) -> tuple[str, ...]:
    names = _names(parts.new_infections) - _names(parts.transitions)
    return tuple(name for name in parameters if name in names) or parameters


def contact_rates(model: Model) -> list[str]:
    """The `candidates` without which some state has no new infections, if there are such. An efficacy is none."""
    gains = [gain for gain in split(model).new_infections if gain != 0]
    names = candidates(model)
    return [name for name in names if any(gain.xreplace({sympy.Symbol(name): 0}) == 0 for gain in gains)] or names


def transmission_range(model: Model, low: float, high: float) -> tuple[str, float, float]:
    """The transmission parameter, and the range of it over which R0 goes between `low` and `high`."""
    low, high = interval((low, high), "R0")
    name = transmission(model)
    first, last = sorted(critical_value(model, name, level) for level in (low, high))
    return name, first, last


def _names(expressions: tuple[sympy.Expr, ...]) -> set[str]:
    return {symbol.name for expression in expressions for symbol in expression.free_symbols}
