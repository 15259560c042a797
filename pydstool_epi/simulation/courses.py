"""Time courses from given starts, of a free model or of a forced one."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from ..codegen.periodic import Chart, flow, switches
from ..codegen.systems import field_of
from ..continuation.periodic.dynamics import jumps_of
from ..engine.arrays import Array
from ..engine.rodas import Rodas
from ..engine.tableaux import RODAS5
from ..model.errors import ModelError
from ..model.forcing import PHASE, period_of, phased
from ..model.record import Model, values_of
from .steps import DONE, GOING, LEAST, Course, advance

MOST_STATES = 500  # the Jacobian is dense
LEAST_ROWS, PER_PERIOD = 200, 32  # steps of a course, and of a period of the forcing
FIRST_STEP = 1e-5  # of the longest
CHUNK, MOST_STEPS, MOST_ROWS = 8192, 30_000_000, 2_000_000
NOT_NEGATIVE, SIGNED = 1e-6, 1e-2  # of its peak: the size below which an uninfected state's errors are absolute
NEGATIVE = 1e-9  # of its peak. An uninfected state that is not so far below 0 is 0.


class Run(NamedTuple):
    rows: Array  # the time, and then the states
    remarks: list[str]
    doubt: str  # why it ends early


class Integrator:
    """`times` are those of the rows, after 0. With `every`, each step gets a row too."""

    def __init__(self, model: Model, times: Array, every: bool) -> None:
        if (n := len(model.states)) > MOST_STATES:
            raise ModelError(f"simulate takes models of up to {MOST_STATES} states. Use model.generator() for more.")
        self.model, self.every, self.times, forced = model, every, times, model.period is not None
        self.unit, own = (period_of(model), phased(model)) if forced else (1.0, model)
        field = field_of(own, (PHASE,) * forced)
        constants = np.concatenate([np.ones(n), values_of(own), np.zeros(len(field.surfaces))])
        kernels = flow(field, chart := Chart(tuple(range(n)), (0,) * n))
        self.switches, self.surfaces = switches(field, chart) if field.surfaces else kernels[1], len(field.surfaces)
        self.rodas = Rodas.allocate(*kernels, constants, n + forced, RODAS5)
        self.infected = np.array([name in model.infected for name in model.states])
        self.shares = np.where(self.infected, 0, NOT_NEGATIVE if model.infected else SIGNED)
        self.stops, self.shown, end = times / self.unit, np.ones(len(times), bool), times[-1] / self.unit
        self.longest = min(end / LEAST_ROWS, 1 / PER_PERIOD if forced else np.inf)
        if forced and end * PER_PERIOD > MOST_STEPS:
            raise ModelError(
                f"the end is {end:.3g} periods of the forcing away, which is too far. Choose an earlier one."
            )
        if forced and len(phases := jumps_of(own, {})):  # a step could pass over a brief season
            jumps = (np.arange(np.ceil(end))[:, None] + phases).ravel()
            stops = np.union1d(self.stops, jumps[(jumps > 0) & (jumps < end)])
            self.stops, self.shown = stops, np.isin(stops, self.stops)

    def run(self, start: Array) -> Run:
        vanished, held = np.full((2, len(start)), np.nan)
        course = Course(
            rodas=self.rodas,
            switches=self.switches,
            surfaces=np.zeros((2, self.surfaces)),
            x=start.copy(),
            scaled=np.zeros(len(self.rodas.state)),
            ahead=np.zeros(len(self.rodas.state)),
            infected=self.infected,
            shares=self.shares,
            peaks=abs(start),
            vanished=vanished,
            held=held,
            stops=self.stops,
            shown=self.shown,
            every=self.every,
            passed=0,
            time=0.0,
            step=FIRST_STEP * self.longest,
            longest=self.longest,
            status=GOING,
        )
        rows = np.concatenate([np.append(0, start)[None], *self._chunks(course)])
        rows[:, 0] *= self.unit
        if not self.every:  # exactly, whatever the unit of time
            rows[1:, 0] = self.times[: len(rows) - 1]
        elif course.status == DONE:
            rows[-1, 0] = self.times[-1]
        return Run(rows, list(self._remarks(course, rows)), "" if course.status == DONE else self._doubt(course))

    def _chunks(self, course: Course) -> Iterator[Array]:
        kept, bar = 0, None
        for chunk in count(1):
            filled = advance(course, rows := np.empty((CHUNK, 1 + len(course.x))))
            yield rows[:filled]
            if course.status != GOING or chunk * CHUNK > MOST_STEPS or (kept := kept + filled) > MOST_ROWS:
                break
            if bar is None:  # it would take longer to make than a short course does
                bar = tqdm(desc="Simulating", total=100, bar_format="{l_bar}{bar}", delay=2, leave=False, disable=None)
            bar.update(100 * course.time / self.stops[-1] - bar.n)
        if bar is not None:
            bar.close()

    def _remarks(self, course: Course, rows: Array) -> Iterator[str]:
        """Uninfected states that only rounding has made negative are set to 0."""
        states, names = rows[:, 1:], self.model.states
        if not np.isnan(course.vanished).all():
            name, time = names[np.nanargmin(course.vanished)], np.nanmin(course.vanished) * self.unit
            yield f"{name} falls below {LEAST:g} at t = {time:.6g}, and then counts as 0"
        if not np.isnan(course.held).all():
            name, time = names[np.nanargmin(course.held)], np.nanmin(course.held) * self.unit
            yield f"the equation of {name} would make it negative at t = {time:.6g}, and it is held at 0"
        if self.model.infected and states.min() < 0:
            states[(states < 0) & (states > -NEGATIVE * course.peaks)] = 0
            for row, column in np.argwhere(states < 0)[:1]:
                yield f"the equation of {names[column]} makes it negative by t = {rows[row, 0]:.6g}"

    def _doubt(self, course: Course) -> str:
        stuck = "a state goes to infinity there, or the equations are undefined"
        long = "it needs too many steps. Choose an earlier end, give a step between the rows, or smooth any jump"
        return f"ends at t = {course.time * self.unit:.10g}: {long if course.status == GOING else stuck}."
