"""Exact derivatives of R0 and of a fold in all parameters at once, by implicit differentiation."""

from collections.abc import Collection

import numpy as np
import sympy

from ..codegen.derivatives import along, jacobian
from ..codegen.graph import Node, dot
from ..codegen.systems import Terms, switch_gradients
from ..continuation.problem import Problem
from ..engine.arrays import Array
from ..engine.reproduction import TRACES
from ..model.errors import ModelError
from ..model.record import Model, values_of
from .centre_manifold import perron_vectors
from .critical import around
from .disease_free import disease_free_state
from .reduction import reduction
from .reproduction import next_generation
from .split import split
from .strains import radii, strains_of

TIED = 1e-9  # strains whose numbers are this near both have R0, and their slopes agree if they are this near
ON_KINK = 1e-9  # of its terms: a switching function that is this small is 0
ROUNDING = 1e-13  # of the largest elasticity: one that is less is 0


class Slopes:
    """Those of one model's equations, at any values of its parameters. Each is an array over these."""

    def __init__(self, model: Model) -> None:
        self.model, self.reduced, self.count = model, reduction(model), len(model.parameters)
        self._everything = dict.fromkeys(model.parameters, (0.0, 1.0))

    def _problem(self, reduced: Model, model: Model, state: Array) -> tuple[Problem, Array]:
        """With all the user's parameters free; and the point of a state."""
        return Problem.unscaled(reduced, self._everything), np.r_[state, values_of(model)]

    def unbalancing(self) -> list[str]:
        """The parameters whose change would end the conservation of a total, as that of births which equal deaths."""

        def changes(names: Collection[str]) -> bool:
            ranges = {name: around(name, self.model.parameters[name])[name] for name in names}
            try:
                return reduction(self.model, ranges).anchored.equations != self.reduced.anchored.equations
            except ModelError:
                return True

        movable = [name for name, value in self.model.parameters.items() if value]
        return [name for name in movable if changes([name])] if self.reduced.notices and changes(movable) else []

    def of_r0(self, model: Model, strain: str | None = None) -> tuple[float, Array]:
        """R0, or the number of a strain, and its slopes. Those in which tied strains differ are NaN."""
        matrices = next_generation(model)[None]
        numbers = radii(model, matrices, [strain] if strain else strains_of(model, matrices))
        largest = max((float(number) for (number,) in numbers.values()), default=0.0)
        leaders = [name for name, (number,) in numbers.items() if number > (1 - TIED) * largest]
        slopes = np.array([self._of_radius(model, matrices, name, largest) for name in leaders] or [np.full(1, np.nan)])
        agreeing = np.ptp(slopes, axis=0) * abs(values_of(model)) <= TIED * largest
        return largest, np.where(agreeing, slopes[0], np.nan)

    def _of_radius(self, model: Model, matrices: Array, strain: str, radius: float) -> Array:
        """With (F - rV)w = 0 and v(F - rV) = 0, r changes by v(dF - r dV)w / vVw, as the disease-free state moves."""
        own = [model.infected.index(name) for name in strain.split("+")]
        block, (w, v) = matrices[:, :, own][:, :, :, own], np.zeros((2, len(model.infected)))
        (w[own],), (v[own],), _ = perron_vectors(block)
        problem, u = self._problem(self.reduced.anchored, model, disease_free_state(model))
        n, parts, infected = problem.n, split(model), tuple(map(model.states.index, model.infected))
        healthy, derivative = np.flatnonzero(~problem.infected[:n]), problem.derivatives(u[None])[0]
        u[list(infected)] = TRACES[1]  # as for F and V themselves
        derivative = np.where(np.isfinite(derivative), derivative, problem.derivatives(u[None])[0])[healthy]
        drift = -np.linalg.solve(derivative[:, healthy], derivative[:, n:])
        options = parts.new_infections, parts.transitions, infected
        (slopes,) = problem.tabulate(_generation_slopes, np.r_[u, w, v, radius][None], *options)
        return (slopes[n:] + slopes[healthy] @ drift) / (v @ matrices[0, 1] @ w)

    def of_fold(self, model: Model, parameter: str, state: Array) -> Array:
        """Those of the value of a parameter at a fold, where the model is. Its own slope is 0."""
        problem, u = self._problem(self.reduced.model, model, np.nan_to_num(state))
        n, (present,), count = problem.n, np.nonzero(u[: problem.n]), len(problem.field.surfaces)
        (outputs,) = problem.tabulate(problem.equilibria, u[None])
        surfaces, sizes = outputs[len(outputs) - 2 * count :].reshape(2, count)
        kinks = np.flatnonzero(abs(surfaces) <= ON_KINK * sizes)[:1]
        # At a jump, the branch is in the piece in which the point is an equilibrium.
        pieces = (np.where(np.isin(range(count), kinks), side, 0.0) for side in (1, -1))
        _, terms, derivative = min((problem.linearise(u, sides) for sides in pieces), key=_residual)
        rows = derivative[present] / terms[present, None]
        if len(kinks):
            gradients = problem.tabulate(switch_gradients, u[None]).reshape(count, -1)
            rows = np.r_[rows, gradients[kinks] / sizes[kinks, None]]
        # No change of the states can make up for this mix of the equations. So the parameters must.
        pushes = np.linalg.svd(rows[:, present] * u[present])[0][:, -1] @ rows[:, n:]
        own = list(model.parameters).index(parameter)
        return np.where(np.arange(self.count) == own, 0.0, -pushes / pushes[own])


def _residual(linearised: tuple[Array, Array, Array]) -> float:
    return float(np.nan_to_num(abs(linearised[0]) / linearised[1]).max())


def _generation_slopes(
    terms: Terms, gains: tuple[sympy.Expr, ...], losses: tuple[sympy.Expr, ...], infected: tuple[int, ...]
) -> list[Node]:
    """Those of v(F - rV)w in the states and the parameters, with w, v and r at the end of `u`."""
    w, v, (radius,) = (terms.graph.read("u", count) for count in (len(infected), len(infected), 1))
    rates = [terms.lower(gain) - radius * terms.lower(loss) for gain, loss in zip(gains, losses, strict=True)]
    return jacobian([dot(v, along(rates, [terms.x[k] for k in infected], w))], terms.x + terms.parameters)[0]


def elasticities(model: Model, value: float, slopes: Array) -> Array:
    """d ln(value) / d ln(parameter)."""
    found = np.where(values_of(model) != 0, slopes * values_of(model), 0) / value
    return np.where(abs(found) < ROUNDING * np.nanmax(abs(found), initial=0), 0.0, found) + 0.0
