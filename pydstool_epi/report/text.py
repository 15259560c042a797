"""Tables and diagrams as text, and as HTML for notebooks."""

from base64 import b64encode
from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    from ..analysis.result import Diagram

NO_POINTS = "No special points."


def table_text(table: pd.DataFrame) -> str:
    """Aligned columns, with 10 significant digits. Empty columns are left out."""
    columns = []
    for name, cells in _cells(table).items():
        align = str.rjust if pd.api.types.is_numeric_dtype(table[name]) else str.ljust
        width = max(map(len, [name, *cells]))
        columns.append([align(cell, width) for cell in (name, *cells)])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def points_text(diagram: "Diagram") -> str:
    return table_text(_points(diagram)) if len(diagram.points) else NO_POINTS


def diagram_text(diagram: "Diagram") -> str:
    return "\n".join([_headline(diagram), points_text(diagram), *diagram.notices])


def diagram_html(diagram: "Diagram") -> str:
    from .figure import picture

    headline, image = escape(_headline(diagram)), b64encode(picture(diagram, "png")).decode()
    points = pd.DataFrame(_cells(_points(diagram)))
    parts = [
        f"<p><b>{headline}</b></p>",
        f'<img src="data:image/png;base64,{image}" alt="Bifurcation diagram" style="width: 640px; max-width: 100%">',
        points.to_html(index=False, border=0, escape=True) if len(points) else f"<p>{NO_POINTS}</p>",
        *(f"<p><small>{escape(notice)}</small></p>" for notice in diagram.notices),
    ]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'  # a $ in a name starts no formula


def _headline(diagram: "Diagram") -> str:
    ranges = " and ".join(f"{name} in [{low:.10g}, {high:.10g}]" for name, (low, high) in diagram.ranges.items())
    count = diagram.branches[diagram.column("branch")].nunique()
    one, many = ("branch", "branches") if len(diagram.ranges) == 1 else ("curve", "curves")
    title = "Diagram" if diagram.complete else "Incomplete diagram"
    return f"{title} of {diagram.model.name} for {ranges}: {count} {one if count == 1 else many}"


def _points(diagram: "Diagram") -> pd.DataFrame:
    multiplicity = diagram.column("multiplicity")
    usual = [] if (diagram.points[multiplicity] > 1).any() else [multiplicity]
    return diagram.points.drop(columns=[diagram.column("kind"), *usual])  # the label shows the kind


def _cells(table: pd.DataFrame) -> dict[str, list[str]]:
    columns = {name: [_cell(value) for value in column] for name, column in table.items()}
    return {name: cells for name, cells in columns.items() if any(cells)}


def _cell(value: Any) -> str:
    if pd.isna(value) is True:
        return ""
    return f"{value:.10g}" if isinstance(value, float) else str(value)
