"""The labels that PyCont's scripts and plots expect on the points of a curve."""

from dataclasses import replace
from typing import Any

import numpy as np
from PyDSTool import args

from ..codegen.systems import equilibria
from ..continuation.normal_forms import first_lyapunov, forms
from ..continuation.problem import Problem
from ..continuation.single import branches_at
from ..engine.arrays import Array
from .axes import Axes
from .walk import Track

Labels = dict[str, dict[str, Any]]  # of one point, by kind
HYPERBOLIC = {"B", "SP", "BEB"}  # the special points at which no eigenvalue need be critical


def labels_of(curve: Any, axes: Axes, problem: Problem, track: Track, domain: Array) -> list[Labels]:
    """The labels of each point, without their names."""
    names, u = curve.varslist + curve.freepars + curve.auxpars, axes.unknowns(track.points)
    tangents = [dict(zip(names, tangent, strict=True)) for tangent in track.tangents.tolist()]
    own = [{"data": args(V=V, ds=ds)} for V, ds in zip(tangents, track.steps.tolist(), strict=True)]
    if "B" in curve.LocBifPoints:
        slack = 1e-12 * abs(track.points).max(axis=0)
        outside = ((track.points < domain[0] - slack) | (track.points > domain[1] + slack)).any(axis=1)
        for label, out in zip(own, outside.tolist(), strict=True):
            label["domain"] = "outside" if out else "inside"
    labels = [{curve._ptlabel: label} for label in own]
    for row in (row for row, kinds in enumerate(track.kinds) if kinds):
        for kind in track.kinds[row]:
            data = args(X=dict(zip(names, track.points[row].tolist(), strict=True)), V=dict(tangents[row]))
            data.update(_details(kind, axes, problem, u[row], track.tangents[row], names))
            labels[row][kind] = {"data": data, "plot": args()}
    if curve.SaveEigen:
        add_spectra(own, axes, problem, u)
        critical = [curve.kind in ("LP", "H", "BP") or not HYPERBOLIC.issuperset(kinds) for kinds in track.kinds]
        for label, count, neutral in zip(own, track.unstable.tolist(), critical, strict=True):
            label["stab"] = "N" if neutral or 0 < count < problem.n else "U" if count else "S"
    if curve.SaveJacobian:
        for label, derivative in zip(own, _derivatives(axes, problem, u), strict=True):
            label["data"].update({"jacx": derivative[:, : problem.n], "jacp": derivative[:, problem.n :]})
    return labels


def add_spectra(own: list[dict[str, Any]], axes: Axes, problem: Problem, u: Array) -> None:
    """Give each point its eigenvalues, its eigenvectors and its stability."""
    jacobians = _derivatives(axes, problem, u)[:, :, : problem.n]
    values, vectors = np.linalg.eig(np.nan_to_num(jacobians))
    # The eigenvalue 0 of a conserved total does not count.
    rates = values if problem.model.equations == axes.model.equations else np.linalg.eigvals(problem.jacobians(u))
    rounding = 1e-13 * abs(rates).max(axis=1, keepdims=True)
    stabilities = np.select([(rates.real < -rounding).all(axis=1), (rates.real > rounding).all(axis=1)], [*"SU"], "N")
    for label, evals, evecs, stab in zip(own, values.astype(complex), vectors, stabilities.tolist(), strict=True):
        label["data"].evals, label["data"].evecs, label["stab"] = evals, evecs, stab


def forward_sign(tangent: Array) -> float:
    """PyCont's forward is the way in which the first coordinate that moves increases."""
    return float(np.sign(tangent[(abs(tangent) > 1e-8).argmax()]))


def _derivatives(axes: Axes, problem: Problem, u: Array) -> Array:
    """The derivative of the field in the states and the free parameters at each row, in PyDSTool's order."""
    n, order = problem.n, [axes.model.states.index(state) for state in axes.states]
    table = (
        replace(problem, model=axes.model)
        .tabulate(equilibria, u)[:, 2 * n : 2 * n + n * u.shape[1]]
        .reshape(len(u), n, -1)
    )
    return table[:, order][:, :, [*order, *range(n, u.shape[1])]]


def _details(kind: str, axes: Axes, problem: Problem, u: Array, tangent: Array, names: list[str]) -> dict[str, Any]:
    """What PyCont stores at a special point, in its normalisation."""
    if kind in ("B", "SP"):
        return {}
    sides = problem.sides_at(u)
    jacobian = np.nan_to_num(problem.jacobians(u[None], sides)[0])
    values = np.linalg.eigvals(jacobian).astype(complex)
    details: dict[str, Any] = {
        "eigs": np.linalg.eigvals(np.nan_to_num(_derivatives(axes, problem, u[None])[0, :, : problem.n])).astype(
            complex
        )
    }
    if kind == "LP":
        left, _, right = np.linalg.svd(jacobian)
        p, q = left[:, -1], right[-1:]
        details["a"] = float(abs(p @ forms(problem, u[None], sides, q, q, q)[0, 0].real / (p @ q[0])) / 2)
    if kind in ("H", "GH") and len(pairs := values[values.imag > 0]):
        w = details["w"] = float(pairs[(abs(pairs.real) / pairs.imag).argmin()].imag)
        details["l1"] = w * float(first_lyapunov(problem, u[None], sides, np.array([w]))[0])
    if kind == "BP" and len(lines := branches_at(problem, u)):
        others = axes.tangents(np.tile(u, (len(lines), 1)), lines)
        branch = others[angles(problem, u, lines, axes.unknowns(tangent)).argmax()]
        details["branch"] = dict(zip(names, (forward_sign(branch) * branch).tolist(), strict=True))
    return details


def angles(problem: Problem, u: Array, lines: Array, direction: Array) -> Array:
    """How far each line is from a direction, in the metric."""
    units = np.r_[direction[None], lines] / problem.weights(u)
    units /= np.linalg.norm(units, axis=1, keepdims=True)
    return np.minimum(*(np.linalg.norm(units[1:] + sign * units[0], axis=1) for sign in (1, -1)))
