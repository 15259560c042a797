"""From families of periodic orbits to the tables of a diagram, in the model's own names."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import starmap
from typing import Any

import numpy as np
import pandas as pd

from ..continuation.periodic.family import Families
from ..continuation.periodic.listing import ORDER_DIGITS, Row, is_same, row_of, rows_of, special_rows, unstable_counts
from ..continuation.periodic.sections import orbits_at, spectrum
from ..engine.arrays import Array
from ..epidemic.cycles import cycle_notices, own_multipliers
from ..model.errors import ModelError, suggest
from ..model.forcing import time_of
from .diagram_tables import Tables
from .frames import frame, text

PER_INTERVAL, LEAST_TIMES = 6, 400  # the points of a time course
SAME_ROW = 1e-2  # the period and the maxima in a row that a user gives are this near to its orbit's


class CycleTables:
    def __init__(self, families: Families, tables: Tables, ranges: Mapping[str, tuple[float, float]]) -> None:
        self.families, self.tables, self.heading = families, tables, tables.heading
        self.dynamics, self.free, self.states = families.dynamics, tables.problem.free, tables.model.states
        self.first_number = len(tables.branches) + 1  # the families count on from the branches of equilibria
        self._r0_range = ranges.get("R0") if len(ranges) == 2 and "R0" not in self.free else None
        self._special, counts = dict[str, Row](), Counter[str]()
        for row in special_rows(families.families) if len(self.free) == 1 else ():
            counts[row.kind] += 1
            self._special[f"{row.kind}{counts[row.kind]}"] = row

    def notices(self) -> Iterator[str]:
        return cycle_notices(self.families)

    def _all_rows(self) -> list[Row]:
        return [row for number, family in enumerate(self.families.families) for row in rows_of(number, family)]

    def _columns(self, rows: list[Row]) -> tuple[Array, Array, dict[str, Any], dict[str, Any]]:
        """The parameters, the extremes, and our columns that come before and after those."""
        families, n = [self.families.families[row.family] for row in rows], self.dynamics.n
        values = np.reshape([row.values for row in rows], (-1, len(self.free)))
        before: dict[str, Any] = {"branch": np.array([row.family + self.first_number for row in rows], int)}
        multiples = np.array([family.multiple for family in families], int)
        periods = multiples if self.dynamics.forced else np.exp([row.log_period for row in rows])
        periods = periods * self.dynamics.periods(values)
        if len(self.free) > 1:
            before["kind"] = text(kinds := [family.space.kind for family in families])
            periods[np.array(kinds, object) == "HOM"] = np.inf
        after = {"period": periods, "multiple": multiples}
        return values, np.reshape([row.extremes for row in rows], (-1, 2, n)), before, after

    def _table(self, rows: list[Row], **last: Any) -> pd.DataFrame:
        values, extremes, before, after = self._columns(rows)
        extremes[:, :, [self.states.index(name) for name in self.tables.counters]] = np.nan
        counts = np.array([row.unstable for row in rows], int)
        ours = {"stable": counts == 0, "unstable": counts, **last}
        table = frame(
            {
                **{self.heading(name): column for name, column in before.items()},
                **dict(zip(self.free, values.T, strict=True)),
                **self.tables.reproduction(np.c_[extremes[:, 1], values]),
                **{self.heading(name): column for name, column in after.items()},
                **{
                    f"{end}({name})": extremes[:, k, i]
                    for i, name in enumerate(self.states)
                    for k, end in enumerate(("min", "max"))
                },
                **{
                    f"{end}({name})": ends[:, k]
                    for name, ends in self._quantities(rows).items()
                    for k, end in enumerate(("min", "max"))
                },
                **{self.heading(name): column for name, column in ours.items()},
            }
        )
        return self._within_r0(table)

    def _within_r0(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[table["R0"].between(*self._r0_range)].reset_index(drop=True) if self._r0_range else table

    def _like_equilibria(self, rows: list[Row], first: dict[str, Any], last: dict[str, Any]) -> dict[str, Any]:
        """With the largest value of each state."""
        values, extremes, before, after = self._columns(rows)
        if "label" in first:
            before, after = {}, before | after
        columns = self.tables.columns(np.c_[extremes[:, 1], values], before | first, last | after)
        return columns | {name: ends[:, 1] for name, ends in self._quantities(rows).items()}

    def _quantities(self, rows: list[Row]) -> dict[str, Array]:
        """The extremes of each on the orbits, which are not its values at the extremes of the states."""
        found = {name: np.empty((len(rows), 2)) for name in self.tables.quantities}
        for k, row in enumerate(rows if found else ()):
            course = self._course(row if row.log_period < np.inf else row._replace(laps=0, log_period=0))
            numbers = self.tables.reproduction(np.r_[row.extremes[1], row.values][None])
            columns = dict(zip(self.free, row.values, strict=True)) | numbers | course
            columns |= {time_of(self.tables.model).name: course[self.heading("t")]} if self.dynamics.forced else {}
            for name, values in self.tables.evaluated(columns, len(course[self.heading("t")])).items():
                found[name][k] = values.min(), values.max()
        return found

    def _label(self, row: Row) -> str:
        if row.kind == "H":
            points, names = self.tables.points, (*self.free, *self.states)
            places = np.r_[row.values, row.extremes[0]] == np.nan_to_num([points[name] for name in names]).T
            return next(iter(points[self.heading("label")][places.all(axis=1)]), "")
        same = (label for label, own in self._special.items() if own.kind == row.kind and is_same(own.orbit, row.orbit))
        return next(same, "")

    def rows(self) -> pd.DataFrame:
        rows = self._all_rows()
        last = {row.orbit: label for label, row in self._special.items() if row.kind in ("HOM", "SNIC")}
        labels = [self._label(row) if row.kind else last.get(row.orbit, "") for row in rows]
        return self._table(rows, label=text(labels))

    def points(self) -> pd.DataFrame:
        """The special points of the equilibria and of the cycles, in the order of the parameter."""
        rows, theirs = list(self._special.values()), self.tables.points
        own = self._like_equilibria(rows, {"label": text([*self._special]), "kind": text([r.kind for r in rows])}, {})
        born = [kind in ("H", "GH") for kind in theirs[self.heading("kind")]]
        periods = np.where(born, 2 * np.pi / theirs[self.heading("frequency")], np.nan)
        values = np.concatenate([theirs[self.free[0]], own[self.free[0]]]) / self.dynamics.cap[0]
        order = np.argsort(np.round(values, ORDER_DIGITS), kind="stable") if rows else slice(None)
        return _joined(
            theirs | {self.heading("period"): periods, self.heading("multiple"): periods * np.nan}, own, order
        )

    def with_curves(self, curves: pd.DataFrame, name: str = "", levels: list[float] | None = None) -> pd.DataFrame:
        """The rows of the curves of equilibria and of cycles: all of them, or those at some levels."""
        rows = self._all_rows() if levels is None else self._rows_at(name, levels)
        counts = np.array([row.unstable for row in rows], int)
        last = {"stable": counts == 0, "unstable": counts}
        last |= {"label": text([""] * len(rows))} if levels is None else {}
        return _joined(curves, self._within_r0(frame(self._like_equilibria(rows, {}, last))))

    def with_ends(self, ends: pd.DataFrame) -> pd.DataFrame:
        families = self.families.families
        rows = [row for each in starmap(rows_of, enumerate(families)) for row in (each[0], each[-1])]
        reasons = [end.reason.text for family in families for end, _ in family.ends]
        own = self._like_equilibria(rows, {"end": text(["first", "last"] * len(families)), "reason": text(reasons)}, {})
        return _joined(ends, {name: column for name, column in own.items() if name != self.heading("kind")})

    def crossings(self, name: str, levels: list[float]) -> pd.DataFrame:
        return self._table(self._rows_at(name, levels))

    @np.errstate(all="ignore")
    def _rows_at(self, name: str, levels: list[float], only: int | None = None) -> list[Row]:
        def r0(values: Array) -> Array:
            return self.tables.number(name, np.c_[np.zeros((len(values), self.dynamics.n)), values])

        return [
            row_of(number, orbit, counts[row])
            for level in levels
            for number, family in enumerate(self.families.families)
            if only in (None, number)
            for counts in [unstable_counts(family)]
            for orbit, row in orbits_at(family, self.free.index(name) if name in self.free else r0, level)
        ]

    def _row(self, which: Any) -> Row:
        """The one that a label names, or that a row of a table is."""
        if isinstance(which, pd.DataFrame) and len(which) == 1:
            which = which.iloc[0]
        given = {self.heading("label"): which} if isinstance(which, str) else getattr(which, "_asdict", lambda: which)()
        if isinstance(given, pd.DataFrame) or not hasattr(given, "keys"):
            raise ModelError('an orbit is named by a label, as in "LPC1", or by one row, as in d.cycles.iloc[5].')
        given = dict(given)
        if (label := given.get(self.heading("label"))) and isinstance(label, str):
            born = {self._label(row): row for row in self._all_rows() if row.kind == "H"}
            if isinstance(which, str) or not {self.heading("branch"), self.heading("stable")} <= given.keys():
                if label not in (known := born | self._special):
                    raise ModelError(f"no cycle has the label {label!r}. {suggest(label, filter(None, known))}")
                return known[label]
        if not {self.heading("branch"), self.heading("period"), *self.free} <= given.keys():
            raise ModelError("this is no row of cycles: it needs their columns branch and period, and the parameters.")
        return self._nearest(given)

    def _nearest(self, given: Mapping[str, Any]) -> Row:
        number, families = int(given[self.heading("branch")]) - self.first_number, self.families.families
        values = [float(given[name]) for name in self.free]
        rows = rows_of(number, families[number]) if 0 <= number < len(families) else []
        exact = [row for row in rows if (row.kind or len(values) > 1) and row.values.tolist() == values]
        rows = exact or (self._rows_at(self.free[0], values[:1], number) if rows else [])
        table = self._table(rows)
        telling = (*self.free, self.heading("period"), *(f"max({state})" for state in self.states))
        names = [name for name in telling if name in given]
        theirs = np.array([given[name] for name in names], float)
        gaps = np.nan_to_num(abs(table[names].to_numpy() - theirs) / (abs(theirs) + 1e-300)).max(axis=1)
        if not gaps.min(initial=np.inf) < SAME_ROW:
            raise ModelError("this diagram has no such orbit. Give a row of its own cycles, or of its cycles_at.")
        return rows[gaps.argmin()]

    @np.errstate(all="ignore")
    def course(self, which: Any) -> pd.DataFrame:
        return frame(self._course(self._row(which)))

    def _course(self, row: Row) -> dict[str, Array]:
        mesh, laps = row.orbit.mesh, max(row.laps, 1)
        steps = (len(mesh) - 1) * max(PER_INTERVAL, -(-LEAST_TIMES // (len(mesh) - 1)))
        times = np.interp(np.linspace(0, len(mesh) - 1, steps + 1), np.arange(len(mesh)), mesh)
        times = np.r_[(times[:-1] + np.arange(laps)[:, None]).ravel(), laps]
        states = row.orbit.states_at(times) if row.laps else np.tile(row.extremes[0], (len(times), 1))
        period = np.exp((row.orbit if row.laps else row).log_period) * self.dynamics.periods(row.values[None])[0]
        counters = dict.fromkeys(self.tables.counters, np.full(len(times), np.nan))
        return {self.heading("t"): times * period, **dict(zip(self.states, states.T, strict=False)), **counters}

    @np.errstate(all="ignore")
    def multipliers(self, which: Any) -> pd.DataFrame:
        row = self._row(which)
        logs, angles = own_multipliers(self.tables.ensemble, row.orbit, *spectrum(row.orbit))
        logs, angles = logs * max(row.laps, 1), angles * max(row.laps, 1)
        turns = np.where(abs(np.sin(angles)) < 1e-12, np.cos(angles), np.exp(1j * angles))
        return frame({"multiplier": np.exp(logs) * turns, "log": logs})


def _joined(first: Any, second: Any, order: Any = slice(None)) -> pd.DataFrame:
    """One table after the other, or in some order. Each may be a dict. A column that one lacks is empty there."""
    columns, lengths = {}, [len(table[next(iter(table))]) for table in (first, second)]
    for name in dict.fromkeys([*first, *second]):
        parts = [
            np.asarray(t[name]) if name in t else np.full(n, np.nan)
            for t, n in zip((first, second), lengths, strict=True)
        ]
        whole = np.concatenate([part for part in parts if len(part)] or parts[:1])[order]
        worded = any(part.dtype == object for part in parts)
        columns[name] = text([entry if isinstance(entry, str) else None for entry in whole]) if worded else whole
    return frame(columns)
