"""Runs a tape on many boxes at once. Each operation is one loop over them, which the processor does in vectors."""

import numpy as np

from . import arithmetic as ia
from . import elementary
from .arithmetic import INF, Interval, larger, smaller
from .jit import compiled

ENCLOSING = "add mul neg square div select max min hull meet fabs sqrt pow log exp atan sin cos".split()  # noqa: SIM905
ADD, MUL, NEG, SQUARE, DIV, SELECT, MAX, MIN, HULL, MEET, FABS, SQRT, POW, LOG, EXP, ATAN, SIN, COS = range(18)
# The others give one float, for a guess. The rough ones work on the upper ends alone, which is much faster.
OPERATIONS = [*ENCLOSING, "mid", "upper", "rough add", "rough mul", "rough div"]
MID, UPPER, ROUGH_ADD, ROUGH_MUL, ROUGH_DIV = range(len(ENCLOSING), len(OPERATIONS))
LANES = 64


@compiled
def _seldom(op: int, a: Interval, b: Interval, lenient: bool) -> Interval:
    if op in (SQRT, POW, LOG) and a[1 if lenient else 0] < 0:
        return -INF, INF
    if op == SQRT:
        return ia.sqrt(a)
    if op == POW:
        return elementary.power(a, b)
    if op == LOG:
        return elementary.log(a)
    if op == EXP:
        return elementary.exp(a)
    if op == ATAN:
        return elementary.atan(a)
    return elementary.sine(a, op - SIN)


@compiled
def _apply(op: int, y: np.ndarray, a: np.ndarray, b: np.ndarray, c: np.ndarray, count: int, lenient: bool) -> None:
    """A register has the lower ends of its lanes, and then the upper ends."""
    if op == ADD:
        for i in range(count):
            y[i], y[LANES + i] = ia.add((a[i], a[LANES + i]), (b[i], b[LANES + i]))
    elif op == MUL:
        for i in range(count):
            y[i], y[LANES + i] = ia.mul((a[i], a[LANES + i]), (b[i], b[LANES + i]))
    elif op == NEG:
        for i in range(count):
            y[i], y[LANES + i] = -a[LANES + i], -a[i]
    elif op == SQUARE:
        for i in range(count):
            y[i], y[LANES + i] = ia.square((a[i], a[LANES + i]))
    elif op == DIV:
        for i in range(count):
            y[i], y[LANES + i] = ia.div((a[i], a[LANES + i]), (b[i], b[LANES + i]))
    elif op == SELECT:
        for i in range(count):
            above, below = a[LANES + i] > 0, a[i] <= 0
            y[i] = smaller(b[i] if above else INF, c[i] if below else INF)
            y[LANES + i] = larger(b[LANES + i] if above else -INF, c[LANES + i] if below else -INF)
    elif op <= MEET:
        for i in range(count):
            y[i] = larger(a[i], b[i]) if (op == MAX) | (op == MEET) else smaller(a[i], b[i])
            first, second = a[LANES + i], b[LANES + i]
            y[LANES + i] = larger(first, second) if (op == MAX) | (op == HULL) else smaller(first, second)
    elif MID <= op <= UPPER:
        for i in range(count):
            y[i], y[LANES + i] = ia.point(0.5 * a[i] + 0.5 * a[LANES + i] if op == MID else a[LANES + i])
    elif op == ROUGH_ADD:
        for i in range(count):
            y[i], y[LANES + i] = ia.point(a[LANES + i] + b[LANES + i])
    elif op == ROUGH_MUL:
        for i in range(count):
            y[i], y[LANES + i] = ia.point(a[LANES + i] * b[LANES + i])
    elif op == ROUGH_DIV:
        for i in range(count):
            y[i], y[LANES + i] = ia.point(a[LANES + i] / b[LANES + i])
    elif op == FABS:
        for i in range(count):
            y[i], y[LANES + i] = ia.absolute((a[i], a[LANES + i]))
    else:
        for i in range(count):
            y[i], y[LANES + i] = _seldom(op, (a[i], a[LANES + i]), (b[i], b[LANES + i]), lenient)


@compiled
def execute(steps: np.ndarray, registers: np.ndarray, count: int, lenient: bool) -> None:
    for k in range(len(steps)):
        op, y, a, b, c = steps[k, 0], steps[k, 1], steps[k, 2], steps[k, 3], steps[k, 4]
        _apply(op, registers[y], registers[a], registers[b], registers[c], count, lenient)


@compiled
def run(
    steps: np.ndarray, results: np.ndarray, registers: np.ndarray, boxes: np.ndarray, out: np.ndarray, lenient: bool
) -> None:
    for first in range(0, boxes.shape[2], LANES):
        count = min(LANES, boxes.shape[2] - first)
        for k in range(boxes.shape[1]):
            for end in range(2):
                source, target = boxes[end, k, first:], registers[k, end * LANES :]
                for i in range(count):
                    target[i] = source[i]
        execute(steps, registers, count, lenient)
        for k in range(len(results)):
            for end in range(2):
                source, target = registers[results[k], end * LANES :], out[end, k, first:]
                for i in range(count):
                    target[i] = source[i]
