"""One strain of several, as a model of its own: without the others, or invading them.

An invader's model has the same equations, and counts only the invader as infected. Its disease-free state is then the
endemic state of the others, and its R0 is the invasion number.
"""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from math import nan

import sympy

from ..model.errors import ModelError, listing, suggest
from ..model.record import Frozen, Model, declared_name
from .critical import candidates, contact_rates
from .endemic_states import present_equilibria
from .ensemble import strain_r0
from .hosts import before_outbreak
from .reproduction import r0


def strain_named(model: Model, name: str) -> str:
    """The strain, as in "E1+I1", that has this infected state, or alone leads to it."""
    strains, state = list(strain_r0(model)), declared_name(model, name) if isinstance(name, str) else None
    if state in strains:
        return state
    if state not in model.infected:
        raise ModelError(f"strain: {name!r} is no infected state. {suggest(name, model.infected)}")
    owners = [strain for strain in strains if state in strain.split("+")]
    owners = owners or [strain for strain in strains if state not in _absent(model, [strain])]
    if len(owners) != 1:
        raise ModelError(f"strain: {state} belongs to no single strain. Name a state of one of {listing(strains)}.")
    return owners[0]


def _absent(model: Model, strains: Collection[str]) -> list[str]:
    """The infected states that stay at 0 while only these strains are there."""
    absent = [name for name in model.infected if not any(name in strain.split("+") for strain in strains)]
    idle = [name for name, value in model.parameters.items() if value == 0]
    while True:
        zeros = dict.fromkeys(map(sympy.Symbol, absent + idle), sympy.S.Zero)
        if (still := [name for name in absent if model.equations[name].xreplace(zeros) == 0]) == absent:
            return absent
        absent = still


def _without(model: Model, absent: Collection[str]) -> Model:
    zeros = dict.fromkeys(map(sympy.Symbol, absent), sympy.S.Zero)

    def kept(table: dict) -> Frozen:
        entries = {name: value for name, value in table.items() if name not in absent}
        return Frozen({k: v.xreplace(zeros) if isinstance(v, sympy.Basic) else v for k, v in entries.items()})

    # Hosts that start in an absent state would be missing from a conserved total.
    start = before_outbreak(model) if any(model.start.get(name) for name in absent) else model.start
    tables = {key: kept(getattr(model, key)) for key in ("equations", "definitions", "bounds", "new_infections")}
    states, infected = (tuple(name for name in each if name not in absent) for each in (model.states, model.infected))
    return replace(model, states=states, infected=infected, start=kept(start), partial=Frozen(), **tables)  # type: ignore[arg-type]


def alone(model: Model, strain: str) -> Model:
    """It keeps any strain that this one gives rise to, as by acquired resistance."""
    return _without(model, _absent(model, [strain]))


def own_parameter(model: Model, strain: str) -> str:
    """The parameter that moves a strain's number: the model's `transmission`, or else the only one that could be."""
    if model.transmission in candidates(single := alone(model, strain)):
        return str(model.transmission)
    names = contact_rates(single)
    others = {name for other in strain_r0(model) if other != strain for name in candidates(alone(model, other))}
    own = [name for name in names if name not in others] or names
    if len(own) != 1:
        raise ModelError(f"more than one parameter moves R0[{strain}]. Name one in its place: {listing(own)}.")
    return own[0]


def invader(model: Model, strain: str) -> Model:
    """Its `start` is the stable endemic state of the others. Of several, that is the one with the most infection."""
    if not (others := [other for other in strain_r0(model) if other != strain]):
        raise ModelError(f"{model.name} has one strain, so there is nothing to invade. Take its plain threshold.")
    if not {*strain.split("+")} <= {*(absent := _absent(model, others))}:
        raise ModelError(f"the other strains give rise to {strain}, so it is never absent from their endemic state.")
    rest = _without(model, absent)
    stable = (each.state.tolist() for each in present_equilibria(rest) if not each.unstable)
    states = [dict(zip(rest.states, state, strict=True)) for state in stable]
    resident = max(states, key=lambda state: sum(state[name] for name in rest.infected), default=None)
    if resident is None or not any(resident[name] for name in rest.infected):
        raise ModelError(
            f"without {strain} there is no stable endemic state to invade, at these parameter values. "
            f"Raise the transmission of {listing(others)}, or take the threshold without invading."
        )
    gains = Frozen({name: gain for name, gain in model.new_infections.items() if name in absent})
    return replace(model, infected=tuple(absent), start=Frozen(resident), new_infections=gains)


def invasion_numbers(model: Model) -> dict[str, float]:
    numbers = dict.fromkeys(strain_r0(model), nan)
    for strain in numbers:
        with suppress(ModelError):
            numbers[strain] = r0(invader(model, strain))
    return numbers
