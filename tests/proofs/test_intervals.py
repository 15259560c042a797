import math
import sys
from fractions import Fraction
from itertools import product

import mpmath
import numpy as np
import pytest
import sympy

import pydstool_epi as epi
from pydstool_epi.codegen.graph import Graph
from pydstool_epi.codegen.tape import PI, lower
from pydstool_epi.model.parser import parse
from pydstool_epi.model.registry import bundled
from pydstool_epi.proofs.equilibria.inertia import unstable_count
from pydstool_epi.proofs.intervals.field import Equations, Field, around
from pydstool_epi.proofs.intervals.program import Program, ranges_of, thin
from pydstool_epi.proofs.kernels.elementary import HALF_PI, LOG_2

x, y = sympy.symbols("x y")
MODULES = [{"Switch": lambda g, a, b: a if g > 0 else b}, "mpmath"]
EDGES = [0.0, 5e-324, 1e-310, sys.float_info.min, 1e-160, 0.1, 1.0, 3.0, 1e160, sys.float_info.max]


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(120):
        yield


def program_of(expression):
    graph = Graph()
    inputs = graph.read("u", 2)
    return Program(inputs, [lower(graph, dict(zip((x, y), inputs, strict=True)))(expression)])


def test_the_constants_are_enclosed():
    for (low, high), true in ((PI, mpmath.pi), (HALF_PI, mpmath.pi / 2), (LOG_2, mpmath.log(2))):
        assert low < true < high == math.nextafter(low, 9)


@pytest.mark.parametrize("expression", [x + y, x - y, x * y, x / y, x**2], ids=str)
def test_arithmetic_holds_the_exact_result_through_underflow_and_overflow(expression):
    rng = np.random.default_rng(0)
    numbers = sorted({*EDGES, *(-edge for edge in EDGES), math.inf, -math.inf})
    sides = [(a, b) for a, b in product(numbers, numbers) if a <= b and a < math.inf and b > -math.inf]
    edgy = np.array(sides)[rng.integers(len(sides), size=(2, 3000))].transpose(2, 0, 1)
    boxes = np.concatenate([edgy, thin(rng.normal(size=(2, 1000)) * 10.0 ** rng.integers(-170, 170, (2, 1000)))], 2)
    exact, results = sympy.lambdify((x, y), expression, "math"), program_of(expression)(boxes)[:, 0]
    assert not np.isnan(results).any()
    for box, (low, high) in zip(boxes.T, results.T.tolist(), strict=True):
        for a, b in product(*({*np.clip([*side, 0.0], *side).clip(-EDGES[-1], EDGES[-1])} for side in box)):
            if b or expression != x / y:
                assert low <= exact(Fraction(a), Fraction(b)) <= high, box


@pytest.mark.parametrize(
    ("text", "least", "most"),
    [
        *((f"{name}(x)", -40, 40) for name in ("exp", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "abs")),
        *((text, 0, 1e6) for text in ("log(x)", "log10(x)", "sqrt(x)", "x^0.3", "x^-1.5", "x^(y/1e5)")),
        *((text, -1, 1) for text in ("asin(x)", "acos(x)", "min(x, y)", "max(x, y/3)", "heav(x)", "pi*x^5*exp(1)")),
        ("exp(x)", -900, 900),
    ],
)
def test_functions_hold_the_value_of_mpmath_and_little_more(text, least, most):
    expression, rng = parse(text, {"x": x, "y": y}, "test"), np.random.default_rng(1)
    program, exact = program_of(expression), sympy.lambdify((x, y), expression, MODULES)
    boxes = np.sort(rng.uniform(least, most, (2, 2, 200)) * 10 ** -rng.exponential(1, 200), axis=0)
    points = np.clip(boxes[0] + (boxes[1] - boxes[0]) * rng.uniform(-0.2, 1.2, (2, 200)), *boxes)
    for point, wide, narrow in zip(points.T, program(boxes)[:, 0].T, program(thin(points))[:, 0].T, strict=True):
        true = exact(*map(mpmath.mpf, point))
        assert wide[0] <= true <= wide[1]
        assert narrow[0] <= true <= narrow[1]
        assert narrow[1] - narrow[0] <= 1e-10 * (1 + abs(true)) or true > 1e304


def test_a_root_of_what_may_be_negative_is_unbounded():
    assert ranges_of([sympy.sqrt(x), sympy.log(x)], {x: (-1, 4)}).tolist() == [[-math.inf] * 2, [math.inf] * 2]


def test_decimals_and_fractions_are_enclosed():
    assert around(0.5) == (0.5, 0.5)
    for value, true in ((0.1, Fraction(1, 10)), (0.3, Fraction(3, 10)), (1 / 70, Fraction(1, 70))):
        low, high = around(value)
        assert low < true < high
    # In floats this is 5.6e-17.
    field = Field(epi.load({"equations": {"x": "a + 0.2 - b"}, "parameters": {"a": 0.1, "b": 0.3}}))
    assert field.equations == [0]


@pytest.mark.parametrize("name", [name for name in bundled() if epi.load(name).period is None])
def test_models_and_their_jacobians_are_enclosed(name):
    model, rng = epi.load(name), np.random.default_rng(2)
    field, n = Field(model), len(model.states)
    rates = sympy.Matrix(list(model.equations.values()))
    symbols = [*field.states, *map(sympy.Symbol, model.parameters)]
    exact = sympy.lambdify(symbols, [*rates, *rates.jacobian(field.states)], MODULES)
    points, equations = 10 ** rng.uniform(-2, 3, (n, 20)), Equations(field, field.equations)
    for spread in (0, 0.3):
        boxes = points * (1 + spread * rng.random((2, n, 20)) * [[[-1]], [[1]]])
        found = np.concatenate([equations.values(boxes), equations.slopes(boxes).reshape(2, n * n, -1)], axis=1)
        for point, ends in zip(points.T, found.T, strict=True):
            values = exact(*map(mpmath.mpf, point), *(mpmath.mpf(repr(p)) for p in model.parameters.values()))
            assert all(
                low - mpmath.mpf("1e-100") <= v <= high + mpmath.mpf("1e-100")
                for v, (low, high) in zip(values, ends, strict=True)
            )


def test_unstable_eigenvalues_are_counted_or_left_open():
    rng = np.random.default_rng(3)
    for _ in range(60):
        matrix = rng.normal(size=(n := rng.integers(1, 7), n))
        units = 10.0 ** rng.integers(-4, 5, n)
        assert unstable_count(thin(matrix * units / units[:, None])) == (np.linalg.eigvals(matrix).real > 0).sum()
    assert unstable_count(thin(np.array([[0.0, 1], [1, 0]]))) == 1
    assert unstable_count(thin(np.array([[2.0, 1], [0, 2]]))) == 2
    assert unstable_count(thin(np.array([[0.0, 1], [-1, 0]]))) is None
    assert unstable_count(np.array([[[-0.2, 1], [-1, 0]], [[0.1, 1], [-1, 0]]])) is None
