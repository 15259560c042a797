"""The orbits of a family at one value of a parameter, and all the multipliers of one."""

import logging
from collections.abc import Callable, Iterator

import numpy as np

from ...collocation.condensation import divergence
from ...collocation.newton import settle
from ...engine.arrays import Array
from .family import Family, Reason
from .orbit import Orbit
from .solving import FINE, ROUGH_PATIENCE, SPECTRAL, along_number, fitted, normal_to, prepared, refined

NEARLY = 1e-7  # of a step: how well an orbit is placed before the mesh is refined
ON_LEVEL = 1e-10  # how exactly a function such as R0 is met
AGREES = 1e-6  # the logs of the multipliers are this near to Liouville's formula, as a share of their sizes

log = logging.getLogger("pydstool_epi")


def orbits_at(family: Family, measure: int | Callable[[Array], Array], level: float) -> Iterator[tuple[Orbit, int]]:
    """Those at which a free parameter, or a function of them, has a level; each with a row that is as stable."""

    def gap(values: Array) -> Array:
        return (measure(values) if callable(measure) else values[:, measure]) - level

    def sharpened(near: Orbit, far: Array, row: int) -> Iterator[tuple[Orbit, int]]:
        """A function is met by moving the parameter that changes most between this orbit and those values."""
        if not callable(measure):
            return _reported(near, measure, level, row)
        column = int(abs((far - near.values) / near.space.dynamics.units(far)).argmax())
        return _reported(near, column, near.values[column], row)

    orbits, gaps = family.orbits, gap(family.signatures[:, : family.space.free])
    gaps[abs(gaps) <= ON_LEVEL * abs(level) * callable(measure)] = 0
    closed = len(orbits) > 1 and orbits[0].u is orbits[-1].u
    for row in np.flatnonzero(gaps[: len(gaps) - closed] == 0).tolist():
        yield from [(orbits[row], row)] if orbits[row].kind else sharpened(orbits[row], orbits[row - 1].values, row)
    for row in np.flatnonzero(gaps[:-1] * gaps[1:] < 0).tolist():
        step, within = family.steps[row], ON_LEVEL if callable(measure) else NEARLY
        rough = step.at(step.root(lambda orbit: gap(orbit.values[None])[0], gaps[row], gaps[row + 1], within))
        yield from sharpened(rough or orbits[row], orbits[row + 1].values, row + bool(orbits[row].kind))
    for (end, orbit), row in zip(family.ends, (0, len(orbits) - 1), strict=True):
        if end.orbit and end.reason is Reason.RANGE and gap(end.orbit.values[None])[0] == 0:
            yield from sharpened(end.orbit, orbit.values, row)
        elif end.values is not None and (beyond := gap(end.values[None])[0]) * gaps[row] < 0:
            value = end.values[0] + (orbit.values[0] - end.values[0]) * beyond / (beyond - gaps[row])
            yield from _reported(orbit, 0, value if callable(measure) else level, row)


def _reported(near: Orbit, column: int, level: float, row: int) -> Iterator[tuple[Orbit, int]]:
    """The orbit with its row, or else a warning."""
    if orbit := _at_level(near, column, level):
        yield orbit, row
    else:
        log.warning(
            "An orbit near %s is too near the end of its family to be solved for, and is left out.", near.describe()
        )


def _at_level(near: Orbit, column: int, level: float) -> Orbit | None:
    """The orbit at this level, on a fine mesh."""
    space, fine = near.space, refined(near, FINE) or near
    room, u = prepared(space, fine.mesh, fine.u, FINE), fine.u.copy()
    direction = along_number(space, u, 1 + column)
    normal = normal_to(room, u, direction)
    shift = normal @ direction * (level - fine.values[column])
    if settle(room.system, u, normal, shift, FINE.newton, ROUGH_PATIENCE) == np.inf:
        return None
    u[direction > 0] = level
    return fitted(space, fine.mesh, u, direction, FINE)


def spectrum(orbit: Orbit) -> tuple[Array, Array]:
    """The logs and the angles of all its multipliers, on a mesh that follows even the fastest mode."""
    fine = refined(orbit, SPECTRAL) or orbit
    space, scheme = fine.space, fine.load().scheme
    across = divergence(scheme.across) if len(fine.logs) > space.own else 0
    total = divergence(scheme.along) * space.n / space.size + across
    if not abs(fine.logs.sum() - total) <= AGREES * (1 + abs(fine.logs).sum()):
        log.warning(
            "The smallest multipliers at %s are not resolved: "
            "the logs add up to %.8g, and by Liouville's formula to %.8g.",
            orbit.describe(),
            fine.logs.sum(),
            total,
        )
    return fine.logs, fine.angles


def signed(logs: Array, angles: Array) -> tuple[Array, Array]:
    """The multipliers largest first, and the second of each complex pair with the negative angle."""
    order = np.argsort(-logs, kind="stable")
    logs, angles = logs[order], angles[order]
    for k in range(1, len(logs)):
        angles[k] *= -1 if 0 < angles[k] == angles[k - 1] < np.pi else 1
    return logs, angles
