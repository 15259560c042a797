"""The periodic orbits of a model over one or two ranges, and what the reader should know of them."""

from collections.abc import Iterator, Mapping

import numpy as np
import sympy

from ..continuation.found import Findings
from ..continuation.periodic.atlas import Atlas
from ..continuation.periodic.checks import unattractive
from ..continuation.periodic.dynamics import Dynamics, dynamics_of
from ..continuation.periodic.explore import counting, explore_cycles
from ..continuation.periodic.family import Families
from ..continuation.periodic.orbit import Orbit
from ..continuation.periodic.plane import explore_curves
from ..continuation.periodic.sections import signed
from ..continuation.problem import LARGE
from ..engine.arrays import GOLDEN, Array
from ..model.errors import ModelError
from .branches import findings
from .ensemble import Ensemble, Ranges, Reproducing
from .reduction import PULL, eased
from .seasonal import Seasonal

SLOW = 0.4  # of the eigenvalues, this share is slower than the pull on a conserved total


@np.errstate(all="ignore")
def free_cycles(ensemble: Ensemble, found: Findings, max_multiple: int) -> Families:
    """`found` has the ensemble's equilibria, or their curves."""
    if found.problem.n > LARGE:
        raise ModelError(f"periodic orbits take models of up to {LARGE} states. Merge some groups or patches.")
    curves = [segment.curve for branch in found.branches for segment in branch]
    sizes = [np.hypot(curve.tests[:, curve.spectrum], curve.frequencies).ravel() for curve in curves]
    rates = np.concatenate([np.zeros(0), *sizes])
    rates = np.sort(rates[(rates > 0) & (rates < np.inf)])
    model = eased(ensemble.reduction.model, rates[int(SLOW * len(rates))] if len(rates) else 1)

    def slicer(held: int, value: float) -> tuple[Dynamics, Findings]:
        fixed, ranges = _slice(ensemble.ranges, held, value)
        along = findings(Ensemble(ensemble.model.with_parameters(fixed), ranges))
        return dynamics_of(model.with_parameters(fixed), ranges, found.problem), along

    with counting() as progress:
        dynamics = dynamics_of(model, ensemble.ranges, found.problem)
        if len(ensemble.ranges) == 1:
            return explore_cycles(dynamics, found, max_multiple, progress)
        return explore_curves(dynamics, found, slicer, max_multiple, progress)


@np.errstate(all="ignore")
def forced_cycles(seasonal: Seasonal, max_multiple: int) -> tuple[Findings, Families]:
    """The orbits, after the findings of a model that has no equilibria. Those of its mean give units and guesses."""
    ranges = seasonal.ranges

    def slicer(held: int, value: float) -> tuple[Dynamics, Findings]:
        fixed, along = _slice(ranges, held, value)
        guesses = findings(Ensemble(seasonal.mean.with_parameters(fixed), along))
        return seasonal.dynamics(along, mean.problem, fixed), guesses

    (low, high) = list(ranges.values())[-1]
    fixed, first = _slice(ranges, 1, low + GOLDEN * (high - low)) if len(ranges) == 2 else ({}, ranges)
    mean = findings(Ensemble(seasonal.mean.with_parameters(fixed), first))
    dynamics = seasonal.dynamics(ranges, mean.problem, {})
    found = Findings(dynamics.problem, [], mean.region, [], False)
    with counting() as progress:
        if len(ranges) == 2:
            return found, explore_curves(dynamics, found, slicer, max_multiple, progress)
        cycles = explore_cycles(dynamics, mean, max_multiple, progress)
    cycles.doubts += [f"In the averaged model, which gives the first guesses: {doubt}" for doubt in mean.all_doubts()]
    cycles.doubts += [] if cycles.families else ["No periodic orbit was found in the range."]
    return found, cycles


def _slice(ranges: Ranges, held: int, value: float) -> tuple[Mapping[str, float], Ranges]:
    fixed, free = list(ranges)[:: 1 - 2 * held]
    return {fixed: value}, {free: ranges[free]}


def cycle_notices(cycles: Families) -> Iterator[str]:
    if any(family.is_kinked for family in cycles.families):
        yield "Some cycles cross a kink of the equations. Their multipliers and special points may have only 4 digits."
    if isinstance(cycles, Atlas):
        (name,) = cycles.dynamics.problem.free
        yield (
            f"Cycles that touch nothing else were sought at {cycles.sampled} values of {name}. "
            "To look more closely, narrow the range."
        )
        spans = [f"from {low:.8g} to {high:.8g}" for low, high in unattractive(cycles)]
        if spans and not cycles.dynamics.anchored:
            yield (
                f"No equilibrium or cycle is stable for {name} {' and '.join(spans)}. Orbits there may go to a cycle "
                f"of more than {cycles.max_multiple} times the basic period, to a torus, to chaos or to infinity."
            )


def own_multipliers(source: Reproducing, orbit: Orbit, logs: Array, angles: Array) -> tuple[Array, Array]:
    """Logs and signed angles, without those of the terms and the state that we have added to the model."""
    reduced, period = orbit.space.problem.model, np.exp(orbit.log_period)
    pulled = sum(rate.has(sympy.Symbol(PULL)) for rate in reduced.equations.values())
    companions = len(reduced.states) - len(source.model.states)
    for log in [-reduced.parameters.get(PULL, 0) * period] * pulled + [-period] * companions:
        logs, angles = (np.delete(each, abs(logs - log).argmin()) for each in (logs, angles))
    return signed(logs, angles)
