"""The polynomial of the endemic states, drawn with its positive roots."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .figure import Page, show_on
from .names import caption
from .style import BLUE, FONT_SIZE, GREY, INK

SIZE = 6, 3.8


class Graph(NamedTuple):
    unknown: str
    x: np.ndarray
    y: np.ndarray
    roots: dict[float, bool]  # with whether each gives an endemic state


def plot(graph: Graph, ax: Axes | None) -> Figure:
    return show_on(ax, SIZE, lambda ax: _draw(ax, graph))


def page(graph: Graph) -> Page:
    return Page(SIZE, lambda figure: _draw(figure.add_subplot(), graph))


def _draw(ax: Axes, graph: Graph) -> None:
    ax.axhline(0, color=GREY, linewidth=0.7)
    ax.plot(graph.x, graph.y, color=BLUE, linewidth=1.8)
    for endemic, label, face in ((True, "endemic state", INK), (False, "root that gives none", "white")):
        if roots := [root for root, gives in graph.roots.items() if gives == endemic]:
            ax.plot(roots, np.zeros(len(roots)), "o", color=INK, markerfacecolor=face, label=label)
    text, settings = caption(graph.unknown)
    ax.set_xlabel(text, fontsize="large", **settings)
    ax.set_ylabel("polynomial, at the model's values")
    ax.margins(x=0)
    if graph.roots:
        ax.legend(frameon=False, fontsize=FONT_SIZE)
    else:
        ax.set_title("No positive root", loc="right", fontsize=FONT_SIZE, color=GREY)
