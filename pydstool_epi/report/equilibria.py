"""A list of equilibria as a picture, as files and for notebooks."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..atomic import Folder
from ..model.names import heading
from . import files
from .figure import Page, flag_incomplete, show_on
from .folders import Kind
from .names import typeset
from .notebook import notebook_html
from .plot import BESIDE
from .style import COLOURS, GREY
from .view import NOISE

SIZE = 7.2, 4
WIDE = 100  # values that span this factor get a logarithmic axis
NONE = "No equilibria."


def plot(equilibria: Any, ax: Axes | None) -> Figure:
    return show_on(ax, SIZE, lambda ax: _draw(ax, equilibria))


def save(equilibria: Any, folder: Folder, format: str) -> None:
    files.check_output(folder, Kind.EQUILIBRIA, format)
    contents = {
        "equilibria.csv": equilibria,
        f"equilibria.{format}": _page(equilibria),
        "equilibria.json": files.summary(equilibria.model, equilibria.attrs),
    }
    files.save(folder, Kind.EQUILIBRIA, contents)


def html(equilibria: Any) -> str:
    title = f"Equilibria of {equilibria.model.name}"
    return notebook_html(title, _page(equilibria), equilibria, equilibria.notices, NONE)


def _page(equilibria: Any) -> Page:
    return Page(SIZE, lambda figure: _draw(figure.add_subplot(), equilibria))


def _draw(ax: Axes, equilibria: Any) -> None:
    states = list(equilibria.attrs["region"])
    values, counts = equilibria[states].to_numpy(), equilibria[heading("unstable", states)]
    sizes = abs(values[values != 0])
    if len(sizes) and sizes.max() > WIDE * sizes.min():
        floor = 10 ** np.floor(np.log10(max(sizes.min(), NOISE * sizes.max())))
        ax.set_yscale("symlog", linthresh=floor, linscale=0.15 * np.log10(sizes.max() / floor))
        decades = floor * 10 ** np.arange(0, (span := np.log10(sizes.max() / floor)), np.ceil(span / 8))
        ax.set_yticks([0, *decades, *(-decades if values.min() < 0 else ())])
    for k, (row, count) in enumerate(counts.items()):
        words, dashes = ("undecided", ":") if count is pd.NA else ("unstable", "--") if count else ("stable", "-")
        colour, fill = COLOURS[k % len(COLOURS)], "full" if words == "stable" else "none"
        ax.plot(values[k], "o", linestyle=dashes, color=colour, fillstyle=fill, label=f"row {row}: {words}")
    ax.set_xticks(range(len(states)), map(typeset, states))
    if not equilibria.complete:
        flag_incomplete(ax)
    if not len(values):
        ax.text(0.5, 0.5, NONE, transform=ax.transAxes, ha="center", color=GREY)
    elif len(values) <= len(COLOURS):
        ax.legend(**BESIDE)
