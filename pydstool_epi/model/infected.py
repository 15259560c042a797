"""Guesses at the infected states of a model that names none, which are only offered; and at the best one to plot."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import islice, product

import sympy

from .record import Model
from .switch import Switch

_MOST_STATES, _MOST_TERMS = 200, 500
_USUAL_NAME = re.compile(r"^[EI](_\w+|\d*|[a-z])$|^i$|(?i:(?<![a-z])(infect|expos))")
_VECTOR_NAME = re.compile(r"[SEI]_?(?i:v|m|vec\w*|mos\w*)\d*|[MV]_?[eiEI]")
Term = tuple[int, frozenset[str]]  # a sign, and the states that are factors


def likely_infected(model: Model, labels: Mapping[str, str]) -> list[str]:
    """By the form of the equations, and else by the names."""
    by_contact = _by_contact(model) if len(model.states) <= _MOST_STATES else []
    return by_contact or [state for state in model.states if _USUAL_NAME.search(labels.get(state, state))]


def _by_contact(model: Model) -> list[str]:
    """The states that draw others into a new state by contact, and the stages that lead from there to them."""
    states = frozenset(model.states)

    @cache
    def terms(value: sympy.Expr) -> frozenset[Term]:
        """The terms of the expanded expression. Denominators, such as the total population, do not count."""
        if value.is_Symbol:
            return frozenset([(1, states & {value.name})])
        if value.is_Number:
            return frozenset([(-1 if value.is_negative else 1, frozenset())])
        if value.is_Add or isinstance(value, Switch):
            found = frozenset().union(*map(terms, value.args if value.is_Add else value.args[1:]))
            # A difference such as 1 - sigma, or S - sigma*S, is taken to be positive.
            return frozenset(term for term in found if term[0] > 0 or (1, term[1]) not in found)
        if value.is_Pow and not value.exp.is_negative:
            return terms(value.base)
        result: frozenset[Term] = frozenset([(1, frozenset())])
        for factor in value.args if value.is_Mul else ():
            pairs = islice(product(_sorted(result), _sorted(terms(factor))), _MOST_TERMS)
            result = frozenset((a * b, left | right) for (a, left), (b, right) in pairs)
        return result

    flows = {state: terms(equation) for state, equation in model.equations.items()}
    gains: dict[frozenset[str], set[str]] = {}
    for state in model.states:
        for sign, factors in flows[state]:
            if sign > 0:
                gains.setdefault(factors, set()).add(state)
    infectious: set[str] = set()
    entered: set[str] = set()
    for state in model.states:
        for sign, factors in flows[state]:
            if sign < 0 and state in factors and len(factors) == 2 and (targets := gains.get(factors, set()) - {state}):
                infectious |= factors - {state}
                entered |= targets
    onward = {state: gains.get(frozenset([state]), set()) for state in model.states}
    backward = {state: {other for other in model.states if state in onward[other]} for state in model.states}
    likely = infectious | (_reach(entered, onward) & _reach(infectious, backward))
    return [state for state in model.states if state in likely] if likely != states else []


def _sorted(terms: Iterable[Term]) -> list[Term]:
    return sorted(terms, key=lambda term: (len(term[1]), sorted(term[1]), term[0]))


def _reach(first: set[str], edges: Mapping[str, set[str]]) -> set[str]:
    found, stack = set(first), list(first)
    while stack:
        new = edges[stack.pop()] - found
        found |= new
        stack += new
    return found


def headline_states(model: Model) -> list[str]:
    """The states by how much a reader wants to see them: first the infected, the hosts, and those called I."""
    return sorted(model.states, key=lambda name: headline_rank(model, name), reverse=True)


def headline_rank(model: Model, name: str) -> tuple[bool, bool, bool]:
    return name in model.infected, not _VECTOR_NAME.fullmatch(name), name[0] in "Ii"
