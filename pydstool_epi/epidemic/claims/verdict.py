"""What one draw says of a claim."""

from enum import Enum, auto
from typing import NamedTuple

AGREE, DIFFER = 1e-9, 1e-7  # relative errors; between them, a draw is too close to call
TOO_CLOSE = "the formula differs from the numerics, but by no more than they may err"


class Outcome(Enum):
    AGREES = auto()
    CONTRADICTS = auto()
    UNDECIDED = auto()
    INAPPLICABLE = auto()


class Verdict(NamedTuple):
    outcome: Outcome
    reason: str = ""
