"""`endemic_equation`: the polynomial whose positive roots are the endemic states."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy

from ..algebra.effort import Undecided
from ..atomic import Folder
from ..epidemic.closed_forms import endemic
from ..epidemic.closed_forms.endemic import Derived, Source
from ..epidemic.closed_forms.endemic_cases import Elimination
from ..epidemic.closed_forms.endemic_check import doubts_of
from ..epidemic.reduction import reduction
from ..model.errors import ModelError
from ..model.exact import spelled_out
from ..model.forcing import unforced
from ..model.printer import text_of
from ..model.record import Model
from ..report import files
from ..report.folders import Kind
from .model import load

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..report.roots import Graph

DIGITS = 40  # of the roots that are drawn. The terms of a large population's polynomial cancel by many.
BEYOND = 1.2  # times the largest root: where the picture ends


@dataclass(frozen=True, repr=False)
class EndemicEquation(endemic.EndemicEquation):
    """The result of `endemic_equation`. Its formulas are sympy's, in plain symbols of the parameters.

    Attributes
    ----------
    model : Model
    unknown : Symbol
        A force of infection, or an infected state.
    polynomial : expression
        Each positive root at which `where` holds gives an endemic state.
    states : dict
        Each state, by its name, in terms of the unknown.
    where : condition
        Simply true, unless a root might give a negative state, or lie on the other side of a kink.
    others : tuple of EndemicEquation
        For the endemic states that this one does not give: beyond a kink, of another strain, or out of symmetry.
    latex : str
        The equation, the signs of its coefficients and the states, as an `align*` environment with named parts.
    complete : bool
        False if some endemic states may have no equation here. `notices` then says why.
    notices : tuple of str
        Among them is what Descartes' rule of signs allows.
    """

    model: Model = field(kw_only=True, compare=False)

    def plot(self, *, ax: "Axes | None" = None) -> "Figure":
        """Draw the polynomial at the model's own values, with its positive roots. Returns the matplotlib figure."""
        from ..report.roots import plot

        return plot(self._graph(), ax)

    def save(self, folder: Folder, *, format: str = "png") -> None:
        """Write equation.txt, equation.tex, equation.json and the picture into a folder, with any `others`."""
        from ..report.roots import page

        files.check_output(folder, Kind.EQUATION, format)
        everyone = self, *self.others
        contents = {
            "equation.txt": "\n\n".join(map(repr, everyone)) + "\n",
            "equation.tex": "\n\n".join(equation.latex for equation in everyone) + "\n",
            f"equation.{format}": page(self._graph()),
            "equation.json": files.summary(self.model, _facts(self) | {"others": list(map(_facts, self.others))}),
        }
        files.save(folder, Kind.EQUATION, contents)

    def _graph(self) -> "Graph":
        from ..report.roots import Graph

        values = {sympy.Symbol(name): spelled_out(value) for name, value in self.model.parameters.items()}
        terms = sympy.Poly(self.polynomial.xreplace(values).evalf(DIGITS), self.unknown).all_coeffs()
        exact = sympy.Poly([sympy.Rational(term) for term in terms], self.unknown)
        real = [root.evalf(DIGITS) for root in exact.real_roots()] if exact.degree() > 0 else []
        where = self.where.xreplace(values)
        roots = {float(x): where.xreplace({self.unknown: x}) == sympy.true for x in real if x > 0}
        coefficients = np.array(terms, float)
        x = np.linspace(0, BEYOND * max(roots, default=min(filter(None, abs(np.roots(coefficients))), default=1)), 400)
        return Graph(self.unknown.name, x, np.polyval(coefficients, x), roots)

    def _repr_html_(self) -> str:
        from ..report.document.blocks import Block, Document, Formulas, Picture, Text
        from ..report.document.html import html_page
        from ..report.notebook import framed
        from ..report.roots import page

        blocks: list[Block] = [Formulas.of(self.latex), *(Text(notice, aside=True) for notice in self.notices)]
        blocks.append(Picture("roots", page(self._graph()), Text("The polynomial, with its positive roots.")))
        title = f"Endemic equation of {self.model.name}"
        return framed(title, html_page(Document(title, blocks, {})))


def _facts(equation: endemic.EndemicEquation) -> dict[str, Any]:
    formulas = {name: text_of(getattr(equation, name)) for name in ("unknown", "polynomial", "where")}
    states = {name: text_of(value) for name, value in equation.states.items()}
    return formulas | {"states": states, "text": equation._text, "latex": equation.latex} | files.verdict(equation)


def endemic_equation(model: Any) -> EndemicEquation:
    """The equation of the endemic states, with the parameters as symbols.

    Parameters
    ----------
    model
        A `Model` with infected states, or anything that `load` takes.

    Raises
    ------
    ModelError
        If the equations are not algebraic in the states, or the polynomial would be too large.
    """
    model = unforced(load(model), "endemic_equation")
    if not model.infected:
        raise ModelError(f'{model.name} names no infected states. Add a line like infected = ["I"] at the top.')
    reduced = reduction(model)
    if reduced.continuum:
        raise ModelError(f"the disease-free states of {model.name} form a continuum. Add births, or loss of immunity.")
    source = Source(reduced)
    try:
        elimination = Elimination(source.names, source.rates)
        cases = sorted((Derived(source, elimination, case) for case in elimination.cases()), key=Derived.rank)
        if not cases:
            raise Undecided(next(iter(elimination.failures), "it has none, whatever the values of its parameters"))
    except Undecided as reason:
        raise ModelError(
            f"found no equation for the endemic states of {model.name}: {reason}. A diagram gives them in numbers."
        ) from None
    first, *others = equations = [EndemicEquation(**vars(case.result()), model=model) for case in cases]
    doubts = [f"some endemic states may have no equation here, as {reason}." for reason in elimination.failures]
    doubts += doubts_of(model, equations, whole=not doubts)
    shares = f", and {', '.join(map(str, elimination.shares))} < 1" * bool(elimination.shares)
    notices = [
        *reduced.notices,
        *first.notices,
        f"The signs above hold as long as no parameter changes its sign{shares}.",
    ]
    notices += [f"Further endemic states are roots of other equations, which number {len(others)}."] * bool(others)
    notices += [f"Incomplete: {doubt}" for doubt in doubts]
    return replace(first, notices=tuple(notices), others=tuple(others), complete=not doubts)
