"""One draw: what the model's claims say at its parameter values, what the numerics say, and whether they agree."""

import math
import operator
from collections.abc import Callable, Mapping
from contextlib import suppress
from enum import Enum, auto
from functools import cached_property
from typing import Any, NamedTuple, cast

import mpmath
import numpy as np
import sympy

from ...algebra.effort import Undecided
from ...model.errors import ModelError
from ...model.record import Model
from ...model.switch import Switch
from ..bifurcation import Bifurcation, alike, bifurcations
from ..centre_manifold import Coefficients
from ..closed_forms.roots import positive_roots
from ..critical import critical_value, transmission
from ..disease_free import disease_free_state
from ..endemic_states import endemic_states
from ..reproduction import r0
from ..subthreshold import Reach
from .equilibrium import claimed_polynomial, real_equilibria

AGREE, DIFFER = 1e-9, 1e-7  # relative errors; between them, a draw is too close to call
TIE = 1e-10  # the two sides of an inequality are as good as equal
FLAT = 1e-5  # of `relative_a`. A fold lies about its square below R0 = 1, so a flatter branch shows no direction.

_PRECISE = mpmath.MPContext()  # a formula's own rounding errors must not count against it
_PRECISE.dps = 50
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "Add": lambda *terms: _PRECISE.fsum(terms),
    "Mul": lambda *factors: _PRECISE.fprod(factors),
    "Pow": operator.pow,
    "Abs": abs,
}


class Outcome(Enum):
    AGREES = auto()
    CONTRADICTS = auto()
    UNDECIDED = auto()
    INAPPLICABLE = auto()


class Verdict(NamedTuple):
    outcome: Outcome
    reason: str = ""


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
        claimed = _truth(condition, _point(self.critical, condition))
        if claimed is None:
            raise Undecided("the two sides of the condition are equal")
        if claimed == self.backward:
            return Verdict(Outcome.AGREES)
        return Verdict(Outcome.CONTRADICTS, f"the claim says {_word(claimed)}, but {followed}")

    def _judge_equilibria(self) -> Verdict:
        """Without an endemic state there is nothing to compare, so the transmission is then raised."""
        verdict = _judge_roots(self.model, "")
        if verdict.outcome is Outcome.INAPPLICABLE and (name := self.model.transmission):
            with suppress(ModelError):
                value = critical_value(self.model, name, 2)
                return _judge_roots(self.model.with_parameters({name: value}), f"with {name} = {value:.6g}, ")
        return verdict

    def _compare(self, formula: sympy.Expr, number: float | None) -> Verdict:
        claimed = _value(formula, _point(self.model, formula))
        said = f"the claim gives {f'{float(claimed.real):.10g}' if _is_real(claimed) else 'no real number'}"
        if number is None:
            return Verdict(Outcome.CONTRADICTS, f"{said}, but no branch has a fold below R0 = 1")
        if abs(claimed - number) <= AGREE * abs(number):
            return Verdict(Outcome.AGREES)
        if abs(claimed - number) <= (DIFFER * abs(number) or AGREE):
            raise Undecided("the formula differs from the numerics, but by no more than they may err")
        return Verdict(Outcome.CONTRADICTS, f"{said}, but the numerics give {number:.10g}")


def _judge_roots(model: Model, place: str) -> Verdict:
    """Each endemic state must be a root, and each positive root an equilibrium: if only one with negative states."""
    name, unknown, formulas = claimed_polynomial(model)
    known = _point(model, sympy.Tuple(*formulas))
    terms = [_value(formula, known) for formula in formulas]
    if not (all(map(_is_real, terms)) and any(terms)):
        return Verdict(Outcome.CONTRADICTS, f"{place}the coefficients are {'not real' if any(terms) else 'all 0'}")

    def unknown_at(states: list[dict[str, float]]) -> list[Any]:
        points = (
            {sympy.Symbol(x): _PRECISE.mpf(v) for x, v in {**model.parameters, **each}.items()} for each in states
        )
        return [value for point in points if (value := _value(unknown, point).real) > 0]

    values = unknown_at(endemic_states(model))
    roots = [float(root) for root in positive_roots([sympy.Float(term.real, _PRECISE.dps) for term in terms])]
    for value in values:
        parts = [term * value**power for power, term in enumerate(terms)]
        if (error := abs(sum(parts)) / sum(map(abs, parts))) > DIFFER:
            listed = f"the claim's positive roots are {', '.join(f'{root:.10g}' for root in roots) or 'none'}"
            return Verdict(
                Outcome.CONTRADICTS, f"{place}an endemic state has {name} = {float(value):.10g}, but {listed}"
            )
        if error > AGREE:
            raise Undecided("the formula differs from the numerics, but by no more than they may err")
    for root in roots:
        if not (_among(root, values) or _among(root, unknown_at(real_equilibria(model)))):
            return Verdict(
                Outcome.CONTRADICTS, f"{place}the claim has the root {name} = {root:.10g}, but no equilibrium has"
            )
    return Verdict(Outcome.AGREES if values else Outcome.INAPPLICABLE)


def _among(root: float, values: list[Any]) -> bool:
    """A double root is known to only half the digits."""
    return any(abs(value - root) <= math.sqrt(AGREE) * root for value in values)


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


def _point(model: Model, formula: sympy.Basic) -> dict[sympy.Basic, Any]:
    """The values of the symbols. In a claim, a state stands for its disease-free value."""
    values: Mapping[str, float] = model.parameters
    if any(symbol.name in model.states for symbol in formula.free_symbols):
        values = {**values, **dict(zip(model.states, disease_free_state(model).tolist(), strict=True))}
    return {sympy.Symbol(name): _PRECISE.mpf(value) for name, value in values.items()}


def _value(formula: sympy.Basic, known: dict[sympy.Basic, Any]) -> Any:
    """The value of a formula. Those of its parts join `known`."""
    if formula not in known:
        if formula.is_Atom:
            known[formula] = _PRECISE.mpmathify(complex(formula) if formula is sympy.I else formula.evalf(50))
        elif isinstance(formula, Switch):
            known[formula] = _value(formula.args[1 if _value(formula.args[0], known).real > 0 else 2], known)
        else:
            name = type(formula).__name__
            operation = _OPERATIONS.get(name) or getattr(_PRECISE, name)
            known[formula] = operation(*(_value(part, known) for part in formula.args))
    return known[formula]


def _is_real(value: Any) -> bool:
    return bool(_PRECISE.isfinite(value) and abs(value.imag) <= 1e-40 * abs(value))


def _truth(condition: sympy.Basic, known: dict[sympy.Basic, Any]) -> bool | None:
    """Whether a condition holds, or None if that is too close to call. An inequality of complex numbers is false."""
    if condition in (sympy.true, sympy.false):
        return bool(condition)
    if isinstance(condition, sympy.And | sympy.Or | sympy.Not):
        truths = {_truth(part, known) for part in condition.args}
        decisive = isinstance(condition, sympy.Or)
        truth = decisive if decisive in truths else None if None in truths else not decisive
        return truth if truth is None or not isinstance(condition, sympy.Not) else not truth
    greater, less = _value(condition.gts, known), _value(condition.lts, known)
    if not (_is_real(greater) and _is_real(less)):
        return False
    return None if abs(greater - less) <= TIE * abs(greater) else bool(greater.real > less.real)
