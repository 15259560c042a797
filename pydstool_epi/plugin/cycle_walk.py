"""AUTO's steps, laid along a family of cycles that is already traced. Their length thus costs no special point."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..continuation.periodic.family import Family
from ..continuation.periodic.orbit import Orbit
from ..continuation.periodic.sections import NEARLY
from ..continuation.periodic.single import lengths

GROWTH = 1.5  # of a step, after each point


class Stride(NamedTuple):
    orbit: Orbit
    kind: str  # of special point
    step: float


def strides(
    family: Family, step: float, longest: float, wanted: set[str], levels: list[tuple[int, float]]
) -> Iterator[Stride]:
    """The points from its first orbit to its last. A step that meets a special point ends there.

    `levels` has values of the parameter, as 1, and of the period, as 0, at which to put a UZ.
    """
    arcs = np.r_[0, lengths(family.orbits).cumsum()]
    kinds = [_pycont_kind(family, row) for row in range(len(arcs))]
    specials = [special for special in zip(arcs, family.orbits, kinds, strict=True) if special[2] in wanted]
    specials = sorted([*specials, *_levels(family, arcs, levels)], key=lambda special: special[0])
    yield Stride(family.orbits[0], "", step)
    here = 0.0
    for arc, special, kind in [*specials, *[(arcs[-1], family.orbits[-1], "")] * bool(family.steps)]:
        while (here := here + step) < arc - 1e-6 * step:
            row = int(np.searchsorted(arcs, here)) - 1
            along, share = family.steps[row], (here - arcs[row]) / (arcs[row + 1] - arcs[row])
            if orbit := along.at(along.start + share * (along.stop - along.start)):
                yield Stride(orbit, "", step)
            step = max(step, min(GROWTH * step, longest))
        yield Stride(special, kind, step)
        here = arc


def _pycont_kind(family: Family, row: int) -> str:
    """PyCont knows no BPC. Where a family turns back at one, as at the tip of a pitchfork, it sees an LPC."""
    if (kind := family.orbits[row].kind) != "BPC":
        return kind
    moves = np.diff([orbit.values[0] for orbit in family.orbits[max(row - 1, 0) : row + 2]])
    return "LPC" if moves.prod() < 0 else ""


def _levels(family: Family, arcs: np.ndarray, levels: list[tuple[int, float]]) -> Iterator[tuple[float, Orbit, str]]:
    for number, level in levels:

        def gap(orbit: Orbit, number: int = number, level: float = level) -> float:
            return (orbit.values[0] if number else np.exp(orbit.log_period)) - level

        gaps = np.array([*map(gap, family.orbits)])
        for row in np.flatnonzero((gaps[:-1] * gaps[1:] < 0) & (abs(gaps[:-1]) > NEARLY**1.5 * abs(level))).tolist():
            along = family.steps[row]
            if orbit := along.at(share := along.root(gap, gaps[row], gaps[row + 1], NEARLY**1.5)):
                share = (share - along.start) / (along.stop - along.start)
                yield arcs[row] + share * (arcs[row + 1] - arcs[row]), orbit, "UZ"
