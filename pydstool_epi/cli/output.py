"""How a command ends: its result is printed, then saved, and then gives the exit status."""

from collections.abc import Iterable
from typing import Any

import click

from ..model.errors import ModelError
from ..report.files import check_output
from ..report.folders import Kind
from .console import INCOMPLETE, say, show


def check_picture(out: str | None, kind: Kind, **options: Any) -> None:
    if out is not None:
        check_output(out, kind, options["format"] or "png")
    elif idle := [name for name, value in options.items() if value is not None]:
        raise ModelError(f"--{idle[0]} applies to the picture, which is only drawn with --out. Add --out DIR.")


def report(table: str, notices: Iterable[str]) -> None:
    show(table)
    for notice in notices:
        say(notice)


def save(result: Any, out: str | None, format: str | None, **look: Any) -> None:
    if out is not None:
        result.save(out, format=format or "png", **{name: value for name, value in look.items() if value is not None})


def conclude(result: Any, text: str, out: str | None, format: str | None, **look: Any) -> None:
    """Print a result, save it if that is asked for, and end with its status."""
    report(text, result.notices)
    save(result, out, format, **look)
    finish(out, result.complete)


def finish(out: str | None, complete: bool) -> None:
    if out is not None:
        say(f"Wrote the results into {out}.")
    if not complete:
        raise click.exceptions.Exit(INCOMPLETE)
