"""What the pictures and files of equilibria, basins, Morse graphs and their maps share."""

import json
from collections.abc import Callable, Mapping
from io import BytesIO
from typing import TYPE_CHECKING, Any

from ..model.errors import ModelError
from .atomic import Folder
from .files import FORMATS
from .folders import Kind, check_room
from .names import caption
from .style import BLUE, GREEN, ORANGE, SKY, VERMILION, WINE, YELLOW

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..model.model import Model

FORMAT_VERSION = 1  # rises when a key or a column goes, or changes its meaning
COLOURS = BLUE, ORANGE, GREEN, WINE, SKY, VERMILION, "#CC79A7", "#999933", "#332288", YELLOW


def check_output(folder: Folder, kind: Kind, format: str) -> None:
    if format not in FORMATS:
        raise ModelError(f"cannot save a picture as {format!r}. Choose from: {', '.join(FORMATS)}.")
    check_room(folder, kind)


def label_axes(ax: "Axes", x: str, y: str) -> None:
    for name, axis in ((x, ax.xaxis), (y, ax.yaxis)):
        text, settings = caption(name)
        axis.set_label_text(text, fontsize="large", **settings)


def new_figure(size: tuple[float, float]) -> "Figure":
    from matplotlib import pyplot

    from .figure import _ShownOnce

    return pyplot.figure(FigureClass=_ShownOnce, figsize=size, layout="constrained")


def picture(draw: Callable[["Figure"], None], size: tuple[float, float], format: str) -> bytes:
    """The contents of a picture file, the same on every run."""
    import matplotlib
    from matplotlib.figure import Figure

    from .figure import _UNDATED, DPI

    figure, file = Figure(figsize=size, layout="constrained"), BytesIO()
    draw(figure)
    with matplotlib.rc_context({"svg.hashsalt": "pydstool-epi", "pdf.fonttype": 42}):
        figure.savefig(file, format=format, dpi=DPI, metadata=_UNDATED[format])
    return file.getvalue()


def summary(model: "Model", facts: Mapping[str, Any]) -> bytes:
    whole = {"format_version": FORMAT_VERSION, "model": model.name, "parameters": model.parameters, **facts}
    return f"{json.dumps(whole, indent=2, ensure_ascii=False)}\n".encode(errors="backslashreplace")
