"""The figure around a plot: on the screen, in a notebook or in a file."""

from io import BytesIO
from typing import TYPE_CHECKING, Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..model.errors import ModelError
from .plot import draw
from .view import view_of

if TYPE_CHECKING:
    from ..analysis.result import Diagram

DPI = 200
_UNDATED: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


class _ShownOnce(Figure):
    """A notebook shows a cell's value, and then each open figure. So this one closes as it is shown."""

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        from matplotlib import pyplot

        if "inline" in matplotlib.get_backend():
            pyplot.close(self)
        return {}  # the notebook's own formats for figures apply


def plot(diagram: "Diagram", x: str | None, y: str | None, ax: Axes | None) -> Figure:
    view = view_of(diagram, x, y)
    if ax is None:
        from matplotlib import pyplot  # so that pyplot.show() knows the figure

        ax = pyplot.figure(FigureClass=_ShownOnce, **_page(diagram)).add_subplot()
    elif not isinstance(ax, Axes):
        raise ModelError(f"ax must be one matplotlib Axes, and not {type(ax).__name__}. Take one from plt.subplots().")
    draw(ax, diagram, view)
    return ax.figure.figure  # the first may be a subfigure


def picture(diagram: "Diagram", format: str, x: str | None = None, y: str | None = None) -> bytes:
    """The contents of a picture file, the same on every run."""
    figure, file = Figure(**_page(diagram)), BytesIO()
    draw(figure.add_subplot(), diagram, view_of(diagram, x, y))
    figure.set_layout_engine("none")  # it is laid out already
    # Without a salt, the ids in an SVG are random. Many journals refuse the Type 3 fonts of a default PDF.
    with matplotlib.rc_context({"svg.hashsalt": "pydstool-epi", "pdf.fonttype": 42}):
        figure.savefig(file, format=format, dpi=DPI, metadata=_UNDATED[format])
    return file.getvalue()


def _page(diagram: "Diagram") -> dict[str, Any]:
    return {"figsize": (6, 4.2) if len(diagram.ranges) == 1 else (7.4, 4.2), "layout": "constrained"}
