"""`diagram`: from a model and its ranges to all of its branches and special points."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np

from ..continuation.codim2.census import Census
from ..continuation.codim2.slices import explore_plane
from ..continuation.found import Findings
from ..continuation.problem import LARGE, Problem
from ..epidemic.branches import NO_EQUILIBRIUM, NOTHING_FOUND, findings, with_disease_free
from ..epidemic.competition import alone, own_parameter, strain_named
from ..epidemic.ensemble import Ensemble, strain_r0
from ..epidemic.quantities import STRAIN_NUMBER
from ..epidemic.r0_axis import Ranges, axes_of, within_r0
from ..epidemic.r0_range import reached
from ..epidemic.ranges import centred
from ..epidemic.unsteady import why_clocked, why_unsteady
from ..model.errors import ModelError
from ..model.forcing import unforced
from ..model.record import Model, interval, parameter_name
from .diagram_result import MAX_MULTIPLE, Diagram, Request
from .model import load

MOST_MULTIPLE = 32


def diagram(
    model: Any,
    ranges: Mapping[str, tuple[float, float]],
    *,
    max_branches: int | None = None,
    audit: bool = False,
    prove: bool = False,
    cycles: bool = False,
    max_multiple: int = MAX_MULTIPLE,
) -> Diagram:
    """The bifurcation diagram of a model.

    Parameters
    ----------
    model
        A `Model`, or anything that `load` takes.
    ranges
        One parameter with the two ends of its range, as in ``{"beta": (0.2, 0.5)}``, for the branches of equilibria.
        Two give the curves of bifurcations. One of the names may be ``"R0"``, which moves the model's `transmission`,
        or the number of a strain, as in ``"R0[I]"``.
    max_branches
        Where to stop listing branches of equilibria. By default 200, and fewer for models of more than 16 states.
    audit
        Prove the result, and where that fails, check it against the proven equilibria at several values. A doubt there
        makes the diagram incomplete.
    prove
        With one range, show by exact algebra or interval arithmetic that there are no other
        points or equilibria. See `Diagram.proven`.
    cycles
        Follow the periodic orbits too. A forced model has no equilibria, and always gets them.
    max_multiple
        The longest orbits to follow, in multiples of the basic period or of that of the forcing.

    Raises
    ------
    ModelError
        If the model or a range is faulty. Numerical trouble raises nothing: see `Diagram.complete`.
    """
    return make_diagram(load(model), ranges, max_branches, audit, bool(prove), bool(cycles), max_multiple)


def make_diagram(
    model: Model,
    ranges: Any,
    max_branches: int | None,
    audit: bool,
    prove: bool | None,
    cycles: bool = False,
    max_multiple: int = MAX_MULTIPLE,
) -> Diagram:
    """If `prove` is None, the diagram is proven only if that is quick."""
    asked, cuts = _checked(model, ranges)
    if max_branches is not None and not (isinstance(max_branches, Integral) and max_branches > 0):
        raise ModelError(f"max_branches: {max_branches!r} is not a count. Give a whole number, such as 500.")
    if prove and len(asked) == 2:
        raise ModelError("a proof takes one range. Prove a diagram at each value of the other parameter that matters.")
    if isinstance(max_multiple, bool) or not (isinstance(max_multiple, Integral) and 0 < max_multiple <= MOST_MULTIPLE):
        raise ModelError(f"max_multiple: {max_multiple!r} cannot be. Give a whole number from 1 to {MOST_MULTIPLE}.")
    if model.period is not None:
        from .forced import forced_diagram

        return forced_diagram(
            unforced(model, "a proof or an audit") if prove or audit else model, asked, int(max_multiple)
        )
    ensemble, found, census, shown = explore_diagram(model, asked, max_branches)
    result = Diagram(found, shown, ensemble, census)
    if len(asked) == 1 and (audit or prove is not False):
        from .proof import proved

        result = proved(result, bool(audit or prove), max_branches)
    if remarks := (*cuts, *found.remarks):  # only now, as a proof may have made the diagram anew
        result._findings = result._findings._replace(remarks=remarks)
    if audit and not result.proven:
        from .audit import audit as doubts_of

        result._findings.doubts.extend(doubts_of(result))
    axes = tuple(name if STRAIN_NUMBER.fullmatch(name) else own for name, own in zip(ranges, asked, strict=True))
    result._request = Request(max_branches and int(max_branches), int(max_multiple), () if axes == (*asked,) else axes)
    if cycles:
        from ..epidemic.cycles import free_cycles

        result._add_cycles(free_cycles(ensemble, result._findings, int(max_multiple)))
    return result


@np.errstate(all="ignore")  # a guess may overflow or leave the domain, and is then dropped
def explore_diagram(
    model: Model, asked: Ranges, most_branches: int | None
) -> tuple[Ensemble, Findings, Census | None, Ranges]:
    """The last are the ranges, less what R0 cannot reach."""
    if len(asked) == 2 and len(model.states) > LARGE:
        raise ModelError(f"two ranges take models of up to {LARGE} states. Sweep the second parameter instead.")
    (moved, shown, remarks), census = axes_of(model, asked), None
    ensemble = Ensemble(model, moved)
    if len(asked) == 1:
        found = findings(ensemble, most_branches)
    else:
        reduced = ensemble.reduction
        found, census = explore_plane(reduced.model, ensemble.ranges, most_branches)
        if reduced.continuum:
            found = with_disease_free(found, explore_plane(reduced.anchored, ensemble.ranges, most_branches)[0])
        if moved.keys() != shown.keys():
            found = within_r0(found, ensemble, *shown["R0"])
    if found.empty:
        found.doubts.append(_why_empty(model, found.problem))
    return ensemble, found._replace(remarks=remarks), census, shown


def checked_ranges(model: Model, ranges: Any) -> Ranges:
    return _checked(model, ranges)[0]


def _checked(model: Model, ranges: Any) -> tuple[Ranges, list[str]]:
    """With a remark on each range of a strain's number that had to be cut."""
    if not hasattr(ranges, "items") or not 1 <= len(ranges) <= 2:
        raise ModelError("give one or two parameters, each with its range, as in {'beta': (0.2, 0.5)}.")
    moved = [_by_parameter(model, *each) for each in ranges.items()]
    if len(plain := {name: ends for name, ends, _ in moved}) < len(ranges):
        raise ModelError(f"both ranges move {next(iter(plain))}. Give each strain a parameter of its own.")
    ranges = plain
    names = [
        name if name == "R0" and name not in model.states else parameter_name(model, name, "vary") for name in ranges
    ]
    checked = {name: interval(ends, f"cannot vary {name}") for name, ends in zip(names, ranges.values(), strict=True)}
    if len(checked) < len(ranges):
        raise ModelError(f"{names[0]} is varied twice. Give it one range.")
    for name, (low, high) in checked.items():
        if not 1e-11 * max(abs(low), abs(high), 1e-100) < high - low < 1e100:
            raise ModelError(
                f"the range of {name}: {low!r} to {high!r} is beyond floating point. Choose a plainer one."
            )
    return checked, [remark for *_, remarks in moved for remark in remarks]


def _by_parameter(model: Model, name: Any, ends: Any) -> tuple[Any, Any, tuple[str, ...]]:
    """A range of a strain's number, such as R0[I], as that of the parameter which moves it."""
    if not (match := STRAIN_NUMBER.fullmatch(str(name))):
        return name, ends, ()
    strain = strain_named(unforced(model, f"a range of {name}"), match[1])
    own, parameter = alone(model, strain), own_parameter(model, strain)
    if len(strain_r0(own)) > 1:
        raise ModelError(f"cannot vary {name}, which gives rise to another strain. Vary {parameter}, and plot {name}.")
    found = reached(own, parameter, interval(ends, f"cannot vary {name}"))
    return parameter, found.ends, found.remarks(name)


def _why_empty(model: Model, problem: Problem) -> str:
    """Raise if no equilibrium can be isolated. Otherwise there may truly be none."""
    n, middle = problem.n, centred(model, problem.ranges)
    if reason := why_clocked(middle):
        raise ModelError(reason)
    if reason := why_unsteady(middle):
        place = ", ".join(f"{name} = {middle.parameters[name]:.6g}" for name in problem.free)
        # What holds at the model's own values too is told as the reason why there is no R0.
        return NOTHING_FOUND if why_unsteady(model) else f"{NOTHING_FOUND} Take {place}: {reason}"
    shares = np.random.default_rng(0).uniform(0.1, 0.9, (8, len(problem.size)))
    points = np.clip(
        np.where(np.isfinite(problem.lower), problem.lower, 0) + shares * problem.size, None, problem.upper
    )
    scaled = problem.jacobians(points) * problem.size[:n]
    scaled = scaled[np.isfinite(scaled).all(axis=(1, 2))]
    scaled /= np.maximum(abs(scaled).max(axis=2, keepdims=True), 1e-300)
    if len(scaled) and (np.linalg.matrix_rank(scaled) < n).all():
        raise ModelError(
            f"the equilibria of {model.name} are not isolated: its Jacobian is singular everywhere, and no linear "
            "total explains that. If some other quantity is conserved, use it to eliminate a state."
        )
    return NO_EQUILIBRIUM if len(scaled) else f"{NOTHING_FOUND} The equations are not finite at these parameter values."
