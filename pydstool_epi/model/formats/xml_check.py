"""A first pass over XML, since libsbml recurses in C and would crash the process on a deep document."""

import re
from xml.parsers import expat

from .. import limits
from ..errors import ModelError


def check_xml(text: str) -> None:
    if re.match(r"\s*<!doctype html", text, re.IGNORECASE):
        raise ModelError("this is a web page, and not SBML. Download the model's file itself.")
    parser = expat.ParserCreate()
    # For each open element: its children so far, and the depth of the deepest of them.
    stack = [[0, 0]]

    def refuse(message: str) -> None:
        raise ModelError(f"line {parser.CurrentLineNumber}: {message}")

    def start(name: str, attributes: object) -> None:
        if len(stack) == 1 and name.rpartition(":")[2] != "sbml":
            refuse(f"this XML is <{name[:40]}>, and not <sbml>. Export the model as SBML.")
        stack.append([0, 0])
        if len(stack) > limits.XML_DEPTH:
            refuse(f"the XML is nested past the limit of {limits.XML_DEPTH} levels.")

    def end(name: str) -> None:
        children, depth = stack.pop()
        depth += children if name.endswith(("apply", "piecewise")) else 0  # their terms are nested in pairs
        if depth > limits.XML_TERMS:
            refuse(f"a formula passes the limit of {limits.XML_TERMS:,} terms. Split it with assignment rules.")
        stack[-1] = [stack[-1][0] + 1, max(stack[-1][1], depth)]

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.StartDoctypeDeclHandler = lambda *_: refuse("SBML has no DOCTYPE, and none is read. Remove it.")
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise ModelError(f"not valid XML: {error}. Export the model again.") from None
