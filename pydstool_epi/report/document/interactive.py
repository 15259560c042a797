"""A diagram to explore in a browser: hovering gives the state and its stability, and menus choose the axes."""

import re
import unicodedata
from html import escape
from typing import Any

import numpy as np
from plotly.io import to_html

from ...model.latex import letter_of
from ..smooth import PIECES
from ..style import INK, KINDS
from ..view import MARGIN, drawn_rows, limits_of, lines_of
from .blocks import DIGITS, Explorable

SYMBOLS = {"o": "circle", "s": "square", "^": "triangle-up", "D": "diamond", "d": "diamond-tall", "p": "pentagon"}
MOST_SHOWN = 26  # values in a hint
HEIGHT = 480


def explorer(explorable: Explorable) -> str:
    """Its HTML, with the whole of plotly's script."""
    diagram, across, up = explorable
    names, rows = [*across, *up], drawn_rows(diagram)
    shown = [name for name in names if name in (*across, *diagram.model.states)][:MOST_SHOWN]
    hint = "".join(f"<br>{_typeset(name)} = %{{customdata[{k}]:.{DIGITS}g}}" for k, name in enumerate(shown))
    traces: list[tuple[dict[str, Any], np.ndarray]] = []

    def add(values: np.ndarray, title: str, **trace: Any) -> None:
        if title:
            data = values[:, [*map(names.index, shown)]].tolist()
            trace |= {"customdata": data, "hovertemplate": f"<b>{title}</b>{hint}<extra></extra>"}
        listed = "name" in trace and all(other.get("name") != trace["name"] for other, _ in traces)
        traces.append(
            ({"type": "scatter", "showlegend": listed, **({} if title else {"hoverinfo": "skip"}), **trace}, values)
        )

    for line in lines_of(diagram, rows, names, np.zeros(2)):
        values, style = np.c_[line.xy, line.more], line.style
        pen = {"color": style["color"], "dash": "dash" if "linestyle" in style else "solid"}
        add(values, "", mode="lines", line=pen, name=style["label"], legendgroup=style["label"])
        # Between the computed rows the line is only drawn, so it has no hints there.
        dots = {"color": style["color"], "opacity": 0}
        add(values[::PIECES], style["label"], mode="markers", marker=dots, legendgroup=style["label"])
    for kind, points in diagram.points.groupby(diagram.column("kind"), sort=False):
        meaning, marker, size, colour = KINDS[kind]
        dots = {
            "symbol": SYMBOLS.get(marker, "star"),
            "size": 1.7 * size,
            "color": colour,
            "line": {"width": 1.2, "color": INK},
        }
        labels = {"text": points[diagram.column("label")].tolist(), "textposition": "top left", "cliponaxis": False}
        add(
            points[names].to_numpy(float),
            f"%{{text}}: {meaning}",
            mode="markers+text",
            marker=dots,
            name=f"{kind}: {meaning}",
            **labels,
        )

    def columns(name: str) -> list[list[float]]:
        return [values[:, names.index(name)].tolist() for _, values in traces]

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
    data = [
        trace | {"x": x, "y": y} for (trace, _), x, y in zip(traces, columns(across[0]), columns(up[0]), strict=True)
    ]
    # Nothing in the page may send the diagram anywhere.
    config = {"displaylogo": False, "responsive": True, "showSendToCloud": False}
    options = {"full_html": False, "div_id": "diagram", "validate": False, "default_height": HEIGHT}
    return to_html({"data": data, "layout": layout}, config, **options)


def _typeset(name: str) -> str:
    """In plotly's own markup."""

    def greek(command: re.Match[str]) -> str:
        word = command[1].removeprefix("var").replace("ambda", "amda")
        return unicodedata.lookup(f"GREEK {'CAPITAL' if word[0].isupper() else 'SMALL'} LETTER {word.upper()}")

    if (latex := letter_of(name)) is None:
        return escape(name)
    letter, _, subscript = re.sub(r"\\([A-Za-z]+)", greek, re.sub(r"\\mathrm|[{}]", "", latex)).partition("_")
    return f"<i>{letter}</i><sub>{subscript}</sub>"
