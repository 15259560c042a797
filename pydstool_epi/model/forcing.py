"""Time in a model: whether it enters periodically, and with what period."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from math import gcd, lcm

import sympy
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from .errors import ModelError
from .names import clock
from .record import Frozen, Model
from .switch import Switch

PHASE = "phase of the forcing"  # a parameter that no model can have
REPEATS = 1e-9  # a term that differs by no more than this share of its size, one period on, has that period
MOST_HARMONIC = 400  # the frequencies of a forcing are whole multiples of one, up to this
SAMPLES = tuple((0.137 + 0.618 * k) % 1 for k in range(24))  # shares of a period
AVERAGED = 12  # equally spaced times, whose mean stands for that of a factor


def time_of(model: Model) -> sympy.Symbol:
    """The symbol of time in a forced model."""
    return sympy.Symbol(clock({*model.states, *model.parameters, *model.definitions}))


def period_of(model: Model) -> float:
    """That of a forced model, at its own values."""
    assert model.period is not None
    return abs(float(model.period.xreplace({sympy.Symbol(name): value for name, value in model.parameters.items()})))


def unforced(model: Model, verb: str) -> Model:
    """The model, after a check that it is one for a verb that needs equilibria."""
    if model.period is not None:
        raise ModelError(
            f"{verb} cannot take {model.name}, which is forced periodically and so has no equilibria. "
            "Use diagram, threshold, simulate or r0, or replace the forcing by its mean."
        )
    return model


def factors(expressions: Iterable[sympy.Expr], time: sympy.Symbol, states: Iterable[str]) -> list[sympy.Expr]:
    """The largest parts that have time in them, and no state."""
    found, moving, stack = dict[sympy.Expr, None](), set(map(sympy.Symbol, states)), list(expressions)
    while stack:
        if time in (names := (term := stack.pop()).free_symbols):
            stack += term.args if names & moving else ()
            found |= {} if names & moving else {term: None}
    return list(found)


def _speeds(parts: list[sympy.Expr], time: sympy.Symbol) -> dict[sympy.Expr, sympy.Expr]:
    """The sines and the like whose arguments grow steadily, each with that speed."""
    waves = {wave for part in parts for wave in part.atoms(TrigonometricFunction) if not wave.has(Switch)}
    speeds = {wave: wave.args[0].diff(time) for wave in waves}
    return {wave: speed for wave, speed in speeds.items() if speed != 0 and not speed.has(time)}


def is_bare(formula: sympy.Expr, time: sympy.Symbol, states: Iterable[str]) -> bool:
    """Whether it has time other than in such a wave."""
    parts = factors([formula], time, states)
    hidden = {wave: sympy.Dummy() for wave in _speeds(parts, time)}
    return any(part.xreplace(hidden).has(time) for part in parts)


def inferred_period(model: Model) -> sympy.Expr | None:
    """A period that all the waves in the equations share. It is None if time enters in another way too."""
    time, rates = time_of(model), model.equations.values()
    if any(is_bare(rate, time, model.states) for rate in rates):
        return None
    first, *others = sorted(set(_speeds(factors(rates, time, model.states), time).values()), key=sympy.default_sort_key)
    ratios = [Fraction(1)]
    for ratio in (sympy.cancel(speed / first) for speed in others):
        if not ratio.is_number:
            return None
        ratios.append(abs(Fraction(float(ratio)).limit_denominator(MOST_HARMONIC)))
        if abs(ratios[-1] - abs(float(ratio))) > REPEATS * ratios[-1]:
            return None
    share = sympy.Rational(gcd(*(r.numerator for r in ratios)), lcm(*(r.denominator for r in ratios)))
    return 2 * sympy.pi / (share * (-first if first.could_extract_minus_sign() else first))


def repeats(model: Model, period: sympy.Expr, values: Mapping[str, float]) -> bool:
    """Whether the equations do after this period, at these values of the parameters."""
    time, numbers = time_of(model), {sympy.Symbol(name): sympy.Float(value) for name, value in values.items()}
    length = period.xreplace(numbers).evalf()
    if not (length.is_real and length.is_finite and length):
        return False
    for part in factors(model.equations.values(), time, model.states):
        part = part.xreplace(numbers)
        now, later = ([complex(part.xreplace({time: (share + k) * length})) for share in SAMPLES] for k in (0, 1))
        if not all(abs(a - b) <= REPEATS * max(map(abs, now)) for a, b in zip(now, later, strict=True)):
            return False
    return True


def shortest_period(model: Model, period: sympy.Expr) -> sympy.Expr:
    """The square of a cosine repeats twice as soon as the cosine. Irregular values show what holds for all."""
    values = {
        name: (value or 1) * (1 + SAMPLES[k % len(SAMPLES)] / 9)
        for k, (name, value) in enumerate(model.parameters.items())
    }
    for _ in range(3):
        period = period / 2 if repeats(model, period / 2, values) else period
    return period


def phased(model: Model) -> Model:
    """A forced model as one without time. It counts in periods of the forcing, and has the parameter `PHASE`."""
    equations, infections = _phased((model.equations, model.new_infections), model.period, time_of(model))
    parameters = Frozen({**model.parameters, PHASE: 0.0})
    return replace(model, equations=equations, new_infections=infections, parameters=parameters, period=None)


@lru_cache(maxsize=64)
def _phased(tables: tuple[Frozen, ...], period: sympy.Expr, time: sympy.Symbol) -> list[Frozen]:
    phase = {time: sympy.Symbol(PHASE) * period}
    return [Frozen({name: period * rate.xreplace(phase) for name, rate in table.items()}) for table in tables]


def averaged(model: Model) -> Model:
    """A forced model with about the mean of each factor that has time in it. It only gives first guesses."""
    equations, infections = _averaged((model.equations, model.new_infections), model.period, time_of(model))
    return replace(model, equations=equations, new_infections=infections, period=None)


@lru_cache(maxsize=64)
def _averaged(tables: tuple[Frozen, ...], period: sympy.Expr, time: sympy.Symbol) -> list[Frozen]:
    """The first table has the equations."""
    times = [period * sympy.Rational(2 * k + 1, 2 * AVERAGED) for k in range(AVERAGED)]
    means = {
        part: sympy.Add(*(part.xreplace({time: moment}) for moment in times)) / AVERAGED
        for part in factors([rate for table in tables for rate in table.values()], time, tables[0])
    }
    return [Frozen({name: rate.xreplace(means) for name, rate in table.items()}) for table in tables]
