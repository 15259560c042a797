"""What a Morse decomposition needs beforehand: checked settings, a region that the flow enters, and a time step."""

import os
from collections.abc import Mapping
from itertools import product
from numbers import Integral
from typing import NamedTuple

import numpy as np

from ...model.errors import ModelError
from ...model.record import Model, admissible, number
from ...model.wording import in_words
from ..equilibria.census import Census
from ..equilibria.region import Region, round_up
from ..intervals.field import Equations, Field
from ..intervals.program import thin
from .decomposition import Landmarks, OutOfMemory

MOST_DEPTH = 30


class Settings(NamedTuple):
    tau: float | None
    depth: int | None
    memory: float  # in bytes


def settings(tau: object, depth: object, memory: object) -> Settings:
    if depth is not None and (
        isinstance(depth, bool) or not isinstance(depth, Integral) or not 0 < int(depth) <= MOST_DEPTH
    ):
        raise ModelError(f"depth: {depth!r} is not a whole number from 1 to {MOST_DEPTH}. Try 7, or leave it out.")
    return Settings(
        None if tau is None else _positive(tau, "tau"),
        None if depth is None else int(depth),
        half_the_memory() if memory is None else 1e9 * _positive(memory, "memory"),
    )


def _positive(value: object, name: str) -> float:
    if not 1e-100 < (checked := number(value, name)) < 1e100:
        raise ModelError(f"{name}: {checked:g} is out of range. Give a positive number, or leave it out.")
    return checked


def half_the_memory() -> float:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2
    except (AttributeError, ValueError):  # Windows
        return 4e9


def refusal(excess: OutOfMemory, states: int, limit: float, whose: str = "the") -> ModelError:
    basis = f", going by the growth up to depth {excess.reached}" if excess.reached else ""
    fix = "a smaller depth, a narrower box of parameters" if excess.reached else "a model with fewer states"
    return ModelError(
        f"depth {excess.depth} with {states} states would take about {excess.size / 1e9:.2g} GB{basis}, "
        f"and {whose} limit is {limit / 1e9:.2g} GB. Choose {fix}, or a higher memory limit."
    )


def flow_field(model: Model, ranges: Mapping[str, tuple[float, float]]) -> Field:
    field = Field(model, ranges)
    if jumps := field.surfaces(kinks=False):
        raise ModelError(
            f"the equations may jump where {in_words(jumps[0])} = 0, so they need not define a flow. "
            "Replace the step by a steep ramp, written with min and max."
        )
    return field


def inflow_region(model: Model, field: Field, region: Region, equilibria: np.ndarray) -> np.ndarray:
    """The model's bounds. Missing upper ones are raised from the equilibria until the flow seems to point inward."""
    ends, open_above = region.ends.copy(), np.isinf(admissible(model)[1])
    if not open_above.any() or not equilibria.size:
        return ends
    n, rates = len(model.states), Equations(field, field.equations)
    corners = np.array(list(product((0.0, 1.0), repeat=min(n, 8)))).T[np.arange(n) % 8]
    shares = np.c_[corners, np.random.default_rng(0).random((n, 256))]
    low, top = ends[0], equilibria.max(axis=1)
    high = np.where(open_above, low + np.maximum(1.03 * (top - low), 0.01 * (ends[1] - low)), ends[1])
    while (high - low <= 2 * (ends[1] - low)).all():
        high = np.where(open_above, [round_up(value) for value in high], high)
        points = low[:, None] + (high - low)[:, None] * shares
        faces = [np.where(np.arange(n)[:, None] == j, high[j], points) for j in range(n)]
        outflow = open_above & [rates.values(thin(face))[1, j].max() >= 0 for j, face in enumerate(faces)]
        if not outflow.any():
            return np.array([low, np.where(region.guessed, np.maximum(high, ends[1]), high)])
        high = np.where(outflow, low + 1.03 * (high - low), high)
    return ends


def landmarks(known: Census) -> Landmarks:
    boxes = np.reshape([root.box for root in known.roots.proven], (-1, *known.region.ends.shape))
    return Landmarks(boxes.transpose(1, 2, 0), [root.unstable for root in known.roots.proven])


def time_scale(known: Census) -> float:
    """Long enough for slow motion to cross cells, and not so long that unstable directions stretch them far."""
    spectra = known.spectra()
    rates = np.maximum(abs(spectra.real), 0.1 * abs(spectra.imag)).min(axis=1, initial=np.inf)
    # Near a bifurcation some rates vanish, and must not set the time alone.
    rate = max(np.median(rates), rates.max() / 4, spectra.real.max() / 2) if len(rates) else 0
    if not rate > 1e-100:  # the time to cross the region
        low, high = known.region.ends[:, :, None]
        points = low + (high - low) * np.random.default_rng(0).random((len(low), 64))
        speeds = abs(Equations(known.field, known.field.equations).values(thin(points))[1]) / (high - low)
        rate = np.clip(np.median(speeds.max(axis=0)), 1e-100, 1e100)
    return round_up(0.8 / rate)
