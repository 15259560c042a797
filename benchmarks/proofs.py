"""The proof of a whole diagram, beyond the diagram itself. Times are the least CPU times of several calls."""

from problems import PROBLEMS, REFERENCE, command_line
from timing import row, timed

import pydstool_epi as epi

ROUNDS = 3
LITERATURE = {
    "feng_tb": {"beta": (0.05, 1)},
    "seir_sei": {"beta": (0.01, 0.3)},
    "chitnis": {"beta_hv": (0.005, 0.05)},
    "garba_dengue": {"C": (0.01, 0.3)},
    "dengue_ade": {"beta": (20, 150)},
    "hiv_tb": {"bT": (0.5, 12)},  # by intervals
}
CASES = {name: (problem.source, problem.ranges) for name, problem in PROBLEMS.items()} | {
    name: (REFERENCE / "literature" / f"{name}.toml", ranges) for name, ranges in LITERATURE.items()
}


def proof(model, ranges):
    seconds, d = timed(lambda: epi.diagram(model, ranges, prove=True))
    assert d.proven, d.notices
    return seconds


if __name__ == "__main__":
    row("A diagram with its proof", "states", "seconds")
    for name in command_line(__doc__, CASES).parse_args().names:
        model = epi.load(CASES[name][0])
        row(name, len(model.states), min(proof(model, CASES[name][1]) for _ in range(ROUNDS)))
