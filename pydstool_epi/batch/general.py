"""A chunk's rows one by one, by `diagram` and `threshold` themselves. It takes all that compiled code leaves."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..analysis.diagram import diagram
from ..analysis.threshold import threshold
from ..engine.system import Array
from ..model.errors import ModelError
from .plan import DONE, FAILED, INCOMPLETE, Answer, Plan, Points


def fill_in(plan: Plan, values: Array, answer: Answer) -> None:
    for row in np.flatnonzero(~answer.traced).tolist():
        with _recorded(answer, row, FAILED, ""):
            d = diagram(plan.model_at(values[row]), plan.ranges)
            texts = (d.points[d.column(name)].fillna("").to_numpy().astype(str) for name in ("label", "kind", "type"))
            numbers = d.points.reindex(columns=plan.columns).to_numpy(float)
            answer.points.append(Points._make([np.full(len(numbers), row), *texts, numbers]))
            if not d.complete:
                answer.remark(row, INCOMPLETE, _doubts(d.notices))
    for row in np.flatnonzero(~answer.summarised & (answer.status != FAILED)).tolist():
        with _recorded(answer, row, DONE, "No threshold: "):
            t = threshold(plan.model_at(values[row]), plan.varied[0])
            answer.direction[row], answer.critical[row] = t.direction, np.array([t.value, t.fold, t.rc], float)
            if not t.complete:
                answer.remark(row, INCOMPLETE, f"In the search for the fold: {_doubts(t.notices)}")


def _doubts(notices: tuple[str, ...]) -> str:
    doubts = [notice.removeprefix("Incomplete: ") for notice in notices if notice.startswith("Incomplete")]
    return " ".join(doubts[:3])


@contextmanager
def _recorded(answer: Answer, row: int, status: str, lead: str) -> Iterator[None]:
    """Whatever goes wrong in one row stops no other. Want of memory is the machine's, and must not be stored."""
    try:
        yield
    except ModelError as error:
        answer.remark(row, status, f"{lead}{error}")
    except MemoryError:
        raise
    except Exception as error:
        answer.remark(row, FAILED, f"{lead}{type(error).__name__}: {error}")
