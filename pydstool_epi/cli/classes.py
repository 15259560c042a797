"""`pydstool-epi classes`."""

from typing import Any

import click

from ..report.folders import Kind
from .console import resumable
from .options import Source, model_options, read_box, read_ranges, runner_options
from .output import check_picture, finish, report
from .states import bound_option, boxes_options, grid_options, read_boxes


@click.command("classes")
@boxes_options(20)
@model_options
@bound_option
@grid_options
@runner_options
def command(
    source: Source,
    vary: tuple[str, ...],
    boxes: str,
    bounds: tuple[str, ...],
    format: str | None,
    scheduler: str | None,
    **options: Any,
) -> None:
    """Map where the global dynamics is the same: the continuation classes.

    Finds the Morse sets of each box of parameters, and joins the neighbours across which they continue. With --out,
    a run that was stopped goes on when the command is given again.

    \b
    Example:
      pydstool-epi classes sivs_immigration --vary beta=0.3:0.36 --vary phi=14:18 --boxes 40,20 --out out
    """
    check_picture(options["out"], Kind.CLASSES, format=format)
    ranges, shape, region = read_ranges(vary), read_boxes(boxes), read_box("--bound", bounds, "I=0:100")
    model = source.model(ranges)

    from ..api.continuation_classes import continuation_classes
    from ..report.classes import text

    with resumable(options["out"]):
        result = continuation_classes(
            model, ranges, shape, bounds=region, format=format or "png", client=scheduler, **options
        )
    report(text(result), result.notices)
    finish(options["out"], result.complete)
