"""`pydstool-epi equilibria`."""

import click

from ..report.folders import Kind
from .options import Source, model_options, picture_options, read_box
from .output import check_picture, conclude
from .states import bound_option


@click.command("equilibria")
@model_options
@bound_option
@picture_options
def command(source: Source, bounds: tuple[str, ...], out: str | None, format: str | None) -> None:
    """List all equilibria, with a proof that there are no others.

    \b
    Example:
      pydstool-epi equilibria two_patch_sivs --set alpha=0.01
    """
    check_picture(out, Kind.EQUILIBRIA, format=format)
    box, model = read_box("--bound", bounds, "I=0:100"), source.model()

    from ..api.equilibria import equilibria
    from ..report.text import table_text

    table = equilibria(model, bounds=box)
    conclude(table, table_text(table) if len(table) else "No equilibria.", out, format)
