"""The verdicts of a check as a picture, as files and for notebooks."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..atomic import Folder
from . import files
from .figure import Page, show_on
from .folders import Kind
from .notebook import notebook_html
from .plot import ABOVE
from .style import BLUE, FONT_SIZE, GREY, VERMILION


def plot(check: Any, ax: Axes | None) -> Figure:
    return show_on(ax, _page(check).size, lambda ax: _draw(ax, check))


def save(check: Any, folder: Folder, format: str) -> None:
    files.check_output(folder, Kind.CHECK, format)
    values = {row.claim: row.parameters for row in check.itertuples() if row.parameters is not None}
    contents = {
        "check.csv": check.drop(columns="parameters"),
        f"check.{format}": _page(check),
        "check.json": files.summary(check.model, {"counterexamples": values, **files.verdict(check)}),
    }
    files.save(folder, Kind.CHECK, contents)


def html(check: Any) -> str:
    table = check.drop(columns=["parameters", "note"])
    return notebook_html(f"Claims of {check.model.name}", _page(check), table, check.notices)


def _page(check: Any) -> Page:
    return Page((6, 1.1 + 0.35 * len(check)), lambda figure: _draw(figure.add_subplot(), check))


def _draw(ax: Axes, check: Any) -> None:
    claims, decided = list(check["claim"]), check["tried"] - check["undecided"]
    verdicts = ["holds" if row.holds else "false" if row.counterexample else "open" for row in check.itertuples()]
    ax.barh(claims, decided, 0.6, color=[BLUE if holds else VERMILION for holds in check["holds"]])
    rest = ax.barh(claims, check["undecided"], 0.6, left=decided, color=GREY, label="undecided")
    ax.bar_label(rest, verdicts, padding=4, fontsize=FONT_SIZE)
    ax.set(xlim=(0, 1.15 * max(check["tried"].max(), 1)), ylim=(len(claims) - 0.5, -0.5), xlabel="draws")
    ax.locator_params(axis="x", integer=True)
    ax.spines[["top", "right"]].set_visible(False)
    if check["undecided"].any():
        ax.legend(**ABOVE)
