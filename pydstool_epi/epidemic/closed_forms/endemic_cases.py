"""A model's endemic states as the roots of polynomials: one for each smooth piece, face and factor that has any."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import sympy
from flint import fmpq

from ...algebra.component import first_case
from ...algebra.domain import POSITIVE, Interval, plain_sign_of
from ...algebra.effort import TooLarge, Undecided, allowing
from ...algebra.elimination import Case
from ...algebra.faces import Face, faces, on_face
from ...algebra.forces import with_forces
from ...algebra.generic import in_one_unknown
from ...algebra.polynomials import Polynomial, Ratio, unknowns_of
from ...algebra.system import System, systems
from ...model.record import Frozen, Model
from ...model.switch import Switch
from ...model.wording import in_words
from .names import Names
from .shorten import factored, short

PRICE = 4.0  # roughly in seconds, of one choice of the unknown
CHOICES = 4
MOST_FACES = 12


@dataclass(frozen=True, eq=False)
class EndemicCase:
    system: System
    face: Face
    forces: dict[int, Ratio]
    unknown: int
    case: Case

    @property
    def polynomial(self) -> Polynomial:
        return self.case.equations[0]

    @cached_property
    def values(self) -> dict[int, Ratio]:
        """Of every unknown, in terms of the one that is kept, and any that the case leaves free."""
        own = {k: Ratio.of(self.system.ring.gen(k)) for k in (self.unknown, *self.case.free)}
        return {**self.face, **self.case.values(), **own}

    @cached_property
    def margins(self) -> list[tuple[Ratio, Ratio]]:
        """What must be positive too, for a positive root to be an endemic state: in the states, and in the unknown."""
        box, system = self.case.box, self.system
        inside = [k for k in (*range(system.n), *system.roots) if k not in self.face]
        margins = system.kinks + [margin for k in inside for margin in box[k].margins(Ratio.of(system.ring.gen(k)))]
        pairs = ((margin, on_face(margin, self.values)) for margin in margins)
        return [(margin, value) for margin, value in pairs if plain_sign_of(value, box) <= 0]

    @property
    def is_empty(self) -> bool:
        return any(not margin or plain_sign_of(margin, self.case.box) < 0 for _, margin in self.margins)


class Elimination:
    """Each parameter is a symbol that keeps its sign. So is any other constant, such as exp(-mu*tau)."""

    def __init__(self, names: Names, rates: dict[sympy.Symbol, sympy.Expr]) -> None:
        self.states, self.infected = list(rates), [k for k, x in enumerate(rates) if x.name in names.model.infected]
        self.constants: dict[sympy.Expr, sympy.Symbol] = {}
        equations = Frozen({x.name: self._masked(rate) for x, rate in rates.items()})
        self.model: Model = replace(names.model, equations=equations, parameters=Frozen(), partial=Frozen())
        sums = sympy.Tuple(*rates.values()).atoms(sympy.Add)
        self.shares = [x for x in self.constants if {1 - x, x - 1} & sums and 0 <= x.xreplace(names.present) <= 1]

        def range_of(part: sympy.Expr) -> Interval:
            if part in self.shares:
                return Interval(fmpq(0), fmpq(1))
            return POSITIVE if part.xreplace(names.present) >= 0 else Interval(None, fmpq(0))

        self.ranges = {symbol.name: range_of(part) for part, symbol in self.constants.items()}
        self.failures: list[str] = []

    def _masked(self, formula: sympy.Expr) -> sympy.Expr:
        square = formula.is_Pow and formula.exp.is_even and formula.base.is_Add  # multiplied out, it hides its sign
        rational = formula.is_Add or formula.is_Mul or (formula.is_Pow and formula.exp.is_Integer and not square)
        if formula.is_Rational or formula in self.states:
            return formula
        if not (rational or formula.has(*self.states)):
            return self.constants.setdefault(formula, sympy.Symbol(f"constant {len(self.constants)}"))
        if formula.is_Pow and not formula.exp.is_Rational:
            raise Undecided(f"the equations have a power with the exponent {in_words(formula.exp)}")
        if isinstance(formula, Switch) and not formula.args[0].has(*self.states):
            raise Undecided("the equations switch with the parameters. Write the piece that you mean")
        return formula.func(*map(self._masked, formula.args))

    def cases(self) -> Iterator[EndemicCase]:
        """The reasons why some could not be derived are added to `failures`."""
        with allowing(PRICE, "Eliminating"):
            pieces = list(systems(self.model, self.ranges))
            for system in pieces:
                with_forces(system, {})  # a model with too many is declined at once
            found = [(system, face) for system in pieces for face in faces(system)]
        found = [(system, face) for system, face in found if not all(k in face and not face[k] for k in self.infected)]
        if len(found) > MOST_FACES:
            raise TooLarge
        for system, face in found:
            try:
                yield from self._on_face(system, face)
            except Undecided as reason:
                absent = ", ".join(str(self.states[k]) for k in face if k in self.infected)
                self.failures.append(f"{reason}" + f" where there is no {absent}" * bool(absent))

    def _on_face(self, system: System, face: Face) -> list[EndemicCase]:
        """By the first unknown whose positive roots are just the endemic states, or else by the simplest."""
        with allowing(PRICE, "Eliminating"):
            rates, forces = self._as_defined(system, *with_forces(system, face))
            first = first_case(system, face, rates, forces)
        outcomes, trouble = [], Undecided("no infected state is present")
        for unknown in self._unknowns(system, face, forces)[:CHOICES]:
            try:
                with allowing(PRICE, "Eliminating"):
                    definition = first.equations[system.n + list(forces).index(unknown)] if unknown in forces else None
                    cases = in_one_unknown(first, unknown, range(system.n, system.width), definition)
                    found = [EndemicCase(system, face, forces, unknown, case) for case in cases]
                    outcomes.append([each for each in found if not each.is_empty])
            except Undecided as reason:
                trouble = reason
                continue
            if all(len(each.margins) <= len(system.kinks) for each in outcomes[-1]):
                return outcomes[-1]
        if not outcomes:
            raise trouble
        return min(outcomes, key=_demerit)

    def _as_defined(
        self, system: System, rates: list[Ratio], forces: dict[int, Ratio]
    ) -> tuple[list[Ratio], dict[int, Ratio]]:
        """A force has whole coefficients, as in 2*I + A. If the model defines I + A/2, that takes its place."""
        symbols = [*self.states, *self.constants]
        symbols += [sympy.Dummy() for _ in range(system.ring.nvars() - len(symbols))]
        definitions = [value for value in self.model.definitions.values() if value.has(*self.states)]
        for unknown in list(forces):
            shares = [factored(value / short(forces[unknown], symbols)) for value in definitions]
            if 1 not in shares and (share := next((s for s in shares if s and s.is_Rational and s > 0), None)):
                factor = Ratio.number(system.ring, fmpq(share.p, share.q))
                scaled = {unknown: Ratio.of(system.ring.gen(unknown)) / factor}
                rates = [on_face(rate, scaled) for rate in rates]
                forces = {k: own * factor if k == unknown else on_face(own, scaled) for k, own in forces.items()}
        return rates, forces

    def _unknowns(self, system: System, face: Face, forces: dict[int, Ratio]) -> list[int]:
        """The forces of infection, and then the infected states. A force that one state alone sets gives way to it."""
        present = sorted((k for k in self.infected if k not in face), key=lambda k: self.states[k].name[0] not in "Ii")
        order = []
        for unknown, force in forces.items():
            if all(any(powers[k] for k in present) for powers in force.top.monoms()):
                states = {k for part in (force.top, force.bottom) for k in unknowns_of(part) if k < system.n}
                order.append(states.pop() if len(states) == 1 else unknown)
        alone = iter(sorted((k for k in order if k in present), key=present.index))
        return list(dict.fromkeys([*(next(alone) if k in present else k for k in order), *present]))


def _demerit(cases: list[EndemicCase]) -> tuple[int, int]:
    return sum(each.polynomial.degrees()[each.unknown] for each in cases), sum(len(each.margins) for each in cases)
