"""The coefficients a and b of Castillo-Chavez and Song (2004), from exact derivatives.

Near R0 = 1 the flow on the centre manifold is z' = a z²/2 + b φ z, where φ is the parameter less its critical value.
"""

from typing import NamedTuple

import numpy as np

from ..codegen.derivatives import along, term_sizes
from ..codegen.graph import Node
from ..codegen.systems import Terms
from ..continuation.normal_forms import solve_each
from ..continuation.problem import Problem
from ..engine.arrays import Array, Mask
from ..engine.reproduction import TRACES
from ..model.errors import ModelError
from ..model.record import Model
from .ensemble import Ensemble
from .reduction import Reduction
from .reproduction import matrices_at

SIMPLE = 1e-11  # the least gap between the two largest eigenvalues of the next-generation matrix
ROUNDING = 1e-14  # a sum this small beside its terms is 0
GROWING = 1.001  # a coefficient that grows by this factor, as the infection goes to 0, has no limit


class Coefficients(NamedTuple):
    a: float
    b: float
    w: Array
    v: Array
    unit: str  # the infected state whose entry of w is 1
    relative_a: float  # a beside the terms that cancel in it: from -1 to 1, whatever the units
    reduced: Reduction  # what they were computed for

    @property
    def direction(self) -> str:
        return "backward" if self.a > 0 else "forward"


@np.errstate(all="ignore")
def coefficients(ensemble: Ensemble) -> list[Coefficients | ModelError]:
    """The coefficients in each run, which is at R0 = 1; or why there are none."""
    model, reduced, (parameter,) = ensemble.model, ensemble.reduction, ensemble.free
    problem = Problem.unscaled(reduced.anchored, ensemble.ranges)
    problem, healthy = problem.at_rows(problem.with_added(ensemble.parameters)), ~problem.infected[:-1]
    infected, values = [model.states.index(name) for name in model.infected], ensemble.parameters[:, ensemble.columns]
    u, (w, v) = np.c_[ensemble.disease_free, values], np.zeros((2, len(ensemble), problem.n))
    w[:, infected], v[:, infected], simple = perron_vectors(matrices_at(model, ensemble.parameters, u[:, :-1]))
    preferred = np.array(by_preference(model))
    units = preferred[(w[:, preferred] > 0).argmax(axis=1)]
    w /= w[np.arange(len(w)), units, None]
    v /= (v * w).sum(axis=1, keepdims=True)
    a, size, b = _forms(problem, u, w, v)
    exist = ~np.isnan(a) & np.isfinite(size) & np.isfinite(b)
    relative = np.where(abs(a) > ROUNDING * size, np.clip(a / size, -1, 1), 0.0)
    a, w = np.where(relative, a, 0), np.where(np.isin(model.states, reduced.counters), 0, w) + 0.0
    w[healthy & (abs(w) < ROUNDING * abs(w).max(axis=1, keepdims=True))] = 0
    if reduced.continuum:  # the centre manifold has further directions
        a[:] = relative[:] = w[:, healthy] = np.nan

    def of(run: int) -> Coefficients | ModelError:
        if not simple[run]:
            return ModelError(
                f"at {parameter} = {values[run, 0]:.10g}, R0 = 1 in several parts of {model.name} at "
                "once, so the zero eigenvalue is not simple and a and b do not exist. Couple the parts, or take one."
            )
        if not exist[run]:
            return ModelError(
                f"{model.name} has no second derivative at the disease-free state, so a and b do not exist."
            )
        unit = model.states[units[run]]
        return Coefficients(float(a[run]), float(b[run]), w[run], v[run], unit, float(relative[run]), reduced)

    return [of(run) for run in range(len(ensemble))]


def _forms(problem: Problem, u: Array, w: Array, v: Array) -> Array:
    """a, the size of its terms, and b. The uninfected entries of w are filled in."""
    n, count, healthy = problem.n, len(problem.field.surfaces), np.flatnonzero(~problem.infected[:-1])
    zeros, sides = np.zeros((len(u), 1)), None
    traced, nearer = (u + trace * np.c_[w, zeros] for trace in (TRACES[1], np.sqrt(TRACES[1])))
    if count:
        sides = np.where(problem.tabulate(problem.equilibria, traced)[:, -2 * count : -count] > 0, 1.0, -1.0)
    # The uninfected states answer to the infected, and they drift with the parameter.
    derivative, drift = problem.derivatives(u, sides), np.c_[np.zeros_like(w), zeros + 1]
    derivative = np.where(np.isfinite(derivative), derivative, problem.derivatives(traced, sides))[:, healthy]
    pushes = np.einsum("kij,kj->ki", derivative[:, :, :n], w), derivative[:, :, n]
    w[:, healthy], drift[:, healthy] = (-solve_each(derivative[:, :, healthy], push) for push in pushes)

    def form(points: Array, direction: Array) -> Array:
        out = problem.tabulate(_second_derivative, np.c_[points, w, direction], sides=sides).reshape(len(u), 2, n)
        return np.where(v[:, None] > 0, out * v[:, None], 0).sum(axis=2).T

    def at(points: Array) -> Array:
        return np.array([*form(points, np.c_[w, zeros]), form(points, drift)[0]])

    found = at(u)
    if not (regular := np.isfinite(found).all(axis=0)).all():  # a power such as I^1.5 has only a limit
        limit = at(traced)
        infinite = abs(limit[0]) > GROWING * abs(at(nearer)[0])
        limit[0, infinite], limit[1, infinite] = limit[0, infinite] * np.inf, 1
        found = np.where(regular, found, limit)
    return found


def _second_derivative(terms: Terms) -> list[Node]:
    """The derivative of J w as the states and the parameter move in a direction, and the sizes of its terms."""
    w, direction = terms.graph.read("u", len(terms.x)), terms.graph.read("u", len(terms.x) + 1)
    second = along(along(terms.f, terms.x, w), terms.x + terms.parameters, direction)
    return second + term_sizes(second)


def by_preference(model: Model) -> list[int]:
    """The infected states by which w may be measured. Papers take the infectious class, and call that I."""
    return sorted(map(model.states.index, model.infected), key=lambda k: model.states[k][0] not in "Ii")


def perron_vectors(matrices: Array) -> tuple[Array, Array, Mask]:
    """The null vectors of each F - R0 V, on the right and on the left, and whether they are the only ones."""
    runs, vectors, simple = np.arange(len(matrices)), [], np.ones(len(matrices), bool)
    for pairs in (matrices, matrices.swapaxes(2, 3)):
        K = np.linalg.solve(pairs[:, 1], pairs[:, 0])
        values, columns = np.linalg.eig(K)
        first = values.real.argmax(axis=1)
        simple &= (abs(values - values[runs, first, None]) < SIMPLE).sum(axis=1) == 1
        vector = abs(columns[runs, :, first])
        vector *= vector > ROUNDING * vector.max(axis=1, keepdims=True)
        vectors.append(np.maximum(np.einsum("kij,kj->ki", K, vector), 0))  # which restores the small entries
    return vectors[0], vectors[1], simple
