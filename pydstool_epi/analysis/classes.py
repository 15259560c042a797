"""`continuation_classes`: the parts of a rectangle of parameters in which the global dynamics is the same."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..batch.store import Arrays
from ..report.atomic import Folder
from ..report.folders import Kind
from ..rigorous import matching
from ..rigorous.blocks import Blocks
from ..rigorous.field import Equations, cover_of
from ..rigorous.grid import CellMap
from ..rigorous.matching import Runs
from ..rigorous.mesh import Block, Place, size
from .class_graphs import ClassGraphs
from .classes_plan import plan, samples
from .classes_result import ContinuationClasses
from .counts import count
from .morse_setup import Settings, settings
from .rectangle import Rectangle
from .region import Bounds, within


def continuation_classes(
    model: Any,
    ranges: Mapping[str, tuple[float, float]],
    boxes: int | Sequence[int] = 20,
    *,
    bounds: Bounds | None = None,
    tau: float | None = None,
    depth: int | None = None,
    memory: float | None = None,
    out: Folder | None = None,
    workers: int | None = None,
    client: Any = None,
) -> ContinuationClasses:
    """The Morse sets of each box of a grid of parameters, and the classes of boxes across which they continue.

    Parameters
    ----------
    model, ranges, boxes
        As in `equilibrium_counts`.
    bounds, tau, memory
        As in `morse_graph`. The workers share the memory.
    depth
        The grid has 2**depth cells along each state. By default, a cell is about as wide as equilibria move in a box.
    out, workers, client
        As in `sweep`: a folder for the results, from which a stopped run goes on; the cores; a Dask cluster.

    Raises
    ------
    ModelError
        If the model or the request is faulty, if it would need more than `memory`, or if `out` holds another run.
    """
    asked, rectangle = settings(tau, depth, memory), Rectangle(model, ranges, boxes, bounds, out, workers, client)
    asked = asked._replace(memory=asked.memory / (rectangle.workers if client is None else 1))
    # The box in the middle shows what is too large, before any long work and before anything is written.
    plan(rectangle, asked._replace(depth=asked.depth or 2), [tuple(side // 2 for side in rectangle.mesh.shape)])
    with rectangle.claim(Kind.CLASSES):
        result = _classes(rectangle, asked)
        if out is not None:
            result.save(out)
    return result


def _classes(rectangle: Rectangle, asked: Settings) -> ContinuationClasses:
    mesh, field = rectangle.mesh, rectangle.field()
    counts = count(rectangle)
    chosen = plan(rectangle, asked, samples(counts))
    if store := rectangle.store("sets", {"tau": asked.tau, "depth": asked.depth}, chosen):
        chosen = store.layout  # a run that goes on keeps its own choices
    region, rates = np.array(chosen["region"]), Equations(field.extended(), field.equations)
    blocks = Blocks(CellMap(field, cover_of(region)), rates, mesh, chosen["tau"], chosen["depth"], asked.memory)
    found: dict[Place, Runs] = {}
    tiles = mesh.tiles(chosen["side"])
    for chunk in rectangle.run(partial(_tile, blocks), tiles, store, size=size, title="Morse sets", unit="boxes"):
        found |= zip(map(tuple, chunk["places"].tolist()), np.split(chunk["runs"], chunk["ends"]), strict=False)
    labels = np.full(mesh.shape, -1)
    for number, members in enumerate(matching.classes(mesh, found, blocks.depth)):
        labels[tuple(np.transpose(members))] = number
    graphs = ClassGraphs(rectangle, within(rectangle.model, region), blocks, labels, found)
    return ContinuationClasses(rectangle, labels, counts, graphs)


def _tile(blocks: Blocks, tile: Block) -> Arrays:
    n = blocks.map.n
    found = {place: matching.packed(sets, n, blocks.depth) for place, sets in blocks.morse_sets(tile)}
    return {
        "places": np.reshape(list(found), (-1, len(tile))).astype(np.int64),
        "runs": np.concatenate([np.empty((0, n + 2), np.uint8), *found.values()]),
        "ends": np.cumsum([len(runs) for runs in found.values()], dtype=np.int64),
    }
