"""`check`: a model's closed forms against the numerics, at many parameter values."""

import os
import shlex
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice, product
from numbers import Integral
from typing import Any, NamedTuple

import pandas as pd
from tqdm import tqdm

from ..epidemic.claims.boundary_sampling import beside_turn
from ..epidemic.claims.draw import Draw, solve_together
from ..epidemic.claims.equilibrium import claimed_polynomial
from ..epidemic.claims.sampling import examples
from ..epidemic.claims.verdict import Outcome
from ..epidemic.critical import transmission
from ..epidemic.split import split
from ..model.errors import ModelError, suggest
from ..model.forcing import unforced
from ..model.record import Frozen, Model
from ..model.registry import bundled
from . import strategies
from .check_result import Check
from .model import load

# With a claim `backward`, these shares of the draws go near its boundary, and near a = 0.
NEAR_CLAIM, NEAR_TURN = 0.4, 0.06
TOGETHER = 100  # draws


class Origin(NamedTuple):
    """The arguments with which the command line loads a model, if it can, and the model that they give."""

    arguments: list[str] | None
    model: Model


def check(model: Any, *, draws: int = 500, seed: int = 0, claims: Iterable[str] | None = None) -> Check:
    """Compare a model's `[claims]` with the numerics, at parameter values drawn from its `[ranges]`.

    Parameters
    ----------
    model
        A `Model`, or anything that `load` takes.
    draws
        How many sets of values to try. The first is the model's own, so 1 tries that alone.
    seed
        The same seed gives the same draws.
    claims
        The claims to check. By default, all.

    Raises
    ------
    ModelError
        If the model has no claims, or lacks what they need.
    """
    source, model = model, unforced(load(model), "check")
    if isinstance(source, str | os.PathLike):
        origin = Origin([os.fspath(source)], model)
    else:
        origin = Origin([model.name], load(model.name)) if _is_bundled(model) else Origin(None, model)
    return check_model(model, origin, draws, seed, claims)


def check_model(model: Model, origin: Origin, draws: int, seed: int, claims: Iterable[str] | None) -> Check:
    names, count, seed = _chosen(model, claims), _whole(draws, "draws", 1), _whole(seed, "seed", 0)
    tried: list[Draw] = []
    with tqdm(desc="Checking", total=count, unit=" draws", delay=2, leave=False, disable=None) as progress:
        source = _draws(model, "backward" in names, count, seed)
        while batch := list(islice(source, TOGETHER)):
            if not {"R0", "critical", "equilibrium"}.issuperset(names):
                solve_together(batch, follow=True)
            for draw, name in product(batch, names):
                draw.verdict(name)
            tried += batch
            progress.update(len(batch))
    return Check.of(pd.DataFrame([_row(model, name, tried, origin) for name in names]), model)


def _chosen(model: Model, claims: Iterable[str] | None) -> list[str]:
    if not model.claims:
        raise ModelError(f'{model.name} makes no claims. Add a table [claims], with a line like R0 = "beta/gamma".')
    names = list(dict.fromkeys([claims] if isinstance(claims, str) else claims or model.claims))
    for name in names:
        if name not in model.claims:
            raise ModelError(f"{model.name} has no claim {name!r}. {suggest(name, model.claims)}")
    split(model)  # a fault of the model's would leave every draw undecided
    if "equilibrium" in names:
        claimed_polynomial(model)
    if not {"R0", "equilibrium"}.issuperset(names):
        transmission(model)
    return names


def _whole(value: Any, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ModelError(f"{name}: {value!r} will not do. Give a whole number, {least} or more.")
    return int(value)


def _draws(model: Model, steer: bool, count: int, seed: int) -> Iterator[Draw]:
    """`count` different draws, unless the ranges hold fewer."""
    seen: dict[Frozen[float], Draw] = {}

    def new(draws: Iterable[Draw]) -> Iterator[Draw]:
        for draw in draws:
            if len(seen) < count and draw.model.parameters not in seen:
                yield seen.setdefault(draw.model.parameters, draw)

    yield from new([Draw(model)])
    if not model.ranges or count == 1:
        return
    steered = int(NEAR_CLAIM * count) if steer else 0
    plain = map(Draw, examples(strategies.models(model), count - steered + 10, seed))
    if steer:
        yield from new(map(Draw, examples(strategies.near_boundary(model), steered, seed + 1)))
        yield from new(islice(plain, count - len(seen) - int(NEAR_TURN * count)))
        yield from new(beside_turn(list(seen.values()), model.ranges, count - len(seen)))
    yield from new(plain)


def _row(model: Model, claim: str, draws: list[Draw], origin: Origin) -> dict[str, Any]:
    groups = {outcome: [draw for draw in draws if draw.verdict(claim).outcome is outcome] for outcome in Outcome}
    right, wrong, undecided = groups[Outcome.AGREES], groups[Outcome.CONTRADICTS], groups[Outcome.UNDECIDED]
    command = values = None
    if wrong:
        simplest = _shrunk(model, claim, wrong)
        arguments, base = origin
        values = {name: value for name, value in simplest.model.parameters.items() if value != base.parameters[name]}
        command = _command(arguments, claim, values)
        count = f"{len(wrong)} draws contradict it" if len(wrong) > 1 else "One draw contradicts it"
        note = f"{count}. In the counterexample {simplest.verdict(claim).reason}."
    else:
        note = _note(model, claim, right, undecided)
    return {
        "claim": claim,
        "holds": bool(right) and not wrong,
        "tried": len(right) + len(wrong) + len(undecided),
        "undecided": len(undecided),
        "counterexample": command,
        "parameters": values,
        "note": note,
    }


def _note(model: Model, claim: str, right: list[Draw], undecided: list[Draw]) -> str:
    notes = [] if model.ranges else ["Only one set of values was tried, as no parameter is drawn from [ranges]."]
    if len(undecided) > len(right) / 10:
        ((reason, _),) = Counter(draw.verdict(claim).reason for draw in undecided).most_common(1)
        notes.append(f"{'Many draws were not' if right else 'No draw was'} decided: {reason.rstrip('.')}.")
    elif not right:
        lacking = "had an endemic state" if claim == "equilibrium" else "was backward"
        notes.append(f"No draw {lacking}, so it was never compared.")
    if claim == "backward" and right:
        backward = sum(draw.backward for draw in right)
        if 0 < backward < len(right):
            notes.append(f"Both sides were seen: {backward} draws backward, {len(right) - backward} forward.")
        else:
            notes.append(f"Only one side was seen: every decided draw was {'backward' if backward else 'forward'}.")
    return " ".join(notes)


def _shrunk(model: Model, claim: str, wrong: list[Draw]) -> Draw:
    """A counterexample with as many of the model's own values as will do, and few digits in the others."""

    def changed(draw: Draw) -> list[str]:
        return [name for name, value in draw.model.parameters.items() if value != model.parameters[name]]

    def simpler(draw: Draw, name: str, digits: int) -> Iterator[Draw]:
        (low, high), value = model.ranges[name], draw.model.parameters[name]
        rounded = (float(f"{value:.{count}g}") for count in range(1, digits + 1))
        for trial in (model.parameters[name], *(each for each in rounded if low <= each <= high)):
            yield draw if trial == value else Draw(draw.model.with_parameters({name: trial}))

    draw = min(wrong, key=lambda draw: len(changed(draw)))
    for digits in (0, 0, 5):  # to restore one value may free another
        for name in changed(draw):
            trials = simpler(draw, name, digits)
            draw = next((each for each in trials if each.verdict(claim).outcome is Outcome.CONTRADICTS), draw)
    return draw


def _command(arguments: list[str] | None, claim: str, values: dict[str, float]) -> str:
    """A model that came from no file gets a line of Python."""
    if arguments is None:
        return f"epi.check(epi.load(model).with_parameters({values}), draws=1, claims=[{claim!r}])"
    settings = [word for name, value in values.items() for word in ("--set", f"{name}={value!r}".removesuffix(".0"))]
    return shlex.join(["pydstool-epi", "check", *arguments, "--claim", claim, "--draws", "1", *settings])


def _is_bundled(model: Model) -> bool:
    return model.name in bundled() and model == replace(
        load(model.name), parameters=model.parameters, ranges=model.ranges
    )
