"""`pydstool-epi counts`."""

import click

from ..report.folders import Kind
from .console import resumable
from .options import Source, model_options, read_box, read_ranges, runner_options
from .output import check_picture, finish, report
from .states import bound_option, boxes_options, read_boxes


@click.command("counts")
@boxes_options(40)
@model_options
@bound_option
@runner_options
def command(
    source: Source,
    vary: tuple[str, ...],
    boxes: str,
    bounds: tuple[str, ...],
    out: str | None,
    format: str | None,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Map the proven number of equilibria over one or two parameters.

    Each number holds for every parameter value in its box. With --out, a run that was stopped goes on when the
    command is given again.

    \b
    Example:
      pydstool-epi counts two_patch_sivs --vary alpha=0:0.2 --vary beta=0.48:0.53 --boxes 80,200 --out out
    """
    check_picture(out, Kind.COUNTS, format=format)
    ranges, shape, region = read_ranges(vary), read_boxes(boxes), read_box("--bound", bounds, "I=0:100")
    model = source.model(ranges)

    from ..api.equilibrium_counts import equilibrium_counts
    from ..report.counts import text

    with resumable(out):
        counts = equilibrium_counts(
            model, ranges, shape, bounds=region, out=out, format=format or "png", workers=workers, client=scheduler
        )
    report(text(counts), counts.notices)
    finish(out, counts.complete)
