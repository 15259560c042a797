"""A diagram to explore in a browser: hovering gives the state and its stability, and menus choose the axes."""

import re
import unicodedata
from collections.abc import Iterator
from html import escape
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from plotly.io import to_html

from ...model.latex import letter_of
from ..results import Diagram
from ..smooth import PIECES
from ..style import INK, KINDS
from ..view import MARGIN, drawn_rows, limits_of, lines_of
from .blocks import DIGITS, Explorable

SYMBOLS = {"o": "circle", "s": "square", "^": "triangle-up", "D": "diamond", "d": "diamond-tall", "p": "pentagon"}
OUTLINE = {"width": 1.2, "color": INK}
MOST_SHOWN = 26  # values in a hint
HEIGHT = 480


class Trace(NamedTuple):
    values: np.ndarray  # a column for each quantity that can be an axis
    title: str  # of its hints, if it has any
    settings: dict[str, Any]


def _traces(diagram: Diagram, rows: pd.DataFrame, names: list[str]) -> Iterator[Trace]:
    listed = set()
    for line in lines_of(diagram, rows, names, np.zeros(2)):
        values, colour, label = np.c_[line.xy, line.more], line.style["color"], line.style["label"]
        pen = {"color": colour, "dash": "dash" if "linestyle" in line.style else "solid"}
        key = {"name": label, "legendgroup": label}
        yield Trace(values, "", {"mode": "lines", "line": pen, "showlegend": label not in listed, **key})
        listed.add(label)
        # Between the computed rows the line is only drawn, so it has no hints there.
        title, dots = label.replace("cycle", "cycle: extremes"), {"color": colour, "opacity": 0}
        yield Trace(values[::PIECES], title, {"mode": "markers", "marker": dots, "showlegend": False, **key})
    for kind, points in diagram.points.groupby(diagram.column("kind"), sort=False):
        meaning, marker, size, colour = KINDS[kind]
        dots = {"symbol": SYMBOLS.get(marker, "star"), "size": 1.7 * size, "color": colour, "line": OUTLINE}
        labels = {"text": points[diagram.column("label")].tolist(), "textposition": "top left", "cliponaxis": False}
        settings = {"mode": "markers+text", "marker": dots, "name": f"{kind}: {meaning}", **labels}
        yield Trace(points[names].to_numpy(float), f"%{{text}}: {meaning}", settings)


def explorer(explorable: Explorable) -> str:
    """Its HTML, with the whole of plotly's script."""
    diagram, across, up = explorable
    names, rows = [*across, *up], drawn_rows(diagram)
    traces = list(_traces(diagram, rows, names))
    shown = [name for name in names if name in (*across, *diagram.model.states)][:MOST_SHOWN]
    hint = "".join(f"<br>{_typeset(name)} = %{{customdata[{k}]:.{DIGITS}g}}" for k, name in enumerate(shown))

    def drawn(trace: Trace) -> dict[str, Any]:
        x, y, *hinted = (trace.values[:, names.index(name)].tolist() for name in (across[0], up[0], *shown))
        hints = {
            "customdata": [*zip(*hinted, strict=True)],
            "hovertemplate": f"<b>{trace.title}</b>{hint}<extra></extra>",
        }
        return {
            "type": "scatter",
            "x": x,
            "y": y,
            **trace.settings,
            **(hints if trace.title else {"hoverinfo": "skip"}),
        }

    def columns(name: str) -> list[list[float]]:
        return [trace.values[:, names.index(name)].tolist() for trace in traces]

    def span(name: str) -> list[float]:
        return list(diagram.ranges.get(name) or limits_of(diagram, rows, name, MARGIN * (name in up)))

    def menu(axis: str, choices: list[str], place: float) -> dict[str, Any]:
        def choice(name: str) -> dict[str, Any]:
            layout = {f"{axis}axis.title.text": _typeset(name), f"{axis}axis.range": span(name)}
            return {"label": f"{axis}: {escape(name)}", "method": "update", "args": [{axis: columns(name)}, layout]}

        return {"buttons": [*map(choice, choices)], "x": place, "y": 1.03, "xanchor": "left", "yanchor": "bottom"}

    def axis(name: str) -> dict[str, Any]:
        frame = {"showline": True, "linecolor": INK, "mirror": True, "ticks": "outside", "zeroline": False}
        return {"title": {"text": _typeset(name)}, "range": span(name), "exponentformat": "power", **frame}

    layout = {
        "xaxis": axis(across[0]),
        "yaxis": axis(up[0]),
        "updatemenus": [menu("y", up, 0), *[menu("x", across, 0.24)] * (len(across) > 1)],
        "hovermode": "closest",
        "hoverdistance": 60,
        "hoverlabel": {"align": "left", "bgcolor": "white", "font": {"color": INK}},
        "margin": {"l": 70, "r": 10, "t": 50, "b": 50},
        "height": HEIGHT,
    }
    # Nothing in the page may send the diagram anywhere.
    config = {"displaylogo": False, "responsive": True, "showSendToCloud": False}
    options = {"full_html": False, "div_id": "diagram", "validate": False, "default_height": HEIGHT}
    return to_html({"data": [*map(drawn, traces)], "layout": layout}, config, **options)


def _typeset(name: str) -> str:
    """In plotly's own markup."""

    def greek(command: re.Match[str]) -> str:
        word = command[1].removeprefix("var").replace("ambda", "amda")
        return unicodedata.lookup(f"GREEK {'CAPITAL' if word[0].isupper() else 'SMALL'} LETTER {word.upper()}")

    if (latex := letter_of(name)) is None:
        return escape(name)
    letter, _, subscript = re.sub(r"\\([A-Za-z]+)", greek, re.sub(r"\\mathrm|[{}]", "", latex)).partition("_")
    return f"<i>{letter}</i><sub>{subscript}</sub>"
