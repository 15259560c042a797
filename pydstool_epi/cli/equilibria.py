"""`pydstool-epi equilibria`."""

import click

from ..report.folders import Kind, check_room, write_result
from .options import model_options, read_box, read_model
from .states import bound_option, finish, report


@click.command("equilibria")
@model_options
@bound_option
@click.option("--out", metavar="DIR", help="Write the table, and the boxes of its rows, into this folder.")
def command(
    source: str, settings: tuple[str, ...], infected: tuple[str, ...], bounds: tuple[str, ...], out: str | None
) -> None:
    """List all equilibria, with a proof that there are no others.

    \b
    Example:
      pydstool-epi equilibria two_patch_sivs --set alpha=0.01
    """
    if out is not None:
        check_room(out, Kind.EQUILIBRIA)
    box, model = read_box("--bound", bounds, "I=0:100"), read_model(source, settings, infected)

    from ..analysis.equilibria import equilibria
    from ..report.files import csv
    from ..report.page import summary
    from ..report.text import table_text

    table = equilibria(model, bounds=box)
    report(table_text(table) if len(table) else "No equilibria.", table.attrs["notices"])
    if out is not None:
        files = {"equilibria.csv": csv(table), "equilibria.json": summary(model, table.attrs)}
        write_result(out, Kind.EQUILIBRIA, files)
    finish(out, table.attrs["complete"])
