"""The concrete syntax trees of the old `parser` module, on which PyDSTool's symbolic algebra works, from parso."""

import functools
import token
from typing import Any

import parso
from parso.parser import ParserSyntaxError

# The grammar's rules for expressions. `parser` numbered them, and PyDSTool only turns the numbers back into names.
_RULES = """
    eval_input testlist test namedexpr_test lambdef or_test and_test not_test comparison comp_op star_expr expr
    xor_expr and_expr shift_expr arith_expr term factor power atom_expr atom strings testlist_comp trailer
    subscriptlist subscript sliceop exprlist dictorsetmaker arglist argument comp_for sync_comp_for comp_if
"""
RULES = dict(enumerate(_RULES.split(), token.NT_OFFSET))

_NUMBERS = {name: number for number, name in RULES.items()}
_LEAVES = {"name": token.NAME, "keyword": token.NAME, "number": token.NUMBER, "string": token.STRING}


class STType:
    """A tree: nested lists, each of which starts with the number of its rule or token."""

    def __init__(self, tree: list) -> None:
        self.tree = tree

    def tolist(self) -> list:
        return self.tree


@functools.lru_cache(maxsize=4096)  # differentiation parses the same pieces again and again
def expr(text: str) -> STType:
    """The tree of an expression. Like the old parser, it raises SyntaxError, which PyDSTool relies on."""
    try:
        root = parso.load_grammar().parse(text.strip(), error_recovery=False, start_symbol="eval_input")
        return STType(_lists(root.children[0]))
    except (ParserSyntaxError, NotImplementedError, KeyError):
        raise SyntaxError(f"invalid syntax in {text!r}") from None


def _lists(node: Any) -> list:
    if hasattr(node, "children"):
        return [_NUMBERS[node.type], *map(_lists, node.children)]
    return [token.EXACT_TOKEN_TYPES[node.value] if node.type == "operator" else _LEAVES[node.type], node.value]
