"""A warm diagram with its cycles, beside AUTO-07p with steps, stops and seeds that were tuned for each case.

AUTO works in logarithms with an exact Jacobian, and is given the orbit of three years that it cannot find. We search.
"Whole" is our diagram with the tables of its points and its cycles, against AUTO's processes. "Orbit" is the time
spent in following the families, new meshes and multipliers included, for each orbit; AUTO's is that of its runs of
cycles. Times are the least CPU times of several calls. Every answer is checked before its time counts.
"""

import random
from functools import partial
from typing import NamedTuple

import numpy as np
import peers
import sympy
from problems import command_line
from timing import row, timed

import pydstool_epi as epi
from pydstool_epi.continuation.periodic import atlas

ROUNDS = 25
NUDGE = 1e-10
CONSTANTS = (
    "ILP=1, ISP=2, NTST=40, NCOL=4, IAD=3, JAC=1, EPSL=1e-7, EPSU=1e-7, EPSS=1e-5, ITMX=10, ITNW=8, NPR=1000, NMX=500, "
    "MXBF=0, IID=0, DSMIN=1e-6"
)
EQUILIBRIA = "sv='eq', IPS=1, ICP=[1], STOP=['HB1']"
FROM_HOPF = "s='eq', IRS='HB1', IPS=2, ICP=[1,11], THL={11:0}"
FORCED = "IPS=2, ICP=[1,11]"
KINDS = {5: "LPC", 7: "PD"}  # by AUTO's type codes
# Saturated treatment (Zhang and Liu 2008)
TREATMENT = {
    "infected": ["I"],
    "equations": {"S": "A - d*S - beta*S*I", "I": "beta*S*I - (d + g)*I - r*I/(1 + a*I)"},
    "parameters": {"A": 16, "d": 0.1, "beta": 0.022, "g": 0.12, "r": 2.6, "a": 0.2},
}
# The bundled sirws_boosting, less the state that the others imply
BOOSTING = {
    "infected": ["I"],
    "equations": {
        "S": "mu - beta*S*I + 2*kappa*W - mu*S",
        "I": "beta*S*I - (gamma + mu)*I",
        "W": "2*kappa*(1 - S - I - W) - 2*kappa*W - nu*beta*I*W - mu*W",
    },
    "parameters": {"beta": 260, "gamma": 17, "kappa": 0.1, "mu": 0.0125, "nu": 3},
}


class Case(NamedTuple):
    model: epi.Model
    ranges: dict
    multiple: int
    points: list  # each a kind and a value
    steps: str
    runs: list


CASES = {
    "treatment": Case(
        epi.load(TREATMENT), {"r": (2, 3)}, 1, [("LPC", 2.3647454007)],
        "DS=0.02, DSMAX=0.3, UZSTOP={1:[1.99,3]}", [EQUILIBRIA, FROM_HOPF],
    ),
    "boosting": Case(
        epi.load(BOOSTING), {"nu": (1, 20)}, 1, [("LPC", 14.936830772)],
        "DS=0.05, DSMAX=0.35, UZSTOP={1:[0.9,20]}", [EQUILIBRIA, FROM_HOPF + ", STOP=['LP2','BP1'], NMX=60"],
    ),
    "measles": Case(
        epi.load("measles_seasonal"), {"eps": (0, 0.25)}, 3,
        [("PD", 0.054172617662), ("LPC", 0.088229364909), ("PD", 0.13693844006), ("PD", 0.2395544424)],
        "DS=0.01, DSMAX=0.2, UZSTOP={1:[-0.01,0.25]}",
        [
            f"sv='eq', {FORCED}",
            f"{FORCED}, s='eq', IRS='PD1', ISW=-1, NTST=50",
            *(f"{FORCED}, dat='three', PAR={{1:0.1}}, NTST=50, DS={step}" for step in (0.01, -0.01)),
        ],
    ),
}  # fmt: skip


class Auto(peers.Auto):
    """A forcing is two more states, which go round a circle that attracts them."""

    def __init__(self, case, static):
        self.case, model = case, case.model
        ((name, (low, _)),), forced, n = case.ranges.items(), model.period is not None, len(model.states)
        u, varied, turn = (
            sympy.symbols([f"u({i + 1})" for i in range(n + 2 * forced)]),
            sympy.Symbol("par(1)"),
            2 * np.pi,
        )
        values = {**model.parameters, name: varied, **dict(zip(model.states, map(sympy.exp, u), strict=False))}
        values = {sympy.Symbol(key): sympy.sympify(value) for key, value in values.items()}
        values[sympy.cos(2 * sympy.pi * sympy.Symbol("t"))] = u[-2]
        changes = [
            sympy.powsimp(sympy.expand_mul(rate / sympy.Symbol(state), deep=False).xreplace(values))
            for state, rate in model.equations.items()
        ]
        d = epi.diagram(model, case.ranges, max_multiple=case.multiple)
        if forced:
            pull = 1 - u[-2] ** 2 - u[-1] ** 2
            changes += [pull * u[-2] - turn * u[-1], pull * u[-1] + turn * u[-2]]
        first = d.orbit(d.cycles_at({name: low}).iloc[-1]) if forced else d.at({name: low}).query("I > 0")
        start = [f"{value:.17e}".replace("e", "d") for value in np.log(first[list(model.states)].iloc[0])]
        start += ["cos(8*atan(1d0)*t)", "sin(8*atan(1d0)*t)"] * forced
        self.size = len(u)
        self.compile(
            peers.source_of(changes, u, varied, f"par(1) = {low}\npar(11) = 1\nu = [{', '.join(start)}]"), static
        )
        if forced:
            seed = d.orbit(d.cycles_at({name: 0.1}).query("multiple == 3 and stable").iloc[0])
            columns = seed.t, np.log(seed[list(model.states)]), np.cos(turn * seed.t), np.sin(turn * seed.t)
            np.savetxt(self.folder / "three.dat", np.column_stack(columns)[::2])

    def times(self):
        """The CPU seconds of all its runs, and of an orbit."""
        seconds, lines = [], []
        for constants in self.case.runs:
            output = self.folder / ("b.eq" if "sv=" in constants else "fort.7")
            output.unlink(missing_ok=True)  # AUTO can fail with a status of 0
            took = self.execute(f"{CONSTANTS}\nNDIM={self.size}, {self.case.steps}\n{constants}\n")
            seconds.append((took, of_cycles := "IPS=2" in constants))
            lines += [
                words for words in map(str.split, output.read_text().splitlines()) if words[0] != "0" and of_cycles
            ]
        found = [(KINDS.get(abs(int(words[2])) % 10), float(words[4])) for words in lines]
        for kind, value in self.case.points:
            assert any(kind == other and abs(place / value - 1) < 1e-4 for other, place in found), (kind, value)
        return (
            sum(took for took, _ in seconds),
            sum(took for took, of_cycles in seconds if of_cycles) / len(lines),
            len(lines),
        )


def ours(case):
    """The CPU seconds of the whole, and of an orbit."""
    follow, spent = atlas.follow, []

    def clocked(*arguments, **named):
        seconds, family = timed(partial(follow, *arguments, **named))
        spent.append((seconds, len(family.orbits)))
        return family

    def tables(model):
        d = epi.diagram(model, case.ranges, cycles=True, max_multiple=case.multiple)
        return d, d.cycles

    name = next(name for name in case.model.parameters if name not in case.ranges)
    model = case.model.with_parameters({name: case.model.parameters[name] * (1 + NUDGE * random.random())})
    atlas.follow = clocked
    seconds, (d, _) = timed(tables, model)
    atlas.follow = follow
    points = d.points[d.points["multiple"].notna()]
    assert d.complete
    assert list(points["kind"]) == [kind for kind, _ in case.points]
    assert np.allclose(points[next(iter(case.ranges))], [value for _, value in case.points], rtol=1e-7, atol=0)
    following, orbits = np.sum(spent, axis=0)
    return seconds, following / orbits, int(orbits)


def beside_auto(name):
    case = CASES[name]
    works = [partial(ours, case), Auto(case, static=False).times, Auto(case, static=True).times]
    we, they, best = np.min([[work() for work in works] for _ in range(ROUNDS)], axis=0)
    for k, part in enumerate(("whole", "orbit")):
        counts = f"{we[2]:.0f} : {they[2]:.0f}"
        row(f"{name}, {part}", 1e3 * we[k], 1e3 * they[k], they[k] / we[k], 1e3 * best[k], best[k] / we[k], counts)


if __name__ == "__main__":
    names = command_line(__doc__, CASES).parse_args().names
    row("Cycles", "we, ms", "AUTO, ms", "AUTO / we", "static, ms", "static / we", "orbits")
    for name in names:
        beside_auto(name)
