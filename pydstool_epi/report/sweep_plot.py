"""The picture of a sweep's summary: which runs are backward, and how far below R0 = 1 their folds lie."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..model.errors import ModelError
from .figure import Page, show
from .names import caption
from .style import BLUE, FONT_SIZE, GREY, INK, VERMILION
from .sweep_summary import parts_of, tally

MOST_MARKS = 5000
SIZE = 8, 3.8
_DIRECTIONS = {"forward": (BLUE, "o"), "backward": (VERMILION, "^"), "no direction": (GREY, "x")}


def has_plot(summary: pd.DataFrame) -> bool:
    return tally(summary)[1] > 0


def plot(summary: pd.DataFrame, parameter: str) -> Figure:
    if not has_plot(summary):
        raise ModelError("no run has a threshold, so there is no summary to draw. See the summary's column `reason`.")
    return show(page(summary, parameter))


def page(summary: pd.DataFrame, parameter: str) -> Page:
    return Page(SIZE, lambda figure: _draw(figure, summary, parameter))


def _draw(figure: Figure, summary: pd.DataFrame, parameter: str) -> None:
    (table, results), (backward, decided) = parts_of(summary), tally(summary)
    figure.suptitle(f"{backward:,} of {decided:,} runs are backward ({backward / decided:.1%})", fontsize=FONT_SIZE + 2)
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    shown = np.random.default_rng(0).permutation(len(summary))[:MOST_MARKS]
    _runs(left, table.iloc[shown], results.iloc[shown], parameter)
    if len(shown) < len(summary):
        left.set_title(f"{len(shown):,} drawn", loc="right", fontsize=FONT_SIZE, color=GREY)
    _folds(right, results)
    for ax in (left, right):
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(which="both", labelsize=FONT_SIZE)


def _runs(ax: Axes, table: pd.DataFrame, results: pd.DataFrame, parameter: str) -> None:
    """The runs by the two columns that bear most on the outcome. With one column, the threshold is the other axis."""
    backward = (results.direction == "backward")[results.direction.notna()]
    outcome = backward if backward.nunique() > 1 else results.threshold.dropna()
    bearing = {name: _bearing(column, outcome) for name, column in table.items() if column.nunique() > 1}
    names = sorted(sorted(bearing, key=bearing.__getitem__)[-2:], key=list(table).index) or [table.columns[0]]
    x, y = table[names[0]], table[names[1]] if len(names) > 1 else results.threshold
    size = float(np.clip(6000 / len(x), 3, 24))
    for direction, (colour, marker) in _DIRECTIONS.items():
        if (chosen := (results.direction.fillna("no direction") == direction) & x.notna() & y.notna()).any():
            style: dict[str, Any] = {"marker": marker, "linewidths": 0.7 * (marker == "x")}
            ax.scatter(x[chosen], y[chosen], size, colour, label=direction, **style)
    if len(names) == 1 and results.fold.notna().any():
        ax.scatter(x, results.fold, size, INK, marker="_", linewidths=0.8, label="fold")
    for set_label, set_scale, name, values in (
        (ax.set_xlabel, ax.set_xscale, names[0], x),
        (ax.set_ylabel, ax.set_yscale, names[1] if len(names) > 1 else parameter, y),
    ):
        text, options = caption(name)
        set_label(text + (" at the threshold" if values is y and len(names) == 1 else ""), **options)
        if values.min() > 0 and values.max() > 30 * values.min() and values.median() < values.max() / 4:
            set_scale("log")
    look: dict[str, Any] = {"frameon": False, "fontsize": FONT_SIZE, "markerscale": (24 / size) ** 0.5}
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, handletextpad=0.1, borderaxespad=0, **look)


def _bearing(column: pd.Series, outcome: pd.Series) -> float:
    """How much the outcome's mean differs between the fifths of a column. It need not rise or fall throughout."""
    fifths = (column.loc[outcome.index].rank(pct=True) * 4.999).astype(int)
    return float(outcome.rank().groupby(fifths).transform("mean").var(ddof=0))


def _folds(ax: Axes, results: pd.DataFrame) -> None:
    folded = results[results.Rc.notna()]
    ax.set_xlabel("$R_c$: $R_0$ at the fold")
    ax.set_ylabel("runs")
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    if folded.empty:
        ax.text(0.5, 0.5, "No fold below $R_0 = 1$", transform=ax.transAxes, ha="center", color=GREY)
        return
    bins = np.linspace(folded.Rc.min(), 1, int(np.clip(len(folded) ** 0.5, 8, 40)) + 1)
    kinds = [direction for direction in ("backward", "forward") if (folded.direction == direction).any()]
    counts = [folded.Rc[folded.direction == direction] for direction in kinds]
    colours = [_DIRECTIONS[direction][0] for direction in kinds]
    ax.hist(counts, bins.tolist(), stacked=True, color=colours, label=kinds, edgecolor="white", linewidth=0.4)
    if "forward" in kinds:
        ax.legend(frameon=False, fontsize=FONT_SIZE)
