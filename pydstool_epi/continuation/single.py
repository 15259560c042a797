"""The one curve through a given point, followed one way for as long as its segments are asked for.

The stepper works in a box, so the curve is traced through a row of windows, each around the end of the last one.
States may have either sign.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..codegen.systems import equilibria
from ..engine.arrays import Array, Mask
from ..engine.corrector import solve_on_plane
from ..engine.crossing import find_crossing
from ..engine.curve import Curve, Kind
from ..engine.ends import Reason
from ..engine.events import fill_signs
from ..engine.locate import SAME
from ..engine.search.units import SIGNED_FLOOR
from ..engine.system import System
from ..model.record import Frozen, Model
from .codim2 import events as codim2
from .codim2.defining import Seed, fold_system, hopf_system, is_unfolded, null_vectors, start_curve
from .codim2.plane import NEAR, follow
from .events import Event, insert
from .half_branch import HalfBranch, trace_half_branch
from .kink import passage
from .problem import Problem
from .seeds import around, guessed, near, polish, scaled, solve_all
from .segment import Segment, root_of, start

# Half of a window, in sizes of a state and of a parameter. They are irregular, so that no special point is on an edge.
STATE_REACH, PARAMETER_REACH, MARGIN = 31.4159, 0.871, 0.0137
EXACT, CLOSE = 1e-12, 1e-3  # a guess this near the curve is on it; one this near an equilibrium means no other
FAR, CLEARLY = 0.5, 2  # an equilibrium this far from the guess yields to another parameter value so many times nearer
MUCH = 10  # times nearer the guess, for an equilibrium outside the bounds to be preferred
RIVAL = 1.5  # an equilibrium that is less than so many times as far as the nearest may be the one that was meant
FITS = 12  # steps of Gauss and Newton's method, to fit the parameter to the states
REGION = 10  # in which a start is sought, in sizes of a state
FEWEST_GUESSES, MOST_GUESSES, EFFORT = 8, 400, 1e8  # for a start. Each costs the cube of the number of states.
AT_REST, SINGULAR = 1e-9, 1e-10  # a rate, and a singular value, that are 0 beside the terms of their equations
AROUND, ALONG = 0.03, 0.9995  # of the chords from a degenerate point: the longest, and the cosine of two on one branch
AT_GOAL, ONWARD = 1e-9, 0.9  # how near the start a curve must come, and with what cosine to its old direction

Piece = tuple[Problem, Segment]


class Single:
    """A curve of equilibria (kind ""), or of LP, H, BP or BEB points. Arrays run over the states and `free`."""

    def __init__(self, model: Model, kind: str, free: tuple[str, ...], guess: Array, domain: Array) -> None:
        """`domain` has the lower and the upper ends of the free parameters. It only shapes the windows."""
        n, values = len(model.states), dict(zip(model.states + free, guess.tolist(), strict=True))
        model = model.with_parameters({name: values[name] for name in free})
        model = replace(model, start=Frozen({name: values[name] for name in model.states}))
        self.kind, self.guess, self.domain = kind, guess, domain
        self.rival: Array | None = None  # an equilibrium that `begin` found almost as near as the one that it took
        spread = 0.1 * (abs(guess[n]) if abs(guess[n]) > 1e-13 else min(1, domain[1, 0] - domain[0, 0]))
        self._admissible, self._found = scaled(
            Problem.unscaled(model, {free[0]: (guess[n] - spread, guess[n] + spread)})
        )
        problem = replace(
            Problem.unscaled(model, dict.fromkeys(free, (-1.0, 1.0))),
            floor=np.r_[self._admissible.floor[:n], np.ones(len(free))],
        )
        sizes = _parameter_sizes(problem, guess)
        self._problem = replace(
            problem, floor=np.r_[problem.floor[:n], SIGNED_FLOOR * sizes], size=np.r_[self._admissible.size[:n], sizes]
        )

    def window(self, u: Array) -> Problem:
        problem, n, (low, high) = self._problem, self._problem.n, self.domain
        reach = (abs(u) + problem.size) * np.where(np.arange(len(u)) < n, STATE_REACH, PARAMETER_REACH)
        lower, upper = u - reach, u + reach
        margin = np.where((low <= u[n:]) & (u[n:] <= high), MARGIN * np.minimum(high - low, reach[n:]), np.inf)
        lower[n:], upper[n:] = np.maximum(lower[n:], low - margin), np.minimum(upper[n:], high + margin)
        return replace(problem, lower=lower, upper=upper, size=np.maximum(problem.size, abs(u)))

    def begin(self, degenerate: bool = False) -> tuple[Array, Array] | None:
        """The point of the curve at the guess, and its tangents in rows: a branch point has several.

        `degenerate` says that the guess is a DBP, where the system of a fold curve is singular.
        """
        problem, u = self.window(self.guess), self.guess.copy()
        if not self.kind:
            if len(lines := branches_at(problem, u)):
                return u, lines
            found = self._equilibrium(problem)
            return None if found is None else (found, _null_vector(self.window(found), found)[1][None])
        if degenerate and (started := self._beside(problem, u, None)):
            return u, started[2].tangent[:, : len(u)]
        if started := self._start(problem, u) or self._start(problem, self._slide(problem, u)):
            return started[2].u[0, : len(u)], started[2].tangent[:, : len(u)]
        return None

    def follow(
        self, u: Array, direction: Array, goal: tuple[Array, Array], degenerate: bool = False
    ) -> Iterator[Piece]:
        """The marked segments from u on. The curve is closed if it reaches the `goal`, a point with its tangent."""
        pieces = self._bifurcations(u, direction, degenerate) if self.kind else self._equilibria(u, direction)
        for problem, segment in pieces:
            _close(problem, segment, *goal)
            yield problem, segment
            if segment.last is Reason.CLOSED:
                return

    def _equilibrium(self, problem: Problem) -> Array | None:
        """The nearest equilibrium at the guessed parameter value, unless it is far and the curve is near at another."""
        guess, slid = self.guess, self.guess.copy()
        slides = solve_on_plane(problem.plain, slid, _null_vector(problem, guess)[1] / problem.weights(guess) ** 2)
        if slides and problem.distance(guess, slid) < EXACT:
            return slid
        found, seeds = polish(problem, guess[None]), self._found
        if not (problem.distance(guess, found) < CLOSE).any():  # from afar, Newton's method may land anywhere
            seeds = self._seeds(problem)
            found = np.r_[found, *(_at_value(box, seeds, guess[-1]) for box in (problem, self._admissible))]
        if not len(found):
            found = slid[None] if slides else np.r_[seeds, polish(problem, guess[None], sliding=True)]
        if not len(found):
            return None
        gaps = np.linalg.norm(found - guess, axis=1)
        if self._admits(guess):  # a guess of some cases hardly means an equilibrium with fewer than none
            gaps[~self._admits(found)] *= MUCH
        best = found[gaps.argmin()]
        if problem.distance(guess, best) > FAR and (resting := self._at_rest_elsewhere(problem)) is not None:
            return resting
        # In plain numbers alone, a small parameter could move by many times its value and still seem near.
        far = problem.distance(guess, best) > max(FAR, CLEARLY * problem.distance(guess, slid))
        if slides and far and gaps.min() > CLEARLY * np.linalg.norm(slid - guess):
            return slid
        if (rivals := (gaps < RIVAL * gaps.min()) & (problem.distance(best, found) > CLOSE)).any():
            self.rival = found[rivals][gaps[rivals].argmin()]
        return best

    def _at_rest_elsewhere(self, problem: Problem) -> Array | None:
        """The equilibrium that the guessed states are for another value of the parameter. One state always is."""
        u, n = self.guess.copy(), problem.n
        rows = problem.row_sizes(u, problem.sides_at(u))
        with np.errstate(all="ignore"):
            for _ in range(FITS):
                field, derivative = problem.linearise(u)[::2]
                slopes = derivative[:, n] / rows
                u[n] -= slopes @ (field / rows) / (slopes @ slopes)
        found = polish(self.window(u), u[None]) if n > 1 and np.isfinite(u).all() else ()
        return next((point for point in found if problem.distance(u, point) < CLOSE), None)

    def _seeds(self, problem: Problem) -> Array:
        """Equilibria at about the guessed parameter value, from guesses around the user's and from any others."""
        guess, n, box = self.guess, problem.n, self._admissible
        count = int(np.clip(EFFORT / n**3, FEWEST_GUESSES, MOST_GUESSES))
        nearby = _at_value(problem, near(problem, guess[None], count), guess[n])
        if len(nearby) and count < MOST_GUESSES:
            return np.r_[nearby, self._found]
        reach = REGION * problem.size[:n]
        return np.r_[nearby, self._found, guessed(box, np.clip([-reach, reach], box.lower[:n], box.upper[:n]))]

    def _admits(self, u: Array) -> Mask:
        """Whether the states are within the model's bounds, but for rounding."""
        box, slack = self._admissible, SAME * self._problem.floor
        return np.asarray(((box.lower - slack <= u) & (u <= box.upper + slack))[..., : box.n].all(axis=-1))

    def _equilibria(self, u: Array, direction: Array) -> Iterator[Piece]:
        problem = self.window(u)
        sides, step = problem.sides_at(u), SAME * direction / problem.distance(u, u + direction)
        if len(kinks := np.flatnonzero((ahead := problem.sides_at(u + step)) != problem.sides_at(u - step))):
            _, sides, direction = passage(problem, u, problem.sides_at(u - step), int(kinks[0]))
        elif critical := _critical(problem, u):
            sides = ahead
        zeros = 0 if len(kinks) else critical
        half: HalfBranch | None = HalfBranch(u, direction, sides, Kind.BP if zeros else Kind.NONE, zeros, zeros <= 1)
        while half and (traced := trace_half_branch(problem, half)):
            segment, half = traced
            yield problem, segment
            u = segment.curve.u[-1].copy()
            if half is None and _left_window(problem, segment):
                half = HalfBranch(u, segment.curve.tangent[-1], segment.system.sides)
            problem = self.window(u)

    def _bifurcations(self, u: Array, direction: Array, degenerate: bool) -> Iterator[Piece]:
        problem, width, origin = self.window(u), len(u), u
        started = self._beside(problem, u, direction) if degenerate else None
        started, beside = started or self._start(problem, u), bool(started)
        while started:
            kind, system, curve = started
            if (curve.tangent[0, :width] * direction / problem.weights(u) ** 2).sum() < 0:
                curve = start(system, curve.u[0], -curve.tangent[0]) or curve.reversed()
            seeds: list[Seed] = []
            curve, last = follow(problem, kind, system, curve, seeds)
            if problem.distance(curve.u[0], curve.u).max() < SAME:
                return
            fill_signs(curve)
            segment = Segment(system, curve, Reason.MEETS, last, kind)
            insert(segment, _codimension_two(problem, segment))
            if beside:
                segment.curve.u[0, :width], beside = origin, False
            yield problem, segment
            u, direction = curve.u[-1, :width].copy(), curve.tangent[-1, :width]
            onward = [seed for seed in seeds if seed.kind == kind]  # beyond a kink
            goes_on, problem = _left_window(problem, segment), self.window(u)
            started = start_curve(problem, onward[0]) if onward else self._start(problem, u, kind) if goes_on else None

    def _start(self, problem: Problem, u: Array, kind: str = "") -> tuple[str, System, Curve] | None:
        kind, surface = kind or self.kind, -1
        if not np.isfinite(problem.linearise(u)[2]).all():
            return None
        if kind == "BEB":
            if not (count := len(problem.field.surfaces)):
                return None
            values, sizes = problem.tabulate(equilibria, u[None])[0, -2 * count :].reshape(2, -1)
            surface = int((abs(values) / (sizes + 1e-300)).argmin())
        started = start_curve(problem, Seed(kind, u, problem.sides_at(u), surface=surface))
        return None if started and is_unfolded(problem, *started) else started

    def _slide(self, problem: Problem, u: Array) -> Array:
        """A better guess, by a Newton's method that is patient."""
        if self.kind == "BEB" or not np.isfinite(problem.linearise(u)[2]).all():
            return u
        define = hopf_system if self.kind == "H" else fold_system
        system, points = define(problem, u[None], problem.sides_at(u), np.zeros(len(u), bool))
        return points[0, : len(u)] if np.isfinite(solve_all(system, points)[0]) else u

    def _beside(self, problem: Problem, u: Array, direction: Array | None) -> tuple[str, System, Curve] | None:
        """The fold curve just beside a DBP, which it leaves along the null vector."""
        if self.kind != "LP":
            return None
        sides, weights = problem.sides_at(u), problem.weights(u)
        v = np.r_[null_vectors(problem, u[None], sides)[1][0], 0, 0]
        if direction is not None and (v * direction / weights**2).sum() < 0:
            v = -v
        steps = NEAR, AROUND / 3, AROUND
        tries = (start_curve(problem, Seed("LP", u + step * v, sides, v / weights**2)) for step in steps)
        return next((started for started in tries if started and started[0] == "LP"), None)


def branches_at(problem: Problem, u: Array) -> Array:
    """The tangents, in rows, of the branches of equilibria that cross at u. There are none at a regular point."""
    sides, none = problem.sides_at(u), np.zeros((0, len(u)))
    if not (critical := _critical(problem, u)):
        return none
    if critical == 1 and find_crossing(problem.system(sides=sides), crossing := problem.crossing(), u.copy()):
        return none if crossing.gap or problem.distance(u, crossing.u) > SAME else crossing.lines
    beside = around(problem, u.copy(), critical)
    gaps = problem.distance(u, beside)
    chords = ((beside - u) / np.maximum(gaps, SAME)[:, None])[np.argsort(gaps)][np.sort(gaps) < AROUND]
    units = chords / problem.weights(u)
    return chords[~np.triu(abs(units @ units.T) > ALONG, 1).any(axis=0)]


def _at_value(problem: Problem, points: Array, value: float) -> Array:
    """The equilibria at this value of the parameter that Newton's method finds from the states of some points."""
    return polish(problem, np.c_[points[:, :-1], np.full(len(points), value)])


def _null_vector(problem: Problem, u: Array) -> tuple[Array, Array]:
    """The singular values of the field's derivative in the metric, and the tangent of a branch."""
    sides, weights = problem.sides_at(u), problem.weights(u)
    derivative = problem.linearise(u, sides)[2] * weights / problem.row_sizes(u, sides)[:, None]
    _, singular, right = np.linalg.svd(np.nan_to_num(derivative, posinf=0, neginf=0))
    return singular, right[-1] * weights


def _critical(problem: Problem, u: Array) -> int:
    """How many eigenvalues vanish at u, if it is a branch point."""
    field, sizes, _ = problem.linearise(u)
    on_curve = (abs(field) <= AT_REST * (sizes + problem.row_sizes(u, problem.sides_at(u)))).all()
    return int((_null_vector(problem, u)[0] < SINGULAR).sum()) if on_curve else 0


def _parameter_sizes(problem: Problem, u: Array) -> Array:
    """Each free parameter's own size, or for one that is about 0, the change in it that upsets some equation."""
    n = problem.n
    _, sizes, derivative = problem.linearise(u + np.r_[30 * problem.floor[:n], np.zeros(len(problem.free))])
    with np.errstate(all="ignore"):
        upsets = sizes[:, None] / abs(derivative[:, n:])
    upsets = np.where(upsets > 0, upsets, np.inf).min(axis=0)
    upsets[np.isinf(upsets)] = 1
    return np.where(abs(u[n:]) > 1e-7 * upsets, abs(u[n:]), upsets)


def _left_window(problem: Problem, segment: Segment) -> bool:
    u = segment.curve.u[-1, : problem.width]
    at_edge = (np.minimum(u - problem.lower, problem.upper - u) < 0.1 * (problem.upper - problem.lower)).any()
    return bool(at_edge) and segment.last in (Reason.RANGE, Reason.BOUND)


def _codimension_two(problem: Problem, segment: Segment) -> list[Event]:
    find = {"LP": codim2.on_folds, "H": codim2.on_hopf_points, "BP": codim2.on_branch_points}.get(segment.kind)
    events = [event for event in (find(problem, segment) if find else []) if event.kind != codim2.SINGULAR]
    if segment.kind != "LP":
        return [event for event in events if event.kind != codim2.DOUBLE_ZERO]
    meetings = list(_degenerate_folds(problem, segment))
    # At a DBP the other tests mean nothing: where two halves of the curve are mirror images, it looks like a cusp.
    return meetings + [
        event._replace(kind="BT") if event.kind == codim2.DOUBLE_ZERO else event
        for event in events
        if all(problem.distance(meeting.point.u[0], event.point.u[0]) > NEAR for meeting in meetings)
    ]


def _degenerate_folds(problem: Problem, segment: Segment) -> Iterator[Event]:
    """The DBPs of a fold curve. Neither parameter unfolds the fold there, so the vector ψ·∂f/∂p turns round."""
    n, curve, sides = problem.n, segment.curve, segment.system.sides

    def unfolding(u: Array) -> tuple[Array, Array]:
        u = u[:, : n + 2]
        left, table = null_vectors(problem, u, sides)[0], problem.tabulate(equilibria, u, sides=sides)
        slopes = table[:, 2 * n : 2 * n + n * (n + 2)].reshape(-1, n, n + 2)[:, :, n:]
        return left * problem.row_sizes(u, sides), np.einsum("ki,kij->kj", left, slopes) * problem.weights(u)[:, n:]

    lefts, normals = unfolding(curve.u)
    turns = (lefts[:-1] * lefts[1:]).sum(axis=1) * (normals[:-1] * normals[1:]).sum(axis=1) < 0
    for row in np.flatnonzero(turns).tolist():

        def agreement(point: Curve, row: int = row) -> float:
            (left,), (normal,) = unfolding(point.u)
            return np.sign(left @ lefts[row]) * (normal @ normals[row])

        point = root_of(segment.system, curve, row, agreement)
        if (meeting := _meeting(problem, point.u[0, : n + 2], sides)) is not None:
            point.u[0, : n + 2], point.tangent[0] = meeting, curve.tangent[row : row + 2].mean(axis=0)
            yield Event(row, point, "DBP")


def _meeting(problem: Problem, u: Array, sides: Array) -> Array | None:
    """Where a curve of branch points meets a fold curve near u. Only the former is regular, and knows the place."""
    started = start_curve(problem, Seed("BP", u, sides))
    if not started or started[0] != "BP" or is_unfolded(problem, *started):
        return None
    (_, system, middle), reach = started, 0.05 * problem.weights(u)
    np.maximum(system.lower[: len(u)], u - reach, out=system.lower[: len(u)], where=np.arange(len(u)) >= problem.n)
    np.minimum(system.upper[: len(u)], u + reach, out=system.upper[: len(u)], where=np.arange(len(u)) >= problem.n)
    end = follow(problem, "BP", system, middle, [])[0].rows(-1, None)
    curve = follow(problem, "BP", system, start(system, end.u[0], -end.tangent[0]) or end.reversed(), [])[0]
    fill_signs(curve)
    events = codim2.on_branch_points(problem, Segment(system, curve, Reason.RANGE, Reason.RANGE, "BP"))
    points = (event.point.u[0, : len(u)] for event in events if event.kind in ("DBP", codim2.DOUBLE_ZERO))
    return next((point for point in points if problem.distance(u, point) < NEAR), None)


def _close(problem: Problem, segment: Segment, goal: Array, tangent: Array) -> None:
    """Cut the segment where it arrives at the goal, if it does."""
    curve, normal = segment.curve, tangent / problem.weights(goal) ** 2
    normal /= np.sqrt(normal @ tangent)

    def ahead(points: Curve) -> Array:
        return (points.u[:, : len(goal)] - goal) @ normal

    gaps, steps = ahead(curve), problem.distance(curve.u[:-1], curve.u[1:])
    passes = (gaps[:-1] < -AT_GOAL) & (gaps[1:] >= -AT_GOAL) & (problem.distance(curve.u[:-1], goal) < 1.5 * steps)
    for row in map(int, np.flatnonzero(passes)):
        if gaps[row + 1] > AT_GOAL:
            point = root_of(segment.system, curve, row, lambda point: ahead(point)[0])
        else:
            point = curve.rows(row + 1, row + 2)
        along = point.tangent[0, : len(goal)] @ normal > ONWARD  # and not across, at a branch point
        if along and problem.distance(goal, point.u[0]) < SAME:
            segment.curve, segment.last = Curve.join(curve.rows(0, row + 1), point), Reason.CLOSED
            return
