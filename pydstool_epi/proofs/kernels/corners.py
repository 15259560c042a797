"""Broken lines above many orbits of a cooperative field. Each has a lane of the registers, and its own step size."""

import math

import numpy as np

from .arithmetic import HUGE, INF, larger, mul, point, smaller
from .jit import compiled
from .registers import LANES, execute

TICKS = 2.0**30  # steps are whole numbers of τ/TICKS, so that they add up to τ exactly
FIRST_STEP = TICKS / 128
MOST_STEPS = 3000
SLACK = 0.03  # what one step may add, as a share of the box's width and of the distance that it goes
LEFT, SIZE, TRIES = range(3)  # the columns of a line's clock


@compiled
def _advance(
    registers: np.ndarray, results: np.ndarray, lane: int, u: np.ndarray, widths: np.ndarray, wall: np.ndarray
) -> tuple[bool, float]:
    """Move u along its segment if that is sound. Returns whether it moved, and the factor for the next step size."""
    n, upper = len(u), LANES + lane
    sound, crossing, error = True, False, 1e-20
    for j in range(n):
        velocity, needed = registers[results[j], upper], registers[results[n + j], upper]
        end, turn = registers[results[2 * n + j], upper], registers[results[3 * n + j], upper]
        if u[j] == wall[j] and velocity == 0:  # no orbit crosses a wall, so this needs no check
            end = registers[results[2 * n + j], upper] = u[j]
        else:
            sound &= (needed <= velocity) & (abs(end) < HUGE)
        crossing |= end > wall[j]
        error = larger(error, turn / (SLACK * (widths[j] + abs(end - u[j])) + 1e-300))
    if good := sound and error < 2:
        for j in range(n):
            end = registers[results[2 * n + j], upper]
            # A path that would cross a wall is lifted onto it, and tries again.
            u[j] = wall[j] if end > wall[j] else u[j] if crossing else end
    return good and not crossing, smaller(larger(0.2, 0.8 / math.sqrt(error)), 1.5) if sound else 0.4


@compiled
def climb(
    steps: np.ndarray,
    results: np.ndarray,
    registers: np.ndarray,
    corners: np.ndarray,
    widths: np.ndarray,
    limits: np.ndarray,
    tau: float,
    clocks: np.ndarray,
    lines: np.ndarray,
) -> int:
    """Replace each row of `corners` by a bound on its orbit at time τ, and return the number of segments tried.

    The tape takes u and h, and gives what `_advance` reads. `limits` has a floor, the walls, and a height that is of no
    use as a bound. A line that falls below the floor ends at -inf, and one that fails otherwise at +inf.
    """
    n, count, started, tried = corners.shape[1], 0, 0, 0
    floor, wall, far = limits[0], limits[1], limits[2]
    while count or started < len(corners):
        while count < LANES and started < len(corners):
            lines[count], clocks[started, LEFT], clocks[started, SIZE] = started, TICKS, FIRST_STEP
            count, started = count + 1, started + 1
        for lane in range(count):
            u, clock = corners[lines[lane]], clocks[lines[lane]]
            clock[SIZE] = smaller(np.floor(clock[SIZE]), clock[LEFT])
            for j in range(n):
                registers[j, lane] = registers[j, LANES + lane] = u[j]
            registers[n, lane], registers[n, LANES + lane] = mul(point(clock[SIZE] / TICKS), point(tau))
        execute(steps, registers, count, False)
        tried, going = tried + count, 0
        for lane in range(count):
            u, clock = corners[lines[lane]], clocks[lines[lane]]
            moved, growth = _advance(registers, results, lane, u, widths[lines[lane]], wall)
            clock[LEFT] -= moved * clock[SIZE]
            clock[SIZE], clock[TRIES] = clock[SIZE] * growth, clock[TRIES] + 1
            if clock[LEFT] == 0:
                continue
            fallen, lost = False, clock[SIZE] < 1 or clock[TRIES] == MOST_STEPS
            for j in range(n):
                fallen, lost = fallen | (u[j] < floor[j]), lost | (u[j] > far[j])
            if fallen or lost:
                for j in range(n):
                    u[j] = -INF if fallen else INF
            else:
                lines[going], going = lines[lane], going + 1
        count = going
    return tried
