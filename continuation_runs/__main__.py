"""Run the papers' scripts, and join their critical values into one table."""

from importlib import import_module
from pathlib import Path

import click
import pydstool_epi as epi
from tqdm import tqdm

from . import PAPERS, closed_forms
from .results import TOLERANCE, Results, write_summary


@click.command()
@click.argument("papers", nargs=-1, type=click.Choice(PAPERS), metavar="[PAPER]...")
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), help="In place of continuation_runs/results.")
def main(papers: tuple[str, ...], out: Path | None) -> None:
    """Regenerate the tables and figures of all the papers, or of those named like their scripts."""
    out, faults = out or Path(__file__).with_name("results"), []
    try:
        for paper in (progress := tqdm(papers or PAPERS, unit="paper", delay=2, disable=None)):
            progress.set_description(paper)
            results = Results(out / paper, getattr(closed_forms, paper))
            import_module(f"{__package__}.{paper}").run(results)
            results.save()
            faults += [f"{paper}: {fault}" for fault in results.faults]
            worst = max(results.differences)
            progress.write(f"{paper}: {len(results.differences)} values are within {worst:.0e} of their closed forms")
        write_summary(out, PAPERS)
    except epi.ModelError as error:
        raise click.UsageError(str(error)) from None
    if faults:
        raise click.ClickException("\n".join([f"not everything is complete and within {TOLERANCE:g}:", *faults]))


if __name__ == "__main__":
    main()
