"""Elimination down to one equation in one unknown, with the parameters as symbols.

The result holds for generic parameters: a case that needs an equation between them is left out.
"""

from collections.abc import Iterator
from dataclasses import replace

from .domain import POSITIVE, plain_sign
from .effort import TooLarge, Undecided
from .elimination import Case, best_shared, factored, growth, reduced
from .faces import on_face
from .polynomials import Polynomial, Ratio, coefficients, unknowns_of

MOST_TERMS = 25_000  # with many symbols, the time to factor is erratic, and such a polynomial is of no use on a page


def in_one_unknown(first: Case, kept: int, parameters: range, last: Polynomial | None) -> Iterator[Case]:
    """Cases whose first equation is irreducible, and in the `kept` unknown alone.

    The other unknowns are solved for. Or one is left, as the only positive root of a second, quadratic equation.
    One of the equations may be put off to the `last`, as authors put off the definition of the force of infection.
    """
    free, equations = tuple(k for k in first.free if k not in (kept, *parameters)), first.without(last).equations
    pending = [(replace(first, free=free, equations=equations, unchecked=len(equations)), last)]
    while pending:
        case, last = pending.pop()
        if any(len(equation) > MOST_TERMS for equation in case.equations):
            raise TooLarge
        if case.unchecked:
            pending += [(part, last) for part in factored(case)]
        elif _is_special(case, kept):
            continue
        elif choice := _linear(case) or (not last and best_shared(case)):
            pending += [(part, last) for part in reduced(case, *choice)]
        elif last:
            pending.append((case.given(on_face(Ratio.of(last), dict(case.solved)).top), None))
        elif len(case.equations) == len(case.free) + 1 and (not case.free or _has_one_root(case)):
            yield replace(case, equations=sorted(case.equations, key=lambda e: [e.degrees()[k] for k in case.free]))
        else:
            raise Undecided("no one unknown tells its endemic states apart")


def _has_one_root(case: Case) -> bool:
    terms = max((coefficients(equation, case.free[0]) for equation in case.equations), key=len)
    quadratic = len(case.free) == 1 and len(terms) == 3 and case.box[case.free[0]] == POSITIVE
    return quadratic and plain_sign(terms[0], case.box) * plain_sign(terms[2], case.box) < 0


def _is_special(case: Case, kept: int) -> bool:
    """Two irreducible equations in one unknown have a common root only for special parameters."""
    settled = [equation for equation in case.equations if set(unknowns_of(equation)).isdisjoint(case.free)]
    return len(settled) > 1 or any(not equation.degrees()[kept] for equation in settled)


def _linear(case: Case) -> tuple[Polynomial, int] | None:
    """Best is a value that is plainly positive, as is a state's inflow over its rate of outflow."""

    def demerit(pair: tuple[Polynomial, int]) -> tuple[int, ...]:
        equation, unknown = pair
        pivot, rest = (
            plain_sign(part, case.box) for part in (equation.derivative(unknown), equation.subs({unknown: 0}))
        )
        coupled = any(equation.derivative(unknown).degrees()[k] for k in case.free)
        return (
            pivot * rest >= 0,
            coupled,
            not pivot,
            len(equation.derivative(unknown)) == 1,
            growth(case, equation, unknown),
        )

    pairs = [(equation, k) for equation in case.equations for k in case.free if equation.degrees()[k] == 1]
    return min(pairs, key=demerit, default=None)
