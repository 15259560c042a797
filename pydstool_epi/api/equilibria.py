"""`equilibria`: all the equilibria in a region, each with a proof."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ..algebra.effort import Undecided, allowing
from ..model.forcing import unforced
from ..model.names import heading
from ..model.record import Model
from ..proofs.equilibria.census import Census, census
from ..proofs.equilibria.isolation import Isolated, isolated
from ..proofs.equilibria.region import Bounds, with_bounds
from ..proofs.exact.equilibria import exact_census
from ..proofs.intervals.program import middle
from .model import load

FIRST = 5000  # boxes, before the algebra is tried
EXACT = 5.0  # the price, roughly in seconds, up to which it is


def equilibria(model: Any, *, bounds: Bounds | None = None) -> pd.DataFrame:
    """All the equilibria of a model, by interval arithmetic, or by exact algebra where that decides more or sooner.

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
    reduced = isolated(with_bounds(unforced(load(model), "equilibria"), bounds))
    return table_of(_best_census(reduced.model), reduced)


def _best_census(model: Model) -> Census:
    """Intervals are the quicker on most models, and by far the slower on some."""
    found = census(model, FIRST)
    counted = all(root.unstable is not None for root in found.roots.proven)
    if found.roots.undecided.size or found.region.guessed.any() or not counted:
        with suppress(Undecided), allowing(EXACT):
            return exact_census(model, found.field, found.region)
    return census(model) if found.roots.exhausted else found


def table_of(found: Census, reduced: Isolated) -> pd.DataFrame:
    model, (proven, undecided, exhausted, undefined) = reduced.model, found.roots
    boxes = [*(root.box for root in proven), *np.moveaxis(undecided, 2, 0)]
    table = pd.DataFrame([middle(box) + 0.0 for box in boxes], columns=list(model.states), dtype=float)
    counts = [root.unstable for root in proven] + [None] * undecided.shape[2]
    table[heading("unstable", model.states)] = pd.array(counts, dtype="Int64")
    table[heading("proven", model.states)] = np.arange(len(boxes)) < (0 if reduced.doubts else len(proven))

    claim = "outside the listed boxes" if undecided.size else "but those listed"
    claims = reduced.doubts or [f"Proven: there is no equilibrium {claim} with {found.region}."]
    exceeded = found.everywhere and found.region.guessed.any()
    beyond = (
        ["Exact algebra shows that there is none beyond this region either."] if exceeded else found.region.notices()
    )
    notices = [*reduced.notices, *claims, *beyond]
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
