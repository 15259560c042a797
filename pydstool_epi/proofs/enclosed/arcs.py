"""The Jacobian along the arc of equilibria in a part, to second order.

Its entries nearly cancel along a branch, as beta*S does with the rate of recovery, while the slowest eigenvalue is
thousands of times smaller than they are. So an enclosure of each entry over the whole part would show nothing.
"""

import numpy as np

from ...codegen.derivatives import along, jacobian
from ..equilibria.parts import Parts
from ..intervals.field import Nodes
from ..intervals.program import Boxes, Program, middle, outward, thin
from .discs import Balls, hyperbolic, upward

ROUNDS = 4


class Arcs:
    """An equilibrium of a part is its centre + tangent·t + y, where t is the offset in the one parameter."""

    def __init__(self, parts: Parts) -> None:
        self.all, self.n, nodes = parts.all, parts.n, Nodes(parts.field)
        box = nodes.x + nodes.p
        direction = nodes.graph.read("u", len(box))
        moving = along([nodes.lower(balance) for balance in parts.balances], box, direction)
        surfaces = [nodes.lower(surface) for kinks in (True, False) for surface in parts.field.surfaces(kinks)]
        self._surfaces = Program(box, [nodes.graph.one, *surfaces])
        self._along = Program(
            box + direction, [*moving, *(slope for row in jacobian(moving[: self.n], nodes.x) for slope in row)]
        )

    def smooth(self, parts: Boxes) -> np.ndarray:
        """Whether each keeps clear of every kink and jump."""
        low, high = self._surfaces(parts)
        return ((low > 0) | (high < 0)).all(axis=0)

    def hyperbolic(self, parts: Boxes) -> np.ndarray:
        """Whether all the equilibria of each part are proven to be. The field must be defined there."""
        n, centres = self.n, middle(parts)
        offsets = outward(parts - centres)
        reach, at_centres = abs(offsets[:, n]).max(axis=0), self.all.slopes(thin(centres))
        tangents, slopes = _tangents(middle(at_centres[:, :n])), self.all.slopes(parts)[:, :, :n]
        drift, turning = self._derivatives(parts, thin(tangents))
        # By the mean value theorem, 0 = f(centre) + drift·t + slopes·y.
        residuals = _widened(self.all.values(thin(centres)), abs(drift).max(axis=0) * reach)
        y = _solutions(slopes, residuals, abs(_widened(offsets[:, :n], abs(tangents[:n]) * reach)).max(axis=0))
        aside = self._derivatives(parts, np.concatenate([y, np.zeros((2, 1, len(reach)))], axis=1))[1]
        base, slopes = outward(at_centres[:, :n, :n] + aside), slopes[:, :n]
        # A power such as I^1.5 has slopes at I = 0, but no second derivative.
        rough = ~(np.isfinite(base) & np.isfinite(turning)).all(axis=(0, 1, 2))
        return hyperbolic(np.where(rough, slopes, base), np.where(rough, 0, turning), reach) & self.smooth(parts)

    def _derivatives(self, parts: Boxes, directions: Boxes) -> tuple[Boxes, np.ndarray]:
        """Those of the rates and of the Jacobian."""
        rates, slopes = np.split(self._along(np.concatenate([parts, directions], axis=1)), [-(self.n**2)], axis=1)
        return rates, slopes.reshape(2, self.n, self.n, -1)


def _solutions(slopes: np.ndarray, residuals: Boxes, sizes: np.ndarray) -> Boxes:
    """Where slopes·y + residuals = 0, if y is at most of these sizes: y = -C·residuals + (1 - C·slopes)·y, for any C.

    There are more equations than states. In a total the fast flows have cancelled, so C trusts it the most.
    """
    matrices, values, sizes = Balls.of(slopes), Balls.of(residuals[:, :, None]), sizes.T[:, :, None] + 1e-100
    blur = values.radii + (matrices.radii + 1e-12 * abs(matrices.centres)) @ sizes
    weighted = np.nan_to_num(matrices.centres * sizes.mT / blur, posinf=0, neginf=0)
    inverse = np.nan_to_num(sizes * np.linalg.pinv(weighted) / blur.mT)
    identity = np.eye(slopes.shape[2])
    gains, steps = matrices.between(inverse, identity).less(identity).sizes(), values.between(-inverse, np.eye(1))
    bound = sizes
    for _ in range(ROUNDS):
        bound = np.fmin(bound, upward(steps.sizes() + gains @ bound))
    centres, radii = (np.moveaxis(each[:, :, 0], 0, 1) for each in (steps.centres, upward(steps.radii + gains @ bound)))
    found, bound = outward(np.stack([centres - radii, centres + radii])), bound[:, :, 0].T
    return np.sort(np.stack([np.fmax(found[0], -bound), np.fmin(found[1], bound)]), axis=0)


def _tangents(slopes: np.ndarray) -> np.ndarray:
    """Only a guess, but for the 1 in the parameter."""
    matrices = np.nan_to_num(np.moveaxis(slopes, 2, 0), posinf=0, neginf=0)
    square, column = matrices[:, :, :-1].copy(), matrices[:, :, -1:]
    square[np.linalg.slogdet(square)[0] == 0] = np.eye(len(slopes))
    return np.r_[np.nan_to_num(-np.linalg.solve(square, column)[:, :, 0].T), np.ones((1, len(matrices)))]


def _widened(boxes: Boxes, products: np.ndarray) -> Boxes:
    """By margins that were each rounded once."""
    margins = np.nextafter(np.nan_to_num(products, nan=np.inf, posinf=np.inf), np.inf)
    return outward(np.stack([boxes[0] - margins, boxes[1] + margins]))
