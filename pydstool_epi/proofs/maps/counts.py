"""The proven number of equilibria in each box of a rectangle of parameters."""

from functools import partial

import numpy as np
from scipy import ndimage

from ...epidemic.ranges import centred
from ...model.errors import ModelError
from ...model.record import Model
from ..equilibria.census import GUIDING
from ..equilibria.roots import BUDGET, find_roots
from ..intervals.field import Field, cover_of
from .mesh import Block, innermost, size
from .rectangle import Arrays, Rectangle, Runner
from .regularity import Regularity

SIDE, CORNERS = 16, 8  # a chunk of work: the side of a tile of boxes, or a number of corners
UNDECIDED, CHANGES = -1, -2  # in place of a number


def count(rectangle: Rectangle, runner: Runner) -> np.ndarray:
    """Each box's number. It changes in a box if it differs between two corners."""
    counts = _steady(rectangle, runner)
    corners = _around(np.pad(counts, 1, constant_values=UNDECIDED)).max(axis=-1)
    unknown = (corners == UNDECIDED) & _around(np.pad(~_differ(corners), 1)).any(axis=-1)
    mesh = rectangle.mesh
    points = [
        {name: float(edges[k]) for name, edges, k in zip(mesh.ranges, mesh.edges, corner, strict=True)}
        for corner in np.argwhere(unknown)
    ]
    stage = runner.stage("corners", {"corners": runner.digest(np.packbits(unknown).tobytes())}, {"size": CORNERS})
    step = stage.layout["size"]
    tasks = [points[first : first + step] for first in range(0, len(points), step)]
    work = partial(_corners, rectangle.model, rectangle.region.ends)
    chunks = stage.run(work, tasks, size=len, title="Borders", unit="corners")
    corners[unknown] = [number for chunk in chunks for number in chunk["counts"]]
    return np.where(_differ(corners), CHANGES, counts)


def _steady(rectangle: Rectangle, runner: Runner) -> np.ndarray:
    """Boxes in which the number cannot change have the same as any such neighbour, so one search serves them all."""
    mesh, ends, field = rectangle.mesh, rectangle.region.ends, rectangle.field()
    field.drop_idle_kinks(cover_of(ends))
    stage = runner.stage("counts", {"region": ends.tolist()}, {"side": SIDE})
    tiles, steady = mesh.tiles(stage.layout["side"]), np.zeros(mesh.shape, bool)
    work = partial(_tile, Regularity(field, ends, mesh))
    chunks = stage.run(work, tiles, size=size, title="Counting", unit="boxes")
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
