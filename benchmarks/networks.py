"""The whole diagram of a ring of identical SIVS patches, beside AUTO-07p. Times are CPU times of one run.

The job is the disease-free branch and the uniform endemic branch, with their stability and special points: a fold, and
about 1.5 branch points a patch. We find both branches unaided, look for others, and are held to every point.

AUTO is given a start on each branch, takes long steps, and is held to the fold alone. It seeks a change of sign in a
determinant, and only four of the branch points give one, as the others are double. Even those four it misses or
misplaces, so it could not switch branches. The table says how many of those it reports are within 1e-6 of a true one.
"""

import numpy as np
import peers
from problems import Problem, command_line
from timing import row, timed

import pydstool_epi as epi

PATCH = {
    "infected": ["I"],
    "equations": {"I": "beta*(100 - I - 0.8*V)*I - 12.1*I", "V": "16*(100 - I) - 0.2*beta*V*I - 16.6*V"},
    "parameters": {"beta": 0.5},
}
ENDS, ALPHA = (0.48, 0.54), 0.05
FOLD, THRESHOLD = 0.4875608681896347, 12.1 / (100 - 0.8 * 1600 / 16.6)  # those of one patch
# The second run comes down from the top, goes round the fold, and stops just short of the threshold.
RUNS = ("DS=0.01, DSMAX=0.02", "DS=-0.02, DSMAX=0.05, UZR={1: 0.5285}, STOP=['UZ2']")
SIZES = (50, 100, 200, 1000)
AUTO_LIMIT = 200  # its work grows as the cube of the size


def ring(patches):
    step = np.roll(np.eye(patches), 1, axis=1)
    model = epi.network(PATCH, ALPHA / 2 * (step + step.T))
    units = (100 * patches**0.5,) * 2 * patches  # so that a step is as long in a patch whatever their number
    return Problem(model, "beta", ENDS, "travel", units, RUNS)


def endemic(model, beta):
    """The upper uniform endemic state."""
    infected = np.roots([0.2 * beta, 3.8 + 0.2 * 12.1 - 20 * beta, 12.1 * 16.6 / beta - 380]).max()
    patch = {"I": infected, "V": (100 - infected - 12.1 / beta) / 0.8}
    return beta, [patch[name[0]] for name in model.states]


def ready(patches):
    """A range with nothing in it compiles all that the real one needs."""
    problem = ring(patches)
    epi.diagram(problem.model, {"beta": (0.1, 0.2)})
    return problem


def ours(problem):
    d = epi.diagram(problem.model, problem.ranges)
    return d.points, d.branches


def check(problem, points):
    # Without infection, mode k turns unstable where beta*S = 12.1 + alpha*(1 - cos(2 pi k/N)).
    patches = len(problem.model.infected)
    modes = np.arange(patches // 2 + 1)
    exact = THRESHOLD * (1 + ALPHA / 12.1 * (1 - np.cos(2 * np.pi * modes / patches)))
    problem.check(points.query("branch == 1"), wanted=[("BP", beta) for beta in exact])
    problem.check(points.query("kind != 'BP'"), wanted=[("LP", FOLD)])
    # On the endemic branch, each mode but the uniform one turns twice.
    assert len(points.query("branch == 2 and kind == 'BP'")) == 2 * (len(modes) - 1)


def compare(patches):
    building, problem = timed(ready, patches)
    we, (points, _) = timed(ours, problem)
    check(problem, points)
    true = points.query("kind == 'BP'")["beta"]
    cells = [building, we, len(true)]
    if patches <= AUTO_LIMIT:
        they, found = peers.Auto(problem).diagram(problem.value, endemic(problem.model, ENDS[1]))
        problem.check_peer(found.query("kind != 'BP'"), [("LP", FOLD)])
        errors = [abs(true / beta - 1).min() for beta in found.query("kind == 'BP'")["beta"]]
        cells += [they, f"{sum(error < 1e-6 for error in errors)} of {len(errors)}", they / we]
    row(f"SIVS ring, {patches:,} patches", *cells)


if __name__ == "__main__":
    names = command_line(__doc__, [str(size) for size in SIZES]).parse_args().names
    ours(ready(40))  # loads the engine
    row("A whole diagram", "we build, s", "we, s", "our BPs", "AUTO, s", "its BPs right", "AUTO / we")
    for name in names:
        compare(int(name))
