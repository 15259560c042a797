"""The units of the states, read from the equations, so that the user's own units do not matter."""

import numpy as np

from ..arrays import GOLDEN, Flags, Vector, all_finite, clip, copy, fill
from ..jit import Record, compiled
from ..system import System, evaluate
from .seeds import Prior, Seeds
from .survey import survey

DECADES = 30  # how far a state is probed, either way from 1
TRACE = 1e-25  # a state below this is 0 but for rounding
BEND = 2.0  # the terms of an equation bend where their growth over a decade changes by this factor
BELOW, ABOVE = 1e-4, 10.0  # how far a state's scale may be from its typical value
FLOOR, SIGNED_FLOOR = 1e-3, 3e-2  # of the scale. A state that passes through 0 freely has no fine structure there.
USUAL = 0.8  # the size of a state is this quantile of its values, as a few lie far out on branches that escape


class Scales(Record):
    """Scratch space, with an entry for each state."""

    typical: Vector  # the median of its values in the survey, and 0 if it was always absent
    scale: Vector  # the least value at which it starts to compete with the other terms of some equation
    top: Vector  # and of all
    base: Vector
    probe: Vector
    moving: Flags
    sizes: Vector
    growth: Vector
    values: Vector  # an entry for each seed

    @classmethod
    def allocate(cls, unknowns: int, seeds: int) -> "Scales":
        typical, scale, top, base, probe, sizes, growth = np.zeros((7, unknowns))
        return cls(typical, scale, top, base, probe, np.zeros(unknowns, bool), sizes, growth, np.zeros(seeds))


@compiled
def take_units(system: System, prior: Prior, seeds: Seeds, scales: Scales) -> None:
    """Survey the model, and set the floors of the metric and the sizes of the states. The equilibria stay as seeds."""
    n = system.states
    survey(system, prior, seeds, False)
    _drop_undefined(system, seeds, scales.probe)
    for j in range(n):
        count = _sort_values(seeds, j, scales.values)
        absent, given = seeds.count - count, abs(prior.start[j]) if len(prior.start) else 0.0
        scales.typical[j] = scales.values[count // 2] if count else given
        usual = int(USUAL * seeds.count) - absent
        prior.size[j] = max(scales.typical[j], scales.values[usual] if 0 <= usual < count else 0.0)
    copy(scales.typical, scales.base)
    scales.base[n] = system.lower[n] + GOLDEN * (system.upper[n] - system.lower[n])
    if prior.dense:
        _scale_each(system, scales)
    else:
        _scale_together(system, scales)
    for j in range(n):
        signed = system.lower[j] < 0
        system.floor[j] = min(scales.scale[j], system.upper[j] - system.lower[j]) * (SIGNED_FLOOR if signed else FLOOR)
        prior.size[j] = max(prior.size[j], scales.scale[j], scales.top[j] if signed else 0.0)


@compiled
def _drop_undefined(system: System, seeds: Seeds, rounded: Vector) -> None:
    kept = 0
    for k in range(seeds.count):
        for j in range(len(rounded)):
            rounded[j] = seeds.points[k, j] if abs(seeds.points[k, j]) > TRACE else 0.0
        evaluate(system, rounded)
        copy(seeds.points[k], seeds.points[kept])
        kept += int(all_finite(system.work.residual))
    seeds.count = kept


@compiled
def _sort_values(seeds: Seeds, state: int, values: Vector) -> int:
    """The sizes that a state has where it is present, in rising order. Returns their number."""
    count = 0
    for k in range(seeds.count):
        value, place = abs(seeds.points[k, state]), count
        if value > TRACE:
            while place and values[place - 1] > value:
                values[place] = values[place - 1]
                place -= 1
            values[place], count = value, count + 1
    return count


@compiled
def _scale_each(system: System, scales: Scales) -> None:
    """A state that is 0 at every known equilibrium gets its scale from the others, which may take several passes."""
    n, typical, scale, left = system.states, scales.typical, scales.scale, system.states
    fill(scale, 0.0)
    while left:
        before, first = left, -1
        for j in range(n):
            if not scale[j]:
                fill(scales.moving, False)
                scales.moving[j], first = True, j if first < 0 else first
                least, scales.top[j] = _bends(system, scales, system.lower[j] < 0)
                scale[j] = least or typical[j]
                left -= int(scale[j] > 0)
        if left == before:
            scale[first], left = 1.0, left - 1
        for j in range(n):
            scales.base[j] = typical[j] or scale[j]
    for j in range(n):
        scale[j] = clip(scale[j], BELOW * typical[j], ABOVE * typical[j]) if typical[j] else scale[j]
        scales.top[j] = min(scales.top[j], ABOVE**2 * max(typical[j], scale[j]))


@compiled
def _scale_together(system: System, scales: Scales) -> None:
    """A large model has too many states to probe one by one, so all those that have no typical value move together."""
    for j in range(system.states):
        scales.moving[j] = scales.typical[j] == 0
    least = _bends(system, scales, False)[0]
    for j in range(system.states):
        scales.scale[j] = scales.top[j] = scales.typical[j] / ABOVE or least or 1.0


@compiled
def _bends(system: System, scales: Scales, every: bool) -> tuple[float, float]:
    """Raise the moving states, and watch the size of each equation's terms on log-log axes.

    Returns where the first of them bends, or 0; and where the last does, if `every` one is to be watched so far.
    """
    n, probe, sizes, growth = system.states, scales.probe, system.work.sizes, scales.growth
    least = most = 0.0
    copy(scales.base, probe)
    for decade in range(-DECADES, DECADES + 1):
        value = 10.0**decade
        for j in range(n):
            probe[j] = value if scales.moving[j] else probe[j]
        evaluate(system, probe)
        for i in range(n):
            ratio, scales.sizes[i] = sizes[i] / scales.sizes[i], sizes[i]
            if decade <= 1 - DECADES:
                growth[i] = ratio
            elif ratio > BEND * growth[i] or ratio < growth[i] / BEND:
                least, most, growth[i] = least or value / 10, value / 10, np.nan
        if least and not every:
            break
    return least, most
