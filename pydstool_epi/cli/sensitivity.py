"""`pydstool-epi sensitivity`."""

import click

from ..report.folders import Kind
from .options import Source, model_options, picture_options, strain_options
from .output import check_picture, conclude


@click.command("sensitivity")
@model_options
@click.argument("parameter", required=False)
@strain_options
@picture_options
def command(
    source: Source,
    parameter: str | None,
    strain: str | None,
    invading: bool,
    out: str | None,
    format: str | None,
) -> None:
    """Compute the elasticities of R0, the threshold, the fold and Rc.

    An elasticity is the change in percent when a parameter rises by 1%. The threshold and the fold are values of
    PARAMETER, by default the model's transmission.

    \b
    Example:
      pydstool-epi sensitivity sivs --out out
    """
    check_picture(out, Kind.SENSITIVITY, format=format)
    model = source.model()

    from ..api.sensitivity import sensitivity
    from ..report.text import table_text

    result = sensitivity(model, parameter, strain=strain, invading=invading)
    conclude(result, table_text(result.reset_index()), out, format)
