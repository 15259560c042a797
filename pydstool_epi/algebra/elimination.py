"""Taking a system of polynomial equations apart, into cases that each have two unknowns at most.

An unknown in which an equation is linear is solved for. Wherever that would divide by something that may be 0, or an
equation has factors, the problem splits into cases that exclude each other. So no solution is lost, and none is found
twice. This is Seidenberg's elimination, as in Wang (2001), Elimination Methods, section 2.3.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from math import prod

from .domain import Box, Interval, doubtful_factors, plain_sign, plain_sign_of
from .effort import Undecided
from .polynomials import Polynomial, Ratio, cleared, coefficients, distinct, times, unknowns_of

MOST_SHEARS = 2


@dataclass(frozen=True, eq=False)
class Case:
    """The points of the box at which the equations hold, no `nonzero` vanishes, and each value is in its interval."""

    box: Box
    free: tuple[int, ...]  # the unknowns that are left
    equations: list[Polynomial]
    nonzero: list[Polynomial]  # irreducible
    solved: tuple[tuple[int, Ratio], ...] = ()  # each in terms of the later ones and the free ones
    unchecked: int = 0  # how many of the last equations may still have factors
    shears: int = 0

    def given(self, equation: Polynomial) -> "Case":
        return replace(self, equations=[*self.equations, equation], unchecked=self.unchecked + 1)

    def unless(self, *polynomials: Polynomial) -> "Case":
        """They must not be the zero polynomial."""
        return replace(self, nonzero=distinct([*self.nonzero, *doubtful_factors(polynomials, self.box)]))

    def without(self, equation: Polynomial) -> "Case":
        return replace(self, equations=[each for each in self.equations if each is not equation])

    def values(self) -> dict[int, Ratio]:
        """Of the solved unknowns, in terms of the free ones."""
        values: dict[int, Ratio] = {}
        for unknown, value in reversed(self.solved):
            for other, known in values.items():
                value = value.where(other, known)
            values[unknown] = value
        return values


def decompose(cases: Iterable[Case], states: int) -> list[Case]:
    """Cases of two free unknowns at most, with irreducible equations. The first `states` unknowns go first."""
    pending, done = list(cases), list[Case]()
    while pending:
        case = pending.pop()
        if case.unchecked:
            pending += factored(case)
        elif (linear := _linear(case, states)) and len(case.free) == 3:
            done += _simplest(decompose(reduced(case, *choice), states) for choice in linear)
        elif linear:
            pending += reduced(case, *linear[0])
        elif len(case.free) <= 2:
            done.append(case)
        elif shared := best_shared(case):
            pending += reduced(case, *shared)
        else:
            pending.append(_sheared(case))
    return done


def _simplest(outcomes: Iterable[list[Case]]) -> list[Case]:
    """The last choices decide the degrees of the curves, and so most of the cost. Best is to be left with no curve."""

    def weight(cases: list[Case]) -> int:
        curves = (case.equations[0] for case in cases if len(case.free) == 2 and len(case.equations) == 1)
        return sum(prod(max(int(degree), 1) for degree in curve.degrees()) for curve in curves)

    tried = []
    for cases in outcomes:
        if not weight(cases):
            return cases
        tried.append(cases)
    return min(tried, key=weight)


def factored(case: Case) -> Iterator[Case]:
    """One case for each factor of the last equation."""
    *others, equation = case.equations
    case = replace(case, equations=others, unchecked=case.unchecked - 1)
    parts = [part for part in doubtful_factors([equation], case.box) if part not in case.nonzero] if equation else []
    if not equation or any(part in others[: len(others) - case.unchecked] for part in parts):
        yield case
        return
    parts.sort(key=len)
    for k, part in enumerate(parts):
        yield replace(case, equations=[part, *others], nonzero=[*case.nonzero, *parts[:k]])


def _linear(case: Case, states: int) -> list[tuple[Polynomial, int]]:
    """Each equation with each unknown that it is linear in. The first promise the fewest cases and the least growth."""
    degrees = [equation.degrees() for equation in case.equations]

    def demerit(pair: tuple[int, int]) -> tuple[int, ...]:
        equation, unknown = case.equations[pair[0]], pair[1]
        pivot = equation.derivative(unknown)
        is_state, bilinear = unknown < states, any(pivot.degrees()[:states])
        splits = not (plain_sign(pivot, case.box) or plain_sign(equation.subs({unknown: 0}), case.box))
        return (
            not is_state,
            bilinear,
            is_state and degrees[pair[0]][states] > 0,
            splits,
            growth(case, equation, unknown),
        )

    pairs = [(k, unknown) for k, own in enumerate(degrees) for unknown in case.free if own[unknown] == 1]
    return [(case.equations[k], unknown) for k, unknown in sorted(pairs, key=demerit)]


def growth(case: Case, equation: Polynomial, unknown: int) -> int:
    """Roughly the terms of the other equations that have an unknown, once this one has been solved for it."""
    others = ((other, int(other.degrees()[unknown])) for other in case.equations if other is not equation)
    return sum(len(other) * len(equation) ** degree for other, degree in others if degree)


def best_shared(case: Case) -> tuple[Polynomial, int] | None:
    """An unknown that several equations have, and the one of those that has it to the lowest power."""
    choices = []
    for unknown in case.free:
        having = sorted(
            (e for e in case.equations if e.degrees()[unknown]), key=lambda e: (e.degrees()[unknown], len(e))
        )
        if len(having) > 1:
            choices.append((having[0].degrees()[unknown], having[1].degrees()[unknown], unknown, having[0]))
    return min(choices)[:1:-1] if choices else None


def reduced(case: Case, equation: Polynomial, unknown: int) -> Iterator[Case]:
    """Divide the other equations by this one, where its leading coefficient is not 0; and the case where it is."""
    *lower, pivot = coefficients(equation, unknown)
    rest, degree, power = case.without(equation), len(lower), equation.context().gen(unknown)
    if any(factor not in case.nonzero for factor in doubtful_factors([pivot], case.box)):
        yield rest.given(pivot).given(equation - pivot * power**degree)
    rest = rest.unless(pivot)
    kept = [each for each in rest.equations if each.degrees()[unknown] < degree]
    changed = [_remainder(each, equation, unknown) for each in rest.equations if each.degrees()[unknown] >= degree]
    if degree > 1:
        yield replace(rest, equations=[equation, *kept, *changed], unchecked=len(changed))
        return
    value, free = Ratio.of(-lower[0], pivot), tuple(k for k in case.free if k != unknown)
    nonzero = [cleared(each, unknown, value.top, value.bottom) for each in rest.nonzero]
    if all(nonzero) and not any(_is_never_positive(margin, case.box) for margin in case.box[unknown].margins(value)):
        solved = (*case.solved, (unknown, value))
        yield Case(case.box, free, kept + changed, [], solved, len(changed), case.shears).unless(*nonzero)


def _is_never_positive(ratio: Ratio, box: Box) -> bool:
    return not ratio or plain_sign_of(ratio, box) < 0


def _remainder(dividend: Polynomial, divisor: Polynomial, unknown: int) -> Polynomial:
    """The pseudo-remainder: that of the dividend times a power of the divisor's leading coefficient."""
    *lower, pivot = coefficients(divisor, unknown)
    while (gap := dividend.degrees()[unknown] - len(lower)) >= 0:
        leading = coefficients(dividend, unknown)[-1] * divisor.context().gen(unknown) ** gap
        dividend = times(dividend, pivot) - times(leading, divisor)
    return dividend


def _sheared(case: Case) -> Case:
    """Where no two equations share an unknown, the sum of two unknowns takes the place of one."""
    ring, having = case.equations[0].context(), [unknowns_of(equation) for equation in case.equations]
    new = ring.nvars() - 1 - case.shears
    if len(having) < len(case.free) - 1 or len(having) < 2:
        raise Undecided("its equilibria may not be isolated")
    if case.shears == MOST_SHEARS or new in (*case.free, *dict(case.solved)):
        raise Undecided("its equations do not come down to a plane curve")
    one, other = having[0][0], having[1][0]
    positive = all(low is not None and low >= 0 for low, _ in (case.box[one], case.box[other]))
    box = (*case.box[:new], case.box[new] if positive else Interval(None, None), *case.box[new + 1 :])
    case = replace(case, box=box, free=(*case.free, new), shears=case.shears + 1)
    total = ring.gen(new) - ring.gen(one) - (2 + case.shears) * ring.gen(other)
    return next(reduced(replace(case, equations=[total, *case.equations]), total, one))
