"""The population of `[start]` before the outbreak: its infected hosts go back to the susceptibles they came from."""

from collections.abc import Mapping
from fractions import Fraction

import sympy

from ..model.record import Model
from .flows import Factors, Flow, bearing_on, flows_of, numerator_symbols, separable

DIGITS = 12  # rates that agree this far are equal, as p*k + (1 - p)*k and k are

Flows = Mapping[sympy.Symbol, list[Flow]]


def before_outbreak(model: Model) -> dict[str, float]:
    """The uninfected states. Pathogen, which has no susceptibles to go back to, is dropped."""
    # Added as the decimals that were typed, so that 0.7 and 0.1 give a formula with 0.8.
    start = {name: Fraction(repr(float(model.start.get(name, 0)))) for name in model.states}
    healthy = {name: value for name, value in start.items() if name not in model.infected}
    if cases := [name for name in model.infected if start[name]]:
        flows = flows_of(separable(model.equations, bearing_on(model.equations, model.infected), model.infected))
        for name in cases:
            if origins := _origins(model, flows, sympy.Symbol(name)):
                healthy[max(sorted(origins), key=start.__getitem__)] += start[name]
    return {name: float(value) for name, value in healthy.items()}


def _origins(model: Model, flows: Flows, state: sympy.Symbol) -> set[str]:
    """The nearest uninfected states from which hosts flow into this one, directly or through earlier stages."""
    seen, latest = {state}, {state}
    while latest:
        latest = {donor for stage in latest for donor in _donors(model, flows, stage)} - seen
        if origins := {donor.name for donor in latest} - set(model.infected):
            return origins
        seen |= latest
    return set()


def _donors(model: Model, flows: Flows, state: sympy.Symbol) -> set[sympy.Symbol]:
    """The states that lose what this one gains."""

    def gives(donor: sympy.Symbol, gain: Flow) -> bool:
        if donor.name not in model.infected:
            met = numerator_symbols(gain.variables) & flows.keys()
            return any(loss.number < 0 and met <= numerator_symbols(loss.variables) for loss in flows[donor])
        # A burst of virions is a multiple of the cells that die, but there are more of them.
        gained, lost = (_coefficient(model, flows[each], gain.variables) for each in (state, donor))
        return gain.is_share_of(flows[donor]) and gained <= -lost

    return {
        donor
        for gain in flows[state]
        for donor in numerator_symbols(gain.variables)
        if gain.number > 0 and donor in flows and donor != state and gives(donor, gain)
    }


def _coefficient(model: Model, flows: list[Flow], variables: Factors) -> float:
    """The constant that multiplies these variables in an equation, at the present values, to `DIGITS` digits."""
    constant = sympy.Add(*(flow.coefficient for flow in flows if flow.variables == variables))
    values = {symbol: sympy.Float(model.parameters[symbol.name]) for symbol in constant.free_symbols}
    return float(f"{complex(constant.xreplace(values)).real:.{DIGITS}g}")
