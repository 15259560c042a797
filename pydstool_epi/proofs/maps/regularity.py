"""The boxes of parameters in which the number of equilibria cannot change.

By the implicit function theorem, an equilibrium only comes or goes where the Jacobian is singular, or through a face of
the region. So branch and prune, in states and parameters together, drops each part that has neither.
"""

import sys

import numpy as np

from ..equilibria.balance import totals
from ..equilibria.roots import BATCH, CUT, inflate, invariant_face, inward, prune
from ..intervals.field import Equations, Field, cover_of
from ..intervals.program import Boxes, halves, meet, middle, nonempty, thin
from ..kernels.newton import krawczyk
from .mesh import Block, Mesh
from .slanted import Slanted, frames

LIFT = 1e-4  # of the region
PATIENCE = 100  # times the square of the number of states, or of 4: the parts that one box of parameters may take
STUCK = 0.1  # of that. A parameter may blur only the Jacobian, so parts of several boxes are then cut in any case


class Regularity:
    """A part is a box of states and parameters. Its `span` has the first and last box of the mesh that it covers."""

    def __init__(self, field: Field, bounds: np.ndarray, mesh: Mesh) -> None:
        self.field, self.bounds, self.mesh, self.n = field, bounds, mesh, len(field.states)
        extended = field.extended()
        self.rates = Equations(extended, field.equations)
        self.all = Equations(extended, field.equations + totals(field))
        self.slanted = Slanted(field)
        self.whole = np.c_[cover_of(bounds), field.parameters][:, :, None]
        self.patience = PATIENCE * max(self.n, 4) ** 2
        self._faces: dict[tuple[int, ...], list[int]] = {}

    def proven(self, block: Block) -> np.ndarray:
        """For each box of a block, whether it is proven to have the same number of equilibria throughout."""
        parts = np.c_[self.whole[:, : self.n, 0], self.mesh.enclosure(block)][:, :, None]
        spans = np.array([(places[0], places[-1]) for places in block]).T[:, :, None]
        origin, costs = spans[0], np.zeros([len(places) for places in block])
        while parts.shape[2]:
            spent = _charge(costs, spans - origin) / self.patience
            going = np.flatnonzero(spent <= 1)
            batches = np.array_split(going, len(going) // BATCH + 1)
            with np.errstate(all="ignore"):
                found = [self._round(parts[:, :, batch], spans[:, :, batch], spent[batch] > STUCK) for batch in batches]
            parts, spans = (np.concatenate(arrays, axis=2) for arrays in zip(*found, strict=True))
        return costs <= self.patience

    def _round(self, parts: Boxes, spans: np.ndarray, stuck: np.ndarray) -> tuple[Boxes, np.ndarray]:
        """The halves of what stays in doubt."""
        parts, kept = prune(self.all, parts)
        # The theorem needs a neighbourhood of each equilibrium, though only in the parameters that are asked for.
        guesses = middle(self.rates.slopes(thin(middle(parts))))[:, : self.n]
        smaller, jacobians = self.slanted(inflate(parts, 1e-9), guesses)
        left = ~self.rates.undefined(parts) & nonempty(parts := meet(parts, smaller))
        parts, spans, jacobians = parts[:, :, left], spans[:, :, kept[left]], jacobians[..., left]
        near = inflate(parts, 1e-9)
        near[:, self.n :] = meet(near, self.whole)[:, self.n :]
        slopes = self.rates.slopes(near)[:, :, : self.n]
        defined = self.rates.defined(meet(near, self.whole))
        safe = (_regular(jacobians) | _regular(slopes)) & defined
        safe[safe] = self._stay(near[:, :, safe], slopes[..., safe])
        return self._halves(parts[:, :, ~safe], spans[:, :, ~safe], stuck[kept[left]][~safe])

    def _stay(self, parts: Boxes, slopes: np.ndarray) -> np.ndarray:
        """Whether the equilibria of each part are proven not to cross the faces of the region that it reaches."""
        low, high = inward(self.bounds)[:, :, None]
        below, above = parts[0, : self.n] <= low, parts[1, : self.n] >= high
        stay, sides = ~(below & above).any(axis=0), below.astype(int) - above
        for signs in np.unique(sides[:, stay & sides.any(axis=0)], axis=1).T:
            chosen = stay & (sides == signs[:, None]).all(axis=0)
            stay[chosen] = self._stay_at(signs, parts[:, :, chosen], slopes[..., chosen])
        return stay

    def _stay_at(self, signs: np.ndarray, parts: Boxes, slopes: np.ndarray) -> np.ndarray:
        """`signs` is 1 for a state that reaches its lower bound, and -1 for one that reaches its upper bound.

        If y is the way from these faces into the region, then at an equilibrium 0 = f(face) + M y, with M in the
        slopes. Where f(face) is identically 0, as for a disease that is absent, y = 0 if M is regular. Where
        f(face) >= 0, as for a patch that travel infects, y >= 0 if -M is an M-matrix.
        """
        ends = np.where(signs > 0, *self.bounds)
        if (key := tuple(signs)) not in self._faces:
            face = {j: ends[j] for j in np.flatnonzero(signs).tolist()}
            self._faces[key] = list(invariant_face(self.field, self.whole[:, : self.n, 0], face))
        fixed, reached = self._faces[key], np.flatnonzero(signs)
        fed = np.setdiff1d(reached, fixed)
        on_faces = parts.copy()
        on_faces[:, reached] = cover_of(thin(ends))[:, reached, None]
        inflow = (self.rates.values(on_faces)[:, fed] * signs[fed, None]).min(axis=0)
        least, most = np.sort(slopes[:, fed][:, :, fed] * np.outer(signs[fed], signs[fed])[:, :, None], axis=0)
        diagonal, across = np.einsum("iib->ib", most), 1 - np.eye(len(fed))[:, :, None]
        feeding = (inflow >= 0).all(axis=0) & (diagonal < 0).all(axis=0) & (least * across >= 0).all(axis=(0, 1))
        return _regular(slopes[:, fixed][:, :, fixed]) & feeding & _contracts(most * across / -diagonal[:, None])

    def _halves(self, parts: Boxes, spans: np.ndarray, stuck: np.ndarray) -> tuple[Boxes, np.ndarray]:
        """Parameters are cut along the mesh, until a part is within one box."""
        lengths = spans[1] - spans[0]
        axes = np.where(stuck & lengths.any(axis=0), self.n + lengths.argmax(axis=0), self._blurriest(parts))
        index, halved = np.arange(len(axes)), halves(parts, axes, CUT)
        spans = np.repeat(spans, 2, axis=2)
        for k, (low, high) in enumerate(self.mesh.covered):
            first, last = spans[:, k, ::2]
            wide = index[(axes == self.n + k) & (first < last)]
            cut, (start, stop) = (first + last + 1)[wide] // 2, parts[:, self.n + k, wide]
            spans[1, k, 2 * wide], spans[0, k, 2 * wide + 1] = cut - 1, cut
            halved[1, self.n + k, 2 * wide] = np.minimum(high[cut], stop)
            halved[0, self.n + k, 2 * wide + 1] = np.maximum(low[cut], start)
        return halved[:, :, nonempty(halved)], spans[:, :, nonempty(halved)]

    def _blurriest(self, parts: Boxes) -> np.ndarray:
        """The coordinate that most blurs the equations, and above all their slowest mixture."""
        # On the face I = 0, the equation I g = 0 hides what blurs g, and only I would be cut. So look from further in.
        low, high = self.whole[:, : self.n]
        lift = LIFT * (high - low) * ((parts[0, : self.n] <= low) * 1.0 - (parts[1, : self.n] >= high))
        inner = np.concatenate([parts[:, : self.n] + lift, parts[:, self.n :]], axis=1)
        slopes = np.clip(self.rates.slopes(inner), -1e100, 1e100)
        mixing = frames(parts, middle(slopes)[:, : self.n])[2]
        centres, radii = (np.moveaxis(array, 2, 0) for array in (middle(slopes), (slopes[1] - slopes[0]) / 2))
        smear = (abs(mixing @ centres) + abs(mixing) @ radii) * (parts[1] - parts[0]).T[:, None]
        shares = smear / (smear.sum(axis=2, keepdims=True) + 1e-300)
        shares[:, :, self.n :] *= 8  # or else the states would be cut into far more parts than the parameters need
        return (shares[:, -1] + shares.mean(axis=1)).argmax(axis=1)


def _charge(costs: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Share the cost of each part among the boxes that it covers. Returns the least that any of those has cost."""
    distinct, owners, counts = np.unique(spans, axis=2, return_inverse=True, return_counts=True)
    covered = [costs[tuple(slice(first, last + 1) for first, last in span)] for span in distinct.T]
    for boxes, count in zip(covered, counts, strict=True):
        boxes += count / boxes.size
    return np.array([boxes.min() for boxes in covered])[owners.ravel()]


def _regular(slopes: np.ndarray) -> np.ndarray:
    """Whether every matrix between the two ends is proven to have an inverse."""
    _, n, _, count = slopes.shape
    zeros, gains = np.zeros((2, n, count)), np.empty((n, n, count))
    krawczyk(zeros, zeros[0], zeros, np.ascontiguousarray(slopes), np.empty((n, 2 * n)), zeros.copy(), gains)
    return _contracts(gains)


def _contracts(gains: np.ndarray) -> np.ndarray:
    """Whether non-negative matrices are proven to have a spectral radius below 1: each shrinks some vector."""
    vectors = np.ones(gains.shape[1:])
    for _ in range(8):
        vectors = np.einsum("ijb,jb->ib", gains, vectors) + 0.1 * vectors
        vectors = np.maximum(vectors / vectors.max(axis=0, initial=0), 1e-100)
    # No term is negative, so this covers the rounding of the entries, the products and the sums, and any underflow.
    bound = np.einsum("ijb,jb->ib", gains, vectors) * (1 + (len(gains) + 3) * sys.float_info.epsilon) + 1e-200
    return (bound < vectors).all(axis=0)
