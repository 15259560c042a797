"""What the commands about the space of states share."""

from collections.abc import Iterable

import click

from ..model.errors import ModelError
from .console import INCOMPLETE, say
from .options import read_assignments, read_number

bound_option = click.option(
    "--bound",
    "bounds",
    multiple=True,
    metavar="STATE=LO:HI",
    help="A state's range, in place of the model's. May repeat.",
)


def read_box(option: str, texts: Iterable[str], example: str) -> dict[str, tuple[float, float]]:
    form, box = f"NAME=LO:HI, as in {option} {example}", {}
    for name, text in read_assignments(option, texts, form).items():
        place, ends = f"{option} {name}={text}", text.split(":")
        if len(ends) != 2 or not all(map(str.strip, ends)):
            raise ModelError(f"{place}: a range is two ends with a colon between them. Write {form}.")
        box[name] = read_number(ends[0], place), read_number(ends[1], place)
    return box


def check_picture(out: str | None, **options: str | None) -> None:
    if out is not None:
        from ..report.page import check_output

        check_output(out, options["format"] or "png")
    elif idle := [name for name, value in options.items() if value is not None]:
        raise ModelError(f"--{idle[0]} applies to the picture, which is only drawn with --out. Add --out DIR.")


def finish(out: str | None, complete: bool) -> None:
    if out is not None:
        say(f"Wrote the results into {out}.")
    if not complete:
        raise click.exceptions.Exit(INCOMPLETE)
