"""Sets that hold no whole orbit, because some linear function of the states grows along every orbit in them."""

import numpy as np

from ...codegen.derivatives import jacobian
from ...codegen.graph import dot
from ...codegen.tape import substitute
from ..intervals.field import Field, Nodes
from ..intervals.overlap import hulls
from ..intervals.program import Boxes, Program, apply, middle, thin


class Drift:
    def __init__(self, field: Field) -> None:
        nodes = Nodes(field)
        both, weights = nodes.x + nodes.p, nodes.graph.read("u", len(nodes.x))
        rate, centre = dot(weights, nodes.f), [apply("mid", span) for span in both]
        # The mean value form, in which the weights can cancel the fast motion.
        change = dot(jacobian([rate], both)[0], [span - mid for span, mid in zip(both, centre, strict=True)])
        self._rate = Program(both + weights, [substitute([rate], both, centre)[0] + change, nodes.undefined])
        self._slopes = Program(both, [slope for row in jacobian(nodes.f, nodes.x) for slope in row])

    def __call__(self, boxes: Boxes, labels: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """Whether that is proven, for each set of boxes and all the parameters. The labels run from 0 without a gap."""
        inputs = np.concatenate([boxes, np.repeat(parameters[:, :, None], len(labels), axis=2)], axis=1)
        sizes = np.bincount(labels)
        empty = np.zeros(len(sizes), bool)
        for weights in self._weights(middle(hulls(inputs, labels)), boxes.shape[1]) if len(sizes) else ():
            left = ~empty[labels]
            (low, _), (high, undefined) = self._rate(np.concatenate([inputs, thin(weights[:, labels])], 1)[:, :, left])
            for signed in (low > 0, high < 0):
                empty |= np.bincount(labels[left], signed & (undefined == 0), len(sizes)) == sizes
        return empty

    def _weights(self, centres: np.ndarray, n: int) -> np.ndarray:
        """Guesses, each a column per set. The rows of the inverse Jacobian measure the way to an equilibrium."""
        with np.errstate(all="ignore"):
            slopes = np.nan_to_num(middle(self._slopes(thin(centres))), posinf=0, neginf=0).T.reshape(-1, n, n)
            left = np.linalg.eig(slopes.transpose(0, 2, 1)).eigenvectors.real.transpose(0, 2, 1)
            return np.nan_to_num(np.concatenate([left, np.linalg.pinv(slopes)], axis=1)).transpose(1, 2, 0)
