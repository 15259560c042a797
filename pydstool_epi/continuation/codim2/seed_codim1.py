"""Seeds of curves of bifurcations that no slice crosses, such as small closed ones."""

import numpy as np

from ...engine.arrays import Array, Mask
from ...engine.ends import AT_END
from ...engine.newton import SHARP
from ..problem import Problem
from ..seeds import solve_all
from .defining import Seed, fold_system, hopf_system


def seed_codim1(problem: Problem, points: Array, pinned: Mask) -> list[Seed]:
    """Slide from equilibria, in both parameters, to the nearest fold and to the nearest Hopf point."""
    width, sides = problem.n + 2, np.zeros(len(problem.field.surfaces))
    jacobians = problem.jacobians(points)
    points, jacobians = (array[np.isfinite(jacobians).all(axis=(1, 2))] for array in (points, jacobians))
    if not len(points):
        return []
    system, unknowns = fold_system(problem, points, sides, pinned)
    errors = solve_all(system, unknowns)
    # Branch points satisfy the equations of a fold too, but as singular solutions.
    found = [("LP", u) for u in unknowns[errors < SHARP]] + [
        ("BP", u) for u in unknowns[(errors > SHARP) & (errors < 1)][:4]
    ]
    if (oscillating := np.linalg.eigvals(jacobians).imag.any(axis=1)).any():
        system, unknowns = hopf_system(problem, points[oscillating], sides, pinned)
        found += [("H", u) for u in unknowns[solve_all(system, unknowns) < SHARP] if u[-1] > 0]
    across = np.eye(width)[problem.n]
    # An edge may be degenerate.
    inside = [(kind, u[:width]) for kind, u in found if not problem.at_range_end(u, AT_END)]
    return [Seed(kind, u, problem.sides_at(u), across if kind == "BP" else None) for kind, u in inside]
