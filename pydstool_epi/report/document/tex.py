"""A report as a LaTeX article that needs only the standard packages, with its figures as PDF files."""

import math
import re
from collections.abc import Iterable

from ..figure import Page
from ..markup import latex_number, latex_text
from .blocks import DIGITS, EQUALS, Block, Document, Formulas, Inline, Math, Picture, Table, Text, pieces_of

PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,graphicx,longtable}
\addtolength{\textwidth}{3cm}
\addtolength{\oddsidemargin}{-1.5cm}
\addtolength{\textheight}{2cm}
\addtolength{\topmargin}{-1.5cm}
\renewcommand{\arraystretch}{1.15}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.5em}
\allowdisplaybreaks
\sloppy
"""
MOST_ROWS = 30  # of a table that stays on one page
WIDEST = 5.9  # inches, of the text
# pdfLaTeX stops at any other character.
_UNKNOWN = re.compile("[^\n -~À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿČčĚěŁłŃńŐőŒœŘřŚśŠšŰűŹźŻżŽž–—‘’“”]")


def tex_files(document: Document) -> dict[str, str | Page]:
    blocks = [block for section in document.sections.values() for block in section]
    parts = [PREAMBLE + rf"\title{{{latex_text(document.title)}}}", "\\author{}\n\\date{}", r"\begin{document}"]
    parts += [r"\maketitle", *map(_block, document.summary)]
    for title, section in document.sections.items():
        parts += [rf"\section{{{latex_text(title)}}}", *map(_block, section)]
    source = _UNKNOWN.sub(lambda match: f"(U+{ord(match[0]):04X})", "\n\n".join([*parts, "\\end{document}\n"]))
    return {"report.tex": source} | {_file(block): block.page for block in blocks if isinstance(block, Picture)}


def _file(picture: Picture) -> str:
    return f"report-{picture.name}.pdf"


def _block(block: Block) -> str:
    if isinstance(block, Text):
        return rf"{{\small {_inline(block.pieces)}\par}}" if block.aside else _inline(block.pieces)
    if isinstance(block, Formulas):
        return _environment("align*", " \\\\\n".join(f"{left} &{right}".strip() for left, right in block.rows))
    if isinstance(block, Table):
        head, *rows = (" & ".join(_inline(pieces_of(c)) for c in row) + r" \\" for row in (block.head, *block.rows))
        sides = "".join("r" if numeric else "l" for numeric in block.numeric)
        long = len(rows) > MOST_ROWS
        lines = [r"\hline", head, r"\hline", *[r"\endhead"] * long, *rows, r"\hline"]
        table = _environment("longtable" if long else "tabular", "\n".join(lines), f"{{{sides}}}")
        return table if long else _environment("center", table)
    width = min(1, 0.85 * block.page.size[0] / WIDEST)
    lines = [rf"\includegraphics[width={width:.2f}\linewidth]{{{_file(block)}}}"]
    lines += [rf"\caption{{{_inline(block.caption.pieces)}}}", rf"\label{{fig:{block.name}}}"]
    # At the top of a page, it would push a long table off the bottom.
    return _environment("figure", "\n".join([r"\centering", *lines]), "[!hp]")


def _environment(name: str, body: str, arguments: str = "") -> str:
    return f"\\begin{{{name}}}{arguments}\n{body}\n\\end{{{name}}}"


def _inline(pieces: Iterable[Inline]) -> str:
    return "".join(map(_piece, pieces)).replace("$$", "")  # formulas that touch are one


def _piece(piece: Inline) -> str:
    if isinstance(piece, Math):
        return f"${piece.latex}$"
    if piece == EQUALS:
        return "$ = $"
    if isinstance(piece, str):
        spaces = (" " * text[:1].isspace() for text in (piece, piece[::-1]))
        return latex_text(piece).replace(r"\$", r"\${}").join(spaces) if piece.strip() else piece[:1]
    return "" if math.isnan(piece) else latex_number(f"{piece + 0.0:.{DIGITS}g}")
