"""The layout of the papers' figures. What is in each panel is drawn by the package."""

from collections.abc import Iterable

import pydstool_epi as epi
from matplotlib.axes import Axes
from matplotlib.figure import Figure


def panels(titles: Iterable[str], columns: int, size: tuple[float, float] = (4.4, 3.4)) -> tuple[Figure, list[Axes]]:
    """A figure with a panel of that size for each title."""
    titles = list(titles)
    rows = -(-len(titles) // columns)
    figure = Figure((size[0] * columns, size[1] * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(len(titles))]
    for ax, title in zip(axes, titles, strict=True):
        ax.set_title(title, loc="left", fontsize="medium")
    return figure, axes


def plane_and_r0(diagram: epi.Diagram, title: str) -> Figure:
    """A plane of two parameters, and beside it the curves against R0, which opens up a thin bistable region."""
    figure, (left, right) = panels([title, ""], 2, (5.8, 3.8))
    diagram.plot("R0", diagram.parameters[1], ax=right, legend=False)
    diagram.plot(ax=left)
    return figure
