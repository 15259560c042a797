"""XPP's formulas, translated into ours.

XPP has three levels of operators, and each groups from the left: `+ - |`, then `* / &` with `-x` and `not`, then
`^` with the comparisons. So `a^b^c` is `(a^b)^c`, and `a + b > c` is `a + (b > c)`.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from typing import NoReturn

from .. import limits
from ..errors import DELAY, NOISE, TIME, ModelError, Unsupported, suggest
from ..exact import spelled_out
from ..parser import KEYWORDS, Scope
from ..record import number
from ..tokens import Cursor, Token, names_in
from . import formula as f
from .formula import Formula
from .xpp_lines import Declarations, Entry, key_of

_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_SAME = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "ln", "log", "log10", "sqrt")


def _atan2(y: Formula, x: Formula) -> Formula:
    slope, half_turn = f.call("atan", f.quotient(y, x)), f.choice(f.comparison(y, ">=", f.ZERO), f.PI, f.negative(f.PI))
    upright = f.product(f.call("sign", y), f.quotient(f.PI, f.constant(2)))
    behind = f.choice(f.comparison(x, "<", f.ZERO), f.total([slope, half_turn]), upright)
    return f.choice(f.comparison(x, ">", f.ZERO), slope, behind)


_FUNCTIONS: dict[str, tuple[int, Callable[..., Formula]]] = {
    **{name: (1, partial(f.call, name)) for name in (*_SAME, "abs", "sign")},
    **{name: (2, partial(f.call, name)) for name in ("min", "max")},
    "heav": (1, lambda x: f.numeric(f.comparison(x, ">=", f.ZERO))),  # XPP's heav(0) is 1
    "atan2": (2, _atan2),
}
# These jump without end, so they are read only where their arguments are numbers.
_STEPS: dict[str, tuple[int, Callable[..., float]]] = {
    "flr": (1, math.floor),
    "ceil": (1, math.ceil),
    "mod": (2, lambda x, y: math.fmod(x, y) + y * (math.fmod(x, y) < 0)),
}
_UNSUPPORTED = "{!r}, in the term {!r}, is not supported. Write it with elementary functions."
_REFUSED = {
    **dict.fromkeys(("delay", "del_shft"), DELAY),
    **dict.fromkeys(("ran", "normal", "poisson"), NOISE),
    **dict.fromkeys(("erf", "erfc", "besselj", "bessely", "besseli", "lgamma"), _UNSUPPORTED),
    **dict.fromkeys(("ishift", "set", "hom_bcs"), _UNSUPPORTED),
}
_REFUSED_KINDS = {
    "wiener": NOISE,
    "table": "{!r}, in the term {!r}, is a table, which is not supported. Write it as a function.",
    "special": "{!r}, in the term {!r}, is a special array, which is not supported. Write it with sum and shift.",
    "vector": "{!r}, in the term {!r}, is a vector, which is not supported. Write it with shift.",
}


class Translator:
    """The formulas of one file."""

    def __init__(self, found: Declarations, timed: bool) -> None:
        self.found, self.timed, self.budget = found, timed, f.Budget()
        self.unreadable: dict[str, Unsupported] = {}  # quantities that fail only the formulas that use them
        self.surprises: dict[str, None] = {}  # the lines where a comparison binds more tightly than it seems to
        self.used_early: dict[str, Entry] = {}  # fixed quantities that one above them uses
        self.values: dict[str, float] = {}
        self.depth = 0

    def text(self, entry: Entry) -> str:
        self.budget.next_formula()
        self.depth = 0
        return self.budget.keep(_Parser(self, entry, entry, {}, False).whole(), entry.place)

    def value(self, entry: Entry) -> float:
        """The value of a formula in the parameters."""
        with suppress(ValueError):
            return number(float(entry.text), entry.place)
        self.budget.next_formula()
        return number(f.numeric(_Parser(self, entry, entry, {}, True).whole()).text, entry.place, formula=True)

    def is_number(self, entry: Entry) -> bool:
        """Whether a formula has nothing but numbers in it, and no declared quantity."""
        return self.quantities.isdisjoint(names_in(self.text(entry)))

    def name(self, entry: Entry) -> str:
        """Our name for a quantity: its own, unless our language reserves that."""
        name = entry.name
        while name in KEYWORDS or (name != entry.name and key_of(name) in self.found.names):
            name += "_"
        return name

    @cached_property
    def quantities(self) -> set[str]:
        return {self.name(entry) for entry in self.found.names.values() if entry.kind != "function"}

    @cached_property
    def numbers(self) -> Scope:
        entries = [entry for entry in self.found.names.values() if entry.kind == "number"]
        return Scope({self.name(entry): spelled_out(self.value(entry)) for entry in entries}, {})

    @cached_property
    def neighbours(self) -> dict[str, tuple[list[Entry], int]]:
        """Each quantity's place in XPP's two arrays, along which `shift` moves."""
        entries = self.found.names.values()
        variables = [entry for kind in ("state", "fixed") for entry in entries if entry.kind == kind]
        constants = [entry for entry in entries if entry.kind in ("par", "number", "derived")]
        return {key_of(entry.name): (row, at) for row in (variables, constants) for at, entry in enumerate(row)}


class _Parser(Cursor):
    """Translates `entry` for the sake of `owner`, which differs inside a function."""

    def __init__(self, file: Translator, entry: Entry, owner: Entry, bound: dict[str, Formula], by_value: bool) -> None:
        super().__init__(entry.text, entry.place)
        self.file, self.owner, self.bound, self.by_value = file, owner, bound, by_value

    def spend(self, value: Formula) -> Formula:
        return self.file.budget.spend(value, self.owner.place)

    def whole(self) -> Formula:
        value = self.sum()
        if self.next.kind != "end":
            self.unexpected("an operator")
        return value

    def sum(self) -> Formula:
        terms = [self.product()]
        while sign := self.take("+", "-", "|"):
            term = self.product()
            if sign == "|":
                terms = [self.spend(f.some([f.total(terms) if terms[1:] else terms[0], term]))]
            else:
                terms.append(term if sign == "+" else f.negative(term))
        return self.spend(f.total(terms)) if terms[1:] else terms[0]

    def product(self) -> Formula:
        value = self.signed()
        while sign := self.take("*", "/", "&"):
            right = self.signed()
            value = self.spend(f.every([value, right]) if sign == "&" else f.product(value, right, sign))
        return value

    def signed(self) -> Formula:
        self.file.depth += 1
        if self.file.depth > limits.NESTING:
            self.fail(self.next, f"nested more than {limits.NESTING} deep, or circular. Name some parts.")
        if sign := self.take("+", "-"):
            value = self.signed() if sign == "+" else f.negative(self.signed())
        elif self.word("not"):
            value = f.negation(self.signed())
        else:
            value = self.power()
        self.file.depth -= 1
        return value

    def power(self) -> Formula:
        before, value, compared = self.tokens[self.position - 1].text, self.atom(), False
        while sign := self.take("^", "**", *_COMPARISONS):
            right = self.signed() if self.next.text in ("+", "-") else self.atom()
            compared |= sign in _COMPARISONS
            value = self.spend(f.comparison(value, sign, right) if sign in _COMPARISONS else f.power(value, right))
        if compared and {before, self.next.text} & {"+", "-", "*", "/"}:
            self.file.surprises[self.place.partition(" with")[0]] = None
        return value

    def atom(self) -> Formula:
        token = self.next
        if token.text == "(":
            return self.arguments(token, 1)[0]
        if token.kind not in ("number", "name"):
            self.unexpected("a number, a name or '('")
        self.move(self.position + 1)
        if token.kind == "number":
            return self.spend(Formula(token.text))
        return self.spend(self.call(token) if self.next.text == "(" else self.name(token))

    def word(self, word: str) -> bool:
        return self.next.text.lower() == word and bool(self.take(self.next.text))

    def arguments(self, token: Token, count: int) -> list[Formula]:
        if not self.take("("):
            self.unexpected("'('")
        values = [self.sum()]
        while token.kind == "name" and self.take(","):
            values.append(self.sum())
        if not self.take(")"):
            self.unexpected(f"')' to close the bracket of column {token.column}")
        if len(values) != count:
            self.fail(token, f"{token.text} takes {count} argument(s). It was given {len(values)}.")
        return values

    def clause(self, word: str) -> Formula:
        token = self.next
        if not self.word(word):
            self.fail(token, f"expected {word}(...). XPP writes if(a>b)then(x)else(y), and sum(1,9)of(i').")
        return self.arguments(token, 1)[0]

    def name(self, token: Token) -> Formula:
        key = key_of(token.text) + (self.take("'") or "")
        if key in self.bound:
            return self.bound[key]
        if key in self.file.found.names:
            return self.quantity(token, self.file.found.names[key])
        if key == "pi":
            return Formula("pi")
        if key == "t":
            moves = self.file.timed and not self.by_value and self.owner.kind != "derived"
            return Formula("t") if moves else self.refuse(token, TIME)
        if key.endswith("'"):
            self.fail(token, f"a derivative, {token.text}', cannot stand in a formula. Use a fixed quantity for it.")
        if any(key_of(entry.name) == key for entry in self.file.found.outputs):
            self.fail(token, f"{token.text!r} is an aux quantity, which XPP's formulas cannot use. Drop the word aux.")
        self.unknown(token, "name", [entry.name for entry in self.file.found.names.values()])

    def unknown(self, token: Token, role: str, choices: list[str]) -> NoReturn:
        self.fail(token, f"unknown {role} {token.text!r}. {suggest(token.text, choices, 'Declare it, or use one of')}")

    def quantity(self, token: Token, entry: Entry) -> Formula:
        file, owner, key = self.file, self.owner, key_of(entry.name)
        if entry.kind in _REFUSED_KINDS:
            self.refuse(token, _REFUSED_KINDS[entry.kind])
        if entry.kind == "function":
            self.fail(token, f"{entry.name!r} is a function. Write {entry.name}(...).")
        if key in file.unreadable:
            raise file.unreadable[key].with_traceback(None)
        if entry.kind in ("state", "fixed") and owner.kind in ("derived", "start"):
            self.fail(token, f"{entry.name!r} is no parameter, so {owner.name} cannot be derived from it.")
        if entry.kind == owner.kind == "fixed" and entry.order >= owner.order:
            file.used_early[key] = entry
        if not self.by_value:
            return Formula(file.name(entry))
        if key not in file.values:
            file.values[key] = file.value(entry)
        return f.constant(file.values[key])

    def call(self, token: Token) -> Formula:
        key = key_of(token.text)
        entry = self.file.found.names.get(key)
        if entry and entry.kind == "function":
            bound = dict(zip(map(key_of, entry.arguments), self.arguments(token, len(entry.arguments)), strict=True))
            return _Parser(self.file, entry, self.owner, bound, self.by_value).whole()
        if entry and entry.kind in _REFUSED_KINDS:
            self.refuse(token, _REFUSED_KINDS[entry.kind])
        if key in _FUNCTIONS:
            count, function = _FUNCTIONS[key]
            return function(*self.arguments(token, count))
        if key in _STEPS:
            count, step = _STEPS[key]
            values = [self.known(token, argument) for argument in self.arguments(token, count)]
            return f.constant(step(*values)) if 0 not in values[1:] else self.fail(token, "mod divides by zero.")
        if key in _REFUSED:
            self.refuse(token, _REFUSED[key])
        if key == "if":
            return f.choice(self.arguments(token, 1)[0], self.clause("then"), self.clause("else"))
        if key in ("sum", "shift"):
            return self.series(token) if key == "sum" else self.shift(token)
        if entry or key in self.bound:
            if entry and entry.kind == "state" and [t.text for t in self.tokens[self.position + 1 :][:2]] == ["t", "-"]:
                self.refuse(token._replace(text=f"{token.text}(t - ...)"), DELAY)
            self.fail(token, f"{token.text!r} is not a function. For a product, write {token.text}*(...).")
        own = [entry.name for entry in self.file.found.names.values() if entry.kind == "function"]
        self.unknown(token, "function", [*own, *_FUNCTIONS])

    def known(self, token: Token, value: Formula) -> float:
        """The value of an argument that must not change with a state or a parameter."""
        if value.text.isdigit() and len(value.text) < 10:
            return float(value.text)
        try:
            return float(self.file.numbers.parse(f.numeric(value).text, self.place))
        except ModelError:
            advice = "is supported only on numbers. Declare what it needs with `number`, or write the term without it."
            self.refuse(token, "{!r}, in the term {!r}, " + advice)

    def series(self, token: Token) -> Formula:
        first, last = (int(self.known(token, end)) for end in self.arguments(token, 2))
        if last - first > limits.FORMULA_PARTS:
            raise f.too_large(self.place, "formula", limits.FORMULA_PARTS)
        start, outer, terms, length = self.position, self.bound, [], 0
        for index in range(first, max(first, last) + 1):  # an empty sum is read once, to find its end
            self.move(start)
            self.bound = {**outer, "i'": f.constant(index)}
            terms.append(self.clause("of"))
            if (length := length + len(terms[-1].text)) > 4 * limits.FORMULA_PARTS:
                raise f.too_large(self.place, "formula", limits.FORMULA_PARTS)
        self.bound = outer
        return f.total(terms) if first <= last else f.ZERO

    def shift(self, token: Token) -> Formula:
        self.take("(")
        name = self.next
        if key_of(name.text) not in self.file.neighbours or not (self.take(name.text) and self.take(",")):
            self.fail(token, "shift takes a declared name and a number, as in shift(x0,i').")
        row, at = self.file.neighbours[key_of(name.text)]
        at += int(self.known(token, self.sum()))
        if not self.take(")"):
            self.unexpected("')' to close shift(")
        if not 0 <= at < len(row):
            self.fail(token, f"this shift of {name.text} leaves the declared names. Check the ends of the sum.")
        return self.quantity(name, row[at])
