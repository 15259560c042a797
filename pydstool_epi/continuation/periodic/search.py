"""The search for the families that nothing leads to: isolas, subharmonics, and those born outside the range.

A transient is followed at each of many values of the parameter, and Newton's method is tried on the loops that come
nearest to closing. It finds unstable orbits too. The draws are seeded, so a search repeats.
"""

from collections import Counter

import numpy as np

from ...codegen.periodic import Chart
from ...collocation.newton import settle
from ...engine.arrays import GOLDEN, Array
from .atlas import Atlas
from .births import at_rest
from .checks import stretches
from .family import RESTING, lie_on, signature_units
from .loops import Loops, Rest, rests_at, transients
from .orbit import Solution, signature
from .solving import TRACING, along_number, at_same_values, measures_of, normal_to, prepared
from .space import Space

VALUES = {False: 16, True: 28}  # of the parameter, for each state of a free model or of a forced one
FEWEST_VALUES = 64  # so that two or three fall on an isola that spans a twenty-fifth of the range
TRIES = {False: 5, True: 6}  # how often Newton's method may find nothing new, for each state and each multiple
DECADES = 30.0  # a range whose ends are further apart than this factor is sampled in its logarithm too
ENDS = np.r_[1:4, -3:0] * 1e-6 % 1  # shares of the range. Each gets another start.
INVADED = 5  # at one value in so many, a transient starts from a trace of the states that an equilibrium lacks
WIDEST_GAP, CLOSED = 1.5, 0.01  # of a loop that is worth a try, and of one that has all but converged; in its spreads
FAINT = 2e-3  # a loop of less amplitude is the integrator's noise
LIKE, KNOWN = 0.08, 0.01  # signatures this near are alike, for a loop and for an orbit on a rough mesh
ROUGH, PATIENCE = 1e-3, 14  # Newton's last step on a guess, and how many it may take
SHRUNK = 0.1  # of a guess's amplitude: an iteration that gets below this is on its way to an equilibrium
REPEATS = 1e-3  # of its amplitude: an orbit that comes back this near before its period is over has a shorter one


def search(atlas: Atlas) -> None:
    """Each call has other values and other draws."""
    dynamics, random = atlas.dynamics, np.random.default_rng(atlas.sampled)
    rests, groups = list(rests_at(atlas.segments, values := _values(atlas, random))), dict[Chart, list[Rest]]()
    atlas.sampled += len(values)
    for k, rest in enumerate(rests):
        chart = dynamics.chart_at(rest.u)
        for each in (chart, *(dynamics.invasions(chart) if k % INVADED == 0 else ())):
            groups.setdefault(each, []).append(rest)
    for chart, these in sorted(groups.items(), key=lambda group: len(group[0].present)):
        if len(chart.present) > (not dynamics.forced):
            space = Space.of(dynamics, chart)
            if dynamics.forced:
                _from_rests(atlas, space, [rest for rest in these if dynamics.chart_at(rest.u) == chart])
            if not space.is_linear:
                loops = transients(space, these, atlas.max_multiple, random, atlas.progress)
                for multiple in range(1, atlas.max_multiple + 1):
                    _try_loops(atlas, loops, multiple)


def _values(atlas: Atlas, random: np.random.Generator) -> Array:
    """Spread over the range, with more between each two special points, and at the ends, where families come in."""
    (low,), (high,) = atlas.dynamics.bounds
    count = max(VALUES[atlas.dynamics.forced] * atlas.dynamics.n, FEWEST_VALUES)
    shares = (np.arange(count) + random.random()) / count
    decades = low * (high / low) ** shares[::2] if 0 < DECADES * low < high else []
    between = [(stretch.low + stretch.high) / 2 for stretch in stretches(atlas)]
    return np.unique(np.concatenate([low + np.r_[shares, ENDS] * (high - low), decades, between]))


def _from_rests(atlas: Atlas, space: Space, rests: list[Rest]) -> None:
    """An equilibrium of the averaged model is near an orbit of the forced one, however unstable that is."""
    counts, failures = Counter(rest.u[-1] for rest in rests), 0
    for k in np.argsort(np.arange(len(rests)) * GOLDEN % 1):
        value, families = rests[k].u[-1], (f for f in atlas.families if f.space is space and f.multiple == 1)
        passing = sum(np.diff(family.signatures[:, 0] > value).sum() for family in families)
        if passing < counts[value] and failures < TRIES[True] * space.n:
            failures += not ((orbit := at_rest(space, rests[k].u)) and atlas.cover(orbit, 1))


def _try_loops(atlas: Atlas, loops: Loops, multiple: int) -> None:
    space, (places, signatures, gaps) = loops.space, _promising(loops, multiple)
    units, failures = signature_units(space, signatures), 0
    units[:, 0] *= 1 if space.forced else np.where(gaps < CLOSED, 1, np.inf)  # an open loop does not tell its parameter
    fresh = ~lie_on(atlas.families, space, signatures, units, LIKE)
    for k in np.flatnonzero(fresh).tolist():
        if not fresh[k] or (failures >= TRIES[space.forced] * space.n and gaps[k] > CLOSED):
            continue
        fresh &= np.linalg.norm((signatures - signatures[k]) / units[k], axis=1) > LIKE
        (transient, loop), count = places[k], len(atlas.families)
        rough = _closed(space, *loops.guess(transient, loop, multiple), gaps[k] < CLOSED)
        orbit = at_same_values(space, rough.mesh, rough.u) if rough and _is_new(atlas, rough, multiple) else None
        if orbit and _is_new(atlas, orbit, multiple) and atlas.cover(orbit, multiple):
            fresh &= ~lie_on(atlas.families[count:], space, signatures, units, LIKE)
        failures += len(atlas.families) == count


def _promising(loops: Loops, multiple: int) -> tuple[np.ndarray, Array, Array]:
    """The transient and the loop, the signature and the gap of each stretch that is worth a try; the best first."""
    signatures, gaps = loops.spanning(multiple)
    forced, amplitudes = loops.space.forced, np.linalg.norm(signatures[..., -loops.space.n :], axis=2)
    gaps[~(amplitudes > FAINT)] = np.inf
    for part in (part for part in range(1, multiple) if multiple % part == 0):
        gaps[loops.spanning(part)[1][:, : gaps.shape[1]] < np.maximum(2 * gaps, 10 * CLOSED)] = np.inf
    if not gaps.size:
        return np.zeros((0, 2), int), np.zeros((0, signatures.shape[2])), np.zeros(0)
    chosen = np.arange(gaps.shape[1]) == gaps.argmin(axis=1)[:, None]
    if multiple == 1 and not forced:
        chosen[:, 0] = True  # it may be on its way from an unstable orbit
    # A free orbit of several loops is sought only where it attracts. In chaos there are unstable ones without end.
    places = np.argwhere(chosen & (gaps < (WIDEST_GAP if forced or multiple == 1 else CLOSED)))
    places = places[np.argsort(gaps[*places.T], kind="stable")]
    return places, signatures[*places.T], gaps[*places.T]


def _closed(space: Space, mesh: Array, guess: Array, nearly: bool) -> Solution | None:
    """An open loop of a free oscillation first keeps its size, and lets the parameter go to where that is an orbit."""
    room, u, (low, high) = prepared(space, mesh, guess, TRACING), guess.copy(), space.dynamics.bounds[:, 0]
    (system, scheme, _), direction = room, along_number(space, u, 1)
    watched = [not space.forced, space.forced and round(np.exp(guess[-2])) % 2 == 0]
    scheme.least[:], held = SHRUNK * (scheme.gauges @ guess) * watched, normal_to(room, u, direction)
    if not (nearly or space.forced) and settle(system, u, scheme.gauges[0], 0.0, ROUGH, PATIENCE) == np.inf:
        u = guess.copy()
    inside = low < u[-1] < high and u[-1] != guess[-1]
    found = inside or settle(system, u, held, held[-1] * (guess[-1] - u[-1]), ROUGH, PATIENCE) < np.inf
    return Solution(space, mesh, guess, u, direction) if found else None


def _is_new(atlas: Atlas, orbit: Solution, multiple: int) -> bool:
    """Whether it is on no known family, and has no shorter period. A free orbit may be two loops that seemed one."""
    space, times = orbit.space, orbit.mesh[:-1]
    own = signature(space, orbit.values, orbit.log_period, measures_of(orbit.load(), orbit.u[None])[0])
    amplitude = float(np.linalg.norm(own[-space.n :]))
    if amplitude < FAINT * (not space.forced):
        return False
    if lie_on(atlas.families, space, own[None], slack=KNOWN)[0]:
        return False
    parts = {part for part in range(2, multiple + 1) if multiple % part == 0} | (set() if space.forced else {2})
    y, least = orbit.coordinates_at(times), REPEATS * max(amplitude, RESTING * space.forced)
    return all(abs(orbit.coordinates_at(times + 1 / part) - y).max() > least for part in parts)
