"""`pydstool-epi morse`."""

import click

from ..report.folders import Kind
from .options import Source, model_options, picture_options, read_box
from .output import check_picture, conclude
from .states import bound_option, grid_options


@click.command("morse")
@click.option("--vary", multiple=True, metavar="NAME=LO:HI", help="A parameter and its narrow range. May repeat.")
@model_options
@bound_option
@grid_options
@picture_options
@click.option("--x", metavar="STATE", help="The picture's x axis.")
@click.option("--y", metavar="STATE", help="The picture's y axis.")
def command(
    source: Source,
    vary: tuple[str, ...],
    bounds: tuple[str, ...],
    tau: float | None,
    depth: int | None,
    memory: float | None,
    out: str | None,
    format: str | None,
    x: str | None,
    y: str | None,
) -> None:
    """Prove where all recurrence is: the Conley-Morse graph.

    The result holds for every parameter value in the box that --vary gives.

    \b
    Example:
      pydstool-epi morse two_patch_sivs --vary alpha=0.01:0.0125 --vary beta=0.5:0.50025 --out out
    """
    check_picture(out, Kind.MORSE, format=format, x=x, y=y)
    ranges, box = read_box("--vary", vary, "beta=0.5:0.501"), read_box("--bound", bounds, "I=0:100")
    model = source.model(ranges)

    from ..api.morse_graph import morse_graph, projection
    from ..report.morse import text

    projection(model, x, y)
    graph = morse_graph(model, ranges, bounds=box, tau=tau, depth=depth, memory=memory)
    conclude(graph, text(graph), out, format, x=x, y=y)
