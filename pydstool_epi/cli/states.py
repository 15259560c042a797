"""What the commands about the space of states share."""

from collections.abc import Iterable
from typing import Any

import click

from ..model.errors import ModelError
from ..report.files import check_output
from ..report.folders import Kind
from .console import INCOMPLETE, say, show
from .options import Decorator, together

bound_option = click.option(
    "--bound",
    "bounds",
    multiple=True,
    metavar="STATE=LO:HI",
    help="A state's range, in place of the model's. May repeat.",
)
grid_options = together(
    click.option("--tau", type=float, help="The time of the map.  [default: from the eigenvalues]"),
    click.option("--depth", type=int, help="Use 2^DEPTH cells along each state.  [default: as needed]"),
    click.option("--memory", type=float, metavar="GB", help="The limit.  [default: half of the machine's]"),
)


def boxes_options(default: int) -> Decorator:
    cut = f"Cut each range into so many boxes.  [default: {default}]"
    return together(
        click.option("--vary", multiple=True, metavar="NAME=LO:HI", help="A parameter and its range. Give one or two."),
        click.option("--boxes", default=str(default), metavar="N[,M]", help=cut),
    )


def read_boxes(text: str) -> int | list[int]:
    parts = [part.strip() for part in text.split(",")]
    if not all(part.isdecimal() and len(part) < 19 for part in parts):
        raise ModelError(f"--boxes {text}: write a whole number, or one for each --vary, as in --boxes 80,200.")
    return int(parts[0]) if len(parts) == 1 else list(map(int, parts))


def check_picture(out: str | None, kind: Kind, **options: Any) -> None:
    if out is not None:
        check_output(out, kind, options["format"] or "png")
    elif idle := [name for name, value in options.items() if value is not None]:
        raise ModelError(f"--{idle[0]} applies to the picture, which is only drawn with --out. Add --out DIR.")


def report(table: str, notices: Iterable[str]) -> None:
    show(table)
    for notice in notices:
        say(notice)


def finish(out: str | None, complete: bool) -> None:
    if out is not None:
        say(f"Wrote the results into {out}.")
    if not complete:
        raise click.exceptions.Exit(INCOMPLETE)
