"""Curve classes for PyCont's `curve_list`. They keep its attributes, plots and reports, and compute with our engine."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np
from PyDSTool import Pointset, args
from PyDSTool.PyCont import Continuation as stock

from ..continuation.single import Single
from ..engine.arrays import Array
from ..engine.ends import Reason
from ..model.errors import ModelError
from .aliases import with_aliases
from .frames import to_frame
from .labels import Labels, add_spectra, angles, forward_sign, labels_of
from .options import NoStart, axes_of, direction_of, domain_of, first_guess, isolated, positive, settings
from .reading import Reading
from .walk import Track, Walk

log = logging.getLogger("pydstool_epi")


class Curve(stock.Continuation):
    """A curve that is traced to full precision first, and then given the points that PyCont's steps would take."""

    kind = ""  # of bifurcation
    detects: tuple[str, ...] = ()
    frequency = False
    StepSize: float

    def __init__(self, model: Any, gen: Any, automod: Any, plot: Any, args: Any) -> None:
        # PyCont's constructor sets up its finite differences, which take only the generator's own names.
        given = dict(args.items())
        reading = self._reading = given.pop("_reading", None) or Reading.of(model, gen)
        self.model, self.gensys, self.plot, self._autoMod, self.UseAuto = model, gen, plot, automod, False
        self.name, self.curvetype, self.description = given["name"], given["type"].upper(), "None"
        self._ptlabel, self.fig, self.text_handles = self.curvetype.split("-")[0], None, list[Any]()

        present = reading.model.with_parameters(reading.table(model.query("pars")))
        axes = axes_of(self, reading, present, given.get("freepars"))
        axes, self._guess = first_guess(reading, axes, model, given.get("initpoint"))
        self._axes, self._traced = isolated(axes, self._guess)
        self.varslist, self.freepars, self.auxpars = (
            [reading.shown.get(name, name) for name in names] for names in (axes.states, axes.freepars, axes.auxpars)
        )
        self.varsdim, self.freeparsdim, self.auxparsdim = len(self.varslist), len(self.freepars), len(self.auxpars)
        self.dim = len(axes.names)
        self.coords, self.params = list(range(self.varsdim)), list(range(self.varsdim, self.dim))
        self.parsdict = {reading.shown[name]: value for name, value in self._axes.model.parameters.items()}
        self.initpoint = replace(self._axes, frequency=False).points(self._guess[None])[0]
        self.initdirec = direction_of(reading, axes, given.get("initdirec"))
        self._origin: Labels = given.pop("_labels", {})  # of the point that the curve starts from
        self.reset()
        self.update({k: v for k, v in given.items() if k not in ("type", "freepars", "initpoint", "initdirec")})

    def reset(self, args: Any = None) -> None:
        """Go back to the default settings, and forget the points."""
        super().reset()
        self.verbosity, self.pdomain, self.Corrector = 0, dict[str, Any](), "MoorePenrose"
        self._default_step = self.StepSize
        self.update(args)

    def update(self, args: Any) -> None:
        """Change some settings."""
        self.__dict__.update(settings(self, dict(args.items())) if args is not None else {})

    def forward(self) -> None:
        """Follow the curve from `initpoint`, or on from the last point of `sol`."""
        self._extend(1)

    def backward(self) -> None:
        """Follow the curve the other way from `initpoint`, or on from the first point of `sol`."""
        self._extend(-1)

    def computeEigen(self) -> None:
        """Add eigenvalues and stability to the points that lack them."""
        self.SaveEigen = True
        if self.sol is not None:
            labels = self._labels()
            rows = [row for row, label in enumerate(labels) if "stab" not in label[self._ptlabel]]
            u = self._axes.unknowns(self._points()[rows])
            if rows:
                problem = self._single(u[0]).window(u[0])
                add_spectra([labels[row][self._ptlabel] for row in rows], self._axes, problem, u)

    def display(self, coords: Any = None, *more: Any, **options: Any) -> None:
        """Plot the curve, as PyCont does."""
        aliases = self._reading.aliases
        super().display(coords and [aliases.get(name, name) for name in coords], *more, **options)

    def to_frame(self) -> Any:
        """The points as a DataFrame."""
        return to_frame(self)

    @property
    def _names(self) -> list[str]:
        """Those of the coordinates of `sol`."""
        return self.varslist + self.freepars + self.auxpars

    def _single(self, u: Array) -> Single:
        domain = self._axes.unknowns(domain_of(self))[:, self.varsdim :]
        return Single(self._traced, self.kind, self._axes.free, u, domain)

    def _extend(self, sign: int) -> None:
        axes, fresh = self._axes, self.sol is None
        points, labels = (np.zeros((0, self.dim)), []) if fresh else (self._points(), self._labels())
        end, other_end = (-1, 0) if sign > 0 else (0, -1)
        step, longest = positive(self, "StepSize"), positive(self, "MaxStepSize")
        if fresh:
            single, here = self._single(self._guess), self._origin
            u, direction = self._begin(single, sign)
            goal = u, direction
        else:
            u, here = axes.unknowns(points[end]), labels[end]
            single, direction = self._single(u), sign * self._tangent(here)
            goal = axes.unknowns(points[other_end]), sign * self._tangent(labels[other_end])
            step = min(step, here[self._ptlabel]["data"].ds)
            if len(points) > 2 and (points[0] == points[-1]).all():
                return  # it is closed
        names, stops = self._names, set(self.StopAtPoints)
        walk = Walk(
            axes,
            # PyCont keeps a StepSize above MaxStepSize, and a script that sets one needs the length that it gives.
            step if fresh and step != self._default_step else min(step, longest),
            longest,
            max(int(positive(self, "MaxNumPoints")), 2),
            {*self.LocBifPoints, *stops},
            stops,
            domain_of(self),
            [(names.index(name), value) for name, values in (self.SPOut or {}).items() for value in values],
            known=set() if fresh else set(here),
        )
        track = walk.along(single.follow(u, direction, goal, "DBP" in here))
        if track is None:
            log.warning("Curve %s does not go on that way from %s.", self.name, single.window(u).describe(u))
            if not fresh:
                return
            point = np.zeros((1, len(u) + self.frequency))
            point[0, : len(u)], heading = u, np.r_[direction, [0] * self.frequency][None]
            track = Track(axes.points(point), axes.tangents(point, heading), np.zeros(1), np.array([step]), [[]])
        self.StepSize = walk.step
        track.tangents *= sign
        new = labels_of(self, axes, single.window(u), track, walk.domain)
        if fresh and self.SaveEigen and self._origin.keys() & {"BP", "LP", "H"} and np.allclose(u, self._guess):
            new[0][self._ptlabel]["stab"] = "N"
        if walk.end is Reason.CLOSED:
            track.points[-1] = track.points[0] if fresh else points[other_end]
        self._mark_ends(new, fresh, self._last_label(walk, track.points[-1]))
        self._join(points, labels, track.points, new, sign)

    def _begin(self, single: Single, sign: int) -> tuple[Array, Array]:
        """The first point, and the way from it."""
        axes, given = replace(self._axes, frequency=False), self.initdirec
        if (found := single.begin("DBP" in self._origin)) is None:
            raise NoStart(self, single.window(single.guess).describe(single.guess))
        u, lines = found
        problem, tangents = single.window(u), axes.tangents(np.tile(u, (len(lines), 1)), lines)
        if single.rival is not None:
            log.warning(
                "Curve %s starts at %s. The guess is almost as near %s. To choose, give a closer initpoint.",
                *(self.name, problem.describe(u), problem.describe(single.rival)),
            )
        if given is not None:  # PyCont takes this way in whichever call comes first
            cosines = tangents[:, axes.measured] @ given[: len(axes.states + axes.free)]
            if not abs(cosines).max() > 1e-12:
                raise ModelError(f"initdirec of {self.name} is at right angles to the curve. Give a way along it.")
            return u, np.sign(cosines[best := abs(cosines).argmax()]) * lines[best]
        old = self._reading.table(self._origin.get("BP", {}).get("data", {}).get("V", {}))
        if len(lines) > 1 and old.keys() >= {*axes.model.states, *axes.free}:  # switch to the other branch
            best = angles(problem, u, lines, np.array([old[name] for name in axes.model.states + axes.free])).argmax()
        else:
            best = abs(tangents[:, len(axes.states)]).argmax()
        return u, sign * forward_sign(tangents[best]) * lines[best]

    def _last_label(self, walk: Walk, point: Array) -> str:
        if walk.end is None or walk.end in (Reason.CLOSED, Reason.MEETS, Reason.BOUND):
            return "P"
        place = ", ".join(f"{name} = {value:.8g}" for name, value in zip(self._axes.names, point, strict=True))
        reason = Reason.STALLED if walk.end in (Reason.RANGE, Reason.TOO_LONG) else walk.end
        log.warning("Curve %s ends at %s: %s.", self.name, place, reason.text)
        return "MX"

    def _mark_ends(self, labels: list[Labels], first: bool, last: str) -> None:
        for label, kind in [(labels[0], "P")] * first + [(labels[-1], last)]:
            label[kind] = {"data": args(V=dict(label[self._ptlabel]["data"].V)), "plot": args()}

    def _join(self, points: Array, old: list[Labels], more: Array, new: list[Labels], sign: int) -> None:
        """Add a walk to one end of `sol`. Its special points are numbered on, in the order of `sol`, as in PyCont."""
        if old:
            joint = old[-1 if sign > 0 else 0]
            joint.update({kind: entry for kind, entry in new[0].items() if kind not in joint})
            if len(new) > 1 and len(old) > 1:
                joint.pop("P", None)
            more, new = more[1:], new[1:]
        more, new = more[::sign], new[::sign]
        labels = old + new if sign > 0 else new + old
        self._name_points(labels)
        self.sol = self._pointset(np.concatenate([points, more][::sign]), labels)
        self.new_sol_segment = self._pointset(more, new) if new else None

    def _name_points(self, labels: list[Labels]) -> None:
        special = [(row, kind) for row, label in enumerate(labels) if len(label) > 1 for kind in label]
        for kind in {kind for _, kind in special} - {self._ptlabel}:
            rows = [row for row, other in special if other == kind]
            number = max(int(labels[row][kind].get("name", "0").removeprefix(kind)) for row in rows)
            for row in rows:
                if kind == "P":
                    labels[row][kind]["name"] = "P2" if row else "P1"
                elif "name" not in labels[row][kind]:
                    labels[row][kind]["name"] = f"{kind}{(number := number + 1)}"
                    self._report(labels[row][kind])

    def _report(self, label: dict[str, Any]) -> None:
        """What a script asks for with `verbosity`."""
        if self.verbosity >= 1 and "X" in label["data"]:
            print(f"{label['name'].rstrip('0123456789')} Point found")
            if self.verbosity >= 2:
                details = {name: value for name, value in label["data"].items() if name not in ("X", "V")}
                print(*(f"  {name} = {value}" for name, value in (label["data"].X | details).items()), sep="\n")

    def _pointset(self, points: Array, labels: list[Labels]) -> Any:
        sol = Pointset(coordarray=points.T, coordnames=self._names, name=self.name, labels=dict(enumerate(labels)))
        return with_aliases(sol, self._reading.aliases)

    def _points(self) -> Array:
        return np.array([self.sol[name] for name in self._names]).T

    def _labels(self) -> list[Labels]:
        return [self.sol.labels[row] for row in range(len(self.sol))]

    def _tangent(self, label: Labels) -> Array:
        V = label[self._ptlabel]["data"].V
        return self._axes.unknowns(np.array([V[name] for name in self._names]))


class EquilibriumCurve(Curve, stock.EquilibriumCurve):
    """EP-C."""

    detects = ("BP", "LP", "H", "BEB")


class FoldCurve(Curve, stock.FoldCurve):
    """LP-C."""

    kind, detects = "LP", ("BT", "ZH", "CP", "DBP", "LP-BEB")


class HopfCurveOne(Curve, stock.HopfCurveOne):
    """H-C1."""

    kind, detects = "H", ("BT", "ZH", "GH", "DH")


class HopfCurveTwo(Curve, stock.HopfCurveTwo):
    """H-C2, which has the squared frequency as a coordinate, `_k`."""

    kind, detects, frequency = "H", HopfCurveOne.detects, True


class BranchPointCurve(Curve):
    """BP-C: branch points in two parameters, such as the line R0 = 1."""

    kind, detects = "BP", ("DBP", "ZH")


class KinkCurve(Curve):
    """BEB-C: equilibria on a kink of min, max, abs or if, in two parameters."""

    kind = "BEB"
