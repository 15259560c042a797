"""A diagram as a picture, as files and as HTML for notebooks."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..atomic import Folder
from . import files
from .figure import Page, show_on
from .folders import Kind
from .look import Look
from .notebook import notebook_html
from .overlay import draw_overlay
from .plot import draw
from .results import Diagram, Diagrams
from .text import NO_POINTS, headline, several_points, shown_points

SEVERAL = 7.4, 4.2


def plot(diagram: Diagram, look: Look, ax: Axes | None) -> Figure:
    return show_on(ax, _size(diagram), lambda ax: draw(ax, diagram, look))


def save(diagram: Diagram, look: Look, folder: Folder, format: str) -> None:
    files.check_output(folder, Kind.DIAGRAM, format)
    contents: dict[str, Any] = {
        **_tables(diagram),
        f"diagram.{format}": page(diagram, look),
        "diagram.json": files.summary(diagram.model, _facts(diagram)),
    }
    files.save(folder, Kind.DIAGRAM, contents)


def _tables(diagram: Diagram) -> dict[str, pd.DataFrame]:
    cycles = {"cycles.csv": diagram.cycles, "orbits.csv": diagram._orbits()} if diagram.has_cycles else {}
    return {"points.csv": diagram.points, "branches.csv": diagram.branches, **cycles}


def _facts(diagram: Diagram) -> dict[str, Any]:
    ends = [{name: files.finite(value) for name, value in end.items()} for end in diagram.ends.to_dict("records")]
    facts = {"varied": diagram.parameters, "ranges": diagram.ranges, **files.verdict(diagram), "ends": ends}
    facts |= {"proven": diagram.proven, "proof": diagram.proof.to_dict("records")}
    facts |= {"enclosures": diagram.proof.attrs["enclosures"], "request": diagram._request._asdict()}
    facts |= {"columns": diagram._columns, "region": diagram._region or {}}
    return facts | ({"cycles": True} if diagram.has_cycles else {})


def html(diagram: Diagram, look: Look) -> str:
    return notebook_html(headline(diagram), page(diagram, look), shown_points(diagram), diagram.notices, NO_POINTS)


def page(diagram: Diagram, look: Look) -> Page:
    def draw_once(figure: Figure) -> None:
        draw(figure.add_subplot(), diagram, look)
        figure.set_layout_engine("none")  # it is laid out already

    return Page(_size(diagram), draw_once)


def plot_several(diagrams: Diagrams, look: Look, ax: Axes | None) -> Figure:
    return show_on(ax, SEVERAL, lambda ax: draw_overlay(ax, diagrams.parameter, dict(diagrams.items()), look))


def save_several(diagrams: Diagrams, look: Look, folder: Folder, format: str) -> None:
    files.check_output(folder, Kind.DIAGRAMS, format)
    found = dict(diagrams.items())
    first = next(iter(found.values()))
    facts = {"each": {diagrams.parameter: [*found]}, "ranges": first.ranges, **files.verdict(diagrams)}
    facts |= {"diagrams": list(map(_facts, found.values()))} | ({"cycles": True} if first.has_cycles else {})
    tables = {value: _tables(diagram) for value, diagram in found.items()}
    contents = {
        **{name: diagrams._joined({value: own[name] for value, own in tables.items()}) for name in _tables(first)},
        f"diagrams.{format}": _several_page(diagrams, look),
        "diagrams.json": files.summary(diagrams.model, facts),
    }
    files.save(folder, Kind.DIAGRAMS, contents)


def several_html(diagrams: Diagrams, look: Look) -> str:
    title = f"Diagrams of {diagrams.model.name}, by {diagrams.parameter}"
    return notebook_html(title, _several_page(diagrams, look), several_points(diagrams), diagrams.notices, NO_POINTS)


def _several_page(diagrams: Diagrams, look: Look) -> Page:
    return Page(SEVERAL, lambda figure: plot_several(diagrams, look, figure.add_subplot()))


def _size(diagram: Diagram) -> tuple[float, float]:
    return (6, 4.2) if len(diagram.ranges) == 1 else (7.4, 4.2)
