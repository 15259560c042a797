"""Proving a diagram: by exact algebra, or else by interval arithmetic. What either finds beyond the search is added."""

from contextlib import suppress
from typing import cast

import numpy as np

from ..algebra.effort import TooLarge, Undecided, allowing
from ..algebra.forces import TooManyForces
from ..continuation.found import MOST_DOUBTS
from ..continuation.search import Attempt
from ..epidemic.branches import findings
from ..epidemic.ensemble import Ensemble
from ..model.errors import ModelError
from ..model.record import Model
from ..proofs.equilibria.isolation import proven_reduction
from ..proofs.exact.diagram import exact_diagram
from .diagram_result import Diagram, Proof
from .proof_comparison import Comparison, Proven

# The prices, roughly in seconds, up to which a proof is tried: unasked, and when asked for
QUICK, PATIENT = 2.0, 60.0
FIRST = 10.0  # and that of the algebra, before intervals are tried
MOST_STATES = 32
MOST_COUPLED = 12  # states, of a model with many forces. With more, intervals would take a minute to decide nothing.


@np.errstate(all="ignore")
def proved(diagram: Diagram, patient: bool, most_branches: int | None) -> Diagram:
    """The diagram with its proof. If that finds what it lacks, it is made again with that help."""
    try:
        proven = _solve(diagram, patient)
    except Undecided as reason:
        diagram._proof = Proof([], f"Not proven: {reason}." + " With --prove, more is tried." * (not patient))
        return diagram
    comparison, seeds = proven.compare(diagram), tuple(u for gap in proven.gaps for u in proven.equilibria(gap))
    if seeds and (comparison.faults or not diagram.complete):
        ensemble = cast(Ensemble, diagram._tables.ensemble)  # a forced model gets no proof
        told = Attempt(number=1, landmarks=tuple(float(gap.value) for gap in proven.gaps), lost=seeds)
        diagram = Diagram(findings(ensemble, most_branches, told), diagram.ranges, ensemble, None)
        comparison = proven.compare(diagram)
    diagram._findings.doubts.extend(comparison.faults[:MOST_DOUBTS])
    stretches = [] if proven.is_limited else comparison.stretches
    diagram._proof = Proof(stretches, _sentence(comparison, proven), tuple(proven.enclosures))
    return diagram


def _solve(diagram: Diagram, patient: bool) -> Proven:
    problem = diagram._findings.problem
    if problem.n > MOST_STATES:
        raise Undecided(f"it has more than {MOST_STATES} states")
    try:
        model = proven_reduction(diagram.model, problem.ranges).model
    except ModelError as error:
        raise Undecided(str(error).partition(". ")[0]) from None

    def exactly(seconds: float) -> Proven:
        with allowing(seconds):
            return Proven(problem, model.states, exact_diagram(model, *next(iter(problem.ranges.items()))), None)

    try:
        return exactly(FIRST if patient else QUICK)
    except Undecided as error:
        if not patient or (isinstance(error, TooManyForces) and problem.n > MOST_COUPLED):
            raise
        reason = error
    enclosed = _enclosed(diagram, model)
    if isinstance(reason, TooLarge) and (not enclosed or enclosed.undecided or enclosed.is_limited):
        with suppress(Undecided):
            return exactly(PATIENT)
    if not enclosed:
        raise Undecided(f"{reason}, and interval arithmetic decides no stretch")
    return enclosed


def _enclosed(diagram: Diagram, model: Model) -> Proven | None:
    from ..proofs.enclosed.diagram import enclosed_diagram

    problem = diagram._findings.problem
    columns = list(map(problem.model.states.index, model.states))
    guess, floor = diagram._findings.region[:, columns], problem.floor[[*columns, -1]]
    with suppress(ModelError, TooLarge), allowing(PATIENT):
        found, region = enclosed_diagram(model, *next(iter(problem.ranges.items())), guess, floor)
        proven = Proven(problem, model.states, found, region)
        return proven if proven.gaps else None
    return None


def _sentence(comparison: Comparison, proven: Proven) -> str:
    """What is proven, on one line."""
    stretches, name = comparison.stretches, proven.name
    span = f"for {stretches[0].low:.10g} < {name} < {stretches[-1].high:.10g}"
    if comparison.faults or comparison.doubts or proven.undecided:
        open_spans = [f"{low:.10g} <= {name} <= {high:.10g}" for low, high in proven.undecided[:MOST_DOUBTS]]
        reasons = comparison.doubts[:1] or [f"Undecided: {'; '.join(open_spans)}."] * bool(open_spans)
        text = " ".join(
            [f"on {sum(each.proven for each in stretches)} of {len(stretches)} stretches {span}.", *reasons]
        )
    else:
        counts = ", ".join(f"{each.equilibria} ({each.stable})" for each in stretches)
        text = f"{span}: there are no other special points. "
        text += f"Between them, the equilibria (and the stable ones) number {counts}."
    if proven.is_limited:
        advice = "as no bounds are known. Give some under [bounds]"
        return f"Not proven beyond {proven.region}, {advice}. Within that region, it is proven {text}"
    return f"Proven {text}"
