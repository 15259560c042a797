"""Reading the results that are DataFrames."""

from typing import Any

import numpy as np
import pandas as pd

from ...batch.store import Store
from ...model.errors import ModelError
from ...model.names import heading
from ...report.folders import Kind
from ...report.saved import Saved
from ...report.sweep_summary import OURS
from ..check_result import Check
from ..equilibria_result import Equilibria
from ..frames import TEXT
from ..sensitivity import COLUMNS, Sensitivity
from ..simulate import Simulation
from ..sweep_result import Sweep, points_of, summary_of
from .model import ModelOutline, model_of, states_among


def read_simulation(saved: Saved, given: Any) -> Simulation:
    model = model_of(saved, given, states_among(saved.headings("simulation.csv"), ("run", "t")))
    run = heading("run", model.states)
    result = Simulation(saved.table("simulation.csv", {run: int}, needs=[run, *model.states]))
    result.model, (result.complete, result.notices) = model, saved.verdict()
    return result


def read_sensitivity(saved: Saved, given: Any) -> Sensitivity:
    table = saved.table("sensitivity.csv", {"parameter": TEXT}, needs=["parameter", *COLUMNS])
    result = Sensitivity(table.set_index("parameter"))
    result.model, (result.complete, result.notices) = model_of(saved, given, ()), saved.verdict()
    result.varied, result.quantities = saved.facts["varied"], saved.facts["quantities"]
    return result


def read_check(saved: Saved, given: Any) -> Check:
    types = {"claim": TEXT, "holds": bool, "tried": int, "undecided": int, "counterexample": object, "note": TEXT}
    table = saved.table("check.csv", types, needs=types).fillna({"note": ""})
    table.insert(5, "parameters", table["claim"].map(saved.facts["counterexamples"].get))
    return Check.of(table, model_of(saved, given, ()), saved.doubts)


def equilibria_table(saved: Saved, states: Any) -> pd.DataFrame:
    types = {heading("unstable", states): "Int64", heading("proven", states): bool}
    return saved.table("equilibria.csv", types, needs=[*states, *types])[[*states, *types]]


def read_equilibria(saved: Saved, given: Any) -> Equilibria:
    table = equilibria_table(saved, region := saved.ranges("region"))
    boxes = [{name: tuple(ends) for name, ends in box.items()} for box in saved.facts["boxes"]]
    table.attrs = {"region": region, "boxes": boxes} | dict(zip(("complete", "notices"), saved.verdict(), strict=True))
    return Equilibria.of(table, model_of(saved, given, region))


def read_sweep(saved: Saved, given: Any) -> Sweep:
    """One that `save` wrote, or the folder of a run. If that was stopped, it gives the runs that were finished."""
    facts = saved.facts["inputs"] if saved.kind is Kind.SWEEP else saved.facts
    saved.facts = {"model": "the sweep", "parameters": facts["parameters"]} | saved.facts
    model, varied = model_of(saved, given, facts["states"]), facts["varied"]
    taken, doubts = (*model.states, *varied), list[str]()
    if saved.kind is Kind.SWEEP and not (saved.folder / "summary.csv").exists():
        points, summary = _finished_runs(saved, taken)
        doubts.append(
            f"Incomplete: the sweep was stopped after {len(summary)} of {facts['table']['rows']} runs. Until it is "
            "resumed, runs are known by their positions in the table, and not by their values."
        )
    else:
        names = facts["table"]["columns"]
        words = {heading(name, taken): TEXT for name in ("label", "kind", "type")} | {heading("run", taken): None}
        points = saved.table("points.csv", words, needs=[*words, *varied, *model.states])
        words = {heading(name, names): TEXT for name in ("direction", "status", "reason")}
        needs = [heading("run", names), *names, *(heading(name, names) for name in OURS)]
        summary = saved.table("summary.csv", words | {needs[0]: None}, needs=needs)[needs]
        if len(summary) != facts["table"]["rows"] and "summary.csv" not in saved.changed:
            saved.changed.append("summary.csv")
        points, summary = (table.where(table.notna()) for table in (points, summary))  # NaN, as pandas 2 has None
        for table in (points, summary):  # the mark that keeps a spreadsheet from taking a name for a formula
            if len(table) and (runs := table.iloc[:, 0]).dtype.kind == "O":
                table[runs.name] = runs.str.replace(r"^'(?=[-=+@\t\r])", "", regex=True)
    known = None if isinstance(model, ModelOutline) else model
    return Sweep.of(points, summary, varied[0], known, (*saved.facts.get("doubts", ()), *doubts, *saved.doubts))


def _finished_runs(saved: Saved, taken: tuple[str, ...]) -> tuple[pd.DataFrame, pd.DataFrame]:
    store, table = Store(saved.folder, saved.facts["inputs"]), saved.facts["inputs"]["table"]
    runs, rows = pd.RangeIndex(table["rows"]), store.layout["rows"]
    chunks = {first: chunk for first in runs[::rows] if (chunk := store.load(first // rows))}
    if not chunks:
        raise ModelError(f"the sweep in {str(saved.folder)!r} has finished no run. Give its command again to go on.")
    done = runs[np.isin(runs - runs % rows, list(chunks))]
    values = dict.fromkeys(table["columns"], np.full(len(done), np.nan))
    return points_of([*chunks.values()], runs, store.layout["columns"], taken), summary_of(
        [*chunks.values()], done, values
    )
