"""How the user wants a plot to look."""

from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.cbook import is_math_text
from matplotlib.mathtext import MathTextParser

from ..model.errors import ModelError
from .figure import DRAWING, label_axes

LOGS = {"x": (True, False), "y": (False, True), "xy": (True, True), "none": (False, False)}


class Look(NamedTuple):
    x: str | None = None
    y: str | None = None
    log: str | None = None
    xlabel: str | None = None
    ylabel: str | None = None
    legend: bool = True
    color: str | None = None  # the quantity by which branches are coloured
    contours: str | None = None  # and that whose levels are drawn in a plane

    def checked(self) -> "Look":
        if self.log is not None and (not isinstance(self.log, str) or self.log not in LOGS):
            raise ModelError(f"log: {self.log!r} names no axes. Choose from: {', '.join(LOGS)}.")
        for place, label in (("xlabel", self.xlabel), ("ylabel", self.ylabel)):
            _check_label(place, label)
        if self.x is not None and self.x == self.y:
            raise ModelError(f"both axes would show {self.x}. Choose another name for one of them.")
        return self

    @property
    def quantities(self) -> dict[str, Any]:
        """By where they are shown."""
        places = {"the x axis": self.x, "the y axis": self.y, "the color": self.color, "the contours": self.contours}
        return {place: text for place, text in places.items() if text is not None}

    @property
    def logs(self) -> tuple[bool, bool]:
        return LOGS[self.log or "none"]

    def label(self, ax: Axes, x: str, y: str) -> None:
        label_axes(ax, x, y)
        for axis, label in ((ax.xaxis, self.xlabel), (ax.yaxis, self.ylabel)):
            if label is not None:
                axis.set_label_text(label, parse_math=True)


def _check_label(place: str, label: Any) -> None:
    if label is not None and not isinstance(label, str):
        raise ModelError(f'{place}: {label!r} is not text. Write it as in "cases" or "$I^*$".')
    try:
        if label and is_math_text(label):
            with DRAWING:
                MathTextParser("path").parse(label)
    except ValueError:
        raise ModelError(f"{place}: the formula in {label!r} cannot be typeset. Mend it, or write \\$ for $.") from None
