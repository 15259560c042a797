"""`simulate`: time courses from several starts."""

import logging
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from ..atomic import Folder
from ..engine.arrays import Array
from ..epidemic.quantities import quantity, values_of_quantity
from ..epidemic.starts import Starts, horizon, is_drifting, settled_by, usual_starts
from ..model.errors import ModelError, suggest
from ..model.forcing import time_of
from ..model.infected import headline_states
from ..model.names import heading
from ..model.record import Model, declared_name, number
from ..simulation.courses import MOST_ROWS, Integrator
from .frames import frame
from .model import load

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..report.courses import Courses

LONGER = 1, 5, 25
OPTIONS = ("x", "y", "log", "xlabel", "ylabel", "legend")  # of a plot


class Simulation(pd.DataFrame):
    """The result of `simulate`: a DataFrame of `run`, `t` and the states. The runs count from 0.

    Attributes
    ----------
    model : Model
    complete : bool
        False if a run ends early. `notices` then says where and why.
    notices : tuple of str
    """

    _metadata: ClassVar = ["model", "complete", "notices"]
    model: Model
    complete: bool
    notices: tuple[str, ...]

    def _heading(self, ours: str) -> str:
        return heading(ours, self.model.states)

    def _values(self, text: Any, place: str, rows: pd.DataFrame) -> Array:
        if isinstance(text, str) and text in rows:
            return rows[text].to_numpy(float)
        columns = dict(rows.items())
        if self.model.period is not None:
            columns[time_of(self.model).name] = rows.get(self._heading("t"), np.nan)
        formula = quantity(self.model, text, place)
        if not {symbol.name for symbol in formula.free_symbols} <= {*columns, *self.model.parameters}:
            raise ModelError(f"{place} cannot show {text!r} along a time course. Choose states and parameters.")
        return values_of_quantity(formula, self.model, columns, len(rows))

    def evaluate(self, expression: str) -> pd.Series:
        """A definition, or an expression such as "I/N", on each row."""
        return pd.Series(self._values(expression, "the column", self), self.index, name=expression)

    def _courses(self, x: str | None, y: str | None, equilibria: Any, options: Mapping[str, Any]) -> "Courses":
        from ..report.courses import Courses
        from .drawing import look_of

        x = self._heading("t") if x is None else x
        y = next(name for name in headline_states(self.model) if name != x) if y is None else y
        look, timed = look_of({"x": x, "y": y, **options}, OPTIONS), x == self._heading("t")
        xy, marks = np.column_stack([self._values(text, place, self) for place, text in look.quantities.items()]), []
        if equilibria is not None:
            stable = self._heading("stable")
            if not isinstance(equilibria, pd.DataFrame) or not {stable, *self.model.states} <= {*equilibria}:
                raise ModelError("equilibria must be rows of states with their stability, as a diagram's `at` gives.")
            across = np.full(len(equilibria), np.nan) if timed else self._values(x, "the x axis", equilibria)
            marks = [*zip(across, self._values(y, "the y axis", equilibria), equilibria[stable], strict=True)]
        states = self[list(self.model.states)]
        return Courses(self[self._heading("run")].to_numpy(), states, xy, look, timed, marks, self.complete)

    def plot(
        self,
        x: str | None = None,
        y: str | None = None,
        *,
        ax: "Axes | None" = None,
        equilibria: pd.DataFrame | None = None,
        **options: Any,
    ) -> "Figure":
        """Draw the runs, and return the matplotlib figure.

        Parameters
        ----------
        x, y
            States, definitions or expressions. By default, time and an infected state.
        equilibria
            Rows to mark, such as those of a diagram's `at`.
        options
            `log`, `xlabel`, `ylabel` and `legend`, as for a diagram.
        """
        from ..report.courses import plot

        return plot(self._courses(x, y, equilibria, options), ax)

    def save(
        self, folder: Folder, *, format: str = "png", x: str | None = None, y: str | None = None, **options: Any
    ) -> None:
        """Write simulation.csv, simulation.json and the picture into a folder. The options are those of `plot`."""
        from ..report.courses import save

        save(self, self._courses(x, y, options.pop("equilibria", None), options), folder, format)

    def _ends(self) -> pd.DataFrame:
        """The first and the last row of each run."""
        runs = self[self._heading("run")]
        return self[~runs.duplicated() | ~runs.duplicated(keep="last")]

    def _repr_html_(self) -> str:
        from ..report.courses import page
        from ..report.notebook import notebook_html

        drawn = page(self._courses(None, None, None, {}))
        return notebook_html(
            f"Time courses of {self.model.name}: {len(self):,} rows", drawn, self._ends(), self.notices
        )


def simulate(model: Any, end: float | None = None, *, starts: Any = None, step: float | None = None) -> Simulation:
    """Time courses from t = 0, by a stiff method. Infected states are never negative, and keep their digits when tiny.

    Parameters
    ----------
    model
        A `Model`, or anything that `load` takes. It may be forced.
    end
        The last time. By default, one by which the courses have settled, or shown that they go on in waves.
    starts
        A list of dicts of states, or a DataFrame with a row for each. A state that one leaves out is as in `[start]`,
        or else 0. By default, a model with a saddle gets a start on each side of it, and any other a small outbreak.
    step
        The time between rows. By default there is a row for each step of the method, so no outbreak is passed over.

    Raises
    ------
    ModelError
        If the model, a start or a time is faulty. A run that fails raises nothing: see `Simulation.complete`.
    """
    result = simulate_quietly(load(model), end, starts, step)
    if not result.complete:  # a DataFrame does not print its notices
        logging.getLogger("pydstool_epi").warning("%s", result.notices[-1])
    return result


def simulate_quietly(model: Model, end: Any, starts: Any, step: Any) -> Simulation:
    end, step = (None if time is None else _positive(time, name) for name, time in (("end", end), ("step", step)))
    states, notice = usual_starts(model) if starts is None else Starts(_checked(model, starts), "")
    end = _settled(model, states) if end is None else end
    integrator = Integrator(model, _times(end, step), every=step is None)
    runs = [integrator.run(state) for state in states]
    rows = np.concatenate([run.rows for run in runs])
    numbers = np.arange(len(runs)).repeat([len(run.rows) for run in runs])
    names = [heading("t", model.states), *model.states]
    result = Simulation(frame({heading("run", model.states): numbers, **dict(zip(names, rows.T, strict=True))}))
    remarks = [f"In run {k}, {remark}." for k, run in enumerate(runs) for remark in run.remarks]
    doubts = [f"Incomplete: run {k} {run.doubt}" for k, run in enumerate(runs) if run.doubt]
    result.model, result.complete, result.notices = model, not doubts, (*filter(None, [notice]), *remarks, *doubts)
    return result


def _settled(model: Model, states: list[Array]) -> float:
    """The time scale of the waves may be far shorter than that of the births and deaths which decide their fate."""
    scale = horizon(model)
    for factor in LONGER:
        trial = Integrator(model, np.array([factor * scale]), every=True)
        runs = [trial.run(state) for state in states]
        if any(run.doubt for run in runs) or not is_drifting(model, [run.rows for run in runs]):
            break
    return settled_by(model, [run.rows for run in runs])


def _positive(value: Any, name: str) -> float:
    if not 1e-100 < (time := float(number(value, name))) < 1e100:
        raise ModelError(f"{name}: {time:g} is no time after 0. Give a positive number, in the model's own unit.")
    return time


def _times(end: float, step: float | None) -> Array:
    if step is not None and end / step > MOST_ROWS:
        raise ModelError(f"step: {step:g} gives more than {MOST_ROWS:,} rows. Give a longer one, or leave it out.")
    return np.append([] if step is None else step * np.arange(1, np.ceil(end / step - 1e-9)), end)


def _checked(model: Model, starts: Any) -> list[Array]:
    if isinstance(starts, pd.DataFrame):
        starts = starts[[name for name in starts if name in model.states] or list(starts)].to_dict("records")
    starts = [starts] if hasattr(starts, "items") else starts
    if not isinstance(starts, list | tuple) or not starts or not all(hasattr(start, "items") for start in starts):
        raise ModelError(f"starts: give a list of states with their values, as in [{{{model.states[0]!r}: 10}}].")
    return [_state(model, start, f"start {k}") for k, start in enumerate(starts)]


def _state(model: Model, start: Mapping[str, Any], place: str) -> Array:
    values = dict(model.start)
    for given, value in start.items():
        if (name := declared_name(model, given)) not in model.states:
            raise ModelError(f"{place}: {given!r} is no state. {suggest(given, model.states)}")
        values[name] = number(value, f"{place}, {name}")
    for name in (name for name, value in values.items() if value < 0 and model.infected):
        raise ModelError(f"{place}: {name} is negative, and the states of an epidemic model are not. Give 0 or more.")
    return np.array([values.get(name, 0.0) for name in model.states], float)
