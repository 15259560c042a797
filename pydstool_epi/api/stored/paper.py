"""Reading a threshold, an endemic equation and a report."""

import math
from typing import Any

import sympy

from ...model.parser import parse
from ...model.switch import Switch
from ...report.saved import Saved
from ..analysis import Analysis
from ..endemic import EndemicEquation
from ..frames import TEXT
from ..threshold import Threshold
from .model import model_of


def read_threshold(saved: Saved, given: Any) -> Threshold:
    names = {"state": "at_threshold", "w": "w", "v": "v", "fold_state": "at_fold"}
    table = saved.table("threshold.csv", {"state": TEXT}, needs=["state", *names.values()]).set_index("state")
    facts, columns = saved.facts, {name: table[own].rename(name).rename_axis(None) for name, own in names.items()}
    complete, notices = saved.verdict()
    return Threshold(
        model=model_of(saved, given, table.index),
        parameter=facts["parameter"],
        value=float(facts["value"]),
        a=math.nan if facts["a"] is None else float(facts["a"]),
        b=math.nan if facts["b"] is None else float(facts["b"]),
        fold=facts["fold"],
        rc=facts["Rc"],
        complete=complete,
        notices=notices,
        _coefficients=None,
        _number=facts["number"],
        **columns | ({"fold_state": None} if facts["fold"] is None else {}),
    )


def read_equation(saved: Saved, given: Any) -> EndemicEquation:
    model, place = model_of(saved, given, ()), str(saved.folder / saved.kind.marker)

    def equation(facts: dict[str, Any], others: tuple[EndemicEquation, ...] = ()) -> EndemicEquation:
        names = {name: sympy.Symbol(name) for name in (*model.parameters, facts["unknown"])}
        complete, notices = saved.verdict(facts)

        def formula(text: str, condition: bool = False) -> sympy.Basic:
            value = parse(text, names, place, condition=condition)
            return value.replace(Switch, lambda *parts: Switch(*parts).rewrite(sympy.Piecewise))

        return EndemicEquation(
            unknown=names[facts["unknown"]],
            polynomial=formula(facts["polynomial"]),
            states={state: formula(text) for state, text in facts["states"].items()},
            where=formula(facts["where"], condition=True),
            notices=notices,
            others=others,
            complete=complete,
            model=model,
            latex=str(facts["latex"]),
            _text=str(facts["text"]),
        )

    return equation(saved.facts, tuple(map(equation, saved.facts["others"])))


def read_report(saved: Saved, given: Any) -> Analysis:
    figures = sorted(path.name for path in saved.folder.glob("report-*.pdf"))
    files = {name: saved.content(name) for name in (*saved.kind.tables, *figures)}
    ranges = saved.ranges("ranges") if saved.facts.get("ranges") else None
    return Analysis(model_of(saved, given, ()), files, *saved.verdict(), ranges, saved.facts.get("cycles") is True)
