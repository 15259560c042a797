"""The defining systems: equations whose zeros are the curves and points that we look for.

A system is G(u) = 0, with one unknown more than it has equations. `u` begins with the states and the free
parameters, and G begins with the field. Its kernel writes G, the sizes of G's terms, the Jacobian of G by rows,
and the switching functions with their sizes. `p` begins with all the parameters, and then one side for each switching surface:
+1 or -1 holds that piece, even beyond its surface, and 0 takes the piece that the state is in.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import chain

import sympy
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from ..model.model import Model
from ..model.switch import Switch
from .derivatives import along, jacobian, term_sizes
from .graph import Graph, Node, dot
from .machine import Kernel, compile_kernel


@dataclass(frozen=True)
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
    def periodic(self) -> bool:
        """Whether a state is an angle, so that the equilibria may repeat without end."""
        angles = (term for equation in self.equations for term in equation.atoms(TrigonometricFunction))
        return any(symbol.name in self.states for term in angles for symbol in term.free_symbols)


_shared = lru_cache(maxsize=256)(Field)


def field_of(model: Model, free: Sequence[str]) -> Field:
    return _shared(model.states, tuple(model.parameters), tuple(model.equations.values()), tuple(free))


class Terms:
    """A field on a new graph: the states `x`, the free `parameters` and the right-hand side `f`."""

    def __init__(self, field: Field) -> None:
        graph = self.graph = Graph()
        self.x, self.parameters = graph.read("u", len(field.states)), graph.read("u", len(field.free))
        symbols = dict(zip(field.parameters, graph.read("p", len(field.parameters)), strict=True))
        symbols.update(zip(field.states + field.free, self.x + self.parameters, strict=True))
        sides = dict(zip(field.surfaces, graph.read("p", len(field.surfaces)), strict=True))

        def side(surface: sympy.Expr, value: Node) -> Node:
            return abs(sides[surface]).select(sides[surface], value) if surface in sides else value

        self.lower = graph.lower(symbols, side)
        self.f = [self.lower(equation) for equation in field.equations]
        self.surfaces = [self.lower(surface) for surface in field.surfaces]

    def system(self, equations: list[Node], extra: Sequence[Node] = ()) -> list[Node]:
        """The outputs of a defining system whose unknowns end with `extra`."""
        derivative = jacobian(equations, [*self.x, *self.parameters, *extra])
        return [*equations, *term_sizes(equations), *chain(*derivative), *self.surfaces, *term_sizes(self.surfaces)]


@lru_cache(maxsize=256)
def kernel(field: Field, outputs: Callable[..., list[Node]], *options: object) -> Kernel:
    """The machine code of one of the functions below."""
    return compile_kernel(outputs(Terms(field), *options))


def equilibria(terms: Terms) -> list[Node]:
    return terms.system(terms.f)


def branch_point(terms: Terms) -> list[Node]:
    """Moore's system. Its zeros are the line through one (x, λ, μ, ψ) along ψ, so one hyperplane picks a point.

    ψ is the left null vector. The unfolding μ vanishes where branches cross, and not where they only come close.
    """
    graph, n = terms.graph, len(terms.x)
    (unfolding,), left, push = graph.read("u", 1), graph.read("u", n), graph.read("p", n)
    (gradient,) = jacobian([dot(left, terms.f)], terms.x + terms.parameters)
    field = [f + unfolding * b for f, b in zip(terms.f, push, strict=True)]
    return terms.system(field + gradient, [unfolding, *left])


def multilinear_forms(terms: Terms) -> list[Node]:
    """The second and third derivatives B(a, b) and C(a, b, c), with a, b and c at the end of `u`."""
    a, b, c = (terms.graph.read("u", len(terms.x)) for _ in range(3))
    second = along(along(terms.f, terms.x, a), terms.x, b)
    return second + along(second, terms.x, c)


def switch_gradients(terms: Terms) -> list[Node]:
    return list(chain(*jacobian(terms.surfaces, terms.x + terms.parameters)))


def expressions(terms: Terms, wanted: tuple[sympy.Expr, ...]) -> list[Node]:
    return [terms.lower(expression) for expression in wanted]
