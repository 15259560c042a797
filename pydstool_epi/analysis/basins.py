"""`basins`: which stable equilibrium each start of a plane slice leads to."""

import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import sympy
from tqdm import tqdm

from ..codegen.derivatives import jacobian
from ..codegen.graph import Graph, Node
from ..codegen.systems import Terms, field_of, kernel
from ..codegen.tape import lower
from ..model.errors import ModelError
from ..model.load import load
from ..model.model import Model, interval, number
from ..model.names import heading
from ..model.parser import parse
from ..rigorous.kernels.orbits import follow
from ..rigorous.program import Program, middle, thin
from .equilibria import Census, census, table_of
from .isolation import isolated
from .region import admissible, round_up, state_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

NONE, OUTSIDE = -1, -2
MOST_STEPS, MOST_RESOLUTION = 4000, 2000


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

    def save(self, folder: str | os.PathLike[str], *, format: str = "png") -> None:
        """Write equilibria.csv, fates.csv, basins.json and the picture into a folder, which is made if need be."""
        from ..report.basins import save

        save(self, folder, format)

    def _shares(self) -> pd.DataFrame:
        """The equilibria, each with the share of the admissible starts that lead to it."""
        fates = self.fates.to_numpy()
        shares = np.bincount(fates[fates >= 0], minlength=len(self.equilibria)) / (fates != OUTSIDE).sum()
        return self.equilibria.assign(**{heading("share", self.model.states): shares})

    def __repr__(self) -> str:
        from ..report.text import table_text

        return "\n".join([table_text(self._shares()), *self.notices])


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
    original = load(model)
    if isinstance(resolution, bool) or not isinstance(resolution, Integral) or not 2 <= resolution <= MOST_RESOLUTION:
        raise ModelError(f"resolution: {resolution!r} is not a whole number from 2 to {MOST_RESOLUTION}. Try 200.")
    reduced = isolated(original)
    model = reduced.model
    asked, found = _axes(model, axes), census(model)
    ranges = {name: ends or _range(found, model.states.index(name)) for name, ends in asked.items()}
    others = _others(model, list(ranges), {} if at is None else at, found, reduced.laws)
    lift, orbits = _lift(model, list(ranges), others), _Orbits(model, found, ranges)

    # The centres of the pixels, as a face such as I = 0 is invariant and not like its neighbourhood.
    x, y = (low + (high - low) * (np.arange(resolution) + 0.5) / resolution for low, high in ranges.values())
    states = lift(*(grid.ravel() for grid in np.meshgrid(x, y)))
    if not (allowed := _allowed(model, states)).any():
        raise ModelError("no start of this slice is admissible. Check the ranges, and the values of the other states.")
    chosen = None if starts is None else _starts(model, starts, lift)
    fates = np.full(len(states), OUTSIDE)
    fates[allowed] = orbits.fates(states[allowed])
    samples = states[_spread(fates, resolution)] if chosen is None else chosen

    table = table_of(found, reduced)
    texts = {name: _spell(value, name in (at or ()) or bool(reduced.laws)) for name, value in others.items()}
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


def _others(model: Model, axes: list[str], at: Any, found: Census, laws: list[sympy.Expr]) -> dict[str, sympy.Expr]:
    """Each state that is not on an axis, in terms of the axes and the parameters."""
    if not hasattr(at, "items"):
        raise ModelError("at takes states with their values, as in {'S': 20} or {'S': '100 - I - V'}.")
    names, given = {name: sympy.Symbol(name) for name in (*axes, *model.parameters)}, {}
    names |= {name: value for name, value in model.definitions.items() if value.free_symbols <= {*names.values()}}
    for name, value in at.items():
        if state_name(model, name, "at") in axes:
            raise ModelError(f"at: {name} is on an axis. Give only the other states.")
        place = f"at {name}"
        given[name] = parse(value if isinstance(value, str) else repr(number(value, place)), names, place)
    missing = [name for name in model.states if name not in (*axes, *given)]
    numbers = {sympy.Symbol(name): sympy.Rational(repr(value)) for name, value in model.parameters.items()}
    if laws:
        known = {sympy.Symbol(name): value for name, value in given.items()}
        conditions = [law.xreplace(known).xreplace(numbers).expand() for law in laws]
        unknowns = [sympy.Symbol(name) for name in missing] or [sympy.Dummy()]
        if not (solutions := list(sympy.linsolve(conditions, unknowns))):
            raise ModelError("this slice does not keep the conserved totals. Leave a state of each total free.")
        given |= {x.name: value for x, value in zip(unknowns, solutions[0], strict=True) if value != x}
    elif missing:
        given |= _at_rest(
            model, missing, {**numbers, **{sympy.Symbol(k): v.xreplace(numbers) for k, v in given.items()}}
        )
    first = found.points()[:, 0] if found.roots.proven else np.zeros(len(model.states))
    defaults = {
        sympy.Symbol(name): sympy.Rational(f"{model.start.get(name, 0) if model.start else value:.15g}")
        for name, value in zip(model.states, first, strict=True)
        if name in missing
    }
    return {name: given.get(name, sympy.Symbol(name)).xreplace(defaults) for name in model.states if name not in axes}


def _at_rest(model: Model, names: list[str], known: dict[sympy.Symbol, sympy.Expr]) -> dict[str, sympy.Expr]:
    """The values at which these states do not move, if their equations are linear in them. All equilibria have them."""
    unknowns = [sympy.Symbol(name) for name in names]
    rates = sympy.Matrix([model.equations[name] for name in names]).xreplace(known)
    slopes = rates.jacobian(unknowns)
    if len(names) > 8 or slopes.has(*unknowns):
        return {}
    try:
        return dict(zip(names, slopes.LUsolve(-rates.xreplace(dict.fromkeys(unknowns, sympy.S.Zero))), strict=True))
    except ValueError:  # singular
        return {}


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


def _spread(fates: np.ndarray, resolution: int) -> list[int]:
    """Two starts of each fate, far from one another."""
    places, chosen = np.array(np.divmod(np.arange(len(fates)), resolution)), []
    room = np.minimum(places, resolution - 1 - places).min(axis=0) * 5.0
    for fate in np.repeat(np.unique(fates[fates != OUTSIDE])[:12], 2):
        chosen.append(int(np.where(fates == fate, room, -1).argmax()))
        room = np.minimum(room, np.hypot(*(places - places[:, chosen[-1:]])))
    return list(dict.fromkeys(chosen))


def _linearisation(terms: Terms) -> list[Node]:
    return [*terms.f, *chain(*jacobian(terms.f, terms.x))]


class _Orbits:
    def __init__(self, model: Model, found: Census, ranges: Mapping[str, tuple[float, float]]) -> None:
        field, points, spectra = field_of(model, ()), found.points().T, found.spectra()
        self.code, self.p = (
            kernel(field, _linearisation),
            np.r_[[*model.parameters.values()], [0.0] * len(field.surfaces)],
        )
        self.stable = np.array([k for k, root in enumerate(found.roots.proven) if root.unstable == 0], int)
        size = abs(points).max(axis=0, initial=0)
        widths = [np.ptp(ranges.get(name, ends)) for name, ends in found.region.by_name().items()]
        size = np.where(size > 0, size, widths)
        # An orbit has arrived when it is far nearer to an equilibrium than any other equilibrium is.
        gaps = (abs(points[:, None] - points) / size).max(axis=2) + np.eye(len(points))
        self.targets, self.reach = points[self.stable], 1e-3 * gaps.min(axis=1, initial=1)[self.stable, None] * size
        self.floor = size * np.where(admissible(model)[0] < 0, 1e-3, 1e-9)  # a tiny prevalence may yet grow
        rates = abs(spectra.real[spectra.real != 0]) if spectra.real.any() else np.ones(1)
        # Long steps of a stiff method would be drawn to unstable equilibria too.
        self.horizon, self.longest = 100 / rates.min(), 1 / max(rates.min(), spectra.real.max(initial=0))

    def _follow(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        n, fates = states.shape[1], np.full(len(states), NONE)
        path, work = np.empty((MOST_STEPS, n)), (np.zeros(n + n * n), np.zeros((n, 2 * n)), np.zeros((6, n)))
        aim = np.ascontiguousarray(self.targets), self.reach, self.floor, self.longest, self.horizon
        count = follow(self.code, self.p, np.array(states, order="C"), *aim, path, *work, fates)
        return np.r_[self.stable, NONE][fates], path[:count]

    def path(self, start: np.ndarray) -> np.ndarray:
        return self._follow(start[None])[1]

    def fates(self, states: np.ndarray) -> np.ndarray:
        if not len(self.stable):
            return np.full(len(states), NONE)
        parts = np.array_split(states, len(states) // 500 + 1)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            done = tqdm(pool.map(self._follow, parts), "Basins", len(parts), delay=2, disable=None, leave=False)
            return np.concatenate([fates for fates, _ in done])
