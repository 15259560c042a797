"""`sensitivity`: the elasticities of R0, the threshold, the fold and Rc."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from ..atomic import Folder
from ..engine.arrays import Array
from ..epidemic.competition import alone, strain_named
from ..epidemic.elasticities import Slopes, elasticities
from ..epidemic.reproduction import r0
from ..model.errors import ModelError, listing, suggest
from ..model.forcing import unforced
from ..model.record import Model
from .model import load
from .question import Question, answer, asked

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLUMNS = ("R0", "threshold", "fold", "Rc")


class Sensitivity(pd.DataFrame):
    """The result of `sensitivity`: a DataFrame of `R0`, `threshold`, `fold` and `Rc`, indexed by parameter.

    Attributes
    ----------
    model : Model
    varied : str or None
        The parameter of which `threshold` and `fold` are values.
    quantities : dict
        The four quantities themselves. One that does not exist is None, and its column is empty.
    complete : bool
        False if a fold may have been missed. `notices` then says why.
    notices : tuple of str
    """

    _metadata: ClassVar = ["model", "varied", "quantities", "complete", "notices"]
    model: Model
    varied: str | None
    quantities: dict[str, float | None]
    complete: bool
    notices: tuple[str, ...]

    def _bars(self, column: str | None) -> pd.DataFrame:
        """The columns to draw, under their titles. The last that is there of R0 and the fold gives the order."""
        present = [name for name, value in self.quantities.items() if value is not None]
        if column is not None and column not in present:
            raise ModelError(f"there are no elasticities of {column!r}. {suggest(column, present)}")
        order = column or ("fold" if "fold" in present else "R0")
        table = self[[column] if column else present].loc[self[order].abs().sort_values(ascending=False).index]
        return table.rename(columns={name: f"{self.varied} at the {name}" for name in ("threshold", "fold")})

    def plot(self, column: str | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """Draw a tornado plot of one column, or of all side by side. Returns the matplotlib figure."""
        from ..report.tornado import plot

        return plot(self._bars(column), "elasticity", ax)

    def save(self, folder: Folder, *, format: str = "png") -> None:
        """Write sensitivity.csv, sensitivity.json and the tornado plot into a folder."""
        from ..report.tornado import save

        save(self, self._bars(None), folder, format)

    def _repr_html_(self) -> str:
        from ..report.notebook import notebook_html
        from ..report.tornado import page

        drawn = page(self._bars(None), "elasticity")
        return notebook_html(f"Elasticities of {self.model.name}", drawn, self.reset_index(), self.notices)


@np.errstate(all="ignore")
def sensitivity(
    model: Any, parameter: str | None = None, *, strain: str | None = None, invading: bool = False
) -> Sensitivity:
    """The elasticities of R0, the threshold, the fold and Rc: d ln(value) / d ln(parameter), for every parameter.

    They come from exact derivatives. Those of R0 hold at the model's own values. The arguments are those of
    `threshold`, and `threshold` and `fold` are values of its parameter.

    Raises
    ------
    ModelError
        If the model has no R0, or is forced. Without a threshold or a fold, those columns are empty.
    """
    model, notices = unforced(load(model), "sensitivity"), list[str]()
    r0(model)  # raises, and says why, if there is none
    try:
        question = asked(model, parameter, strain, invading)
    except ModelError as error:
        if parameter is not None or invading:
            raise
        question = Question(model if strain is None else alone(model, strain_named(model, strain)), "")
        notices.append(f"There is no threshold: {error}")
    slopes, own = Slopes(question.model), None if question.residents else question.strain
    found, doubts = {"R0": slopes.of_r0(question.model, own)}, []
    try:
        bifurcation = answer(question) if question.parameter else None
    except ModelError as error:
        bifurcation = None
        notices.append(f"There is no threshold: {error}")
    if bifurcation and bifurcation.reach:
        found |= _critical(question, slopes, bifurcation.value, bifurcation.reach.fold)
        notices += [*question.remarks, *["There is no fold below R0 = 1."] * ("fold" not in found)]
        doubts = [f"Incomplete: {doubt}" for doubt in bifurcation.doubts]
    table, unbalancing = np.full((len(model.parameters), len(COLUMNS)), np.nan), slopes.unbalancing()
    for name, (value, each) in found.items():
        table[:, COLUMNS.index(name)] = elasticities(model, value, each) if value else np.nan
    table[np.isin(list(model.parameters), unbalancing)] = np.nan
    result = Sensitivity(table, pd.Index(list(model.parameters), name="parameter"), list(COLUMNS))
    result.model, result.varied, result.complete = model, question.parameter or None, not doubts
    result.quantities = {name: float(found[name][0]) if name in found else None for name in COLUMNS}
    result.notices = *slopes.reduced.notices, *notices, *_gaps(model, found, unbalancing), *doubts
    return result


def _critical(question: Question, slopes: Slopes, value: float, fold: Any) -> dict[str, tuple[float, Array]]:
    """The threshold, the fold and Rc, each with its slopes."""
    model, parameter = question.model, question.parameter
    own = np.array([name == parameter for name in model.parameters])
    _, of_r0 = slopes.of_r0(model.with_parameters({parameter: value}))
    found = {"threshold": (value, np.where(own, 0, -of_r0 / of_r0[own]))}
    if fold:
        there = model.with_parameters({parameter: fold.value})
        of_fold, (_, of_r0) = slopes.of_fold(there, parameter, np.array(fold.state)), slopes.of_r0(there, fold.strain)
        found |= {"fold": (fold.value, of_fold), "Rc": (fold.r0, np.where(own, 0, of_r0 + of_r0[own] * of_fold))}
    return found


def _gaps(model: Model, found: dict[str, tuple[float, Array]], unbalancing: list[str]) -> Iterator[str]:
    if unbalancing:
        yield f"A change of {listing(unbalancing)} alone would end the conservation of a total: no elasticity."
    for name, (value, slopes) in found.items():
        if not value:
            yield f"{name} is 0, so it has no elasticities."
        elif len(cornered := np.compress(np.isnan(slopes), list(model.parameters))):
            yield f"{name} has no derivative in {listing(cornered)}, as when two strains have the same number."
