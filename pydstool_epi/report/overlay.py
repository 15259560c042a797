"""Several diagrams on the same axes, in a colour for each value of another parameter."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.lines import Line2D

from .figure import flag_incomplete
from .look import Look
from .names import caption
from .plot import ABOVE, BESIDE, draw_data, keys_of, set_scales
from .results import Diagram
from .style import COLOURS, GREY, INK
from .view import View, axes_of, view_of

MOST_KEYS = 6  # more values than this get a bar of colours
WIDE = 100  # and values that span this factor a logarithmic one


def draw_overlay(ax: Axes, name: str, diagrams: Mapping[float, Diagram], look: Look) -> None:
    x, y = axes_of(max(diagrams.values(), key=lambda diagram: len(diagram.branches)), look)
    views = [view_of(diagram, look._replace(x=x, y=y)) for diagram in diagrams.values()]
    # Against a parameter, the branches at 0 would hide one another. Branch points show their stability.
    against = x not in next(iter(diagrams.values())).model.states
    floored = against and not all(line.xy[:, 1].any() for view in views for line in view.lines)
    views = [replace(view, lines=[line for line in view.lines if line.xy[:, 1].any() or not floored]) for view in views]
    shown = [view for view in views if view.lines] or views
    corners = np.array([view.limits for view in shown])
    floors = [min(filter(None, each), default=0.0) for each in zip(*(view.floors for view in shown), strict=True)]
    whole = View((x, y), np.array([corners[:, 0].min(axis=0), corners[:, 1].max(axis=0)]), [], [], np.array(floors))
    set_scales(ax, whole)
    bar, values = None, list(diagrams)
    if len(values) > MOST_KEYS:
        scale = LogNorm if 0 < WIDE * min(values) <= max(values) else Normalize
        bar = ScalarMappable(scale(min(values), max(values)), "viridis")
    colours: list[Any] = [*bar.to_rgba(np.array(values))] if bar else [*COLOURS]
    for view, colour in zip(views, colours, strict=False):
        draw_data(ax, view, whole.limits, colour=colour)
    if floored:
        ax.axhline(0, color=GREY, linewidth=0.6, zorder=1)
    look.label(ax, x, y)
    if not all(diagram.complete for diagram in diagrams.values()):
        flag_incomplete(ax, "parts may be missing")
    if look.legend:
        _explain(ax, name, dict(zip(values, colours, strict=False)), bar)


def _explain(ax: Axes, name: str, colours: Mapping[float, Any], bar: ScalarMappable | None) -> None:
    (text, settings), keys = caption(name), []
    for line in keys_of(ax):
        keys.append(key := Line2D([], []))
        key.update_from(line)
        key.set(color=INK, markerfacecolor="white")
    if bar:
        ax.figure.colorbar(bar, ax=ax, pad=0.02).set_label(text, fontsize="large", **settings)
        ax.legend(handles=keys, ncols=2, **ABOVE)
        return
    named = [Line2D([], [], color=colour, lw=1.8, label=f"{text} = {value:.6g}") for value, colour in colours.items()]
    ax.legend(handles=named + keys, **BESIDE)
