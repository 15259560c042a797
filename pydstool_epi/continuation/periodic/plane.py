"""The search for the curves of bifurcations of orbits in a rectangle of two parameters."""

from collections.abc import Callable
from itertools import product

from ...engine.arrays import Array
from ..found import Findings
from .atlas import Atlas
from .curves import Curves
from .dynamics import Dynamics
from .explore import explore_cycles
from .family import Progress

SLICES = (0.0113, 0.2427, 0.4831, 0.7419, 0.9871)  # shares of a range, irregular so that nothing is special there
# In the metric: the slices beside a point where a curve is born
ASIDE = (0.02, -0.02, 0.005, -0.005, 0.001, -0.001, 0.08, -0.08)
REACHED = 0.02  # and how near the curve then comes to it
BORN = {"GH": "LPC", "BT": "HOM"}

# For one of the two parameters and a value of it: the dynamics along the other, and its equilibria.
Slicer = Callable[[int, float], tuple[Dynamics, Findings]]


def explore_curves(
    dynamics: Dynamics, found: Findings, slicer: Slicer, max_multiple: int, progress: Progress
) -> Curves:
    """`found` has the curves of equilibria. At each of their GH and BT points, a curve of orbits must begin."""
    curves, (low, high), names = Curves(dynamics, progress), dynamics.bounds, dynamics.problem.free
    for held, share in product((1, 0), SLICES):
        value = low[held] + share * (high - low)[held]
        atlas = explore_cycles(*slicer(held, value), max_multiple, progress)
        curves.cover(atlas, held, value)
        curves.doubts += [f"With {names[held]} = {value:.6g}: {doubt}" for doubt in atlas.all_doubts()]
    marks = ((kind, s.curve.u[row]) for (s,) in found.branches if s.kind == "H" for row, kind in s.marks.items())
    for kind, u in (mark for mark in marks if mark[0] in BORN):
        place = u[dynamics.n : dynamics.n + 2]
        for offset, held in product(ASIDE, (1, 0)):
            value = place[held] + offset * dynamics.units(place)[held]
            if not _reached(curves, BORN[kind], place) and low[held] < value < high[held]:
                atlas = Atlas(*slicer(held, value), 1, progress)
                atlas.from_hopf_points()
                curves.cover(atlas, held, value)
        if not _reached(curves, BORN[kind], place):
            curves.doubts.append(f"No {BORN[kind]} curve was found at the {kind} at {dynamics.problem.describe(u)}.")
    return curves


def _reached(curves: Curves, kind: str, place: Array) -> bool:
    ends = (orbit.values for family in curves.families if family.space.kind == kind for _, orbit in family.ends)
    return any((abs(end - place) < REACHED * curves.dynamics.units(place)).all() for end in ends)
