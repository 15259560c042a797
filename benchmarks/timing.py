"""Clocks, and the tables that show what they measure."""

import resource
import time


def children_cpu():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def timed(work, *arguments):
    """The CPU seconds of a call, and its result."""
    begin = time.process_time() + children_cpu()
    result = work(*arguments)
    return time.process_time() + children_cpu() - begin, result


def least_in_turn(works, rounds):
    """The least of the seconds that each work returns. They take turns, so that a slow spell falls on them all."""
    return [min(column) for column in zip(*([work() for work in works] for _ in range(rounds)), strict=True)]


def text(cell):
    if not isinstance(cell, float):
        return str(cell)
    return f"{cell:,.0f}" if cell >= 99.95 else f"{cell:#.3g}"


def row(name, *cells):
    """A line of a table, shown at once, as the next may take minutes."""
    print(f"{name:36}", *(f"{text(cell):>14}" for cell in cells), flush=True)
