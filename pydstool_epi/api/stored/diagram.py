"""Diagrams that come back as their tables. What needs more than those is solved for again, from the model."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from ...engine.ends import Reason
from ...model.names import heading
from ...model.record import Model
from ...report.saved import Saved
from ..diagram import make_diagram
from ..diagram_result import Diagram, Proof, Request, Stretch
from ..diagrams import Diagrams
from ..frames import TEXT
from ..model import load
from .model import ModelOutline, model_of, states_among

SAME_POINT = 1e-4  # of a column's size. Releases differ by far less, even in the extremes of an orbit.
OURS = ("branch", "kind", "R0", "stable", "unstable", "label", "period", "multiple")  # the columns of `branches`
TYPES = dict.fromkeys(("label", "kind", "type"), TEXT) | {"branch": int, "unstable": int, "stable": bool}
SOLVED = ("_findings", "_tables", "_census", "_cycles", "_reduction")


@dataclass(eq=False, repr=False)
class StoredDiagram(Diagram):
    """Pickles name this class and its fields."""

    model: Model
    ranges: dict[str, tuple[float, float]]
    parameters: tuple[str, ...]
    tables: dict[str, pd.DataFrame]  # points, branches and ends; and with cycles, cycles and orbits
    verdict: tuple[bool, tuple[str, ...]]
    _proof: Proof
    _request: Request = field(default_factory=Request)
    _columns: tuple[str, ...] = ()  # the user's further ones
    _region: dict[str, tuple[float, float]] | None = None

    def __post_init__(self) -> None:
        vars(self).update({name: table for name, table in self.tables.items() if name != "orbits"})
        self.notices = self.verdict[1]

    @classmethod
    def of(cls, diagram: Diagram) -> "StoredDiagram":
        tables = {name: getattr(diagram, name) for name in ("points", "branches", "ends")}
        tables |= {"cycles": diagram.cycles, "orbits": diagram._orbits()} if diagram.has_cycles else {}
        proof = diagram._proof._replace(stretches=diagram._stretches())
        own = diagram.model, diagram.ranges, diagram.parameters, tables, (diagram.complete, diagram.notices), proof
        return cls(*own, diagram._request, diagram._columns, diagram._region)

    def __reduce__(self) -> tuple[Any, ...]:
        return StoredDiagram, tuple(getattr(self, name) for name in self.__dataclass_fields__)

    @property
    def complete(self) -> bool:
        return self.verdict[0]

    @property
    def has_cycles(self) -> bool:
        return "cycles" in self.tables

    @property
    def region(self) -> dict[str, tuple[float, float]]:
        return self._region or self._solved.region

    @property
    def _drawable(self) -> list[str]:
        return list(pd.concat([self.branches, self.points]).select_dtypes(float).dropna(axis=1, how="all"))

    def column(self, name: str) -> str:
        return heading(name, (*self.model.states, *self.parameters, *self._columns))

    def _stretches(self) -> list[Stretch]:
        return self._proof.stretches

    def _orbits(self) -> pd.DataFrame:
        return self.tables["orbits"]

    def orbit(self, which: Any) -> pd.DataFrame:
        label = self.column("label")
        if self.has_cycles and isinstance(which, str) and (chosen := self._orbits()[label] == which).any():
            return self._orbits()[chosen].drop(columns=label).reset_index(drop=True)
        return super().orbit(which)

    def _backdrop(self, names: tuple[str, str]) -> Any:
        return SimpleNamespace(spans={}) if isinstance(self.model, ModelOutline) else super()._backdrop(names)

    def _with(self, formulas: Mapping[str, Any]) -> Diagram:
        if not formulas:
            return self
        if not _alike(self, solved := self._solved._with(formulas)):
            return solved  # of which the saved proof says nothing
        other = StoredDiagram.of(solved)
        vars(other).update(verdict=self.verdict, notices=self.notices, _proof=self._proof, _solved=solved)
        return other

    def __getattr__(self, name: str) -> Any:
        if name not in SOLVED:
            raise AttributeError(f"a diagram has no attribute {name!r}")
        return getattr(self._solved, name)

    @cached_property
    def _solved(self) -> Diagram:
        """A proof takes long, and is repeated only if it may have supplied a branch."""
        most, multiple = self._request.max_branches, self._request.max_multiple
        for prove in (False, True)[: 1 + any(stretch.proven for stretch in self._proof.stretches)]:
            solved = make_diagram(load(self.model), self.ranges, most, False, prove, self.has_cycles, multiple)
            if _alike(self, solved):
                break
        else:
            logging.getLogger("pydstool_epi").warning(
                "Solved again, the diagram of %s differs from the saved one: the model, the files or the release are "
                "not the same. What follows is of the new diagram.",
                self.model.name,
            )
        return solved.with_columns(*self._columns)


def _alike(first: Diagram, second: Diagram) -> bool:
    """Whether each has the other's special points, and its ends at the border of the range."""

    def landmarks(diagram: Diagram) -> np.ndarray:
        ends = diagram.ends[diagram.ends[diagram.column("reason")] == Reason.RANGE.text]
        names = [*second.parameters, *second.model.states]
        return np.nan_to_num(np.concatenate([table.reindex(columns=names) for table in (diagram.points, ends)]))

    mine, theirs = landmarks(first), landmarks(second)
    near = (abs(mine[:, None] - theirs) <= SAME_POINT * abs(np.r_[mine, theirs]).max(axis=0, initial=0)).all(axis=2)
    return bool(near.any(axis=0).all() and near.any(axis=1).all())


def read_diagram(saved: Saved, given: Any) -> Diagram:
    varied, columns = saved.facts["varied"], saved.facts.get("columns", ())
    model = model_of(saved, given, states_among(saved.headings("branches.csv"), OURS, varied))
    return _diagram(saved, saved.facts, model, _tables(saved, model, [*varied, *columns]))


def read_diagrams(saved: Saved, given: Any) -> Diagrams:
    ((parameter, values),), ranges = saved.facts["each"].items(), saved.ranges("ranges")
    first, *columns = saved.headings("branches.csv")
    varied = columns[len(ranges) :][: len(ranges)]  # after the branch, and with two ranges the kind
    model = model_of(saved, given, states_among(columns, OURS, varied))
    each = saved.facts.get("diagrams") or [saved.facts | {"varied": varied, "ends": []}] * len(values)
    tables, found = _tables(saved, model, [*varied, *each[0].get("columns", ())]), {}
    for value, facts in zip(values, each, strict=True):
        own = {name: t[t[first] == value].drop(columns=first).reset_index(drop=True) for name, t in tables.items()}
        moved = model if isinstance(model, ModelOutline) else model.with_parameters({parameter: value})
        found[value] = _diagram(saved, facts, moved, own)
    return Diagrams(model, parameter, found)


def _tables(saved: Saved, model: Model, names: list[str]) -> dict[str, pd.DataFrame]:
    def ours(name: str) -> str:
        return heading(name, (*model.states, *names))

    types, label = {ours(name): kind for name, kind in TYPES.items()}, ours("label")
    tables = {name: saved.table(f"{name}.csv", types, needs=[label, *model.states]) for name in ("points", "branches")}
    if saved.facts.get("cycles") is True:
        tables["cycles"] = saved.table("cycles.csv", types | {ours("multiple"): int}, needs=[label])
        tables["orbits"] = saved.table("orbits.csv", types, needs=[label, *model.states])
    return {name: table.fillna({label: ""}) for name, table in tables.items()}


def _diagram(saved: Saved, facts: dict[str, Any], model: Model, tables: dict[str, pd.DataFrame]) -> Diagram:
    """`facts` are those of this one diagram."""
    varied, columns = tuple(facts["varied"]), tuple(facts.get("columns", ()))
    words = [heading(name, (*model.states, *varied, *columns)) for name in ("branch", "end", "reason")]
    ends = pd.DataFrame(facts["ends"] or {name: [] for name in (*words, *tables["branches"].select_dtypes(float))})
    ends = ends.astype(
        dict.fromkeys(ends.select_dtypes(exclude=int), float) | dict(zip(words, (int, TEXT, TEXT), strict=True))
    )
    stretches = [Stretch(**row) for row in facts.get("proof", ())]
    stretches = [stretch._replace(proven=False) for stretch in stretches] if saved.changed else stretches
    proof = Proof(stretches, "", tuple(map(tuple, facts.get("enclosures", ()))))
    request = Request(**facts.get("request", {}))
    region = {name: tuple(sides) for name, sides in facts.get("region", {}).items()} or None
    own = model, saved.ranges("ranges", facts), varied, tables | {"ends": ends}, saved.verdict(facts), proof
    return StoredDiagram(*own, request._replace(axes=tuple(request.axes)), columns, region)
