"""A model's proven equilibria, with the region that they were sought in."""

from typing import NamedTuple

import numpy as np

from ...continuation.explore import explore_model
from ...continuation.problem import NOTHING_FREE
from ...model.errors import ModelError
from ...model.record import Model
from ..intervals.field import Equations, Field
from ..intervals.program import middle, thin
from .region import Region, region_of
from .roots import BUDGET, Root, Roots, find_roots

GUIDING = 50_000  # the budget of a search that may well be left undecided
GLANCE = 2000  # and of one that most likely is


class Census(NamedTuple):
    field: Field
    region: Region
    roots: Roots
    everywhere: bool = False  # whether there is no equilibrium beyond the region either

    def points(self) -> np.ndarray:
        """The proven equilibria, a column each."""
        return np.reshape([middle(root.box) for root in self.roots.proven], (-1, len(self.field.states))).T

    def spectra(self) -> np.ndarray:
        """Their eigenvalues in floats, a row each."""
        slopes = Equations(self.field, self.field.equations).slopes(thin(self.points()))
        with np.errstate(invalid="ignore"):
            return np.linalg.eigvals(np.moveaxis(np.nan_to_num(middle(slopes), posinf=0, neginf=0), 2, 0))


def census(model: Model, budget: int = BUDGET) -> Census:
    field = Field(model)
    region = region_of(model, field)
    _check_isolated(model, field, region)
    roots = find_roots(field, region.ends, budget)
    return Census(field, region, roots._replace(proven=in_order(roots.proven, model)))


def resumed(model: Model, first: Census, budget: int) -> Census:
    """With a larger budget. Whatever that leaves undecided, the equilibria of the numerical search are proven."""

    def guesses() -> np.ndarray:
        branches = explore_model(model, *next(iter(NOTHING_FREE.items()))).branches
        return np.reshape([branch[0].curve.u[0, :-1] for branch in branches], (-1, len(model.states))).T

    roots = find_roots(first.field, first.region.ends, budget, guesses)
    return first._replace(roots=roots._replace(proven=in_order(roots.proven, model)))


def in_order(roots: list[Root], model: Model) -> list[Root]:
    """By the infected states first."""
    first = [model.states.index(name) for name in (*model.infected, *model.states)]
    return sorted(roots, key=lambda root: [float(f"{value:.9g}") for value in middle(root.box)[first]])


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
