"""The image of a box under any flow, by Taylor steps with a bounded remainder and Lohner's moving frame.

The set is held as c + C r + B e. Here r is the first box, with the parameters, about its centre; e gathers the errors;
and B turns with the flow, so that a rotation does not make them grow.
"""

from functools import reduce
from operator import add

import numpy as np

from ...codegen.derivatives import along, jacobian
from ...codegen.graph import Node, dot
from ...codegen.tape import substitute
from ..intervals.field import Field, Nodes, straddles
from ..intervals.program import Boxes, Program, apply, meet, middle, nonempty, outward, strictly_inside, thin
from ..kernels.corners import FIRST_STEP, MOST_STEPS, TICKS

ORDER = 5  # of the remainder
SLACK = 2e-3  # what the remainder of one step may add, as a share of the width
BATCH = 1024

Matrix = list[list[Node]]


class LohnerFlow:
    def __init__(self, field: Field, domain: np.ndarray, region: np.ndarray) -> None:
        self.domain, self.n = domain, len(field.states)
        self.units = 2.0 ** np.ceil(np.log2(region[1] - region[0]))
        # Across a kink the field has only one derivative, so there the remainder is of order 2.
        orders = [ORDER, 2] if field.surfaces(kinks=True) else [ORDER]
        self.programs = [_step(field, order, domain, self.units) for order in orders]

    def image(self, boxes: Boxes, parameters: np.ndarray, tau: float, within: np.ndarray | None = None) -> Boxes:
        """Holds φ(τ, x) for each x of a box and each value of the parameters. It is all the domain if that fails.

        With a region `within`, the image of a box whose orbits all leave it on the way may be empty.
        """
        limits = (self.domain if within is None else within)[:, :, None]
        images = np.empty(boxes.shape)
        for first in range(0, boxes.shape[2], BATCH):
            part = slice(first, first + BATCH)
            with np.errstate(all="ignore"):
                state, arrived = self.march(boxes[:, :, part], parameters[:, :, None], tau, limits)
            last = state[:, : self.n]
            failed = np.where(nonempty(meet(last, limits)), self.domain[:, :, None], [[[np.inf]], [[-np.inf]]])
            images[:, :, part] = np.where(arrived, last, failed)
        return images

    def march(self, boxes: Boxes, ranges: Boxes, tau: float, limits: Boxes) -> tuple[Boxes, np.ndarray]:
        """The last state of each box, which has a step size of its own, and whether that is the one at time τ."""
        count, state = boxes.shape[2], self.start(boxes, ranges)
        final, arrived = state.copy(), np.zeros(count, bool)
        index, left, size = np.arange(count), np.full(count, TICKS), np.full(count, FIRST_STEP)
        for _ in range(MOST_STEPS):
            ticks = np.clip(np.floor(size), 1, left)
            state, accepted, growth = self.step(state, outward(thin(ticks * (tau / TICKS))[:, None]), ranges)
            left, size, box = left - ticks * accepted, ticks * growth, state[:, : self.n]
            useless = (box[1] - box[0] > self.units[:, None]).any(axis=0) | ~nonempty(meet(box, limits))
            if (done := (left == 0) | useless | ~(size >= 1)).any():
                final[..., index[done]], arrived[index[done]] = state[..., done], left[done] == 0
                state, index, left, size = state[..., ~done], index[~done], left[~done], size[~done]
            if not len(index):
                break
        return final, arrived

    def start(self, boxes: Boxes, ranges: Boxes) -> Boxes:
        """The hull, c, C, the orthogonal part of B, e and r."""
        n, count = self.n, boxes.shape[2]
        whole = np.concatenate([boxes, np.repeat(ranges, count, axis=2)], axis=1)
        centre = middle(whole)
        fixed = np.r_[np.eye(n, len(centre)).ravel(), np.eye(n).ravel(), np.zeros(n)]
        rest = thin(np.repeat(fixed[:, None], count, axis=1))
        return np.concatenate([boxes, thin(centre), rest, outward(whole - centre)], axis=1)

    def step(self, state: Boxes, h: Boxes, ranges: Boxes) -> tuple[Boxes, np.ndarray, np.ndarray]:
        """The state from which to go on, whether the step was accepted, and the factor for the next step size."""
        n, size = self.n, state.shape[1]
        inputs = np.concatenate([state, h, np.repeat(ranges, h.shape[2], axis=2)], axis=1)
        out = self.programs[0](inputs)
        if (rough := straddles(out[:, size + 3 * n + 1 :])).any():
            out[:, :, rough] = self.programs[1](inputs[:, :, rough])
        new, tube, trial, remainder, skew, _ = np.split(out, size + np.array([0, n, 2 * n, 3 * n, 3 * n + 1]), axis=1)
        widths = (state[1, :n] - state[0, :n]) / self.units[:, None]
        error = ((remainder[1] - remainder[0]) / self.units[:, None]).max(axis=0) / (SLACK * widths.max(axis=0) + 1e-14)
        sound = strictly_inside(tube, trial) & (skew[1, 0] < 0.5) & np.isfinite(out[:, : size + 2 * n]).all(axis=(0, 1))
        accepted = sound & (error < 2)
        state = np.where(accepted, new, state)
        growth = np.where(sound, np.clip(0.9 * error ** np.where(rough, -1 / 2, -1 / ORDER), 0.2, 1.3), 0.5)
        return state, accepted, growth


def _step(field: Field, order: int, domain: np.ndarray, units: np.ndarray) -> Program:
    """From the state and h: the next state, and what `LohnerFlow.step` needs to accept it."""
    nodes = Nodes(field)
    graph, x, n, m = nodes.graph, nodes.x, len(nodes.x), len(nodes.x + nodes.p)
    box, centre = graph.read("u", n), graph.read("u", m)
    stretch, frame = [graph.read("u", m) for _ in x], [graph.read("u", n) for _ in x]
    errors, first, (h,) = graph.read("u", n), graph.read("u", m), graph.read("u", 1)
    inputs = [*box, *centre, *_flat(stretch), *_flat(frame), *errors, *first, h, *nodes.ranges]

    derivatives = [x]
    for _ in range(order):
        derivatives.append(along(derivatives[-1], x, nodes.f))

    def polynomial(t: Node) -> list[Node]:
        total = derivatives[order - 1]
        for k in range(order - 1, 0, -1):
            total = [a + t / graph.wrap(k) * b for a, b in zip(derivatives[k - 1], total, strict=True)]
        return total

    def over(outputs: list[Node], states: list[Node]) -> list[Node]:
        return substitute(outputs, x + nodes.p, states + nodes.ranges)

    # No orbit leaves the trial box within the step if the Taylor form on it, the tube, stays in its interior.
    hull = [apply("hull", a, c) for a, c in zip(box, centre, strict=False)]
    times, both = apply("hull", graph.zero, h), graph.node("between", value=(-1.0, 1.0))
    sweep = over(polynomial(times), hull)
    spread = [apply("upper", abs(a - apply("mid", a))) for a in sweep]
    margin = reduce(add, (a * (1 / unit) for a, unit in zip(spread, units, strict=True))) * 0.01 + 1e-13
    trial = [a + (b * 0.1 + margin * unit) * both for a, b, unit in zip(sweep, spread, units, strict=True)]
    weight = reduce(lambda a, k: a * h / graph.wrap(k), range(1, order + 1), graph.one)
    remainder = [weight * last for last in over(derivatives[order], trial)]
    tube = [a + apply("hull", graph.zero, b) for a, b in zip(sweep, remainder, strict=True)]

    # The mean value form of the polynomial. The parameters' own rows are those of the identity.
    taylor = polynomial(h)
    moved = _plus(substitute(taylor, x + nodes.p, centre), remainder)
    slopes = [over(row, hull) for row in jacobian(taylor, x + nodes.p)]
    held = [[graph.wrap(i == j) for j in range(m)] for i in range(n, m)]
    stretched = _product(slopes, stretch + held)
    turned = _product([row[:n] for row in slopes], _scaled(frame, units))
    new_centre, new_stretch = _mids(moved), [_mids(row) for row in stretched]
    lost = _plus(_minus(moved, new_centre), _times(list(map(_minus, stretched, new_stretch)), first))

    # Q is orthogonal only up to rounding. With s >= |1 - Q'Q| below 1/2, its inverse is (1 + E) Q', with |E| <= 2s.
    columns = _orthonormal(_transposed(_scaled(turned, 1 / units)))
    gram = _product(columns, _transposed(columns))
    skew = reduce(add, (abs(graph.wrap(i == j) - gram[i][j]) for i in range(n) for j in range(n)))
    inverse = _transposed(_scaled(_transposed(columns), 1 / units))
    new_errors = _plus(_times(_product(inverse, turned), errors), _times(inverse, lost))
    blur = reduce(add, map(abs, new_errors)) * skew * 2 * both
    new_errors = [error + blur for error in new_errors]

    enclosure = _plus(moved, _plus(_times(stretched, first), _times(turned, errors)))
    walls = [graph.node("between", value=(low, high)) for low, high in domain.T.tolist()]
    new_box = [apply("meet", apply("meet", a, b), wall) for a, b, wall in zip(enclosure, tube, walls, strict=True)]
    state = [*new_box, *new_centre, *centre[n:], *_flat(new_stretch), *_flat(_transposed(columns)), *new_errors, *first]
    surfaces = over([nodes.lower(surface) for surface in field.surfaces(kinks=True)], trial)
    return Program(inputs, [*state, *tube, *trial, *remainder, skew, *surfaces])


def _orthonormal(vectors: Matrix) -> Matrix:
    """Gram–Schmidt, in floats."""
    basis: Matrix = []
    for vector in map(_mids, vectors):
        for unit in basis:
            vector = _mids(_minus(vector, [dot(unit, vector) * entry for entry in unit]))
        basis.append(_mids([entry / dot(vector, vector).call("sqrt") for entry in vector]))
    return basis


def _mids(vector: list[Node]) -> list[Node]:
    return [apply("mid", entry) for entry in vector]


def _plus(a: list[Node], b: list[Node]) -> list[Node]:
    return [p + q for p, q in zip(a, b, strict=True)]


def _minus(a: list[Node], b: list[Node]) -> list[Node]:
    return [p - q for p, q in zip(a, b, strict=True)]


def _times(matrix: Matrix, vector: list[Node]) -> list[Node]:
    return [dot(row, vector) for row in matrix]


def _product(a: Matrix, b: Matrix) -> Matrix:
    return [_times(_transposed(b), row) for row in a]


def _scaled(matrix: Matrix, factors: np.ndarray) -> Matrix:
    return [[entry * factor for entry in row] for row, factor in zip(matrix, factors.tolist(), strict=True)]


def _transposed(matrix: Matrix) -> Matrix:
    return [list(column) for column in zip(*matrix, strict=True)]


def _flat(matrix: Matrix) -> list[Node]:
    return [entry for row in matrix for entry in row]
