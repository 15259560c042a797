"""Panels, families of branches and orbits: what the papers' figures need beyond `Diagram.plot`."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pydstool_epi as epi
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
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
    diagram.plot("R0", diagram.parameters[1], ax=right)
    right.get_legend().remove()
    diagram.plot(ax=left)
    return figure


def branches(ax: Axes, diagram: epi.Diagram, x: str, y: str, **style: Any) -> None:
    """Draw the endemic branches in one colour, solid where they are stable and dashed elsewhere."""
    for _, rows in diagram.branches.groupby("branch"):
        if diagram.model.infected and not rows[list(diagram.model.infected)].any(axis=None):
            continue
        stable = rows.stable.to_numpy()[:-1] & rows.stable.to_numpy()[1:]
        cuts = [0, *(1 + np.flatnonzero(np.diff(stable))), len(stable)]
        for first, last in pairwise(cuts):
            part = rows.iloc[first : last + 1]
            ax.plot(part[x], part[y], linestyle="-" if stable[first] else "--", **{"linewidth": 1.1, **style})


def family(ax: Axes, diagrams: Mapping[float, epi.Diagram], x: str, y: str, label: str) -> None:
    """Draw diagrams over one another, coloured by the value that each is filed under."""
    colours = ScalarMappable(Normalize(min(diagrams), max(diagrams)), "viridis")
    for value, diagram in diagrams.items():
        branches(ax, diagram, x, y, color=colours.to_rgba(value))
    ax.figure.colorbar(colours, ax=ax, label=label)


def coloured(ax: Axes, diagram: epi.Diagram, x: str, y: str, by: str, scale: Normalize) -> ScalarMappable:
    """Draw the branches among two states, coloured by a parameter, with a dot for each special point."""
    for _, rows in diagram.branches.groupby("branch"):
        xy, levels = rows[[x, y]].to_numpy(), rows[by].rolling(2).mean()[1:]
        steps = np.stack([xy[:-1], xy[1:]], axis=1)
        ax.add_collection(LineCollection(steps, array=levels, norm=scale, cmap="viridis", lw=2, capstyle="round"))
    colours = ScalarMappable(scale, "viridis")
    for kind, rows in diagram.points.groupby("kind"):
        marker = "o" if kind == "LP" else "s"
        ax.scatter(rows[x], rows[y], 45, colours.to_rgba(rows[by]), marker=marker, edgecolors="black", zorder=3)
    return colours


def dots(ax: Axes, equilibria: pd.DataFrame, x: str, y: str) -> None:
    """Mark equilibria: filled if stable."""
    ax.scatter(equilibria[x], equilibria[y], 28, np.where(equilibria.stable, "k", "w"), edgecolors="k", zorder=3)


def orbits(model: epi.Model, starts: Iterable[Mapping[str, float]], end: float, step: float) -> Iterator[pd.DataFrame]:
    """The generator's solution from each start, indexed by time, under the model's own names."""
    generator, names = model.generator(), model.generator_names
    generator.set(tdata=[0, end], algparams={"init_step": step})
    for start in starts:
        generator.set(ics={names[state]: start[state] for state in model.states})
        points = generator.compute("orbit").sample()
        yield pd.DataFrame({state: points[names[state]] for state in model.states}, points["t"])


def portrait(ax: Axes, solutions: Iterable[pd.DataFrame], equilibria: pd.DataFrame, x: str, y: str) -> None:
    """Draw orbits in the colour of the stable equilibrium that they end at, or in grey if they end at none."""
    attractors = equilibria[equilibria.stable].round(6)
    attractors = attractors.iloc[np.lexsort([attractors[x], abs(attractors[x] - attractors[y])])]  # the diagonal first
    for orbit in solutions:
        gaps = np.linalg.norm(attractors[orbit.columns] - orbit.iloc[-1], axis=1)
        colour = colormaps["tab10"](gaps.argmin()) if gaps.min() < 1e-2 * np.linalg.norm(orbit.iloc[-1]) else "grey"
        ax.plot(orbit[x], orbit[y], ".-", color=colour, linewidth=0.8, markersize=3, markevery=[0])
    dots(ax, equilibria, x, y)
