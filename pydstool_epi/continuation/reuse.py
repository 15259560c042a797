"""The engine's memory, kept from one call to the next. For a small model, laying it out takes longer than its use."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from ..engine.arrays import Array
from .problem import Problem
from .seeds import special_values

Memory = TypeVar("Memory")

MOST_KEPT = 8  # by each thread
_own = threading.local()


def reused(problem: Problem, values: Array, purpose: Hashable, make: Callable[[], Memory]) -> Memory:
    """What `make` gives, or has given this thread for a problem that differs only in its values and its range.

    It holds until this thread asks for it again.
    """
    if problem.sparse:
        return make()
    model, n = problem.model, problem.n
    arrays = problem.lower[:n], problem.upper[:n], special_values(values)
    key = purpose, problem.field, model.infected, bool(model.start), *(array.tobytes() for array in arrays)
    kept: dict[Hashable, Any] = vars(_own).setdefault("kept", {})
    memory = kept[key] = kept.pop(key, None) or make()
    if len(kept) > MOST_KEPT:
        del kept[next(iter(kept))]
    return memory
