"""The command `python -m stress`."""

import json
import math
import re
import secrets
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import as_completed

import click
import loky
from tqdm import tqdm

from .cases import DIAGRAMS_PER_CASE, draw
from .comparisons import COMPARISONS
from .families import FAMILIES
from .outcomes import Outcome, Verdict, due, outcomes_of
from .reading import description
from .summary import passed, summary

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # the workers already fill the cores


def _checked_name(context: click.Context, option: click.Parameter, name: str | None) -> str | None:
    if name is not None and not re.fullmatch(rf"({'|'.join(FAMILIES)})\.\d+\.\d+", name):
        raise click.BadParameter(f"give family.seed.number, as in sivs.7.12. The families: {', '.join(FAMILIES)}.")
    return name


@click.command()
@click.option("--diagrams", type=click.IntRange(1), default=20_000, show_default=True, help="How many to make.")
@click.option("--seed", type=click.IntRange(0), help="By default a fresh one.")
@click.option("--family", "families", type=click.Choice(list(FAMILIES)), multiple=True, help="Only these families.")
@click.option("--comparison", "kinds", type=click.Choice(list(COMPARISONS)), multiple=True, help="Only these.")
@click.option("--workers", type=click.IntRange(1), default=loky.cpu_count, help="Processes; by default one per core.")
@click.option("--case", metavar="NAME", callback=_checked_name, help="Replay one case, and show its model.")
def main(
    diagrams: int, seed: int | None, families: Sequence[str], kinds: Sequence[str], workers: int, case: str | None
) -> None:
    """Compare diagrams of random models with exact algebra, and with each other.

    The status is 1 if a result is wrong and complete, or if more than 0.5% are incomplete.
    """
    if case:
        outcomes = _replay(case, kinds or due(case))
    else:
        seed = secrets.randbelow(10**6) if seed is None else seed
        click.echo(f"seed {seed}")
        names = case_names(families or list(FAMILIES), seed, math.ceil(diagrams / DIAGRAMS_PER_CASE))
        outcomes = _run({name: [kind for kind in due(name) if not kinds or kind in kinds] for name in names}, workers)
    click.echo(summary(outcomes))
    sys.exit(0 if passed(outcomes) else 1)


def case_names(families: Sequence[str], seed: int, count: int) -> list[str]:
    """The families take turns."""
    return [f"{families[k % len(families)]}.{seed}.{k // len(families)}" for k in range(count)]


def _replay(name: str, kinds: Sequence[str]) -> list[Outcome]:
    case = draw(name)
    click.echo(json.dumps(description(case.family, case.parameters)))
    click.echo(f"exact, for all {case.varied} > 0: {', '.join(map(str, case.solution.points)) or 'no special points'}")
    outcomes = outcomes_of(name, kinds)
    click.echo("\n".join(map(str, outcomes)))
    return outcomes


def _run(tasks: dict[str, list[str]], workers: int) -> list[Outcome]:
    """Faults are printed as they come, so that a run that is stopped has not been in vain."""
    outcomes = []
    for batch in tqdm(_batches(tasks, workers), total=len(tasks), unit="case", disable=None):
        outcomes += batch
        for outcome in batch:
            if outcome.verdict != Verdict.RIGHT:
                tqdm.write(str(outcome))
                sys.stdout.flush()
    return outcomes


def _batches(tasks: dict[str, list[str]], workers: int) -> Iterator[list[Outcome]]:
    if workers == 1:
        yield from (outcomes_of(*task) for task in tasks.items())
        return
    pool = loky.ProcessPoolExecutor(workers, env=ONE_THREAD)
    try:
        yield from (done.result() for done in as_completed([pool.submit(outcomes_of, *task) for task in tasks.items()]))
    except BaseException:  # after Ctrl-C, do not wait for the cases that are queued
        pool.shutdown(kill_workers=True)
        raise
    pool.shutdown()
