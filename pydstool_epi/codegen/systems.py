"""The defining systems: equations whose zeros are the curves and points that we look for.

A system is G(u) = 0, with one unknown more than it has equations. `u` begins with the states and the free
parameters, and G begins with the field. Its kernel writes G, the sizes of G's terms, the Jacobian of G by rows,
and the switching functions with their sizes. `p` begins with all the parameters, and then one side for each
switching surface: +1 or -1 holds that piece, even beyond its surface, and 0 takes the piece that the state is in.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import chain

import sympy
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from ..model.forcing import unforced
from ..model.record import Model
from ..model.switch import Switch, is_continuous
from .derivatives import along, entries, jacobian, term_sizes
from .graph import Graph, Node, dot
from .machine import Kernel, compile_kernel


@dataclass(frozen=True, eq=False)
class Field:
    """What a model's machine code depends on. Parameter values are not among it."""

    states: tuple[str, ...]
    parameters: tuple[str, ...]
    equations: tuple[sympy.Expr, ...]
    free: tuple[str, ...]

    @cached_property
    def surfaces(self) -> tuple[sympy.Expr, ...]:
        found = {switch.args[0] for equation in self.equations for switch in equation.atoms(Switch)}
        return tuple(sorted(found, key=sympy.default_sort_key))

    @cached_property
    def continuous(self) -> bool:
        """Whether the two pieces of every switch plainly agree on its surface."""
        return all(is_continuous(switch) for equation in self.equations for switch in equation.atoms(Switch))

    @cached_property
    def pattern(self) -> tuple[list[int], list[int]]:
        """The rows and the columns where the derivative may differ from 0. The diagonal comes first."""
        index = {name: k for k, name in enumerate(self.states + self.free)}
        uses = (sorted(index[s.name] for s in equation.free_symbols if s.name in index) for equation in self.equations)
        pairs = [(row, column) for row, columns in enumerate(uses) for column in columns if row != column]
        diagonal = list(range(len(self.states)))
        return diagonal + [row for row, _ in pairs], diagonal + [column for _, column in pairs]

    @cached_property
    def angles(self) -> dict[str, tuple[sympy.Expr, ...]]:
        """The states that occur only inside sines and the like, so that equilibria repeat; with those arguments."""
        waves = {term for equation in self.equations for term in equation.atoms(TrigonometricFunction)}
        hidden = {wave: sympy.Dummy() for wave in waves}
        bare = {s.name for equation in self.equations for s in equation.xreplace(hidden).free_symbols} if waves else ()
        found = {state: tuple(w.args[0] for w in waves if w.has(sympy.Symbol(state))) for state in self.states}
        return {state: arguments for state, arguments in found.items() if arguments and state not in bare}


_shared = lru_cache(maxsize=256)(Field)


def field_of(model: Model, free: Sequence[str]) -> Field:
    """Equal fields are one object. Comparing expressions is slow, so the equations remember their fields."""
    unforced(model, "this analysis")
    known, key = vars(model.equations), f"field {tuple(model.parameters)} {tuple(free)}"
    if key not in known:
        known[key] = _shared(model.states, tuple(model.parameters), tuple(model.equations.values()), tuple(free))
    return known[key]


class Terms:
    """A field on a new graph: the states `x`, the free `parameters` and the right-hand side `f`.

    The states are the first unknowns, unless `states` makes them from other coordinates.
    """

    def __init__(self, field: Field, states: Callable[[Graph], list[Node]] | None = None) -> None:
        self.field, self.graph = field, (graph := Graph())
        self.x = states(graph) if states else graph.read("u", len(field.states))
        self.parameters = graph.read("u", len(field.free))
        symbols = dict(zip(field.parameters, graph.read("p", len(field.parameters)), strict=True))
        symbols.update(zip(field.states + field.free, self.x + self.parameters, strict=True))
        sides = dict(zip(field.surfaces, graph.read("p", len(field.surfaces)), strict=True))

        def side(surface: sympy.Expr, value: Node) -> Node:
            return abs(sides[surface]).select(sides[surface], value) if surface in sides else value

        self.lower = graph.lower(symbols, side)
        self.f = [self.lower(equation) for equation in field.equations]
        self.surfaces = [self.lower(surface) for surface in field.surfaces]

    def system(self, equations: list[Node], extra: Sequence[Node] = (), limits: Sequence[Node] = ()) -> list[Node]:
        """The outputs of a defining system whose unknowns end with `extra`. `limits` are surfaces of its own."""
        derivative, surfaces = jacobian(equations, [*self.x, *self.parameters, *extra]), [*self.surfaces, *limits]
        return [*equations, *term_sizes(equations), *chain(*derivative), *surfaces, *term_sizes(surfaces)]


@lru_cache(maxsize=256)
def kernel(field: Field, outputs: Callable[..., list[Node]], *options: object) -> Kernel:
    """The machine code of one of the functions below."""
    return compile_kernel(outputs(Terms(field), *options))


def equilibria(terms: Terms) -> list[Node]:
    return terms.system(terms.f)


def sparse_equilibria(terms: Terms) -> list[Node]:
    """The same system, with only those entries of its Jacobian that are in the field's `pattern`."""
    derivative = entries(terms.f, terms.x + terms.parameters, *terms.field.pattern)
    return [*terms.f, *term_sizes(terms.f), *derivative, *terms.surfaces, *term_sizes(terms.surfaces)]


def branch_point(terms: Terms) -> list[Node]:
    """Moore's system. Its zeros are the line through one (x, λ, μ, ψ) along ψ, so one hyperplane picks a point.

    ψ is the left null vector. The unfolding μ vanishes where branches cross, and not where they only come close.
    """
    graph, n = terms.graph, len(terms.x)
    (unfolding,), left, push = graph.read("u", 1), graph.read("u", n), graph.read("p", n)
    (gradient,) = jacobian([dot(left, terms.f)], terms.x + terms.parameters)
    field = [f + unfolding * b for f, b in zip(terms.f, push, strict=True)]
    return terms.system(field + gradient, [unfolding, *left])


def folds(terms: Terms, silent: tuple[int, ...] = ()) -> list[Node]:
    """Equilibria with a null vector v, of length 1 in the units that follow in `p`. v is 0 in the `silent` states."""
    v, units = terms.graph.read("u", len(terms.x)), terms.graph.read("p", len(terms.x))
    image = [v[k] if k in silent else entry for k, entry in enumerate(along(terms.f, terms.x, v))]
    return terms.system([*terms.f, *image, _squared(v, units) - 1], v)


def hopf_points(terms: Terms) -> list[Node]:
    """Equilibria with J v = w and J w = -κ v, so that κ is the frequency squared. It is regular where κ = 0.

    `p` goes on with the side of κ, the units of v, and a covector that picks one v from its plane.
    """
    graph, n = terms.graph, len(terms.x)
    v, w, (kappa,) = graph.read("u", n), graph.read("u", n), graph.read("u", 1)
    _, units, covector = graph.read("p", 1), graph.read("p", n), graph.read("p", n)
    first = [image - b for image, b in zip(along(terms.f, terms.x, v), w, strict=True)]
    second = [image + kappa * a for image, a in zip(along(terms.f, terms.x, w), v, strict=True)]
    equations = [*terms.f, *first, *second, dot(covector, v), _squared(v, units) - 1]
    return terms.system(equations, [*v, *w, kappa], limits=[kappa])


def branch_points(terms: Terms) -> list[Node]:
    """Moore's system in two parameters, which needs a direction in their plane that crosses the curve.

    The engine keeps the normal of its hyperplane at the end of `p`, and a quarter turn of that is such a direction.
    """
    graph, n = terms.graph, len(terms.x)
    (unfolding,), left, units = graph.read("u", 1), graph.read("u", n), graph.read("p", n)
    *_, first, second = graph.read("p", n + 2)
    (gradient,) = jacobian([dot(left, terms.f)], terms.x + terms.parameters)
    field = [f + unfolding * psi / (unit * unit) for f, psi, unit in zip(terms.f, left, units, strict=True)]
    across = gradient[n + 1] * first - gradient[n] * second
    return terms.system([*field, *gradient[:n], across, _squared(left, units) - 1], [unfolding, *left])


def kinks(terms: Terms, surface: int) -> list[Node]:
    return terms.system([*terms.f, terms.surfaces[surface]])


def _squared(vector: Sequence[Node], units: Sequence[Node]) -> Node:
    scaled = [entry / unit for entry, unit in zip(vector, units, strict=True)]
    return dot(scaled, scaled)


def multilinear_forms(terms: Terms) -> list[Node]:
    """The second and third derivatives B(a, b) and C(a, b, c), with a, b and c at the end of `u`."""
    a, b, c = (terms.graph.read("u", len(terms.x)) for _ in range(3))
    second = along(along(terms.f, terms.x, a), terms.x, b)
    return second + along(second, terms.x, c)


def switch_gradients(terms: Terms) -> list[Node]:
    return list(chain(*jacobian(terms.surfaces, terms.x + terms.parameters)))


def expressions(terms: Terms, wanted: tuple[sympy.Expr, ...]) -> list[Node]:
    return [terms.lower(expression) for expression in wanted]
