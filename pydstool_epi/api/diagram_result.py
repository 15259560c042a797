"""The diagram that the user gets."""

from collections.abc import Collection, Mapping
from copy import copy
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from ..atomic import Folder
from ..continuation.codim2.census import Census
from ..continuation.codim2.slices import count_at
from ..continuation.found import Findings
from ..engine.arrays import GOLDEN
from ..epidemic.ensemble import Reproducing
from ..epidemic.notices import notices
from ..epidemic.quantities import STRAIN_NUMBER, quantity
from ..model.errors import ModelError, suggest
from ..model.forcing import unforced
from ..model.record import number
from .backdrop import Plane, parameters_at
from .diagram_tables import Tables, own_columns
from .frames import frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..continuation.periodic.family import Families
    from ..report.look import Look
    from .cycle_tables import CycleTables

MAX_MULTIPLE = 4
TABLES = ("branches", "ends", "cycles", "notices")  # which are made on first use
APART = 1e-12  # of the range. Mirror images differ by rounding only, and have no stretch between them.
HINT = "Periodic orbits are born at a Hopf point. To follow them, add cycles=True, or --cycles."


class Stretch(NamedTuple):
    low: float
    high: float
    equilibria: int
    stable: int
    proven: bool


class Proof(NamedTuple):
    stretches: list[Stretch]  # there are none if nothing is proven
    notice: str
    enclosures: tuple[tuple[float, float, str], ...] = ()  # of the special points, with their kinds


class Request(NamedTuple):
    """What was asked for beside the ranges, as far as it is needed to make the same diagram again."""

    max_branches: int | None = None
    max_multiple: int = MAX_MULTIPLE
    axes: tuple[str, ...] = ()  # the usual ones, if they are not the ranges


class Diagram:
    """The result of `diagram`.

    Attributes
    ----------
    model : Model
    ranges : dict
        The ranges as they were asked for.
    parameters : tuple of str
        The parameters that were varied. In place of R0, this has the transmission parameter.
    points : DataFrame
        A row per special point. With cycles, it has theirs too, with the largest value of each state on the orbit.
    """

    _request = Request()
    _columns: tuple[str, ...] = ()  # those that the user has added

    def __init__(
        self, findings: Findings, ranges: dict[str, tuple[float, float]], ensemble: Reproducing, census: Census | None
    ) -> None:
        self._findings, self._reduction, self._census = findings, ensemble.reduction, census
        self._tables = Tables(findings.problem, findings.branches, ensemble)
        self.model, self.ranges, self.parameters = ensemble.model, ranges, findings.problem.free
        self.points = frame(self._tables.points)
        self._cycles: CycleTables | None = None
        self._proof = Proof([], "")

    def __reduce__(self) -> tuple[Any, ...]:
        """Compiled code cannot be pickled, so a diagram goes as its tables and its model."""
        from .stored.diagram import StoredDiagram

        return StoredDiagram.of(self).__reduce__()

    def __copy__(self) -> "Diagram":
        vars(other := object.__new__(type(self))).update(vars(self))
        return other

    def _add_cycles(self, families: "Families") -> None:
        from .cycle_tables import CycleTables

        self._cycles = CycleTables(families, self._tables, self.ranges)
        self.points = self._cycles.points()
        for name in TABLES:
            vars(self).pop(name, None)

    @cached_property
    def branches(self) -> pd.DataFrame:
        """A row per computed point, in order along each branch. With two ranges, it has the curves of cycles too."""
        rows = self._tables.rows()
        return self._cycles.with_curves(rows) if self._cycles and len(self.ranges) == 2 else rows

    @cached_property
    def ends(self) -> pd.DataFrame:
        """Two rows per branch: its first and its last point, and the `reason` why it ends there."""
        return self._cycles.with_ends(self._tables.ends()) if self._cycles else self._tables.ends()

    @property
    def has_cycles(self) -> bool:
        """Whether periodic orbits were sought."""
        return self._cycles is not None

    @cached_property
    def cycles(self) -> pd.DataFrame:
        """A row per computed periodic orbit, in order along each family. With two ranges, those of bifurcations."""
        return self._with_cycles("cycles").rows()

    def cycles_at(self, values: Mapping[str, Any]) -> pd.DataFrame:
        """Each periodic orbit at a value, or at any of a list of values, of a varied parameter or of R0.

        The orbits are solved for, and not interpolated. They have the columns of `cycles`, less `label`.
        """
        return self._with_cycles("cycles_at").crossings(*self._levels("cycles_at", values))

    def orbit(self, which: Any) -> pd.DataFrame:
        """One period of an orbit: `t` and the states.

        `which` is a label such as "LPC1", or a row of `points`, `cycles` or `cycles_at`.
        """
        return self._with_cycles("orbit").course(which)

    def _orbits(self) -> pd.DataFrame:
        """The time course at each special point of the cycles, one after another."""
        label, points = self.column("label"), self.points
        names = points[label][points[self.column("multiple")].notna()]
        courses = [self.orbit(name).assign(**{label: name}) for name in names]
        columns = [label, self.column("t"), *self.model.states]
        return pd.concat(courses, ignore_index=True)[columns] if courses else pd.DataFrame(columns=columns)

    def multipliers(self, which: Any) -> pd.DataFrame:
        """The Floquet multipliers of an `orbit`, largest first and without the trivial one.

        Beside the complex `multiplier` stands `log`, the natural logarithm of its size, which cannot underflow.
        """
        return self._with_cycles("multipliers").multipliers(which)

    def _with_cycles(self, verb: str) -> "CycleTables":
        if self._cycles is None:
            raise ModelError(f"{verb}: this diagram has only equilibria. Make it with cycles=True, or --cycles.")
        return self._cycles

    def _doubts(self) -> list[str]:
        return self._findings.all_doubts() + (self._cycles.families.all_doubts() if self._cycles else [])

    @property
    def complete(self) -> bool:
        """False if something was cut short, or a check of the result failed. `notices` then says where and why."""
        return not self._doubts()

    @property
    def proven(self) -> bool:
        """Whether it is shown that there is nothing else. It is tried only with ``prove=True``."""
        return bool(self._proof.stretches) and all(stretch.proven for stretch in self._proof.stretches)

    @cached_property
    def proof(self) -> pd.DataFrame:
        """A row per stretch between special points: `low`, `high`, `equilibria`, `stable`, and if that is `proven`.

        Without a proof, the numbers are those of the branches. With two ranges there are no rows.
        `attrs["enclosures"]` has two ends around each proven special point, and its kind.
        """
        table = pd.DataFrame(self._stretches(), columns=Stretch._fields).astype(Stretch.__annotations__)
        table.attrs["enclosures"] = self._proof.enclosures
        return table

    def _stretches(self) -> list[Stretch]:
        if self._proof.stretches or len(self.ranges) == 2 or self.model.period is not None:
            return self._proof.stretches
        return self._traced_stretches(*self._findings.problem.ranges[self.parameters[0]])

    def _traced_stretches(self, low: float, high: float) -> list[Stretch]:
        """Those of a part of the range, with the numbers of the branches."""
        ((name, ends),) = self._findings.problem.ranges.items()
        marks = np.unique(np.r_[self._tables.points[name], self._tables.ends()[name]])
        near = APART * (ends[1] - ends[0])
        marks = marks[(low + near < marks) & (marks < high - near)]
        marks = np.r_[low, marks[np.diff(marks, prepend=low) > near], high]
        return [Stretch(a, b, *self.count({name: a + GOLDEN * (b - a)}), False) for a, b in pairwise(marks)]

    @property
    def region(self) -> dict[str, tuple[float, float]]:
        """The box of states in which branches were sought. They are followed beyond it."""
        return {
            name: tuple(ends) for name, ends in zip(self.model.states, self._findings.region.T.tolist(), strict=False)
        }

    @property
    def _region(self) -> dict[str, tuple[float, float]] | None:
        """As it is saved."""
        return self.region if np.isfinite(self._findings.region).all() else None

    @cached_property
    def notices(self) -> tuple[str, ...]:
        """What a reader of the diagram should know, a sentence or two each."""
        found = notices(self.model, self._findings, self._reduction, self._tables.r0_trouble, self.region)
        hopf = [HINT] if (self.points[self.column("kind")] == "H").any() else []
        doubts = (f"Incomplete: {doubt}" for doubt in self._doubts())
        cycles = self._cycles.notices() if self._cycles else hopf
        return tuple(dict.fromkeys(filter(None, [*found, *cycles, self._proof.notice, *doubts])))

    def count(self, values: Mapping[str, float]) -> tuple[int, int]:
        """How many equilibria there are at a value of each range, and how many of them are stable.

        With two ranges, these are the numbers by which the plot is shaded, as in ``d.count({"b": 0.1, "d": 0.02})``.
        """
        unforced(self.model, "count")
        if not hasattr(values, "keys") or set(values) not in (set(self.ranges), set(self.parameters)):
            example = {name: round((low + high) / 2, 10) for name, (low, high) in self.ranges.items()}
            raise ModelError(f"count takes a value for {' and '.join(self.ranges)}, as in {example}.")
        ranges = self._findings.problem.ranges | self.ranges
        place = {name: _inside(f"count: {name}", value, ranges[name]) for name, value in values.items()}
        if self._census is None:
            stable = self.at(place)[self.column("stable")]
            return len(stable), int(stable.sum())
        if set(place) != set(self.parameters):
            place = parameters_at(self, place)
        return count_at(self._census, np.array([place[name] for name in self.parameters]))

    def column(self, name: str) -> str:
        """The heading of one of our own columns, such as `kind`. It gains a `_` if the model has that name too."""
        return self._tables.heading(name)

    def at(self, values: Mapping[str, Any]) -> pd.DataFrame:
        """Each point where a branch crosses a value, or any of a list of values, of a varied parameter or of R0.

        The points are solved for, and not interpolated. They have the columns of `branches`, less `label`.
        """
        if len(self.ranges) == 1 and self.model.period is not None:
            raise ModelError(f"at: {self.model.name} is forced periodically, and has no equilibria. Use cycles_at.")
        rows = self._tables.crossings(*(asked := self._levels("at", values)))
        return self._cycles.with_curves(rows, *asked) if self._cycles and len(self.ranges) == 2 else rows

    def _levels(self, verb: str, values: Mapping[str, Any]) -> tuple[str, list[float]]:
        if not hasattr(values, "items") or len(values) != 1:
            raise ModelError(f"{verb} takes one name with its value or values, as in {{{self.parameters[0]!r}: 0.3}}.")
        ((name, wanted),) = values.items()
        numbers = [each for each in self.points if each == self.column("R0") or STRAIN_NUMBER.fullmatch(each)]
        names = [*self.parameters, *(numbers if self.model.infected else [])]
        if name not in names and self.model.infected and STRAIN_NUMBER.fullmatch(str(name)):
            name = quantity(self.model, name, verb, self.column("R0")).name
        if name not in names:
            raise ModelError(f"{verb}: this diagram does not vary {name!r}. {suggest(name, names)}")
        listed = wanted if np.ndim(wanted) else [np.asarray(wanted).item()]
        return name, [_inside(f"{verb}: {name}", value, self.ranges.get(name, (-np.inf, np.inf))) for value in listed]

    def evaluate(self, expression: str) -> pd.Series:
        """A definition, or an expression such as "I/N", on the rows of `branches`."""
        return self.with_columns(expression).branches[expression]

    def with_columns(self, *expressions: str) -> "Diagram":
        """The same diagram, with a column for each definition or expression in all of its tables."""
        *known, r0 = own_columns(self.model, self.parameters, False)
        known += [r0, *self._columns]
        wanted = (text for text in expressions if not isinstance(text, str) or text not in known)
        return self._with({text: quantity(self.model, text, "the column", r0) for text in wanted})

    def _with(self, formulas: Mapping[str, Any]) -> "Diagram":
        if not formulas:
            return self
        other = copy(self)
        other._tables = self._tables.with_quantities(formulas)
        other._columns = tuple(other._tables.quantities)
        other.points = frame(other._tables.points)
        for name in TABLES:
            vars(other).pop(name, None)
        if self._cycles:
            other._add_cycles(self._cycles.families)
        return other

    def _drawn(self, x: str | None, y: str | None, options: Mapping[str, Any]) -> tuple["Diagram", "Look"]:
        from .drawing import checked_look

        usual = [name for name in self._request.axes if name not in (x, y)]
        x = usual.pop(0) if x is None and usual and self._request.axes[0] != y else x
        y = usual.pop() if y is None and usual and len(self.ranges) == 2 else y
        options = {"x": x, "y": y, **options}
        look, formulas = checked_look(self.model, self.parameters, self.has_cycles, options, self._drawable)
        return self._with(formulas), look

    @property
    def _drawable(self) -> Collection[str]:
        """Columns that need no formula, beside the parameters and the states."""
        return self._columns

    def _backdrop(self, names: tuple[str, str]) -> "Plane":
        return Plane(self, names)

    def plot(
        self,
        x: str | None = None,
        y: str | None = None,
        *,
        ax: "Axes | None" = None,
        log: str | None = None,
        xlabel: str | None = None,
        ylabel: str | None = None,
        legend: bool = True,
        color: str | None = None,
        contours: str | None = None,
    ) -> "Figure":
        """Draw the diagram, and return the matplotlib figure.

        Parameters
        ----------
        x, y
            What the axes show: a varied parameter, R0, a state, a definition, or an expression in them. By default,
            the names of the ranges, and with one range an infected state. Of cycles, they show the extremes, and
            "period" may be an axis too.
        ax
            The axes to draw on. By default, those of a new pyplot figure.
        log
            The logarithmic axes: "x", "y", "xy" or "none". By default, only the troughs of cycles get one.
        xlabel, ylabel
            Your own labels, in which a formula stands between dollar signs.
        legend
            Whether to draw one.
        color
            A quantity, as for an axis, by which to colour the branches.
        contours
            With two ranges, a function of them whose levels are drawn in place of the shading, such as "R0".
        """
        from ..report.diagram import plot

        options = {"log": log, "xlabel": xlabel, "ylabel": ylabel, "legend": legend}
        return plot(*self._drawn(x, y, options | {"color": color, "contours": contours}), ax)

    def plot_orbit(self, which: Any, x: str | None = None, y: str | None = None) -> "Figure":
        """Draw an `orbit`: the state `y` over time, and against the state `x`. By default, `y` is an infected one."""
        from ..report.orbit import plot_orbit

        return plot_orbit(self.model, self.orbit(which), x, y)

    def save(
        self, folder: Folder, *, format: str = "png", x: str | None = None, y: str | None = None, **options: Any
    ) -> None:
        """Write points.csv, branches.csv, diagram.json and the picture into a folder, which is made if need be.

        With cycles there are also cycles.csv, and orbits.csv with the time course at each of their special points.
        The picture is diagram.png, or with `format` diagram.svg or diagram.pdf. The other options are those of
        `plot`, and an axis that is an expression gets a column in the tables. If this fails, earlier files stay whole.
        """
        from ..report.diagram import save

        save(*self._drawn(x, y, options), folder, format)

    def __repr__(self) -> str:
        from ..report.text import diagram_text

        return diagram_text(self)

    def _repr_html_(self) -> str:
        from ..report.diagram import html

        return html(*self._drawn(None, None, {}))


def _inside(place: str, value: Any, ends: tuple[float, float]) -> float:
    """The value as a number, which must be in its range."""
    level, (low, high) = number(value, place), ends
    if not low <= level <= high:
        raise ModelError(f"{place} = {level:g} is outside the diagram's range, {low:g} to {high:g}. Widen the range.")
    return level
