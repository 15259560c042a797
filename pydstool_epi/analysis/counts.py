"""`equilibrium_counts`: the proven number of equilibria in each box of a rectangle of parameters."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import ndimage

from ..batch.store import Arrays, digest
from ..model.errors import ModelError
from ..model.model import Model
from ..report.atomic import Folder
from ..report.folders import Kind
from ..rigorous.field import Field, cover_of
from ..rigorous.mesh import Block, innermost, size
from ..rigorous.regularity import Regularity
from ..rigorous.roots import BUDGET, find_roots
from .equilibria import GUIDING
from .ranges import centred
from .rectangle import Rectangle
from .region import Bounds

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SIDE, CORNERS = 16, 8  # a chunk of work: the side of a tile of boxes, or a number of corners
UNDECIDED, CHANGES = -1, -2  # in place of a number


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
        self._mesh, decided, changes = rectangle.mesh, counts >= 0, counts == CHANGES
        self.boxes = rectangle.table().assign(equilibria=numbers(counts), changes=changes.ravel())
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


def equilibrium_counts(
    model: Any,
    ranges: Mapping[str, tuple[float, float]],
    boxes: int | Sequence[int] = 40,
    *,
    bounds: Bounds | None = None,
    out: Folder | None = None,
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
    out, workers, client
        As in `sweep`: a folder for the results, from which a stopped run goes on; the cores; a Dask cluster.

    Raises
    ------
    ModelError
        If the model or the request is faulty, or if `out` holds another run.
    """
    rectangle = Rectangle(model, ranges, boxes, bounds, out, workers, client)
    with rectangle.claim(Kind.COUNTS):
        result = EquilibriumCounts(rectangle, count(rectangle))
        if out is not None:
            result.save(out)
    return result


def count(rectangle: Rectangle) -> np.ndarray:
    """Each box's number. It changes in a box if it differs between two corners."""
    counts = _steady(rectangle)
    corners = _around(np.pad(counts, 1, constant_values=UNDECIDED)).max(axis=-1)
    unknown = (corners == UNDECIDED) & _around(np.pad(~_differ(corners), 1)).any(axis=-1)
    sides = zip(rectangle.mesh.ranges, rectangle.mesh.edges, np.nonzero(unknown), strict=True)
    points = pd.DataFrame({name: edges[places] for name, edges, places in sides}).to_dict("records")
    store = rectangle.store("corners", {"corners": digest(np.packbits(unknown).tobytes())}, {"size": CORNERS})
    step = store.layout["size"] if store else CORNERS
    tasks = [points[first : first + step] for first in range(0, len(points), step)]
    work = partial(_corners, rectangle.model, rectangle.region.ends)
    chunks = rectangle.run(work, tasks, store, size=len, title="Borders", unit="corners")
    corners[unknown] = [number for chunk in chunks for number in chunk["counts"]]
    return np.where(_differ(corners), CHANGES, counts)


def numbers(labels: np.ndarray) -> Any:
    """A column with a row per box, in which what is negative is missing."""
    return pd.arrays.IntegerArray(labels.ravel().astype(np.int64), labels.ravel() < 0)


def _steady(rectangle: Rectangle) -> np.ndarray:
    """Boxes in which the number cannot change have the same as any such neighbour, so one search serves them all."""
    mesh, ends, field = rectangle.mesh, rectangle.region.ends, rectangle.field()
    field.drop_idle_kinks(cover_of(ends))
    store = rectangle.store("counts", {"region": ends.tolist()}, {"side": SIDE})
    tiles, steady = mesh.tiles(store.layout["side"] if store else SIDE), np.zeros(mesh.shape, bool)
    work = partial(_tile, Regularity(field, ends, mesh))
    chunks = rectangle.run(work, tiles, store, size=size, title="Counting", unit="boxes")
    for chunk, tile in zip(chunks, tiles, strict=True):
        steady[np.ix_(*tile)] = chunk["steady"]
    groups, total = ndimage.label(steady, np.ones((3,) * steady.ndim))
    counts = [UNDECIDED]
    for group in range(1, total + 1):
        tries = (_number(centred(rectangle.model, mesh.box(at)), ends) for at in innermost(groups == group)[:3])
        counts.append(next((number for number in tries if number != UNDECIDED), UNDECIDED))
    return np.array(counts)[groups]


def _around(values: np.ndarray) -> np.ndarray:
    """From the corners to a row for each box, or from the boxes to a row for each inner corner."""
    windows = np.lib.stride_tricks.sliding_window_view(values, (2,) * values.ndim)
    return windows.reshape(*windows.shape[: values.ndim], -1)


def _differ(corners: np.ndarray) -> np.ndarray:
    own = _around(corners)
    return ((own != UNDECIDED) & (own < own.max(axis=-1, keepdims=True))).any(axis=-1)


def _tile(regularity: Regularity, tile: Block) -> Arrays:
    return {"steady": regularity.proven(tile)}


def _corners(model: Model, ends: np.ndarray, points: list[dict[str, float]]) -> Arrays:
    return {"counts": np.array([_number(model.with_parameters(point), ends, GUIDING) for point in points])}


def _number(model: Model, ends: np.ndarray, budget: int = BUDGET) -> int:
    try:
        field = Field(model)
    except ModelError:  # the equations have a pole at these very values
        return UNDECIDED
    field.drop_idle_kinks(cover_of(ends))
    roots = find_roots(field, ends, budget)
    return UNDECIDED if roots.undecided.size else len(roots.proven)
