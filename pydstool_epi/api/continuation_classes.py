"""`continuation_classes`: the parts of a rectangle of parameters in which the global dynamics is the same."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..atomic import Folder
from ..model.errors import ModelError
from ..proofs.equilibria.region import Bounds, describe
from ..proofs.maps.class_graphs import ClassGraphs
from ..proofs.maps.classes import classify
from ..proofs.maps.counts import count
from ..proofs.maps.plan import plan
from ..proofs.maps.rectangle import Rectangle
from ..proofs.morse import conley
from ..proofs.morse.setup import settings
from ..report.folders import Kind
from .equilibrium_counts import EquilibriumCounts
from .frames import text
from .morse_graph import MorseGraph, enclosure_claims, projection
from .rectangle import Request, box_table, numbers

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ContinuationClasses:
    """The result of `continuation_classes`.

    Attributes
    ----------
    model : Model
    ranges, region : dict
        The rectangle of parameters, and the box of states.
    boxes : DataFrame
        A row per box: the ends of its ranges, its `class`, and its numbers of Morse `sets` and of `equilibria`.
    classes : DataFrame
        A row per class, the largest first: its numbers of `boxes` and `sets`, their `indices`, the numbers of
        `equilibria` that its boxes have, and the ends of the box that stands for it.
    counts : EquilibriumCounts
        The map of the numbers of equilibria.
    tau, depth
        The time of the map, and the number of times that the grid halves each state's range.
    complete : bool
        False if a box has no class, or if the grid is too coarse for some number of equilibria to show anywhere.
    notices : tuple of str
        What is proven, and what is left open.
    """

    def __init__(self, rectangle: Rectangle, counts: np.ndarray, labels: np.ndarray, graphs: ClassGraphs) -> None:
        self.model, self.ranges, self.region = graphs.model, rectangle.mesh.ranges, dict(graphs.model.bounds)
        self.tau, self.depth, self.counts = graphs.blocks.tau, graphs.blocks.depth, EquilibriumCounts(rectangle, counts)
        self._found, self._remarks = graphs, rectangle.notices
        self._graphs = {number: self._graph(number) for number, found in graphs.known.items() if found}
        table, sets = box_table(rectangle.mesh), np.array([*graphs.set_counts, -1])[labels]
        self.boxes = table.assign(**{"class": numbers(labels)}, sets=numbers(sets), equilibria=numbers(counts))
        everyone, samples = range(len(graphs.sizes)), np.reshape(graphs.samples, (-1, labels.ndim)).astype(int)
        summary = {
            "boxes": graphs.sizes,
            "sets": np.array(graphs.set_counts, int),
            "indices": text([_tally(graphs.symbols(k)) if k in graphs.known else None for k in everyone]),
            "equilibria": pd.Series([_proven(counts[labels == k]) for k in everyone], dtype=object),
        }
        ends = table.iloc[np.ravel_multi_index(tuple(samples.T), labels.shape)].reset_index(drop=True)
        self.classes = pd.DataFrame(summary).join(ends).rename_axis("class")
        remarks, doubts = _shortfalls(sets, counts)
        if not conley.available():
            doubts.append("the Conley indices need cmgdb. Run: pip install cmgdb")
        self.complete = not doubts
        claim = (
            f"Proven for each box with a class: all recurrence that stays in {describe(self.region)} lies in its "
            "sets. Throughout a class these sets continue into each other, and keep their indices. A border between "
            "classes does not prove a bifurcation, and a bifurcation within one set makes no border."
        )
        claims = claim, *enclosure_claims(self.model, graphs.blocks.map, self.tau, self.depth)
        self.notices = (*rectangle.notices, *claims, *remarks, *(f"Incomplete: {doubt}" for doubt in doubts))

    def graph(self, number: int) -> MorseGraph:
        """The Conley–Morse graph of the box that stands for a class. That of a small class is worked out now."""
        if number not in self.classes.index:
            raise ModelError(f"there is no class {number!r}. Choose one from the index of `classes`.")
        if number not in self._graphs:
            self._graphs[int(number)] = self._graph(int(number))
        return self._graphs[number]

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_found" not in state:  # a pickle of the first release has the finished graphs within its `ClassGraphs`
            found = state["_graphs"]
            graphs, found.known = {number: graph for number, graph in found.known.items() if graph}, {}
            state |= {"_found": found, "_remarks": vars(found).pop("_remarks"), "_graphs": graphs}
        vars(self).update(state)

    def _graph(self, number: int) -> MorseGraph:
        blocks, place = self._found.blocks, self._found.samples[number]
        return MorseGraph(self.model, blocks.mesh.box(place), blocks.map, self._found[number], self._remarks)

    def plot(self) -> "Figure":
        """Draw the map of the classes, and return the matplotlib figure."""
        from ..report.classes import plot

        return plot(self)

    def save(self, folder: Folder, *, format: str = "png") -> None:
        """Write the tables, classes.json, the maps and the graphs into a folder, which is made if need be."""
        from ..report.classes import save

        save(self, dict(sorted(self._graphs.items())), projection(self.model, None, None), folder, format)

    def __repr__(self) -> str:
        from ..report.classes import text

        return "\n".join([text(self), *self.notices])

    def _repr_html_(self) -> str:
        from ..report.classes import page, text
        from ..report.notebook import notebook_html, preformatted

        drawn = page(self)
        return notebook_html(
            f"Continuation classes of {self.model.name}", drawn, preformatted(text(self)), self.notices
        )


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
    format: str = "png",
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
    out, format, workers, client
        As in `sweep`.

    Raises
    ------
    ModelError
        If the model or the request is faulty, if it would need more than `memory`, or if `out` holds another run.
    """
    asked, request = settings(tau, depth, memory), Request(model, ranges, boxes, bounds, out, workers, client)
    rectangle = request.rectangle
    asked = asked._replace(memory=asked.memory / (request.workers if client is None else 1))
    # The box in the middle shows what is too large, before any long work and before anything is written.
    plan(rectangle, asked._replace(depth=asked.depth or 2), [tuple(side // 2 for side in rectangle.mesh.shape)])
    with request.claim(Kind.CLASSES, format):
        counts = count(rectangle, request)
        result = ContinuationClasses(rectangle, counts, *classify(rectangle, asked, counts, request))
        if out is not None:
            result.save(out, format=format)
    return result


def _tally(symbols: list[str]) -> str:
    """As in "4A 4S1 S2"."""
    ordered = sorted(Counter(symbols).items(), key=lambda pair: (pair[0] == "?", pair[0]))
    return " ".join(f"{times}{symbol}" if times > 1 else symbol for symbol, times in ordered) or "none"


def _proven(counts: np.ndarray) -> tuple[int, ...]:
    return tuple(np.unique(counts[counts >= 0]).tolist())


def _shortfalls(sets: np.ndarray, counts: np.ndarray) -> tuple[list[str], list[str]]:
    """Remarks and doubts, from the numbers of sets and of equilibria in each box. A missing number is negative."""
    remarks, doubts, merged = [], [], (sets >= 0) & (sets < counts)
    if merged.any():
        remarks.append(
            f"{merged.sum()} of the {sets.size} boxes have fewer sets than equilibria, as close ones share a set."
        )
    if hidden := sorted(set(counts[merged].tolist()) - set(counts[sets >= counts].tolist())):
        doubts.append(
            f"no box with {' or '.join(map(str, hidden))} equilibria has as many sets. "
            "Narrower boxes or a greater depth may part them."
        )
    if (sets < 0).any():
        doubts.append(
            f"{(sets < 0).sum()} of the boxes would take too much memory, and have no class. "
            "Start anew with a smaller depth, narrower boxes or a higher memory limit."
        )
    return remarks, doubts
