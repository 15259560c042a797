"""All the curves of bifurcations in a rectangle of two parameters, traced from leads."""

import numpy as np

from ..engine.locate import mark_on_curve
from ..engine.stepper import Stop
from ..engine.system import SPECTRUM, Array, Curve, Mask, System
from . import codim2
from .defining import Lead, land, null_vectors
from .events import Event, fill_signs, insert, insert_turns, subdivide
from .kink import nature, other_piece
from .problem import Problem
from .prospect import prospect
from .segment import Reason, Segment, cut_at_limit, extend, reason_for, start

MOST_CURVES = 500
NEAR = 2e-3  # the length of a step that may pass a singular point, and how far the point may then be misplaced


class Plane:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.segments: list[Segment] = []
        self.lost: list[Lead] = []  # bifurcations that are certain, but whose curve could not be followed
        self._events: dict[Segment, list[Event]] = {}

    def cover(self, leads: list[Lead], certain: bool = False) -> None:
        """Trace the curves through the leads, and those that are born on them."""
        leads, born = self._unknown(leads, self.segments), []
        while leads and len(self.segments) < MOST_CURVES:
            lead, *leads = leads
            if (landed := land(self.problem, lead)) is None:
                self.lost += [lead] if certain else []
            elif not self.holds(landed[0], landed[2].u)[0] and (new := self._trace(*landed, lead.surface)):
                born += new[1]
                leads = self._unknown(leads, [new[0]])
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

    def _unknown(self, leads: list[Lead], segments: list[Segment]) -> list[Lead]:
        known, kinds = np.zeros(len(leads), bool), np.array([lead.kind for lead in leads])
        for kind in {segment.kind for segment in segments} if leads else ():
            known |= (kinds == kind) & self.holds(kind, np.array([lead.u for lead in leads]), segments)
        return [lead for lead, seen in zip(leads, known, strict=True) if not seen]

    def _trace(self, kind: str, system: System, curve: Curve, surface: int) -> tuple[Segment, list[Lead]] | None:
        problem, leads = self.problem, list[Lead]()
        curve, first, first_mark = self._follow(kind, system, curve, leads)
        last, last_mark = first, ""
        if first is not Reason.CLOSED:
            curve = curve.reversed()
            curve = Curve.join(curve.rows(0, -1), start(system, curve.u[-1], curve.tangent[-1]) or curve.rows(-1, None))
            curve, last, last_mark = self._follow(kind, system, curve, leads)
        unfolded = (
            kind == "BP" and len(system.floor) > 2 * problem.n + 2 and np.median(abs(curve.u[:, problem.n + 2])) > 1e-11
        )
        along_edge = all(problem.at_range_end(u, 1e-9) for u in curve.u[[0, len(curve.u) // 2, -1]])
        if unfolded or along_edge or problem.distance(curve.u[0], curve.u).max() < 1e-7:
            return None
        if (
            len(curve.u) > 8
            and self.holds(kind, curve.u[[len(curve.u) // 3, len(curve.u) // 2, -len(curve.u) // 3]]).all()
        ):
            return None
        fill_signs(curve)
        marks = {row: mark for row, mark in ((0, first_mark), (len(curve.u) - 1, last_mark)) if mark}
        segment = Segment(system, curve, first, last, kind, marks)
        subdivide(segment, 24)
        self.segments.append(segment)
        if kind == "BEB":
            self._events[segment] = []
            return segment, leads + self._leads_from_kinks(segment, surface)
        find = {"LP": codim2.on_folds, "H": codim2.on_hopf_points, "BP": codim2.on_branch_points}[kind]
        self._events[segment] = find(problem, segment)
        return segment, leads + [lead for event in self._events[segment] for lead in self._born_at(segment, event)]

    def _follow(self, kind: str, system: System, curve: Curve, leads: list[Lead]) -> tuple[Curve, Reason, str]:
        """Extend a curve to its end, straight through singular points. Names the point that ends it."""
        problem, step, limits = self.problem, 1e-2, slice(SPECTRUM + self.problem.n, None)
        for _ in range(2000):
            curve, stop = extend(system, curve, step)
            if stop == Stop.SINGULAR:
                step = problem.distance(curve.u[-2], curve.u[-1])
                if step > max(NEAR, 8 * np.sqrt(curve.blur[-2])):
                    curve, step = curve.rows(0, -1), step / 4
                elif (curve.tests[-1] < -curve.fuzz[-1])[limits].any():
                    curve, surface = cut_at_limit(problem, system, curve, solved=False)
                    break
            elif stop == Stop.LIMIT:
                curve, surface = cut_at_limit(problem, system, curve)
                break
            else:
                return curve, reason_for(problem, system, curve, stop), ""
        else:
            return curve, Reason.STALLED, ""

        u, sides = curve.u[-1, : problem.n + 2].copy(), system.sides[: len(problem.field.surfaces)]
        if surface < 0:
            return curve, Reason.BOUND, ""
        if surface == len(sides):  # the frequency of a Hopf curve has come to 0
            leads.append(Lead("LP", u, sides))
            return curve, Reason.MEETS, "BT"
        beyond, _ = other_piece(problem, u, sides, surface)
        if (joint := nature(problem, u, sides, beyond)) is Reason.JUMP:
            return curve, Reason.JUMP, ""
        own = [
            k for k in range(len(sides)) if kind == "BEB" and k != surface and _on_surface(problem, system, curve, k)
        ]
        ahead = u + 1e-4 * curve.tangent[-1, : len(u)]
        leads += [Lead(kind, ahead, beyond, surface=own[0] if own else -1)] if own or kind != "BEB" else []
        leads += [Lead("BEB", u, sides, surface=surface)] if joint else []
        return curve, Reason.MEETS, "LP-BEB" if joint and kind == "LP" else ""

    def _leads_from_kinks(self, segment: Segment, surface: int) -> list[Lead]:
        """Folds and Hopf points end on a BEB curve, and each shows in the eigenvalues of its own piece only."""
        problem, leads, u = self.problem, list[Lead](), segment.curve.u[len(segment.curve.u) // 2]
        pieces = [segment]
        beyond, _ = other_piece(problem, u, segment.system.sides, surface)
        if landed := land(problem, Lead("BEB", u, beyond, surface=surface)):
            curve, first, _ = self._follow("BEB", landed[1], landed[2], leads)
            if first is not Reason.CLOSED:
                curve, *_ = self._follow("BEB", landed[1], curve.reversed(), leads)
            fill_signs(curve)
            pieces.append(Segment(landed[1], curve, first, first))
        for piece in pieces:
            for _, point, pair in codim2.spectral_events(piece):
                leads.append(Lead("H" if pair else "LP", point.u[0], piece.system.sides))
        return leads

    def _born_at(self, segment: Segment, event: Event) -> list[Lead]:
        problem, u, sides = self.problem, event.point.u[0, : self.problem.n + 2], segment.system.sides
        if event.kind == "DBP":
            v, weights = np.r_[null_vectors(problem, u[None], sides)[1][0], 0, 0], problem.weights(u)
            return [Lead("LP", u + step * v, sides, v / weights**2) for step in (0.03, -0.03)]
        if event.kind in ("CP", "GH"):
            return []
        # Elsewhere a Hopf or fold curve passes through the point itself, or starts nearby on a branch that crosses.
        nearby = u + problem.weights(u) * np.random.default_rng(0).normal(size=(24, len(u))) * 0.03
        nearby = np.clip(np.r_[nearby, u + 2 * (u - nearby)], problem.lower, problem.upper)
        return [Lead("LP", u, sides), Lead("H", u, sides), *prospect(problem, nearby, np.zeros(len(u), bool))]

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
                    segment.marks[row] = "DBP"
                    setattr(segment, end, Reason.MEETS)
            insert(segment, named)
            for column in (problem.n, problem.n + 1):
                insert_turns(segment, column)


def _on_surface(problem: Problem, system: System, curve: Curve, surface: int) -> bool:
    column = SPECTRUM + 2 * problem.n + surface
    return bool((abs(curve.tests[:, column]) <= curve.fuzz[:, column]).all())
