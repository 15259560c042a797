"""A chunk's regular rows, all at once, in compiled code."""

import threading
from functools import lru_cache

import numpy as np

from ..analysis.subthreshold import FAR, MOST_DIAGRAMS, NEAR, OVERLAP
from ..engine.system import Array, Mask
from ..model.model import Model
from .explorer import FEW, Explorer, Found, lyapunov_coefficients
from .kernels.ledger import BP, HOPF, KINK_FOLD, LP
from .plan import Answer, Plan, Points
from .r0_rows import R0Rows

KINDS = np.array(["LP", "BP", "H", "BEB", "BEB"])
TYPES = np.array(["", "", "", "non-smooth fold", "persistence"])


@lru_cache(maxsize=64)
def _explorer(model: Model, parameter: str, thorough: bool, thread: int) -> Explorer:
    return Explorer(model, parameter, thorough)


def _set_up(plan: Plan, values: Array) -> tuple[Explorer, Array, Array, R0Rows | None]:
    """The thread's explorer, and each row's parameters, range and R0."""
    assert plan.reduced
    (name,), ((axis, ends),) = plan.varied, plan.ranges.items()
    explorer = _explorer(plan.reduced, name, plan.thorough, threading.get_ident())
    parameters = np.tile(list(plan.reduced.parameters.values()), (len(values), 1))
    parameters[:, [list(plan.reduced.parameters).index(column) for column in plan.names]] = values
    r0 = R0Rows(plan.model, plan.reduced, name, parameters) if plan.model.infected else None
    ranges = np.sort(np.transpose([*map(r0.solve, ends)])) if r0 and axis != name else np.tile(ends, (len(values), 1))
    return explorer, parameters, ranges, r0


@np.errstate(all="ignore")
def has_isolated_branches(plan: Plan, values: Array) -> bool:
    """Whether, in any of these rows, the search adds special points, and not just a branch that enters the range."""
    explorer, parameters, ranges, _ = _set_up(plan, values)
    if explorer.effort == FEW:
        return False
    searched, plain = (explorer.explore(parameters, ranges, search=search) for search in (True, False))
    more = np.bincount(searched.row, minlength=len(values)) > np.bincount(plain.row, minlength=len(values))
    return bool((more & (searched.endemic_ends == plain.endemic_ends).all(axis=1)).any())


@np.errstate(all="ignore")
def fill_in(plan: Plan, values: Array, answer: Answer) -> None:
    """Answer the rows that leave no doubt, and mark them as traced or summarised."""
    explorer, parameters, ranges, r0 = _set_up(plan, values)
    ranges[answer.traced] = np.nan
    found = explorer.explore(parameters, ranges)
    points, regular = _points(plan, found, parameters, ranges, r0), found.regular.copy()
    if r0:
        regular[points.row[np.isnan(points.numbers[:, 1])]] = False
        threshold = r0.solve(1.0)
        holds = (ranges[:, 0] < threshold) & (threshold < ranges[:, 1])
        regular[holds & ~np.isin(np.arange(len(holds)), found.row[_at_threshold(explorer, found, threshold)])] = False
        _summarise(explorer, r0, threshold, found._replace(regular=regular), ranges, answer, plan.strains)
    answer.points.append(points.take(regular[points.row]))
    answer.traced |= regular


def _points(plan: Plan, found: Found, parameters: Array, ranges: Array, r0: R0Rows | None) -> Points:
    """With the order and the labels of `Diagram.points`."""
    assert plan.reduced
    row, states, value, kind = found.row, found.u[:, :-1].copy(), found.u[:, -1], KINDS[found.kind]
    if not len(row):
        return Points.none(plan)
    frequency, l1 = np.where(hopf := found.kind == HOPF, found.detail, np.nan), np.full(len(row), np.nan)
    if hopf.any():
        there = parameters[row[hopf]]
        there[:, list(plan.model.parameters).index(plan.varied[0])] = value[hopf]
        l1[hopf] = lyapunov_coefficients(
            plan.reduced, states[hopf], there, found.floors[row[hopf], :-1], frequency[hopf]
        )
    order = np.lexsort([*-states.T[::-1], np.round(value / np.diff(ranges)[row, 0], 10), row])
    parts = [[], *(strain[3:-1].split("+") for strain in plan.strains)]
    numbers = [r0.at(row, value, part) for part in parts] if r0 else [np.full(len(row), np.nan)]
    states[:, np.isin(plan.model.states, plan.counters)] = np.nan
    zeros = np.where(found.kind == BP, 1, np.nan)  # the kernels leave a row with a multiple zero eigenvalue
    points = Points(
        row, kind, kind, TYPES[found.kind], np.column_stack([value, *numbers, states, frequency, l1, zeros])
    )
    points, counts = points.take(order), np.zeros(len(row), int)
    for each in np.unique(kind):
        rows = points.row[chosen := points.kind == each]
        counts[chosen] = np.arange(len(rows)) - np.searchsorted(rows, rows) + 1
    return points._replace(label=np.char.add(points.kind, counts.astype("U3")))


def _at_threshold(explorer: Explorer, found: Found, threshold: Array) -> Mask:
    """The branch points of a disease-free state that lie at R0 = 1."""
    healthy = ~found.u[:, explorer.problem.infected].any(axis=1)
    return (found.kind == BP) & healthy & (abs(found.u[:, -1] / threshold[found.row] - 1) < 1e-9)


def _summarise(
    explorer: Explorer, r0: R0Rows, value: Array, found: Found, ranges: Array, answer: Answer, strains: tuple[str, ...]
) -> None:
    """What `threshold` gives. Where a row's range does not reach as far as that looks, further diagrams do."""
    absent, name = r0.never(1.0) & ~answer.summarised, explorer.problem.free[0]
    answer.reason[absent], answer.summarised[absent] = f"No threshold: no {name} >= 0 gives R0 = 1.", True
    rising, rows = r0.rising, np.arange(len(ranges))
    good = (value > 0) & ~answer.summarised
    far, outward = np.where(rising, 0, 1), np.where(rising, 1 / FAR, FAR)  # towards R0 < 1
    edge = value * np.where(rising, 1 / FAR, FAR / 10)

    holds = found.regular & (ranges[:, 0] < value) & (value < ranges[:, 1])
    around = np.sort(np.c_[edge, value * np.where(rising, NEAR, 1 / NEAR)])
    second = explorer.explore(r0.parameters, np.where((good & ~holds)[:, None], around, np.nan))
    good &= holds | second.regular
    reached = np.where(holds, ranges[rows, far], edge)
    goes_on = np.where(holds, found.endemic_ends[rows, far], second.endemic_ends[rows, far])
    infected, slope, crossings = explorer.problem.infected, np.full(len(rows), np.nan), np.zeros(len(rows), int)
    for each, used in ((found, holds), (second, ~holds)):
        there = used[each.row] & _at_threshold(explorer, each, value)
        slope[each.row[there]] = each.detail[there]
        np.add.at(crossings, each.row[there], 1)
    good &= (crossings == 1) & (abs(slope) > 1e-8)

    diagrams = [found, second]
    for k in range(MOST_DIAGRAMS + 1):
        wanted = good & np.where(rising, edge < reached, edge > reached)
        if wanted.any():
            beside = np.sort(np.c_[edge, reached * np.where(rising, 1 + OVERLAP, 1 - OVERLAP)])
            beside[~wanted] = np.nan
            diagrams.append(last := explorer.explore(r0.parameters, beside, beside=True, search=k == 0))
            good &= last.regular | ~wanted
            reached, goes_on = np.where(wanted, edge, reached), np.where(wanted, last.endemic_ends[rows, far], goes_on)
        edge = np.where(rising & (k == MOST_DIAGRAMS - 1), 0, edge * outward)

    folds = _least_folds(diagrams, r0, infected, value, strains)
    backward = (slope < 0) == rising
    good &= ~backward | goes_on | np.isfinite(folds[:, 0])
    answer.direction[good] = np.where(backward, "backward", "forward")[good]
    answer.critical[good], answer.summarised[good] = np.c_[value, folds][good], True


def _least_folds(
    diagrams: list[Found], r0: R0Rows, infected: np.ndarray, threshold: Array, strains: tuple[str, ...]
) -> Array:
    """The parameter and R0 at each row's endemic fold with the least R0 below 1."""
    row, u, kind = (np.concatenate([each[k] for each in diagrams]) for k in range(3))
    turns = ((kind == LP) | (kind == KINK_FOLD)) & u[:, infected].any(axis=1)
    row, value, folds = row[turns], u[turns, -1], np.full((len(r0.parameters), 2), np.nan)
    if len(row):
        radius = r0.at(row, value)
        if parts := [strain[3:-1].split("+") for strain in strains]:  # Rc is the number of the strain at the threshold
            leader = np.argmax([r0.at(row, threshold[row], part) for part in parts], axis=0)
            own = np.array([r0.at(row, value, part) for part in parts])[leader, np.arange(len(row))]
            radius = np.where(radius < 1, own, np.inf)
        order = np.argsort(radius, kind="stable")[: np.count_nonzero(radius < 1)]
        least = order[np.unique(row[order], return_index=True)[1]]
        folds[row[least]] = np.c_[value[least], radius[least]]
    return folds
