"""PyCont's plots take lines and texts out of their axes' lists, which matplotlib no longer lets anyone change."""

import re
from typing import Any

_LISTS = re.compile(r"([\w.\[\]]+\.axes)\.(lines|texts)\b")
_FIGURES = re.compile(r"([\w.\[\]]+\.figure)\.number\b")  # which is None once a line is out of its axes


class Artists(list):
    """The lines or the texts of some axes. Those of None, which is what a cleared line has for axes, are none."""

    def __init__(self, axes: Any, kind: str) -> None:
        super().__init__(getattr(axes, kind, ()))

    def remove(self, artist: Any) -> None:
        axes = artist.axes
        artist.remove()
        artist.axes = axes  # PyCont reaches a point's label through this


def with_artists(source: str) -> str:
    """The source of PyCont's plotting module, with `Artists` for those lists."""
    return _LISTS.sub(r'Artists(\1, "\2")', _FIGURES.sub(r"(\1 or plt.gcf()).number", source))
