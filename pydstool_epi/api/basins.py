"""`basins`: which stable equilibrium each start of a plane slice leads to."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import sympy

from ..atomic import Folder
from ..codegen.graph import Graph
from ..codegen.tape import lower
from ..model.errors import ModelError
from ..model.forcing import unforced
from ..model.names import heading
from ..model.parser import parse
from ..model.record import Model, admissible, interval, number
from ..proofs.equilibria.census import Census, census
from ..proofs.equilibria.isolation import isolated
from ..proofs.equilibria.region import round_up, state_name
from ..proofs.intervals.program import Program, middle, thin
from ..simulation.basins import NONE, OUTSIDE, Orbits, spread
from ..simulation.plane import other_states
from .equilibria import table_of
from .model import load

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_RESOLUTION = 2000


@dataclass(frozen=True, eq=False, repr=False)
class Basins:
    """The result of `basins`.

    Attributes
    ----------
    model : Model
    ranges : dict
        The two states on the axes, with their ranges.
    at : dict
        The other states at the start, as text.
    equilibria : DataFrame
        As from `equilibria`.
    fates : DataFrame
        The row of `equilibria` that each start leads to, with x as columns and y as index. It is -1 if the orbit
        reached no stable equilibrium, and -2 if the start is not admissible.
    orbits : list of DataFrame
        The states along each sample orbit.
    complete : bool
        Whether the list of equilibria is.
    notices : tuple of str
    """

    model: Model
    ranges: dict[str, tuple[float, float]]
    at: dict[str, str]
    equilibria: pd.DataFrame
    fates: pd.DataFrame
    orbits: list[pd.DataFrame]
    complete: bool
    notices: tuple[str, ...]

    def plot(self, *, ax: "Axes | None" = None) -> "Figure":
        """Draw the basins, the equilibria and the orbits, and return the matplotlib figure."""
        from ..report.basins import plot

        return plot(self, ax)

    def save(self, folder: Folder, *, format: str = "png") -> None:
        """Write equilibria.csv, fates.csv, basins.json and the picture into a folder, which is made if need be."""
        from ..report.basins import save

        save(self, with_shares(self), folder, format)

    def __repr__(self) -> str:
        from ..report.text import table_text

        return "\n".join([table_text(with_shares(self)), *self.notices])

    def _repr_html_(self) -> str:
        from ..report.basins import page
        from ..report.notebook import notebook_html

        return notebook_html(f"Basins of {self.model.name}", page(self), with_shares(self), self.notices)


def basins(
    model: Any,
    axes: Mapping[str, tuple[float, float] | None] | Sequence[str] | None = None,
    *,
    at: Mapping[str, float | str] | None = None,
    starts: Sequence[tuple[float, float]] | None = None,
    resolution: int = 200,
) -> Basins:
    """The basins of attraction of the stable equilibria, on a plane slice of the states. They are not proven.

    Parameters
    ----------
    model
        A `Model`, or anything that `load` takes.
    axes
        Two states, as in ``["I", "V"]``, or with their ranges, as in ``{"I": (0, 100), "V": (0, 150)}``.
        By default the infected states come first, and the ranges hold all equilibria.
    at
        The other states at the start: numbers, or text in the axes and parameters, as in ``{"S": "K - I - V"}``.
        By default they keep any conserved total, or are at rest if their equations are linear in them. Failing that,
        they are as under `[start]`, or as at the first equilibrium.
    starts
        The points of the slice from which sample orbits are drawn. By default, some in each basin.
    resolution
        The number of starts along each axis.

    Raises
    ------
    ModelError
        If the model or the request is faulty.
    """
    original = unforced(load(model), "basins")
    if isinstance(resolution, bool) or not isinstance(resolution, Integral) or not 2 <= resolution <= MOST_RESOLUTION:
        raise ModelError(f"resolution: {resolution!r} is not a whole number from 2 to {MOST_RESOLUTION}. Try 200.")
    reduced = isolated(original)
    model = reduced.model
    asked, found = _axes(model, axes), census(model)
    ranges = {name: ends or _range(found, model.states.index(name)) for name, ends in asked.items()}
    given = _given(model, list(ranges), {} if at is None else at)
    first = found.points()[:, 0] if found.roots.proven else np.zeros(len(model.states))
    others = other_states(model, list(ranges), given, reduced.laws, first)
    lift, orbits = _lift(model, list(ranges), others), _orbits(model, found, ranges)

    # The centres of the pixels, as a face such as I = 0 is invariant and not like its neighbourhood.
    x, y = (low + (high - low) * (np.arange(resolution) + 0.5) / resolution for low, high in ranges.values())
    states = lift(*(grid.ravel() for grid in np.meshgrid(x, y)))
    if not (allowed := _allowed(model, states)).any():
        raise ModelError("no start of this slice is admissible. Check the ranges, and the values of the other states.")
    chosen = None if starts is None else _starts(model, starts, lift)
    fates = np.full(len(states), OUTSIDE)
    fates[allowed] = orbits.fates(states[allowed])
    samples = states[spread(fates, resolution)] if chosen is None else chosen

    table = table_of(found, reduced)
    texts = {name: _spell(value, name in given or bool(reduced.laws)) for name, value in others.items()}
    notices = [*table.attrs["notices"], "The basins come from orbits in floating point, and are not proven."]
    if texts:
        notices.append(f"Orbits start with {', '.join(f'{name} = {text}' for name, text in texts.items())}.")
    if lost := (fates == NONE).sum():
        notices.append(
            f"{lost} of {allowed.sum()} starts reached no stable equilibrium. They may tend to a periodic orbit, "
            "escape, or be slow."
        )
    across, up = ranges
    frame = pd.DataFrame(fates.reshape(resolution, -1), pd.Index(y, name=up), pd.Index(x, name=across))
    paths = [pd.DataFrame(orbits.path(start), columns=list(model.states)) for start in samples]
    return Basins(original, ranges, texts, table, frame, paths, table.attrs["complete"], tuple(notices))


def with_shares(result: Basins) -> pd.DataFrame:
    """The equilibria, each with the share of the admissible starts that lead to it."""
    fates = result.fates.to_numpy()
    shares = np.bincount(fates[fates >= 0], minlength=len(result.equilibria)) / (fates != OUTSIDE).sum()
    return result.equilibria.assign(**{heading("share", result.model.states): shares})


def _spell(value: sympy.Expr, in_full: bool) -> str:
    return f"{float(value):.6g}" if value.is_number else str(value) if in_full else "its steady value"


def _axes(model: Model, axes: Any) -> dict[str, tuple[float, float] | None]:
    if len(model.states) < 2:
        raise ModelError(f"{model.name} has one state, and basins are drawn on two. Use `equilibria`.")
    if axes is None:
        axes = list(dict.fromkeys((*model.infected, *model.states)))[:2]
    if not isinstance(axes, Mapping | list | tuple) or len(axes) != 2 or len(set(map(str, axes))) != 2:
        raise ModelError(f"give two different states as the axes, as in {list(model.states[:2])}.")
    given = axes if isinstance(axes, Mapping) else dict.fromkeys(map(str, axes))
    return {
        state_name(model, name, "axes"): None if ends is None else interval(ends, f"the range of {name}")
        for name, ends in given.items()
    }


def _range(found: Census, j: int) -> tuple[float, float]:
    """The model's own bounds, or else the equilibria with room around them."""
    (low, high), values = found.region.ends[:, j].tolist(), found.points()[j]
    if not values.any() or not (found.region.derived[j] or found.region.guessed[j]):
        return low, high
    return max(low, -round_up(1.5 * abs(values).max())), min(high, round_up(1.5 * abs(values).max()))


def _given(model: Model, axes: list[str], at: Any) -> dict[str, sympy.Expr]:
    if not hasattr(at, "items"):
        raise ModelError("at takes states with their values, as in {'S': 20} or {'S': '100 - I - V'}.")
    names, given = {name: sympy.Symbol(name) for name in (*axes, *model.parameters)}, {}
    names |= {name: value for name, value in model.definitions.items() if value.free_symbols <= {*names.values()}}
    for name, value in at.items():
        if state_name(model, name, "at") in axes:
            raise ModelError(f"at: {name} is on an axis. Give only the other states.")
        place = f"at {name}"
        given[name] = parse(value if isinstance(value, str) else repr(number(value, place)), names, place)
    return given


def _lift(model: Model, axes: list[str], others: dict[str, sympy.Expr]) -> Callable[..., np.ndarray]:
    """From the coordinates of the slice to whole states, a row each."""
    whole = [others.get(name, sympy.Symbol(name)) for name in model.states]
    box = [*map(sympy.Symbol, axes), *map(sympy.Symbol, model.parameters)]
    graph = Graph()
    inputs = graph.read("u", len(box))
    translate = lower(graph, dict(zip(box, inputs, strict=True)))
    program = Program(inputs, list(map(translate, whole)))

    def lift(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            return middle(program(thin(np.array(np.broadcast_arrays(x, y, *model.parameters.values()))))).T

    return lift


def _allowed(model: Model, states: np.ndarray) -> np.ndarray:
    low, high = admissible(model)
    return ((low <= states) & (states <= high) & np.isfinite(states)).all(axis=1)


def _starts(model: Model, starts: Any, lift: Callable[..., np.ndarray]) -> np.ndarray:
    pairs: list[Any] = list(starts) if isinstance(starts, list | tuple | np.ndarray) else [None]
    if not all(isinstance(pair, list | tuple | np.ndarray) and len(pair) == 2 for pair in pairs):
        raise ModelError("starts takes points of the slice, as in [(9, 120), (18, 130)].")
    points = np.reshape([[number(value, "starts") for value in pair] for pair in pairs], (-1, 2))
    if not (allowed := _allowed(model, states := lift(*points.T))).all():
        raise ModelError(f"starts: {tuple(points[~allowed][0].tolist())} is not an admissible state. Move it.")
    return states


def _orbits(model: Model, found: Census, ranges: Mapping[str, tuple[float, float]]) -> Orbits:
    stable = [k for k, root in enumerate(found.roots.proven) if root.unstable == 0]
    widths = [np.ptp(ranges.get(name, ends)) for name, ends in found.region.by_name().items()]
    return Orbits(model, found.points().T, found.spectra(), stable, widths, admissible(model)[0] < 0)
