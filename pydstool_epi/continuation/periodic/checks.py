"""Checks of the families against one another and against the equilibria, which do not depend on how they were found."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...engine.arrays import GOLDEN, Array
from .atlas import Atlas
from .events import REAL
from .family import Reason
from .loops import Rest, rests_at

NARROWEST = 1e-5  # of the range. A narrower stretch may lie between two ends that are one, and is not checked.


class Passing(NamedTuple):
    """A family at some value of the parameter."""

    multiple: int
    growing: Array  # the angles of its multipliers outside the unit circle, within its face
    invaded: bool  # whether it has some across its face too


class Stretch(NamedTuple):
    """Between two special points, or ends."""

    low: float
    high: float
    orbits: list[Passing]
    rests: list[Rest]


_known = WeakKeyDictionary[Atlas, dict[int, list[Stretch]]]()  # by the number of families


def stretches(atlas: Atlas) -> list[Stretch]:
    """They stay as they are until a family is added."""
    known = _known.setdefault(atlas, {})
    if len(atlas.families) not in known:
        known[len(atlas.families)] = _stretches(atlas)
    return known[len(atlas.families)]


def _stretches(atlas: Atlas) -> list[Stretch]:
    (low,), (high,) = atlas.dynamics.bounds
    marks, tables = [low, high], []
    for segment in atlas.segments:
        marks += segment.curve.u[[0, *segment.marks, -1], -1].tolist()
    for family in atlas.families:
        ends = [(orbit if end.values is None else end).values for end, orbit in family.ends]
        values = np.concatenate([ends[0], family.signatures[:, 0], ends[1]])
        marks += [values[0], values[-1], *(orbit.values[0] for orbit in family.orbits if orbit.kind)]
        tables.append((family, values, family.signs() > 0))
    spans = [(a, b) for a, b in pairwise(np.unique(np.clip(marks, low, high))) if b - a > NARROWEST * (high - low)]
    found = {a + GOLDEN * (b - a): Stretch(a, b, [], []) for a, b in spans}
    levels = np.array(list(found))
    for family, values, growing in tables:
        gaps, own = values - levels[:, None], family.space.own
        for k, step in np.argwhere((gaps[:, :-1] > 0) != (gaps[:, 1:] > 0)).tolist():
            rows = np.clip([step - 1, step], 0, len(growing) - 1)
            row = next((row for row in rows if not family.orbits[row].kind), rows[0])
            angles = family.orbits[row].angles[:own][growing[row, :own]]
            found[levels[k]].orbits.append(Passing(family.multiple, angles, bool(growing[row, own:].any())))
    for rest in rests_at(atlas.segments, levels):
        found[rest.u[-1]].rests.append(rest)
    return list(found.values())


def unattractive(atlas: Atlas) -> Iterator[tuple[float, float]]:
    """The parts of the range in which nothing that was found is stable."""
    for stable, group in groupby(stretches(atlas), lambda stretch: _has_attractor(atlas, stretch)):
        if not stable:
            parts = list(group)
            yield parts[0].low, parts[-1].high


def _has_attractor(atlas: Atlas, stretch: Stretch) -> bool:
    resting = not atlas.dynamics.forced and any(rest.unstable == 0 for rest in stretch.rests)
    return resting or any(not (orbit.invaded or len(orbit.growing)) for orbit in stretch.orbits)


def unbalanced(atlas: Atlas) -> Iterator[tuple[Stretch, int]]:
    """The stretches of a forced model in which an orbit must be missing, with a multiple that its own divides.

    The indices of the fixed points of k periods' flow add up to the same as for the averaged model, which is 1 if
    that is dissipative (Dold 1983, Invent. Math. 74, 419). Only those count that no absent state can invade.
    """
    for stretch in stretches(atlas):
        for k in range(1, atlas.max_multiple + 1):
            orbits = (orbit for orbit in stretch.orbits if k % orbit.multiple == 0 and not orbit.invaded)
            if sum(orbit.multiple * _index(orbit, k // orbit.multiple) for orbit in orbits) != 1:
                if sum((-1) ** rest.unstable for rest in stretch.rests if _is_saturated(atlas, rest)) == 1:
                    yield stretch, k
                break


def _index(orbit: Passing, laps: int) -> int:
    """Complex multipliers come in pairs, and a negative one turns positive in two laps."""
    return (-1) ** int((orbit.growing < (np.pi - REAL if laps % 2 else np.inf)).sum())


def _is_saturated(atlas: Atlas, rest: Rest) -> bool:
    absent = np.delete(np.arange(atlas.dynamics.n), atlas.dynamics.chart_at(rest.u).present)
    jacobian = np.nan_to_num(atlas.equilibria.jacobians(rest.u[None])[0])[np.ix_(absent, absent)]
    return bool((np.linalg.eigvals(jacobian).real < 0).all())


def lacks_partner(atlas: Atlas) -> bool:
    """Whether the free oscillations at an end of the range are not those that its spirals call for.

    Hopf points and folds keep the two counts equal. Homoclinic orbits do not, so this is only a reason to look further.
    """
    if not any(end.reason is Reason.RANGE for family in atlas.families for end, _ in family.ends):
        return False
    found = stretches(atlas)
    return any(
        sum(_index(orbit, 1) * (not (orbit.growing > np.pi - REAL).sum() % 2) for orbit in stretch.orbits)
        != sum(((rest.rates.real > 0) & (rest.rates.imag > 0)).sum() // 2 for rest in stretch.rests)
        for stretch in (found[0], found[-1])
    )
