"""`pydstool-epi equation`."""

import click

from .console import INCOMPLETE, say, show
from .options import model_options, read_model


@click.command("equation")
@model_options
@click.option("--latex", is_flag=True, help="Print the formulas as LaTeX.")
def command(source: str, settings: tuple[str, ...], infected: tuple[str, ...], latex: bool) -> None:
    """Derive the polynomial whose roots are the endemic states.

    Prints its coefficients, those of their signs that are fixed, and the states in terms of a root.

    \b
    Example:
      pydstool-epi equation sivs
    """
    model = read_model(source, settings, infected)

    from ..api.endemic import endemic_equation

    first = endemic_equation(model)
    for number, equation in enumerate((first, *first.others)):
        show("\n" * bool(number) + (equation.latex if latex else equation._text))
        for notice in equation.notices:
            say(notice)
    if not first.complete:
        raise click.exceptions.Exit(INCOMPLETE)
