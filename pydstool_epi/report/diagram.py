"""A diagram as a picture, as files and as HTML for notebooks."""

import math
from base64 import b64encode
from html import escape
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..atomic import Folder
from . import files
from .figure import Page, picture, show_on
from .folders import Kind
from .plot import draw
from .results import CountAt, Diagram
from .text import NO_POINTS, cells_of, headline, shown_points
from .view import view_of


def plot(diagram: Diagram, count_at: CountAt, x: str | None, y: str | None, ax: Axes | None) -> Figure:
    view = view_of(diagram, x, y)
    return show_on(ax, _size(diagram), lambda ax: draw(ax, diagram, view, count_at))


def save(diagram: Diagram, count_at: CountAt, folder: Folder, format: str, x: str | None, y: str | None) -> None:
    files.check_output(folder, Kind.DIAGRAM, format)
    ends = [
        {name: None if isinstance(value, float) and not math.isfinite(value) else value for name, value in end.items()}
        for end in diagram.ends.to_dict("records")
    ]
    facts = {"varied": diagram.parameters, **files.attributes(diagram, "ranges", "complete", "notices"), "ends": ends}
    facts |= {"proven": diagram.proven, "proof": diagram.proof.to_dict("records")}
    facts |= {"cycles": True} if diagram.has_cycles else {}
    contents: dict[str, Any] = {
        "points.csv": diagram.points,
        "branches.csv": diagram.branches,
        f"diagram.{format}": _page(diagram, count_at, x, y),
        "diagram.json": files.summary(diagram.model, facts),
    }
    if diagram.has_cycles:
        contents |= {"cycles.csv": diagram.cycles, "orbits.csv": _orbits(diagram)}
    files.save(folder, Kind.DIAGRAM, contents)


def _orbits(diagram: Diagram) -> pd.DataFrame:
    """The time course at each special point of the cycles, one after another."""
    label, points = diagram.column("label"), diagram.points
    names = points[label][points[diagram.column("multiple")].notna()]
    courses = [diagram.orbit(name).assign(**{label: name}) for name in names]
    columns = [label, diagram.column("t"), *diagram.model.states]
    return pd.concat(courses)[columns] if courses else pd.DataFrame(columns=columns)


def html(diagram: Diagram, count_at: CountAt) -> str:
    image = b64encode(picture(_page(diagram, count_at, None, None), "png")).decode()
    points = pd.DataFrame(cells_of(shown_points(diagram)))
    parts = [
        f"<p><b>{escape(headline(diagram))}</b></p>",
        f'<img src="data:image/png;base64,{image}" alt="Bifurcation diagram" style="width: 640px; max-width: 100%">',
        points.to_html(index=False, border=0, escape=True) if len(points) else f"<p>{NO_POINTS}</p>",
        *(f"<p><small>{escape(notice)}</small></p>" for notice in diagram.notices),
    ]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'  # a $ in a name starts no formula


def _page(diagram: Diagram, count_at: CountAt, x: str | None, y: str | None) -> Page:
    def draw_once(figure: Figure) -> None:
        draw(figure.add_subplot(), diagram, view_of(diagram, x, y), count_at)
        figure.set_layout_engine("none")  # it is laid out already

    return Page(_size(diagram), draw_once)


def _size(diagram: Diagram) -> tuple[float, float]:
    return (6, 4.2) if len(diagram.ranges) == 1 else (7.4, 4.2)
