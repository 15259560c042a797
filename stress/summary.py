"""The table of a run, and whether the run has passed."""

from collections import Counter
from collections.abc import Sequence

from .comparisons import COMPARISONS
from .outcomes import Outcome, Verdict

MOST_INCOMPLETE = 0.005


def diagrams(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """One outcome for each diagram."""
    return [outcome for outcome in outcomes if outcome.comparison == "points"]


def share(outcomes: Sequence[Outcome], verdict: Verdict) -> float:
    return sum(outcome.verdict == verdict for outcome in outcomes) / max(len(outcomes), 1)


def passed(outcomes: Sequence[Outcome]) -> bool:
    """The limit holds for the diagrams too, so that the other comparisons cannot dilute their share."""
    incomplete = max(share(group, Verdict.INCOMPLETE) for group in (outcomes, diagrams(outcomes)))
    return share(outcomes, Verdict.WRONG) == 0 and incomplete <= MOST_INCOMPLETE


def summary(outcomes: Sequence[Outcome]) -> str:
    tally = Counter((row, each.comparison, each.verdict) for each in outcomes for row in (each.family, "all"))

    def cell(row: str, column: str) -> str:
        numbers = [tally[row, column, verdict] for verdict in Verdict]
        return "/".join(map(str, numbers)) if any(numbers) else "-"

    rows = [*sorted({outcome.family for outcome in outcomes}), "all"]
    table = [["family", *COMPARISONS], *([row, *(cell(row, column) for column in COMPARISONS)] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    made = diagrams(outcomes)
    return "\n".join(
        [
            "right/incomplete/wrong and complete",
            *("  ".join(map(str.ljust, line, widths)).rstrip() for line in table),
            f"{len(made)} diagrams, {share(made, Verdict.INCOMPLETE):.2%} incomplete. "
            f"{len(outcomes)} comparisons, {share(outcomes, Verdict.INCOMPLETE):.2%} incomplete, "
            f"{sum(outcome.verdict == Verdict.WRONG for outcome in outcomes)} wrong and complete.",
            "Passed." if passed(outcomes) else "Failed. Replay a case with: python -m stress --case NAME",
        ]
    )
