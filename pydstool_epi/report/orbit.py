"""One periodic orbit, in time and in a phase plane."""

import pandas as pd
from matplotlib.figure import Figure

from ..model.errors import ModelError, suggest
from ..model.record import Model
from .envelopes import DEEP
from .figure import Page, label_axes, show
from .style import CYCLES, INK

SIZE = (8.4, 3.5)


def plot_orbit(model: Model, course: pd.DataFrame, x: str | None, y: str | None) -> Figure:
    """`course` has the time, and then the states."""
    time, *states = course.dropna(axis=1).columns
    for axis, name in (("x", x), ("y", y)):
        if name is not None and name not in states:
            raise ModelError(
                f"the {axis} axis cannot show {name!r}: it is no state of the orbit. {suggest(name, states)}"
            )
    if x is not None and x == y:
        raise ModelError(f"both axes would show {x}. Choose another name for one of them.")
    moving = sorted(states, key=lambda name: course[name].min() == course[name].max())
    y = y or min(
        (name for name in moving if name != x),
        default=moving[0],
        key=lambda name: (course[name].max() == 0, name not in model.infected, name[0] not in "Ii"),
    )
    x = x or min((name for name in moving if name != y), default=None, key=lambda name: name in model.infected)

    def draw(figure: Figure) -> None:
        across = [time, x] if x else [time]
        for ax, name in zip(figure.subplots(1, len(across), sharey=True, squeeze=False)[0], across, strict=True):
            ax.plot(course[name], course[y], color=CYCLES[True]["color"], linewidth=1.6)
            label_axes(ax, name, y)
            for shown, set_scale in ((name, ax.set_xscale), (y, ax.set_yscale)):
                set_scale("log" if 0 < course[shown].min() < DEEP * course[shown].max() else "linear")
        figure.axes[0].margins(x=0)
        if x:  # the way that it turns
            tail, head = (tuple(course[[x, y]].iloc[len(course) // 4 + k]) for k in (0, 2))
            ax.annotate("", head, tail, arrowprops={"arrowstyle": "-|>", "color": INK, "shrinkA": 0, "shrinkB": 0})
            ax.set_ylabel("")

    return show(Page(SIZE, draw))
