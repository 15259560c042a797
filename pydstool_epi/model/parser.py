"""Text to sympy, by recursive descent. The text is never executed.

condition  = conjunction {"or" conjunction}       sum     = product {("+" | "-") product}
conjunction = negation {"and" negation}           product = signed {("*" | "/") signed}
negation   = "not" negation | comparison          signed  = ("+" | "-") signed | power
comparison = sum {("<" | "<=" | ">" | ">=") sum}  power   = atom [("^" | "**") signed]
atom       = number | name | name "(" condition {"," condition} ")" | "(" condition ")"
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import cached_property, partial

import sympy

from . import limits
from .algebra import Algebra, Refusal
from .errors import DELAY, NOISE, TIME, ModelError, Unsupported, suggest
from .exact import Parts
from .names import CLOCKS, clock
from .switch import Switch, choose, maximum, minimum
from .text import plain_letters
from .tokens import Cursor, Token, names_in

KEYWORDS = ("and", "or", "not")

_COMPARISONS = ("<", "<=", ">", ">=")
_TRIGONOMETRIC = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
_PARTIAL = ("log", "ln", "log10", "tan", "asin", "acos")
# How people write what we refuse. These hold only for names that the model does not declare.
_DELAY = re.compile("delay|lag|lagvalue|past", re.I)
_NOISE = re.compile(r"d[WB](_\w+|\d*|t)|(?i:ran|randn?|random|r?norm(al)?|gauss(ian)?|poisson|(white_?)?noise|wiener)")


def _pairwise(pick: Callable[..., sympy.Expr], *values: sympy.Expr) -> sympy.Expr:
    """By halves, since each pick mentions its arguments twice."""
    half = (len(values) + 1) // 2
    return pick(_pairwise(pick, *values[:half]), _pairwise(pick, *values[half:])) if values[1:] else values[0]


# name -> (number of arguments, or None for two or more; the function)
FUNCTIONS: dict[str, tuple[int | None, Callable[..., sympy.Expr]]] = {
    **{name: (1, getattr(sympy, name)) for name in ("exp", "log", "sqrt", *_TRIGONOMETRIC)},
    "ln": (1, sympy.log),
    "log10": (1, lambda x: sympy.log(x) / sympy.log(10)),
    "pow": (2, sympy.Pow),
    "abs": (1, lambda x: Switch(x, x, -x)),
    "heav": (1, lambda x: Switch(x, 1, 0)),
    "sign": (1, lambda x: Switch(x, 1, Switch(-x, -1, 0))),
    "min": (None, partial(_pairwise, minimum)),
    "max": (None, partial(_pairwise, maximum)),
    "if": (3, choose),
}


def parse(text: str, names: Mapping[str, sympy.Expr], place: str, *, condition: bool = False) -> sympy.Basic:
    """The expression or condition that `text` spells, given what each name stands for.

    `place` starts every error message.
    """
    return Scope(names, states=names).parse(text, place, condition=condition)


class Scope:
    """The names of one model, and the work that its expressions share. What a name stands for may be set later."""

    def __init__(self, names: Mapping[str, sympy.Expr], states: Mapping[str, object], timed: bool = False) -> None:
        self.names, self.states, self.algebra, self.parts = names, states, Algebra(), 0
        self.time = sympy.Symbol(time) if timed and (time := clock(names)) else None
        self.clocked: dict[str, Unsupported] = {}  # by name, what to say of a formula if its time is not periodic
        self.partial: dict[str, dict[sympy.Expr, None]] = {}  # by name, the parts of a formula that may be undefined

    def parse(self, text: str, place: str, *, condition: bool = False, name: str | None = None) -> sympy.Basic:
        """`name` is that of the definition or the state whose formula this is."""
        parser = _Parser(text, self, place)
        value = parser.whole(condition)
        if name and parser.partial:
            self.partial[name] = parser.partial
        if parser.times:
            self.clocked[name or place] = parser.refusal(min(parser.times, key=lambda use: use[0])[1], TIME)
        self.parts += self.algebra.size(value).parts
        if self.parts > limits.MODEL_PARTS:
            raise ModelError(f"{place}: written out, the model passes the limit of {limits.MODEL_PARTS:,} parts.")
        return value

    def declared(self, name: str) -> str | None:
        """The declared name that this is, perhaps in another typeface."""
        return name if name in self.names else self._by_plain_letters.get(plain_letters(name))

    def uses(self, text: str) -> list[str]:
        return [declared for name in names_in(text) if (declared := self.declared(name))]

    @cached_property
    def _by_plain_letters(self) -> dict[str, str | None]:
        found: dict[str, str | None] = {}
        for name in self.names:
            plain = plain_letters(name)
            found[plain] = None if plain in found else name
        return found


class _Parser(Cursor):
    def __init__(self, text: str, scope: Scope, place: str) -> None:
        super().__init__(text, place)
        self.scope, self.algebra, self.depth = scope, scope.algebra, 0
        self.partial: dict[sympy.Expr, None] = {}
        self.waves, self.times = 0, list[tuple[bool, Token]]()  # each use of time, and whether it is within a wave

    def typed(self, value: sympy.Basic, token: Token, *, condition: bool = False) -> sympy.Basic:
        if isinstance(value, sympy.Expr) != condition:
            return value
        if condition:
            self.fail(token, "expected a condition. Compare two values, as in a > 0.")
        self.fail(token, "a condition is not a number. Write if(condition, a, b).")

    def built(self, token: Token, operation: Callable[..., sympy.Basic], *arguments: object) -> sympy.Basic:
        try:
            return self.algebra.checked(operation(*arguments))
        except Refusal as refusal:
            self.fail(token, str(refusal))
        except (ArithmeticError, AttributeError, TypeError, ValueError):  # sympy's, on a number that it cannot judge
            self.fail(token, "this cannot be worked out as a real number. Write its constants as plain numbers.")

    def noted(self, value: sympy.Expr) -> sympy.Expr:
        """The result of an operation that may be undefined. It is kept, as what follows may cancel it."""
        if not self.algebra.size(value).constant:
            self.partial[value] = None
        return value

    def power(self, base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
        value = self.algebra.power(base, exponent)
        return value if exponent.is_Integer and exponent.p >= 0 else self.noted(value)

    def declared(self, name: str) -> sympy.Expr:
        if name not in self.scope.states:
            self.partial.update(self.scope.partial.get(name, ()))
        return self.scope.names[name]

    def whole(self, condition: bool) -> sympy.Basic:
        first = self.next
        try:
            value = self.disjunction()
        except RecursionError:  # sympy's own, on a condition with hundreds of clauses
            self.fail(first, "this is nested too deeply. Write it more simply.")
        if self.next.kind != "end":
            self.unexpected("an operator")
        return self.typed(value, first, condition=condition)

    def disjunction(self) -> sympy.Basic:
        return self.connective("or", sympy.Or, self.conjunction)

    def conjunction(self) -> sympy.Basic:
        return self.connective("and", sympy.And, self.negation)

    def connective(self, word: str, join: Callable[..., sympy.Basic], operand: Callable) -> sympy.Basic:
        token, parts = self.next, [operand()]
        while self.take(word):
            parts.append(operand())
        if len(parts) == 1:
            return parts[0]
        return self.built(token, join, *(self.typed(part, token, condition=True) for part in parts))

    def negation(self) -> sympy.Basic:
        token, count = self.next, 0
        while self.take("not"):
            count += 1
        value = self.comparison()
        if count:
            self.typed(value, token, condition=True)
        return self.built(token, sympy.Not, value) if count % 2 else value

    def comparison(self) -> sympy.Basic:
        token, left, links = self.next, self.sum(), []
        while sign := self.take(*_COMPARISONS):
            right = self.typed(self.sum(), token)
            links.append(self.built(token, self.algebra.comparison, self.typed(left, token), sign, right))
            left = right
        return self.built(token, sympy.And, *links) if links else left

    def sum(self) -> sympy.Basic:
        token, terms = self.next, [self.product()]
        while sign := self.take("+", "-"):
            self.typed(terms[0], token)
            term = self.typed(self.product(), token)
            terms.append(term if sign == "+" else self.built(token, self.algebra.negative, term))
        return self.built(token, self.algebra.sum, terms) if len(terms) > 1 else terms[0]

    def product(self) -> sympy.Basic:
        token, factors = self.next, [self.signed()]
        while sign := self.take("*", "/"):
            self.typed(factors[0], token)
            start, factor = self.next, self.typed(self.signed(), token)
            factors.append(factor if sign == "*" else self.built(start, self.power, factor, -sympy.S.One))
        return self.built(token, self.algebra.product, factors) if len(factors) > 1 else factors[0]

    def signed(self) -> sympy.Basic:
        token = self.next
        self.depth += 1
        if self.depth > limits.NESTING:
            self.fail(token, f"nested more than {limits.NESTING} deep. Name some parts under [definitions].")
        if sign := self.take("+", "-"):
            value = self.typed(self.signed(), token)
            value = value if sign == "+" else self.built(token, self.algebra.negative, value)
        else:
            value = self.atom()
            if self.take("^", "**"):
                base, exponent = self.typed(value, token), self.typed(self.signed(), token)
                value = self.built(token, self.power, base, exponent)
        self.depth -= 1
        return value

    def atom(self) -> sympy.Basic:
        token = self.next
        if token.kind in ("number", "name"):
            self.move(self.position + 1)
            if token.kind == "number":
                return self.number(token)
            return self.call(token) if self.take("(") else self.name(token)
        if not self.take("("):
            self.unexpected("a number, a name or '('")
        value = self.disjunction()
        if not self.take(")"):
            self.unexpected(f"')' to close the '(' of column {token.column}")
        return value

    def number(self, token: Token) -> sympy.Expr:
        value, digits = float(token.text), token.text.lower().partition("e")[0]
        if not digits.strip("0."):
            return sympy.S.Zero
        if value in (0, math.inf) or len(token.text) > limits.DIGITS:
            self.fail(token, f"{token.text[:20]} does not fit a floating-point number. Rescale the model.")
        return sympy.Rational(*Decimal(token.text).as_integer_ratio())

    def name(self, token: Token) -> sympy.Expr:
        name, names = token.text, self.scope.names
        if declared := self.scope.declared(name):
            return self.declared(declared)
        if name in ("pi", "π"):
            return sympy.pi
        if name in CLOCKS:
            return self.time(token)
        if _NOISE.fullmatch(name):
            self.refuse(token, NOISE)
        if name in FUNCTIONS:
            self.fail(token, f"{name!r} is a function. Write {name}(...).")
        if not names:
            self.fail(token, f"expected a number, but found the name {name!r}. Write its value, or make a definition.")
        if factors := self.factors(name):
            self.fail(token, f"unknown name {name!r}. For a product, write {'*'.join(factors)}.")
        advice = suggest(name, names, "Declare it under [parameters], or use one of")
        self.fail(token, f"unknown name {name!r}. {advice}")

    def time(self, token: Token) -> sympy.Expr:
        if self.scope.time is None:
            self.refuse(token, TIME)
        self.times.append((self.waves > 0, token))
        return self.scope.time

    def factors(self, word: str) -> Sequence[str]:
        """Declared names that run together into this word, as in βSI."""
        splits: dict[int, tuple[str, ...]] = {0: ()}
        for end in range(1, min(len(word), 40) + 1):
            for start in list(splits):
                if end not in splits and (name := self.scope.declared(word[start:end])):
                    splits[end] = (*splits[start], name)
        return splits.get(len(word), ())

    def call(self, token: Token) -> sympy.Expr:
        name = plain_letters(token.text)
        if name not in FUNCTIONS:
            return self.at_time(token)
        self.waves += (wave := name in ("sin", "cos", "tan"))
        arguments = [self.typed(self.disjunction(), token, condition=name == "if")]
        self.waves -= wave
        outer, pieces = self.partial, []
        while self.take(","):
            self.partial = {} if name == "if" else outer
            arguments.append(self.typed(self.disjunction(), token))
            pieces.append(self.partial)
        self.partial = outer
        if not self.take(")"):
            self.unexpected(f"')' to close {name}(")
        count, function = FUNCTIONS[name]
        if len(arguments) != (count or max(len(arguments), 2)):
            self.fail(token, f"{name} takes {count or '2 or more'} argument(s). It was given {len(arguments)}.")
        if name == "if" and any(pieces):  # only the piece that is taken has to be defined
            self.noted(
                self.built(token, choose, arguments[0], *(Parts(*piece) if piece else sympy.S.Zero for piece in pieces))
            )
        if name in _TRIGONOMETRIC:
            function = partial(self.algebra.trigonometric, name)
        if name == "sqrt":
            arguments.append(sympy.S.Half)
        guarded: dict[str, Callable] = {"pow": self.power, "sqrt": self.power, "exp": self.algebra.exp}
        guarded |= {
            "log": self.algebra.log,
            "ln": self.algebra.log,
            "log10": lambda x: self.algebra.log(x) / sympy.log(10),
        }
        value = self.built(token, guarded.get(name, function), *arguments)
        return self.noted(value) if name in _PARTIAL else value

    def at_time(self, token: Token) -> sympy.Expr:
        """A state written as in a paper, I(t). Any other call of what is no function gets its own refusal."""
        name, argument = self.scope.declared(token.text), self.next
        if not name and _DELAY.fullmatch(token.text):
            self.refuse(token, DELAY)
        if not name and _NOISE.fullmatch(token.text):
            self.refuse(token, NOISE)
        if not self.scope.declared(argument.text) and self.take(*CLOCKS):
            varies = name and (name in self.scope.states or not self.scope.names[name].is_Symbol)
            if name and varies and self.take(")"):
                return self.declared(name)
            if varies and self.next.text == "-":
                self.refuse(token._replace(text=f"{name}({argument.text} - ...)"), DELAY)
            if not name and token.text in ("xi", "ξ", "W"):
                self.refuse(token, NOISE)
            self.refuse(argument, TIME)
        if name:
            self.fail(token, f"{name!r} is not a function. For a product, write {name}*(...).")
        self.fail(token, f"unknown function {token.text!r}. {suggest(token.text, FUNCTIONS)}")
