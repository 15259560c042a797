"""`pydstool-epi simulate`."""

from typing import Any

import click

from ..report.folders import Kind
from .options import Source, look_options, model_options, picture_options, read_assignments
from .output import check_picture, conclude


@click.command("simulate")
@model_options
@click.option("--end", metavar="TIME", help="The last time.  [default: when the runs have settled]")
@click.option("--start", "starts", multiple=True, metavar="I=9,V=120", help="The states at t = 0. May repeat.")
@click.option("--step", metavar="TIME", help="The time between rows.  [default: that of the method's steps]")
@picture_options
@look_options
def command(
    source: Source,
    end: str | None,
    starts: tuple[str, ...],
    step: str | None,
    out: str | None,
    format: str | None,
    **look: Any,
) -> None:
    """Compute time courses from one or more starts.

    Prints the first and the last row of each run. Without --start, a bistable model gets one on each side of its
    saddle.

    \b
    Example:
      pydstool-epi simulate sivs_immigration --end 10 --start I=9,V=120 --start I=18,V=130 --out out
    """
    check_picture(out, Kind.SIMULATION, format=format, **look)
    form = "STATE=VALUE with commas between, as in --start I=9,V=120"
    states = [read_assignments("--start", start.split(","), form) for start in starts]
    model = source.model()

    from ..api.simulate import simulate_quietly
    from ..report.text import table_text

    result = simulate_quietly(model, end, states or None, step)
    conclude(result, table_text(result._ends()), out, format, **look)
