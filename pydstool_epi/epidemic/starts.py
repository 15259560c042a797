"""Where time courses begin and how long they last, if the user does not say."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Array
from ..model.errors import ModelError
from ..model.forcing import averaged, period_of
from ..model.infected import headline_states
from ..model.record import Frozen, Model
from .disease_free import disease_free_state
from .endemic_states import Equilibrium, present_equilibria
from .hosts import before_outbreak
from .reduction import reduction
from .reproduction import next_generation

ASIDE = 0.1  # the largest share by which a start differs from its saddle
SEED = 1e-4  # of the uninfected, as the first cases
MOST_SADDLES = 4
FADED, WAVES, SEASONS = 12.0, 25, 20  # a course lasts so many of its slowest times, its oscillations, or its periods
SETTLED, AFTERWARDS = 0.01, 1.25  # it is cut to so many times that after which the infected stay so near their end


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
        sides = [side for each in present_equilibria(_steady(model)) for side in _sides(model, each)]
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
    state, first = given if model.start else disease_free_state(_steady(model)), headline_states(model)[0]
    # The first cases come from among their own susceptibles, so that any total is kept. Pathogen has none.
    hosts = before_outbreak(replace(_steady(model), start=Frozen({first: 1.0})))
    source = next((k for k, name in enumerate(model.states) if hosts.get(name) and state[k]), None)
    seed = SEED * (state.max() or 1 if source is None else state[source])
    if source is not None:
        state[source] -= seed
    state[model.states.index(first)] = seed
    place = "[start]" if model.start else "the disease-free state"
    return Starts([state], f"The run starts at {place}, but for {first} = {seed:.6g}.")


def _sides(model: Model, equilibrium: Equilibrium) -> list[Array]:
    """Along the one unstable direction of a saddle, unless that leads out of the admissible states."""
    if equilibrium.unstable != 1 or not np.isfinite(equilibrium.jacobian).all():
        return []
    x, (rates, vectors) = equilibrium.state, np.linalg.eig(equilibrium.jacobian)
    way = vectors[:, rates.real.argmax()].real
    if model.infected and (np.linalg.eigvals(equilibrium.jacobian[np.ix_(x > 0, x > 0)]).real < 0).all():
        return []
    sizes = np.where(x != 0, abs(x), np.inf if model.infected else abs(x).max() or 1)
    way = np.where(np.isfinite(sizes), way, 0)
    way *= ASIDE / (way / sizes)[abs(way / sizes).argmax()]
    way *= np.sign(way[model.states.index(headline_states(model)[0])]) or 1
    counting = np.isin(model.states, reduction(_steady(model)).counters)
    return [np.where(counting, 0, x + side * way) for side in (1, -1)]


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


def settled_by(model: Model, courses: list[Array]) -> float:
    """A round time after which the infected states of these rows hardly move."""
    columns, end = 1 + np.flatnonzero(np.isin(model.states, model.infected or model.states)), 0.0
    swings = np.ptp(np.concatenate(courses)[:, columns], axis=0)
    for rows in courses:
        moving = (abs(rows[:, columns] - rows[-1, columns]) > SETTLED * swings).any(axis=1)
        end = max(end, AFTERWARDS * rows[moving, 0].max(initial=0))
    end = min(end or np.inf, max(rows[-1, 0] for rows in courses)) or 1.0
    unit = 10 ** np.floor(np.log10(end)) / 2
    return float(f"{np.ceil(end / unit - 1e-9) * unit:.3g}")
