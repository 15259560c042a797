"""Drawing a case: parameters, a range and sub-ranges. A case depends on its name alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from random import Random

from .answers import Point
from .families import FAMILIES
from .families.family import Family, evaluate, statements
from .oracle.roots import Degenerate
from .oracle.solution import Solution

Range = tuple[float, float]

SUB_RANGES = 4
DIAGRAMS_PER_CASE = 1 + SUB_RANGES
APART = 1e-6  # special points that are closer than this, relatively, are not asked for
NARROWEST = 1e-8  # the least relative distance from the middle of a sub-range to its ends
CLEARANCE = NARROWEST / 10  # between a special point and the end of a range, so that rounding cannot swap them
REACH = 1e3  # a range is laid round the special points within this factor of the drawn value
STEERED = 0.4  # the share of cases that are moved towards a degeneracy
MOST_BISECTIONS = 16
PLAIN_DIGITS, STEERED_DIGITS = 4, 9
ATTEMPTS = 100


@dataclass(frozen=True)
class Case:
    name: str
    family: Family
    parameters: dict[str, float]
    varied: str
    solution: Solution
    whole: Range
    parts: tuple[Range, ...]

    def points(self, span: Range) -> list[Point]:
        return inside(self.solution.points, span)

    def samples(self, span: Range) -> list[float]:
        """A value in each gap between the special points of a range, its ends included."""
        rng = Random(f"{self.name} {span}")
        marks = [span[0], *(point.value for point in self.points(span)), span[1]]
        return [_between(low, high, rng.uniform(0.1, 0.9)) for low, high in pairwise(marks)]


def inside(points: Sequence[Point], span: Range) -> list[Point]:
    return [point for point in points if span[0] <= point.value <= span[1]]


def draw(name: str) -> Case:
    """The case called family.seed.number."""
    family, rng = FAMILIES[name.partition(".")[0]], Random(name)
    for _ in range(ATTEMPTS):
        try:
            return _attempt(name, family, rng)
        except Degenerate:
            continue
    raise Degenerate(f"{name}: no generic draw in {ATTEMPTS} attempts")


def _attempt(name: str, family: Family, rng: Random) -> Case:
    varied = rng.choice(family.vary.split())
    units = {"day": rng.choice([1, 1, 365]), "pop": 1 if rng.random() < 0.15 else 10 ** rng.uniform(2, 9)}
    if rng.random() < STEERED:
        parameters = _steered(family, varied, units, rng)
    else:
        parameters = _parameters(family, _shares(family, rng), units, PLAIN_DIGITS)
    solution = Solution(family, parameters, varied)
    values = [point.value for point in solution.points]
    present, ceiling = parameters[varied], family.ceilings.get(varied, math.inf)
    likely = [value for value in values if present / REACH < value < min(present * REACH, ceiling)]
    if not likely and rng.random() < 0.9:
        raise Degenerate("few diagrams without a special point are needed")
    low, high = _whole_range(likely or [present], rng)
    whole = low, min(high, ceiling)
    marks = sorted([*whole, *(value for value in values if low * (1 - APART) < value < high * (1 + APART))])
    if low >= ceiling or any(b - a < APART * (b if a else high) for a, b in pairwise(marks)):
        raise Degenerate("two special points, or one and an end, are too close")
    if not whole[0] < present < whole[1]:
        parameters[varied] = _rounded(sum(whole) / 2, STEERED_DIGITS)
    held = [point.value for point in inside(solution.points, whole)]
    parts = tuple(_sub_range(whole, held, rng) for _ in range(SUB_RANGES))
    return Case(name, family, parameters, varied, solution, whole, parts)


def _shares(family: Family, rng: Random) -> list[float]:
    return [rng.random() for _ in range(family.draw.count("g("))]


def _parameters(family: Family, shares: list[float], units: dict[str, float], digits: int) -> dict[str, float]:
    """The parameters at a point of the unit cube."""
    remaining, drawn = iter(shares), dict[str, float]()
    scope = {**units, "g": lambda low, high: _between(low, high, next(remaining))}
    for name, formula in statements(family.draw).items():
        drawn[name] = evaluate(formula, scope | drawn)
    return {name: _rounded(value, digits) for name, value in drawn.items() if not name.startswith("_")}


def _steered(family: Family, varied: str, units: dict[str, float], rng: Random) -> dict[str, float]:
    """Bisect between two draws with different special points: towards a cusp, an isola's birth, a fold at R0 = 1."""

    def kinds(shares: list[float]) -> list[str]:
        solution = Solution(family, _parameters(family, shares, units, STEERED_DIGITS), varied)
        cheap = len(family.rates) == 2  # then also towards a Bogdanov-Takens point
        return sorted(point.kind for point in (solution.points if cheap else solution.steady_points))

    ends = [_shares(family, rng) for _ in range(2)]
    (few, poor), (many, rich) = sorted(((kinds(end), end) for end in ends), key=lambda pair: len(pair[0]))
    for _ in range(rng.randint(3, MOST_BISECTIONS) if few != many else 0):
        middle = [(a + b) / 2 for a, b in zip(poor, rich, strict=True)]
        poor, rich = (poor, middle) if kinds(middle) == many else (middle, rich)
    return _parameters(family, rich if rng.random() < 0.85 else poor, units, STEERED_DIGITS)


def _whole_range(values: list[float], rng: Random) -> Range:
    """A range as a user might give it: from 0, over decades, round all the special points, or round one of them."""
    shape = rng.choice(["zero", "decades", "around", "one"])
    if shape == "one":
        centre = rng.choice(values)
        return _rounded(centre / _spread(rng, 1.02, 3), 3), _rounded(centre * _spread(rng, 1.02, 3), 3)
    below, above = (_spread(rng, 3, 1000) if shape == "decades" else _spread(rng, 1.1, 5) for _ in range(2))
    return 0.0 if shape == "zero" else _rounded(min(values) / below, 2), _rounded(max(values) * above, 2)


def _sub_range(whole: Range, values: list[float], rng: Random) -> Range:
    """A part of a range: round a special point, just short of one, narrow and anywhere, or any part at all."""
    while True:
        shape = rng.choice(["round", "round", "short", "narrow", "any"] if values else ["narrow", "any"])
        one, other = (_between(*whole, rng.random()) for _ in range(2))
        width = _spread(rng, 5 * NARROWEST, 0.5)
        if shape in ("round", "narrow"):
            centre = rng.choice(values) if shape == "round" else one
            one, other = (centre * (1 + side * width * rng.uniform(0.2, 1)) for side in (-1, 1))
        elif shape == "short":
            value = rng.choice(values)
            other = value * (1 + math.copysign(width, one - value))
        low, high = max(min(one, other), whole[0]), min(max(one, other), whole[1])
        clear = all(abs(end - value) > CLEARANCE * value for end in (low, high) for value in values)
        if clear and high - low > NARROWEST * high:
            return low, high


def _between(low: float, high: float, share: float) -> float:
    return low * (high / low) ** share if low else high * share


def _spread(rng: Random, low: float, high: float) -> float:
    return _between(low, high, rng.random())


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
