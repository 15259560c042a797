"""Tables and diagrams as text."""

from typing import Any

import pandas as pd

from .results import Diagram, Diagrams

NO_POINTS = "No special points."


def table_text(table: pd.DataFrame) -> str:
    """Aligned columns, with 10 significant digits. Empty columns are left out."""
    columns = []
    for name, cells in cells_of(table).items():
        align = str.rjust if pd.api.types.is_numeric_dtype(table[name]) else str.ljust
        width = max(map(len, [name, *cells]))
        columns.append([align(cell, width) for cell in (name, *cells)])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def points_text(diagram: Diagram) -> str:
    return table_text(shown_points(diagram)) if len(diagram.points) else NO_POINTS


def diagram_text(diagram: Diagram) -> str:
    return "\n".join([headline(diagram), points_text(diagram), *diagram.notices])


def headline(diagram: Diagram) -> str:
    ranges = " and ".join(f"{name} in [{low:.10g}, {high:.10g}]" for name, (low, high) in diagram.ranges.items())
    count = diagram.branches[diagram.column("branch")].nunique()
    one, many = ("branch", "branches") if len(diagram.ranges) == 1 else ("curve", "curves")
    title = "Diagram" if diagram.complete else "Incomplete diagram"
    parts = [f"{count} {one if count == 1 else many}"]
    if diagram.has_cycles and len(diagram.ranges) == 1:
        count = diagram.cycles[diagram.column("branch")].nunique()
        parts = [*parts * (diagram.model.period is None), f"{count} {'family' if count == 1 else 'families'} of cycles"]
    return f"{title} of {diagram.model.name} for {ranges}: {', '.join(parts)}"


def shown_points(diagram: Diagram) -> pd.DataFrame:
    multiplicity = diagram.column("multiplicity")
    usual = [multiplicity] if multiplicity in diagram.points and not (diagram.points[multiplicity] > 1).any() else []
    return diagram.points.drop(columns=[diagram.column("kind"), *usual])  # the label shows the kind


def several_points(diagrams: Diagrams) -> pd.DataFrame:
    shown = {name for _, diagram in diagrams.items() for name in shown_points(diagram)}
    return (points := diagrams.points)[[name for k, name in enumerate(points) if name in shown or not k]]


def several_text(diagrams: Diagrams) -> str:
    return table_text(points) if len(points := several_points(diagrams)) else NO_POINTS


def cells_of(table: pd.DataFrame) -> dict[str, list[str]]:
    columns = {name: [_cell(value) for value in column] for name, column in table.items()}
    return {name: cells for name, cells in columns.items() if any(cells)}


def _cell(value: Any) -> str:
    if pd.isna(value) is True:
        return ""
    return f"{value:.10g}" if isinstance(value, float) else str(value)
