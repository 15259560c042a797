"""The piece beyond a switching surface."""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Array
from ..engine.curve import Curve
from ..engine.kink import Joint, cross_surface
from ..engine.locate import SAME
from .problem import Problem
from .segment import Segment


class Passage(NamedTuple):
    joint: Joint
    sides: Array  # of the other piece. Surfaces that coincide switch together.
    direction: Array  # one that leads there


def passage(problem: Problem, u: Array, sides: Array, surface: int) -> Passage:
    system = problem.system(sides=sides)
    switch = problem.switch(system)
    return Passage(Joint(cross_surface(system, switch, u[: problem.width], surface)), switch.beyond, switch.direction)


def surfaces_along(problem: Problem, curve: Curve) -> list[int]:
    """Those in which the whole curve lies."""
    within = (abs(curve.tests) <= curve.test_error)[:, curve.spectrum.stop + problem.n :].all(axis=0)
    return np.flatnonzero(within).tolist()


def surface_at(problem: Problem, curve: Curve, end: int) -> int:
    """The one on which a curve ends, at its first row or its last."""
    values = abs(curve.tests[:, curve.spectrum.stop + problem.n :])
    return int(np.nan_to_num(values[end] / values.max(axis=0), nan=np.inf).argmin())


def straddles(problem: Problem, segment: Segment) -> bool:
    """Whether a branch runs within a switching surface, and the piece that it was given is not the only one there."""
    u = segment.curve.u[len(segment.curve.u) // 2]
    for surface in surfaces_along(problem, segment.curve):
        joint, _, direction = passage(problem, u, segment.system.sides, surface)
        across = u + SAME * direction
        if ((problem.lower <= across) & (across <= problem.upper)).all() and joint != Joint.SMOOTH:
            return True
    return False
