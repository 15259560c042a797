"""Strains: groups of infected states that do not infect each other, and so have a reproduction number each."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from ..engine.arrays import Array
from ..model.record import Model
from .reproduction import spectral_radius


def strains_of(model: Model, matrices: Array) -> tuple[str, ...]:
    """Each by its states, as in "E1+I1". States are coupled if they are in any of these pairs of F and V."""
    infects, feeds = (matrices[:, 0] > 0).any(axis=0), (matrices[:, 1] < 0).any(axis=0)
    return _components(model.infected, infects.tobytes(), feeds.tobytes())


def radii(model: Model, matrices: Array, strains: Iterable[str]) -> dict[str, Array]:
    """The reproduction number of each of these strains, for each pair of F and V."""
    return {name: spectral_radius(matrices, map(model.infected.index, name.split("+"))) for name in strains}


@lru_cache(maxsize=256)
def _components(infected: tuple[str, ...], *links: bytes) -> tuple[str, ...]:
    from scipy.sparse.csgraph import connected_components  # slow to import, and one infected state does without

    infects, feeds = (np.frombuffer(each, bool).reshape(len(infected), -1) for each in links)
    labels = connected_components(infects | feeds, connection="strong")[1]
    groups = (np.flatnonzero(labels == label) for label in dict.fromkeys(labels))
    return tuple("+".join(infected[k] for k in group) for group in groups if infects[np.ix_(group, group)].any())
