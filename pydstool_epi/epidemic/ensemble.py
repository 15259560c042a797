"""One model at many sets of parameter values, each of which is a run. A single model is an ensemble of one."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Protocol

import numpy as np

from ..codegen.systems import field_of
from ..continuation.problem import LARGE
from ..engine.arrays import Array
from ..model.errors import ModelError
from ..model.record import Model, model_with, values_of
from .disease_free import HealthyFace, disease_free_state, influences
from .reduction import Reduction, reduction
from .reproduction import matrices_at, next_generation, r0, r0_at, spectral_radius
from .strains import radii, strains_of

Ranges = Mapping[str, tuple[float, float]]


class Reproducing(Protocol):
    """What the tables of a diagram need of a model."""

    model: Model

    @property
    def reduction(self) -> Reduction: ...
    def numbers(self, runs: np.ndarray, values: Array) -> tuple[Array, dict[str, Array]]: ...
    def explain(self) -> None: ...


class Ensemble:
    """`parameters` has a row of all the model's for each run. Those with `ranges` are still to be varied.

    Methods that take `runs` and `values` answer for each pair: in that run, with the varied parameters at those values.
    """

    def __init__(self, model: Model, ranges: Ranges, parameters: Array | None = None) -> None:
        self.model, self.ranges, self.free = model, ranges, tuple(ranges)
        self.parameters = values_of(model)[None] if parameters is None else parameters
        self.columns = [list(model.parameters).index(name) for name in ranges]
        self._own = parameters is None

    def __len__(self) -> int:
        return len(self.parameters)

    def model_at(self, run: int) -> Model:
        return self.model if self._own else model_with(self.model, self.parameters[run])

    @cached_property
    def reduction(self) -> Reduction:
        """That which holds in every run. In a single one, more may be conserved."""
        if self._own:
            return reduction(self.model, self.ranges)
        spans = zip(self.model.parameters, self.parameters.min(axis=0), self.parameters.max(axis=0), strict=True)
        moving = {name: (low, high) for name, low, high in spans if low < high}
        return reduction(self.model_at(0), moving | dict(self.ranges))

    @cached_property
    def _face(self) -> HealthyFace | None:
        try:
            return HealthyFace(self.reduction)
        except ModelError:
            return None

    @cached_property
    def disease_free(self) -> Array:
        """The state in each run, or NaN."""
        states = np.full((len(self), len(self.model.states)), np.nan)
        if self.ranges and len(self.model.states) <= LARGE and self._face:
            states = self._face.states(self.parameters, states, np.zeros(len(self), bool))
        return self._chosen(self.parameters, states, ~np.isfinite(states[:, 0]))

    def _chosen(self, parameters: Array, states: Array, open_rows: np.ndarray) -> Array:
        """The states, with those that the engine has left open settled one by one."""
        for row in np.flatnonzero(open_rows).tolist():
            states[row] = np.nan
            with suppress(ModelError):
                states[row] = disease_free_state(model_with(self.model, parameters[row]))
        return states

    def moved(self, runs: np.ndarray, values: Array) -> tuple[Array, Array]:
        """All the parameters, and the disease-free state or NaN."""
        parameters = self.parameters[runs]
        parameters[:, self.columns] = values if values.ndim > 1 else values[:, None]
        if influences(field_of(self.model, ()), self.model.infected).isdisjoint(self.free) or not self._face:
            return parameters, self.disease_free[runs]
        states = self._face.states(parameters, self.disease_free[runs], np.diff(runs, prepend=-1) == 0)
        return parameters, self._chosen(parameters, states, np.isinf(states[:, 0]))

    def r0(self, runs: np.ndarray, values: Array) -> Array:
        """It is NaN where it is undefined."""
        return r0_at(self.model, *self.moved(runs, values))

    def explain(self) -> None:
        """Raise, and say why, if the model has no R0 at its own values."""
        r0(self.model)

    def numbers(
        self, runs: np.ndarray, values: Array, names: Sequence[str] | None = None
    ) -> tuple[Array, dict[str, Array]]:
        """R0, and that of each strain by its states, as in "E1+I1": those that are named, or else any several."""
        if not 1 < len(self.model.infected) <= LARGE:
            return self.r0(runs, values), {}
        matrices = matrices_at(self.model, *self.moved(runs, values))
        if names is None:
            names = strains_of(self.model, matrices)
            names = names if len(names) > 1 else ()
        return spectral_radius(matrices, range(len(self.model.infected))), radii(self.model, matrices, names)


def r0_values(model: Model, free: tuple[str, ...], values: Array) -> Array:
    """R0 at each row of values of the `free` parameters, and NaN where it is undefined."""
    spans = zip(values.min(axis=0, initial=np.inf), values.max(axis=0, initial=-np.inf), strict=True)
    result = Ensemble(model, dict(zip(free, spans, strict=True))).r0(np.zeros(len(values), int), values)
    if np.isnan(result).all():
        r0(model)  # raises if the fault is the model's, and not that of these values
    return result


def strain_r0(model: Model) -> dict[str, float]:
    r0(model)  # raises, and says why, if there is none
    matrices = next_generation(model)[None]
    return {name: float(value) for name, (value,) in radii(model, matrices, strains_of(model, matrices)).items()}
