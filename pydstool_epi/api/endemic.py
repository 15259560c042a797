"""`endemic_equation`: the polynomial whose positive roots are the endemic states."""

from dataclasses import replace
from typing import Any

from ..algebra.effort import Undecided
from ..epidemic.closed_forms.endemic import Derived, EndemicEquation, Source
from ..epidemic.closed_forms.endemic_cases import Elimination
from ..epidemic.closed_forms.endemic_check import doubts_of
from ..epidemic.reduction import reduction
from ..model.errors import ModelError
from ..model.forcing import unforced
from .model import load


def endemic_equation(model: Any) -> EndemicEquation:
    """The equation of the endemic states, with the parameters as symbols.

    Parameters
    ----------
    model
        A `Model` with infected states, or anything that `load` takes.

    Raises
    ------
    ModelError
        If the equations are not algebraic in the states, or the polynomial would be too large.
    """
    model = unforced(load(model), "endemic_equation")
    if not model.infected:
        raise ModelError(f'{model.name} names no infected states. Add a line like infected = ["I"] at the top.')
    reduced = reduction(model)
    if reduced.continuum:
        raise ModelError(f"the disease-free states of {model.name} form a continuum. Add births, or loss of immunity.")
    source = Source(reduced)
    try:
        elimination = Elimination(source.names, source.rates)
        cases = sorted((Derived(source, elimination, case) for case in elimination.cases()), key=Derived.rank)
        if not cases:
            raise Undecided(next(iter(elimination.failures), "it has none, whatever the values of its parameters"))
    except Undecided as reason:
        raise ModelError(
            f"found no equation for the endemic states of {model.name}: {reason}. `equilibria` gives numbers."
        ) from None
    first, *others = equations = [case.result() for case in cases]
    doubts = [f"some endemic states may have no equation here, as {reason}." for reason in elimination.failures]
    doubts += doubts_of(model, equations, whole=not doubts)
    shares = f", and {', '.join(map(str, elimination.shares))} < 1" * bool(elimination.shares)
    notices = [*reduced.notices, *first.notices, f"Signs hold as long as each parameter keeps its own{shares}."]
    notices += [f"Further endemic states are roots of other equations, which number {len(others)}."] * bool(others)
    notices += [f"Incomplete: {doubt}" for doubt in doubts]
    return replace(first, notices=tuple(notices), others=tuple(others), complete=not doubts)
