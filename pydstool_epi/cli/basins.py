"""`pydstool-epi basins`."""

import click

from ..model.errors import ModelError
from ..report.folders import Kind
from .options import Source, model_options, picture_options, read_assignments, read_box, read_number
from .output import check_picture, conclude


@click.command("basins")
@model_options
@click.option("--axis", "axes", multiple=True, metavar="STATE[=LO:HI]", help="An axis of the slice. Give two, or none.")
@click.option("--at", multiple=True, metavar="STATE=VALUE", help="Another state: a number, or a formula in the axes.")
@click.option("--start", "starts", multiple=True, metavar="X,Y", help="Draw the orbit from here. May repeat.")
@click.option("--resolution", type=int, default=200, show_default=True, help="Starts along each axis.")
@picture_options
def command(
    source: Source,
    axes: tuple[str, ...],
    at: tuple[str, ...],
    starts: tuple[str, ...],
    resolution: int,
    out: str | None,
    format: str | None,
) -> None:
    """Map the basins of attraction on a plane slice of the states.

    Prints the equilibria, each with the share of the starts that lead to it.

    \b
    Example:
      pydstool-epi basins sivs_immigration --axis I=0:110 --axis V=0:155 --start 9,120 --out out
    """
    check_picture(out, Kind.BASINS, format=format)
    if len(axes) not in (0, 2):
        raise ModelError("give --axis twice or not at all, as in --axis I=0:100 --axis V.")
    if faulty := [start for start in starts if start.count(",") != 1]:
        raise ModelError(f"--start {faulty[0]}: write a point of the slice, as in --start 9,120.")
    ranges = read_box("--axis", [axis for axis in axes if "=" in axis], "I=0:100")
    names = [axis.partition("=")[0].strip() for axis in axes]
    others = read_assignments("--at", at, "STATE=VALUE, as in --at S=20")
    points = [(read_number(x, "--start"), read_number(y, "--start")) for x, y in (start.split(",") for start in starts)]
    model = source.model()

    from ..api.basins import basins, with_shares
    from ..report.text import table_text

    chosen = {name: ranges.get(name) for name in names} or None
    result = basins(model, chosen, at=others, starts=points or None, resolution=resolution)
    conclude(result, table_text(with_shares(result)) or "No equilibria.", out, format)
