"""`equilibrium_counts`: the proven number of equilibria in each box of a rectangle of parameters."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..atomic import Folder
from ..proofs.equilibria.region import Bounds
from ..proofs.maps.counts import CHANGES, UNDECIDED, count
from ..proofs.maps.rectangle import Rectangle
from ..report.folders import Kind
from .rectangle import Request, box_table, numbers

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class EquilibriumCounts:
    """The result of `equilibrium_counts`.

    Attributes
    ----------
    model : Model
    ranges, region : dict
        The rectangle of parameters, and the box of states in which equilibria are counted.
    boxes : DataFrame
        A row per box: the ends of its ranges, `equilibria` (missing if undecided), and whether that number is proven to
        change within the box (`changes`).
    complete : bool
        False if some box has neither a number nor a proven change.
    notices : tuple of str
        What is proven, and what is left open.
    """

    def __init__(self, rectangle: Rectangle, counts: np.ndarray) -> None:
        self.model, self.ranges, self.region = rectangle.model, rectangle.mesh.ranges, rectangle.region.by_name()
        decided, changes = counts >= 0, counts == CHANGES
        self.boxes = box_table(rectangle.mesh).assign(equilibria=numbers(counts), changes=changes.ravel())
        undecided = (counts == UNDECIDED).sum()
        self.complete = not undecided
        notices = [
            f"Proven: {decided.sum()} of the {counts.size} boxes have the stated number of equilibria with "
            f"{rectangle.region}, for all their parameter values. In {changes.sum()} others that number changes.",
            *rectangle.region.notices(),
        ]
        if undecided:
            notices.append(
                f"Incomplete: {undecided} of the boxes are undecided. They may hold a bifurcation, or be close to one."
            )
        self.notices = (*rectangle.notices, *notices)

    def plot(self) -> "Figure":
        """Draw the map of the numbers, and return the matplotlib figure."""
        from ..report.counts import plot

        return plot(self)

    def save(self, folder: Folder, *, format: str = "png") -> None:
        """Write counts.csv, counts.json and the picture into a folder, which is made if need be."""
        from ..report.counts import save

        save(self, folder, format)

    def __repr__(self) -> str:
        from ..report.counts import text

        return "\n".join([text(self), *self.notices])

    def _repr_html_(self) -> str:
        from ..report.counts import page, text
        from ..report.notebook import notebook_html, preformatted

        drawn = page(self)
        return notebook_html(
            f"Numbers of equilibria of {self.model.name}", drawn, preformatted(text(self)), self.notices
        )


def equilibrium_counts(
    model: Any,
    ranges: Mapping[str, tuple[float, float]],
    boxes: int | Sequence[int] = 40,
    *,
    bounds: Bounds | None = None,
    out: Folder | None = None,
    format: str = "png",
    workers: int | None = None,
    client: Any = None,
) -> EquilibriumCounts:
    """The number of equilibria in each box of a grid, proven for every parameter value in the box.

    Parameters
    ----------
    model
        A `Model`, or anything that `load` takes.
    ranges
        One or two parameters, as in ``{"alpha": (0, 0.2), "beta": (0.48, 0.53)}``.
    boxes
        Into how many equal parts to cut the ranges: one number, or one for each.
    bounds
        Ranges of states, in place of those under the model's `[bounds]`.
    out, format, workers, client
        As in `sweep`.

    Raises
    ------
    ModelError
        If the model or the request is faulty, or if `out` holds another run.
    """
    request = Request(model, ranges, boxes, bounds, out, workers, client)
    with request.claim(Kind.COUNTS, format):
        result = EquilibriumCounts(request.rectangle, count(request.rectangle, request))
        if out is not None:
            result.save(out, format=format)
    return result
