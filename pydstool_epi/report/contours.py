"""The levels of R0, or of another function of two parameters, behind the curves of their plane."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.ticker import MaxNLocator

from .names import caption
from .results import Backdrop
from .style import FONT_SIZE, GREY, INK

GRID, LEVELS = 81, 12


def draw_contours(ax: Axes, backdrop: Backdrop, name: str, legend: bool) -> None:
    """A reproduction number is blue below 1 and red above."""
    shares = np.stack(np.meshgrid(*[np.linspace(0, 1, GRID)] * 2), axis=-1).reshape(-1, 2)
    x, y = (ax.transScale + ax.transLimits).inverted().transform(shares).T
    values = np.ma.masked_invalid(backdrop.values(name, x, y))
    if not values.count() or not np.ptp(values) > 0:
        return
    grid = [each.reshape(GRID, GRID) for each in (x, y, values)]
    (low, high), centre = np.quantile(values.compressed(), [0, 0.98]), float(name.startswith("R0"))
    spans = [(low, 1), (1, high)] if low < 1 < high and centre else [(low, high)]
    ticks = [np.array(MaxNLocator(LEVELS // len(spans), steps=[1, 2, 2.5, 5, 10]).tick_values(*span)) for span in spans]
    levels = np.unique(np.r_[ticks[0][ticks[0] < 1], 1, ticks[1][ticks[1] > 1]].round(12)) if ticks[1:] else ticks[0]
    above = levels[1:] > (1 if centre else levels[0])
    ranks = np.r_[np.linspace(-1, 0, (~above).sum(), endpoint=False), np.linspace(0, 1, above.sum() + 1)[1:]]
    colours = colormaps["RdBu_r"](0.5 + 0.24 * ranks + 0.03 * np.sign(ranks))
    bands = [*map(to_rgba, colours)]
    filled = ax.contourf(*grid, levels, colors=[*bands, bands[-1]], extend="max", zorder=0)  # one more, for the excess
    lines = ax.contour(*grid, levels, colors=GREY, linewidths=0.4, linestyles="solid", zorder=0.5)
    ax.clabel(lines, fmt="%g", fontsize=FONT_SIZE - 1.5, colors=INK)
    if legend:
        text, settings = caption(name)
        ax.figure.colorbar(filled, ax=ax, pad=0.02, aspect=30).set_label(text, fontsize="large", **settings)
