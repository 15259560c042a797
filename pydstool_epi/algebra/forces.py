"""The forces of infection, and any other rates per head that leave the equations linear once they are known.

They are looked for among the terms that drain a state. A poor choice would cost time, and never a solution: a force is
one more unknown, with its definition as one more equation.
"""

from collections.abc import Iterator
from functools import reduce
from operator import add

from .domain import plain_sign
from .effort import Undecided
from .faces import Face, on_face
from .polynomials import Polynomial, Ratio
from .system import MOST_FORCES, System


class TooManyForces(Undecided):
    def __init__(self) -> None:
        super().__init__(f"it has more than {MOST_FORCES} forces of infection")


def with_forces(system: System, face: Face) -> tuple[list[Ratio], dict[int, Ratio]]:
    """The rates on a face, with unknowns in place of the forces; and each one's definition, which is positive."""
    terms = [[on_face(term, face) for term in own] for own in system.terms]
    room, forces = range(system.width + len(system.roots), system.ring.nvars()), dict[int, Ratio]()
    while found := list(_drains(system, terms)):
        if len(forces) == MOST_FORCES:
            raise TooManyForces
        unknown = room[len(forces)]
        force = forces[unknown] = _shared(system, min(found, key=len), terms)
        terms = [[part for term in own for part in _split(system, term, force, unknown)] for own in terms]
    return [reduce(add, own, Ratio.number(system.ring, 0)) for own in terms], forces


def _shared(system: System, force: Ratio, terms: list[list[Ratio]]) -> Ratio:
    """Without the parameters that only some of its uses have, as beta*I is for sigma*beta*I."""

    def uses(force: Ratio) -> int:
        """How often it multiplies a state."""
        multiples = (_multiple(term, force) for own in terms for term in own)
        return sum(any(powers[: system.n]) for multiple in multiples for powers in multiple.monoms())

    for k in range(system.n, system.width):
        if not force.top.subs({k: 0}):
            force = max(force, Ratio(force.top / system.ring.gen(k), force.bottom), key=uses)
    return force


def _drains(system: System, terms: list[list[Ratio]]) -> Iterator[Ratio]:
    """The rates per head at which states are left, where these depend on states."""
    n, ring = system.n, system.ring
    for state, own in enumerate(terms):
        for term in own:
            least = 1 if any(term.bottom.degrees()[:n]) else 2
            losses = {
                powers: -c for powers, c in term.top.terms() if c < 0 and powers[state] and sum(powers[:n]) >= least
            }
            if losses and plain_sign(term.bottom, system.box) > 0:
                top = (ring.from_dict(losses) / ring.gen(state)).primitive()[1]
                force = Ratio(top, term.bottom.primitive()[1])
                if plain_sign(top, system.box) > 0 and _multiple(term, force):
                    yield force


def _split(system: System, term: Ratio, force: Ratio, unknown: int) -> list[Ratio]:
    if not (multiple := _multiple(term, force)):
        return [term]
    named = Ratio.of(multiple * system.ring.gen(unknown), system.ring.constant(term.bottom.content()))
    return [named, Ratio.of(term.top - multiple * force.top, term.bottom)]


def _multiple(term: Ratio, force: Ratio) -> Polynomial:
    """What multiplies the force in a term with its denominator: those monomials whose whole product the term has."""
    ring, (powers, first) = term.top.context(), next(iter(force.top.terms()))
    multiple, left = ring.constant(0), term.top
    if term.bottom.primitive()[1] == force.bottom:
        for own, coefficient in term.top.terms():
            quotient = tuple(a - b for a, b in zip(own, powers, strict=True))
            if min(quotient) >= 0 and coefficient % first == 0:
                monomial = ring.from_dict({quotient: coefficient // first})
                if len(rest := left - monomial * force.top) == len(left) - len(force.top):
                    multiple, left = multiple + monomial, rest
    return multiple
