"""The table that `equilibria` gives."""

from typing import TYPE_CHECKING, ClassVar

import pandas as pd

from ..atomic import Folder
from ..model.record import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Equilibria(pd.DataFrame):
    """The result of `equilibria`: a DataFrame of the states, `unstable` (how many eigenvalues) and `proven`.

    A proven row is the only equilibrium in its box. Any other row is the centre of a box that could not be decided.
    The rest of the region has no equilibrium.

    Attributes
    ----------
    model : Model
    complete : bool
        False if a box, or the stability of an equilibrium, is undecided.
    notices : tuple of str
        What is proven, and what is left open.
    attrs : dict
        The `region`, the `boxes` of the rows, and `complete` and `notices` again.
    """

    _metadata: ClassVar = ["model"]
    model: Model

    @classmethod
    def of(cls, table: pd.DataFrame, model: Model) -> "Equilibria":
        result = cls(table)
        result.model, result.attrs = model, table.attrs
        return result

    @property
    def complete(self) -> bool:
        return self.attrs["complete"]

    @property
    def notices(self) -> tuple[str, ...]:
        return self.attrs["notices"]

    def plot_summary(self, *, ax: "Axes | None" = None) -> "Figure":
        """Draw each equilibrium as a line across the states. Returns the matplotlib figure."""
        from ..report.equilibria import plot

        return plot(self, ax)

    def save(self, folder: Folder, *, format: str = "png") -> None:
        """Write equilibria.csv, equilibria.json and the picture into a folder."""
        from ..report.equilibria import save

        save(self, folder, format)

    def _repr_html_(self) -> str:
        from ..report.equilibria import html

        return html(self)
