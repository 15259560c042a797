"""PyCont's `LC-C`: a family of periodic orbits, with the attributes that its scripts and plots expect."""

import logging
from typing import Any

import numpy as np
from PyDSTool import Pointset, args
from PyDSTool.PyCont import Continuation as stock

from ..continuation.periodic.family import End, Family, Reason
from ..continuation.periodic.mesh import quadrature
from ..continuation.periodic.orbit import Orbit
from ..continuation.periodic.sections import signed
from ..continuation.periodic.single import SingleFamily
from ..engine.arrays import Array
from ..model.errors import ModelError, suggest
from .curves import Curve
from .cycle_walk import Stride, strides
from .labels import Labels
from .options import NoStart, domain_of, positive

log = logging.getLogger("pydstool_epi")

MEASURES = ("max", "min", "avg", "nm2")
NEUTRAL = 1e-6  # a multiplier whose log is less than this in size is on the unit circle
PER_INTERVAL = 8  # the points of a stored cycle


class LimitCycleCurve(Curve, stock.LimitCycleCurve):
    """LC-C. It starts at a Hopf point, at a PD with the doubled orbit, or at any other cycle."""

    detects = ("LPC", "PD", "NS")
    SolutionMeasures: Any

    def __init__(self, model: Any, gen: Any, automod: Any, plot: Any, args: Any) -> None:
        given = dict(args.items())
        start = next((entry for entry in given.get("_labels", {}).values() if "cycle" in entry), None)
        self.initcycle = start or given.pop("initcycle", None)
        if hasattr(given.get("initpoint"), "items"):
            implied = tuple(f"_{name}" for name in MEASURES) if start else ()  # by the cycle itself
            given["initpoint"] = {k: v for k, v in given["initpoint"].items() if k != "_T" and not k.endswith(implied)}
        super().__init__(model, gen, automod, plot, given)
        if self._axes.by_r0:
            raise ModelError(f"freepars of {self.name}: cycles cannot be followed in R0. Vary {self.auxpars[0]}.")
        self.auxpars, self.auxparsdim = ["_T"], 1

    def update(self, args: Any) -> None:
        """Change some settings. Those of the mesh are kept but not used, as it fits itself."""
        given = dict(args.items()) if args is not None else {}
        super().update(given)
        own = {*stock.limitcycle_args_list} - {"LocBifPoints"}
        self.__dict__.update({key: value for key, value in given.items() if key in own})
        measures = MEASURES if str(self.SolutionMeasures).lower() == "all" else np.ravel(self.SolutionMeasures).tolist()
        for name in set(measures) - set(MEASURES):
            raise ModelError(f"SolutionMeasures: there is no measure {name!r}. {suggest(name, MEASURES)}")
        self.SolutionMeasures = [name for name in MEASURES if name in (*measures, "max", "min")]
        self.SaveEigen = self.SaveEigen or bool({"PD", "NS"} & {*self.LocBifPoints})

    def computeEigen(self) -> None:
        """Each point has its multipliers already."""
        self.SaveEigen = True

    def display(self, coords: Any = None, *more: Any, **options: Any) -> None:
        """Plot the curve, as PyCont does. A state alone stands for its maximum."""
        aliases = self._reading.aliases
        aliases |= {f"{name}_{end}": f"{shown}_{end}" for name, shown in aliases.items() for end in MEASURES}
        super().display(coords and [aliases.get(name, name) for name in coords], *more, **options)

    @property
    def _names(self) -> list[str]:
        states = [f"{name}_{measure}" for measure in self.SolutionMeasures for name in self.varslist]
        return states + self.freepars + self.auxpars

    @np.errstate(all="ignore")
    def _extend(self, sign: int) -> None:
        fresh = self.sol is None
        points, labels = (np.zeros((0, len(self._names))), []) if fresh else (self._points(), self._labels())
        if len(points) > 2 and np.allclose(points[0], points[-1], rtol=1e-9, atol=0):
            return  # it is closed
        step, longest, count = (positive(self, name) for name in ("StepSize", "MaxStepSize", "MaxNumPoints"))
        single, orbit, born, goal = self._start(sign, points, labels)
        family = single.follow(orbit, born, count * max(step, longest), goal)
        taken, stopped = self._walk(family, min(step, longest), longest, count)
        if not stopped and family.last.reason not in (Reason.RANGE, Reason.CLOSED, Reason.ENOUGH):
            log.warning("Curve %s ends at %s: %s.", self.name, taken[-1].orbit.describe(), family.last.reason.text)
        for doubt in family.doubts:
            log.warning("Curve %s: %s", self.name, doubt)
        kinds = [[stride.kind] if stride.kind else [] for stride in taken]
        every = int(getattr(self, "NumSPOut", 0) or count)
        for k in range(every - 1, len(taken) - 1, every):
            kinds[k] = kinds[k] or ["RG"]
        at_edge = taken[-1].orbit is family.orbits[-1] and family.last.reason is Reason.RANGE
        kinds[0] += ["P"] * fresh
        kinds[-1] += ["B"] * (at_edge and "B" in self.LocBifPoints)
        kinds[-1] += ["MX" if family.last.reason.trouble and not stopped else "P"]
        new = [self._label(stride, own, sign) for stride, own in zip(taken, kinds, strict=True)]
        self._join(points, labels, np.array([self._coordinates(stride.orbit) for stride in taken]), new, sign)

    def _walk(self, family: Family, step: float, longest: float, count: float) -> tuple[list[Stride], bool]:
        """The points that the settings ask for, and whether they stop short of the family's end."""
        wanted = {name: values for name, values in (self.SPOut or {}).items() if name not in self.varslist}
        levels, taken = [(int(name != "_T"), value) for name, values in wanted.items() for value in values], []
        for stride in strides(family, step, longest, {*self.LocBifPoints, *self.StopAtPoints}, levels):
            taken.append(stride)
            if len(taken) >= max(count, 2) or stride.kind in self.StopAtPoints:
                return taken, True
        return taken, False

    def _start(self, sign: int, points: Array, labels: list[Labels]) -> tuple[SingleFamily, Orbit, End, Orbit | None]:
        """The tracer, the first orbit, where it is born, and the orbit at which the family would close."""

        def tracer(states: Array, value: float) -> SingleFamily:
            return SingleFamily(self._traced, self._axes.free[0], np.r_[states, value], domain_of(self)[:, -1])

        end = -1 if sign > 0 else 0
        entry = next((entry for entry in labels[end].values() if "cycle" in entry), None) if labels else self.initcycle
        value, born = points[end, -2] if labels else self._guess[-1], End(Reason.CLOSED)
        if entry is None:
            single = tracer(self._guess[:-1], value)
            if not (found := single.from_hopf()):
                raise NoStart(self, single.dynamics.problem.describe(self._guess))
            return single, *found, None
        times, states = self._course(entry["cycle"] if isinstance(entry, dict) else entry)
        slopes = entry["data"].V["rldot"] if isinstance(entry, dict) and (labels or "LPC" in self._origin) else None
        heading = np.array([0.0, 1.0]) if slopes is None else np.array([slopes[1] / (times[-1] - times[0]), slopes[0]])
        single = tracer(abs(states).max(axis=0), value)
        if not (orbit := single.from_cycle(times, states, sign * heading)):
            raise NoStart(self, f"the given cycle, with {self.freepars[0]} = {value:.8g}")
        if "PD" not in self._origin or labels:
            return single, orbit, born, None if labels else orbit
        if not (found := single.doubled(orbit)):
            raise NoStart(self, f"the PD at {orbit.describe()}")
        return single, *found, None

    def _course(self, cycle: Any) -> tuple[Array, Array]:
        """The times of a given cycle, and its states in rows and in the model's order."""
        if isinstance(cycle, Pointset):
            columns = self._reading.table({name: cycle[name] for name in cycle.coordnames})
            missing = [name for name in self._axes.states if name not in columns]
            if missing or cycle.indepvararray is None:
                raise ModelError(
                    f"initcycle of {self.name} lacks {', '.join(missing) or 'its times'}. Give one whole period."
                )
            cycle = [np.ravel(cycle.indepvararray), *(columns[name] for name in self._axes.states)]
        table = np.array(cycle, float)
        if table.ndim != 2 or len(table) != self.varsdim + 1 or not np.isfinite(table).all():
            raise ModelError(
                f"initcycle of {self.name} must be a Pointset, or rows of numbers: t, {', '.join(self.varslist)}."
            )
        table = table[:, np.unique(table[0], return_index=True)[1]]
        if table.shape[1] < 4:
            raise ModelError(f"initcycle of {self.name} has too few points. Sample one whole period.")
        return table[0], table[1:][[self._axes.states.index(name) for name in self._axes.model.states]].T

    def _sampled(self, orbit: Orbit) -> tuple[Array, Array]:
        """Shares of the period, and the states in PyDSTool's order."""
        count = len(orbit.mesh) - 1
        times = np.interp(np.arange(PER_INTERVAL * count + 1) / PER_INTERVAL, np.arange(count + 1), orbit.mesh)
        return times, orbit.states_at(times)[:, self._order]

    @property
    def _order(self) -> list[int]:
        return [self._axes.model.states.index(name) for name in self._axes.states]

    def _coordinates(self, orbit: Orbit) -> Array:
        (times, weights), (low, high) = quadrature(orbit.mesh), orbit.extremes
        states = orbit.states_at(times)
        measures = {"max": high, "min": low, "avg": weights @ states, "nm2": np.sqrt(weights @ states**2)}
        return np.r_[
            *(measures[name][self._order] for name in self.SolutionMeasures), orbit.values, np.exp(orbit.log_period)
        ]

    def _entry(self, orbit: Orbit, sign: int) -> dict[str, Any]:
        """What a labelled point holds. `rldot` has the slopes of the parameter and of the period, along `sol`."""
        (times, states), period = self._sampled(orbit), np.exp(orbit.log_period)
        cycle = Pointset(coordarray=states.T, coordnames=self.varslist, indepvarname="t", indepvararray=times * period)
        slopes = sign * np.array([orbit.tangent[-1], orbit.tangent[-2] * period])
        return {"cycle": cycle, "data": args(V={"udotps": None, "rldot": slopes}), "plot": args()}

    def _label(self, stride: Stride, kinds: list[str], sign: int) -> Labels:
        orbit = stride.orbit
        logs, angles = signed(orbit.logs, orbit.angles)
        stab = "S" if logs[0] < -NEUTRAL else "U" if logs[-1] > NEUTRAL else "N"
        own = {"data": args(evals=np.r_[1, np.exp(logs + 1j * angles)], ds=stride.step), "stab": stab}
        return {self._ptlabel: own} | {kind: self._entry(orbit, sign) for kind in kinds}

    def _name_points(self, labels: list[Labels]) -> None:
        super()._name_points(labels)
        for entry in (entry for label in labels for entry in label.values() if "cycle" in entry):
            entry["cycle"].name = entry["name"]
