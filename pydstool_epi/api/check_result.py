"""The table that `check` gives."""

from typing import TYPE_CHECKING, ClassVar

import pandas as pd

from ..atomic import Folder
from ..model.record import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Check(pd.DataFrame):
    """The result of `check`: a DataFrame with a row per `claim`.

    A claim `holds` if no draw contradicts it and some draw was decided. `tried` counts the draws to which it applies,
    and `undecided` those among them that were too close to call. For a claim that is contradicted, `counterexample` is
    a command that shows it again, and `parameters` has the values that this sets. `note` says what was seen.

    Attributes
    ----------
    model : Model
    complete : bool
        Whether every claim holds.
    notices : tuple of str
        The notes, each after its claim.
    """

    _metadata: ClassVar = ["model", "complete", "notices"]
    model: Model
    complete: bool
    notices: tuple[str, ...]

    @classmethod
    def of(cls, table: pd.DataFrame, model: Model, doubts: tuple[str, ...] = ()) -> "Check":
        result = cls(table)
        for column in ("counterexample", "parameters"):  # None stays None, and does not turn into a NaN, which is true
            result[column] = pd.Series([value if pd.notna(value) else None for value in table[column]], dtype=object)
        result.model, result.complete = model, bool(table["holds"].all()) and not doubts
        result.notices = *(f"{row.claim}: {row.note}" for row in table.itertuples() if row.note), *doubts
        return result

    def plot_summary(self, *, ax: "Axes | None" = None) -> "Figure":
        """Draw a bar for each claim, with its verdict and its draws. Returns the matplotlib figure."""
        from ..report.claims import plot

        return plot(self, ax)

    def save(self, folder: Folder, *, format: str = "png") -> None:
        """Write check.csv, check.json and the picture into a folder."""
        from ..report.claims import save

        save(self, folder, format)

    def _repr_html_(self) -> str:
        from ..report.claims import html

        return html(self)
