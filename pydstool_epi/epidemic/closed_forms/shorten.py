"""Short ways to write a formula, as an author would find them: by factors, and by sums such as mu + gamma."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import combinations

import sympy

from ...algebra.effort import Undecided
from ...algebra.polynomials import Polynomial, Ratio, coefficients, factorisation, unknowns_of
from .fractions import Fractions

SMALL = 150  # terms of a fraction that is worth multiplying out in passing
LONGER = 1.25  # a factored form is preferred even if it is so much longer
MOST_SEARCHED = 200  # terms of a polynomial for which every symbol is tried as the one to collect by


@lru_cache(maxsize=30_000)
def nodes(formula: sympy.Basic) -> int:
    return 1 + sum(map(nodes, formula.args))


@lru_cache(maxsize=4096)
def factored(formula: sympy.Expr) -> sympy.Expr | None:
    """None if it is too large."""
    with suppress(Undecided):
        fractions = Fractions.of([formula], {}, SMALL)
        return short(fractions.ratio(formula), fractions.generators)
    return None


def tidy(formula: sympy.Expr) -> sympy.Expr:
    """The factored form, unless that is longer."""
    other = None if formula.is_Atom else factored(formula)
    return other if other is not None and nodes(other) <= LONGER * nodes(formula) else formula


def short(ratio: Ratio, generators: Sequence[sympy.Expr], units: Sequence[Polynomial] = ()) -> sympy.Expr:
    """As a product of irreducible factors. The `units` are sums that may belong together."""
    if not ratio:
        return sympy.S.Zero
    (above, top), (below, bottom) = factorisation(ratio.top), factorisation(ratio.bottom)
    powers = (_regrouped(part, generators, units) ** power for part, power in (*top, *((p, -k) for p, k in bottom)))
    return product([sympy.Rational(int(above), int(below)), *powers])


def product(factors: Iterable[sympy.Expr]) -> sympy.Expr:
    """sympy would multiply a number into a single sum."""
    number, rest = sympy.S.One, list[sympy.Expr]()
    for coefficient, other in (sympy.sympify(factor).as_coeff_Mul() for factor in factors):
        number, rest = number * coefficient, [*rest, other]
    whole = sympy.Mul(*rest)
    return sympy.Mul(number, whole, evaluate=False) if whole.is_Add and abs(number) not in (0, 1) else number * whole


def sums_in(formulas: Iterable[sympy.Expr], fractions: Fractions) -> list[Polynomial]:
    """Their short sums of generators, which may serve as units."""
    sums = {part for formula in formulas for part in formula.atoms(sympy.Add) if len(part.args) <= 5}
    known, units = set(fractions.generators), []
    for part in sympy.ordered(part for part in sums if part.free_symbols <= known and part.is_polynomial()):
        with suppress(Undecided):
            units += [ratio.top] if (ratio := fractions.ratio(part)).bottom == 1 else []
    return units


def _regrouped(polynomial: Polynomial, generators: Sequence[sympy.Expr], units: Sequence[Polynomial]) -> sympy.Expr:
    """A unit takes the place of a generator that is a term of it, for as long as that leaves fewer terms."""
    ring, meanings, pending = polynomial.context(), list(generators), [(unit, unit) for unit in units]
    forms, changed = [(polynomial, generators)], set[int]()

    def changes() -> Iterator[tuple[Polynomial, int, Polynomial, list[Polynomial]]]:
        present = set(unknowns_of(polynomial))
        for unit, original in pending:
            for k in present.intersection(unknowns_of(unit)) - changed:
                if unit.derivative(k) in (1, -1):
                    images = list(ring.gens())
                    images[k] = (images[k] - unit.subs({k: 0})) * unit.derivative(k)
                    # A sum of positive terms is to be seen as one.
                    if _is_mixed(polynomial) or not _is_mixed(polynomial.compose(*images)):
                        yield polynomial.compose(*images), k, original, images

    while (best := min(changes(), key=lambda change: len(change[0]), default=None)) and len(best[0]) < len(polynomial):
        polynomial, k, original, images = best
        meanings[k], changed = _expanded(original, generators), changed | {k}
        pending = [(unit.compose(*images), each) for unit, each in pending]
        forms.append((polynomial, list(meanings)))
    searched = [form for form in forms if len(form[0]) <= MOST_SEARCHED // 4] or forms[-1:]
    found = min((_collected(*form) for form in reversed(searched)), key=nodes)
    # Units may cancel among each other.
    return found.replace(lambda part: part.is_Add, lambda part: min(part, tidy(part), key=nodes)) if changed else found


def _is_mixed(polynomial: Polynomial) -> bool:
    return len({coefficient > 0 for coefficient in polynomial.coeffs()}) > 1


def _expanded(polynomial: Polynomial, generators: Sequence[sympy.Expr]) -> sympy.Expr:
    def term(powers: tuple[int, ...], number: int) -> sympy.Expr:
        return product([int(number), *(generators[k] ** int(power) for k, power in enumerate(powers) if power)])

    return sympy.Add(*(term(*each) for each in polynomial.terms()))


def _collected(polynomial: Polynomial, generators: Sequence[sympy.Expr]) -> sympy.Expr:
    """An irreducible one, by the powers of the generator that leaves the shortest factors, and so on within those."""
    if len(polynomial) < 3 or polynomial.total_degree() < 2:
        return _expanded(polynomial, generators)
    choices = unknowns_of(polynomial)
    if len(polynomial) > MOST_SEARCHED:
        choices = [min(choices, key=lambda k: abs(2 * len(polynomial.derivative(k)) - len(polynomial)))]
    options = [
        (k, [(power, *factorisation(part)) for power, part in enumerate(coefficients(polynomial, k)) if part])
        for k in choices
    ]
    k, best = min(options, key=lambda option: sum(_size(part) for *_, parts in option[1] for part, _ in parts))
    terms = [
        product([int(number), generators[k] ** power, *(_collected(part, generators) ** m for part, m in parts)])
        for power, number, parts in best
    ]
    terms = [part for term in terms for part in sympy.Add.make_args(term)]
    while pair := next(_mergers(terms), None):
        terms = [pair[2], *(term for term in terms if term not in pair[:2])]
    return sympy.Add(*terms)


def _size(polynomial: Polynomial) -> int:
    return sum(max(sum(map(bool, powers)), 1) for powers in polynomial.monoms())


def _mergers(terms: list[sympy.Expr]) -> Iterator[tuple[sympy.Expr, sympy.Expr, sympy.Expr]]:
    """Pairs of terms that are shorter as one product, with that product."""
    for one, other in combinations(terms, 2):
        ours, theirs = one.as_powers_dict(), other.as_powers_dict()
        shared = sympy.Mul(*(x ** min(ours[x], theirs[x]) for x in ours if x in theirs and not x.is_number))
        if shared != 1 and nodes(merged := shared * (one / shared + other / shared)) < nodes(one) + nodes(other):
            yield one, other, merged
