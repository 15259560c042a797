"""Where time courses begin and how long they last, if the user does not say."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Array
from ..model.errors import ModelError
from ..model.forcing import averaged, period_of
from ..model.infected import headline_states
from ..model.record import Frozen, Model, admissible
from .disease_free import disease_free_state
from .endemic_states import Equilibrium, present_equilibria
from .ensemble import strain_r0
from .hosts import before_outbreak
from .reduction import reduction
from .reproduction import next_generation

ASIDE = 0.1  # the largest share by which a start differs from its saddle
SEED = 1e-4  # of the uninfected, as the first cases
MOST_SADDLES = 4
INVADED = 1e-12  # an unstable direction of length 1 that has more of an absent state is an invasion
FADED, WAVES, SEASONS = 12.0, 25, 20  # a course lasts so many of its slowest times, its oscillations, or its periods
SETTLED, AFTERWARDS = 0.01, 1.25  # it is cut to so many times that after which the infected stay so near their end
ONE_WAY = 0.999  # of the way between its extremes, which a state that does not turn goes whole


class Starts(NamedTuple):
    states: list[Array]
    notice: str


def _steady(model: Model) -> Model:
    return model if model.period is None else averaged(model)


@np.errstate(all="ignore")
def usual_starts(model: Model) -> Starts:
    given = np.array([model.start.get(name, 0.0) for name in model.states])
    infected = np.isin(model.states, model.infected)
    try:
        found = present_equilibria(_steady(model))
        saddles = found if any(not each.unstable for each in found) else []
        sides = [side for each in saddles for side in _sides(model, each)]
    except ModelError:  # a model may have courses although its equilibria cannot be listed
        sides = []
    if sides:
        whose = "the saddle" if len(sides) == 2 else "each saddle"
        whose += " of the averaged model" * (model.period is not None)
        return Starts(sides[: 2 * MOST_SADDLES], f"The runs start on either side of {whose}.")
    if given[infected].any() or (model.start and not model.infected):
        return Starts([given], "The run starts at [start].")
    if not model.infected:
        raise ModelError(f"{model.name} has no start. Give one, under [start] or as in starts=[{{'x': 1}}] or --start.")
    state = given if model.start else disease_free_state(_steady(model))
    for cases in _outbreaks(_steady(model)):
        state = _seeded(_steady(model), state, cases)
    place = "[start]" if model.start else "the disease-free state"
    return Starts([state], f"The run starts with a few cases added to {place}.")


def _outbreaks(model: Model) -> list[dict[str, float]]:
    """For each strain, the proportions in which its states grow or fall together at first."""
    outbreaks = []
    with suppress(ModelError):
        gains, losses = next_generation(model)
        for strain in strain_r0(model):
            own = [*map(model.infected.index, strain.split("+"))]
            rates, vectors = np.linalg.eig((gains - losses)[np.ix_(own, own)])
            outbreaks.append(dict(zip(strain.split("+"), abs(vectors[:, rates.real.argmax()]), strict=True)))
    # Strains that start alike would hide a difference that grows.
    scaled = [{name: size / (1 + k) for name, size in cases.items()} for k, cases in enumerate(outbreaks)]
    return scaled or [{headline_states(model)[0]: 1.0}]


def _seeded(model: Model, state: Array, cases: dict[str, float]) -> Array:
    """The cases come from among their own susceptibles, so that any total is kept. Pathogen has none."""
    hosts = before_outbreak(replace(model, start=Frozen(cases)))
    gains, losses = (np.array([each.get(name, 0.0) for name in model.states]) for each in (cases, hosts))
    losses *= state > 0
    room = (state / losses)[losses > 0].min() if losses.any() else state.max() or 1
    return state + SEED * room * np.linalg.norm(gains) * (gains - losses)


def _sides(model: Model, equilibrium: Equilibrium) -> list[Array]:
    """Along the one unstable direction of a saddle, unless that leads out of the admissible states."""
    if equilibrium.unstable != 1 or not np.isfinite(equilibrium.jacobian).all():
        return []
    x, (rates, vectors) = equilibrium.state, np.linalg.eig(equilibrium.jacobian)
    way = vectors[:, rates.real.argmax()].real
    endemic, invaded = x[np.isin(model.states, model.infected)].any(), abs(way[x == 0]).sum() > INVADED
    if model.infected and (invaded or not endemic):
        return []
    sizes = np.where(x != 0, abs(x), np.inf if model.infected else abs(x).max() or 1)
    way = np.where(np.isfinite(sizes), way, 0)
    way *= ASIDE / (way / sizes)[abs(way / sizes).argmax()]
    way *= np.sign(way[model.states.index(headline_states(model)[0])]) or 1
    counting = np.isin(model.states, reduction(_steady(model)).counters)
    sides, (low, high) = [np.where(counting, 0, x + side * way) for side in (1, -1)], admissible(model)
    return [] if ((x == low) | (x == high))[way != 0].any() else [np.clip(side, low, high) for side in sides]


@np.errstate(all="ignore")
def horizon(model: Model) -> float:
    """A time by which the courses have shown where they go."""
    if model.period is not None:
        return SEASONS * period_of(model)
    reduced = reduction(model)
    found = [each.jacobian for each in present_equilibria(model) if np.isfinite(each.jacobian).all()]
    if reduced.continuum:
        gains, losses = next_generation(model)
        found = [gains - losses, -losses]
    rates = np.concatenate([np.zeros(0), *map(np.linalg.eigvals, found)])
    if not len(rates := rates[abs(rates.real) > 0]):
        raise ModelError(f"{model.name} has no equilibrium that shows its time scale. Give the end of the simulation.")
    waves = rates[abs(rates.imag) > 3 * abs(rates.real)]
    lasting = FADED * (1 + 3 * reduced.continuum) / abs(rates.real).min()
    return float(min(lasting, WAVES * 2 * np.pi / abs(waves.imag).min()) if len(waves) else lasting)


def is_drifting(model: Model, courses: list[Array]) -> bool:
    """Whether the infected states of some run still move one way at its end, and do not just swing."""
    columns, swings = _watched(model, courses)
    for rows in courses:
        last = rows[rows[:, 0].searchsorted(rows[-1, 0] / AFTERWARDS) :, columns]
        if (abs(last[-1] - last[0]) > np.maximum(SETTLED * swings, ONE_WAY * np.ptp(last, axis=0))).any():
            return True
    return False


def _watched(model: Model, courses: list[Array]) -> tuple[np.ndarray, Array]:
    """The columns of the infected states, and how far each moves in all."""
    columns = 1 + np.flatnonzero(np.isin(model.states, model.infected or model.states))
    return columns, np.ptp(np.concatenate(courses)[:, columns], axis=0)


def settled_by(model: Model, courses: list[Array]) -> float:
    """A round time after which the infected states of these rows hardly move."""
    (columns, swings), end = _watched(model, courses), 0.0
    for rows in courses:
        moving = (abs(rows[:, columns] - rows[-1, columns]) > SETTLED * swings).any(axis=1)
        end = max(end, AFTERWARDS * rows[moving, 0].max(initial=0))
    end = min(end or np.inf, max(rows[-1, 0] for rows in courses)) or 1.0
    unit = 10 ** np.floor(np.log10(end)) / 2
    return float(f"{np.ceil(end / unit - 1e-9) * unit:.3g}")
