"""The split of the infected equations into new infections and transitions.

It depends on the equations alone, so R0 has one meaning at all parameter values. The equations are multiplied out
first, so their spelling does not matter either.
"""

import textwrap
from collections.abc import Container, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product

import sympy

from ..model.errors import ModelError
from ..model.model import Frozen, Model

ASK = 'List the new infections of each infected state under [new_infections], as in I = "beta*S*I".'


@dataclass(frozen=True)
class Split:
    """Each infected state changes by its `new_infections` less its `transitions`, to first order in the infected."""

    infected: tuple[str, ...]
    new_infections: tuple[sympy.Expr, ...]
    transitions: tuple[sympy.Expr, ...]
    given: bool
    definitions: Frozen[sympy.Expr]

    def __str__(self) -> str:
        names = {value: sympy.Symbol(name) for name, value in self.definitions.items() if not value.is_Atom}
        rows = zip(self.infected, self.new_infections, strict=True)
        terms = "; ".join(f"{state}: {gain.xreplace(names)}" for state, gain in rows if gain != 0)
        origin = "as given" if self.given else "inferred"
        return f"New infections for R0 ({origin}): {textwrap.shorten(terms, 300)}"


def split(model: Model) -> Split:
    """The split that `[new_infections]` gives, or else the inferred one. `r0` checks it at the parameter values."""
    if not model.infected:
        raise ModelError(f'{model.name} has no R0, as it names no infected states. Add a line like infected = ["I"].')
    return _split(model.equations, model.infected, model.new_infections, model.definitions)


def _multiply_out(expression: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """The terms of an expression. Unlike `sympy.expand`, this leaves denominators, powers and functions whole."""
    if expression.is_Add:
        expression = sympy.Add(*(term for part in expression.args for term in _multiply_out(part)))
    elif expression.is_Mul:
        expression = sympy.Add(*(sympy.Mul(*factors) for factors in product(*map(_multiply_out, expression.args))))
    return sympy.Add.make_args(expression)


@lru_cache(maxsize=256)
def _split(
    equations: Frozen[sympy.Expr], infected: tuple[str, ...], given: Frozen[sympy.Expr], definitions: Frozen[sympy.Expr]
) -> Split:
    carriers = [sympy.Symbol(name) for name in infected]
    states = [sympy.Symbol(name) for name in equations]
    rates = {state: equations[state.name] for state in (carriers if given else states)}
    # Each function gets only the states that its expression has, or a large model would take quadratic time.
    every, carrying = set(states), set(carriers)
    rates = {state: _apart(rate, _among(rate, every)) for state, rate in rates.items()}
    rates = {state: _without_offsets(rate, _among(rate, carrying)) for state, rate in rates.items()}
    if given:
        gains = [given.get(name, sympy.S.Zero) for name in infected]
        gains = [_without_offsets(gain, _among(gain, carrying)) for gain in gains]
    else:
        found = _Inference(rates, carriers).new_infections()
        gains = [_part(rates[state], found[state]) for state in carriers]
    if not any(_among(gain, carrying) for gain in gains):
        fault = "[new_infections] has no term" if given else "found no term of new infections"
        raise ModelError(f"R0: {fault} that is proportional to an infected state ({', '.join(infected)}). {ASK}")
    losses = [sympy.Add(*_multiply_out(gain - rates[state])) for gain, state in zip(gains, carriers, strict=True)]
    return Split(infected, tuple(gains), tuple(losses), bool(given), definitions)


def _among(expression: sympy.Expr, symbols: set[sympy.Symbol]) -> list[sympy.Symbol]:
    return sorted(expression.free_symbols & symbols, key=str)


def _apart(rate: sympy.Expr, states: list[sympy.Symbol]) -> sympy.Expr:
    """Undo a denominator that is common to a whole equation, so that gamma*I*N/N is again a flow out of I."""
    below = [part for part in sympy.Mul.make_args(rate) if part.is_Pow and part.exp.is_negative and part.has(*states)]
    if not below:
        return rate
    variables = sympy.Mul(*below).free_symbols.union(states)
    groups = sympy.sift(_multiply_out(rate), lambda term: term.as_coeff_Mul()[1].as_independent(*variables)[0])
    return sympy.Add(*(sympy.factor(sympy.Add(*group)) for group in groups.values()))


def _without_offsets(rate: sympy.Expr, infected: list[sympy.Symbol]) -> sympy.Expr:
    """Linearise sums like 1 - exp(-beta*I), whose terms mean nothing apart."""
    healthy = dict.fromkeys(infected, sympy.S.Zero)

    def linearised(*terms: sympy.Expr) -> sympy.Expr:
        offset = sympy.Add(*(term for term in terms if term.xreplace(healthy) != 0))
        slope = offset
        if offset != 0 and offset.xreplace(healthy) == 0:
            slope = sympy.Add(*(state * offset.diff(state).xreplace(healthy) for state in infected))
        return sympy.Add(*terms) if slope == offset else sympy.Add(*terms, -offset, slope)

    return rate.replace(lambda part: part.is_Add and part.has(*infected), lambda part: linearised(*part.args))


def _part(rate: sympy.Expr, shapes: set[sympy.Expr]) -> sympy.Expr:
    """The terms of `rate` that have these shapes, in the user's spelling where that can be kept."""
    parts = []
    for whole in sympy.Add.make_args(rate):
        terms = _multiply_out(whole)
        chosen = [term for term in terms if term.as_coeff_Mul()[1] in shapes]
        parts += [whole] if len(chosen) == len(terms) else chosen
    return sympy.Add(*parts)


# A product as a set: x**2/y is {(x, 1), (x, 2), (y, -1)}. So a divides b where a <= b, and a & b is what they share.
_Factors = frozenset[tuple[sympy.Expr, int]]


@dataclass(frozen=True, eq=False)
class _Term:
    """One term of an equation. Its sign is that of its number: all other factors are taken to be positive."""

    number: sympy.Expr
    shape: sympy.Expr  # the term without its number
    constants: _Factors
    variables: _Factors  # the factors that hold a state

    @classmethod
    def of(cls, term: sympy.Expr, states: Container[sympy.Symbol]) -> "_Term":
        number, shape = term.as_coeff_Mul()
        factors: set[tuple[sympy.Expr, int]] = set()
        for factor in sympy.Mul.make_args(shape):
            base, power = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
            factors.update((base, k) for k in range(min(power, 0), max(power, 0) + 1) if k and base != 1)
        variables = frozenset(
            factor for factor in factors if any(symbol in states for symbol in factor[0].free_symbols)
        )
        return cls(number, shape, frozenset(factors - variables), variables)

    @cached_property
    def factors(self) -> _Factors:
        return self.constants | self.variables

    @cached_property
    def rate(self) -> _Factors:
        """The rate constant: beta in beta*S*I/N, but 1/D in I/D."""
        return frozenset(factor for factor in self.constants if factor[1] > 0) or self.constants

    def is_share_of(self, terms: Iterable["_Term"]) -> bool:
        """Whether this term is a constant multiple of a loss among these terms, with the same rate constant."""
        return any(
            loss.number < 0 and loss.variables == self.variables and loss.rate <= self.constants for loss in terms
        )


class _Inference:
    """Moves new infections out of the infected equations, until only transitions are left."""

    def __init__(self, rates: dict[sympy.Symbol, sympy.Expr], infected: list[sympy.Symbol]) -> None:
        terms = {state: [_Term.of(term, rates) for term in _multiply_out(rate)] for state, rate in rates.items()}
        self.left = {state: terms.pop(state) for state in infected}
        self.uninfected = [term for row in terms.values() for term in row]
        self.found: dict[sympy.Symbol, set[sympy.Expr]] = {state: set() for state in infected}

    def new_infections(self) -> dict[sympy.Symbol, set[sympy.Expr]]:
        # Repeated, because -q*beta*S*I looks like an outflow until it has gone with beta*S*I.
        while contacts := [(state, core) for state, gain in self.gains() for core in self.contact(state, gain)]:
            self.move(contacts)
        self.move([(state, gain.factors) for state, gain in self.gains() if self.is_birth(state, gain)])
        return self.found

    def move(self, cores: list[tuple[sympy.Symbol, _Factors]]) -> None:
        """Count every multiple of each core as new infections: -sigma*beta*V*I goes with beta*V*I."""
        for state, core in dict.fromkeys(cores):
            bare = len(core) == 1 and next(iter(core))[0] in self.left  # every term is a multiple of I
            taken = [term for term in self.left[state] if (core == term.factors if bare else core <= term.factors)]
            self.found[state].update(term.shape for term in taken)
            self.left[state] = [term for term in self.left[state] if term not in taken]

    def gains(self) -> list[tuple[sympy.Symbol, _Term]]:
        """The inflows that are of first order in the infected."""
        inflows = [(state, term) for state, row in self.left.items() for term in row if term.number > 0]
        return [(state, term) for state, term in inflows if len(self.carrier(term)) == 1]

    def carrier(self, term: _Term) -> _Factors:
        """The factors by which a term grows with the infected: I, or else a function such as min(I, I0)."""
        above = [(base, power) for base, power in term.variables if power > 0 and base.free_symbols & self.left.keys()]
        return frozenset([factor for factor in above if factor[0].is_Symbol] or above)

    def source(self, term: _Term) -> list[_Term]:
        """The terms in the equation of the infected state that causes this one."""
        ((base, _),) = self.carrier(term)
        return [other for state in base.free_symbols for other in self.left.get(state, ())]

    def contact(self, state: sympy.Symbol, gain: _Term) -> list[_Factors]:
        """The cores of the incidence that a gain is part of, or none if it needs no susceptibles."""
        carrier, source = self.carrier(gain), self.source(gain)
        linear = gain.variables == carrier and next(iter(carrier))[0].is_Symbol
        # Susceptibles without a state of their own show as depletion: the -I in beta*(K - I)*I.
        depletion = [
            loss
            for loss in self.left[state]
            if loss.number < 0
            and carrier <= loss.variables
            and any(power > 0 and base.is_Symbol for base, power in loss.variables - carrier)
            and loss.rate <= gain.constants
            and (linear or loss.rate)
        ]
        if linear:
            moved = any(loss.shape == gain.shape and loss.number == -gain.number for loss in source)
            if moved or not depletion:
                return []
        elif gain.is_share_of(source) and not gain.is_share_of(self.uninfected):
            return []
        cores = (core for loss in depletion for core in (loss.factors, loss.factors & gain.factors))
        return [gain.factors, *(core for core in cores if core != carrier or not linear)]  # I alone is recovery too

    def is_birth(self, state: sympy.Symbol, gain: _Term) -> bool:
        """Whether a gain that needs no contact makes new hosts infected, as vertical transmission does."""
        exchange = any(
            loss.number == -gain.number and loss.constants == gain.constants and loss.variables == {(state, 1)}
            for loss in self.left[state]
        )  # as in d*(I2 - I1)
        if exchange or gain.is_share_of(self.source(gain)):
            return False
        # A state that no contact leads to holds a later stage, or pathogen that the infected shed.
        return bool(self.found[state]) or not any(self.found.values()) or gain.is_share_of(self.uninfected)
