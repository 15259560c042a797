"""All the equilibria in a region, by branch and prune with the Krawczyk test."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import sympy
from tqdm import tqdm

from ...codegen.tape import enclose
from ..intervals.field import Equations, Field, cover_of, typed
from ..intervals.overlap import clusters, hulls
from ..intervals.program import Boxes, halves, hull, inside, meet, middle, nonempty, ranges_of, strictly_inside, thin
from ..kernels.newton import krawczyk, shave
from .balance import totals
from .inertia import unstable_count

BUDGET = 1_000_000  # boxes
WORK = 36_000_000  # boxes times the square of the number of states, as which the time for a box grows
BATCH = 2048
NEAR = 1e-9  # of a guess: the box around it from which a root is sought
SMALL = 1e-6  # of the region
SHARP = 1e-3  # of the largest value in the region: the widest box that stands for a point
NOISE = 1.1  # an enclosure at most this many times as wide as that of a point cannot be sharpened by cutting
CUT = 0.4871  # off centre, as equilibria favour round numbers

Guesses = Callable[[], np.ndarray]  # gives points, a column each


class Root(NamedTuple):
    box: np.ndarray  # holds exactly one equilibrium
    unstable: int | None


class Roots(NamedTuple):
    """Every equilibrium of the region is one of `proven`, or in one of the `undecided` boxes."""

    proven: list[Root]
    undecided: Boxes
    exhausted: bool  # whether the search ran out of its budget
    undefined: bool = False  # whether it left out boxes in which the equations are defined nowhere


def find_roots(field: Field, bounds: np.ndarray, budget: int = BUDGET, guesses: Guesses | None = None) -> Roots:
    """If the budget runs out, the roots near the `guesses` are proven all the same."""
    with np.errstate(all="ignore"):
        return _Search(field, bounds).run(min(budget, WORK // len(field.states) ** 2), guesses)


class _Search:
    def __init__(self, field: Field, bounds: np.ndarray) -> None:
        self.field, self.bounds, self.n = field, bounds, len(field.states)
        self.region = cover_of(bounds)[:, :, None]
        self.square = Equations(field, field.equations)
        self.all = Equations(field, field.equations + totals(field))

    def run(self, budget: int, guesses: Guesses | None) -> Roots:
        queue, none = self.region, self.region[:, :, :0]
        isolating, undecided, spent, undefined = [none], [none], 0, False
        with tqdm(desc="Equilibria", total=budget, unit=" boxes", delay=2, disable=None, leave=False) as progress:
            # With guesses to fall back on, there is no use in a round that the budget cannot finish.
            while queue.shape[2] and spent + (queue.shape[2] if guesses else 1) <= budget:
                waiting = []
                for first in range(0, queue.shape[2], BATCH):
                    if spent >= budget:
                        waiting.append(queue[:, :, first:])
                        break
                    batch = queue[:, :, first : first + BATCH]
                    progress.update(min(batch.shape[2], budget - spent))
                    spent += batch.shape[2]
                    boxes = prune(self.all, batch)[0]
                    outside = self.square.undefined(boxes)
                    undefined |= bool(outside.any())
                    boxes, proven = self.contract(boxes[:, :, ~outside])
                    parts, too_small = self.split(boxes)
                    too_small, at_last = self.contract(too_small)  # it may have shrunk in that very step
                    isolating += [proven, at_last]
                    undecided.append(too_small)
                    waiting.append(parts)
                queue = np.concatenate(waiting, axis=2)
        if queue.shape[2] and guesses and (points := guesses()).size:
            isolating.append(self.contract(np.stack([points - NEAR * abs(points), points + NEAR * abs(points)]))[1])
        roots, doubtful = self.distinct(np.concatenate(isolating, axis=2))
        left = self.gather(np.concatenate([*undecided, queue, doubtful], axis=2))
        return Roots(roots, left, bool(queue.shape[2]), undefined)

    def image(self, boxes: Boxes, pinned: np.ndarray | None = None) -> tuple[Boxes, np.ndarray]:
        """The Krawczyk images, which hold all the roots of the boxes, and whether the operator contracts well.

        The `pinned` states are constants, and their equations are left out.
        """
        centres = np.clip(np.clip(middle(boxes), *self.region), *boxes)  # beyond the region, f may be undefined
        values, slopes = self.square.values(thin(centres), lenient=True), self.square.slopes(boxes)
        if pinned is not None:
            widths = boxes[1, pinned] - boxes[0, pinned]  # exact, as the ends are equal or adjacent floats
            values[:, pinned], slopes[:, pinned] = [-widths, widths], np.eye(self.n)[pinned][:, :, None]
        images, gains = np.empty(boxes.shape), np.empty(slopes.shape[1:])
        work = np.empty((self.n, 2 * self.n))
        krawczyk(np.ascontiguousarray(boxes), np.ascontiguousarray(centres), values, slopes, work, images, gains)
        # The traces of the square and the cube estimate the spectral radius, whatever the units.
        square = np.einsum("ijb,jkb->ikb", gains, gains)
        return images, np.einsum("iib->b", square) + np.einsum("ijb,jib->b", square, gains) < 0.5

    def contract(self, boxes: Boxes) -> tuple[Boxes, Boxes]:
        """What stays open of the boxes, and boxes with exactly one root each that cover the rest."""
        trials, index = inflate(boxes), np.arange(boxes.shape[2])  # inflated, for a root on a face
        still_open, proven = np.ones(len(index), bool), []
        for _ in range(4):
            images, promising = self.image(trials)
            boxes[:, :, index] = meet(boxes[:, :, index], images)
            possible = nonempty(boxes[:, :, index])
            unique = possible & strictly_inside(images, trials)
            proven.append(trials[:, :, unique])
            still_open[index[unique | ~possible]] = False
            again = still_open[index] & promising & np.isfinite(images).all(axis=(0, 1))
            if not again.any():
                break
            trials, index = inflate(hull(trials, inflate(images, 0.5))[:, :, again]), index[again]
        return boxes[:, :, still_open], np.concatenate(proven, axis=2)

    def split(self, boxes: Boxes) -> tuple[Boxes, Boxes]:
        """The halves of the boxes, across the state that most blurs the equations, and the boxes too small for that."""
        widths, size = boxes[1] - boxes[0], abs(boxes).max(axis=0)
        coarse = widths > 1e-9 * size + 1e-15 * (self.region[1] - self.region[0])
        smear = np.minimum(abs(self.all.slopes(boxes)).max(axis=0), 1e100) * widths * coarse
        shares = (smear / (smear.sum(axis=1, keepdims=True) + 1e-300)).sum(axis=0)
        scores = np.where(coarse, shares + 1e-3 * widths / (size + 1e-300), -1)
        wide = coarse.any(axis=0) & ~self.lost_in_rounding(boxes)
        return halves(boxes[:, :, wide], scores.argmax(axis=0)[wide], CUT), boxes[:, :, ~wide]

    def lost_in_rounding(self, boxes: Boxes) -> np.ndarray:
        """Whether each box is small, and the equations vary in it by no more than their error at a single point."""
        lost = (boxes[1] - boxes[0] <= SMALL * (self.region[1] - self.region[0])).all(axis=0)
        if lost.any():
            small = boxes[:, :, lost]
            over, at = (np.diff(self.square.values(each), axis=0)[0] for each in (small, thin(middle(small))))
            lost[lost] = ((over <= NOISE * at) & np.isfinite(over)).all(axis=0)
        return lost

    def distinct(self, isolating: Boxes) -> tuple[list[Root], Boxes]:
        """Each root of the region once, and the boxes of those that may be outside it or the same as another."""
        tight = isolating
        for _ in range(60):
            # On a wide box, Krawczyk's operator alone may gain next to nothing.
            before, tight = tight, prune(self.square, meet(tight, self.image(tight)[0]))[0]
            if np.array_equal(before, tight):
                break
        roots, doubtful = [], [tight[:, :, :0]]
        groups = clusters(tight)
        for group in np.moveaxis(groups, 2, 0)[:, :, :, None]:
            near = inflate(group)
            alone = nonempty(meet(groups, group)).sum() == 1
            unique = alone and (inside(group, isolating).any() or self.contract(group.copy())[1].size)
            box, settled = self.on_bounds(group, isolating[:, :, inside(group, isolating)])
            if not nonempty(meet(box, self.region))[0]:
                continue
            # A wide box has one root too, but its centre would pass for that root.
            sharp = (box[1] - box[0] <= SHARP * abs(self.region).max(axis=0)).all()
            if unique and settled and sharp and self.square.defined(box)[0]:
                roots.append(Root(box[:, :, 0], unstable_count(self.square.slopes(near)[..., 0])))
            else:
                doubtful.append(meet(group, self.region))
        return roots, np.concatenate(doubtful, axis=2)

    def on_bounds(self, box: Boxes, isolating: Boxes) -> tuple[Boxes, bool]:
        """The box of a root, with the states that are exactly 0 or on a bound set so, and whether it is in the region.

        No enclosure shows that I = 0 and not -1e-30. But if some equations vanish identically on a face, and the
        others have a root on it within a box that has only one, then that is the root.
        """
        low, high = box[:, :, 0]
        reach = 1e-15 * abs(box).max(axis=(0, 2))
        face = {
            j: value
            for j in range(self.n)
            for value in (*self.bounds[:, j], 0.0)
            if low[j] - reach[j] <= value <= high[j] + reach[j]
        }
        exact = invariant_face(self.field, self.region[..., 0], face)
        pinned = np.isin(np.arange(self.n), list(exact))
        ends = np.reshape([enclose(value) for value in exact.values()], (-1, 2)).T[:, :, None]
        trial, proven = box, np.zeros(self.n, bool)
        for _ in range(4 if exact else 0):
            trial = inflate(trial)
            trial[:, pinned] = ends
            image = self.image(trial, pinned)[0]
            image[:, pinned] = ends
            if strictly_inside(image[:, ~pinned], trial[:, ~pinned])[0] and inside(image, isolating).any():
                box, proven = meet(box, image), pinned
                break
            trial = hull(trial, image)
        return box, bool(strictly_inside(box[:, ~proven], inward(self.bounds)[:, ~proven, None])[0])

    def gather(self, boxes: Boxes) -> Boxes:
        """A few boxes that hold all of these."""
        low, width = self.region[0], self.region[1] - self.region[0]
        for cells in (2.0**24, 2.0**12, 64, 8, 1):
            groups = np.unique(np.floor((middle(boxes) - low) / width * cells), axis=1, return_inverse=True)[1]
            if groups.max(initial=0) < 2000 and (boxes := clusters(hulls(boxes, groups.ravel()))).shape[2] <= 20:
                break
        return boxes


def prune(equations: Equations, boxes: Boxes) -> tuple[Boxes, np.ndarray]:
    """What is left of the boxes after each equation has cut what it can alone, and which boxes those are."""
    n, kept = boxes.shape[1], np.arange(boxes.shape[2])
    for _ in range(2):
        values = equations.values(boxes, lenient=True)
        possible = ((values[0] <= 0) & (values[1] >= 0)).all(axis=0)
        boxes = np.ascontiguousarray(boxes[:, :, possible])
        faces = np.tile(boxes[:, :, None, None], (1, 1, 2, n, 1))
        for j in range(n):
            faces[:, j, :, j] = boxes[:, j]
        on_faces = equations.values(faces.reshape(2, n, -1), lenient=True)
        shave(boxes, on_faces.reshape(2, values.shape[1], *faces.shape[2:]), equations.slopes(boxes))
        boxes, kept = boxes[:, :, nonempty(boxes)], kept[possible][nonempty(boxes)]
    return boxes, kept


def invariant_face(field: Field, region: np.ndarray, face: dict[int, float]) -> dict[int, Fraction]:
    """The most of some states, with their values, whose equations vanish identically where they have these values."""

    def vanishes(expression: sympy.Expr) -> bool:
        if expression.has(sympy.nan, sympy.zoo, sympy.I):
            return False
        return sympy.expand(expression) == 0 or not ranges_of([expression], field.box(region)).any()

    exact = {j: typed(value) or Fraction(value) for j, value in face.items()}
    while True:
        values = {field.states[j]: sympy.Rational(value) for j, value in exact.items()}
        if not (moving := [j for j in exact if not vanishes(field.equations[j].xreplace(values))]):
            return exact
        exact = {j: value for j, value in exact.items() if j not in moving}


def inward(bounds: np.ndarray) -> np.ndarray:
    """The floats that are surely within some bounds."""
    return cover_of(bounds[::-1])[::-1]


def inflate(boxes: Boxes, share: float = 0.05) -> Boxes:
    margin = share * (boxes[1] - boxes[0]) + 1e-14 * abs(boxes).max(axis=0) + 1e-100
    return np.stack([boxes[0] - margin, boxes[1] + margin])
