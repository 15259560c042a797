"""The split of the infected equations into new infections and transitions.

It depends on the equations alone, so R0 has one meaning at all parameter values. The equations are multiplied out
first, so their spelling does not matter either.
"""

import textwrap
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice

import sympy

from ..model.errors import ModelError
from ..model.forcing import factors, time_of
from ..model.record import Frozen, Model
from ..model.wording import in_words
from .flows import Flow, bearing_on, flows_of, multiply_out, separable, without_offsets
from .incidence import incidence

ASK = 'List the new infections of each infected state under [new_infections], as in I = "beta*S*I".'
LENGTH, SHOWN = 300, 60  # the letters of a split in a notice, and more states than those can hold


@dataclass(frozen=True)
class Split:
    """Each infected state changes by its `new_infections` less its `transitions`, to first order in the infected."""

    infected: tuple[str, ...]
    new_infections: tuple[sympy.Expr, ...]
    transitions: tuple[sympy.Expr, ...]
    given: bool
    definitions: Frozen[sympy.Expr]

    def __str__(self) -> str:
        rows = islice(
            ((state, gain) for state, gain in zip(self.infected, self.new_infections, strict=True) if gain != 0), SHOWN
        )
        terms = "; ".join(f"{state}: {in_words(gain, self.definitions)}" for state, gain in rows)
        origin = "as given" if self.given else "inferred"
        return f"New infections for R0 ({origin}): {textwrap.shorten(terms, LENGTH)}"


def split(model: Model) -> Split:
    """The split that `[new_infections]` gives, or else the inferred one. `r0` checks it at the parameter values."""
    if not model.infected:
        raise ModelError(f'{model.name} has no R0, as it names no infected states. Add a line like infected = ["I"].')
    parts = model.equations, model.infected, model.new_infections, model.definitions
    return _split(*parts) if model.period is None else _forced_split(*parts, time_of(model))


def unlisted(model: Model) -> tuple[str, ...]:
    """The uninfected states through which infection may come back, as through R by relapse."""
    return _unlisted(model.equations, model.infected)


@lru_cache(maxsize=256)
def _unlisted(equations: Frozen[sympy.Expr], infected: tuple[str, ...]) -> tuple[str, ...]:
    nobody = dict.fromkeys(map(sympy.Symbol, infected), sympy.S.Zero)
    sources = {symbol.name for name in infected for symbol in equations[name].xreplace(nobody).free_symbols}
    return tuple(name for name in equations if name in sources and {*bearing_on(equations, [name])} & {*infected})


@lru_cache(maxsize=64)
def _forced_split(
    equations: Frozen, infected: tuple[str, ...], given: Frozen, definitions: Frozen, time: sympy.Symbol
) -> Split:
    """A seasonal factor is one rate, whatever the signs within it."""
    seasons = factors([*equations.values(), *given.values()], time, equations)
    hidden = {season: sympy.Symbol(f"season {k}") for k, season in enumerate(seasons)}
    plain = (Frozen({name: rate.xreplace(hidden) for name, rate in table.items()}) for table in (equations, given))
    found, back = _split(next(plain), infected, next(plain), definitions), {v: k for k, v in hidden.items()}
    gains, losses = (tuple(rate.xreplace(back) for rate in part) for part in (found.new_infections, found.transitions))
    return replace(found, new_infections=gains, transitions=losses)


@lru_cache(maxsize=256)
def _split(
    equations: Frozen[sympy.Expr], infected: tuple[str, ...], given: Frozen[sympy.Expr], definitions: Frozen[sympy.Expr]
) -> Split:
    carriers = [sympy.Symbol(name) for name in infected]
    carrying = set(carriers)
    rates = separable(equations, infected if given else bearing_on(equations, infected), infected)
    if given:
        gains = [without_offsets(given.get(name, sympy.S.Zero), carrying) for name in infected]
    else:
        found = incidence(flows_of(rates), carriers)
        gains = [_part(state, rates[state], found[state]) for state in carriers]
    if not any(gain.free_symbols & carrying for gain in gains):
        fault = "[new_infections] has no term" if given else "found no term of new infections"
        raise ModelError(f"R0: {fault} that grows with an infected state ({', '.join(infected)}). {ASK}")
    losses = [sympy.Add(*multiply_out(gain - rates[state])) for gain, state in zip(gains, carriers, strict=True)]
    return Split(infected, tuple(gains), tuple(losses), bool(given), definitions)


def _part(state: sympy.Symbol, rate: sympy.Expr, flows: list[Flow]) -> sympy.Expr:
    """The sum of these flows of a state, in the user's spelling where that can be kept."""
    shapes = {flow.shape for flow in flows}

    def belongs(number: sympy.Expr, shape: sympy.Expr) -> bool:
        return shape in shapes and (shape != state or number > 0)  # a plain loss is a flow of its own

    parts = []
    for whole in sympy.Add.make_args(rate):
        terms = multiply_out(whole)
        chosen = [term for term in terms if belongs(*term.as_coeff_Mul())]
        parts += [whole] if len(chosen) == len(terms) else chosen
    return sympy.Add(*parts)
