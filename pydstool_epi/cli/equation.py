"""`pydstool-epi equation`."""

import click

from ..report.folders import Kind
from .console import say, show
from .options import Source, model_options, picture_options
from .output import check_picture, finish, save


@click.command("equation")
@model_options
@click.option("--latex", is_flag=True, help="Print the formulas as LaTeX.")
@picture_options
def command(source: Source, latex: bool, out: str | None, format: str | None) -> None:
    """Derive the polynomial whose roots are the endemic states.

    Prints its coefficients, those of their signs that are fixed, and the states in terms of a root.

    \b
    Example:
      pydstool-epi equation sivs
    """
    check_picture(out, Kind.EQUATION, format=format)
    model = source.model()

    from ..api.endemic import endemic_equation

    first = endemic_equation(model)
    for number, equation in enumerate((first, *first.others)):
        show("\n" * bool(number) + (equation.latex if latex else equation._text))
        for notice in equation.notices:
            say(notice)
    save(first, out, format)
    finish(out, first.complete)
