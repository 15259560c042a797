"""Basins of attraction as a picture, and as files."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from scipy import ndimage

from ..atomic import Folder
from ..model.names import heading
from ..simulation.basins import NONE
from . import files
from .figure import Page, label_axes, show_on
from .folders import Kind
from .results import Basins
from .style import COLOURS, FONT_SIZE, GREY, INK

SIZE = 7.2, 4.6
BLUR, THIN = 2.0, 0.65  # in cells; and the change by which it shows that it would wipe out a thin part


def plot(basins: Basins, ax: Axes | None) -> Figure:
    return show_on(ax, SIZE, lambda ax: _draw(ax, basins))


def page(basins: Basins) -> Page:
    return Page(SIZE, lambda figure: _draw(figure.add_subplot(), basins))


def save(basins: Basins, equilibria: pd.DataFrame, folder: Folder, format: str) -> None:
    """`equilibria` are those of the basins, with their shares."""
    files.check_output(folder, Kind.BASINS, format)
    x, y = basins.ranges
    fates = basins.fates.unstack().rename(heading("equilibrium", (x, y))).reset_index()
    facts = files.attributes(basins, "ranges", "at", "complete", "notices")
    contents = {
        "equilibria.csv": equilibria,
        "fates.csv": fates,
        "basins.npz": {f"orbit{k}": orbit.to_numpy() for k, orbit in enumerate(basins.orbits)},
        f"basins.{format}": page(basins),
        "basins.json": files.summary(basins.model, facts),
    }
    files.save(folder, Kind.BASINS, contents)


def _draw(ax: Axes, basins: Basins) -> None:
    (x, across), (y, up) = basins.ranges.items()
    table, fates = basins.equilibria, basins.fates.to_numpy()
    counts = table[heading("unstable", basins.model.states)]
    patches = []
    colours = {row: COLOURS[k % len(COLOURS)] for k, row in enumerate(table.index[counts.fillna(-1) == 0])}
    for fate, colour in (*colours.items(), (NONE, GREY)):
        if (fates == fate).any():
            pale = tuple(0.62 + 0.38 * np.array(to_rgb(colour)))
            ax.contourf(*_outline(fates == fate, across, up), [0.48, 2], colors=[pale], zorder=0)
            label = "to none" if fate == NONE else f"to ({table[x][fate]:.4g}, {table[y][fate]:.4g})"
            patches.append(Patch(facecolor=pale, label=label))
    for orbit in basins.orbits:
        _draw_orbit(ax, orbit[[x, y]].to_numpy(), np.array([across, up]))
    marks: dict[str, Any] = {}
    for row, count in counts.sort_values(kind="stable").items():
        if not (across[0] <= table[x][row] <= across[1] and up[0] <= table[y][row] <= up[1]):
            continue
        label = "undecided" if count is pd.NA else f"{count} unstable" if count else "stable"
        marker = "X" if count is pd.NA else "oD^s"[min(count, 3)]
        style: dict[str, Any] = {
            "markerfacecolor": colours.get(row, "white"),
            "markeredgecolor": INK,
            "markersize": 7 if row in colours else 5.5,
        }
        (line,) = ax.plot(table[x][row], table[y][row], marker, label=label, clip_on=False, zorder=5, **style)
        marks.setdefault(label, line)
    ax.set(xlim=across, ylim=up)
    label_axes(ax, x, y)
    if basins.at:
        start = ", ".join(f"{name} = {text}" for name, text in basins.at.items())
        ax.set_title(f"From {start}"[:90], loc="left", fontsize=FONT_SIZE, parse_math=False)
    if handles := [*patches, *marks.values()]:
        ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=FONT_SIZE)


def _outline(cells: np.ndarray, across: tuple[float, float], up: tuple[float, float]) -> list[np.ndarray]:
    """A function that is 1/2 on the border of some cells. A blur takes off their steps."""
    blurred = ndimage.gaussian_filter(1.0 * cells, BLUR, mode="nearest")
    values = np.where(abs(blurred - cells) > THIN, cells, blurred)
    centres = (np.r_[0, np.arange(0.5, count), count] / count for count in cells.shape[::-1])
    places = [low + shares * (high - low) for (low, high), shares in zip((across, up), centres, strict=True)]
    return [*places, np.pad(values, 1, mode="edge")]


def _draw_orbit(ax: Axes, points: np.ndarray, limits: np.ndarray) -> None:
    ax.plot(*points.T, color=INK, linewidth=0.8, marker="o", markersize=2.5, markevery=[0])
    lengths = np.hypot(*(np.diff(points, axis=0) / np.ptp(limits, axis=1)).T).cumsum()
    if len(lengths) and lengths[-1] > 0.03:
        k = np.searchsorted(lengths, min(0.6 * lengths[-1], 0.5))
        arrow = {"arrowstyle": "-|>", "color": INK, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 9}
        ax.annotate("", points[k + 1], points[k], arrowprops=arrow)
