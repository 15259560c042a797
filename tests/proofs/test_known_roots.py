"""`equilibria` on random systems whose roots are known by construction, with fractional powers, poles and kinks.

Each equation is a function g of one mixture u of the states, and the roots of g have closed forms. Set
PYDSTOOL_EPI_ROOT_SEEDS, as in 1000:3000, for other seeds.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from itertools import product
from random import Random
from typing import NamedTuple

import mpmath
import pytest

import pydstool_epi as epi
from pydstool_epi.algebra.effort import Undecided, allowing
from pydstool_epi.api.equilibria import table_of
from pydstool_epi.proofs.equilibria.census import census
from pydstool_epi.proofs.equilibria.isolation import isolated
from pydstool_epi.proofs.exact.equilibria import exact_census

SEEDS = range(*map(int, os.environ.get("PYDSTOOL_EPI_ROOT_SEEDS", "0:120").split(":")))
SLOW_TO_SHRINK = 10841  # a seed with a box on which Krawczyk's operator stalls
BUDGET = 5000  # boxes. A whole line of poles stays undecided, and would use up any budget
DENOMINATORS = 2, 10, 51, 1000
DIGITS = 60
SHARP = 1e-10
NEGLIGIBLE = mpmath.mpf("1e-45")  # the error of a true root at that precision


class Piece(NamedTuple):
    """A formula in u with all its roots, each with the sign of the slope, or None if there is no such sign."""

    text: str
    roots: list[tuple[mpmath.mpf, int | None]]
    regular: bool = False  # defined everywhere, or else bounded away from 0 where it ends: the answer must be complete
    edge: mpmath.mpf = mpmath.inf  # where it ends or jumps, so that a root there need not be proven


class Root(NamedTuple):
    point: list[mpmath.mpf]
    unstable: int | None
    simple: bool  # and away from the edges of the formulas


class Draw:
    def __init__(self, seed: int) -> None:
        self.random, self.parameters = Random(seed), {}

    def number(self, low: float, high: float) -> tuple[str, mpmath.mpf]:
        """A decimal or a fraction. Round ones make things coincide."""
        below = self.random.choice(DENOMINATORS)
        return self.written(Fraction(round(self.random.uniform(low, high) * below), below))

    def among(self, *values: str) -> tuple[str, mpmath.mpf]:
        return self.written(Fraction(self.random.choice(values)))

    def written(self, value: Fraction) -> tuple[str, mpmath.mpf]:
        """In place or as a parameter."""
        text = f"({value})"
        if self.random.random() < 0.5:
            self.parameters[text := f"p{len(self.parameters)}"] = str(value)
        return text, mpmath.mpf(value.numerator) / value.denominator


def sign(value: mpmath.mpf) -> int | None:
    return None if abs(value) < NEGLIGIBLE else 1 if value > 0 else -1


def power(draw: Draw) -> Piece:
    (A, a), (C, c) = draw.number(-2, 2), draw.number(0.5, 2)
    Q, q = draw.among("0.3", "1/3", "0.5", "0.8", "1.5", "2.37", "-0.5", "-1.2")
    side = draw.random.choice([1, -1])
    return Piece(f"({side}*(u - {A}))^{Q} - {C}", [(a + side * c ** (1 / q), side * sign(q))], q > 0)


def incidence(draw: Draw) -> Piece:
    (A, a), (C, c), (Q, q) = draw.number(-1, 3), draw.number(0.5, 2), draw.among("0.5", "0.8", "1.3")
    inner = a - c ** (1 / q)
    roots = [(inner, sign(-inner)), *[(mpmath.mpf(0), sign(inner))] * (a >= 0)]
    return Piece(f"u*({A} - u)^{Q} - {C}*u", roots, edge=a)


def whole_power(draw: Draw) -> Piece:
    (A, a), (C, c), (P, p) = draw.number(-2, 2), draw.number(0.5, 2), draw.among("1/2", "1/3", "1/4", "-1/2")
    root, even = c**p, round(1 / p) % 2 == 0
    return Piece(f"(u - {A})^(1/{P}) - {C}", [(a + root, sign(p)), *[(a - root, -sign(p))] * even], True)


def pole(draw: Draw) -> Piece:
    (A, a), (B, b) = draw.number(-2, 2), draw.number(0.5, 2)
    forms = [
        f"{B}/(u - {A}) - 1",
        f"atan({B}/(u - {A})) - pi/4",
        f"(u - {A} - {B})/({A} - u)",
        f"min({B}/(u - {A}), 2) - 1",
    ]
    return Piece(draw.random.choice(forms), [(a + b, -1)])


def step(draw: Draw) -> Piece:
    (A, a), (B, b), (C, c) = draw.number(-2, 2), draw.number(-2, 2), draw.number(-2, 2)
    surface = draw.random.choice([f"u - {A}", f"1/(u - {A})", f"(u - {A})^3", f"(u^2 + 1)/(u - {A})"])
    on_jump = [(a, -1 if b == c else None)] * (b == a and "/(u" not in surface)
    return Piece(f"if({surface} > 0, {C}, {B}) - u", [*[(b, -1)] * (b < a), *[(c, -1)] * (c > a), *on_jump], edge=a)


def kink(draw: Draw) -> Piece:
    (A, a), (C, c) = draw.number(-2, 2), draw.number(0.5, 2)
    forms = [
        f"abs(u - {A}) - {C}",
        f"max(u - {A}, {A} - u) - {C}",
        f"min(abs(u - {A}), 2*{C}) - {C}",
        f"abs(u - {A})^0.7 - {C}^0.7",
    ]
    return Piece(draw.random.choice(forms), [(a - c, -1), (a + c, 1)], True)


def clipped(draw: Draw) -> Piece:
    (A, a), (C, c) = draw.number(-2, 2), draw.number(0.5, 2)
    forms = [f"sqrt(max(u - {A}, 0))", f"if(u > {A}, sqrt(u - {A}), u - {A})", f"max(u - {A}, 0)^0.5"]
    return Piece(f"{draw.random.choice(forms)} - {C}", [(a + c**2, 1)], True)


def logarithm(draw: Draw) -> Piece:
    (A, a), (C, c) = draw.number(-2, 2), draw.number(-1, 1)
    if draw.random.random() < 0.5:
        return Piece(f"log(u - {A}) - {C}", [(a + mpmath.exp(c), 1)])
    return Piece(f"(u - {A})*({C} - log(u - {A}))", [(a + mpmath.exp(c), -1)])


def cancelling(draw: Draw) -> Piece:
    (A, a), (B, b) = draw.number(-2, 2), draw.number(-2, 2)
    form, exists = draw.random.choice(
        [("sqrt(w)^2", b >= 0), ("exp(log(w))", b > 0), ("w^2/w", b != 0), ("w^0.3*w^0.7", b >= 0)]
    )
    return Piece(f"{form.replace('w', f'(u - {A})')} - {B}", [(a + b, 1)] * exists, edge=a)


def arc(draw: Draw) -> Piece:
    (A, a), (C, c) = draw.number(-2, 2), draw.number(-1, 1)
    return Piece(f"asin(u - {A}) - {C}", [(a + mpmath.sin(c), 1)], True)


FAMILIES: list[Callable[[Draw], Piece]] = [
    power,
    incidence,
    whole_power,
    pole,
    step,
    kink,
    clipped,
    logarithm,
    cancelling,
    arc,
]


def build(seed: int) -> tuple[dict, list[Root], bool]:
    """A model, its roots, and whether all must be decided.

    The field is u' = g(u), in coordinates x with u = (x, y + k x). So the eigenvalues are the slopes of g.
    """
    draw = Draw(seed)
    pieces = [FAMILIES[seed % len(FAMILIES)](draw), *[draw.random.choice(FAMILIES)(draw)] * draw.random.randrange(2)]
    K, k = draw.number(-1, 1)
    first = pieces[0].text.replace("u", "x")
    equations = {"x": first}
    if pieces[1:]:
        equations["y"] = pieces[1].text.replace("u", f"(y + {K}*x)") + f" - {K}*({first})"
    bounds = {name: (draw.random.choice([-4, -2.5, 0]), draw.random.choice([1, 3, 4.7])) for name in equations}
    roots = []
    for each in product(*(piece.roots for piece in pieces)):
        u, signs = zip(*each, strict=True)
        unstable = None if None in signs else signs.count(1)
        simple = unstable is not None and all(sign(v - piece.edge) for v, piece in zip(u, pieces, strict=True))
        roots.append(Root([u[0], *(v - k * u[0] for v in u[1:])], unstable, simple))
    model = {"equations": equations, "parameters": draw.parameters, "bounds": bounds}
    return model, roots, all(piece.regular for piece in pieces)


def holds(box: dict, point: list[mpmath.mpf], margin: mpmath.mpf = NEGLIGIBLE) -> bool:
    return all(low - margin <= value <= high + margin for (low, high), value in zip(box.values(), point, strict=True))


def by_intervals(model):
    return census(model, BUDGET)


def by_algebra_first(model):
    found = by_intervals(model)
    with suppress(Undecided), allowing(2):
        return exact_census(model, found.field, found.region)
    return found


@pytest.mark.parametrize("method", [by_intervals, by_algebra_first])
@pytest.mark.parametrize("seed", sorted({*SEEDS, SLOW_TO_SHRINK}))
def test_no_root_is_lost_and_none_is_false(seed, method):
    with mpmath.workdps(DIGITS):
        model, roots, regular = build(seed)
        reduced = isolated(epi.load(model))
        table = table_of(method(reduced.model), reduced)
        region = {name: [mpmath.mpf(str(end)) for end in ends] for name, ends in model["bounds"].items()}
        roots = [root for root in roots if holds(region, root.point)]
        rows = list(zip(table.attrs["boxes"], table["proven"], table["unstable"].fillna(-1), strict=True))
        for box, proven, claimed in rows:
            if proven:
                (true,) = [root.unstable for root in roots if holds(box, root.point)]
                assert claimed in (true, -1) and all(high - low < SHARP for low, high in box.values())
        inner = [root.simple and holds(region, root.point, -NEGLIGIBLE) for root in roots]
        for root, provable in zip(roots, inner, strict=True):
            assert any(holds(box, root.point) and (proven or not provable) for box, proven, _ in rows)
        assert table.attrs["complete"] or not (regular and all(inner))
