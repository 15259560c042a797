"""A curve of equilibria, or a few single ones, with every unknown as a function on a plane."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod

from flint import arb

from ..model.record import Model
from .domain import POSITIVE, Box, doubtful_factors, plain_sign_of
from .effort import Undecided
from .elimination import Case, decompose
from .faces import Face, faces, on_face
from .forces import with_forces
from .plane import PLANE, Point, S, T, meetings
from .polynomials import Polynomial, Ratio, composed, distinct, factorisation
from .system import System, systems


@dataclass(frozen=True, eq=False)
class Component:
    """The points of the box at which the equations hold, no `nonzero` vanishes, and the `margins` are positive.

    They correspond one to one to some of the system's equilibria.
    """

    system: System
    box: Box
    equations: list[Polynomial]  # one for a curve, and more for points. They are irreducible, and distinct.
    nonzero: list[Polynomial]
    margins: list[Ratio]
    values: list[Ratio]  # of the states, the parameter and the roots
    on_kink: bool = False  # these are points of a switching surface, which may be listed for each side

    @property
    def parameter(self) -> Ratio:
        return self.values[self.system.n]

    @cached_property
    def borders(self) -> list[Polynomial]:
        """Irreducible polynomials that vanish at none of its points. Within the box, it can end only where one does."""
        parts = [*(margin.top for margin in self.margins), *(ratio.bottom for ratio in (*self.margins, *self.values))]
        return distinct(doubtful_factors([*self.nonzero, *distinct(parts)], self.box))

    @property
    def is_empty(self) -> bool:
        """Whether it plainly is."""
        signs = (plain_sign_of(margin, self.box) for margin in self.margins)
        return not all(self.margins) or -1 in signs or any(equation in self.borders for equation in self.equations)

    def may_reach(self, point: Point) -> bool:
        """False only if the point is plainly neither one of its own nor a limit of those."""
        return not any(point.rough_sign(margin.top) * point.rough_sign(margin.bottom) < 0 for margin in self.margins)

    def zeros(self, test: Polynomial) -> Iterator[Point]:
        """The `meetings` of its first equation with another polynomial that meet all its other conditions."""
        for point in meetings(self.equations[0], test, self.box):
            regular = self.may_reach(point) and all(map(point.sign, self.borders))
            inside = regular and all(point.sign(margin.top) == point.sign(margin.bottom) for margin in self.margins)
            if inside and not any(point.sign(other) for other in self.equations[1:] if other is not test):
                yield point

    def points(self) -> Iterator[Point]:
        """Those of a component that is no curve."""
        first, second, *_ = self.equations
        sides = list(map(self.on_plane, self.system.kinks)) if self.on_kink else []
        for point in self.zeros(second):
            within = all(point.sign(side.top) * point.sign(side.bottom) >= 0 for side in sides)
            if within and point.lies_on(first, second):
                yield point

    def on_plane(self, ratio: Ratio) -> Ratio:
        """A function of the system's unknowns."""
        return self._composed(ratio.top) / self._composed(ratio.bottom)

    def _composed(self, polynomial: Polynomial) -> Ratio:
        """Totals such as N recur in every slope, and so each factor is worked out once."""
        content, parts = factorisation(polynomial)
        for part, _ in parts:
            if str(part) not in self._known:
                self._known[str(part)] = composed(part, self.values)
        return prod((self._known[str(part)] ** power for part, power in parts), start=Ratio.number(PLANE, content))

    @cached_property
    def _known(self) -> dict[str, Ratio]:
        return {}

    def at(self, point: Point) -> list[arb]:
        return [point.enclose(value) for value in self.values]


def components(system: System) -> Iterator[Component]:
    """All the equilibria of a system. Each is in just one component, unless it is on a kink."""
    inside = with_forces(system, {})  # first, as a model with too many is then declined at once
    for face in faces(system):
        for case in decompose([first_case(system, face, *(with_forces(system, face) if face else inside))], system.n):
            whole = _laid_out(system, face, case)
            if not whole.is_empty:
                yield from (part for part in _within_piece(whole) if not part.is_empty)


def solutions(model: Model) -> Iterator[tuple[Component, Point]]:
    """All the equilibria at a model's own parameters. One on a kink may be listed several times."""
    for part in (part for system in systems(model, {}) for part in components(system)):
        if len(part.equations) == 1:
            raise Undecided("its equilibria may not be isolated")
        yield from ((part, point) for point in part.points())


def first_case(system: System, face: Face, rates: list[Ratio], forces: dict[int, Ratio]) -> Case:
    """All the equations on a face, from what `with_forces` gives."""
    ring = system.ring
    equations = [rate.top for rate in rates] + [(Ratio.of(ring.gen(k)) - force).top for k, force in forces.items()]
    for k, (base, order) in system.roots.items():
        base = on_face(base, face)
        if plain_sign_of(base, system.box) <= 0:
            raise Undecided("the equations take a root of something that may be 0 or negative")
        equations.append((Ratio.of(ring.gen(k) ** order) - base).top)
    free = (*(k for k in range(system.width) if k not in face), *system.roots, *forces)
    poles = (on_face(Ratio.of(pole), face).top for pole in system.poles)
    return Case(system.box, free, equations, [], unchecked=len(equations)).unless(*poles)


def _laid_out(system: System, face: Face, case: Case) -> Component:
    """The case on the plane. A coordinate that it does not need is 1."""
    ring, free = system.ring, case.free
    images = [PLANE.gen(free.index(k)) if k in free else PLANE.constant(0) for k in range(ring.nvars())]

    def moved(polynomial: Polynomial) -> Polynomial:
        return polynomial.compose(*images, ctx=PLANE)

    found = {k: Ratio.of(ring.gen(k)) for k in free} | case.values() | dict(face)
    values = {k: Ratio.of(moved(value.top), moved(value.bottom)) for k, value in found.items()}
    equations = [PLANE.gen(k) - 1 for k in (T, S) if k >= len(free)] + list(map(moved, case.equations))
    if not equations:
        raise Undecided("its equilibria may not be isolated")
    return Component(
        system=system,
        box=(*(case.box[k] for k in free), *[POSITIVE] * (2 - len(free))),
        equations=[each if each.leading_coefficient() > 0 else -each for each in equations],
        nonzero=list(map(moved, case.nonzero)),
        margins=[margin for k, _ in case.solved for margin in case.box[k].margins(values[k])],
        values=[values[k] for k in range(system.width + len(system.roots))],
    )


def _within_piece(whole: Component) -> Iterator[Component]:
    """Its part inside the system's piece, and its points on the surfaces around that."""
    sides = list(map(whole.on_plane, whole.system.kinks))
    for side in sides:
        surfaces = doubtful_factors([side.top], whole.box) if side else whole.equations
        if len(whole.equations) == 1 and whole.equations[0] in surfaces:
            raise Undecided("a whole branch may lie on a kink")
        for surface in surfaces:
            yield replace(whole, equations=distinct([*whole.equations, surface]), on_kink=True)
    yield replace(whole, margins=whole.margins + sides)
