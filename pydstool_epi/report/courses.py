"""Time courses as a picture, over time or in a phase plane, and as files."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..atomic import Folder
from ..model.errors import ModelError
from . import files
from .figure import Page, flag_incomplete, show_on
from .folders import Kind
from .look import Look
from .names import caption
from .plot import ABOVE
from .style import COLOURS, GREY, INK

SIZE = 6, 3.8
MOST_KEYS = 6  # more runs than this are coloured by where they end
SAME_END = 0.02  # of each state's range
DEEPEST = 1e-14  # of its top: how far down a logarithmic axis follows a run that dies out


class Courses(NamedTuple):
    runs: np.ndarray
    states: pd.DataFrame
    xy: np.ndarray
    look: Look
    timed: bool  # whether x is time
    equilibria: list[tuple[float, float, bool]]  # with whether each is stable
    complete: bool


def plot(courses: Courses, ax: Axes | None) -> Figure:
    return show_on(ax, SIZE, lambda ax: draw(ax, courses))


def page(courses: Courses) -> Page:
    return Page(SIZE, lambda figure: draw(figure.add_subplot(), courses))


def save(simulation: Any, courses: Courses, folder: Folder, format: str) -> None:
    files.check_output(folder, Kind.SIMULATION, format)
    axes = {name: values for name, values in zip(courses.look, courses.xy.T, strict=False) if name not in simulation}
    contents = {
        "simulation.csv": pd.concat([simulation, pd.DataFrame(axes, simulation.index)], axis=1),
        f"simulation.{format}": page(courses),
        "simulation.json": files.summary(simulation.model, files.attributes(simulation, "complete", "notices")),
    }
    files.save(folder, Kind.SIMULATION, contents)


def draw(ax: Axes, courses: Courses) -> None:
    look, (firsts,) = courses.look, np.nonzero(np.diff(courses.runs, prepend=np.nan))
    parts, few = np.split(courses.xy, firsts[1:]), len(firsts) <= MOST_KEYS
    groups = range(len(parts)) if few else _fates(courses.states, np.r_[firsts[1:], len(courses.runs)] - 1)
    for xy, group, label in zip(parts, groups, _labels(courses, firsts), strict=True):
        style: dict[str, Any] = {} if courses.timed else {"marker": "o", "markersize": 3, "markevery": [0]}
        colour = COLOURS[group] if 0 <= group < len(COLOURS) else GREY
        ax.plot(*xy.T, color=colour, linewidth=1.6 if few else 0.8, label=label, **style)
    _scale(ax, courses)
    for x, y, stable in courses.equilibria:
        if courses.timed:
            ax.axhline(y, color=GREY, linewidth=0.7, linestyle="-" if stable else "--", zorder=1)
        else:
            ax.plot(x, y, "o", markersize=5.5, color=INK, markerfacecolor=INK if stable else "white", zorder=3)
    look.label(ax, str(look.x), str(look.y))
    if not courses.complete:
        flag_incomplete(ax)
    elif look.legend and few and len(parts) > 1:
        ax.legend(ncols=2, **ABOVE)


def _scale(ax: Axes, courses: Courses) -> None:
    look = courses.look
    ax.margins(x=0 if courses.timed else 0.05)
    ax.ticklabel_format(scilimits=(-4, 5), useOffset=False, useMathText=True)
    ax.locator_params(nbins=6)
    for k, (axis, set_scale) in enumerate((("x", ax.set_xscale), ("y", ax.set_yscale))):
        values = courses.xy[np.isfinite(courses.xy[:, k]), k]
        if look.logs[k] and (values.min(initial=0) < 0 or not values.any()):
            raise ModelError(f"{look[k]} is not positive, so its axis cannot be logarithmic. Leave it out of log.")
        if look.logs[k]:
            set_scale("log", nonpositive="mask")
            # A trough is shown whole. The first rise from 0, and the last fall to it, are not.
            troughs = values[1:-1][(values[1:-1] < values[:-2]) & (values[1:-1] < values[2:]) & (values[1:-1] > 0)]
            floor = troughs.min(initial=DEEPEST * values.max()) / 2
            if values[values > 0].min() < floor:
                ax.set(**{f"{axis}lim": (floor, 2 * values.max())})


def _labels(courses: Courses, firsts: np.ndarray) -> list[str]:
    """By the start of what the axes show, if that tells the runs apart."""
    shown = [(caption(str(courses.look[k]))[0], courses.xy[firsts, k]) for k in range(courses.timed, 2)]
    labels = [
        "from " + ", ".join(f"{name} = {_short(values[run])}" for name, values in shown) for run in range(len(firsts))
    ]
    return labels if len({*labels}) == len(labels) else [f"run {run}" for run in courses.runs[firsts]]


def _short(value: float) -> str:
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e10 else f"{value:.4g}"


def _fates(states: pd.DataFrame, lasts: np.ndarray) -> list[int]:
    """The same number for runs that end alike. If there are too many ends, all get -1."""
    ends = states.to_numpy()[lasts] / (np.ptp(states.to_numpy(), axis=0) + 1e-300)
    alike = [abs(ends - end).max(axis=1) < SAME_END for end in ends]
    leaders = sorted({int(each.argmax()) for each in alike}, key=lambda run: (*ends[run].round(2),))
    return [leaders.index(int(each.argmax())) if len(leaders) <= len(COLOURS) else -1 for each in alike]
