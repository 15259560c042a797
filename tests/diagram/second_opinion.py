"""What makes a point of codimension 2 what it is, worked out from sympy's derivatives alone."""

from functools import cache

import numpy as np
import sympy
from scipy.linalg import eig

VANISHES = 1e-5  # beside the terms that cancel


@cache
def _derivatives(equations, states, parameters):
    x, a, b, c = [sympy.symbols(states), *(sympy.symbols(f"{name}:{len(states)}", cls=sympy.Dummy) for name in "abc")]
    equations = [equation.rewrite(sympy.Piecewise) for equation in equations]
    first = sympy.Matrix(equations).jacobian(x)
    second = (first * sympy.Matrix(a)).jacobian(x) * sympy.Matrix(b)
    third = second.jacobian(x) * sympy.Matrix(c)
    arguments = [x, sympy.symbols(parameters), a, b, c]
    return [sympy.lambdify(arguments, form, cse=True) for form in (first, second, third)]


class Point:
    """A row of `points`, with the field's derivatives there."""

    def __init__(self, model, row):
        self.x = row[list(model.states)].to_numpy(float)
        values = [row.get(name, value) for name, value in model.parameters.items()]
        forms = _derivatives(tuple(model.equations.values()), tuple(model.states), tuple(model.parameters))
        jacobian, self.B, self.C = (
            lambda *vectors, form=form: form(self.x, values, *[*vectors, self.x, self.x, self.x][:3]).squeeze()
            for form in forms
        )
        self.J = np.atleast_2d(jacobian())
        self.values, self.left, self.right = eig(self.J, left=True)
        self.rate = abs(self.values).max() or 1

    def zeros(self):
        """A double zero splits by the root of the rounding error."""
        return np.flatnonzero(abs(self.values) < 1e-6 * max(self.rate, 1))

    def pairs(self):
        imaginary = abs(self.values.real) < VANISHES * self.values.imag
        return np.setdiff1d(np.flatnonzero(imaginary), self.zeros())

    def quadratic_vanishes(self):
        k = abs(self.values).argmin()
        p, q = self.left[:, k].real, self.right[:, k].real
        terms = [p * np.atleast_1d(self.B(q, part)) for part in np.diag(q)]
        return abs(np.sum(terms)) <= VANISHES * np.abs(terms).sum() + 1e-9

    def lyapunov_vanishes(self):
        """Kuznetsov, Elements of Applied Bifurcation Theory, formula 5.39."""
        k = self.pairs()[0]
        q, omega, solve = self.right[:, k], self.values[k].imag, np.linalg.solve
        p = self.left[:, k].conj() / (self.left[:, k].conj() @ q)
        terms = [
            p @ self.C(q, q, q.conj()),
            -2 * p @ self.B(q, solve(self.J, self.B(q, q.conj()))),
            p @ self.B(q.conj(), solve(2j * omega * np.eye(len(q)) - self.J, self.B(q, q))),
        ]
        return abs(sum(terms).real) <= VANISHES * np.abs(terms).sum() + 1e-9


CONDITIONS = {
    "CP": lambda point: len(point.zeros()) == 1 and point.quadratic_vanishes(),
    "DBP": lambda point: len(point.zeros()) > 1 or (len(point.zeros()) == 1 and point.quadratic_vanishes()),
    "BT": lambda point: len(point.zeros()) >= 2,
    "ZH": lambda point: len(point.zeros()) >= 1 and len(point.pairs()) >= 1,
    "HH": lambda point: len(point.pairs()) >= 2,
    "GH": lambda point: len(point.pairs()) >= 1 and point.lyapunov_vanishes(),
}


def false_points(d):
    """The labels of the smooth points of a plane that are not what they are said to be."""
    rows = (row for _, row in d.points.iterrows() if row["kind"] in CONDITIONS)
    return [row["label"] for row in rows if not CONDITIONS[row["kind"]](Point(d.model, row))]
