"""The figure around a plot: on the screen, in a notebook or in a file."""

from collections.abc import Callable
from io import BytesIO
from threading import RLock
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..model.errors import ModelError
from .names import caption
from .style import FONT_SIZE, VERMILION

DPI = 200
DRAWING = RLock()  # matplotlib has one parser of formulas, and one table of settings, for all threads
# Without a salt, the ids in an SVG are random. Many journals refuse the Type 3 fonts of a default PDF.
_SAVING: dict[Any, Any] = {"svg.hashsalt": "pydstool-epi", "pdf.fonttype": 42}
_UNDATED: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


class Page(NamedTuple):
    """A picture that is yet to be drawn."""

    size: tuple[float, float]  # in inches
    draw: Callable[[Figure], object]


class _ShownOnce(Figure):
    """A notebook shows a cell's value, and then each open figure. So this one closes as it is shown."""

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        from matplotlib import pyplot

        if "inline" in matplotlib.get_backend():
            pyplot.close(self)
        return {}  # the notebook's own formats for figures apply


def show(page: Page) -> Figure:
    with DRAWING:
        page.draw(figure := _new_figure(page.size))
    return figure


def show_on(ax: Axes | None, size: tuple[float, float], draw: Callable[[Axes], None]) -> Figure:
    """Draw on the user's axes, or else on those of a new figure."""
    if ax is not None and not isinstance(ax, Axes):
        raise ModelError(f"ax must be one matplotlib Axes, and not {type(ax).__name__}. Take one from plt.subplots().")
    with DRAWING:
        draw(ax := ax or _new_figure(size).add_subplot())
    return ax.figure.figure  # the first may be a subfigure


def picture(page: Page, format: str) -> bytes:
    """The contents of a picture file, the same on every run."""
    with DRAWING, matplotlib.rc_context(_SAVING):
        figure, file = Figure(figsize=page.size, layout="constrained"), BytesIO()
        page.draw(figure)
        figure.savefig(file, format=format, dpi=DPI, metadata=_UNDATED[format])
    return file.getvalue()


def label_axes(ax: Axes, x: str, y: str) -> None:
    for name, axis in ((x, ax.xaxis), (y, ax.yaxis)):
        text, settings = caption(name)
        axis.set_label_text(text, fontsize="large", **settings)


def flag_incomplete(ax: Axes, advice: str = "see the notices") -> None:
    ax.set_title(f"Incomplete: {advice}", loc="right", fontsize=FONT_SIZE, color=VERMILION)


def _new_figure(size: tuple[float, float]) -> Figure:
    from matplotlib import pyplot  # so that pyplot.show() knows the figure

    return pyplot.figure(FigureClass=_ShownOnce, figsize=size, layout="constrained")
