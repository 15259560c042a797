"""Pilot rows, which decide how a table is run. They are chosen from the table alone."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..analysis.reduction import reduction
from ..analysis.strains import strain_r0
from ..codegen.systems import field_of
from ..engine.system import Array
from ..model.errors import ModelError
from . import general
from .plan import FAILED, Answer, Chunk, Plan, Points
from .store import Arrays

PILOTS = 6
FEWEST_ROWS = 50  # fewer are done before the kernels have loaded
MOST_STATES = 24  # beyond this, Python's share of a diagram is small


class Schedule(NamedTuple):
    plan: Plan
    rows: int  # in a chunk
    processes: bool


def answer_chunk(plan: Plan, chunk: Chunk) -> Arrays:
    answer = Answer.blank(plan, len(chunk.values))
    for row, reason in chunk.faults.items():
        answer.remark(row, FAILED, reason)
        answer.traced[row] = answer.summarised[row] = True
    if plan.reduced:
        from . import compiled

        compiled.fill_in(plan, chunk.values, answer)
    general.fill_in(plan, chunk.values, answer)
    return answer.arrays(chunk.first)


def schedule(plan: Plan, values: Array) -> Schedule:
    """Use compiled code if it finds all that `diagram` does on the pilots, and processes if much is left to Python."""
    values = values[np.isfinite(values).all(axis=1)]
    pilots, n = _pilots(values), len(plan.model.states)
    plan, left = replace(plan, strains=_strains(plan, pilots)), 1.0
    if len(values) >= FEWEST_ROWS and len(plan.varied) == 1 and n <= MOST_STATES:
        with suppress(ModelError):  # the rows will each say why
            plan, left = _try_compiled(plan, values, pilots)
    in_python = left * 0.015 * n * 30 ** (len(plan.varied) - 1)  # rough seconds a row
    rows = int(np.clip(0.5 / (in_python + 2e-4 * n * n), 1, 250))
    return Schedule(plan, rows, processes=in_python * len(values) > 5)


def _pilots(values: Array) -> Array:
    """The rows that are furthest out, as the unusual is most often there, and some from all along the table."""
    if len(values) <= PILOTS:
        return values
    extremes = np.c_[values.argmin(axis=0), values.argmax(axis=0)].ravel()[: PILOTS - 2]
    return values[list(dict.fromkeys([*extremes, *np.linspace(0, len(values) - 1, 4).astype(int)[1:3]]))]


def _strains(plan: Plan, pilots: Array) -> tuple[str, ...]:
    names: dict[str, float] = {}
    for values in pilots if len(plan.model.infected) > 1 else ():
        with suppress(ModelError):
            middle = {
                name: low + 0.618 * (high - low) for name, (low, high) in plan.ranges.items() if name in plan.varied
            }
            strains = strain_r0(plan.model_at(values).with_parameters(middle))
            names |= strains if len(strains) > 1 else {}
    return tuple(f"R0[{name}]" for name in names)


def _try_compiled(plan: Plan, values: Array, pilots: Array) -> tuple[Plan, float]:
    """The plan with compiled code if that is sound, and the share of rows that it leaves."""
    model, (name,) = plan.model, plan.varied
    present = model.parameters[name]
    spans = dict(zip(plan.names, zip(values.min(axis=0), values.max(axis=0), strict=True), strict=True))
    moving = {key: span for key, span in spans.items() if span[0] < span[1]}
    # Only what is conserved in every row may be held. A row in which more is conserved is singular, and is left.
    reduced = reduction(plan.model_at(pilots[0]), moving | {name: plan.ranges.get(name, (present, 2 * present or 1))})
    if reduced.continuum or field_of(model, plan.varied).angles:
        return plan, 1.0

    from . import compiled

    trial = replace(plan, reduced=reduced.model, counters=reduced.counters)
    sample = np.r_[
        pilots, values[:: max(len(values) // 64, 1)], values[values.argmin(axis=0)], values[values.argmax(axis=0)]
    ]
    trial = replace(trial, thorough=compiled.has_isolated_branches(trial, sample))
    sample = sample[np.r_[: len(pilots), len(pilots) : len(sample) : 4]]
    fast, slow = Answer.blank(plan, len(sample)), Answer.blank(plan, len(pilots))
    compiled.fill_in(trial, sample, fast)
    slow.traced, slow.summarised = ~fast.traced[: len(pilots)], slow.summarised | ~fast.summarised[: len(pilots)]
    general.fill_in(plan, pilots, slow)
    if not _confirms(slow, fast):
        return plan, 1.0
    return trial, 1 - float(np.mean(fast.traced & fast.summarised))


def _confirms(slow: Answer, fast: Answer) -> bool:
    """Whether the fast answer has all that the slow one has. It may have an isolated branch more."""
    rows, ours, theirs = np.flatnonzero(~slow.summarised), Points.join(fast.points), Points.join(slow.points)
    close = np.isclose(theirs.numbers[:, None, :2], ours.numbers[:, :2], 1e-7, 1e-12, equal_nan=True).all(axis=2)
    same = close & (theirs.row[:, None] == ours.row) & (theirs.kind[:, None] == ours.kind)
    (value, _, rc), (our_value, _, our_rc) = slow.critical[rows].T, fast.critical[rows].T
    return bool(
        same.any(axis=1).all()
        and np.array_equal(fast.direction[rows], slow.direction[rows])
        and np.allclose(our_value, value, 1e-7, 0, equal_nan=True)
        and (np.isnan(rc) | (our_rc <= rc * (1 + 1e-7))).all()
    )
