"""The equilibria on one face of the state space, as an algebraic curve in the plane of x and p."""

from collections.abc import Mapping
from functools import cached_property, reduce

from flint import arb, arb_mat, fmpz_mpoly, fmpz_poly

from ..answers import Equilibrium, Point
from ..families.family import Family, evaluate, statements
from .ratio import P, Ratio, X, coefficients, exact, factors, univariate, value_of
from .roots import positive_roots, sign_changes
from .spectrum import characteristic_factors, determinant, hurwitz, is_hopf, unstable_count

Place = tuple[arb, arb]  # x and p


def branches_on(family: Family, face: str, parameters: Mapping[str, float], varied: str) -> list["Branch"]:
    """Put the face's formulas into the equations. Each factor that is common to all of them is a branch."""
    constants = {name: exact(value) for name, value in parameters.items()}

    def names_at(x: Ratio, p: Ratio) -> dict[str, Ratio]:
        names = dict.fromkeys(family.rates, exact(0)) | constants | {"x": x, varied: p}
        for name, formula in statements(face).items():
            names[name] = evaluate(formula, names)
        return names

    names = names_at(X, P)
    common = reduce(lambda a, b: a.gcd(b), (evaluate(rate, names).top for rate in family.rates.values()))
    if common.is_zero():  # the states are explicit, and any x will do
        common = (X - 1).top
    found = []
    for curve in factors(common):
        _, degree_x, degree_p = curve.degrees()
        on_edge = any(curve.gcd(names[state].top) == curve for state in family.rates if state in statements(face))
        if degree_x == 0 or on_edge or not sign_changes(curve.coeffs()):  # the last has no positive point
            continue
        # A curve that can be solved for one variable needs no resultants, and that makes large models cheap.
        x, p = X, P
        if degree_p == 1:
            p = -Ratio(*coefficients(curve, "p")[::-1])
        elif degree_x == 1:
            x = -Ratio(*coefficients(curve, "x")[::-1])
        found.append(Branch(family, curve, x, p, names_at(x, p)))
    return found


class Branch:
    """An irreducible curve, with the model's states and parameters as functions on it."""

    def __init__(self, family: Family, curve: fmpz_mpoly, x: Ratio, p: Ratio, names: dict[str, Ratio]) -> None:
        self.family, self.curve, self.x, self.p, self.names = family, curve, x, p, names
        self.solved = x is not X or p is not P  # then every function on it has one variable
        self.states = [names[state] for state in family.rates]

    def folds(self) -> list[Point]:
        if self.x is not X:
            return []
        if self.p is P:
            return self._points("LP", self._zeros(self.curve.derivative("x")))
        top, bottom = self.p.top, self.p.bottom
        return self._points("LP", self._zeros(top.derivative("x") * bottom - top * bottom.derivative("x")))

    def branch_points(self) -> list[Point]:
        """Where the states that are absent from the face can invade it."""
        absent = [k for k, state in enumerate(self.states) if state.top.is_zero()]
        if not absent:
            return []
        block = [[self._slope(i, j) for j in absent] for i in absent]
        return self._points("BP", self._zeros(determinant(block).top))

    def hopf_points(self) -> list[Point]:
        """Where two eigenvalues add up to 0 (Orlando's formula), and are imaginary."""
        places = []
        for a in characteristic_factors(self._jacobian):
            if len(a) > 2 and not all(c.is_constant() for c in a):
                test = hurwitz([univariate(c) for c in a] if self.solved else a)[-1]
                places += [place for place in self._zeros(test) if is_hopf([value_of(c, *place) for c in a])]
        return self._points("H", places)

    def equilibria(self, value: float) -> list[Equilibrium]:
        level = exact(value)
        p = level(arb(0), arb(0))
        crossings = positive_roots(univariate(self.curve.resultant((P - level).top, "p")))
        found = []
        for place in [(x, p) for x in crossings if self._admits(x, p)]:
            jacobian = arb_mat([[entry(*place) for entry in row] for row in self._jacobian])
            found.append(Equilibrium(self._state(place), unstable_count(jacobian.charpoly().coeffs()[::-1])))
        return found

    def _slope(self, i: int, j: int) -> Ratio:
        return exact(evaluate(self.family.jacobian[i][j], self.names))

    @cached_property
    def _jacobian(self) -> list[list[Ratio]]:
        indices = range(len(self.states))
        return [[self._slope(i, j) for j in indices] for i in indices]

    @cached_property
    def _positive(self) -> list[Ratio]:
        return [self.x, self.p, *(state for state in self.states if not state.top.is_zero())]

    def _admits(self, x: arb, p: arb) -> bool:
        return all(ratio(x, p) > 0 for ratio in self._positive)

    def _zeros(self, test: fmpz_mpoly | fmpz_poly) -> list[Place]:
        """The admissible places on the curve where a polynomial vanishes."""
        if self.solved:
            roots = positive_roots(test if isinstance(test, fmpz_poly) else univariate(test))
            return [(self.x(t, t), self.p(t, t)) for t in roots if self._admits(t, t)]
        xs = positive_roots(univariate(self.curve.resultant(test, "p")))
        ps = positive_roots(univariate(self.curve.resultant(test, "x"))) if xs else []
        on_curve = [(x, p) for x in xs for p in ps if 0 in value_of(self.curve, x, p) and self._admits(x, p)]
        return [place for place in on_curve if 0 in value_of(test, *place)]

    def _state(self, place: Place) -> tuple[float, ...]:
        return tuple(float(state(*place)) for state in self.states)

    def _points(self, kind: str, places: list[Place]) -> list[Point]:
        return [Point(kind, float(place[1]), self._state(place)) for place in places]
