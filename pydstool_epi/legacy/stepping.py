"""One of scipy's solvers, stepped as PyDSTool's C integrators step: with its kind of events, either way in time."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

CHORD = 1e-5  # PyDSTool joins points by straight lines, which may stray from the orbit by this share of a state
PROBES = 4  # the intervals on which a step's curvature is measured
FEWEST_STEPS, FEWEST_POINTS = 100, 1000  # in a run, lest an orbit at rest stride over a pulse or an event
EVENT_TIME = 1e-14  # the accuracy of an event's time, as a share of the gap between two points

Field = Callable[[float, np.ndarray], Any]


class Stalled(Exception):
    """The solver cannot go on. The arguments are the time and the reason."""


class Watch(NamedTuple):
    """An event to look out for."""

    name: str
    value: Field
    direction: int  # of the crossing, in the order of integration. 0 is either.
    terminal: bool
    delay: float  # from the start, within which it does not count
    interval: float  # likewise, from its last occurrence


@dataclass
class Course:
    """The points of an orbit and its events, in the order of integration."""

    times: list[float]
    states: list[np.ndarray]
    events: list[tuple[str, int]] = field(default_factory=list)  # each with the number of its point

    def add(self, time: float, state: np.ndarray) -> None:
        if time != self.times[-1]:
            self.times.append(time)
            self.states.append(state)


@dataclass(frozen=True)
class Stepping:
    method: Any  # a class of scipy.integrate
    field: Field
    options: dict[str, Any]  # further arguments of the method
    first_step: float  # or 0, for the method's choice
    max_step: float  # or 0
    most_steps: int
    pieces: int  # the fewest that a step is cut into
    marks: np.ndarray  # times that must be points
    kinks: np.ndarray  # times at which the field is not smooth

    def extend(self, course: Course, end: float, watches: Sequence[Watch], inside: Callable[[Any], bool]) -> Any:
        """Go on to the end, or to a terminal event. If a state is not `inside` before that, stop and return it."""
        start = course.times[-1]
        quiet = {watch.name: watch.delay for watch in watches}  # until this long after the start
        before = [watch.value(start, course.states[-1]) for watch in watches]
        for orbit in self._steps(start, course.states[-1], end):
            times = self._times(orbit, abs(end - start) / FEWEST_POINTS)
            for time, state in zip(times.tolist(), orbit(times).T, strict=True):
                after = [watch.value(time, state) for watch in watches]
                crossings = [
                    (_root(watch, orbit, course.times[-1], time), watch)
                    for watch, old, new in zip(watches, before, after, strict=True)
                    if (old < 0 <= new and watch.direction >= 0) or (old > 0 >= new and watch.direction <= 0)
                ]
                for root, watch in sorted(crossings, key=lambda pair: (abs(pair[0] - start), pair[1].terminal)):
                    if abs(root - start) > quiet[watch.name]:
                        quiet[watch.name] = abs(root - start) + watch.interval
                        course.add(root, orbit(root))
                        course.events.append((watch.name, len(course.times) - 1))
                        if watch.terminal:
                            return None
                if not inside(state):
                    return state
                course.add(time, state)
                before = after
        return None

    def _steps(self, start: float, state: np.ndarray, end: float) -> Iterator[Any]:
        """The orbit over each step, as a function of time. The solver starts afresh at each kink."""
        longest, count = min(self.max_step or math.inf, abs(end - start) / FEWEST_STEPS), 0
        for stop in [*_between(self.kinks, start, end).tolist(), end]:
            if not np.isfinite(self.field(start, state)).all():
                raise Stalled(start, "the equations have no value there")
            first = None if count else min(self.first_step, abs(stop - start)) or None
            solver = self.method(self.field, start, state, stop, first_step=first, max_step=longest, **self.options)
            while solver.status == "running":
                if (count := count + 1) > self.most_steps + len(self.kinks):
                    raise Stalled(solver.t, f"it has taken {self.most_steps} steps. Raise max_pts")
                solver.step()
                if solver.status == "failed" or not np.isfinite((orbit := solver.dense_output())(solver.t)).all():
                    raise Stalled(solver.t, "the step has become too small. The orbit may blow up, or have no value")
                yield orbit
            start, state = stop, solver.y

    def _times(self, orbit: Any, widest: float) -> np.ndarray:
        """Those of the points of a step, but for its first."""
        probes = orbit(np.linspace(orbit.t_old, orbit.t, PROBES + 1))
        strays = abs(np.diff(probes, 2)).max(axis=1) / 8  # of a chord, which falls with the square of its length
        allowed = CHORD * abs(probes).max(axis=1) + self.options["atol"] + np.finfo(float).tiny
        pieces = max(self.pieces, PROBES * math.sqrt((strays / allowed).max()), abs(orbit.t - orbit.t_old) / widest)
        even = np.linspace(orbit.t_old, orbit.t, math.ceil(pieces) + 1)
        return np.append(_between(np.append(even, self.marks), orbit.t_old, orbit.t), orbit.t)


def _between(times: np.ndarray, start: float, end: float) -> np.ndarray:
    """The times that lie strictly between two others, in order from the first."""
    inner = np.unique(times[(times > min(start, end)) & (times < max(start, end))])
    return inner if start < end else inner[::-1]


def _root(watch: Watch, orbit: Any, start: float, end: float) -> float:
    def value(time: float) -> float:
        return watch.value(time, orbit(time))

    if np.sign(first := value(start)) == np.sign(last := value(end)):  # rounding has moved it just beyond an end
        return start if abs(first) < abs(last) else end
    return brentq(value, start, end, xtol=EVENT_TIME * abs(end - start), disp=False)
