"""`pydstool-epi sweep`."""

from collections.abc import Iterable
from contextlib import closing
from typing import TYPE_CHECKING, Any

import click

from ..model.errors import ModelError
from ..report.folders import Kind
from .console import INCOMPLETE, resumable, say, show
from .options import Source, model_options, read_assignments, read_ranges, runner_options, vary_option
from .output import check_picture

if TYPE_CHECKING:
    import pandas as pd

    from ..model.record import Model

MOST_SHOWN = 30  # runs that are printed although a folder has them


@click.command("sweep")
@vary_option
@model_options
@click.option("--table", metavar="FILE", help="A CSV or Excel file with a column per parameter and a row per run.")
@click.option("--ignore", multiple=True, metavar="A,B", help="Columns to leave out, or patterns: y_rep*.")
@click.option("--grid", multiple=True, metavar="NAME=LO:HI:N[:log]", help="An axis of a grid of runs. May repeat.")
@click.option("--runs", type=int, metavar="N", help="Draw a Latin hypercube of this many runs.")
@click.option("--sample", multiple=True, metavar="NAME=LO:HI[:log]", help="Its ranges.  [default: the model's]")
@click.option("--seed", type=int, help="Its seed.  [default: 0]")
@click.option("--prcc", type=click.Choice(["R0", "threshold", "fold", "Rc"]), help="Print its rank correlations.")
@runner_options
def command(
    source: Source,
    vary: tuple[str, ...],
    out: str | None,
    format: str | None,
    workers: int | None,
    scheduler: str | None,
    prcc: str | None,
    **rows: Any,
) -> None:
    """Make a diagram for each row of a table of parameters.

    The rows come from --table, from --grid, or from --runs. Prints each run's direction, threshold, fold and Rc, and
    the share that is backward. With --out, a sweep that was stopped goes on when the command is given again.

    \b
    Example:
      pydstool-epi sweep sivs_immigration --vary R0=0.5:1.5 --grid sigma=0.05:0.6:12 --grid phi=1:30:30
    """
    check_picture(out, Kind.SWEEP, format=format)
    ranges = read_ranges(vary)
    model = source.model(ranges)

    from ..api.sweep import Job, brief_of
    from ..api.sweep_result import correlations, is_complete, reasons
    from ..model.record import declared_name
    from ..report.sweep_summary import tally
    from ..report.text import NO_POINTS, table_text

    given = {declared_name(model, name) for name in source.set_names}
    varied = {model.transmission if name == "R0" else declared_name(model, name) for name in ranges}
    job = Job(model, ranges, _table(model, given | varied, **rows), rows["ignore"])
    for name in given & set(job.table.names):
        raise ModelError(f"--set {name} has no effect, as the table gives {name}. Leave one of them out.")
    printed = out is None or len(job.table.values) <= MOST_SHOWN
    with resumable(out), closing(job.chunks(out, workers, scheduler, format or "png")) as results:
        chunks = [(chunk if printed else {}) | brief_of(chunk) for chunk in results]
    summary = job.summary(chunks)
    backward, decided = tally(summary)
    if printed:  # without a threshold, the points are all that there is to show
        table = summary.iloc[:, :-1] if decided else job.points(chunks).drop(columns=job.plan.heading("kind"))
        show(table_text(table) if len(table) else NO_POINTS)
    if decided:
        show(f"{backward} of {decided} runs are backward ({backward / decided:.1%}).")
    for reason in reasons(summary):
        say(reason)
    if out is not None:
        say(f"Wrote the results of {len(summary)} runs into {out}.")
    if prcc:
        show(table_text(correlations(model, summary, prcc).reset_index()))
    if not is_complete(summary):
        raise click.exceptions.Exit(INCOMPLETE)


def _table(
    model: "Model",
    fixed: set,
    table: str | None,
    ignore: tuple[str, ...],
    grid: tuple[str, ...],
    runs: int | None,
    sample: tuple[str, ...],
    seed: int | None,
) -> "pd.DataFrame | str":
    from ..batch import tables
    from ..epidemic.ranges import _is_wide

    if runs is None and (sample or seed is not None):
        raise ModelError("--sample and --seed describe a Latin hypercube. Give its size with --runs N.")
    if (table is not None) + bool(grid) + (runs is not None) != 1:
        raise ModelError("give the rows in one way: --table FILE, --grid NAME=LO:HI:N, or --runs N for a sample.")
    if table is not None:
        return table
    if ignore:
        raise ModelError("--ignore applies to the columns of a file. Add --table FILE.")
    if runs is None:
        axes = _axes("--grid", grid, 3, "NAME=LO:HI:N, as in --grid omega=0:40:21")
        return tables.grid({name: _steps(name, *parts, log=log) for name, (parts, log) in axes.items()})
    ranges: dict[str, Any] = _axes("--sample", sample, 2, "NAME=LO:HI, as in --sample omega=0:40")
    ranges = ranges or {
        name: (ends, ends[0] > 0 and _is_wide(*ends)) for name, ends in model.ranges.items() if name not in fixed
    }
    if not ranges:
        raise ModelError(f"{model.name} has no [ranges] to draw from. Give some, as in --sample omega=0:40.")
    logarithmic = [name for name, (_, log) in ranges.items() if log]
    return tables.latin_hypercube(
        {name: ends for name, (ends, _) in ranges.items()}, runs, log=logarithmic, seed=seed or 0
    )


def _axes(option: str, texts: Iterable[str], count: int, form: str) -> dict[str, tuple[list[str], bool]]:
    """Each name with the parts of its range, and whether that is logarithmic."""
    axes = {}
    for name, text in read_assignments(option, texts, form).items():
        parts = [part.strip() for part in text.removesuffix(":log").split(":")]
        if len(parts) != count or not all(parts):
            raise ModelError(f"{option} {name}={text}: write {form}. Add :log for a logarithmic scale.")
        axes[name] = parts, text.endswith(":log")
    return axes


def _steps(name: str, *parts: str, log: bool) -> list[float]:
    import numpy as np

    from ..batch.tables import check_runs, spaced

    if not parts[2].isdecimal() or len(parts[2]) > 18 or int(parts[2]) < 2:
        raise ModelError(f"--grid {name}: {parts[2]!r} is not a number of values. Give 2 or more, or use --set.")
    check_runs(count := int(parts[2]))
    return [float(f"{value:.15g}") for value in spaced(name, parts[:2], np.linspace(0, 1, count), log)]  # 0.3, as typed
