"""`pydstool-epi check`."""

from dataclasses import replace

import click

from .console import INCOMPLETE, say, show
from .options import model_options, read_model


@click.command("check")
@model_options
@click.option("--draws", default=500, show_default=True, help="How many sets of values. The first is the model's own.")
@click.option("--seed", default=0, show_default=True, help="The same seed gives the same draws.")
@click.option("--claim", "claims", multiple=True, metavar="NAME", help="Check this claim alone. May repeat.")
def command(
    source: str, settings: tuple[str, ...], infected: tuple[str, ...], draws: int, seed: int, claims: tuple[str, ...]
) -> None:
    """Check a model's formulas against the numerics.

    Each of its [claims] is tried at parameter values drawn from its [ranges]. A parameter given with --set is not
    drawn. A false claim gives a command that shows it again, and exit status 1.

    \b
    Example:
      pydstool-epi check sivs_immigration
    """
    model = read_model(source, settings, infected)

    from ..api.check import check_model
    from ..epidemic.split import split
    from ..model.record import Frozen
    from ..report.text import table_text

    held = {setting.partition("=")[0].strip() for setting in settings}
    model = replace(model, ranges=Frozen({name: ends for name, ends in model.ranges.items() if name not in held}))
    arguments = [source, *(word for listed in infected for word in ("--infected", listed))]
    table = check_model(model, arguments, draws, seed, claims)
    show(table_text(table[["claim", "holds", "tried", "undecided"]]))
    for row in table.itertuples():
        if row.note:
            show(f"\n{row.claim}: {row.note}" + (f"\n  {row.counterexample}" if row.counterexample else ""))
    if table.claim[~table.holds].isin(["R0", "Rc"]).any():
        say(f"{split(model)}. If your R0 counts others, list them under [new_infections].")
    if not table.holds.all():
        raise click.exceptions.Exit(INCOMPLETE)
