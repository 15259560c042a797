"""PyCont's `ContClass`, with our curve classes in its `curve_list`."""

import logging
from collections.abc import Mapping
from typing import Any, ClassVar

import PyDSTool
from PyDSTool.Generator import Generator
from PyDSTool.Model import Model as Wrapper
from PyDSTool.PyCont import Continuation, Plotting

from ..api.model import load
from ..model.errors import DependsOnTime, ModelError, suggest
from . import curves
from .cycles import LimitCycleCurve
from .frames import to_frame
from .reading import Reading

log = logging.getLogger("pydstool_epi")

OURS = {
    "EP-C": curves.EquilibriumCurve,
    "LP-C": curves.FoldCurve,
    "H-C1": curves.HopfCurveOne,
    "H-C2": curves.HopfCurveTwo,
    "BP-C": curves.BranchPointCurve,
    "BEB-C": curves.KinkCurve,
    "LC-C": LimitCycleCurve,
}

# PyCont's plots look up every type in these tables.
Continuation.bif_curve_colors.update({"BP-C": "g", "BEB-C": "c"})
Continuation.bif_point_colors.update({"BEB": "oc", "DBP": "Dg", "LP-BEB": "sc"})
for _types in (Continuation.all_point_types, Plotting.all_point_types):
    _types.extend(["BEB", "DBP", "LP-BEB"])
Plotting.all_curve_types.extend(["BP", "BEB"])


class NoPoint(ModelError, KeyError):
    """`initpoint` names no point. It is PyCont's KeyError too, which scripts catch."""

    __str__ = ModelError.__str__


class ContClass(PyDSTool.ContClass):
    """PyCont's `ContClass`, with our engine for curves of equilibria, of their bifurcations and of cycles.

    Write `epi.ContClass` for `ContClass` in a PyCont script. Add a curve with `newCurve`, get it as ``PC[name]``, and
    compute it with its `forward` or `backward`. `display`, `plot` and the other members are PyCont's own.

    Parameters
    ----------
    model : PyDSTool generator or Model, or anything that `load` takes
        The equations, with the parameter values and the initial conditions that curves start from.

    Attributes
    ----------
    curves : dict
        The curves, by name. A curve's points are in its `sol`, a PyDSTool Pointset.
    model : PyDSTool Model
        ``PC.model.set(pars=...)`` changes the parameters for the curves that are added afterwards.

    See Also
    --------
    diagram : Every branch in a range, with no start point and no settings.

    Examples
    --------
    >>> PC = epi.ContClass("sivs_immigration")
    >>> PC.newCurve({"name": "DFE", "type": "EP-C", "freepars": ["R0"], "initpoint": {"R0": 0.8}, "StopAtPoints": "BP"})
    >>> PC["DFE"].forward()
    >>> print(round(PC["DFE"].getSpecialPoint("BP1")["R0"], 6))
    1.0
    """

    curve_list: ClassVar[dict[str, Any]] = PyDSTool.ContClass.curve_list | OURS

    def __init__(self, model: Any) -> None:
        super().__init__(model if isinstance(model, Generator | Wrapper) else load(model).generator())
        self._reading: Reading | None = None

    def newCurve(self, initargs: Any) -> None:
        """Add a curve. It has no points until its `forward` or `backward` is called.

        Parameters
        ----------
        initargs : PyDSTool args or dict
            PyCont's arguments. The first three are required.

            - `name`: the curve's. With ``force=True`` it replaces a curve of that name.
            - `type`: "EP-C", "LP-C", "H-C1", "H-C2", "LC-C", "BP-C", "BEB-C", or another of PyCont's.
            - `freepars`: one parameter for equilibria or cycles, and two for a curve of their bifurcations.
            - `initpoint`, `initdirec`: the start, as a dict or as in "EQ1:LP1", and the way from it.
            - `StepSize`, `MaxStepSize`, `MaxNumPoints`: the spacing and the number of the points of a call.
            - `LocBifPoints`, `StopAtPoints`, `SPOut`: the points to label, to stop at, and to put at given values.
            - `pdomain`: the range of each free parameter, whose ends are "B" points.
            - `SaveEigen`, `SaveJacobian`: whether each point keeps its stability, and its derivatives.

        Raises
        ------
        ModelError
            If an argument is missing or wrong. A misspelt option gets a notice instead.
        """
        given = dict(initargs.items())
        for key in {"name", "type"} - given.keys():
            raise ModelError(f"newCurve needs a {key}, as in args(name='EQ1', type='EP-C', freepars=['beta']).")
        name, kind = given["name"], str(given["type"]).upper()
        if name in self.curves and not given.get("force"):
            raise ModelError(f"there is a curve named {name} already. Choose another name, or give force=True.")
        if kind not in OURS or not self._readable(given):
            self._stock_curve(given)
            return
        point = given.get("initpoint")
        if isinstance(point, str):
            source, point = self._point(point)
            given["initpoint"] = {**source.parsdict, **point.todict()}
        if isinstance(point, PyDSTool.Point):
            given["_labels"] = point.labels
        given["_reading"] = self._reading
        self.curves[name] = self.curve_list[kind](self.model, self.gensys, None, self.plot, given)

    def diagram(self, ranges: Mapping[str, tuple[float, float]], *, force: bool = False) -> Any:
        """Add every curve in one or two ranges, with no start point, and return the `Diagram`.

        Its branch 3 becomes the curve EQ3, or with two ranges FO3, HO3, BP3 or BEB3, and its labels stay.

        Parameters
        ----------
        ranges : mapping
            The ends of each parameter to vary, as in ``{"beta": (0.45, 0.55)}``.
        force : bool, default False
            Whether to replace curves that have those names already.

        Returns
        -------
        Diagram
            The same as from `epi.diagram`.
        """
        from .fill import fill

        return fill(self, ranges, force)

    def to_frame(self, name: str) -> Any:
        """The points of a curve of any type, as a table.

        Parameters
        ----------
        name : str
            That of a curve that has been computed.

        Returns
        -------
        pandas.DataFrame
            A row for each point: the parameters that vary, `R0` if there is one, the states, `stab` if it was saved,
            and `label`.
        """
        return to_frame(self[name])

    def _read(self) -> Reading:
        self._reading = self._reading or Reading.of(self.model, self.gensys)
        return self._reading

    def _readable(self, given: dict[str, Any]) -> bool:
        """Whether the engine can have the equations. If not, PyCont's own class may still evaluate them."""
        try:
            states = set(self._read().model.states)
            if set(self._read().table(dict.fromkeys(given.get("uservars", states)))) != states:
                raise ModelError("uservars leaves out some states.")
        except ModelError as error:
            # PyCont would silently take t = 0, unless a parameter named `time` says otherwise.
            timed = isinstance(error, DependsOnTime) and "time" not in self.model.pars
            if timed or given["type"].upper() not in PyDSTool.ContClass.curve_list.keys() - {*self.auto_list}:
                raise
            log.warning("Curve %s is left to PyCont's own class, which is slower: %s", given["name"], error)
            return False
        return True

    def _stock_curve(self, given: dict[str, Any]) -> None:
        """Have PyCont add one of its own curves, which knows only the generator's names."""
        if reading := self._reading:
            if isinstance(point := given.get("initpoint"), str):
                source, point = self._point(point)
                point = {**source.parsdict, **point.todict()} if isinstance(source, curves.Curve) else None
            if isinstance(point, dict):
                given["initpoint"] = {reading.theirs.get(k, k): v for k, v in reading.table(point).items()}
            if "freepars" in given:
                given["freepars"] = [reading.theirs.get(reading.meant.get(k, k), k) for k in given["freepars"]]
        stock = PyDSTool.ContClass.__new__(PyDSTool.ContClass)
        vars(stock).update(vars(self), curves=dict(self.curves))  # so that a failure loses no curve
        stock.curve_list = self.curve_list | {k: v for k, v in stock.curve_list.items() if k in OURS}
        stock.newCurve(PyDSTool.args(**given))
        self.curves[given["name"]] = stock[given["name"]]

    def _point(self, address: str) -> tuple[Any, Any]:
        """The curve and the point that a text such as 'EQ1:LP1' names."""
        name, _, label = address.rpartition(":")
        if name not in self.curves:
            raise NoPoint(f"initpoint {address!r}: write it as 'curve:point'. {suggest(name, self.curves, 'Curves')}")
        curve = self.curves[name]
        labels = {} if curve.sol is None else curve.sol.labels.by_label
        rows = {entry["name"]: row for entries in labels.values() for row, entry in entries.items() if "name" in entry}
        if label not in rows:
            found = f"It has {', '.join(rows)}" if rows else "It has no points yet"
            raise NoPoint(
                f"initpoint: curve {name} has no point {label}. {found}. "
                "Check its LocBifPoints, or follow it further with forward() or backward()."
            )
        return curve, curve.sol[rows[label]]
