"""Branch and prune over the states and the parameter, which leaves only the places where something may happen."""

import numpy as np

from ...algebra.effort import TooLarge, spend
from ..equilibria.parts import Parts, regular
from ..equilibria.roots import CUT
from ..intervals import overlap
from ..intervals.field import Field
from ..intervals.overlap import Tree, hulls
from ..intervals.program import Boxes, halves, meet
from .arcs import Arcs

BATCH = 1024
FINE_VALUE, FINE_STATE = 2e-9, 1e-3  # the relative widths of an enclosure that stands for a point
FINEST_VALUE, FINEST_STATE = 1e-13, 1e-11  # and those below which rounding hides what a cut would show, as at a fold
NEAR = 1e-7  # parts that are this near in the parameter, relatively, are about the same event
CROWD, NARROW = 20_000, 1e-5  # a group with more parts is left undecided, if it is as narrow as this
LAGGING = 30  # a state is cut first if it is so much wider than the parameter, and is no smaller a share of the region
MOST_PAIRS = 200_000  # of a part and a box of the cover, that are held at once
ROUND, PAIR, SETUP = 5e-3, 4e-8, 2e-5  # prices: of a batch; of such a pair, per state; of the programs, per state⁴


class Search(Parts):
    """Below its `floor`, the size of a state or of the parameter no longer sets its unit."""

    def __init__(self, field: Field, bounds: np.ndarray, floor: np.ndarray) -> None:
        spend(SETUP * len(field.states) ** 4)
        super().__init__(field, bounds)
        self.arcs, self.floor = Arcs(self), floor[:, None]
        self.price = 6e-5 + 1e-7 * self.n**3  # of a part
        self.finest = np.r_[[FINEST_STATE] * self.n, FINEST_VALUE][:, None]

    def doubtful(self, cover: Boxes) -> list[Boxes]:
        """Groups of parts, by the parameter. Any other equilibrium is hyperbolic, and stays in the region.

        All the equilibria must be known to lie in the boxes of the `cover`.
        """
        pending, left, tree = self.whole, [self.whole[:, :, :0]], Tree(cover)
        while pending.shape[2]:
            # The widest go first, so that one hard place cannot take the effort that the rest of the range needs.
            order = np.argpartition(pending[0, -1] - pending[1, -1], min(BATCH, pending.shape[2] - 1))
            batch, pending = pending[:, :, order[:BATCH]], pending[:, :, order[BATCH:]]
            try:
                spend(ROUND + self.price * batch.shape[2])
                batch, axes = self._open(_within(batch, cover, tree))
            except TooLarge:
                left += [batch, pending]
                break
            cuttable = (self._widths(batch) > self.finest).any(axis=0)
            left.append(batch[:, :, ~cuttable])
            pending = np.concatenate([pending, halves(batch[:, :, cuttable], axes[cuttable], CUT)], axis=2)
            if pending.shape[2] and (self._widths(batch)[-1] < FINE_VALUE).any():
                found = [(group, self._is_finished(group)) for group in self._groups(pending)]
                left += [group for group, fine in found if fine]
                pending = np.concatenate([pending[:, :, :0], *(group for group, fine in found if not fine)], axis=2)
        return self._groups(np.concatenate(left, axis=2))

    def lift(self, parts: Boxes) -> np.ndarray:
        """Around a branch point, parts get far smaller than any share of the region."""
        return np.minimum(super().lift(parts), np.diff(parts[:, : self.n], axis=0)[0])

    def is_point(self, box: Boxes) -> bool:
        widths = self._widths(box)
        return bool(widths[-1, 0] <= FINE_VALUE and widths.max() <= FINE_STATE)

    def has_full_rank(self, box: Boxes) -> bool:
        """Whether the Jacobian with the parameter's column is proven to, all over a box."""
        slopes = self.rates.slopes(box)
        return any(regular(np.delete(slopes, k, axis=2))[0] for k in range(self.n + 1))

    def _is_finished(self, group: Boxes) -> bool:
        """At a degenerate point, such as a pitchfork, the parts multiply as they shrink."""
        box = hull_of(group)
        if not self.is_point(box):
            return group.shape[2] > CROWD and self._widths(box)[-1, 0] < NARROW
        return bool(np.any(self.sides(box)) or self.has_full_rank(box) or self._widths(box).max() < FINE_STATE**2)

    def _open(self, parts: Boxes) -> tuple[Boxes, np.ndarray]:
        """What stays in doubt, with the coordinate to cut in each."""
        parts, _, steady = self.examine(parts)
        settled = steady.copy()
        if steady.any():
            settled[steady] = self.arcs.hyperbolic(parts[:, :, steady])
        parts = parts[:, :, ~settled]
        axes, widths = self.blurriest(parts), self._widths(parts) / self.finest
        # Equations that are sharp already may ask for the parameter time and again, while a state has not been cut.
        shares = np.diff(parts, axis=0)[0] / np.diff(self.whole, axis=0)[0]
        lagging = shares[:-1].max(axis=0) > np.maximum(LAGGING * shares[-1], 1 / LAGGING)
        axes = np.where(lagging, shares[:-1].argmax(axis=0), axes)
        return parts, np.where(widths[axes, np.arange(len(axes))] > 1, axes, widths.argmax(axis=0))

    def _groups(self, parts: Boxes) -> list[Boxes]:
        """Those whose ranges of the parameter overlap, or nearly do."""
        parts = parts[:, :, np.argsort(parts[0, -1])]
        starts, ends = parts[0, -1, 1:], np.maximum.accumulate(parts[1, -1])[:-1]
        breaks = np.flatnonzero(starts - ends > NEAR * (abs(ends) + self.floor[-1])) + 1
        return np.split(parts, breaks, axis=2) if parts.shape[2] else []

    def _widths(self, parts: Boxes) -> np.ndarray:
        return (parts[1] - parts[0]) / (abs(parts).max(axis=0) + self.floor)


def _within(parts: Boxes, cover: Boxes, tree: Tree) -> Boxes:
    """Each part, shrunk to the hull of what it shares with the cover. One that shares nothing is dropped."""
    try:
        part, box = tree.meetings(parts, MOST_PAIRS if parts.shape[2] > 1 else np.inf).nonzero()
    except overlap.TooLarge:
        return np.concatenate([_within(half, cover, tree) for half in np.array_split(parts, 2, axis=2)], axis=2)
    spend(PAIR * len(parts[0]) * len(part))
    return hulls(meet(parts[:, :, part], cover[:, :, box]), np.unique(part, return_inverse=True)[1])


def hull_of(parts: Boxes) -> Boxes:
    return np.stack([parts[0].min(axis=1), parts[1].max(axis=1)])[:, :, None]
