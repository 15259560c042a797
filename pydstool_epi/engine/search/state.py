"""All that the search reads and writes. The caller owns the arrays, so what is found stays in them.

A branch is a chain of segments, which meet at nodes. Tables are filled from the top, to their `count`.
"""

from typing import Final

from ..arrays import FlagRows, Flags, IntegerRows, Integers, Matrix, Vector, copy
from ..crossing import Crossing
from ..curve import Curve
from ..jit import Code, Operation, Record, compiled
from ..kink import Switch
from ..system import System
from .seeds import Prior, Seeds
from .units import Scales

NOTHING = -1  # in place of an index, or of a `Reason`


class Runs(Record):
    """A row for each diagram. The first two are asked for, and the rest are found."""

    parameters: Matrix
    ranges: Matrix
    floor: Matrix
    size: Matrix
    low_corner: Matrix  # of the region that was searched
    high_corner: Matrix
    landmarks: Matrix
    first_segment: Integers  # with one more, after the last


class Segments(Record):
    """Smooth stretches of branches. Their rows are in the search's curve, with a row of NaN after each."""

    branch: Integers  # counted within its run
    position: Integers  # in the branch. One with a negative position was traced against the branch's direction.
    rows: IntegerRows  # the first and the last
    halves: IntegerRows  # the half-branch at each end, if that is a node
    reasons: IntegerRows  # why the branch ends there, if it does
    pinned: FlagRows
    sides: Matrix
    found_again: Flags
    first: int  # of the present run
    count: int


class Nodes(Record):
    """Branch points and kinks."""

    u: Matrix
    kind: Integers
    radius: Vector  # how sharply it is known, in the metric
    zeros: Integers  # how many eigenvalues are 0
    simple: Flags  # whether all of its half-branches are known from the start
    first: int  # those before it are only left, and never reached
    count: int


class HalfBranches(Record):
    """The ways out of the nodes. Two that make up one branch are neighbours: `half ^ 1` is the opposite of `half`."""

    node: Integers
    direction: Matrix
    sides: Matrix
    taken: Flags
    dead_end: Integers  # the `Reason` why nothing lies that way
    count: int


class Fault(Code):
    """What a check can find. `Failures.numbers` has the figures that are named."""

    LOST = 0  # an equilibrium is on no branch
    INDEX = 1  # from where, to where, and the sum of the indices
    SPECTRUM = 2
    TURNING = 3
    OVERRUN = 4
    NOT_FOUND_AGAIN = 5  # how many branches were, and of how many
    ENDLESS = 6  # how many rounds found branches
    CUT_SHORT = 7  # how many branches are listed, and the limit


class Failures(Record):
    run: Integers
    fault: Integers
    value: Vector  # of the parameter, at which a repair should look closely; or NaN
    u: Matrix
    numbers: Matrix
    count: int


class Search(Record):
    runs: Runs
    run: int
    attempt: Final[int]  # each has other guesses
    most_branches: Final[int]
    given: Matrix  # equilibria that are known from elsewhere
    hints: Matrix  # points that are near some
    least_size: Vector
    review: Operation  # called after each branch, and now and then. It stops the search by returning 0.
    prior: Prior
    plain: System  # with nothing pinned, in whichever piece a state is
    system: System  # on the face and in the piece of the segment that is being traced
    curve: Curve  # that segment
    known: Curve  # the same arrays, from the first row of this run to the last that is done
    segments: Segments
    nodes: Nodes
    halves: HalfBranches
    failures: Failures
    seeds: Seeds
    branches: int  # of this run
    cut_short: bool  # whether a limit has left something unfollowed
    out_of_room: bool
    dead_seeds: Matrix  # the latest that led nowhere
    dead_count: int
    crossing: Crossing  # scratch, as the rest are
    switch: Switch
    scales: Scales
    points: Curve
    section: Matrix  # the equilibria at one value of the parameter
    seed: Vector
    place: Vector
    direction: Vector
    still: Vector  # zeros
    face: Flags


@compiled
def next_free(search: Search, count: int, room: int) -> int:
    """Where a table's next entry goes. If it is full, its last is overwritten, and the run must be done again."""
    search.out_of_room |= count >= room
    return min(count, room - 1)


@compiled
def fail(search: Search, fault: int, value: float, u: Vector, numbers: tuple[float, float, float]) -> None:
    failures = search.failures
    k = next_free(search, failures.count, len(failures.run))
    failures.run[k], failures.fault[k], failures.value[k], failures.count = search.run, fault, value, k + 1
    failures.numbers[k, 0], failures.numbers[k, 1], failures.numbers[k, 2] = numbers
    copy(u, failures.u[k])
