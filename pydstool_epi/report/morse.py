"""A Morse graph as text, as a picture beside its sets, and as files."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from ..atomic import Folder
from . import files
from .figure import Page, flag_incomplete, label_axes, show
from .folders import Kind
from .results import MorseGraph
from .style import COLOURS, FONT_SIZE, GREY, INK
from .text import table_text

SIZE = 9.6, 4.4


def text(graph: MorseGraph) -> str:
    if graph.sets.empty:
        return "No Morse sets: every orbit leaves the region, forward or backward in time."
    table = graph.sets[["kind", "unstable", "attracting", "equilibria", "cells"]].reset_index()
    table["flows to"] = [" ".join(str(b) for a, b in graph.edges if a == number) for number in graph.sets.index]
    for state in graph.region:
        ends = zip(graph.sets[f"{state}_min"], graph.sets[f"{state}_max"], strict=True)
        table[f"{state} about"] = [f"{low:.4g} to {high:.4g}" for low, high in ends]
    return table_text(table)


def plot(graph: MorseGraph, x: str, y: str | None) -> Figure:
    return show(page(graph, x, y))


def save(graph: MorseGraph, folder: Folder, format: str, x: str, y: str | None) -> None:
    files.check_output(folder, Kind.MORSE, format)
    facts = files.attributes(graph, "ranges", "region", "tau", "depth", "complete", "notices")
    contents = {
        "sets.csv": sets_table(graph),
        "edges.csv": pd.DataFrame(graph.edges, columns=["source", "target"]),
        f"morse.{format}": page(graph, x, y),
        "morse.json": files.summary(graph.model, facts),
    }
    files.save(folder, Kind.MORSE, contents | ({} if (arrays := graph._arrays()) is None else {"morse.npz": arrays}))


def sets_table(graph: MorseGraph) -> pd.DataFrame:
    return graph.sets.assign(betti=[" ".join(map(str, betti or ())) for betti in graph.sets["betti"]]).reset_index()


def page(graph: MorseGraph, x: str, y: str | None) -> Page:
    def draw(figure: Figure) -> None:
        left, right = figure.subplots(1, 2)
        draw_order(left, graph)
        draw_sets(right, graph, x, y)
        if not graph.complete:
            flag_incomplete(right)

    return Page(SIZE, draw)


def _colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def draw_order(ax: Axes, graph: MorseGraph) -> None:
    below = [[b for a, b in graph.edges if a == number] for number in graph.sets.index]
    above = [[a for a, b in graph.edges if b == number] for number in graph.sets.index]
    heights, places = np.zeros(len(below), int), np.zeros(len(below))
    for number, lower in enumerate(below):  # every edge goes to a lower number
        heights[number] = heights[lower].max(initial=-1) + 1
    # Each row is sorted by where its neighbours are, up and down in turn, which undoes most crossings.
    for sweep, neighbours in enumerate([below, above] * 3 + [below]):
        for height in np.unique(heights)[:: -1 if sweep % 2 else 1]:
            row = np.flatnonzero(heights == height)
            keys = [places[neighbours[k]].mean() if neighbours[k] else places[k] for k in row]
            places[row[np.argsort(keys, kind="stable")]] = (np.arange(len(row)) + 0.5) / len(row)
    size = FONT_SIZE * min(1, 5 / max(np.bincount(heights, minlength=1).max(), heights.max(initial=0), 1)) ** 0.7
    boxes = []
    for number, row in enumerate(graph.sets.itertuples()):
        index = row.kind if row.unstable is pd.NA else f"{row.kind}, {row.unstable} unstable"
        lines = [str(number), *(["attracting"] * row.attracting), *(row.kind if row.attracting else index).split(", ")]
        face = 0.7 + 0.3 * np.array(to_rgb(_colour(number)))
        box = {"boxstyle": "round,pad=0.4", "facecolor": face, "edgecolor": _colour(number), "linewidth": 1.3}
        boxes.append(
            ax.text(places[number], heights[number], "\n".join(lines), ha="center", va="center", size=size, bbox=box)
        )
    ax.set(xlim=(0, 1), ylim=(-0.35, heights.max(initial=0) + 0.35))
    nodes = ax.transData.transform(np.c_[places, heights]) @ [1, 1j]
    for source, target in graph.edges:
        between = (heights[target] < heights) & (heights < heights[source])
        bend = _bend(nodes[source], nodes[target], nodes[between], 3.5 * size * ax.figure.dpi / 72)
        arrow = {"arrowstyle": "-|>", "color": GREY, "connectionstyle": f"arc3,rad={bend}"}
        ends = {"patchA": boxes[source].get_bbox_patch(), "patchB": boxes[target].get_bbox_patch()}
        ax.annotate("", (places[target], heights[target]), (places[source], heights[source]), arrowprops=arrow | ends)
    if not boxes:
        ax.text(0.5, 0, "No Morse sets", ha="center", color=GREY)
    ax.set_axis_off()


def _bend(start: complex, end: complex, obstacles: np.ndarray, room: float) -> float:
    """The least that keeps an arrow clear of other nodes. One that passed through a node would seem to leave it."""
    bends, t = np.array([0, 0.2, -0.2, 0.4, -0.4, 0.6, -0.6]), np.linspace(0, 1, 30)
    arcs = start + (end - start) * (t - 2j * bends[:, None] * t * (1 - t))
    return bends[abs(arcs[:, :, None] - obstacles).min(axis=(1, 2), initial=room).argmax()]


def draw_sets(ax: Axes, graph: MorseGraph, x: str, y: str | None) -> None:
    states = list(graph.region)
    for number in graph.sets.sort_values("cells", ascending=False, kind="stable").index:  # the small ones on top
        cells = graph.cells(number)
        up = cells[:, states.index(y)] if y else np.tile([0, 1], (len(cells), 1))
        shadows = np.unique(np.c_[cells[:, states.index(x)], up], axis=0)
        corners = shadows[:, [[0, 2], [1, 2], [1, 3], [0, 3]]]
        ax.add_collection(
            PolyCollection(list(corners), color=_colour(number), linewidth=0.8, rasterized=len(corners) > 5000)
        )
        corner = shadows[shadows[:, [1, 3]].sum(axis=1).argmax(), [1, 3]]
        ax.annotate(str(number), tuple(corner), (2, 2), textcoords="offset points", size=FONT_SIZE, color=INK)
    ax.margins(0.08)
    ax.autoscale_view()
    label_axes(ax, x, y or "")
    if not y:
        ax.set_yticks([])
