"""A whole diagram, as the curves of a ContClass."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from PyDSTool import args

from ..api.diagram import diagram
from ..api.diagram_result import Diagram
from ..model.errors import ModelError
from .labels import labels_of
from .options import domain_of
from .walk import PYCONT_KINDS, Track

TYPES = {"": ("EQ", "EP-C"), "LP": ("FO", "LP-C"), "H": ("HO", "H-C1"), "BP": ("BP", "BP-C"), "BEB": ("BEB", "BEB-C")}


def fill(owner: Any, ranges: Mapping[str, tuple[float, float]], force: bool) -> Diagram:
    reading = owner._read()
    ranges = reading.table(ranges) if hasattr(ranges, "items") else ranges
    result = diagram(reading.model.with_parameters(reading.table(owner.model.query("pars"))), ranges)
    made = {}
    for number, rows in result.branches.groupby(result.column("branch")):
        prefix, curvetype = TYPES[rows[result.column("kind")].iloc[0] if len(ranges) == 2 else ""]
        given = args(name=f"{prefix}{number}", type=curvetype, freepars=list(ranges), pdomain=ranges, _reading=reading)
        given.update({"LocBifPoints": "all", "SaveEigen": True})
        given.initpoint = rows[[*reading.model.states, *result.parameters]].iloc[0].to_dict()
        curve = made[given.name] = owner.curve_list[curvetype](owner.model, owner.gensys, None, owner.plot, given)
        _adopt(curve, result, rows)
    if not force and (taken := [name for name in made if name in owner.curves]):
        raise ModelError(f"there are curves named {', '.join(taken)} already. Give force=True to replace them.")
    owner.curves.update(made)
    return result


def _adopt(curve: Any, result: Diagram, rows: Any) -> None:
    """Make the rows of a branch the curve's points."""
    axes = curve._axes
    u = rows[[*axes.model.states, *axes.free]].to_numpy()
    distinct = np.r_[np.diff(u, axis=0).any(axis=1), True]  # a kink has a row for each side
    u, rows = u[distinct], rows[distinct]
    points, names = axes.points(u), [_pycont_name(label) for label in rows[result.column("label")]]
    arclength = np.r_[0, np.cumsum(np.linalg.norm(np.diff(points[:, axes.measured], axis=0), axis=1) + 1e-300)]
    with np.errstate(all="ignore"):
        tangents = axes.tangents(u, np.nan_to_num(np.gradient(u, arclength, axis=0)))
    kinds = [[name.rstrip("0123456789")] if name else [] for name in names]
    track = Track(points, tangents, rows[result.column("unstable")].to_numpy(), np.full(len(u), curve.StepSize), kinds)
    middle = u[len(u) // 2]
    labels = labels_of(curve, axes, curve._single(middle).window(middle), track, domain_of(curve))
    for label, name, these in zip(labels, names, kinds, strict=True):
        for kind in these:
            label[kind]["name"] = name
    curve._mark_ends(labels, True, "P")
    curve._join(points[:0], [], points, labels, 1)


def _pycont_name(label: str) -> str:
    kind = label.rstrip("0123456789")
    return label.replace(kind, PYCONT_KINDS.get(kind, [kind])[0])
