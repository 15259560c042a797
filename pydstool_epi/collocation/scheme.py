"""The collocation equations on one mesh, and how they are evaluated, factored and solved for the engine's stepper.

The unknowns are a grid, and then some *numbers*: the log of the period, the free parameters, and any extras. A node's
equation says that its polynomial ends at the next node, and a stage's that the polynomial solves the ODE there. Each
number but one has a linear *condition*, such as that on the phase. The last is left to the stepper's hyperplane.
"""

import numpy as np

from ..engine.arrays import Flags, Matrix, Vector, copy, dot
from ..engine.jit import Record, call, reader_of
from ..engine.system import System
from .condensation import Block, condense, response, row_of, solve_stages
from .cyclic import Cycle, factor_cycle, solve_cycle
from .floquet import Floquet
from .gauss import DEGREE, LAST_VALUE, PLACES, SLOPES, SLOTS, add_multiple, add_product, combine
from .jit import compiled, operation

# The stepper corrects an equilibrium to rounding error. An orbit has its mesh's error, so its steps count for less.
LENIENCE = 1e3
DEEP, DEEPEST = -250.0, -300.0  # logs. Far below these, a state would underflow.


class Scheme(Record):
    coordinates: int  # of the orbit itself. Any others are those of its Floquet functions.
    forced: bool
    logs: Flags  # which of them are logarithms
    mesh: Vector
    along: Block
    across: Block  # of the absent states, if there are any
    cycle: Cycle
    spectrum_along: Floquet
    spectrum_across: Floquet
    conditions: Matrix  # a row over all unknowns for each, and then the hyperplane's normal
    levels: Vector
    gauges: Matrix  # of the amplitude, and of the difference between the two halves of the orbit
    least: Vector  # the stepper stops where one falls to this
    units: Vector  # of each coordinate, in the metric
    errors: Vector  # of each interval, as a share of the orbit's size. This and the next four are `watch`'s.
    stiffness: Vector
    stiffness_across: Vector
    flow: Matrix
    expansion: float  # the log of the factor by which a coordinate's neighbours part, over the times when they do
    stale: float  # the factors are kept while the point stays this near to where they were made
    orientation: float  # of the stages, or 0 if there are no factors
    sign: float  # of the whole determinant
    factored: Matrix  # that point, and the normal
    argument: Vector  # of a kernel
    spare: Vector
    grid: Matrix  # the rest are views of the work space
    residual: Matrix
    sizes: Matrix
    right_side: Matrix


scheme_of = reader_of(Scheme)


@compiled
def call_at(system: System, block: Block, time: float) -> None:
    """Run a block's kernel on the coordinates in `argument`, at a time that is counted in periods of the forcing."""
    scheme = scheme_of(system.own)
    argument, deepest = scheme.argument, -np.inf
    for i in range(scheme.coordinates):
        if argument[i] < DEEP and scheme.logs[i]:
            deepest = max(deepest, argument[i])
    if -np.inf < deepest < DEEPEST:  # so rare a disease is linear: only the ratios of its states count
        for i in range(scheme.coordinates):
            argument[i] += DEEPEST - deepest if argument[i] < DEEP and scheme.logs[i] else 0.0
    argument[scheme.along.size] = time
    call(block.kernel, argument, system.p, block.out)


@compiled
def sample(system: System, block: Block) -> None:
    """Fill in a block's values, along the orbit at `work.point`."""
    scheme, point = scheme_of(system.own), system.work.point
    n, mesh, grid, outputs = scheme.along.size, scheme.mesh, scheme.grid, len(block.out)
    period, argument, values, out = np.exp(point[system.states - 1]), scheme.argument, block.values, block.out
    copy(point[system.states :], argument[n + 1 :])
    for j in range(len(mesh) - 1):
        duration = period * (mesh[j + 1] - mesh[j])
        for k in range(DEGREE):
            for i in range(n):
                argument[i] = grid[i * SLOTS + k + 1, j]
            call_at(system, block, period * mesh[j] + PLACES[k + 1] * duration)
            for o in range(outputs):
                values[k * outputs + o, j] = duration * out[o]


@operation
def evaluate(system: System) -> float:
    scheme, work, block = scheme_of(system.own), system.work, scheme_of(system.own).along
    grid, count, cells = scheme.grid, scheme.grid.shape[1], system.states - 1
    sample(system, block)
    for i in range(block.size):
        node, gap = grid[i * SLOTS], scheme.residual[i * SLOTS]
        combine(LAST_VALUE, grid, i, gap)
        add_multiple(gap[: count - 1], -1.0, node[1:])
        gap[count - 1] -= scheme.cycle.twist[i] * node[0]
        for j in range(count):
            scheme.sizes[i * SLOTS, j] = abs(node[j]) + 1
        for slot in range(1, SLOTS):
            rate = block.values[(slot - 1) * len(block.out) + len(block.rows) + i * block.numbers]
            residual, sizes = scheme.residual[i * SLOTS + slot], scheme.sizes[i * SLOTS + slot]
            combine(SLOPES[slot], grid, i, residual)
            for j in range(count):
                residual[j] -= rate[j]
                sizes[j] = SLOTS * (abs(node[j]) + 1) + abs(rate[j])
    for c in range(len(scheme.levels)):
        work.residual[cells + c] = dot(scheme.conditions[c], work.point) - scheme.levels[c]
        work.sizes[cells + c] = abs(scheme.levels[c]) + 1
    return 0.0


@compiled
def _size(system: System, x: Vector) -> float:
    """The largest entry of a change, in the metric. It is infinite unless all are finite."""
    scheme, cells, size, total = scheme_of(system.own), system.states - 1, 0.0, 0.0
    length = cells // len(scheme.units)
    for i in range(len(scheme.units)):
        part = x[i * length : (i + 1) * length]
        largest = 0.0
        for j in range(length):
            largest = max(largest, abs(part[j]))
        size, total = max(size, largest / scheme.units[i]), total + dot(part, part)
    for j in range(cells, len(x)):
        size, total = max(size, abs(x[j]) / system.work.weights[j]), total + abs(x[j])
    return size if total < np.inf else np.inf


@compiled
def _equal(a: Vector, b: Vector) -> bool:
    equal = True
    for j in range(len(a)):
        equal &= a[j] == b[j]
    return equal


@operation
def factor(system: System) -> float:
    scheme, work, block = scheme_of(system.own), system.work, scheme_of(system.own).along
    n, q, cycle, count, cells = block.size, block.numbers, scheme.cycle, scheme.grid.shape[1], system.states - 1
    for j in range(len(work.point)):
        work.row[j] = work.point[j] - scheme.factored[0, j]
    if scheme.orientation == 0 or not _size(system, work.row) <= scheme.stale:
        scheme.orientation = condense(block)
        copy(work.point, scheme.factored[0])
    elif _equal(work.normal, scheme.factored[1]):
        return scheme.sign
    copy(work.normal, scheme.factored[1])
    for b in range(q):  # in a dense row, the stages are replaced by their responses
        row = scheme.conditions[b]
        for cause in range(n + q):
            total = cycle.border[b * n + cause] if cause < n else scheme.spare
            for j in range(count):
                total[j] = row[cause * SLOTS * count + j] if cause < n else 0.0
            for stage in range(DEGREE * n):
                add_product(total, 1.0, row[row_of(stage) * count :], block.factors[response(block, stage, cause)])
            if cause >= n:
                cycle.corner[b, cause - n] = row[cells + cause - n]
                for j in range(count):
                    cycle.corner[b, cause - n] += total[j]
    scheme.sign = scheme.orientation and scheme.orientation * factor_cycle(cycle, block.transfer, work.weights[cells:])
    return scheme.sign


@operation
def solve(system: System) -> float:
    scheme, x, block = scheme_of(system.own), system.work.right_side, scheme_of(system.own).along
    n, grid, cells, count = block.size, scheme.right_side, system.states - 1, scheme.grid.shape[1]
    numbers = x[cells:]
    solve_stages(block, grid)
    for stage in range(DEGREE * n):
        add_multiple(grid[stage // DEGREE * SLOTS], -LAST_VALUE[stage % DEGREE + 1], grid[row_of(stage)])
    for b in range(block.numbers):
        for i in range(n):
            first, stop = (i * SLOTS + 1) * count, (i + 1) * SLOTS * count
            numbers[b] -= dot(x[first:stop], scheme.conditions[b][first:])
    solve_cycle(scheme.cycle, grid, SLOTS, numbers)
    for stage in range(DEGREE * n):
        for i in range(n):
            add_product(grid[row_of(stage)], 1.0, block.factors[response(block, stage, i)], grid[i * SLOTS])
        for c in range(block.numbers):
            add_multiple(grid[row_of(stage)], numbers[c], block.factors[response(block, stage, n + c)])
    return _size(system, x) / LENIENCE
