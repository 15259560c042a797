"""`equilibria`: all the equilibria in a region, each with a proof."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ..algebra.effort import Undecided, allowing
from ..continuation.problem import NOTHING_FREE, Problem
from ..epidemic.lines import lines_on_faces
from ..epidemic.unsteady import why_clocked, why_unsteady
from ..model.forcing import unforced
from ..model.names import heading
from ..model.record import Model
from ..model.wording import capitalised
from ..proofs.equilibria.census import GUIDING, Census, census, resumed
from ..proofs.equilibria.isolation import Isolated, isolated
from ..proofs.equilibria.region import Bounds, with_bounds, within
from ..proofs.equilibria.roots import BUDGET
from ..proofs.exact.equilibria import exact_census
from ..proofs.intervals.program import middle
from .equilibria_result import Equilibria
from .model import load

FIRST = 5000  # boxes, before the algebra is tried
EXACT = 5.0  # the price, roughly in seconds, up to which it is
MOST_BOXES = 4  # that are undecided, and get a notice each
FEW, MOST_OF = 8, 0.5  # a box of more states is not spelled out if most of its sides span most of the region's


def equilibria(model: Any, *, bounds: Bounds | None = None) -> Equilibria:
    """All the equilibria of a model, by interval arithmetic, or by exact algebra where that decides more or sooner.

    Parameters
    ----------
    model
        A `Model`, or anything that `load` takes.
    bounds
        Ranges of states, in place of those under the model's `[bounds]`.

    Raises
    ------
    ModelError
        If the model or a bound is faulty, or the equilibria cannot be isolated.
    """
    reduced = isolated(with_bounds(model := unforced(load(model), "equilibria"), bounds))
    return Equilibria.of(table_of(_best_census(reduced.model), reduced), model)


def _best_census(model: Model) -> Census:
    """Intervals are the quicker on most models, and by far the slower on some."""
    found = census(model, FIRST)
    counted = all(root.unstable is not None for root in found.roots.proven)
    if found.roots.undecided.size or found.region.guessed.any() or not counted:
        with suppress(Undecided), allowing(EXACT):
            return exact_census(model, found.field, found.region)
    if not found.roots.exhausted:
        return found
    return resumed(model, found, GUIDING if _lines(found, model) else BUDGET)  # a line would use up any budget


def _lines(found: Census, model: Model) -> list[str]:
    return [*lines_on_faces(Problem.unscaled(within(model, found.region.ends), NOTHING_FREE))]


def table_of(found: Census, reduced: Isolated) -> pd.DataFrame:
    model, (proven, undecided, _, undefined) = reduced.model, found.roots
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
    reason = "" if boxes else why_unsteady(model)
    notices = [*reduced.notices, *claims, *([] if reason and why_clocked(model) else beyond)]
    notices += [capitalised(reason)] * bool(reason)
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
    notices += dict.fromkeys(_undecided(found, model)) if undecided.size else ()
    table.attrs = {
        "region": found.region.by_name(),
        "boxes": [dict(zip(model.states, map(tuple, box.T.tolist()), strict=True)) for box in boxes],
        "complete": None not in counts and not reduced.doubts,
        "notices": tuple(notices),
    }
    return table


def _undecided(found: Census, model: Model) -> Iterator[str]:
    """Where, and why."""
    boxes, (low, high) = np.moveaxis(found.roots.undecided, 2, 0), found.region.ends
    for box in boxes[:MOST_BOXES]:
        sides = [f"{name} in [{a:.10g}, {b:.10g}]" for name, (a, b) in zip(model.states, box.T, strict=True)]
        vast = len(model.states) > FEW and (box[1] - box[0] > MOST_OF * (high - low)).mean() > MOST_OF
        yield f"Incomplete: undecided for {'much of the region' if vast else 'about ' + ', '.join(sides)}."
    if len(boxes) > MOST_BOXES:
        yield f"Incomplete: undecided in {len(boxes) - MOST_BOXES} more boxes, which the table has too."
    if lines := _lines(found, model):
        yield from lines
    elif found.roots.exhausted:
        yield "The search reached its limit. Narrow the [bounds], and check that the equilibria are isolated."
    else:
        yield "The equations may be singular, undefined or discontinuous there, as at a bifurcation."
