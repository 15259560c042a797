"""A result as a notebook shows it: a headline, its picture, its table and its notices."""

from base64 import b64encode
from collections.abc import Iterable
from html import escape

import pandas as pd

from .figure import Page, picture
from .text import cells_of

MOST_ROWS = 200


def notebook_html(title: str, page: Page, table: pd.DataFrame, notices: Iterable[str], empty: str = "") -> str:
    image, cells = b64encode(picture(page, "png")).decode(), pd.DataFrame(cells_of(table))
    parts = [
        f"<p><b>{escape(title)}</b></p>",
        f'<img src="data:image/png;base64,{image}" alt="{escape(title)}" style="width: 640px; max-width: 100%">',
        cells.to_html(index=False, border=0, escape=True, max_rows=MOST_ROWS) if len(cells) else f"<p>{empty}</p>",
        *(f"<p><small>{escape(notice)}</small></p>" for notice in notices),
    ]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'  # a $ in a name starts no formula
