"""`pydstool-epi check`."""

from dataclasses import replace

import click

from ..report.folders import Kind
from .console import say, show
from .options import Source, model_options, picture_options, with_settings
from .output import check_picture, finish, save


@click.command("check")
@model_options
@click.option("--draws", default=500, show_default=True, help="How many sets of values. The first is the model's own.")
@click.option("--seed", default=0, show_default=True, help="The same seed gives the same draws.")
@click.option("--claim", "claims", multiple=True, metavar="NAME", help="Check this claim alone. May repeat.")
@picture_options
def command(
    source: Source, draws: int, seed: int, claims: tuple[str, ...], out: str | None, format: str | None
) -> None:
    """Check a model's formulas against the numerics.

    Each of its [claims] is tried at parameter values drawn from its [ranges]. A parameter given with --set is not
    drawn. A false claim gives a command that shows it again, and exit status 1.

    \b
    Example:
      pydstool-epi check sivs_immigration
    """
    check_picture(out, Kind.CHECK, format=format)
    own = source.read()[0]
    model = with_settings(own, source.settings)

    from ..api.check import Origin, check_model
    from ..epidemic.split import split
    from ..model.record import Frozen
    from ..report.text import table_text

    held = source.set_names
    model = replace(model, ranges=Frozen({name: ends for name, ends in model.ranges.items() if name not in held}))
    table = check_model(model, Origin(source.arguments, own), draws, seed, claims)
    show(table_text(table[["claim", "holds", "tried", "undecided"]]))
    for row in table.itertuples():
        if row.note:
            show(f"\n{row.claim}: {row.note}" + (f"\n  {row.counterexample}" if row.counterexample else ""))
    if table.claim[~table.holds].isin(["R0", "Rc"]).any():
        say(f"{split(model)}. If your R0 counts others, list them under [new_infections].")
    save(table, out, format)
    finish(out, table.complete)
