"""`pydstool-epi report`."""

import click

from ..report.files import check_output
from ..report.folders import Kind
from .console import say
from .options import Source, model_options, read_ranges, vary_option
from .output import finish


@click.command("report")
@model_options
@click.option("--out", metavar="DIR", required=True, help="Write report.html and report.tex into this folder.")
@vary_option
@click.option("--cycles", is_flag=True, help="Follow the periodic orbits too.")
@click.option("--prove", is_flag=True, help="Insist on a proof of the diagram.  [default: if that is quick]")
@click.option("--timeout", type=float, default=20, metavar="SECONDS", help="For the formulas.  [default: 20]")
def command(
    source: Source,
    out: str,
    vary: tuple[str, ...],
    cycles: bool,
    prove: bool,
    timeout: float,
) -> None:
    """Write the analysis section of a paper.

    It has the equations, R0, the direction with a and b, the endemic equation, the diagram, the critical values, the
    sensitivities and time courses. Without --vary, the diagram is laid around the threshold and the fold.

    \b
    Example:
      pydstool-epi report sivs --out out
    """
    check_output(out, Kind.REPORT, "pdf")
    ranges = read_ranges(vary) if vary else None
    model = source.model(ranges or ())

    from ..api.analysis import analysis

    result = analysis(model, ranges, cycles=cycles, prove=prove, timeout=timeout)
    result.save(out)
    for notice in result.notices:
        say(notice)
    finish(out, result.complete)
