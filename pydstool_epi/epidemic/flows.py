"""A model's equations as sums of gains and losses, multiplied out so that their spelling does not matter."""

from collections.abc import Collection, Container, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import sympy

# A product as a set: x**2/y is {(x, 1), (x, 2), (y, -1)}. So a divides b where a <= b, and a & b is what they share.
Factors = frozenset[tuple[sympy.Expr, int]]


@dataclass(frozen=True, eq=False)
class Flow:
    """One term of an equation. Its sign is that of its number: all other factors are taken to be positive."""

    number: sympy.Expr
    shape: sympy.Expr  # the term without its number
    constants: Factors
    variables: Factors  # the factors that hold a state

    @classmethod
    def of(cls, term: sympy.Expr, states: Container[sympy.Symbol]) -> "Flow":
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
    def factors(self) -> Factors:
        return self.constants | self.variables

    @cached_property
    def rate(self) -> Factors:
        """The rate constant: beta in beta*S*I/N, but 1/D in I/D."""
        return frozenset(factor for factor in self.constants if factor[1] > 0) or self.constants

    @property
    def coefficient(self) -> sympy.Expr:
        """All that multiplies the variables."""
        return sympy.Mul(self.number, *(base if power > 0 else 1 / base for base, power in self.constants))

    def is_share_of(self, flows: Iterable["Flow"]) -> bool:
        """Whether this is a constant multiple of a loss among these flows, with the same rate constant."""
        return any(
            loss.number < 0 and loss.variables == self.variables and loss.rate <= self.constants for loss in flows
        )

    def is_opposite_of(self, flows: Iterable["Flow"]) -> bool:
        return any(other.shape == self.shape and other.number == -self.number for other in flows)


def numerator_symbols(factors: Factors) -> set[sympy.Symbol]:
    return {symbol for base, power in factors if power > 0 for symbol in base.free_symbols}


def flows_of(rates: Mapping[sympy.Symbol, sympy.Expr]) -> dict[sympy.Symbol, list[Flow]]:
    """The gains and the losses of each state."""
    return {state: [Flow.of(term, rates) for term in _terms(state, rate)] for state, rate in rates.items()}


def _terms(state: sympy.Symbol, rate: sympy.Expr) -> list[sympy.Expr]:
    """Like terms are collected, except for plain multiples of the state: 3*I*(1 - I) - I has a gain and a loss."""
    terms = [term for part in sympy.Add.make_args(rate) for term in multiply_out(part)]
    plain, others = sympy.sift(terms, lambda term: term.as_coeff_Mul()[1] == state, binary=True)
    return [*plain, *sympy.Add.make_args(sympy.Add(*others))]


def multiply_out(expression: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """The terms of an expression. Unlike `sympy.expand`, this leaves denominators, powers and functions whole."""
    if expression.is_Add:
        expression = sympy.Add(*(term for part in expression.args for term in multiply_out(part)))
    elif expression.is_Mul:
        expression = sympy.Add(*(sympy.Mul(*factors) for factors in product(*map(multiply_out, expression.args))))
    return sympy.Add.make_args(expression)


def bearing_on(equations: Mapping[str, sympy.Expr], infected: Collection[str]) -> list[str]:
    """The infected states, and those that they depend on. The others, such as counters, can say nothing of R0."""
    found, waiting = set(infected), list(infected)
    while waiting:
        new = {symbol.name for symbol in equations[waiting.pop()].free_symbols if symbol.name in equations} - found
        found |= new
        waiting += new
    return [name for name in equations if name in found]


def separable(
    equations: Mapping[str, sympy.Expr], names: Iterable[str], infected: Iterable[str]
) -> dict[sympy.Symbol, sympy.Expr]:
    """The rates of the named states, rewritten so that each of their terms means something by itself."""
    # Each function gets only the states that its expression has, or a large model would take quadratic time.
    states, carriers = set(map(sympy.Symbol, equations)), set(map(sympy.Symbol, infected))
    rates = {sympy.Symbol(name): _apart(equations[name], equations[name].free_symbols & states) for name in names}
    return {state: without_offsets(rate, carriers) for state, rate in rates.items()}


def _apart(rate: sympy.Expr, states: set[sympy.Symbol]) -> sympy.Expr:
    """Undo a denominator that is common to a whole equation, so that gamma*I*N/N is again a flow out of I."""
    below = [part for part in sympy.Mul.make_args(rate) if part.is_Pow and part.exp.is_negative and part.has(*states)]
    if not below or len(multiply_out(rate)) == 1:  # one term keeps the spelling that it has in other equations
        return rate
    variables = sympy.Mul(*below).free_symbols.union(states)
    groups = sympy.sift(multiply_out(rate), lambda term: term.as_coeff_Mul()[1].as_independent(*variables)[0])
    return sympy.Add(*(sympy.factor(sympy.Add(*group)) for group in groups.values()))


def without_offsets(rate: sympy.Expr, carriers: set[sympy.Symbol]) -> sympy.Expr:
    """Linearise sums like 1 - exp(-beta*I), whose terms mean nothing apart."""
    infected = sorted(rate.free_symbols & carriers, key=str)
    healthy = dict.fromkeys(infected, sympy.S.Zero)

    def linearised(*terms: sympy.Expr) -> sympy.Expr:
        offset = sympy.Add(*(term for term in terms if term.xreplace(healthy) != 0))
        slope = offset
        if offset != 0 and offset.xreplace(healthy) == 0:
            slope = sympy.Add(*(state * offset.diff(state).xreplace(healthy) for state in infected))
        return sympy.Add(*terms) if slope == offset else sympy.Add(*terms, -offset, slope)

    return rate.replace(lambda part: part.is_Add and part.has(*infected), lambda part: linearised(*part.args))
