"""scipy 1.17's VODE reads a Jacobian transposed. Its answers stay right, but a stiff system takes minutes."""

import functools
from collections.abc import Callable
from typing import Any

import numpy
import scipy.integrate


@functools.wraps(scipy.integrate.ode, updated=())
def ode(f: Callable, jac: Callable | None = None) -> Any:
    if jac is None or not _transposes():
        return scipy.integrate.ode(f, jac)
    return scipy.integrate.ode(f, lambda *args: numpy.transpose(jac(*args)))


@functools.cache
def _transposes() -> bool:
    """Found by trial, since a patch release may mend it: the right Jacobian needs far fewer steps."""
    matrix = numpy.array([[-10.0, 0.0], [100.0, -10.0]])

    def work(jacobian: numpy.ndarray) -> int:
        calls = []

        def field(t: float, y: numpy.ndarray) -> numpy.ndarray:
            calls.append(t)
            return matrix @ y

        solver = scipy.integrate.ode(field, lambda t, y: jacobian)
        solver.set_integrator("vode", method="bdf", rtol=1e-3, atol=1e-3, nsteps=10_000)
        solver.set_initial_value([1.0, 1.0]).integrate(5)
        return len(calls)

    return work(matrix.T) < work(matrix)
