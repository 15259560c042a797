"""What a plot shows: its two axes, their limits, and the lines and points between them."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..model.errors import ModelError, suggest
from ..model.names import heading
from ..model.record import Model
from .envelopes import is_cycle, log_floor, log_limits, with_envelopes
from .results import Diagram
from .smooth import PIECES, smooth
from .style import CYCLES, STABILITY, curve_style

Array = NDArray[np.float64]

MARGIN = 0.05
FAR = 3  # a branch that grows this many times over at its very end runs off the plot


class Line(NamedTuple):
    """A stretch of a branch in one style, with the labels of its two ends, which may be empty."""

    xy: Array
    style: dict[str, Any]
    ends: tuple[str, str]


class Mark(NamedTuple):
    """The special points of one kind at one place."""

    xy: Array
    kind: str
    labels: list[str]


@dataclass
class View:
    names: tuple[str, str]
    limits: Array  # the lower left and the upper right corner
    lines: list[Line]
    marks: list[Mark]
    floor: float = 0.0  # if the y axis is logarithmic, the least value that it shows as such


def within(marks: list[Mark], limits: Array) -> list[Mark]:
    return [mark for mark in marks if (limits[0] <= mark.xy).all() and (mark.xy <= limits[1]).all()]


def check_axes(model: Model, ranges: Collection[str], x: str | None, y: str | None, cycles: bool = False) -> None:
    """Refuse a name that cannot be an axis. This needs no diagram, so it can come before the work."""
    names = [*ranges, *model.states]
    names += [heading("period", names)] * cycles
    if model.infected:
        names.append("R0_" if "R0" in model.states or ("R0" in ranges and "R0" in model.parameters) else "R0")
    if "R0" in ranges and "R0" not in model.parameters and model.transmission:
        names.append(model.transmission)
    for axis, name in (("x", x), ("y", y)):
        if name == "R0" and name not in names:
            raise ModelError(f"the {axis} axis cannot show R0: {model.name} names no infected states. Name them.")
        if name is not None and name not in names:
            raise ModelError(
                f"the {axis} axis cannot show {name!r}: it is no state or varied parameter. "
                + suggest(name, dict.fromkeys(names))
            )
    if x is not None and x == y:
        raise ModelError(f"both axes would show {x}. Choose another name for one of them.")


def view_of(diagram: Diagram, x: str | None, y: str | None) -> View:
    check_axes(diagram.model, diagram.ranges, x, y, diagram.has_cycles)
    defaults = [*diagram.ranges, *_telling_states(diagram)]
    x = x or next(name for name in defaults if name != y)
    y = y or next(name for name in [*defaults[len(diagram.ranges) == 1 :], *defaults] if name != x)
    rows, enveloped = _rows(diagram), diagram.has_cycles and len(diagram.ranges) == 1
    for name in (x, y):
        if len(rows) and rows[name].isna().all() and name != diagram.column("period"):
            raise ModelError(f"{name} is undefined all over this diagram, as its notices say. Choose another axis.")
    rows = rows.dropna(subset=[x, y], how="any") if diagram.column("period") in (x, y) else rows
    limits = np.transpose([_limits(diagram, rows, x, 0), _limits(diagram, rows, y, MARGIN)])
    floor = log_floor(diagram, y) if enveloped else 0.0
    if floor:
        limits[:, 1] = log_limits(rows[y].to_numpy(), floor)
    lines = list(_lines(diagram, rows, [x, y], floor))
    return View((x, y), limits, lines, _marks(diagram, [x, y], limits), floor)


def _rows(diagram: Diagram) -> pd.DataFrame:
    """Those of all the lines."""
    return with_envelopes(diagram) if diagram.has_cycles and len(diagram.ranges) == 1 else diagram.branches


def _telling_states(diagram: Diagram) -> list[str]:
    """The states, best first: one that is infected, that changes, that keeps the special points apart, called I."""
    rows = _rows(diagram)

    def merit(name: str) -> tuple[bool, bool, int, bool]:
        values = rows[name].to_numpy()
        size = abs(values).max(initial=1e-300)
        changes = len(values) > 0 and np.ptp(values) > 1e-9 * size
        places = diagram.points[[*diagram.parameters, name]].to_numpy()
        distinct = len(np.unique(np.round(places / abs(places).max(axis=0, initial=1e-300), 8), axis=0))
        return name in diagram.model.infected, changes, distinct, name[0] in "Ii"

    return sorted(diagram.model.states, key=merit, reverse=True)


def _limits(diagram: Diagram, rows: pd.DataFrame, name: str, margin: float) -> tuple[float, float]:
    if name in diagram.ranges:
        return diagram.ranges[name]
    rows = rows[np.isfinite(rows[name])]
    if rows.empty:
        return 0, 1
    # The core holds the special points, and all but the outer tenths of each branch, as measured by the parameters.
    core = nearly_all = [value for value in diagram.points[name] if np.isfinite(value)]
    widths = np.ptp(rows[list(diagram.parameters)].to_numpy(), axis=0) + 1e-300
    for _, branch in rows.groupby(diagram.column("branch")):
        steps = abs(np.diff(branch[list(diagram.parameters)].to_numpy(), axis=0) / widths).sum(axis=1)
        way = np.r_[0, np.cumsum(steps + 1e-12)]
        values = np.interp(np.linspace(0.02, 0.98, 49) * way[-1], way, branch[name])
        core, nearly_all = [*core, *values[4:-4]], [*nearly_all, *values]
    low, high, spare = rows[name].min(), rows[name].max(), np.ptp(core) / 2
    far = FAR * max(map(abs, nearly_all))
    if spare:
        low, high = (min(core) - spare if low < -far else low), (max(core) + spare if high > far else high)
    if high - low <= 1e-12 * max(abs(low), abs(high)):
        return low - (abs(low) / 10 or 1), high + (abs(high) / 10 or 1)
    if name in diagram.model.states:
        margin = MARGIN
    return low - margin * (high - low), high + margin * (high - low)


def _lines(diagram: Diagram, rows: pd.DataFrame, names: list[str], floor: float) -> Iterator[Line]:
    for _, branch in rows.groupby(diagram.column("branch")):
        labels = branch[diagram.column("label")].to_numpy()
        xy = _smooth_branch(diagram, branch, names, floor)
        styles = CYCLES if diagram.has_cycles and is_cycle(diagram, branch) else STABILITY
        if len(diagram.ranges) == 2:
            looks = branch[diagram.column("kind")].to_numpy()[1:]
        else:
            # A special row leaves out its critical eigenvalues, so a step is stable only if both of its ends are.
            stable = branch[diagram.column("stable")].to_numpy()
            looks = stable[:-1] & stable[1:]
        cuts = 1 + np.flatnonzero((looks[:-1] != looks[1:]) | (labels[1:-1] != ""))
        for first, last in pairwise([0, *cuts, len(looks)] if len(looks) else []):
            style = curve_style(looks[first]) if len(diagram.ranges) == 2 else styles[looks[first]]
            if last > first + 1 or not labels[first] or labels[first] != labels[last]:  # not the two rows of a kink
                yield Line(xy[PIECES * first : PIECES * last + 1], style, (labels[first], labels[last]))


def _smooth_branch(diagram: Diagram, branch: pd.DataFrame, names: list[str], floor: float) -> Array:
    # Distances count every state, as a branch that is smooth may have a cusp in the picture.
    u = np.nan_to_num(branch[[*diagram.parameters, *diagram.model.states]].to_numpy())
    sizes = np.maximum(abs(u[:-1]), abs(u[1:])) + np.median(abs(u), axis=0) + 1e-9 * abs(u).max() + 1e-300
    steps = np.linalg.norm(np.diff(u, axis=0) / sizes, axis=1)
    kinks = branch[diagram.column("label")].str.contains("BEB").to_numpy(bool)
    xy = branch[names].to_numpy(float, copy=True)
    if not (floor and (xy[:, 1] > 0).all()):
        return smooth(xy, steps, kinks)
    xy = smooth(np.c_[xy[:, 0], np.log(xy[:, 1])], steps, kinks)
    return np.c_[xy[:, 0], np.exp(xy[:, 1])]


def _marks(diagram: Diagram, names: list[str], limits: Array) -> list[Mark]:
    marks: list[Mark] = []
    points = diagram.points[np.isfinite(diagram.points[names]).all(axis=1)]
    tolerance = np.ptp(limits, axis=0) * (1e-9 if len(diagram.ranges) == 1 else 1e-5)
    columns = points[names].to_numpy(), points[diagram.column("kind")], points[diagram.column("label")]
    for xy, kind, label in zip(*columns, strict=True):
        if twins := [mark for mark in marks if mark.kind == kind and (abs(mark.xy - xy) <= tolerance).all()]:
            twins[0].labels.append(label)
        else:
            marks.append(Mark(xy, kind, [label]))
    return marks
