"""The bifurcation at R0 = 1 in each run of an ensemble: where it is, its direction, and the fold below it."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from ..continuation.seeds import special_values
from ..engine.arrays import Array
from ..model.errors import ModelError
from ..model.record import Model, values_of
from .centre_manifold import Coefficients, coefficients
from .critical import around, critical_values
from .ensemble import Ensemble
from .subthreshold import Known, Reach, reaches


class Bifurcation(NamedTuple):
    value: float  # of the parameter
    local: Coefficients
    reach: Reach | None  # if the branches were followed

    @property
    def doubts(self) -> list[str]:
        reach = self.reach
        if reach and self.local.a > 0 and not (reach.fold or reach.backward or reach.doubts):
            return ["a > 0, but the fold is too near the threshold to be told from it."]
        return reach.doubts if reach else []


def alike(parameters: Array) -> Iterator[np.ndarray]:
    """The groups of rows in which the same terms drop out of the equations, so that they can be run together."""
    _, groups = np.unique(special_values(parameters), axis=0, return_inverse=True)
    return (np.flatnonzero(groups.ravel() == group) for group in range(groups.max(initial=-1) + 1))


def bifurcations(
    model: Model,
    parameter: str,
    parameters: Array | None = None,
    follow: bool = True,
    known: Known | None = None,
    residents: Collection[str] = (),
) -> list[Bifurcation | ModelError]:
    """One for each row of parameters, which are `alike`; or why there is none. By default, the row is the model's own.

    Only with `follow` are the branches traced, beyond those that are `known`. A fold has some of any `residents`.
    """
    column = list(model.parameters).index(parameter)
    rows = values_of(model)[None] if parameters is None else parameters
    try:
        values, errors = critical_values(Ensemble(model, around(parameter, rows[:, column]), parameters), 1.0)
        results: dict[int, Bifurcation | ModelError] = dict(errors)
        critical, (runs,) = rows.copy(), np.nonzero(np.isfinite(values))
        critical[:, column] = values
        ensemble = Ensemble(model, around(parameter, values[runs] if len(runs) else 1), critical[runs])
        for run, local in zip(runs.tolist(), coefficients(ensemble) if len(runs) else (), strict=True):
            results[run] = local if isinstance(local, ModelError) else Bifurcation(float(values[run]), local, None)
        found = {run: each for run, each in results.items() if isinstance(each, Bifurcation)}
        if follow and found:
            rising, chosen = np.array([each.local.b > 0 for each in found.values()]), np.array([*found])
            if len(chosen) < len(runs):
                ensemble = Ensemble(model, ensemble.ranges, critical[chosen])
            own = known and Known(known.outline.renumbered(chosen), known.ranges[chosen])
            for run, reach in zip(found, reaches(ensemble, rising, rows[chosen, column], own, residents), strict=True):
                results[run] = found[run]._replace(reach=reach)
    except ModelError as error:  # the fault is the model's, and the same in every row
        return [error] * len(rows)
    return [results[run] for run in range(len(rows))]
