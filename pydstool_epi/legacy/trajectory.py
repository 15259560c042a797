"""What `compute` of a Dopri or Radau generator does: from its settings to a Trajectory, its events and diagnostics."""

import logging
import math
from typing import Any

import numpy as np
import scipy.integrate

from .stepping import Course, Field, Stalled, Stepping, Watch

log = logging.getLogger("pydstool_epi")

MOST_STEPS = 100_000  # if max_pts is less. It was chosen for the C code, which may take fewer steps than scipy.
NUDGE = 1.5e-8  # of a state, for a difference quotient: the square root of the rounding error


class Equations:
    """A generator's Python functions, at its present parameters."""

    def __init__(self, generator: Any) -> None:
        self.generator, self.spec = generator, generator.funcspec
        self.parameters = [generator.pars[name] for name in sorted(generator.pars)]
        self.inputs = {name: generator.inputs[name] for name in sorted(generator.inputs)}
        self.names = self.spec.vars + self.spec.auxvars
        self._rates, self._auxiliary = (getattr(generator, code[1]) for code in (self.spec.spec, self.spec.auxspec))

    def constants(self, time: float) -> list[float]:
        generator = self.generator
        return self.parameters + [f(time + generator.globalt0, generator.checklevel) for f in self.inputs.values()]

    def rates(self, time: float, state: np.ndarray) -> np.ndarray:
        constants = self.constants(time)
        try:
            return self._rates(time, state, constants)
        except (ValueError, ArithmeticError):  # C gives NaN here, and the solver then tries a shorter step
            return np.full(len(state), np.nan)

    def jacobian(self, time: float, state: np.ndarray) -> np.ndarray:
        """It only guides Newton's method, so an entry with no value can be 0."""
        try:
            exact = getattr(self.generator, self.spec.auxfns["Jacobian"][1])
            matrix = np.array(exact(time, state, self.constants(time)), float).reshape(len(state), -1)
        except (KeyError, ValueError, ArithmeticError):
            nudges = NUDGE * (abs(state) + NUDGE * (abs(state).max() or 1))
            nudged = np.array([self.rates(time, point) for point in state + np.diag(nudges)])
            matrix = (nudged - self.rates(time, state)).T / nudges
        return np.nan_to_num(matrix, posinf=0, neginf=0)

    def values(self, time: float, state: np.ndarray) -> list[float]:
        """The states, and then the auxiliary variables."""
        return [*state, *(self._auxiliary(time, state, self.constants(time)) if self.spec.auxvars else ())]

    def of_event(self, event: Any) -> Field:
        constants, auxiliary = [*sorted(self.generator.pars), *self.inputs], bool(event.vars.keys() & self.spec.auxvars)
        event.xdomain, event.pdomain = self.generator.xdomain, getattr(self.generator, "pdomain", {})  # for getbound

        def value(time: float, state: np.ndarray) -> float:
            variables = dict(zip(self.names, self.values(time, state) if auxiliary else state, strict=False), t=time)
            return event._fn(variables, dict(zip(constants, self.constants(time), strict=True)))

        return value

    def kinks(self) -> np.ndarray:
        """The times of the tables of external inputs."""
        tables = [f.getDataPoints() for f in self.inputs.values()]
        times = [np.ravel(table.indepvararray) for table in tables if table is not None]
        return np.concatenate([[], *times]) - self.generator.globalt0


def integrate(generator: Any, method: str, name: str, onward: bool) -> Any:
    """The Trajectory of a generator whose direction is set. One that goes `onward` includes the last."""
    import PyDSTool as dst

    generator.validateICs()
    generator.checkInitialConditions()
    generator.diagnostics.clearAll()
    generator.setEventICs(generator.initialconditions, generator.globalt0)
    equations, sign = Equations(generator), generator._dircode
    course, end = _start(generator, onward)
    known, events = len(course.events), dict(sorted(generator.eventstruct.query(["active"])))
    watches = [
        Watch(label, equations.of_event(e), e.dircode, e.termFlag, e.eventdelay, e.eventinterval)
        for label, e in events.items()
    ]
    domains = [generator.variables[x].depdomain.get() for x in generator.funcspec.vars]
    low, high = np.array([np.broadcast_to(domain, 2) for domain in domains], float).T  # one may be a single number
    checked, slack = generator.algparams["checkBounds"] > 0, generator._abseps

    def outside(state: np.ndarray) -> np.ndarray:
        return (state < low - slack) | (state > high + slack)

    try:
        with np.errstate(all="ignore"):
            stepping = _stepping(equations, method)
            beyond = stepping.extend(course, end, watches, lambda state: not (checked and outside(state).any()))
        if len(course.times) < 2:
            raise Stalled(course.times[0], "the orbit leaves xdomain at once")
    except Stalled as stalled:
        generator.diagnostics.errors.append((dst.E_COMPUTFAIL, stalled.args))
        raise dst.PyDSTool_ExistError("No trajectory created: at t = {:.8g}, {}.".format(*stalled.args)) from None

    last = course.times[-1]
    for label, row in course.events[known:]:
        kind = dst.W_TERMEVENT if events[label].termFlag else dst.W_NONTERMEVENT
        generator.diagnostics.warnings.append((kind, (course.times[row], [label])))
        generator.eventstruct.Evtimes.setdefault(label, []).append(course.times[row] + generator.globalt0)
    if beyond is not None:
        k = outside(beyond).argmax()
        log.warning("The orbit %s ends at t = %.8g, where %s leaves its xdomain.", name, last, equations.names[k])
        generator.diagnostics.warnings.append(
            (dst.W_TERMSTATEBD, (last, equations.names[k], beyond[k], [low[k], high[k]]))
        )
    generator.diagnostics.outputStats = {
        "last_time": last,
        "last_point": course.states[-1].tolist(),
        "last_step": last - course.times[-2],
        "num_steps": len(course.times) - 1,
        "errorStatus": 1,
    }
    generator._course, generator.defined = course, True
    return _trajectory(equations, course, sign, name)


def _start(generator: Any, onward: bool) -> tuple[Course, float]:
    """The orbit so far, and the time to go to."""
    start, end = map(float, generator.indepvariable.depdomain.get()[:: generator._dircode])
    if onward and (old := getattr(generator, "_course", None)):
        course = Course([*old.times], [*old.states], [*old.events])
    else:
        course = Course([start], [np.array([generator.initialconditions[x] for x in generator.funcspec.vars], float)])
    if not 0 < generator._dircode * (end - course.times[-1]) < math.inf:
        raise ValueError(
            f"cannot integrate from t = {course.times[-1]} to {end}. Set a finite tdata that goes further."
        )
    return course, end


def _stepping(equations: Equations, method: str) -> Stepping:
    given = equations.generator.algparams
    # scipy takes one rtol for all states.
    options = {"rtol": (rtol := float(np.min(given["rtol"]))), "atol": np.array(given["atol"], float)}
    if method == "Radau":
        # Its estimate of the error is of a lower order than its result, so RADAU5 turns the tolerances into these.
        scale = 0.1 * rtol ** (-1 / 3)
        options = {key: scale * value for key, value in options.items()} | {"jac": equations.jacobian}
    return Stepping(
        method=getattr(scipy.integrate, method),
        field=equations.rates,
        options=options,
        first_step=abs(given["init_step"]),
        max_step=abs(given["max_step"]),
        most_steps=max(int(given["max_pts"]), MOST_STEPS),
        pieces=int(given["refine"]) + 1,
        marks=np.array(given["specialtimes"] if given["use_special"] else (), float),
        kinks=equations.kinks(),
    )


def _trajectory(equations: Equations, course: Course, sign: int, name: str) -> Any:
    import PyDSTool as dst

    generator, times = equations.generator, np.array(course.times)
    table = np.array([*map(equations.values, course.times, course.states)], float).T
    curves = [dst.interp1d(times[::sign], column[::sign]) for column in table]
    if generator.algparams["poly_interp"]:
        for k, slopes in enumerate(np.array([*map(equations.rates, course.times, course.states)]).T):
            curves[k] = dst.PiecewisePolynomial(times[::sign], np.c_[table[k], slopes][::sign], 2)
    generator.trajevents = dict.fromkeys(generator.eventstruct.events)
    for label in {label for label, _ in course.events}:
        rows = [row for other, row in course.events if other == label][::sign]
        generator.trajevents[label] = dst.Pointset(
            coordnames=equations.names, coordarray=table[:, rows], indepvarname="t", indepvararray=times[rows]
        )
    return dst.Trajectory(
        name,
        [dst.Variable(curve, "t", x, x) for x, curve in zip(equations.names, curves, strict=True)],
        abseps=generator._abseps,
        globalt0=generator.globalt0,
        checklevel=generator.checklevel,
        FScompatibleNames=generator._FScompatibleNames,
        FScompatibleNamesInv=generator._FScompatibleNamesInv,
        events=generator.trajevents,
        modelNames=generator.name,
        modelEventStructs=generator.eventstruct,
    )
