"""`pydstool-epi diagram`."""

import click

from ..report.files import FORMATS
from ..report.folders import Kind
from .console import INCOMPLETE, say, show
from .options import model_options, read_model, read_ranges, vary_option
from .states import check_picture


@click.command("diagram")
@vary_option
@model_options
@click.option("--max-branches", type=click.IntRange(1), metavar="N", help="Where to stop listing branches.")
@click.option("--audit", is_flag=True, help="Prove the result, or else check it at several values.")
@click.option(
    "--prove/--no-prove",
    default=None,
    help="Insist on a proof that there is nothing else, or skip it.  [default: prove if that is quick]",
)
@click.option("--cycles", is_flag=True, help="Follow the periodic orbits too. A forced model always has them.")
@click.option("--max-multiple", type=int, default=4, metavar="N", help="Of the basic period.  [default: 4]")
@click.option("--out", metavar="DIR", help="Write the tables and the picture into this folder.")
@click.option("--format", type=click.Choice(FORMATS, case_sensitive=False), help="Of the picture.  [default: png]")
@click.option("--x", metavar="NAME", help="The picture's x axis: a varied parameter, R0 or a state.")
@click.option("--y", metavar="NAME", help="The picture's y axis.")
def command(
    source: str,
    vary: tuple[str, ...],
    settings: tuple[str, ...],
    infected: tuple[str, ...],
    max_branches: int | None,
    audit: bool,
    prove: bool | None,
    cycles: bool,
    max_multiple: int,
    out: str | None,
    format: str | None,
    x: str | None,
    y: str | None,
) -> None:
    """Find every branch and bifurcation in a range.

    MODEL is a model file, or one of the names that `pydstool-epi models` lists. The special points are printed.

    \b
    Example:
      pydstool-epi diagram two_patch_sivs --vary beta=0.48:0.54 --set alpha=0.05 --out out
    """
    check_picture(out, Kind.DIAGRAM, format=format, x=x, y=y)
    ranges = read_ranges(vary)
    model = read_model(source, settings, infected, ranges)

    from ..api.diagram import checked_ranges, make_diagram
    from ..report.text import points_text
    from ..report.view import check_axes

    check_axes(model, checked_ranges(model, ranges), x, y, cycles or model.period is not None)
    result = make_diagram(model, ranges, max_branches, audit, prove, cycles, max_multiple)
    show(points_text(result))
    for notice in result.notices:
        say(notice)
    if audit and result.complete:
        say("The audit found no fault.")
    if out is not None:
        result.save(out, format=format or "png", x=x, y=y)
        say(f"Wrote the tables and the picture into {out}.")
    if not result.complete:
        raise click.exceptions.Exit(INCOMPLETE)
