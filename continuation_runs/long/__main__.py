"""Knipl, Pilarczyk and Röst (2015), Section 5: the classes of their rectangle. See docs/papers/two_patch_classes.md."""

from pathlib import Path

import click
import numpy as np
import pandas as pd
import pydstool_epi as epi

from ..results import Results

MODEL = epi.load("two_patch_sivs")
RANGES, BOXES = {"alpha": (0, 0.2), "beta": (0.48, 0.53)}, (80, 200)
BOUNDS = dict.fromkeys(MODEL.states, (0, 100))
TAU, DEPTH = 0.5, 9  # the paper's grid, and the cheapest time that we tried on it
FOLDER = click.Path(file_okay=False, path_type=Path)


@click.command()
@click.option("--work", type=FOLDER, default="out/long", show_default=True, help="All results. A stopped run goes on.")
@click.option("--out", type=FOLDER, help="The figures and the table, in place of continuation_runs/long/results.")
def main(work: Path, out: Path | None) -> None:
    """Regenerate Figs. 7 to 9 of the two-patch paper, in an hour and a half on 2 cores."""
    try:
        results = Results(out or Path(__file__).with_name("results"))
        run(results, work)
        results.save()
    except epi.ModelError as error:
        raise click.UsageError(str(error)) from None
    if results.faults:
        raise click.ClickException("\n".join(results.faults))


def run(out: Results, work: Path) -> None:
    found = epi.continuation_classes(MODEL, RANGES, BOXES, bounds=BOUNDS, tau=TAU, depth=DEPTH, out=work)
    plane = epi.diagram(MODEL, RANGES)
    click.echo(found)
    out.faults += [repr(result) for result in (found, plane) if not result.complete]
    if crossed := _crossed(found.boxes.dropna(subset="equilibria"), _on_edges(plane, found.boxes)):
        out.faults.append(f"a curve of bifurcations passes through the boxes {crossed}, which are proven to have none")

    for name, figure in {"classes": found.plot(), "counts": found.counts.plot()}.items():
        for _, curve in plane.branches.groupby("branch"):
            figure.axes[0].plot(curve.alpha, curve.beta, "k", linewidth=0.6, scalex=False, scaley=False)
        out.figure(name, figure)
    out.image("class_graphs", work / "class_graphs.png", shrink=2)
    out.table("classes", pd.read_csv(work / "classes.csv", dtype=str))


def _on_edges(plane: epi.Diagram, boxes: pd.DataFrame) -> pd.DataFrame:
    """Where the curves pass from one box into the next."""
    return pd.concat(plane.at({name: boxes[f"{name}_min"].unique()[1:]}) for name in RANGES)


def _crossed(boxes: pd.DataFrame, points: pd.DataFrame) -> list[int]:
    """The boxes that hold any of the points."""
    ends = [(boxes[f"{name}_min"].to_numpy(), boxes[f"{name}_max"].to_numpy()) for name in RANGES]
    places = [points[[name]].to_numpy() for name in RANGES]
    inside = np.all([(low <= x) & (x <= high) for (low, high), x in zip(ends, places, strict=True)], axis=0)
    return boxes.index[inside.any(axis=0)].tolist()


if __name__ == "__main__":
    main()
