"""The problems that every benchmark shares, their right answers, and the runs by which AUTO solves them."""

import argparse
import json
import math
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np

import pydstool_epi as epi

REFERENCE = Path(__file__).resolve().parents[1] / "tests" / "reference"
OUR_ERROR = 1e-9
PEER_ERROR = 2e-4  # AUTO keeps its default of 1e-5 in arclength, and West Nile's points are near b1 = 0.07


@dataclass(frozen=True)
class Problem:
    source: object  # what `epi.load` takes
    varied: str
    ends: tuple[float, float]
    swept: str  # differs between the rows of a sweep
    units: tuple[float, ...]  # of AUTO's states
    runs: tuple[str, ...]  # AUTO's constants for each; the first starts without infection, and run k is saved as 'k'
    case: str = ""  # the reference diagram

    @cached_property
    def model(self):
        return epi.load(self.source)

    @property
    def ranges(self):
        return {self.varied: self.ends}

    @property
    def value(self):
        return float(self.model.parameters[self.swept])

    @cached_property
    def exact(self):
        files = (json.loads((REFERENCE / name).read_text()) for name in ("cases.json", "literature.json"))
        (case,) = (case for file in files for case in file["diagrams"] if case["id"] == self.case)
        return sorted((point["kind"], point["values"][self.varied]) for point in case["points"])

    def special(self, points):
        """The kind and the place of each special point in a table, in order."""
        points = points.dropna(subset="kind")
        return sorted(zip(points["kind"], points[self.varied], strict=True))

    def check(self, points, error=OUR_ERROR, wanted=None):
        """The table has just the special points that are wanted: by default, those of the reference."""
        found, wanted = self.special(points), wanted or self.exact
        assert [kind for kind, _ in found] == [kind for kind, _ in wanted], f"found {found}, not {wanted}"
        np.testing.assert_allclose([x for _, x in found], [x for _, x in wanted], rtol=error)

    def check_peer(self, points, wanted=None):
        """A peer has all the points that are wanted, and none elsewhere.

        It may meet one again as it goes round a loop, and call a pitchfork a fold as well.
        """
        found, wanted = self.special(points), wanted or self.exact
        near = partial(math.isclose, rel_tol=PEER_ERROR)
        for kind, x in wanted:
            met, needed = (sum(k == kind and near(x, y) for k, y in among) for among in (found, wanted))
            assert met >= needed, f"{kind} at {x} is missing from {found}"
        for kind, x in found:
            assert kind != "MX" and any(near(x, y) for _, y in wanted), f"there is no {kind} at {x}"

    def table(self, rows, seed=0):
        """Rows within 0.5% of the model's own value, which all have the same kinds of points."""
        return epi.latin_hypercube({self.swept: (0.995 * self.value, 1.005 * self.value)}, rows, seed=seed)


# AUTO's units and steps are tuned on a grid, for speed, while it still finds every point in all the rows of a sweep.
# The runs trace admissible states only. It finds no point within its first step, so a long one must not pass any.
PROBLEMS = {
    "sivs_immigration": Problem(
        source="sivs_immigration",
        varied="beta",
        ends=(0.2, 0.5),
        swept="gamma",
        case="KR.fig1.beta",
        units=(150, 150),
        runs=("DS=0.03, DSMAX=0.2", "s='1', IRS='BP1', ISW=-1, DS=0.15, DSMAX=0.5"),
    ),
    "two_patch_sivs": Problem(
        source="two_patch_sivs",
        varied="beta",
        ends=(0.48, 0.54),
        swept="gamma",
        case="KPR.alpha=0.05.beta",
        units=(25,) * 4,
        runs=(
            "DS=0.004, DSMAX=0.004",  # its two branch points are 0.0044 apart
            "s='1', IRS='BP1', ISW=-1, DS=0.03, DSMAX=0.2",
            "s='2', IRS='BP1', ISW=-1, DS=0.15, DSMAX=0.2, STOP=['BP1']",  # the two halves of the asymmetric loop
            "s='2', IRS='BP1', ISW=-1, DS=-0.15, DSMAX=0.2, STOP=['BP1']",
        ),
    ),
    "bowman_wnv": Problem(
        source=str(REFERENCE / "literature" / "bowman_wnv.toml"),
        varied="b1",
        ends=(0.01, 0.2),
        swept="dB",
        case="bowman_wnv",
        units=(352_000,) * 2 + (1e6,) * 2 + (766_500,) * 5,
        runs=("DS=0.02, DSMAX=0.1", "s='1', IRS='BP1', ISW=-1, DS=-0.5, DSMAX=0.5"),
    ),
    "erlang": Problem(
        source=str(REFERENCE / "literature" / "erlang.toml"),
        varied="beta",
        ends=(0.05, 2),
        swept="g",
        case="erlang",
        units=(1.5e7,) * 17,
        runs=("DS=0.03, DSMAX=1", "s='1', IRS='BP1', ISW=-1, DS=-0.2, DSMAX=0.5"),
    ),
}


def command_line(description, names, default=None):
    """A parser that takes some of these names."""

    def known(name):
        if name not in names:
            raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(names)}")
        return name

    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("names", nargs="*", type=known, default=default or list(names), help=", ".join(names))
    return parser
