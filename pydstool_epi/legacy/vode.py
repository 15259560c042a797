"""From scipy 1.17 on, VODE gives wrong answers to stiff problems, often silently. LSODA takes its place there."""

import functools
import warnings
from typing import Any

import numpy
import scipy.integrate


class ode(scipy.integrate.ode):
    __wrapped__ = scipy.integrate.ode

    def set_integrator(self, name: str, **options: Any) -> Any:
        implicit = options.get("method") == "bdf" or options.get("with_jacobian") or self.jac is not None
        if name == "vode" and implicit and not _sound():
            name, options = "lsoda", {key: value for key, value in options.items() if key not in ("method", "order")}
        return super().set_integrator(name, **options)


@functools.cache
def _sound() -> bool:
    """Found by trial, since a later release may mend it: VODE must keep the total of Robertson's reactions."""

    def field(t: float, y: numpy.ndarray) -> list[float]:
        first, last = 1e4 * y[1] * y[2] - 0.04 * y[0], 3e7 * y[1] ** 2
        return [first, -first - last, last]

    def jacobian(t: float, y: numpy.ndarray) -> numpy.ndarray:
        first, last = numpy.array([[-0.04, 1e4 * y[2], 1e4 * y[1]], [0, 6e7 * y[1], 0]])
        return numpy.array([first, -first - last, last])

    solver = scipy.integrate.ode(field, jacobian).set_integrator("vode", method="bdf", rtol=1e-4, nsteps=1000)
    with warnings.catch_warnings(action="ignore"):
        total = solver.set_initial_value([1.0, 0.0, 0.0]).integrate(4e4).sum()
    return bool(solver.successful() and abs(total - 1) < 1e-10)
