"""The coefficients a and b of Castillo-Chavez and Song (2004), from exact derivatives.

Near R0 = 1 the flow on the centre manifold is z' = a z²/2 + b φ z, where φ is the parameter less its critical value.
"""

from typing import NamedTuple

import numpy as np

from ..codegen.derivatives import along, term_sizes
from ..codegen.graph import Node
from ..codegen.systems import Terms
from ..continuation.problem import Problem
from ..engine.system import Array
from ..model.errors import ModelError
from ..model.model import Model
from .disease_free import disease_free_state
from .reduction import Reduction, reduction
from .reproduction import next_generation
from .traces import TRACES

SIMPLE = 1e-11  # the least gap between the two largest eigenvalues of the next-generation matrix
ROUNDING = 1e-14  # a sum this small beside its terms is 0


class Coefficients(NamedTuple):
    a: float
    b: float
    w: Array
    v: Array
    unit: str  # the infected state whose entry of w is 1
    lean: float  # a beside the terms that cancel in it: from -1 to 1, whatever the units
    reduced: Reduction  # what they were computed for


def coefficients(model: Model, parameter: str) -> Coefficients:
    """The coefficients of a model that is at R0 = 1."""
    value = model.parameters[parameter]
    ranges = {parameter: (value - (abs(value) or 1) / 2, value + (abs(value) or 1) / 2)}
    reduced = reduction(model, ranges)
    problem = Problem.unscaled(reduced.anchored, ranges)
    infected, healthy = [model.states.index(name) for name in model.infected], ~problem.infected[:-1]
    u, (w, v) = np.r_[disease_free_state(model), value], np.zeros((2, problem.n))
    w[infected], v[infected] = _null_vectors(model, parameter)
    unit = _unit([name for name, entry in zip(model.infected, w[infected], strict=True) if entry > 0])
    w /= w[model.states.index(unit)]
    v /= v @ w

    # The uninfected states answer to the infected, and they drift with the parameter.
    traced = u + TRACES[1] * np.r_[w, 0]
    sides, drift = problem.sides_at(traced), np.r_[np.zeros(problem.n), 1]
    derivative = problem.linearise(u, sides)[2]
    derivative = np.where(np.isfinite(derivative), derivative, problem.linearise(traced, sides)[2])[healthy]
    pushes = np.c_[derivative[:, :-1] @ w, derivative[:, -1]]
    w[healthy], drift[:-1][healthy] = -np.linalg.solve(derivative[:, :-1][:, healthy], pushes).T

    def form(point: Array, direction: Array) -> Array:
        (out,) = problem.tabulate(_second_derivative, np.r_[point, w, direction][None], sides=sides)
        return out.reshape(2, -1)[:, v > 0] @ v[v > 0]

    (a, size), (b, _) = form(u, np.r_[w, 0]), form(u, drift)
    if not np.isfinite([a, size, b]).all():  # a power such as I^1.5 has only a limit, which may be infinite
        (a, size), (b, _) = form(traced, np.r_[w, 0]), form(traced, drift)
        if abs(a) > 1.001 * abs(form(u + np.sqrt(TRACES[1]) * (traced != u) * np.r_[w, 0], np.r_[w, 0])[0]):
            a, size = a * np.inf, 1
    if np.isnan(a) or not np.isfinite([size, b]).all():
        raise ModelError(f"{model.name} has no second derivative at the disease-free state, so a and b do not exist.")
    lean = np.clip(a / size, -1, 1) if abs(a) > ROUNDING * size else 0.0
    w[np.isin(model.states, reduced.counters)] = 0
    if reduced.continuum:  # the centre manifold has further directions
        a = lean = w[healthy] = np.nan
    return Coefficients(float(a if lean else 0), float(b), w + 0.0, v, unit, float(lean), reduced)


def _second_derivative(terms: Terms) -> list[Node]:
    """The derivative of J w as the states and the parameter move in a direction, and the sizes of its terms."""
    w, direction = terms.graph.read("u", len(terms.x)), terms.graph.read("u", len(terms.x) + 1)
    second = along(along(terms.f, terms.x, w), terms.x + terms.parameters, direction)
    return second + term_sizes(second)


def _null_vectors(model: Model, parameter: str) -> tuple[Array, Array]:
    """Those of F - V, on the right and on the left. They are Perron vectors, so no entry is negative."""
    F, V = next_generation(model)
    vectors = []
    for K in (np.linalg.solve(V, F), np.linalg.solve(V.T, F.T)):
        values, columns = np.linalg.eig(K)
        first, *others = np.argsort(-values.real)
        if others and abs(values[first] - values[others[0]]) < SIMPLE:
            raise ModelError(
                f"at {parameter} = {model.parameters[parameter]:.10g}, R0 = 1 in several parts of {model.name} at "
                "once, so the zero eigenvalue is not simple and a and b do not exist. Couple the parts, or take one."
            )
        vector = abs(columns[:, first])
        vectors.append(K @ np.where(vector > ROUNDING * vector.max(), vector, 0))  # which restores the small entries
    return np.maximum(vectors[0], 0), np.maximum(vectors[1], 0)


def _unit(carriers: list[str]) -> str:
    """Papers measure w by the infectious class, and call that I."""
    return next((name for name in carriers if name[0] in "Ii"), carriers[0])
