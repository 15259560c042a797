"""From a case's name to a verdict on each of its comparisons."""

from collections.abc import Collection
from enum import StrEnum
from typing import NamedTuple

from .cases import draw
from .comparisons import COMPARISONS, Finding, Trial


class Verdict(StrEnum):
    RIGHT = "right"
    INCOMPLETE = "incomplete"
    WRONG = "wrong"  # and yet complete


class Outcome(NamedTuple):
    case: str
    comparison: str
    verdict: Verdict
    detail: str

    @property
    def family(self) -> str:
        return self.case.partition(".")[0]

    def __str__(self) -> str:
        return f"{self.verdict} {self.case} {self.comparison}: {self.detail}"


def due(name: str) -> list[str]:
    """The comparisons that a case gets in a run."""
    number = int(name.rpartition(".")[2])
    return [key for key, comparison in COMPARISONS.items() if number % comparison.every == 0]


def outcomes_of(name: str, comparisons: Collection[str]) -> list[Outcome]:
    trial, outcomes = Trial(draw(name)), []
    for comparison in comparisons:
        try:
            for finding in COMPARISONS[comparison].findings(trial):
                outcomes.append(Outcome(name, comparison, *_judged(finding)))
        except Exception as error:  # every case is a valid request, so a refusal is as wrong as a crash
            outcomes.append(Outcome(name, comparison, Verdict.WRONG, f"raised {error!r}"))
    return outcomes


def _judged(finding: Finding) -> tuple[Verdict, str]:
    verdict = Verdict.INCOMPLETE if finding.doubts else Verdict.WRONG if finding.differences else Verdict.RIGHT
    return verdict, "; ".join([finding.place, *finding.differences, *finding.doubts])
