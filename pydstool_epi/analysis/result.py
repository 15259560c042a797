"""The diagram that the user gets."""

import os
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..continuation.explore import Findings
from ..continuation.segment import reason_at
from ..model.errors import ModelError, suggest
from ..model.model import number
from .split import split
from .tables import Tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
        A row per special point.
    branches : DataFrame
        A row per computed point, in order along each branch.
    """

    def __init__(self, findings: Findings, ranges: dict[str, tuple[float, float]]) -> None:
        self._findings, self._tables = findings, Tables(findings.problem, findings.branches)
        self.model, self.ranges, self.parameters = findings.problem.model, ranges, findings.problem.free
        self.points, self.branches = self._tables.points_and_branches()

    @cached_property
    def ends(self) -> pd.DataFrame:
        """Two rows per branch: its first and its last point, and the `reason` why it ends there."""
        return self._tables.ends()

    @property
    def complete(self) -> bool:
        """False if the search or a branch was cut short. `notices` then says where and why."""
        return not self._doubts

    @property
    def region(self) -> dict[str, tuple[float, float]]:
        """The box of states in which branches were sought. They are followed beyond it."""
        return {
            name: tuple(ends) for name, ends in zip(self.model.states, self._findings.region.T.tolist(), strict=True)
        }

    @cached_property
    def notices(self) -> tuple[str, ...]:
        """What a reader of the diagram should know, a sentence or two each."""
        notices = []
        if self.model.infected:
            notices.append(self._tables.r0_trouble or str(split(self.model)))
        if not np.isfinite(self._findings.problem.lower).all():
            box = ", ".join(f"{name} in [{low:.3g}, {high:.3g}]" for name, (low, high) in self.region.items())
            notices.append(f"Branches were sought with {box}. Set another region under [bounds].")
        return (*notices, *(f"Incomplete: {doubt}" for doubt in self._doubts))

    @cached_property
    def _doubts(self) -> list[str]:
        doubts, names = list(self._findings.doubts), self.model.states + self.parameters
        for index, branch in enumerate(self._findings.branches, 1):
            for end, u in ((branch[0].first, branch[0].curve.u[0]), (branch[-1].last, branch[-1].curve.u[-1])):
                if (reason := reason_at(end)).trouble:
                    place = ", ".join(f"{name} = {value:.8g}" for name, value in zip(names, u, strict=False))
                    doubts.append(f"Branch {index} ends at {place}: {reason}.")
        return doubts

    def column(self, name: str) -> str:
        """The heading of one of our own columns, such as `kind`. It gains a `_` if the model has that name too."""
        return self._tables.heading(name)

    def at(self, values: Mapping[str, Any]) -> pd.DataFrame:
        """Each point where a branch crosses a value, or any of a list of values, of a varied parameter or of R0.

        The points are solved for, and not interpolated. They have the columns of `branches`, less `label`.
        """
        if not hasattr(values, "items") or len(values) != 1:
            raise ModelError(f"at takes one name with its value or values, as in {{{self.parameters[0]!r}: 0.3}}.")
        ((name, wanted),) = values.items()
        names = [*self.parameters, *([self.column("R0")] if self.model.infected else [])]
        if name not in names:
            raise ModelError(f"at: this diagram does not vary {name!r}. {suggest(name, names)}")
        levels = [
            number(value, f"at: {name}") for value in (wanted if np.ndim(wanted) else [np.asarray(wanted).item()])
        ]
        low, high = self.ranges.get(name, (-np.inf, np.inf))
        if outside := [level for level in levels if not low <= level <= high]:
            raise ModelError(
                f"at: {name} = {outside[0]:g} is outside the diagram's range, {low:g} to {high:g}. Widen the range."
            )
        return self._tables.crossings(name, levels)

    def plot(self, x: str | None = None, y: str | None = None, **options: Any) -> "Figure":
        """Draw the diagram. See `report.plot.plot` for the options."""
        from ..report.plot import plot

        return plot(self, x, y, **options)

    def save(self, folder: str | os.PathLike[str], **options: Any) -> None:
        """Write the tables and the picture into a folder."""
        from ..report.files import save

        save(self, folder, **options)
