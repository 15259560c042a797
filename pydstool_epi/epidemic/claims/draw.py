"""One draw: what the model's claims say at its parameter values, what the numerics say, and whether they agree."""

import math
from contextlib import suppress
from functools import cached_property
from typing import cast

import numpy as np
import sympy

from ...algebra.effort import Undecided
from ...model.errors import ModelError
from ...model.record import Model
from ..bifurcation import Bifurcation, alike, bifurcations
from ..centre_manifold import Coefficients
from ..critical import critical_value, transmission
from ..reproduction import r0
from ..subthreshold import Reach
from .equilibrium import judge_roots
from .precise import is_real, point_of, truth_of, value_of
from .verdict import AGREE, DIFFER, TOO_CLOSE, Outcome, Verdict

FLAT = 1e-5  # of `relative_a`. A fold lies about its square below R0 = 1, so a flatter branch shows no direction.
SQUARE = ". Yours is the square of that, as when the way from host to vector and back counts as one generation"


class Draw:
    """A model at one set of parameter values. Each numerical result is computed when a claim first needs it."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._verdicts: dict[str, Verdict] = {}
        self.bifurcation: Bifurcation | ModelError | None = None

    def _found(self, follow: bool) -> Bifurcation:
        solve_together([self], follow)
        if isinstance(self.bifurcation, Bifurcation):
            return self.bifurcation
        raise ModelError(str(self.bifurcation))

    @cached_property
    def critical(self) -> Model:
        name, found = transmission(self.model), self.bifurcation
        value = found.value if isinstance(found, Bifurcation) else critical_value(self.model, name)
        return self.model.with_parameters({name: value})

    @property
    def local(self) -> Coefficients:
        return self._found(follow=False).local

    @property
    def reach(self) -> Reach:
        return cast(Reach, self._found(follow=True).reach)

    @cached_property
    def backward(self) -> bool:
        """The direction of the branch that was followed."""
        if 0 < abs(self.local.relative_a) < FLAT:
            raise Undecided("a is too near 0")
        if math.isnan(self.local.a):
            raise Undecided("the disease-free states form a continuum, so a does not exist")
        if (backward := self.reach.backward) is None:
            raise Undecided("the branch from the threshold shows no direction")
        return backward

    def verdict(self, claim: str) -> Verdict:
        if claim not in self._verdicts:
            try:
                self._verdicts[claim] = self._judge(claim)
            except (Undecided, ModelError) as error:
                self._verdicts[claim] = Verdict(Outcome.UNDECIDED, str(error))
            except ZeroDivisionError:
                self._verdicts[claim] = Verdict(Outcome.UNDECIDED, "the formula divides by 0")
        return self._verdicts[claim]

    def _judge(self, claim: str) -> Verdict:
        formula = self.model.claims[claim]
        if claim == "backward":
            return self._judge_direction(formula)
        if claim == "equilibrium":
            return self._judge_equilibria()
        if claim == "R0":
            return self._compare(formula, r0(self.model))
        if claim == "critical":
            return self._compare(formula, self.critical.parameters[transmission(self.model)])
        if self.local.relative_a < -FLAT or not self.backward:
            return Verdict(Outcome.INAPPLICABLE)
        if self.reach.doubts:
            raise Undecided("the diagram is incomplete")
        fold = self.reach.fold
        return self._compare(formula, fold and (fold.value if claim == "fold" else fold.r0))

    def _judge_direction(self, condition: sympy.Basic) -> Verdict:
        followed = f"the branch is {_word(self.backward)} and a = {self.local.a:.6g}"
        if self.local.a and self.backward != (self.local.a > 0):
            return Verdict(Outcome.CONTRADICTS, f"{followed}, which disagree. The numerics are at fault")
        claimed = truth_of(condition, point_of(self.critical, condition))
        if claimed is None:
            raise Undecided("the two sides of the condition are equal")
        if claimed == self.backward:
            return Verdict(Outcome.AGREES)
        return Verdict(Outcome.CONTRADICTS, f"the claim says {_word(claimed)}, but {followed}")

    def _judge_equilibria(self) -> Verdict:
        """Without an endemic state there is nothing to compare, so the transmission is then raised."""
        verdict = judge_roots(self.model, "")
        if verdict.outcome is Outcome.INAPPLICABLE and (name := self.model.transmission):
            with suppress(ModelError):
                value = critical_value(self.model, name, 2)
                return judge_roots(self.model.with_parameters({name: value}), f"with {name} = {value:.6g}, ")
        return verdict

    def _compare(self, formula: sympy.Expr, number: float | None) -> Verdict:
        claimed = value_of(formula, point_of(self.model, formula))
        said = f"the claim gives {f'{float(claimed.real):.10g}' if is_real(claimed) else 'no real number'}"
        if number is None:
            return Verdict(Outcome.CONTRADICTS, f"{said}, but no branch has a fold below R0 = 1")
        if abs(claimed - number) <= AGREE * abs(number):
            return Verdict(Outcome.AGREES)
        if abs(claimed - number) <= (DIFFER * abs(number) or AGREE):
            raise Undecided(TOO_CLOSE)
        squared = abs(claimed - number**2) <= AGREE * number**2  # hosts and vectors, taken as one generation
        return Verdict(Outcome.CONTRADICTS, f"{said}, but the numerics give {number:.10g}{SQUARE * bool(squared)}")


def solve_together(draws: list[Draw], follow: bool) -> None:
    """Give draws of one model their bifurcation at R0 = 1, unless they have it. With `follow`, with its branches."""

    def lacks(found: Bifurcation | ModelError | None) -> bool:
        return found is None or (follow and isinstance(found, Bifurcation) and found.reach is None)

    draws = [draw for draw in draws if lacks(draw.bifurcation)]
    parameters = np.array([list(draw.model.parameters.values()) for draw in draws], float)
    for group in alike(parameters) if draws else ():
        model = draws[group[0]].model
        for k, found in zip(group, bifurcations(model, transmission(model), parameters[group], follow), strict=True):
            draws[k].bifurcation = found


def _word(backward: bool) -> str:
    return "backward" if backward else "forward"
