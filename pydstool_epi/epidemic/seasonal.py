"""A periodically forced model: its disease-free orbit, and its R0.

R0 is the number by which the new infections must be divided for the infection neither to grow nor to fall over a
period (Bacaër and Guernaoui 2006, J. Math. Biol. 53, 421; Wang and Zhao 2008, J. Dyn. Diff. Equat. 20, 699).
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np
import sympy

from ..codegen.periodic import generations
from ..collocation.condensation import Block
from ..collocation.floquet import Floquet
from ..collocation.watch import growth
from ..continuation.periodic.births import at_rest
from ..continuation.periodic.dynamics import Dynamics, dynamics_of
from ..continuation.periodic.orbit import Orbit
from ..continuation.periodic.solving import FINE, at_same_values
from ..continuation.periodic.space import Space
from ..continuation.problem import LARGE, NOTHING_FREE, Problem
from ..engine.arrays import GOLDEN, Array
from ..model.errors import ModelError
from ..model.forcing import PHASE, averaged, phased, repeats
from ..model.record import Frozen, Model
from ..model.wording import in_words
from .disease_free import disease_free_state, influences
from .reduction import COMPANION, eased, reduction
from .reproduction import r0
from .split import split

Ranges = Mapping[str, tuple[float, float]]

PULLS = 5.0  # the rate at which a conserved total is held, per period
MANY, DEGREES = 24, (8, 16, 32)  # for more values than this, R0 comes from a series of one of these degrees
SOLVED, MOST_TRIALS = 1e-11, 60  # of the log of R0


class Seasonal:
    """It stands in for an `Ensemble` of one run, whose `ranges` are still to be varied."""

    def __init__(self, model: Model, ranges: Ranges = NOTHING_FREE) -> None:
        self.model, self.ranges, self.free = model, ranges, tuple(ranges)
        if len(model.states) > LARGE:
            raise ModelError(f"periodic orbits take models of up to {LARGE} states. Merge some groups or patches.")
        for name, (low, high) in ranges.items():
            values = {**model.parameters, name: low + GOLDEN * (high - low)}
            if name in model.parameters and not _repeats(model, Frozen(values)):
                raise ModelError(
                    f"period: as {name} varies, the equations do not repeat after {in_words(model.period)}. "
                    f"Write the period in terms of {name}."
                )
        whole = _completed(model)
        self.mean, self._phased = averaged(whole), phased(whole)
        reduced = reduction(self._phased, {**ranges, PHASE: (0.0, 1.0)})
        model, anchored = eased(reduced.model, PULLS), eased(reduced.anchored, PULLS)
        self.reduction = reduced._replace(model=model, anchored=anchored if reduced.continuum else model)
        self._known: dict[tuple, float] = {}
        self._blocks: dict[tuple, tuple] = {}
        self._last: Orbit | None = None
        self._divisor, self._slope = 0.0, 0.0  # the last log of R0, and how the growth fell with it there

    def dynamics(self, ranges: Ranges, units: Problem, fixed: Mapping[str, float]) -> Dynamics:
        anchored = self.reduction.anchored.with_parameters(fixed) if self.reduction.continuum else None
        return dynamics_of(self.reduction.model.with_parameters(fixed), ranges, units, self.model.period, anchored)

    @np.errstate(all="ignore")
    def numbers(self, runs: np.ndarray, values: Array) -> tuple[Array, dict[str, Array]]:
        """R0 at each row of values, and NaN where it is undefined. Strains are not told apart."""
        values = values.reshape(len(values), -1)
        if len(values) > MANY and len(self.free) == 1 and self._series is not None:
            return self._series(values[:, 0]), {}
        return self._each(values), {}

    def _each(self, values: Array) -> Array:
        for row in np.unique(values, axis=0):
            if (key := tuple(row)) not in self._known:
                self._known[key] = np.nan
                with suppress(ModelError):
                    self._known[key] = self.r0_at(row)
        return np.array([self._known[tuple(row)] for row in values])

    @cached_property
    def _series(self) -> np.polynomial.Chebyshev | None:
        """R0 over the range, if a short series has it as exactly as it can be solved for."""
        ((low, high),) = self.ranges.values()
        for degree in DEGREES:
            nodes = low + (high - low) * (1 - np.cos(np.pi * (np.arange(degree + 1) / degree))) / 2
            if not np.isfinite(radii := self._each(nodes[:, None])).all():
                break
            series = np.polynomial.Chebyshev.fit(nodes, radii, degree)
            if np.abs(series.coef[-2:]).max() < 10 * SOLVED * radii.max():
                return series
        return None

    def explain(self) -> None:
        self.r0_at(np.array([self.model.parameters[name] for name in self.free]))

    def _mean_at(self, values: Array) -> Model:
        return self.mean.with_parameters({name: value for name, value in zip(self.free, values, strict=True) if name})

    def disease_free(self, values: Array) -> Orbit:
        """The orbit without infection that is stable as long as there is none."""
        last, found = self._last, None
        if last and influences(last.space.field, self.model.infected).isdisjoint(self.free):
            return replace(last, u=np.r_[last.u[: -len(values)], values])
        if last:
            found = at_same_values(last.space, last.mesh, np.r_[last.u[: -len(values)], values], FINE)
        if not found or (found.logs[: found.space.own] > 0).any():
            state, units = disease_free_state(self._mean_at(values)), Problem.unscaled(self.mean, self.ranges)
            units.size[: len(state)] = np.where(state != 0, abs(state), abs(state).max())
            dynamics = dynamics_of(self.reduction.anchored, self.ranges, units, self.model.period)
            found = at_rest(Space.of(dynamics, dynamics.chart_at(state)), np.r_[state, values], FINE)
        if not found or (found.logs[: found.space.own] > 0).any():
            raise ModelError(
                f"{self.model.name} has no disease-free orbit that is stable without infection, so R0 is not defined. "
                "Check the equations of the uninfected states."
            )
        self._last = found
        return found

    def r0_at(self, values: Array) -> float:
        if self._last is None or not np.isfinite(self._divisor):
            disease_free_state(self._mean_at(values))  # without one, `r0` would go on to offer numbers of the mean
            if not (mean := r0(self._mean_at(values))):  # which says why, if there is none
                return 0.0
            self._divisor, self._slope = np.log(mean), 0.0
        orbit = self.disease_free(values)
        here, (low, high), rate = self._divisor, (-np.inf, np.inf), self.growth(orbit, self._divisor)
        for _ in range(MOST_TRIALS):
            low, high = (here, high) if rate > 0 else (low, here)
            there = here + np.clip(-rate / self._slope if self._slope < 0 else np.sign(rate) / 16, -2, 2)
            there = there if low <= there <= high else (low + high) / 2
            if not abs(there - here) > SOLVED:
                break
            new = self.growth(orbit, there)
            self._slope, here, rate = (new - rate) / (there - here), there, new
        else:
            there = np.nan if rate > 0 else -np.inf
        self._divisor = there if np.isfinite(rate) else np.nan
        if np.isnan(self._divisor):
            raise ModelError(
                f"{self.model.name} has no R0 at these parameter values: "
                "the infected do not die out without new infections."
            )
        return float(np.exp(there))

    def growth(self, orbit: Orbit, divisor: float = 0.0) -> float:
        """The log of the factor by which a trace of infection grows in a period, with F divided by e to this power."""
        system, count = orbit.load().system, len(orbit.mesh) - 1
        key = orbit.space, count
        if key not in self._blocks:
            parts, infected = split(self._phased), tuple(map(self.model.states.index, self.model.infected))
            linear = generations(
                orbit.space.field, orbit.space.chart, infected, parts.new_infections, parts.transitions
            )
            self._blocks[key] = (
                Block.allocate(linear, 0, count),
                Floquet.allocate(linear.size, count),
                *np.zeros((2, linear.size)),
            )
        system.work.point[:], system.p[-1] = orbit.u, np.exp(divisor)
        return growth(system, *self._blocks[key])


@lru_cache(maxsize=64)
def _repeats(model: Model, values: Frozen) -> bool:
    return repeats(model, model.period, values)


@lru_cache(maxsize=64)
def _completed(model: Model) -> Model:
    """With its new infections spelled out; and with a state that stays at 1, if all its own may be 0 throughout."""
    with suppress(ModelError):
        model = replace(model, new_infections=Frozen(zip(model.infected, split(model).new_infections, strict=True)))
    nobody = dict.fromkeys(map(sympy.Symbol, model.states), sympy.S.Zero)
    if any(rate.xreplace(nobody) not in (0, sympy.nan) for rate in model.equations.values()):
        return model
    equations = Frozen({**model.equations, COMPANION: (1 - sympy.Symbol(COMPANION)) / model.period})
    return replace(
        model,
        states=(*model.states, COMPANION),
        equations=equations,
        start=Frozen({**model.start, COMPANION: 1.0}) if model.start else model.start,
    )


@np.errstate(all="ignore")
def seasonal_r0(model: Model) -> float:
    split(model)
    return Seasonal(model).r0_at(np.zeros(1))
