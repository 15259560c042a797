"""A family of orbits as a chain of rows, with the means to solve for any orbit between two of them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...collocation.polyline import nearest_steps
from ...collocation.watch import VAGUE
from ...engine.arrays import Array
from ..found import MOST_DOUBTS
from .dynamics import Dynamics
from .orbit import Orbit
from .solving import TRACING, corrected, normal_to
from .space import Space

BESIDE = 5e-4  # a signature this near to a family's is on it
RESTING = 0.05  # the least amplitude by which the signature of a forced orbit is measured
KINKED = 0.03  # the error of a multiplier's log, if the orbit crosses a kink that no node follows
MOST_TRIALS = 40
MOST_FAMILIES = 60

Progress = Callable[[int], object]


class Reason(Enum):
    """Why a family ends, and whether it may go on unseen."""

    RANGE = "leaves the range", False
    CLOSED = "closes on itself", False
    HOPF = "shrinks to a Hopf point", False
    HALVED = "meets the family of half its period", False
    FACE = "meets a family that lacks some states", False
    MEETS = "meets another family", False
    HOM = "becomes a homoclinic orbit", False
    SLOWS = "nears a homoclinic orbit", False
    MERGES = "its saddle meets another equilibrium", False
    SNIC = "ends at a fold of equilibria on the orbit", False
    RESONANCE = "ends at a strong resonance", False
    ENOUGH = "was followed as far as asked", False
    INFINITY = "goes to infinity", False
    SLOW = "its period grows without a known limit", True
    JUMP = "beyond, the field jumps on the orbit, and such orbits are not followed", True
    STALLED = "no step converges", True
    MESH = "no mesh resolves the orbit", True
    TOO_LONG = "has too many orbits", True

    def __init__(self, text: str, trouble: bool) -> None:
        self.text, self.trouble = text, trouble


class End(NamedTuple):
    reason: Reason
    orbit: Orbit | None = None  # of another family, at which this one is born
    equilibrium: Array | None = None  # with its parameters: the Hopf point, the saddle or the fold
    frequency: float = 0.0  # at a Hopf point

    @property
    def values(self) -> Array | None:
        """Of the free parameter, if the end lies a little beyond the family's last orbit."""
        return self.orbit.values if self.orbit else None if self.equilibrium is None else self.equilibrium[-1:]


class Step(NamedTuple):
    """Two orbits on one mesh. The rows that it joins lie at these shares of the way between them."""

    a: Orbit
    b: Orbit
    start: float = 0.0
    stop: float = 1.0

    @property
    def flips(self) -> bool:
        """Whether it crosses another family."""
        return self.a.orientation != self.b.orientation

    def guess(self, share: float) -> tuple[Array, Array]:
        """The unknowns by Hermite's cubic, and the chord."""
        a, b, chord = self.a, self.b, self.b.u - self.a.u
        normal = normal_to(a.load(), a.u, chord)
        leaving, arriving = (end.tangent * (normal @ chord / (normal @ end.tangent)) - chord for end in (a, b))
        return a.u + share * (chord + (1 - share) * ((1 - share) * leaving - share * arriving)), chord

    def at(self, share: float) -> Orbit | None:
        return corrected(self.a, *self.guess(share), TRACING)

    def root(self, function: Callable[[Orbit], float], first: float, last: float, within: float) -> float:
        """The share at which a function vanishes that has these values in the two rows."""

        def value(share: float) -> float:
            return function(orbit) if (orbit := self.at(share)) else np.nan

        return illinois(value, self.start, self.stop, first, last, within)


def illinois(function: Callable[[float], float], a: float, b: float, first: float, last: float, within: float) -> float:
    """The zero of a function between a and b, where it has these values. It may be NaN just beside the zero."""
    if not first * last < 0:
        return a if abs(first) < abs(last) else b
    share, least = np.inf, min(abs(first), abs(last))
    for _ in range(MOST_TRIALS):
        previous, share = share, (a * last - b * first) / (last - first)
        settled = abs(share - previous) < within and abs(last) < least / 2  # and not merely flat at one end
        if settled or abs(b - a) < within or not abs(value := function(share)) > 0:
            break
        a, first = (a, first / 2) if (value > 0) == (last > 0) else (b, last)
        b, last = share, value
    return share


@dataclass(eq=False)
class Family:
    orbits: list[Orbit]
    steps: list[Step]  # one between each two orbits
    first: End
    last: End
    multiple: int = 1
    doubts: list[str] = field(default_factory=list)

    @property
    def space(self) -> Space:
        return self.orbits[0].space

    @property
    def ends(self) -> tuple[tuple[End, Orbit], ...]:
        return (self.first, self.orbits[0]), (self.last, self.orbits[-1])

    def reversed(self) -> "Family":
        steps = [step._replace(start=step.stop, stop=step.start) for step in self.steps[::-1]]
        return Family(self.orbits[::-1], steps, self.last, self.first, self.multiple, self.doubts)

    def then(self, other: "Family") -> "Family":
        """With another after it, which begins at its last orbit."""
        orbits, steps = self.orbits + other.orbits[1:], self.steps + other.steps
        return Family(orbits, steps, self.first, other.last, self.multiple, self.doubts + other.doubts)

    def insert(self, row: int, share: float, orbit: Orbit) -> None:
        """Make a row of an orbit in the step after `row`."""
        step = self.steps[row]
        self.steps[row : row + 1] = step._replace(stop=share), step._replace(start=share)
        self.orbits.insert(row + 1, orbit)

    @cached_property
    def is_kinked(self) -> bool:
        """Whether some orbit passes from one piece of the field to another, once it is whole."""
        return any(orbit.crosses(self.space.dynamics.kinks) for orbit in self.orbits)

    def signs(self) -> np.ndarray:
        """Of the logs of the multipliers, in rows. One that is too near 0 keeps its sign from before, or else after."""
        logs = np.array([orbit.logs for orbit in self.orbits])
        regular = np.array([[not orbit.kind] for orbit in self.orbits])
        clear = regular & (abs(logs) > (KINKED if self.is_kinked else VAGUE))
        rows = np.maximum.accumulate(np.where(clear, np.arange(len(logs))[:, None], -1))
        rows = np.where(rows < 0, clear.argmax(axis=0), rows)
        return np.take_along_axis(np.sign(logs) * clear, rows, axis=0)

    @cached_property
    def signatures(self) -> Array:
        """Those of its orbits, once it is whole."""
        return np.array([orbit.signature for orbit in self.orbits])

    @property
    def outline(self) -> Array:
        """The signatures, drawn on to where the family shrinks to a point."""
        rows, n = self.signatures, self.space.n
        first, last = (
            [np.r_[rows[row, :-n], np.zeros(n)]] if end.reason is Reason.HOPF else []
            for end, row in ((self.first, 0), (self.last, -1))
        )
        return np.vstack([*first, rows, *last]) if first or last else rows


class Families:
    """Those that a search has found."""

    def __init__(self, dynamics: Dynamics, progress: Progress) -> None:
        self.dynamics, self.progress = dynamics, progress
        self.families: list[Family] = []
        self.doubts: list[str] = []

    def all_doubts(self) -> list[str]:
        """Why something may be missing."""
        doubts = list(self.doubts)
        for family in self.families:
            ends = (
                f"A family of cycles ends at {o.describe()}: {end.reason.text}."
                for end, o in family.ends
                if end.reason.trouble
            )
            doubts += [*family.doubts, *ends]
        return list(dict.fromkeys(doubts))[:MOST_DOUBTS]

    def is_full(self) -> bool:
        if full := len(self.families) >= MOST_FAMILIES:
            self.doubts.append(
                f"The search stopped at {MOST_FAMILIES} families of cycles. Narrow the range, or lower max_multiple."
            )
        return full

    def count(self, family: Family, begun: int) -> None:
        """A `Watcher` that shows progress."""
        self.progress(len(family.orbits) - 1 - begun)


def signature_units(space: Space, signatures: Array) -> Array:
    """For each row."""
    n, free = space.n, space.free
    amplitudes = np.maximum(np.sqrt((signatures[:, -n:] ** 2).sum(axis=1)), RESTING if space.forced else 1e-300)
    units = np.ones(signatures.shape)
    units[:, :free], units[:, free + 1 :] = space.dynamics.units(signatures[:, :free]), amplitudes[:, None]
    return units


def passing(rows: Array, points: Array, units: Array, slack: float = BESIDE) -> tuple[np.ndarray, Array]:
    """For each point, the step between these rows that passes through it, or -1; and at what share."""
    steps, shares = np.empty(len(points), np.int64), np.empty(len(points))
    nearest_steps(rows, points, units, slack, steps, shares)
    return steps, shares


def lie_on(
    families: list[Family], space: Space, signatures: Array, units: Array | None = None, slack: float = BESIDE
) -> np.ndarray:
    """Which of these signatures are those of orbits of the families."""
    units = signature_units(space, signatures) if units is None else units
    known = np.zeros(len(signatures), bool)
    for family in families:
        if family.space is space:
            known |= passing(family.outline, signatures, units, slack)[0] >= 0
    return known
