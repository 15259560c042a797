"""What the commands about the space of states share."""

import click

from ..model.errors import ModelError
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
