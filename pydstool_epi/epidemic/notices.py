"""What the reader of a diagram should know beside its tables."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ..continuation.found import Findings
from ..continuation.kink import straddles
from ..model.errors import ModelError, listing
from ..model.record import Model
from .bearings import bearings
from .ensemble import strain_r0
from .lines import line_by_search, lines_on_faces
from .reduction import Reduction
from .split import split

MOST_EXTINCT = 4  # disease-free branches that are looked at


def notices(
    model: Model, findings: Findings, reduction: Reduction, r0_trouble: str, region: dict[str, tuple[float, float]]
) -> Iterator[str]:
    problem, branches = findings.problem, findings.branches
    yield from reduction.notices
    yield from findings.remarks
    if (
        reduction.continuum
        and branches
        and not any(s.curve.u[:, : len(problem.floor)][:, problem.infected].any() for b in branches for s in b)
    ):
        yield "There is no endemic branch: nothing renews the susceptibles, so every outbreak ends on that continuum."
    if model.infected:
        yield r0_trouble or str(split(model))
        with suppress(ModelError):
            if not problem.sparse and len(strains := strain_r0(model)) > 1:
                listed = ", ".join(f"R0[{name}] = {value:.6g}" for name, value in strains.items())
                yield f"R0 is the largest of {len(strains)} strains' numbers. At the model's own values, {listed}."
        with suppress(ModelError):
            yield from () if r0_trouble else bearings(model, findings)
        yield from _extinct(findings) if len(problem.free) == 1 else ()
    elif not np.isfinite([model.bounds.get(state, (-np.inf, np.inf)) for state in model.states]).all():
        box = ", ".join(f"{name} in [{low:.3g}, {high:.3g}]" for name, (low, high) in region.items())
        yield f"Branches were sought with {box}. Set another region under [bounds]."
    if model.period is None:
        yield from (f"{line} The diagram does not follow such a line." for line in _lines(findings, reduction))
    if problem.field.surfaces and len(problem.free) == 1:
        for number, branch in enumerate(branches, 1):
            if any(straddles(problem, segment) for segment in branch):
                yield f"Branch {number} lies on a switching surface. Its stability and its points are one side's only."


def _extinct(findings: Findings) -> Iterator[str]:
    """A disease-free branch without the vectors, say, lies beneath the usual one in a plot, and adds to the counts."""
    problem, healthy = findings.problem, {}
    for number, branch in enumerate(findings.branches, 1):
        present = abs(np.concatenate([segment.curve.u[:, : problem.n] for segment in branch])).max(axis=0) > 0
        if not present[problem.infected[: problem.n]].any():
            healthy[number] = present
    for number, present in list(healthy.items())[:MOST_EXTINCT]:
        if fuller := [other for other in healthy.values() if (other >= present).all() and (other > present).any()]:
            absent = np.compress(fuller[0] > present, problem.model.states)
            yield (
                f"Branch {number} has no infection, and no {listing(absent, 8)} either. "
                f"To leave it out, give {absent[0]} a small positive lower end under [bounds]."
            )


def _lines(findings: Findings, reduction: Reduction) -> list[str]:
    exact = [*lines_on_faces(findings.problem, reduction.continuum)]
    # The other kind costs a search, and is sought only to explain why the diagram has failed.
    return exact if exact or reduction.continuum or not findings.all_doubts() else line_by_search(findings.problem)
