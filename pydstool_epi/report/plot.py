"""Drawing a diagram onto axes."""

from itertools import product, starmap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator, ScalarFormatter
from matplotlib.transforms import Bbox

from .figure import flag_incomplete
from .look import Look
from .names import caption
from .results import Backdrop, Diagram
from .space import Space
from .style import CYCLES, FONT_SIZE, GREY, KINDS, STABILITY, point_style
from .view import Array, Line, Mark, View, view_of, within
from .zoom import Zoom, zooms

MOST_INSETS = 2
INSET_SHARES = 0.4, 0.34, 0.28  # of the axes, tried in turn
HEADROOM = 0, 0.15, 0.3, 0.5, 0.8, 0  # added above the curves until legend and insets fit, or else not at all
LEGEND: dict[str, Any] = {"fontsize": FONT_SIZE, "frameon": False, "borderaxespad": 0, "handlelength": 2.2}
BESIDE: dict[str, Any] = LEGEND | {"loc": "upper left", "bbox_to_anchor": (1.03, 1)}
ABOVE: dict[str, Any] = LEGEND | {"loc": "lower right", "bbox_to_anchor": (1, 1.02)}


def draw(ax: Axes, diagram: Diagram, look: Look) -> None:
    set_scales(ax, view := view_of(diagram, look))
    draw_data(ax, view, view.limits)
    if look.color and look.legend and ax.collections:
        text, settings = caption(look.color)
        ax.figure.colorbar(ax.collections[-1], ax=ax, pad=0.02).set_label(text, fontsize="large", **settings)
    look.label(ax, *view.names)
    if not diagram.complete:
        flag_incomplete(ax, "parts may be missing")
    if view.backdrop:
        _finish_plane(ax, view, view.backdrop, look, diagram.model.period is None)
    elif view.lines or view.marks:
        _finish_branches(ax, view, look.legend and not look.color)
    else:
        missing = "No cycles were found" if diagram.has_cycles else "No equilibria were found"
        ax.text(0.5, 0.5, missing, transform=ax.transAxes, ha="center", va="center", color=GREY)
        ax.set_yticks([])


def set_scales(ax: Axes, view: View) -> None:
    """A logarithmic axis that has to show 0 is linear below its floor."""
    for axis, set_scale, floor, (low, high) in zip(
        (ax.xaxis, ax.yaxis), (ax.set_xscale, ax.set_yscale), view.floors, view.limits.T, strict=True
    ):
        if floor and low > 0:
            set_scale("log")
        elif floor:
            top, bottom = np.log10([high, floor])
            set_scale("symlog", linthresh=floor, linscale=0.07 * (top - bottom))
            axis.set_ticks([0, *10.0 ** np.arange(np.floor(top), bottom - 0.5, -np.ceil((top - bottom) / 8))])


def _draw_coloured(ax: Axes, lines: list[Line]) -> None:
    """Dashes would break up the colours, so an unstable line is thin."""
    steps = np.concatenate([np.stack([line.xy[:-1], line.xy[1:]], axis=1) for line in lines])
    levels = np.concatenate([line.more[1:, 0] for line in lines])
    widths = np.concatenate([np.full(len(line.xy) - 1, 1.0 if "linestyle" in line.style else 2.8) for line in lines])
    for line in (line for line in lines if np.allclose(line.xy, line.xy[0], rtol=1e-9, atol=0)):  # it has no length
        ax.plot(*line.xy[0], "o", markersize=4, color=GREY, fillstyle="none" if "linestyle" in line.style else "full")
    ax.add_collection(LineCollection([*steps], array=levels, cmap="viridis", linewidths=widths, capstyle="round"))


def draw_data(ax: Axes, view: View, limits: Array, most_ticks: int = 9, colour: Any = None) -> None:
    """In the usual colours, or all in one."""
    if coloured := [line for line in view.lines if line.more.size]:
        _draw_coloured(ax, coloured)
    for line in view.lines if not coloured else ():
        # Two unstable branches that coincide would fill each other's gaps, and look solid.
        gaps = {"gapcolor": ax.get_facecolor()} if line.style is STABILITY[False] else {}
        ax.plot(*line.xy.T, **line.style | (gaps if colour is None else {"color": colour}))
    for kind, minor in product(KINDS, (False, True)):
        if places := [mark.xy for mark in within(view.marks, limits) if (mark.kind, mark.minor) == (kind, minor)]:
            style = point_style(kind, minor)
            style |= {} if colour is None else {"markerfacecolor": colour, "markersize": 0.85 * style["markersize"]}
            ax.plot(*np.transpose(places), clip_on=False, in_layout=False, **style)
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


def keys_of(ax: Axes) -> list[Any]:
    """One artist for each entry of the legend."""
    keys = {line.get_label(): line for line in ax.lines[::-1]}
    points = starmap(point_style, product(KINDS, (False, True)))
    ours = [style["label"] for style in (*STABILITY.values(), *CYCLES.values(), *points)]
    users = [line for label, line in reversed(keys.items()) if label not in ours and not str(label).startswith("_")]
    return [keys[label] for label in ours if label in keys] + users


def _label(space: Space, marks: list[Mark], **style: Any) -> None:
    crowding = [np.sort(np.linalg.norm(space.dots - space.place(mark.xy), axis=1))[:3].sum() for mark in marks]
    for index in np.argsort(crowding, kind="stable"):  # those with the least choice go first
        faint: dict[str, Any] = {"color": GREY, "fontsize": FONT_SIZE - 1.5} if marks[index].minor else {}
        space.label(", ".join(marks[index].labels), marks[index].xy, **style | faint)


def _finish_plane(ax: Axes, view: View, backdrop: Backdrop, look: Look, counted: bool) -> None:
    from .contours import draw_contours
    from .shading import annotate, shade  # scipy is slow to import, and one parameter needs none of it

    found, patches = shade(ax, view, backdrop) if backdrop.spans and counted and not look.contours else ([], [])
    if look.contours:
        draw_contours(ax, backdrop, look.contours, look.legend)
    if look.legend and (keys := [*keys_of(ax), *patches]):
        ax.legend(handles=keys, **(ABOVE | {"ncols": 3} if look.contours or look.color else BESIDE))
    _settle(ax)
    space = _space(ax, view)
    _label(space, view.marks)
    annotate(space, found)


def _finish_branches(ax: Axes, view: View, explained: bool) -> None:
    legend = ax.legend(handles=keys_of(ax), loc="lower left", **LEGEND)
    legend.set_in_layout(False)
    _settle(ax)
    space = _space(ax, view)
    size = space.extent(legend.get_window_extent())
    wanted = [] if view.floors.any() or ax.collections else zooms(view, space.size)[:MOST_INSETS]
    scale = ax.yaxis.get_transform()
    low, high = scale.transform(view.limits[:, 1])
    for headroom in HEADROOM:
        ax.set_ylim(top=scale.inverted().transform(np.array([high + headroom * (high - low)]))[0])
        space = _space(ax, view)
        boxes = [_room_for(zoom, space) for zoom in wanted]
        corner = space.room(size, np.array([[0, 1], [1, 1.1], [1.1, -0.1], [-0.1, -0.1]]) * space.size)
        if (corner is not None or not explained) and all(box is not None for box in boxes):
            break
    if corner is None or not explained:  # tiny axes, or curves everywhere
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
    draw_data(inset, view, zoom.limits, most_ticks=4)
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
