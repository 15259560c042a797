"""Short ways to write a polynomial, as an author would find them: by sums such as mu + gamma that belong together."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import combinations

import sympy

MOST_TERMS = 400  # a longer polynomial is no use on a page, however it is written


def shortened(product: sympy.Expr, hints: Iterable[sympy.Expr]) -> sympy.Expr:
    """A product of powers of polynomials, with each made short. The sums within the hints are tried as units."""
    sums = {part for hint in hints for part in hint.atoms(sympy.Add) if len(part.args) <= 4}
    units = tuple(sympy.ordered(part for part in sums if part.is_polynomial()))
    powers = (factor.as_base_exp() for factor in sympy.Mul.make_args(product))
    return sympy.Mul(*(_regrouped(base, units) ** power for base, power in powers))


@lru_cache(maxsize=1024)
def _regrouped(polynomial: sympy.Expr, units: tuple[sympy.Expr, ...]) -> sympy.Expr:
    """Write it in terms of those units that leave it with fewer terms."""
    if not 2 < len(polynomial.args) <= MOST_TERMS or not polynomial.is_Add:
        return polynomial
    best, meanings, forms = sympy.Poly(polynomial), dict[sympy.Expr, sympy.Expr](), [_collected(polynomial)]
    while True:
        options = []
        for unit in units:
            if unit.free_symbols <= polynomial.free_symbols:
                name = sympy.Symbol(f"#unit{len(meanings)}")
                lone = [x for x in unit.args if x in best.gens and not (unit - x).has(x)]
                options += [(best.as_expr().xreplace({x: name - unit + x}).as_poly(), name, unit) for x in lone]
        choice = min(options, key=lambda option: option[0].length(), default=None)
        if choice is None or choice[0].length() >= best.length():
            return min(forms, key=sympy.count_ops)
        best, meanings[choice[1]] = choice[0], choice[2]
        forms.append(_collected(best.as_expr()).xreplace(meanings))


@lru_cache(maxsize=4096)
def _collected(polynomial: sympy.Expr) -> sympy.Expr:
    """Collect the terms by the symbol that leaves the shortest factors, and so on within those."""
    if polynomial.is_Mul or polynomial.is_Pow:
        return polynomial.func(*map(_collected, polynomial.args))
    if not polynomial.is_Add or len(polynomial.args) < 3:
        return polynomial
    options = [
        [(x**power, sympy.factor(coefficient)) for (power,), coefficient in sympy.Poly(polynomial, x).terms()]
        for x in sympy.ordered(polynomial.free_symbols)
    ]
    split = [terms for terms in options if len(terms) > 1]
    best = min(split, key=lambda terms: sum(sympy.count_ops(factors) for _, factors in terms), default=None)
    if best is None:
        return polynomial
    terms = [power * _collected(factors) for power, factors in best]
    while pair := next(_mergers(terms), None):
        terms = [pair[2], *(term for term in terms if term not in pair[:2])]
    return sympy.Add(*terms)


def _mergers(terms: list[sympy.Expr]) -> Iterator[tuple[sympy.Expr, sympy.Expr, sympy.Expr]]:
    """Pairs of terms that are shorter as one product, with that product."""
    for one, other in combinations(terms, 2):
        product = sympy.factor_terms(one + other)
        if product.is_Mul and sympy.count_ops(product) < sympy.count_ops(one + other):
            yield one, other, product
