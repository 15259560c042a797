"""The continuation classes that the user gets."""

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..model.errors import ModelError
from ..report.atomic import Folder
from ..rigorous import conley
from .class_graphs import ClassGraphs
from .counts import EquilibriumCounts, numbers
from .morse_result import MorseGraph, enclosure_claims
from .rectangle import Rectangle
from .region import describe
from .tables import TEXT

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

    def __init__(self, rectangle: Rectangle, labels: np.ndarray, counts: np.ndarray, graphs: ClassGraphs) -> None:
        self.model, self.ranges, self.region = graphs.model, rectangle.mesh.ranges, dict(graphs.model.bounds)
        self.tau, self.depth, self.counts = graphs.blocks.tau, graphs.blocks.depth, EquilibriumCounts(rectangle, counts)
        self._mesh, self._labels, self._graphs = rectangle.mesh, labels, graphs
        table, sets = rectangle.table(), np.array([*graphs.set_counts, -1])[labels]
        self.boxes = table.assign(**{"class": numbers(labels)}, sets=numbers(sets), equilibria=numbers(counts))
        everyone, samples = range(len(graphs.sizes)), np.reshape(graphs.samples, (-1, labels.ndim)).astype(int)
        summary = {
            "boxes": graphs.sizes,
            "sets": np.array(graphs.set_counts, int),
            "indices": pd.array([_tally(graphs.symbols(k)) if k in graphs.known else None for k in everyone], TEXT),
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
        return self._graphs[int(number)]

    def plot(self) -> "Figure":
        """Draw the map of the classes, and return the matplotlib figure."""
        from ..report.classes import plot

        return plot(self)

    def save(self, folder: Folder, *, format: str = "png") -> None:
        """Write the tables, classes.json, the maps and the graphs into a folder, which is made if need be."""
        from ..report.classes import save

        save(self, folder, format)

    def __repr__(self) -> str:
        from ..report.classes import text

        return "\n".join([text(self), *self.notices])


def _tally(symbols: list[str]) -> str:
    """As in "4A 4S1 S2"."""
    ordered = sorted(Counter(symbols).items(), key=lambda pair: (pair[0] == "?", pair[0]))
    return " ".join(f"{count}{symbol}" if count > 1 else symbol for symbol, count in ordered) or "none"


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
