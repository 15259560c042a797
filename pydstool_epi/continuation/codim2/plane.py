"""All the curves of bifurcations in a rectangle of two parameters, traced from seeds."""

import numpy as np

from ...engine.arrays import Array, Mask
from ...engine.curve import Curve, Kind
from ...engine.ends import Reason, reason_for
from ...engine.events import fill_signs, frequency_on_axis
from ...engine.kink import Joint
from ...engine.locate import mark_on_curve
from ...engine.stepper import Stop, is_outside
from ...engine.system import System
from ..events import Event, insert, insert_turns, subdivide
from ..kink import passage, surfaces_along
from ..problem import Problem
from ..segment import Segment, cut_at_limit, extend, start
from . import events as codim2
from .defining import Seed, is_unfolded, null_vectors, start_curve
from .seed_codim1 import seed_codim1

MOST_CURVES, MOST_STOPS = 500, 2000
FIRST_STEP, AHEAD = 1e-2, 1e-4  # in the metric: along a new curve, and into the piece beyond a kink
NEAR = 2e-3  # the length of a step that may pass a singular point, and how far the point may then be misplaced
ON_EDGE, POINT = 1e-9, 1e-7  # a curve that keeps this near an edge of the plane, or its own start, is none
ASIDE = 0.03  # in the metric: how far from a special point the curves that are born there are seeded


class Plane:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.segments: list[Segment] = []
        self.lost: list[Seed] = []  # bifurcations that are certain, but whose curve could not be followed
        self._events: dict[Segment, list[Event]] = {}

    def cover(self, seeds: list[Seed], certain: bool = False) -> None:
        """Trace the curves through the seeds, and those that are born on them."""
        seeds, born = self._unknown(seeds, self.segments), []
        while seeds and len(self.segments) < MOST_CURVES:
            seed, *seeds = seeds
            if (started := start_curve(self.problem, seed)) is None:
                self.lost += [seed] if certain else []
            elif not self.holds(started[0], started[2].u)[0] and (new := self._trace(*started, seed.surface)):
                born += new[1]
                seeds = self._unknown(seeds, [new[0]])
        if born:
            self.cover(born)
        self.lost = self._unknown(self.lost, self.segments)

    def holds(self, kind: str, points: Array, segments: list[Segment] | None = None) -> Mask:
        """Which points lie on a curve of this kind."""
        marks = np.zeros(len(points), bool)
        for segment in self.segments if segments is None else segments:
            if segment.kind == kind:
                mark_on_curve(segment.system, segment.curve, np.ascontiguousarray(points), marks)
        return marks

    def _unknown(self, seeds: list[Seed], segments: list[Segment]) -> list[Seed]:
        known, kinds = np.zeros(len(seeds), bool), np.array([seed.kind for seed in seeds])
        for kind in {segment.kind for segment in segments} if seeds else ():
            known |= (kinds == kind) & self.holds(kind, np.array([seed.u for seed in seeds]), segments)
        return [seed for seed, seen in zip(seeds, known, strict=True) if not seen]

    def _trace(self, kind: str, system: System, curve: Curve, surface: int) -> tuple[Segment, list[Seed]] | None:
        problem, seeds = self.problem, list[Seed]()
        curve, first = follow(problem, kind, system, curve, seeds)
        last = first
        if first is not Reason.CLOSED:
            curve = curve.reversed()
            curve = Curve.join(curve.rows(0, -1), start(system, curve.u[-1], curve.tangent[-1]) or curve.rows(-1, None))
            curve, last = follow(problem, kind, system, curve, seeds)
        unfolded = is_unfolded(problem, kind, system, curve)
        along_edge = all(problem.at_range_end(u, ON_EDGE) for u in curve.u[[0, len(curve.u) // 2, -1]])
        if unfolded or along_edge or problem.distance(curve.u[0], curve.u).max() < POINT:
            return None
        if (
            len(curve.u) > 8
            and self.holds(kind, curve.u[[len(curve.u) // 3, len(curve.u) // 2, -len(curve.u) // 3]]).all()
        ):
            return None
        fill_signs(curve)
        segment = Segment(system, curve, first, last, kind)
        subdivide(segment, 24)
        self.segments.append(segment)
        if kind == "BEB":
            self._events[segment] = []
            return segment, seeds + self._seeds_from_kinks(segment, surface)
        find = {"LP": codim2.on_folds, "H": codim2.on_hopf_points, "BP": codim2.on_branch_points}[kind]
        self._events[segment] = find(problem, segment)
        return segment, seeds + [seed for event in self._events[segment] for seed in self._born_at(segment, event)]

    def _seeds_from_kinks(self, segment: Segment, surface: int) -> list[Seed]:
        """Folds and Hopf points end on a BEB curve, and each shows in the eigenvalues of its own piece only."""
        problem, seeds, u = self.problem, list[Seed](), segment.curve.u[len(segment.curve.u) // 2]
        pieces = [segment]
        beyond = passage(problem, u, segment.system.sides, surface).sides
        if started := start_curve(problem, Seed("BEB", u, beyond, surface=surface)):
            curve, first = follow(problem, "BEB", started[1], started[2], seeds)
            if first is not Reason.CLOSED:
                curve, _ = follow(problem, "BEB", started[1], curve.reversed(), seeds)
            fill_signs(curve)
            pieces.append(Segment(started[1], curve, first, first))
        for piece in pieces:
            for _, point, pair in codim2.spectral_events(piece):
                seeds.append(Seed("H" if pair else "LP", point.u[0], piece.system.sides))
        return seeds

    def _born_at(self, segment: Segment, event: Event) -> list[Seed]:
        problem, u, sides = self.problem, event.point.u[0, : self.problem.n + 2], segment.system.sides
        if event.kind == "DBP":
            v, weights = np.r_[null_vectors(problem, u[None], sides)[1][0], 0, 0], problem.weights(u)
            return [Seed("LP", u + step * v, sides, v / weights**2) for step in (ASIDE, -ASIDE)]
        if event.kind in ("CP", "GH"):
            return []
        # Elsewhere a Hopf or fold curve passes through the point itself, or starts nearby on a branch that crosses.
        nearby = u + problem.weights(u) * np.random.default_rng(0).normal(size=(24, len(u))) * ASIDE
        nearby = np.clip(np.r_[nearby, u + 2 * (u - nearby)], problem.lower, problem.upper)
        return [Seed("LP", u, sides), Seed("H", u, sides), *seed_codim1(problem, nearby, np.zeros(len(u), bool))]

    def mark(self) -> None:
        """Name the events, now that all the curves are known."""
        problem, width = self.problem, self.problem.n + 2
        # Where a fold curve meets a curve of branch points, only the latter is regular and knows where that is.
        meetings = [
            event.point.u[0, :width]
            for segment in self.segments
            for event in self._events[segment]
            if segment.kind == "BP" and event.kind in ("DBP", codim2.DOUBLE_ZERO)
        ]

        def snap(u: Array, reach: float) -> bool:
            gaps = [problem.distance(point, u) for point in meetings]
            if near := bool(gaps) and min(gaps) < reach:
                u[:width] = meetings[int(np.argmin(gaps))]
            return near

        for segment in self.segments:
            named = []
            for row, point, kind in self._events[segment]:
                if segment.kind == "LP" and kind == "CP" and snap(point.u[0].copy(), NEAR):
                    continue  # the two halves of the curve are mirror images, and only their picture is a cusp
                if segment.kind == "LP" and kind in (codim2.SINGULAR, codim2.DOUBLE_ZERO) and snap(point.u[0], NEAR):
                    kind = "DBP"
                elif segment.kind == "LP" and kind == codim2.DOUBLE_ZERO:
                    kind = "BT"
                if kind not in (codim2.SINGULAR, codim2.DOUBLE_ZERO):
                    named.append(Event(row, point, kind))
            for row, end in ((0, "first"), (len(segment.curve.u) - 1, "last")):
                stopped = getattr(segment, end) in (Reason.BOUND, Reason.STALLED)
                if stopped and segment.kind == "LP" and snap(segment.curve.u[row], 50 * NEAR):
                    segment.curve.kind[row] = Kind.DBP
                    setattr(segment, end, Reason.MEETS)
            insert(segment, named)
            for column in (problem.n, problem.n + 1):
                insert_turns(segment, column)
            _note_frequencies(segment)


def follow(problem: Problem, kind: str, system: System, curve: Curve, seeds: list[Seed]) -> tuple[Curve, Reason]:
    """Extend a curve of bifurcations to its end, straight through singular points. Adds the curves that begin there."""
    step = FIRST_STEP
    for _ in range(MOST_STOPS):
        curve, stop = extend(system, curve, step)
        if stop not in (Stop.SINGULAR, Stop.LIMIT):
            return curve, Reason(reason_for(system, curve, int(stop)))
        step = problem.distance(curve.u[-2], curve.u[-1])
        if stop == Stop.SINGULAR and step > max(NEAR, 8 * np.sqrt(curve.u_error[-2])):
            curve, step = curve.rows(0, -1), step / 4
        elif is_outside(system, curve, curve.last):
            curve, surface = cut_at_limit(system, curve, solved=stop == Stop.LIMIT)
            return curve, _end_at_limit(problem, kind, system, curve, surface, seeds)
    return curve, Reason.STALLED


def _end_at_limit(problem: Problem, kind: str, system: System, curve: Curve, surface: int, seeds: list[Seed]) -> Reason:
    u, sides = curve.u[-1, : problem.width].copy(), system.sides[: len(problem.field.surfaces)]
    if surface < 0:
        return Reason.BOUND
    if surface == len(sides):  # the frequency of a Hopf curve has come to 0
        seeds.append(Seed("LP", u, sides))
        curve.kind[-1] = Kind.BT
        return Reason.MEETS
    joint, beyond, _ = passage(problem, u, sides, surface)
    if joint == Joint.JUMP:
        return Reason.JUMP
    own = [k for k in surfaces_along(problem, curve) if kind == "BEB" and k != surface]
    if own or kind != "BEB":
        seeds.append(Seed(kind, u + AHEAD * curve.tangent[-1, : len(u)], beyond, surface=own[0] if own else -1))
    if joint == Joint.KINK:
        seeds.append(Seed("BEB", u, sides, surface=surface))
        curve.kind[-1] = Kind.LP_BEB if kind == "LP" else Kind.NONE
    return Reason.MEETS


def _note_frequencies(segment: Segment) -> None:
    curve = segment.curve
    for row in np.flatnonzero(np.isin(curve.kind, [Kind.GH, Kind.ZH, Kind.HH])).tolist():
        own = segment.kind == "H"  # then the square of the frequency is an unknown
        curve.hopf_frequency[row] = np.sqrt(max(curve.u[row, -1], 0)) if own else frequency_on_axis(curve, row)
