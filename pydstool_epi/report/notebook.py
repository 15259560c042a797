"""A result as a notebook shows it: a headline, its picture, its table and its notices."""

from base64 import b64encode
from collections.abc import Iterable
from html import escape

import pandas as pd

from .figure import Page, picture
from .text import cells_of

MOST_ROWS = 200


def notebook_html(
    title: str, page: Page | None, table: pd.DataFrame | str, notices: Iterable[str], empty: str = ""
) -> str:
    """A table that is text is HTML already."""
    parts = [f"<p><b>{escape(title)}</b></p>"]
    if page:
        source = f"data:image/png;base64,{b64encode(picture(page, 'png')).decode()}"
        parts.append(f'<img src="{source}" alt="{escape(title)}" style="width: 640px; max-width: 100%">')
    if isinstance(table, str):
        parts.append(table)
    elif len(cells := pd.DataFrame(cells_of(table))):
        parts.append(cells.to_html(index=False, border=0, escape=True, max_rows=MOST_ROWS))
    else:
        parts.append(f"<p>{empty}</p>")
    parts += [f"<p><small>{escape(notice)}</small></p>" for notice in notices]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'  # a $ in a name starts no formula


def preformatted(text: str) -> str:
    return f"<pre>{escape(text)}</pre>"


def framed(title: str, page: str) -> str:
    """A whole web page, kept apart from the notebook's own."""
    style = "width: 100%; height: 40em; border: 0"
    return f'<iframe sandbox title="{escape(title)}" srcdoc="{escape(page)}" style="{style}"></iframe>'
