"""A report as one page that needs no network. Its mathematics is MathML, which browsers set themselves."""

import math
import re
from base64 import b64encode
from collections.abc import Iterable
from html import escape
from importlib.resources import files
from itertools import pairwise

from latex2mathml.converter import convert

from ..figure import picture
from .blocks import DIGITS, EQUALS, Block, Document, Formulas, Inline, Math, Picture, Table, Text, pieces_of

POLICY = "default-src 'none'; img-src data: blob:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
STILL = 'For a diagram that you can explore, install the extra "report", which brings plotly.'


def html_page(document: Document, interactive: bool = True) -> str:
    title, numbered = escape(document.title), list(enumerate(document.sections.items(), 1))
    links = "".join(f'<li><a href="#part{k}">{escape(name)}</a></li>' for k, (name, _) in numbered)
    body = [f"<h1>{title}</h1>", *(_block(block, False) for block in document.summary), f"<nav><ol>{links}</ol></nav>"]
    for k, (name, blocks) in numbered:
        body += [f'<h2 id="part{k}">{k}. {escape(name)}</h2>', *(_block(block, interactive) for block in blocks)]
    head = [
        '<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
        '<link rel="icon" href="data:,">',
        f"<title>{title}</title>",
        f"<style>\n{files(__package__).joinpath('page.css').read_text('utf-8')}</style>",
    ]
    parts = "<!DOCTYPE html>", '<html lang="en">', "<head>", *head, "</head>", "<body>", *body, "</body>", "</html>\n"
    return "\n".join(parts)


def _block(block: Block, interactive: bool) -> str:
    if isinstance(block, Text):
        return f"<p{' class=aside' * block.aside}>{_inline(block.pieces)}</p>"
    if isinstance(block, Formulas):
        rows = (
            f"<tr><td>{_math(left, True)}</td><td>{_math('{}' + right, True)}</td></tr>" for left, right in block.rows
        )
        return f'<div class="wide"><table class="formulas">{"".join(rows)}</table></div>'
    if isinstance(block, Table):
        return f'<div class="wide"><table class="values">{_rows(block)}</table></div>'
    return f"<figure>{_figure(block, interactive)}<figcaption>{_inline(block.caption.pieces)}</figcaption></figure>"


def _rows(table: Table) -> str:
    def row(cells: Iterable, tag: str) -> str:
        pairs = zip(cells, table.numeric, strict=True)
        return "".join(f"<{tag}{' class=number' * right}>{_inline(pieces_of(cell))}</{tag}>" for cell, right in pairs)

    return "\n".join([f"<tr>{row(table.head, 'th')}</tr>", *(f"<tr>{row(cells, 'td')}</tr>" for cells in table.rows)])


def _figure(figure: Picture, interactive: bool) -> str:
    advice = ""
    if figure.explorable and interactive:
        try:
            from .interactive import explorer

            return explorer(figure.explorable)
        except ModuleNotFoundError as error:
            if error.name != "plotly":
                raise
            advice = f"<p class=aside>{escape(STILL)}</p>"
    image, width = b64encode(picture(figure.page, "svg")).decode(), 100 * figure.page.size[0]
    return f'<img src="data:image/svg+xml;base64,{image}" alt="{figure.name}" width="{width:.0f}">{advice}'


def _inline(pieces: Iterable[Inline]) -> str:
    parts = list[str]()
    for before, piece in pairwise(["", *pieces]):
        parts.append(_piece(piece))
        if before == EQUALS:
            parts[-3:] = [f'<span class="whole">{"".join(parts[-3:])}</span>']
    return "".join(parts)


def _piece(piece: Inline) -> str:
    if isinstance(piece, str | Math):
        return escape(piece) if isinstance(piece, str) else _math(piece.latex, False)
    mantissa, _, exponent = f"{piece + 0.0:.{DIGITS}g}".replace("-", "−").replace("inf", "∞").partition("e")
    power = re.sub(r"^\+?(−?)0*", r"\1", exponent)
    return "" if math.isnan(piece) else mantissa + f"&nbsp;×&nbsp;10<sup>{power}</sup>" * bool(exponent)


def _math(latex: str, large: bool) -> str:
    """It is made of our own commands and of names, which hold no sign that means anything to HTML."""
    if not latex:
        return ""
    # Within a word, the converter knows neither formulas nor escapes.
    latex = re.sub(r"\$(\\[A-Za-z]+)\$", r"} \1 \\textit{", latex).replace(r"\_", "_").replace(r"\mathcal{R}", "ℛ")
    latex = re.sub(r"\\mathrm\{(\w+)\}", r"\\text{\1}", latex).replace(r"\textit{}", "").replace(r"\iff", r"\;\iff\;")
    markup = re.sub("<mo([^>]*)>([<>])</mo>", lambda sign: f"<mo{sign[1]}>{escape(sign[2])}</mo>", convert(latex))
    return markup.replace(' xmlns="http://www.w3.org/1998/Math/MathML"', ' displaystyle="true"' * large)
