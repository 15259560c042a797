"""Each comparison fails when the package's result is spoilt."""

from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import pandas as pd
import pytest
from click.testing import CliRunner

import pydstool_epi as epi
from stress.cases import draw
from stress.command import main
from stress.outcomes import Outcome, Verdict, outcomes_of
from stress.summary import passed

CASE = "treatment.0.95"  # a fold, a Hopf point and a backward bifurcation
OF_DIAGRAMS = ["points", "counts", "cut", "equilibria"]


def unchanged(table):
    return table


def without(kind, table):
    return table[table["kind"] != kind]


def without_endemic_branch(table):
    return table[table["I"] == 0]


def spoil_whole_diagram(monkeypatch, points=unchanged, at=unchanged, complete=True):
    real, whole = epi.diagram, draw(CASE).whole

    def diagram(model, ranges):
        d = real(model, ranges)
        if whole not in ranges.values():
            return d
        return SimpleNamespace(points=points(d.points), at=lambda v: at(d.at(v)), complete=complete, notices=())

    monkeypatch.setattr(epi, "diagram", diagram)


def judged(verdict, comparisons):
    return {outcome.comparison for outcome in outcomes_of(CASE, comparisons) if outcome.verdict == verdict}


def test_unspoilt_result_is_right(monkeypatch):
    spoil_whole_diagram(monkeypatch)
    assert {outcome.verdict for outcome in outcomes_of(CASE, [*OF_DIAGRAMS, "threshold"])} == {Verdict.RIGHT}


@pytest.mark.parametrize(
    "spoil",
    [
        *(pytest.param(partial(without, kind), id=f"{kind} withheld") for kind in ("LP", "BP", "H")),
        pytest.param(lambda table: pd.concat([table, table]), id="listed twice"),
        pytest.param(lambda table: table.replace({"kind": {"H": "LP"}}), id="of another kind"),
        pytest.param(lambda table: table.assign(beta=table["beta"] * (1 + 1e-6)), id="at another value"),
        pytest.param(lambda table: table.assign(I=table["I"] * 1.001), id="at another state"),
    ],
)
def test_spoilt_point(monkeypatch, spoil):
    spoil_whole_diagram(monkeypatch, points=spoil)
    assert judged(Verdict.WRONG, ["points", "counts", "cut"]) == {"points", "cut"}


@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(without_endemic_branch, id="withheld"),
        pytest.param(lambda table: pd.concat([table, table.tail(1)]), id="listed twice"),
        pytest.param(lambda table: table.assign(unstable=table["unstable"] + 1), id="of another stability"),
    ],
)
def test_spoilt_branch(monkeypatch, spoil):
    spoil_whole_diagram(monkeypatch, at=spoil)
    assert judged(Verdict.WRONG, OF_DIAGRAMS) == {"counts", "cut", "equilibria"}


def test_admitted_fault_is_incomplete_and_not_wrong(monkeypatch):
    spoil_whole_diagram(monkeypatch, partial(without, "LP"), without_endemic_branch, complete=False)
    assert judged(Verdict.WRONG, OF_DIAGRAMS) == set()
    assert judged(Verdict.INCOMPLETE, OF_DIAGRAMS) == set(OF_DIAGRAMS)


def test_crash_is_wrong(monkeypatch):
    spoil_whole_diagram(monkeypatch, points=lambda table: 1 / 0)
    assert judged(Verdict.WRONG, ["points"]) == {"points"}


@pytest.mark.parametrize("change", [{"fold": None, "rc": None}, {"rc": 0.999}, {"a": -1.0}, {"value": 1e9}], ids=str)
def test_spoilt_threshold(monkeypatch, change):
    real = epi.threshold
    monkeypatch.setattr(epi, "threshold", lambda *arguments: replace(real(*arguments), **change))
    assert judged(Verdict.WRONG, ["threshold"]) == {"threshold"}


def test_point_withheld_from_sweep(monkeypatch):
    real = epi.sweep

    def sweep(*arguments, **options):
        result = real(*arguments, **options)
        spoilt = epi.Sweep(result.iloc[1:])
        spoilt.summary = result.summary
        return spoilt

    assert judged(Verdict.WRONG, ["sweep"]) == set()
    monkeypatch.setattr(epi, "sweep", sweep)
    assert judged(Verdict.WRONG, ["sweep"]) == {"sweep"}


@pytest.mark.parametrize(
    ("right", "incomplete", "wrong", "expected"), [(199, 1, 0, True), (198, 1, 0, False), (999, 0, 1, False)]
)
def test_limits_of_a_run(right, incomplete, wrong, expected):
    verdicts = [Verdict.RIGHT] * right + [Verdict.INCOMPLETE] * incomplete + [Verdict.WRONG] * wrong
    others = [Outcome(CASE, "cut", Verdict.RIGHT, "")] * 1000
    assert passed([Outcome(CASE, "points", verdict, "") for verdict in verdicts] + others) == expected


def test_command_names_the_case_and_fails(monkeypatch):
    replay = ["--case", CASE, "--comparison", "points"]
    assert CliRunner().invoke(main, replay).exit_code == 0
    spoil_whole_diagram(monkeypatch, points=partial(without, "LP"))
    result = CliRunner().invoke(main, replay)
    assert result.exit_code == 1
    assert f"wrong {CASE} points" in result.output
    assert "missing LP" in result.output


def test_command_prints_a_fresh_seed_that_repeats_the_run():
    options = ["--diagrams", "5", "--family", "treatment", "--comparison", "points", "--workers", "1"]
    outputs = [CliRunner().invoke(main, options).stdout for _ in range(3)]
    seeds = [output.split()[1] for output in outputs]
    assert len(set(seeds)) > 1
    assert CliRunner().invoke(main, [*options, "--seed", seeds[0]]).stdout == outputs[0]
