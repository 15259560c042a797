"""Drawing a diagram onto axes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator, ScalarFormatter
from matplotlib.transforms import Bbox

from .figure import flag_incomplete, label_axes
from .results import CountAt, Diagram
from .space import Space
from .style import CYCLES, FONT_SIZE, GREY, KINDS, STABILITY, point_style
from .view import Array, Mark, View, within
from .zoom import Zoom, zooms

MOST_INSETS = 2
INSET_SHARES = 0.4, 0.34, 0.28  # of the axes, tried in turn
HEADROOM = 0, 0.15, 0.3, 0.5, 0.8, 0  # added above the curves until legend and insets fit, or else not at all
LEGEND: dict[str, Any] = {"fontsize": FONT_SIZE, "frameon": False, "borderaxespad": 0, "handlelength": 2.2}


def draw(ax: Axes, diagram: Diagram, view: View, count_at: CountAt) -> None:
    if view.floor:
        _logarithmic(ax, view)
    _draw_data(ax, view, view.limits)
    label_axes(ax, *view.names)
    if not diagram.complete:
        flag_incomplete(ax, "parts may be missing")
    if len(diagram.ranges) == 2:
        _finish_plane(ax, diagram, view, count_at)
    elif view.lines or view.marks:
        _finish_branches(ax, view)
    else:
        missing = "No cycles were found" if diagram.has_cycles else "No equilibria were found"
        ax.text(0.5, 0.5, missing, transform=ax.transAxes, ha="center", va="center", color=GREY)
        ax.set_yticks([])


def _logarithmic(ax: Axes, view: View) -> None:
    """Below the floor it is linear, if it has to show 0."""
    if view.limits[0, 1] > 0:
        ax.set_yscale("log")
        return
    top, bottom = np.log10([view.limits[1, 1], view.floor])
    ax.set_yscale("symlog", linthresh=view.floor, linscale=0.07 * (top - bottom))
    ax.set_yticks([0, *10.0 ** np.arange(np.floor(top), bottom - 0.5, -np.ceil((top - bottom) / 8))])


def _draw_data(ax: Axes, view: View, limits: Array, most_ticks: int = 9) -> None:
    for line in view.lines:
        # Two unstable branches that coincide would fill each other's gaps, and look solid.
        ax.plot(*line.xy.T, gapcolor=ax.get_facecolor() if line.style is STABILITY[False] else None, **line.style)
    for kind in KINDS:
        if places := [mark.xy for mark in within(view.marks, limits) if mark.kind == kind]:
            ax.plot(*np.transpose(places), clip_on=False, in_layout=False, **point_style(kind))
    ax.set(xlim=limits[:, 0], ylim=limits[:, 1])
    # Ticks are written in full, so a narrow range has room for few.
    digits = 4 + np.log10(abs(limits[:, 0]).max() / np.ptp(limits[:, 0]))
    fitting = int(np.clip(ax.bbox.width * 72 / ax.figure.dpi / (7 * digits), 2, most_ticks))
    for axis, bins in ((ax.xaxis, fitting), (ax.yaxis, most_ticks)):
        if axis.get_scale() == "linear":
            formatter = ScalarFormatter(useOffset=False)
            formatter.set_powerlimits((-4, 7))
            axis.set(major_locator=MaxNLocator(bins, steps=[1, 2, 5, 10]), major_formatter=formatter)


def _space(ax: Axes, view: View) -> Space:
    return Space(ax, (line.xy for line in view.lines), (mark.xy for mark in view.marks))


def _settle(ax: Axes) -> None:
    """Give the axes their final size, on which the places of labels depend."""
    figure = ax.figure.figure  # the first may be a subfigure
    if engine := figure.get_layout_engine():
        engine.execute(figure)


def _keys(ax: Axes) -> list[Any]:
    """One artist for each entry of the legend."""
    keys = {line.get_label(): line for line in ax.lines}
    ours = [style["label"] for style in (*STABILITY.values(), *CYCLES.values(), *map(point_style, KINDS))]
    users = [line for label, line in keys.items() if label not in ours and not str(label).startswith("_")]
    return [keys[label] for label in ours if label in keys] + users


def _label(space: Space, marks: list[Mark], **style: Any) -> None:
    crowding = [np.sort(np.linalg.norm(space.dots - space.place(mark.xy), axis=1))[:3].sum() for mark in marks]
    for index in np.argsort(crowding, kind="stable"):  # those with the least choice go first
        space.label(", ".join(marks[index].labels), marks[index].xy, **style)


def _finish_plane(ax: Axes, diagram: Diagram, view: View, count_at: CountAt) -> None:
    from .shading import annotate, shade  # scipy is slow to import, and one parameter needs none of it

    shaded = set(view.names) == set(diagram.ranges) and diagram.model.period is None
    found, patches = shade(ax, diagram, view, count_at) if shaded else ([], [])
    if keys := [*_keys(ax), *patches]:
        ax.legend(handles=keys, loc="upper left", bbox_to_anchor=(1.03, 1), **LEGEND)
    _settle(ax)
    space = _space(ax, view)
    _label(space, view.marks)
    annotate(space, view, found)


def _finish_branches(ax: Axes, view: View) -> None:
    legend = ax.legend(handles=_keys(ax), loc="lower left", **LEGEND)
    legend.set_in_layout(False)
    _settle(ax)
    space = _space(ax, view)
    size, wanted = space.extent(legend.get_window_extent()), [] if view.floor else zooms(view, space.size)[:MOST_INSETS]
    scale = ax.yaxis.get_transform()
    low, high = scale.transform(view.limits[:, 1])
    for headroom in HEADROOM:
        ax.set_ylim(top=scale.inverted().transform(np.array([high + headroom * (high - low)]))[0])
        space = _space(ax, view)
        boxes = [_room_for(zoom, space) for zoom in wanted]
        corner = space.room(size, np.array([[0, 1], [1, 1.1], [1.1, -0.1], [-0.1, -0.1]]) * space.size)
        if corner is not None and all(box is not None for box in boxes):
            break
    if corner is None:  # tiny axes, or curves everywhere
        legend.remove()
    else:
        legend.set_bbox_to_anchor(tuple(corner / space.size))
        space.take(corner, size)
    magnified = []
    for zoom, box in zip(wanted, boxes, strict=True):
        if box is not None:
            _inset(space, view, zoom, box)
            magnified += [mark.labels for mark in zoom.marks]
    _label(space, [mark for mark in view.marks if mark.labels not in magnified])


def _room_for(zoom: Zoom, space: Space) -> Array | None:
    """Take a place for an inset and its tick labels. Returns the corner and the size of its axes."""
    digits = 3 + np.log10(np.maximum(abs(zoom.limits).max(axis=0), 1) / np.minimum(np.ptp(zoom.limits, axis=0), 10))
    before, after = np.array([8 + 4.5 * min(digits[1], 10), 14]), np.array([2 * digits[0], 9])
    for share in INSET_SHARES:
        size = share * space.size
        corner = space.room(before + size + after, space.place(zoom.limits.mean(axis=0))[None])
        if corner is not None:
            space.take(corner, before + size + after)
            return np.array([corner + before, size])
    return None


def _inset(space: Space, view: View, zoom: Zoom, box: Array) -> None:
    ax = space.ax
    place = Bbox.from_bounds(*(box / space.size).ravel())
    inset = ax.inset_axes(place.bounds)
    inset.set_position(place.transformed(ax.transAxes - ax.figure.transSubfigure))  # now, and not only once drawn
    _draw_data(inset, view, zoom.limits, most_ticks=4)
    ticks = [tick for tick in inset.get_xticks() if zoom.limits[0, 0] <= tick <= zoom.limits[1, 0]]
    inset.set_xticks(ticks[:1] + ticks[1:][-1:])  # they are long
    inset.tick_params(labelsize=7, length=2, pad=2, color=GREY)
    for axis in (inset.xaxis, inset.yaxis):
        axis.offsetText.set_fontsize(7)
    inset.spines[:].set(color=GREY, visible=True)
    _label(_space(inset, view), zoom.marks, fontsize=FONT_SIZE - 0.5)

    # Frame what it shows, widened so that it can be seen, and join the frame to the inset's nearest corner.
    ends = space.place(zoom.limits)
    size = np.maximum(np.ptp(ends, axis=0), 13)
    corner = ends.mean(axis=0) - size / 2
    target = np.where(ends.mean(axis=0) < box[0] + box[1] / 2, box[0], box[0] + box[1])
    start = np.clip(target, corner, corner + size)
    pixels = np.array([corner, corner + size, start]) / space.scale + ax.bbox.p0
    low, high, start_xy = ax.transData.inverted().transform(pixels)
    pen: dict[str, Any] = {"edgecolor": GREY, "linewidth": 0.6}
    ax.add_artist(Rectangle(tuple(low), *(high - low), fill=False, zorder=1, **pen))
    arrow = {"arrowstyle": "-", "shrinkA": 0, "shrinkB": 0, **pen}
    ax.annotate("", tuple(start_xy), tuple(target / space.size), textcoords="axes fraction", arrowprops=arrow, zorder=1)
    space.take(corner, size)
    space.take_line(start, target)
