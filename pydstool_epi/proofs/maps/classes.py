"""Continuation classes: the parts of a rectangle of parameters in which the global dynamics is the same."""

from functools import partial

import numpy as np

from ..equilibria.region import within
from ..intervals.field import Equations, cover_of
from ..morse.grid import CellMap
from ..morse.setup import Settings
from . import matching
from .blocks import Blocks
from .class_graphs import ClassGraphs
from .matching import Runs
from .mesh import Block, Place, size
from .plan import plan, samples
from .rectangle import Arrays, Rectangle, Runner


def classify(
    rectangle: Rectangle, asked: Settings, counts: np.ndarray, runner: Runner
) -> tuple[np.ndarray, ClassGraphs]:
    """The class of each box, or -1, and the graphs of the classes. `counts` are the boxes' numbers of equilibria."""
    mesh, field = rectangle.mesh, rectangle.field()
    stage = runner.stage("sets", {"tau": asked.tau, "depth": asked.depth}, plan(rectangle, asked, samples(counts)))
    chosen = stage.layout  # a run that goes on keeps its own choices
    region, rates = np.array(chosen["region"]), Equations(field.extended(), field.equations)
    blocks = Blocks(CellMap(field, cover_of(region)), rates, mesh, chosen["tau"], chosen["depth"], asked.memory)
    found: dict[Place, Runs] = {}
    tiles = mesh.tiles(chosen["side"])
    for chunk in stage.run(partial(_tile, blocks), tiles, size=size, title="Morse sets", unit="boxes"):
        found |= zip(map(tuple, chunk["places"].tolist()), np.split(chunk["runs"], chunk["ends"]), strict=False)
    labels = np.full(mesh.shape, -1)
    for number, members in enumerate(matching.classes(mesh, found, blocks.depth)):
        labels[tuple(np.transpose(members))] = number
    return labels, ClassGraphs(within(rectangle.model, region), blocks, labels, found, runner)


def _tile(blocks: Blocks, tile: Block) -> Arrays:
    n = blocks.map.n
    found = {place: matching.packed(sets, n, blocks.depth) for place, sets in blocks.morse_sets(tile)}
    return {
        "places": np.reshape(list(found), (-1, len(tile))).astype(np.int64),
        "runs": np.concatenate([np.empty((0, n + 2), np.uint8), *found.values()]),
        "ends": np.cumsum([len(runs) for runs in found.values()], dtype=np.int64),
    }
