"""The endemic branches below R0 = 1: how far they reach, and to which side the one from the threshold leaves.

No range is given, so diagrams are laid side by side for as far as R0 < 1: a fold may be cut off from the threshold.
"""

from itertools import chain
from typing import NamedTuple

import numpy as np

from ..continuation.atlas import Atlas
from ..continuation.scaling import scaled
from ..engine.system import Array
from ..model.errors import ModelError
from ..model.model import Model
from .diagram import diagram
from .reproduction import r0_values
from .result import Diagram
from .strains import leading_strain

NEAR, FAR = 1.25, 1e3  # how far the first diagram goes towards R0 > 1, and each diagram towards R0 < 1
MOST_DIAGRAMS = 3  # on each side, after the first
OVERLAP = 1e-3  # a fold at the very end of a range is not listed
NOISE = 1e-24  # infected states this small beside the others are 0
LEVEL = 1e-13  # R0 is 1 but for rounding


class Fold(NamedTuple):
    r0: float
    value: float
    state: tuple[float, ...]
    strain: str | None = None  # whose number `r0` is, if there are several


class Reach(NamedTuple):
    fold: Fold | None  # the one with the least R0 below 1
    backward: bool | None  # whether the branch from the threshold sets out to R0 < 1, if that shows
    searched: tuple[float, float]
    open_ends: list[float]  # where the search ended with endemic states at R0 < 1
    doubts: list[str]


def reach(model: Model, parameter: str, rising: bool, present: float) -> Reach:
    """Follow the branches of a model that is at R0 = 1. `rising` is whether R0 rises with the parameter."""
    value = model.parameters[parameter]
    sides = _edges(value, present, rising)
    first = diagram(model, {parameter: (sides[0][0], sides[1][0])})
    diagrams, open_ends = [first], []
    for edges in sides:
        last = first
        for k, edge in enumerate(edges):
            if not _below_one(model, parameter, edges[k:]):
                break
            if k + 1 == len(edges):
                open_ends += [edge] if _endemic_at(last, edge) else []
                break
            low, high = sorted((edge - np.sign(edges[k + 1] - edge) * OVERLAP * abs(edge), edges[k + 1]))
            try:
                diagrams.append(last := diagram(model, {parameter: (low, high)}))
            except ModelError:  # so far out, a rate may be lost in rounding beside the others
                open_ends += [edge] if _endemic_at(last, edge) else []
                break
    ends = [end for each in diagrams for end in each.ranges[parameter]]
    doubts = [notice for each in diagrams if not each.complete for notice in each.notices if "Incomplete" in notice]
    fold = _least(model, parameter, [fold for each in diagrams for fold in _folds(each)])
    return Reach(fold, _sets_out_backward(first, value), (min(ends), max(ends)), open_ends, doubts)


@np.errstate(all="ignore")
def sets_out_backward(model: Model, parameter: str, rising: bool) -> bool | None:
    """`Reach.backward` alone, which is quicker: it needs no search, and no tables. The model is a reduced one."""
    value = model.parameters[parameter]
    unit = abs(value) or 1
    problem, found = scaled(model, {parameter: (value - 0.02 * unit, value + 0.02 * unit)})
    atlas = Atlas(problem)
    atlas.cover(found[~found[:, problem.infected].any(axis=1)])
    for segment in chain(*atlas.branches):
        for u in (segment.curve.u, segment.curve.u[::-1]):
            endemic, offsets = u[:, problem.infected].sum(axis=1) != 0, (u[:, -1] - value) / unit
            if not endemic[0] and endemic[1] and abs(offsets[0]) < 10 * LEVEL:
                clear = offsets[abs(offsets) > 100 * LEVEL]
                return bool((clear[0] < 0) == rising) if len(clear) else None
    return None


def _edges(value: float, present: float, rising: bool) -> tuple[list[float], list[float]]:
    """The ends of the diagrams below the critical value, and of those above it. Only a negative parameter passes 0."""
    powers = FAR ** np.arange(MOST_DIAGRAMS + 1)
    if value > 0 and present >= 0:
        down, up = (FAR, NEAR) if rising else (NEAR, FAR / 10)
        return [*(value / down / powers[:-1]).tolist(), 0.0], (value * up * powers).tolist()
    steps = (abs(value) or abs(present) or 1) * (NEAR - 1) * np.sqrt(powers)
    return (value - steps).tolist() if present < 0 else [0.0], (value + steps).tolist()


def _column(d: Diagram, name: str, table: str = "branches") -> np.ndarray:
    rows = getattr(d, table)
    return rows[name].to_numpy() if name in rows else np.full(len(rows), np.nan)  # a counter has no column


def _endemic(d: Diagram, table: str = "branches") -> np.ndarray:
    states = {name: _column(d, name, table) for name in d.model.states}
    return np.max([states[name] for name in d.model.infected], axis=0) > NOISE * np.nanmax([*states.values()], axis=0)


def _endemic_at(d: Diagram, edge: float) -> bool:
    (low, high), values = *d.ranges.values(), _column(d, d.parameters[0])
    return bool((_endemic(d) & (abs(values - edge) <= 1e-6 * (abs(edge) or high - low))).any())


def _below_one(model: Model, parameter: str, edges: list[float]) -> bool:
    """Whether R0 < 1 anywhere from the first of these edges to the last."""
    shares = np.geomspace(1 / FAR, 1, 13)[:, None]
    starts, widths = np.array(edges[:-1]), np.diff(edges)
    values: Array = np.unique(np.r_[edges, np.ravel([starts + widths * shares, starts + widths * (1 - shares)])])
    try:
        return bool((r0_values(model, (parameter,), values[:, None]) < 1 - LEVEL).any())
    except ModelError:
        return False


def _least(model: Model, parameter: str, folds: list[Fold]) -> Fold | None:
    """Of several strains, the one at the threshold measures the folds: another's number may not move at all."""
    if not folds:
        return None
    strain, numbers = leading_strain(model, parameter, np.array([fold.value for fold in folds]))
    if strain:
        folds = [fold._replace(r0=float(r0), strain=strain) for fold, r0 in zip(folds, numbers, strict=True)]
    return min(folds)


def _folds(d: Diagram) -> list[Fold]:
    """Where an endemic branch turns back below R0 = 1, smoothly or at a kink."""
    kind, kink, r0 = (_column(d, d.column(name), "points") for name in ("kind", "type", "R0"))
    rows = np.flatnonzero(((kind == "LP") | (kink == "non-smooth fold")) & _endemic(d, "points") & (r0 < 1))
    if not len(rows):
        return []
    values = np.array([_column(d, name, "points") for name in (*d.parameters, *d.model.states)]).T
    return [Fold(float(r0[row]), float(values[row, 0]), tuple(values[row, 1:].tolist())) for row in rows]


def _sets_out_backward(d: Diagram, value: float) -> bool | None:
    branch, label, r0 = (_column(d, d.column(name)) for name in ("branch", "label", "R0"))
    endemic, (low, high) = _endemic(d), *d.ranges.values()
    at_threshold = ~endemic & (abs(_column(d, d.parameters[0]) - value) <= 1e-9 * (high - low)) & (abs(r0 - 1) < 1e-9)
    for start in np.flatnonzero(at_threshold):
        for step in (1, -1):
            row = start + step
            while 0 <= row < len(r0) and branch[row] == branch[start] and endemic[row]:
                if abs(r0[row] - 1) > LEVEL:
                    return bool(r0[row] < 1)
                if label[row]:  # it has turned before it has visibly left
                    return None
                row += step
    return None
