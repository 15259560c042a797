"""Boxes of states and parameters together, and what can be shown of the equilibria in them."""

import sys
from typing import NamedTuple

import numpy as np

from ..intervals.field import Equations, Field, cover_of
from ..intervals.program import Boxes, meet, middle, nonempty, thin
from ..kernels.newton import krawczyk
from .balance import totals
from .roots import inflate, invariant_face, inward, prune
from .slanted import Slanted, frames

LIFT = 1e-4  # of the region


class Examined(NamedTuple):
    parts: Boxes  # smaller, and with the same equilibria
    kept: np.ndarray  # which ones they were. The others have no equilibrium.
    steady: (
        np.ndarray
    )  # whether no equilibrium comes or goes there: the Jacobian is regular, and none leaves the region


class Parts:
    """A part is a box of the states, within their `bounds`, and of a field's varied parameters."""

    def __init__(self, field: Field, bounds: np.ndarray) -> None:
        self.field, self.bounds, self.n = field, bounds, len(field.states)
        extended = field.extended()
        self.rates = Equations(extended, field.equations)
        self.balances = field.equations + totals(field)
        self.all = Equations(extended, self.balances)
        self.slanted = Slanted(field)
        self.whole = np.c_[cover_of(bounds), field.parameters][:, :, None]
        self._faces: dict[tuple[int, ...], list[int]] = {}

    def examine(self, parts: Boxes) -> Examined:
        parts, kept = prune(self.all, parts)
        # The theorem needs a neighbourhood of each equilibrium, though only in the parameters that are asked for.
        guesses = middle(self.rates.slopes(thin(middle(parts))))[:, : self.n]
        smaller, jacobians = self.slanted(inflate(parts, 1e-9), guesses)
        left = ~self.rates.undefined(parts) & nonempty(parts := meet(parts, smaller))
        parts, jacobians = parts[:, :, left], jacobians[..., left]
        near = inflate(parts, 1e-9)
        near[:, self.n :] = meet(near, self.whole)[:, self.n :]
        slopes = self.rates.slopes(near)[:, :, : self.n]
        steady = (regular(jacobians) | regular(slopes)) & self.rates.defined(meet(near, self.whole))
        steady[steady] = self.stay(near[:, :, steady], slopes[..., steady])
        return Examined(parts, kept[left], steady)

    def sides(self, parts: Boxes) -> tuple[np.ndarray, np.ndarray]:
        """Which states reach their lower bounds, and which their upper ones."""
        low, high = inward(self.bounds)[:, :, None]
        return parts[0, : self.n] <= low, parts[1, : self.n] >= high

    def invariant(self, signs: np.ndarray) -> list[int]:
        """Those states of a face whose rates are identically 0 on it. `signs` is as in `_stay_at`."""
        if (key := tuple(signs)) not in self._faces:
            face = {j: self.bounds[int(signs[j] < 0), j] for j in np.flatnonzero(signs).tolist()}
            self._faces[key] = list(invariant_face(self.field, self.whole[:, : self.n, 0], face))
        return self._faces[key]

    def stay(self, parts: Boxes, slopes: np.ndarray) -> np.ndarray:
        """Whether the equilibria of each part are proven not to cross the faces of the region that it reaches."""
        below, above = self.sides(parts)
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
        fixed, reached = self.invariant(signs), np.flatnonzero(signs)
        fed = np.setdiff1d(reached, fixed)
        on_faces = parts.copy()
        on_faces[:, reached] = cover_of(thin(ends))[:, reached, None]
        inflow = (self.rates.values(on_faces)[:, fed] * signs[fed, None]).min(axis=0)
        least, most = np.sort(slopes[:, fed][:, :, fed] * np.outer(signs[fed], signs[fed])[:, :, None], axis=0)
        diagonal, across = np.einsum("iib->ib", most), 1 - np.eye(len(fed))[:, :, None]
        feeding = (inflow >= 0).all(axis=0) & (diagonal < 0).all(axis=0) & (least * across >= 0).all(axis=(0, 1))
        return regular(slopes[:, fixed][:, :, fixed]) & feeding & contracts(most * across / -diagonal[:, None])

    def lift(self, parts: Boxes) -> np.ndarray:
        """How far from a face its equations are looked at."""
        return LIFT * np.diff(self.whole[:, : self.n], axis=0)[0]

    def blurriest(self, parts: Boxes) -> np.ndarray:
        """The coordinate that most blurs the equations, and above all their slowest mixture."""
        # On the face I = 0, the equation I g = 0 hides what blurs g, and only I would be cut. So look from further in.
        low, high = self.whole[:, : self.n]
        lift = self.lift(parts) * ((parts[0, : self.n] <= low) * 1.0 - (parts[1, : self.n] >= high))
        inner = np.concatenate([parts[:, : self.n] + lift, parts[:, self.n :]], axis=1)
        slopes = np.clip(self.rates.slopes(inner), -1e100, 1e100)
        mixing = frames(parts, middle(slopes)[:, : self.n])[2]
        centres, radii = (np.moveaxis(array, 2, 0) for array in (middle(slopes), (slopes[1] - slopes[0]) / 2))
        smear = (abs(mixing @ centres) + abs(mixing) @ radii) * (parts[1] - parts[0]).T[:, None]
        shares = smear / (smear.sum(axis=2, keepdims=True) + 1e-300)
        shares[:, :, self.n :] *= 8  # or else the states would be cut into far more parts than the parameters need
        return (shares[:, -1] + shares.mean(axis=1)).argmax(axis=1)


def regular(slopes: np.ndarray) -> np.ndarray:
    """Whether every matrix between the two ends is proven to have an inverse."""
    _, n, _, count = slopes.shape
    zeros, gains = np.zeros((2, n, count)), np.empty((n, n, count))
    krawczyk(zeros, zeros[0], zeros, np.ascontiguousarray(slopes), np.empty((n, 2 * n)), zeros.copy(), gains)
    return contracts(gains)


def contracts(gains: np.ndarray, guesses: np.ndarray | None = None) -> np.ndarray:
    """Whether non-negative matrices are proven to have a spectral radius below 1: each shrinks some vector."""
    vectors = np.ones(gains.shape[1:]) if guesses is None else np.maximum(guesses, 1e-100)
    for _ in range(8 * (guesses is None)):
        vectors = np.einsum("ijb,jb->ib", gains, vectors) + 0.1 * vectors
        vectors = np.maximum(vectors / vectors.max(axis=0, initial=0), 1e-100)
    # No term is negative, so this covers the rounding of the entries, the products and the sums, and any underflow.
    bound = np.einsum("ijb,jb->ib", gains, vectors) * (1 + (len(gains) + 3) * sys.float_info.epsilon) + 1e-200
    return (bound < vectors).all(axis=0)
