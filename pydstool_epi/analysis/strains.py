"""Strains: groups of infected states that do not infect each other, and so have a reproduction number each."""

import numpy as np

from ..continuation.problem import LARGE
from ..engine.system import Array
from ..model.model import Model
from .disease_free import disease_free_states
from .reproduction import matrices_at, r0, r0_values, spectral_radius
from .split import split


def strain_numbers(model: Model, free: tuple[str, ...], values: Array) -> dict[str, Array]:
    """Each strain's reproduction number at each row of parameter values, by its states, as in "E1+I1"."""
    F, V = matrices_at(model, split(model), free, values, disease_free_states(model, free, values))
    infects = np.asarray((F > 0).any(axis=2))
    reaches = infects | (V < 0).any(axis=2) | np.eye(len(F), dtype=bool)
    for _ in range(len(F).bit_length()):
        reaches = np.asarray(reaches @ reaches.astype(float) > 0)
    groups = dict.fromkeys(tuple(np.flatnonzero(row)) for row in reaches & reaches.T)
    blocks = {"+".join(model.infected[k] for k in group): np.ix_(group, group) for group in groups}
    return {name: spectral_radius(F[block], V[block]) for name, block in blocks.items() if infects[block].any()}


def strain_r0(model: Model) -> dict[str, float]:
    r0(model)  # raises, and says why, if there is none
    return {name: float(values[0]) for name, values in strain_numbers(model, (), np.empty((1, 0))).items()}


def leading_strain(model: Model, parameter: str, values: Array) -> tuple[str | None, Array]:
    """The strain whose number is the model's R0, or None if it has no rivals; and that number at these values."""
    rows = np.r_[model.parameters[parameter], values][:, None]
    numbers = strain_numbers(model, (parameter,), rows) if 1 < len(model.infected) <= LARGE else {}
    if len(numbers) < 2:
        return None, r0_values(model, (parameter,), rows)[1:]
    name = max(numbers, key=lambda name: numbers[name][0])
    return name, numbers[name][1:]
