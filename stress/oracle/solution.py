"""All the branches of one model, for every positive value of one parameter."""

from collections.abc import Mapping
from functools import cached_property

from flint import arb

from ..answers import Equilibrium, Point
from ..families.family import Family, evaluate
from .branch import branches_on
from .ratio import Ratio, univariate, value_of
from .roots import positive_roots

ZERO = arb(0)


class Solution:
    def __init__(self, family: Family, parameters: Mapping[str, float], varied: str) -> None:
        self.family = family
        self.branches = [branch for face in family.faces for branch in branches_on(family, face, parameters, varied)]

    @cached_property
    def steady_points(self) -> list[Point]:
        """The folds and the branch points, which cost much less than the Hopf points."""
        return [point for branch in self.branches for point in (*branch.folds(), *branch.branch_points())]

    @cached_property
    def points(self) -> list[Point]:
        hopf = [point for branch in self.branches for point in branch.hopf_points()]
        return sorted(self.steady_points + hopf, key=lambda point: point.value)

    def equilibria(self, value: float) -> list[Equilibrium]:
        return [each for branch in self.branches for each in branch.equilibria(value)]

    def r0(self, value: float) -> float:
        return float(self._r0_power(ZERO, arb(value))) ** (1 / self.family.generations)

    def thresholds(self) -> dict[float, str]:
        """Each value where R0 = 1, with the direction of the bifurcation there."""
        excess, found = self._r0_power - 1, {}
        for p in positive_roots(univariate(excess.top)):
            (endemic,) = (branch.curve for branch in self.branches if 0 in value_of(branch.curve, ZERO, p))
            rise = value_of(excess.top.derivative("p"), ZERO, p) / value_of(excess.bottom, ZERO, p)
            along_x, along_p = (value_of(endemic.derivative(name), ZERO, p) for name in "xp")
            found[float(p)] = "backward" if rise * along_x / along_p > 0 else "forward"
        return found

    @cached_property
    def _r0_power(self) -> Ratio:
        return evaluate(self.family.r0, self.branches[0].names)
