"""Where a branch meets a switching surface, and how it goes on in the other piece."""

import numpy as np

from ..codegen.systems import switch_gradients
from ..engine.system import SPECTRUM, Array
from .problem import Problem
from .segment import Arm, Node, Reason, Segment


def other_piece(problem: Problem, u: Array, sides: Array, surface: int) -> tuple[Array, Array]:
    """The sides beyond a surface at u, and a direction that leads there. Surfaces that coincide switch together."""
    count = len(problem.field.surfaces)
    u, sides = u[: len(problem.floor)], sides[:count]
    weights = problem.weights(u)
    gradients = problem.tabulate(switch_gradients, u[None], sides=sides).reshape(count, -1) * weights
    normal = -sides[surface] * gradients[surface] / np.linalg.norm(gradients[surface])
    values = problem.tabulate(problem.equilibria, u[None], sides=sides)[0, -2 * count : -count]
    slopes = gradients @ normal
    together = abs(values) < 1e-9 * abs(slopes)
    together[surface] = True
    return np.where(together, np.sign(slopes), sides), normal * weights


def nature(problem: Problem, u: Array, sides: Array, beyond: Array) -> str | Reason:
    """ "BEB" at a true kink, "" where the pieces join smoothly, and `Reason.JUMP` where they do not join."""
    (_, _, near), (field, sizes, far) = problem.linearise(u, sides), problem.linearise(u, beyond)
    weights = problem.weights(u)
    rows = sizes + abs(near) @ weights
    if (abs(field) > 1e-11 * rows).any():
        return Reason.JUMP
    return "BEB" if not (abs(far - near) @ weights <= 1e-11 * rows).all() else ""


def cross_kink(problem: Problem, nodes: list[Node], u: Array, sides: Array, surface: int) -> Arm | Reason:
    """The arm by which a branch reaches the kink at u. A new kink joins `nodes`."""
    for node in nodes:
        if not node.critical and problem.distance(node.u, u) < node.radius:
            for arm in node.arms:
                if (arm.sides == sides).all():
                    return arm
    beyond, onward = other_piece(problem, u, sides, surface)
    kind = nature(problem, u, sides, beyond)
    if kind is Reason.JUMP:
        return Reason.JUMP
    nodes.append(Node(kind, u.copy(), radius=1e-7))
    return nodes[-1].add_line(-onward, sides.copy(), onward, beyond)


def folds_back(problem: Problem, arm: Arm) -> bool:
    """Whether the branch turns back at a kink, which it does if the two pieces' determinants differ in sign."""
    signs = [np.linalg.slogdet(problem.jacobians(arm.node.u[None], each.sides)[0])[0] for each in (arm, arm.opposite)]
    return bool(signs[0] * signs[1] < 0)


def straddles(problem: Problem, segment: Segment) -> bool:
    """Whether a branch runs within a switching surface, and the piece that it was given is not the only one there."""
    first, sides = SPECTRUM + 2 * problem.n, segment.system.sides
    u = segment.curve.u[len(segment.curve.u) // 2]
    for surface in np.flatnonzero((abs(segment.curve.tests) <= segment.curve.fuzz)[:, first:].all(axis=0)).tolist():
        beyond, direction = other_piece(problem, u, sides, surface)
        across = u + 1e-6 * direction
        if ((problem.lower <= across) & (across <= problem.upper)).all() and nature(problem, u, sides, beyond):
            return True
    return False
