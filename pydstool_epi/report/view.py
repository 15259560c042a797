"""What a plot shows: its two axes, their limits, and the lines and points between them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..model.errors import ModelError
from ..model.infected import headline_rank
from .envelopes import is_cycle, log_floor, log_limits, with_envelopes
from .look import Look
from .results import Backdrop, Diagram, Ranges
from .smooth import PIECES, smooth
from .style import CYCLES, OVER_STABLE, STABILITY, curve_style

Array = NDArray[np.float64]

MARGIN = 0.05
DECADES, NOISE = 1e-3, 1e-14  # of its top: how far a logarithmic axis reaches towards 0 at least, and at most
FAR = 3  # a branch that grows this many times over at its very end runs off the plot


class Line(NamedTuple):
    """A stretch of a branch in one style, with the labels of its two ends, which may be empty."""

    xy: Array
    style: dict[str, Any]
    ends: tuple[str, str]
    more: Array = np.zeros((0, 0))  # columns of further quantities, such as that by which it is coloured
    present: int = 0  # how many states are not 0 on its branch


class Mark(NamedTuple):
    """The special points of one kind at one place."""

    xy: Array
    kind: str
    labels: list[str]
    minor: bool = False  # whether it lies among states that are unstable anyway


@dataclass
class View:
    names: tuple[str, str]
    limits: Array  # the lower left and the upper right corner
    lines: list[Line]
    marks: list[Mark]
    floors: Array  # for an axis that is logarithmic, the least value that it shows as such; and else 0
    backdrop: Backdrop | None = None


def within(marks: list[Mark], limits: Array) -> list[Mark]:
    return [mark for mark in marks if (limits[0] <= mark.xy).all() and (mark.xy <= limits[1]).all()]


def axes_of(diagram: Diagram, look: Look) -> tuple[str, str]:
    defaults = [*diagram.ranges, *_telling_states(diagram)]
    x = look.x or next(name for name in defaults if name != look.y)
    return x, look.y or next(name for name in [*defaults[len(diagram.ranges) == 1 :], *defaults] if name != x)


def view_of(diagram: Diagram, look: Look) -> View:
    (x, y), rows, period = axes_of(diagram, look), drawn_rows(diagram), diagram.column("period")
    for name in filter(None, (x, y, look.color)):
        if len(rows) and rows[name].isna().all() and name != period:
            raise ModelError(f"{name} is undefined all over this diagram. Choose another axis.")
    rows = rows.dropna(subset=[x, y], how="any") if period in (x, y) else rows
    backdrop = diagram._backdrop((x, y)) if len(diagram.ranges) == 2 else None
    spans = diagram.ranges | (backdrop.spans if backdrop else {})
    limits = np.transpose([spans.get(name) or limits_of(diagram, rows, name, MARGIN * (name == y)) for name in (x, y)])
    troughs = log_floor(diagram, y) if diagram.has_cycles and len(diagram.ranges) == 1 and look.log != "none" else 0.0
    floors = np.zeros(2)
    for k, name in enumerate((x, y)):
        floors[k] = troughs if k and troughs else _floor(diagram, rows, name, spans) if look.logs[k] else 0.0
        if floors[k] and name not in spans:
            limits[:, k] = log_limits(np.minimum(rows[name].to_numpy(), limits[1, k]), floors[k])
    lines = list(lines_of(diagram, rows, [x, y, *filter(None, [look.color])], floors))
    lines += [] if look.color else _hidden(lines)
    return View((x, y), limits, lines, _marks(diagram, [x, y], limits), floors, backdrop)


def _floor(diagram: Diagram, rows: pd.DataFrame, name: str, spans: Ranges) -> float:
    """A power of ten below the special points, and below all of the branches but their last fall to 0."""
    values, marked = np.array(spans[name]) if name in spans else rows[name].dropna().to_numpy(), diagram.points[name]
    if values.min(initial=0) < 0 or not values.any():
        raise ModelError(f"{name} is not positive here, so its axis cannot be logarithmic. Leave that axis out of log.")
    least = values.min() or min([DECADES * values.max(), *marked[marked > NOISE * values.max()] / 10])
    return float(least if name in spans and values.min() else 10 ** np.floor(np.log10(least)))


def _hidden(lines: list[Line]) -> Iterator[Line]:
    """Where a level unstable branch lies beneath a stable one, such as that without vectors.

    One that lacks a population which the stable one has stays hidden, or the stable one would look unstable.
    """
    level = [line for line in lines if np.ptp(line.xy[:, 1]) == 0]
    for dashed, solid in product(*([line for line in level if line.style is STABILITY[k]] for k in (False, True))):
        ends = max(dashed.xy[:, 0].min(), solid.xy[:, 0].min()), min(dashed.xy[:, 0].max(), solid.xy[:, 0].max())
        if dashed.xy[0, 1] == solid.xy[0, 1] and ends[0] < ends[1] and dashed.present >= solid.present:
            yield Line(np.c_[list(ends), dashed.xy[:2, 1]], OVER_STABLE, ("", ""))


def drawn_rows(diagram: Diagram) -> pd.DataFrame:
    """Those of all the lines."""
    return with_envelopes(diagram) if diagram.has_cycles and len(diagram.ranges) == 1 else diagram.branches


def _telling_states(diagram: Diagram) -> list[str]:
    """The states, best first: one that is infected, that changes, a host's, one that keeps points apart, called I."""
    rows = drawn_rows(diagram)

    def merit(name: str) -> tuple[bool, bool, bool, int, bool]:
        values = rows[name].to_numpy()
        size = abs(values).max(initial=1e-300)
        changes = len(values) > 0 and np.ptp(values) > 1e-9 * size
        places = diagram.points[[*diagram.parameters, name]].to_numpy()
        distinct = len(np.unique(np.round(places / abs(places).max(axis=0, initial=1e-300), 8), axis=0))
        infected, host, usual = headline_rank(diagram.model, name)
        return infected, changes, host, distinct, usual

    return sorted(diagram.model.states, key=merit, reverse=True)


def limits_of(diagram: Diagram, rows: pd.DataFrame, name: str, margin: float) -> tuple[float, float]:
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
    if name not in diagram.parameters and not name.startswith("R0"):
        margin = MARGIN
    return low - margin * (high - low), high + margin * (high - low)


def lines_of(diagram: Diagram, rows: pd.DataFrame, names: list[str], floors: Array) -> Iterator[Line]:
    for _, branch in rows.groupby(diagram.column("branch")):
        labels = branch[diagram.column("label")].to_numpy()
        xy = _smooth_branch(diagram, branch, names, floors)
        present = int(branch[list(diagram.model.states)].any().sum())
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
                part = xy[PIECES * first : PIECES * last + 1]
                yield Line(part[:, :2], style, (labels[first], labels[last]), part[:, 2:], present)


def _smooth_branch(diagram: Diagram, branch: pd.DataFrame, names: list[str], floors: Array) -> Array:
    # Distances count every state, as a branch that is smooth may have a cusp in the picture.
    u = np.nan_to_num(branch[[*diagram.parameters, *diagram.model.states]].to_numpy())
    sizes = np.maximum(abs(u[:-1]), abs(u[1:])) + np.median(abs(u), axis=0) + 1e-9 * abs(u).max() + 1e-300
    steps = np.linalg.norm(np.diff(u, axis=0) / sizes, axis=1)
    kinks = branch[diagram.column("label")].str.contains("BEB").to_numpy(bool)
    xy = branch[names].to_numpy(float, copy=True)
    xy[np.isinf(xy)] = np.nan
    logs = (np.pad(floors, (0, len(names) - 2)) > 0) & (xy > 0).all(axis=0)
    xy = smooth(np.log(xy, out=xy, where=logs), steps, kinks)
    return np.exp(xy, out=xy, where=logs)


def _marks(diagram: Diagram, names: list[str], limits: Array) -> list[Mark]:
    marks, minor = list[Mark](), _minor(diagram)
    points = diagram.points[np.isfinite(diagram.points[names]).all(axis=1)]
    tolerance = np.ptp(limits, axis=0) * (1e-9 if len(diagram.ranges) == 1 else 1e-5)
    columns = points[names].to_numpy(), points[diagram.column("kind")], points[diagram.column("label")]
    for xy, kind, label in zip(*columns, strict=True):
        if twins := [mark for mark in marks if mark.kind == kind and (abs(mark.xy - xy) <= tolerance).all()]:
            twins[0].labels.append(label)
        else:
            marks.append(Mark(xy, kind, [label], label in minor))
    return marks


def _minor(diagram: Diagram) -> set[str]:
    """The labels of the branch points at which nothing stable begins or ends."""
    if len(diagram.ranges) == 2:
        return set()
    rows = diagram.branches
    label, stable = rows[diagram.column("label")], rows[diagram.column("stable")]
    return {*label[label.str.fullmatch(r"BP\d+")]} - {*label[stable]}
