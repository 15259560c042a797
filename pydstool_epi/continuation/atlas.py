"""All the branches of equilibria in one parameter: from seeds, along curves, and out of every branch point."""

import numpy as np

from ..engine.stepper import Stop
from ..engine.system import ORIENTATION, SPECTRUM, TURN, Array, Curve, System
from .crossing import Crossing, around, simple_crossing
from .events import mark_equilibria, mark_hidden_folds
from .kink import cross_kink
from .known import Known
from .problem import Problem
from .seeds import polish
from .segment import FIRST_STEP, Arm, Branch, Node, Reason, Segment, cut_at_limit, extend, reason_for, start, zero_of

MOST_BRANCHES, MOST_PIECES, MOST_POINTS = 200, 200, 200_000
AT_FOLD = 1e-3  # of the steepest slope in the parameter


class Atlas:
    """Branches are chains of segments, which meet at nodes."""

    def __init__(self, problem: Problem, most_branches: int = MOST_BRANCHES) -> None:
        self.problem, self.known, self.most_branches = problem, Known(problem.plain), most_branches
        self.cut_short = False  # whether a limit left something unfollowed
        self.branches: list[Branch] = []
        self.nodes: list[Node] = []
        self.overrun: list[tuple[Array, Array]] = []  # a branch point that a known curve passed, and a point beside it
        self._leads: list[Array] = []  # guesses that tracing has turned up
        self._barren = np.zeros((0, problem.n + 1))  # seeds that led nowhere

    def _full(self) -> bool:
        """Whether to stop at a limit. Asked only when there is more to follow."""
        # A multiple point of identical patches has about a branch per patch, and an arbitrary few of those are no use.
        multiple = sum(node.critical > 1 and bool((node.u > self.problem.lower).all()) for node in self.nodes)
        expected = max(len(self.branches), multiple * self.problem.n // 2)
        points = max(MOST_POINTS, 1000 * self.most_branches)
        self.cut_short |= expected >= self.most_branches or self.known.rows >= points
        return self.cut_short

    def cover(self, seeds: Array) -> bool:
        """Trace every branch through these equilibria, and all that they lead to. Returns whether any was new."""
        before, since = len(self.branches), 0
        while True:
            if self._leads:
                seeds, since = np.r_[polish(self.problem, np.concatenate(self._leads), sliding=True), seeds], 0
                self._leads.clear()
            seeds, since = seeds[~self.known.holds(seeds, since)], self.known.rows
            if any(Reason.INFINITY in (branch[0].first, branch[-1].last) for branch in self.branches):
                seeds = seeds[(abs(seeds) < self.problem.plain.reach).all(axis=1)]  # the rest is that branch's far part
            if not len(seeds) or self._full():
                break
            seed, seeds = seeds[0], seeds[1:]
            if not ((self.problem.distance(seed, self._barren) < 1e-6).any() or self.problem.undefined_at(seed)):
                self._grow(self._through(seed))
                self._branch_out()
        return len(self.branches) > before

    def finish(self) -> None:
        """Mark the special points."""
        for branch in self.branches:
            for segment in branch:
                mark_equilibria(segment)
            mark_hidden_folds(branch)

    def _branch_out(self) -> None:
        for node in self.nodes:  # the list grows meanwhile
            for arm in node.arms:
                if not (arm.taken or self._full()):
                    self._grow(self._along(arm))

    def _grow(self, segment: Segment | None) -> None:
        """Make a branch of a segment, by going straight on through the nodes at both its ends."""
        if segment is None:
            return
        forward, backward = self._onward(segment.last), self._onward(segment.first)
        branch = [*(piece.reversed() for piece in reversed(backward)), segment, *forward]
        if branch[0].curve.u[0, -1] > branch[-1].curve.u[-1, -1]:
            branch = [piece.reversed() for piece in reversed(branch)]
        self.branches.append(branch)

    def _onward(self, end: Arm | Reason) -> Branch:
        pieces: Branch = []
        while isinstance(end, Arm) and not end.opposite.taken and len(pieces) < MOST_PIECES:
            if (piece := self._along(end.opposite)) is None:
                break
            pieces.append(piece)
            end = piece.last
        return pieces

    def _through(self, seed: Array) -> Segment | None:
        problem, seed = self.problem, seed.copy()
        sides = problem.sides_at(seed)
        system = problem.system(pinned=problem.face(seed, sides), sides=sides)
        np.maximum(system.reach, 1e4 * abs(seed), out=system.reach)
        segment = None
        if curve := start(system, seed, -np.eye(len(seed))[-1]):
            curve, first = self._follow(system, curve, 1e-2)
            last, slopes = first, abs(curve.tests[:, TURN])
            if first is Reason.CLOSED and slopes[0] < AT_FOLD * slopes.max():  # a fold in the seam would not show
                return self._through(curve.u[slopes.argmax()])
            if first is not Reason.CLOSED:
                curve, last = self._follow(system, curve.reversed(), 1e-2)
            segment = self._keep(Segment(system, curve, first, last))
        if segment is None:
            self._barren = np.r_[self._barren, seed[None]]
        return segment

    def _along(self, arm: Arm) -> Segment | None:
        problem, node, arm.taken = self.problem, arm.node, True
        u, weights, singular = node.u.copy(), problem.weights(node.u), node.critical > 0
        ahead = u + 1e-4 * np.where(abs(arm.direction) > 1e-7 * weights, arm.direction, 0)
        if singular and ((ahead < problem.lower) | (ahead > problem.upper))[:-1].any():
            arm.dead_end = Reason.BOUND
            return None
        pinned = problem.face(u, arm.sides, arm.direction if singular else None)
        system = problem.system(pinned=pinned, sides=arm.sides)
        if (curve := start(system, u, arm.direction * ~pinned, singular)) is None:
            arm.dead_end = Reason.UNDEFINED
            return None
        if singular:
            _forget_signs(curve, node)
        curve, last = self._follow(system, curve, FIRST_STEP if node.simple else max(30 * FIRST_STEP, 10 * node.radius))
        if (segment := self._keep(Segment(system, curve, arm, last))) is None:
            arm.dead_end = last if isinstance(last, Reason) and len(curve.u) <= 8 and node.simple else Reason.MEETS
            if singular and node.simple and len(curve.u) > 8:
                self.overrun.append((node.u, curve.u[len(curve.u) // 2]))
        return segment

    def _keep(self, segment: Segment) -> Segment | None:
        """The segment, unless it is a mere point or has been traced before."""
        u = segment.curve.u
        if self.problem.distance(u[0], u).max() < 1e-9:
            return None
        if len(u) > 8 and self.known.holds(u[[len(u) // 3, len(u) // 2, -len(u) // 3]]).all():
            return None
        self.known.add(segment.curve)
        return segment

    def _follow(self, system: System, curve: Curve, step: float) -> tuple[Curve, Arm | Reason]:
        """Extend a curve to its end or to the next node."""
        problem = self.problem
        for _ in range(500):
            known = len(curve.u)
            curve, stop = extend(system, curve, step)
            end: Arm | Reason | None
            if reached := self._reach_degenerate(system, curve, known):
                curve, end = reached
            elif stop == Stop.SINGULAR and self._within_degenerate(curve):
                continue
            elif stop == Stop.SINGULAR:
                step = problem.distance(curve.u[-2], curve.u[-1]) / 4
                curve, end = self._reach_branch_point(system, curve)
            elif stop == Stop.LIMIT:
                curve, surface = cut_at_limit(problem, system, curve)
                end = Reason.BOUND
                if surface >= 0:
                    end = cross_kink(problem, self.nodes, curve.u[-1], system.sides, surface)
                elif reached := self._reach_degenerate(system, curve, known):  # where two crossings hide each other
                    curve, end = reached
            else:
                end = reason_for(problem, system, curve, stop)
            if isinstance(end, Arm):
                end.taken = True
            if end is not None:
                return curve, end
        return curve, Reason.STALLED

    def _reach_branch_point(self, system: System, curve: Curve) -> tuple[Curve, Arm | Reason | None]:
        """End the curve at the branch point in its last step. No end means that the step must be shorter."""
        problem, row, n = self.problem, len(curve.u) - 2, self.problem.n
        (a, b), before = curve.u[row:], curve.rows(0, -1)
        length = problem.distance(a, b)
        unresolved = length <= 8 * np.sqrt(curve.blur[row])
        changed = np.flatnonzero((curve.signs[row] * curve.signs[-1])[SPECTRUM : SPECTRUM + n] < 0)
        test = SPECTRUM + changed[0] if len(changed) > 1 else ORIENTATION
        point, _ = zero_of(system, curve, row, test, solved=bool(system.pinned.any()))
        u = point.u[0] if problem.distance(a, point.u[0]) <= 1.1 * length else (a + b) / 2
        share = problem.distance(a, u) / length
        tangent = (1 - share) * curve.tangent[row] + share * curve.tangent[-1]

        arm, crossing = None, None if len(changed) > 1 else simple_crossing(problem, u, system.sides)
        if crossing and problem.distance(u, crossing.u) > length / 4 + 1e-9:
            crossing = None
        if crossing and crossing.gap:
            self._leads.append(np.array([b, 2 * crossing.u - a]))
        elif crossing:
            u = crossing.u
        if problem.undefined_at(u, system.sides, 1e-6):
            return (before, None) if length > 1e-3 else (before, Reason.BOUND)
        if (outside := self._outside(system, u)) and not unresolved:
            return before, None
        if problem.at_range_end(u) or outside:
            return before, Reason.BOUND if outside else Reason.RANGE
        if crossing and not crossing.gap:
            arm = self._simple_arm(crossing, system.sides, -tangent, unresolved)
        elif unresolved:
            problem.face(u, system.sides)
            arm = self._degenerate_arm(u, system.sides, -tangent, max(len(changed), 1), length)
        return (before, None) if arm is None else _arrive(system, before, arm)

    def _reach_degenerate(self, system: System, curve: Curve, since: int) -> tuple[Curve, Arm | Reason] | None:
        """Cut the curve where it comes so near a degenerate point that its tests mean nothing."""
        hits = []
        for node in (node for node in self.nodes if not node.simple):
            gaps = self.problem.distance(node.u, curve.u)
            near = (gaps < node.radius + 16 * np.sqrt(curve.blur)) & (gaps < np.r_[0, gaps[:-1]])
            hits += [(row, node) for row in np.flatnonzero(near[since:])[:1] + since]
        if not hits:
            return None
        row, node = min(hits, key=lambda hit: hit[0])
        arm = self._degenerate_arm(node.u, system.sides, -curve.tangent[row - 1], node.critical, 0)
        return _arrive(system, curve.rows(0, row), arm)

    def _within_degenerate(self, curve: Curve) -> bool:
        """Whether a curve has yet to leave the degenerate point that it starts from, whose events these still are."""
        degenerate = (node for node in self.nodes if not node.simple)
        return any(self.problem.distance(node.u, curve.u).max() < node.radius for node in degenerate)

    def _outside(self, system: System, u: Array) -> bool:
        """Whether u is beyond a bound, or in another piece than the system's."""
        problem, slack = self.problem, 1e-8 * self.problem.weights(u)
        if ((u < problem.lower - slack) | (u > problem.upper + slack))[:-1].any():
            return True
        if not len(system.sides):
            return False
        start(system, u, np.ones(len(u)), singular=True)
        return bool((system.work.surfaces * system.sides < -1e-8 * system.work.surface_sizes - 1e-300).any())

    def _node_at(self, u: Array, radius: float) -> Node | None:
        near = (node for node in self.nodes if node.critical and abs(node.u[-1] - u[-1]) < 1e-3 * self.problem.cap[-1])
        return next((node for node in near if self.problem.distance(node.u, u) < max(node.radius, radius)), None)

    def _simple_arm(self, crossing: Crossing, sides: Array, direction: Array, unresolved: bool) -> Arm | None:
        """The arm that points this way, unless another is nearly as close."""
        u = crossing.u.copy()
        self.problem.face(u, sides)
        if (node := self._node_at(u, 0)) is None:
            self.nodes.append(node := Node("BP", np.clip(u, self.problem.lower, self.problem.upper), 3e-8, critical=1))
            for line in crossing.lines:
                node.add_line(line, sides.copy(), -line, sides.copy())
        angles = self._angles(node, direction)
        best, second = np.argsort(angles)[:2]
        return node.arms[best] if unresolved or angles[best] < angles[second] / 4 else None

    def _degenerate_arm(self, u: Array, sides: Array, direction: Array, critical: int, length: float) -> Arm:
        """No formula gives the branches of such a point. They are sought around it, and added as they arrive."""
        if (node := self._node_at(u, 4 * length)) is None:
            self.nodes.append(node := Node("BP", u.copy(), 4 * length, critical=critical, simple=False))
            self._leads.append(around(self.problem, u, sides, critical))
        angles = self._angles(node, direction)
        if len(angles) and (node.simple or angles.min() < 0.05):
            return node.arms[angles.argmin()]
        return node.add_line(direction, sides.copy(), -direction, sides.copy())

    def _angles(self, node: Node, direction: Array) -> Array:
        units = np.array([direction, *(arm.direction for arm in node.arms)]) / self.problem.weights(node.u)
        units /= np.linalg.norm(units, axis=1, keepdims=True)
        return np.linalg.norm(units[1:] - units[0], axis=1)


def _arrive(system: System, curve: Curve, arm: Arm) -> tuple[Curve, Arm | Reason]:
    if (point := start(system, arm.node.u * ~system.pinned, -arm.direction * ~system.pinned, singular=True)) is None:
        return curve, Reason.UNDEFINED
    point.signs[0] = curve.signs[-1]
    return Curve.join(curve, point), arm


def _forget_signs(curve: Curve, node: Node) -> None:
    """At a branch point, the critical eigenvalues and the slope of a pitchfork's side branch are rounding errors."""
    real = curve.tests[0, SPECTRUM : SPECTRUM + curve.frequencies.shape[1]]
    curve.signs[0, SPECTRUM + np.argsort(np.hypot(real, curve.frequencies[0]))[: node.critical]] = 0
    if abs(curve.tests[0, TURN]) < 1e-7 or not node.simple:
        curve.signs[0, TURN] = 0
