"""`pydstool-epi diagram`."""

from typing import Any

import click

from ..report.folders import Kind
from .console import INCOMPLETE, say, show
from .options import (
    Source,
    look_options,
    model_options,
    picture_options,
    read_assignments,
    read_ranges,
    vary_option,
)
from .output import check_picture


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
@click.option("--each", metavar="NAME=A,B,C", help="Draw the diagrams for these values over one another.")
@picture_options
@look_options
@click.option("--color", metavar="NAME", help="Colour the branches by this quantity.")
@click.option("--contours", metavar="NAME", help="With two ranges, draw the levels of this, such as R0.")
def command(
    source: Source,
    vary: tuple[str, ...],
    max_branches: int | None,
    audit: bool,
    prove: bool | None,
    cycles: bool,
    max_multiple: int,
    each: str | None,
    out: str | None,
    format: str | None,
    **look: Any,
) -> None:
    """Find every branch and bifurcation in a range.

    MODEL is a model file, or one of the names that `pydstool-epi models` lists. The special points are printed.

    \b
    Example:
      pydstool-epi diagram two_patch_sivs --vary beta=0.48:0.54 --set alpha=0.05 --out out
    """
    check_picture(out, Kind.DIAGRAMS if each else Kind.DIAGRAM, format=format, **look)
    ranges, look = read_ranges(vary), {name: value for name, value in look.items() if value is not None}
    listed = read_assignments("--each", [each], "NAME=A,B,C, as in --each omega=1,5,20") if each else {}
    model = source.model([*ranges, *listed])

    from ..api.diagram import checked_ranges, make_diagram
    from ..api.diagrams import make_diagrams
    from ..api.drawing import checked_look
    from ..report.text import points_text, several_text

    checked_look(model, checked_ranges(model, ranges), cycles or model.period is not None, look)
    options = max_branches, audit, prove, cycles, max_multiple
    x, y = look.pop("x", None), look.pop("y", None)
    result: Any
    if listed:
        result = make_diagrams(model, ranges, {name: text.split(",") for name, text in listed.items()}, *options)
    else:
        result = make_diagram(model, ranges, *options)
    show((several_text if listed else points_text)(result._drawn(x, y, look)[0]))
    for notice in result.notices:
        say(notice)
    if audit and result.complete:
        say("The audit found no fault.")
    if out is not None:
        result.save(out, format=format or "png", x=x, y=y, **look)
        say(f"Wrote the tables and the picture into {out}.")
    if not result.complete:
        raise click.exceptions.Exit(INCOMPLETE)
