"""`equilibria`: all the equilibria in a region, each with a proof."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..model.errors import ModelError
from ..model.load import load
from ..model.model import Model
from ..model.names import heading
from ..rigorous.decomposition import Landmarks
from ..rigorous.field import Equations, Field
from ..rigorous.program import middle, thin
from ..rigorous.roots import BUDGET, Roots, find_roots
from .isolation import Isolated, isolated
from .region import Bounds, Region, region_of, with_bounds

GUIDING = 50_000  # the budget of a search that may well be left undecided
GLANCE = 2000  # and of one that most likely is


class Census(NamedTuple):
    field: Field
    region: Region
    roots: Roots

    def points(self) -> np.ndarray:
        """The proven equilibria, a column each."""
        return np.reshape([middle(root.box) for root in self.roots.proven], (-1, len(self.field.states))).T

    def landmarks(self) -> Landmarks:
        boxes = np.reshape([root.box for root in self.roots.proven], (-1, *self.region.ends.shape))
        return Landmarks(boxes.transpose(1, 2, 0), [root.unstable for root in self.roots.proven])

    def spectra(self) -> np.ndarray:
        """Their eigenvalues in floats, a row each."""
        slopes = Equations(self.field, self.field.equations).slopes(thin(self.points()))
        with np.errstate(invalid="ignore"):
            return np.linalg.eigvals(np.moveaxis(np.nan_to_num(middle(slopes), posinf=0, neginf=0), 2, 0))


def equilibria(model: Any, *, bounds: Bounds | None = None) -> pd.DataFrame:
    """All the equilibria of a model, by interval arithmetic.

    Parameters
    ----------
    model
        A `Model`, or anything that `load` takes.
    bounds
        Ranges of states, in place of those under the model's `[bounds]`.

    Returns
    -------
    DataFrame
        The states, `unstable` (how many eigenvalues) and `proven`. A proven row is the only equilibrium in its box.
        Any other row is the centre of a box that could not be decided. The rest of the region has no equilibrium.
        `attrs` has the `region`, the `boxes` of the rows, whether the list is `complete`, and `notices`.

    Raises
    ------
    ModelError
        If the model or a bound is faulty, or the equilibria cannot be isolated.
    """
    reduced = isolated(with_bounds(load(model), bounds))
    return table_of(census(reduced.model), reduced)


def census(model: Model, budget: int = BUDGET) -> Census:
    field = Field(model)
    region = region_of(model, field)
    _check_isolated(model, field, region)
    roots = find_roots(field, region.ends, budget)
    first = [model.states.index(name) for name in (*model.infected, *model.states)]
    roots.proven.sort(key=lambda root: [float(f"{value:.9g}") for value in middle(root.box)[first]])
    return Census(field, region, roots)


def table_of(found: Census, reduced: Isolated) -> pd.DataFrame:
    model, (proven, undecided, exhausted, undefined) = reduced.model, found.roots
    boxes = [*(root.box for root in proven), *np.moveaxis(undecided, 2, 0)]
    table = pd.DataFrame([middle(box) + 0.0 for box in boxes], columns=list(model.states), dtype=float)
    counts = [root.unstable for root in proven] + [None] * undecided.shape[2]
    table[heading("unstable", model.states)] = pd.array(counts, dtype="Int64")
    table[heading("proven", model.states)] = np.arange(len(boxes)) < (0 if reduced.doubts else len(proven))

    claim = "outside the listed boxes" if undecided.size else "but those listed"
    claims = reduced.doubts or [f"Proven: there is no equilibrium {claim} with {found.region}."]
    notices = [*reduced.notices, *claims, *found.region.notices()]
    if undefined:
        notices.append(
            "In part of the region the equations take a root, a fractional power or a logarithm of a negative number. "
            "They are undefined there, so no equilibrium is counted there."
        )
    if unknown := counts[: len(proven)].count(None):
        notices.append(
            f"Incomplete: the stability of {unknown} of the equilibria is undecided. An eigenvalue may be on the "
            "imaginary axis, or the equilibrium on a kink."
        )
    for box in boxes[len(proven) :]:
        sides = zip(model.states, box.T, strict=True)
        place = ", ".join(f"{name} in [{low:.10g}, {high:.10g}]" for name, (low, high) in sides)
        notices.append(f"Incomplete: undecided for about {place}.")
    if exhausted:
        notices.append("The search reached its limit. Narrow the [bounds], and check that the equilibria are isolated.")
    elif undecided.size:
        notices.append("The equations may be singular, undefined or discontinuous there, as at a bifurcation.")
    table.attrs = {
        "region": found.region.by_name(),
        "boxes": [dict(zip(model.states, map(tuple, box.T.tolist()), strict=True)) for box in boxes],
        "complete": None not in counts and not reduced.doubts,
        "notices": tuple(notices),
    }
    return table


def _check_isolated(model: Model, field: Field, region: Region) -> None:
    """Refuse a Jacobian that is singular everywhere, for which the search would only use up its budget."""
    (low, high), n = region.ends[:, :, None], len(model.states)
    rng = np.random.default_rng(0)
    points = low + (high - low) * rng.random((n, 32)) ** rng.uniform(1, 8, 32)
    with np.errstate(all="ignore"):
        slopes = np.moveaxis(middle(Equations(field, field.equations).slopes(thin(points))), 2, 0)
    slopes = slopes[np.isfinite(slopes).all(axis=(1, 2))]
    for axis in (1, 2):
        slopes /= np.maximum(abs(slopes).max(axis=axis, keepdims=True), 1e-300)
    singular = len(slopes) and not field.surfaces(kinks=True) and (np.linalg.matrix_rank(slopes, 1e-14) < n).all()
    if singular and find_roots(field, region.ends, GLANCE).undecided.size:  # the region may have no equilibrium at all
        raise ModelError(
            f"the equilibria of {model.name} are not isolated: its Jacobian is singular everywhere. "
            "If some quantity is conserved, use it to eliminate a state."
        )
