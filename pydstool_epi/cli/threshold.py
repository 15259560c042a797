"""`pydstool-epi threshold`."""

import click

from ..model.errors import ModelError
from ..report.folders import Kind
from .console import say, show
from .options import Source, model_options, picture_options, strain_options
from .output import check_picture, finish, report, save


@click.command("threshold")
@model_options
@click.argument("parameter", required=False)
@click.option("--vary", metavar="NAME", help="Another way to give PARAMETER.")
@strain_options
@click.option("--formulas", is_flag=True, help="Also derive R0, a, b and the condition a > 0 in closed form.")
@click.option("--latex", is_flag=True, help="Print those formulas as LaTeX.")
@click.option("--timeout", type=float, metavar="SECONDS", help="The time limit for the formulas.  [default: 60]")
@picture_options
def command(
    source: Source,
    parameter: str | None,
    vary: str | None,
    strain: str | None,
    invading: bool,
    formulas: bool,
    latex: bool,
    timeout: float | None,
    out: str | None,
    format: str | None,
) -> None:
    """Find where R0 = 1, and whether it is forward or backward.

    Prints the critical value of PARAMETER (by default the model's transmission), the coefficients a and b of
    Castillo-Chavez and Song, the null vectors, and the fold with its Rc.

    \b
    Example:
      pydstool-epi threshold sivs beta --formulas
    """
    if parameter and vary:
        raise ModelError(f"give one parameter: either {parameter} or --vary {vary}.")
    if "=" in (parameter := parameter or vary or ""):
        raise ModelError(f"{parameter}: the threshold needs no range or value. Write {parameter.split('=')[0]} alone.")
    if timeout is not None and not (formulas or latex):
        raise ModelError("--timeout applies to the formulas. Add --formulas or --latex.")
    check_picture(out, Kind.THRESHOLD, format=format)
    model = source.model()

    from ..api.threshold import threshold
    from ..epidemic.closed_forms.time_limit import seconds

    limit = seconds(60 if timeout is None else timeout)
    result = threshold(model, parameter or None, strain=strain, invading=invading)
    report(result._summary(), result.notices)
    save(result, out, format)
    if formulas or latex:
        try:
            derived = result.formulas(limit)
        except ModelError as error:
            say(f"Incomplete: {error}")
            return finish(out, complete=False)
        for text in [str(derived)] * formulas + [derived.latex] * latex:
            show(f"\n{text}")
        if not derived.simplified:
            say("The formulas are right, but time ran out before they were simplified. Allow more with --timeout.")
    finish(out, result.complete)
