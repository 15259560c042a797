"""`pydstool-epi equilibria`."""

import click

from ..report.files import save, summary
from ..report.folders import Kind, check_room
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

    from ..api.equilibria import equilibria
    from ..report.text import table_text

    table = equilibria(model, bounds=box)
    report(table_text(table) if len(table) else "No equilibria.", table.attrs["notices"])
    if out is not None:
        save(out, Kind.EQUILIBRIA, {"equilibria.csv": table, "equilibria.json": summary(model, table.attrs)})
    finish(out, table.attrs["complete"])
