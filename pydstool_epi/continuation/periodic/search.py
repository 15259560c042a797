"""The search for the families that nothing leads to: isolas, subharmonics, and those born outside the range.

Transients are followed at several values of the parameter, and Newton's method is tried on their most nearly closed
loops. It finds unstable orbits too. The draws are seeded, so a search repeats.
"""

from collections.abc import Iterator

import numpy as np

from ...collocation.newton import settle
from ...engine.arrays import Array
from .atlas import Atlas
from .births import at_rest, at_same_values
from .family import RESTING, lie_on, signature_units
from .loops import Loops, Rest, rests_at, transients
from .orbit import TRACING, Orbit, along_number, normal_to, prepared
from .space import Space

SHARES = np.array([0.031, 0.177, 0.341, 0.492, 0.663, 0.819, 0.973])  # of the range, irregular so that none is special
DECADES = 30.0  # a range whose ends are further apart than this factor is sampled in its logarithm too
STARTS = {False: (4, 1), True: (12, 2)}  # free or forced: around an equilibrium, and of an invasion of it
TRIES = {False: 3, True: 3}  # of Newton's method, for each value and multiple
WIDEST_GAP, CLOSED = 1.5, 0.01  # of a loop that is worth a try, and of one that has all but converged; in its spreads
FAINT = 2e-3  # a loop of less amplitude is the integrator's noise
LIKE = 0.08  # loops and orbits whose signatures are this near count as alike
ROUGH, PATIENCE = 1e-3, 14  # Newton's last step on a guess, and how many it may take
SHRUNK = 0.1  # of a guess's amplitude: an iteration that gets below this is on its way to an equilibrium
REPEATS = 1e-3  # of its amplitude: an orbit that comes back this near before its period is over has a shorter one


def sample_values(atlas: Atlas, shift: float = 0.0) -> Array:
    (low,), (high,) = atlas.dynamics.bounds
    shares = (SHARES + shift) % 1
    decades = low * (high / low) ** shares[:5] if 0 < DECADES * low < high else []
    return np.r_[low + shares * (high - low), decades]


def search(atlas: Atlas, round_: int = 0) -> None:
    """Each round has other values and other draws."""
    dynamics, random = atlas.dynamics, np.random.default_rng(round_)
    rests = list(rests_at(atlas.segments, sample_values(atlas, 0.0731 * round_)))
    charts = [dynamics.chart_at(rest.u) for rest in rests]
    groups: dict[tuple, list[Rest]] = {}
    for rest, chart in zip(rests, charts, strict=True):
        if dynamics.forced and (orbit := at_rest(Space.of(dynamics, chart), rest.u)):
            atlas.cover(orbit, 1)  # an equilibrium of the averaged model is near one, however unstable that is
        groups.setdefault((chart, 0), []).append(rest)
        for larger in dynamics.invasions(chart):
            groups.setdefault((larger, 1), []).append(rest)
    for (chart, invasion), these in groups.items():
        if len(chart.present) > (not dynamics.forced) and not (space := Space.of(dynamics, chart)).is_linear:
            loops = transients(space, these, STARTS[space.forced][invasion], atlas.max_multiple, random)
            for multiple in range(1, atlas.max_multiple + 1):
                _try_loops(atlas, loops, multiple)


def _try_loops(atlas: Atlas, loops: Loops, multiple: int) -> None:
    space, tried = loops.space, np.zeros((0, 2 + 2 * loops.space.n))
    places, signatures, gaps = _promising(loops, multiple)
    units = signature_units(space, signatures)
    units[:, 0] *= 1 if space.forced else np.where(gaps < CLOSED, 1, np.inf)  # an open loop does not tell its parameter
    fresh, count = ~lie_on(atlas.families, space, signatures, units, LIKE), len(atlas.families)
    for k in range(len(gaps)):
        if not fresh[k] or (here := tried[tried[:, 0] == signatures[k, 0]]).shape[0] >= TRIES[space.forced]:
            continue
        if (np.linalg.norm((here - signatures[k]) / units[k], axis=1) < LIKE).any():
            continue
        tried = np.r_[tried, signatures[k : k + 1]]
        for orbit in _orbits_from(space, *loops.guess(*places[k], multiple), gaps[k] < CLOSED):
            if _is_prime(orbit, multiple) and atlas.cover(orbit, multiple):
                fresh &= ~lie_on(atlas.families[count:], space, signatures, units, LIKE)


def _promising(loops: Loops, multiple: int) -> tuple[np.ndarray, Array, Array]:
    """The transient and the loop, the signature and the gap of each stretch that is worth a try; the best first."""
    signatures, gaps = loops.spanning(multiple)
    forced, amplitudes = loops.space.forced, np.linalg.norm(signatures[..., -loops.space.n :], axis=2)
    gaps[~(amplitudes > FAINT)] = np.inf
    for part in (part for part in range(1, multiple) if multiple % part == 0):
        gaps[loops.spanning(part)[1][:, : gaps.shape[1]] < np.maximum(2 * gaps, 10 * CLOSED)] = np.inf
    best = gaps.argmin(axis=1)
    chosen = np.arange(gaps.shape[1]) == best[:, None]
    if multiple == 1 and not forced:
        chosen[:, 0] = True  # it may be on its way from an unstable orbit
    # A free orbit of several loops is sought only where it attracts. In chaos there are unstable ones without end.
    places = np.argwhere(chosen & (gaps < (WIDEST_GAP if forced or multiple == 1 else CLOSED)))
    places = places[np.argsort(gaps[*places.T], kind="stable")]
    return places, signatures[*places.T], gaps[*places.T]


def _orbits_from(space: Space, mesh: Array, guess: Array, closed: bool) -> Iterator[Orbit]:
    """An open loop of a free oscillation first keeps its size, and lets the parameter go to where that is an orbit."""
    room, u, (low, high) = prepared(space, mesh, guess, TRACING), guess.copy(), space.dynamics.bounds[:, 0]
    system, scheme, _ = room
    watched = [not space.forced, round(np.exp(guess[-2])) % 2 == 0 and space.forced]
    scheme.least[:], held = SHRUNK * (scheme.gauges @ guess) * watched, normal_to(room, u, along_number(space, u, 1))
    if not (closed or space.forced) and settle(system, u, scheme.gauges[0], 0.0, ROUGH, PATIENCE) == np.inf:
        u = guess.copy()
    inside = low < u[-1] < high and u[-1] != guess[-1]
    if inside or settle(system, u, held, held[-1] * (guess[-1] - u[-1]), ROUGH, PATIENCE) < np.inf:
        if orbit := at_same_values(space, mesh, u):
            yield orbit


def _is_prime(orbit: Orbit, multiple: int) -> bool:
    """Whether its period is its shortest. A free orbit may have been taken for one loop, and be two."""
    if orbit.amplitude < FAINT * (not orbit.space.forced):
        return False
    times, size = orbit.mesh[:-1], max(orbit.amplitude, RESTING * orbit.space.forced)
    parts = {part for part in range(2, multiple + 1) if multiple % part == 0} | (set() if orbit.space.forced else {2})
    y = orbit.coordinates_at(times)
    return all(abs(orbit.coordinates_at(times + 1 / part) - y).max() > REPEATS * size for part in parts)
