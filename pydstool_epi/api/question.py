"""Whose threshold is asked for: that of a whole model, of one strain alone, or of one that invades the others."""

from typing import Any, NamedTuple

import numpy as np

from ..epidemic.bifurcation import Bifurcation, bifurcations
from ..epidemic.competition import alone, invader, own_parameter, strain_named
from ..epidemic.critical import transmission
from ..epidemic.disease_free import disease_free_state
from ..epidemic.ensemble import strain_r0
from ..model.errors import ModelError, listing
from ..model.forcing import unforced
from ..model.record import Model, parameter_name

AT_ONE = 1e-7


class Question(NamedTuple):
    model: Model  # whose plain threshold is the answer
    parameter: str
    strain: str = ""
    residents: tuple[str, ...] = ()  # the infected states of those that it invades

    @property
    def number(self) -> str:
        return f"{'invasion' if self.residents else 'R0'}[{self.strain}]" if self.strain else "R0"

    @property
    def remarks(self) -> list[str]:
        if self.residents:
            residents = listing(self.residents)
            return [f"Here R0 and Rc are the invasion number of {self.strain}. Only folds with {residents} count."]
        return [f"Here R0 and Rc are those of {self.strain}, without the other strains."] * bool(self.strain)


def asked(model: Model, parameter: Any, strain: Any, invading: Any) -> Question:
    if parameter is not None and not isinstance(parameter, str):
        raise ModelError(f"the threshold takes the name of one parameter, as in 'beta', and not {parameter!r}.")
    if strain is None and invading:
        raise ModelError('an invasion needs the strain that invades. Name one of its states, as in strain="I".')
    if strain is None:
        return Question(model, parameter_name(model, transmission(model) if parameter is None else parameter, "vary"))
    strain = strain_named(unforced(model, "the threshold of one strain"), strain)
    parameter = parameter_name(model, own_parameter(model, strain) if parameter is None else parameter, "vary")
    if not invading:
        return Question(alone(model, strain), parameter, strain)
    own = invader(model, strain)
    return Question(own, parameter, strain, tuple(name for name in model.infected if own.start.get(name)))


def answer(question: Question) -> Bifurcation:
    model, parameter, strain, residents = question
    (result,) = bifurcations(model, parameter, residents=residents)
    if isinstance(result, ModelError):
        raise ModelError(f"{question.number}: {result}") if strain else result
    critical, place = model.with_parameters({parameter: result.value}), f"{parameter} = {result.value:.10g}"
    if residents and not disease_free_state(critical)[np.isin(model.states, residents)].any():
        raise ModelError(f"the other strains die out before {strain} can invade, at {place}. Choose its own parameter.")
    if strain and not residents and abs(strain_r0(critical).get(strain, 0) - 1) > AT_ONE:
        raise ModelError(
            f"{strain} gives rise to another strain, whose own number is 1 at {place}. Lower that one's transmission."
        )
    return result
