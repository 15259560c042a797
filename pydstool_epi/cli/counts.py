"""`pydstool-epi counts`."""

import click

from .options import model_options, read_box, read_model, read_ranges, runner_options
from .states import bound_option, boxes_options, finish, read_boxes, report


@click.command("counts")
@boxes_options(40)
@model_options
@bound_option
@runner_options
def command(
    source: str,
    vary: tuple[str, ...],
    boxes: str,
    settings: tuple[str, ...],
    infected: tuple[str, ...],
    bounds: tuple[str, ...],
    out: str | None,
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
    ranges, shape, region = read_ranges(vary), read_boxes(boxes), read_box("--bound", bounds, "I=0:100")
    model = read_model(source, settings, infected, ranges)

    from ..api.equilibrium_counts import equilibrium_counts
    from ..report.counts import text

    counts = equilibrium_counts(model, ranges, shape, bounds=region, out=out, workers=workers, client=scheduler)
    report(text(counts), counts.notices)
    finish(out, counts.complete)
