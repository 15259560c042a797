"""Elasticities or correlations as tornado plots: a bar for each parameter, with the longest on top."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..atomic import Folder
from ..model.errors import ModelError
from . import files
from .figure import Page, show, show_on
from .folders import Kind
from .names import typeset
from .style import BLUE, FONT_SIZE, GREY, INK, VERMILION

MOST_BARS = 20


def plot(table: pd.DataFrame, measure: str, ax: Axes | None) -> Figure:
    """`table` is in order, and has a column for each panel."""
    if ax is None:
        return show(page(table, measure))
    if table.shape[1] > 1:
        raise ModelError('one axes can show one column. Name it, as in plot("fold", ax=ax).')
    return show_on(ax, (0, 0), lambda ax: _draw(ax, _shown(table).iloc[:, 0], measure))


def page(table: pd.DataFrame, measure: str) -> Page:
    shown = _shown(table)

    def draw(figure: Figure) -> None:
        for ax, name in zip(figure.subplots(1, shown.shape[1], sharey=True, squeeze=False)[0], shown, strict=True):
            _draw(ax, shown[name], measure)
        if hidden := len(table) - len(shown):
            figure.supxlabel(f"{hidden} more with less effect, or none", fontsize=FONT_SIZE, color=GREY)

    return Page((max(4.6, 0.7 + 1.95 * shown.shape[1]), 1.2 + 0.22 * len(shown)), draw)


def save(sensitivity: Any, bars: pd.DataFrame, folder: Folder, format: str) -> None:
    files.check_output(folder, Kind.SENSITIVITY, format)
    facts = files.attributes(sensitivity, "varied", "quantities", "complete", "notices")
    contents = {
        "sensitivity.csv": sensitivity.reset_index(),
        f"sensitivity.{format}": page(bars, "elasticity"),
        "sensitivity.json": files.summary(sensitivity.model, facts),
    }
    files.save(folder, Kind.SENSITIVITY, contents)


def _shown(table: pd.DataFrame) -> pd.DataFrame:
    felt = table[(table.abs() > 0).any(axis=1)]
    return (felt if len(felt) else table).head(MOST_BARS)


def _draw(ax: Axes, values: pd.Series, measure: str) -> None:
    places, lengths = np.arange(len(values)), values.fillna(0).to_numpy()
    bars = ax.barh(places, lengths, 0.68, color=np.where(lengths > 0, VERMILION, BLUE))
    texts = ["" if not abs(value) > 0 else f"{value:.3g}" if abs(value) >= 0.1 else f"{value:.2g}" for value in values]
    ax.bar_label(bars, [text.replace("-", "−") for text in texts], padding=2, fontsize=FONT_SIZE - 1.5, color=INK)
    ax.axvline(0, color=INK, linewidth=0.7)
    ax.set_yticks(places, [typeset(name) for name in values.index])
    reach = 1.6 * (abs(lengths).max() or 1)
    ax.set(xlim=(-reach, reach), ylim=(len(values) - 0.4, -0.6), xlabel=measure)
    ax.tick_params(axis="y", length=0)
    ax.spines[["left", "top", "right"]].set_visible(False)
    first, *words = str(values.name).split(" ")
    ax.set_title(" ".join([typeset(first), *words]), fontsize="medium")
