"""The model of a saved result."""

from collections.abc import Iterable, Mapping
from typing import Any, NoReturn

from ...model.errors import ModelError, listing
from ...model.record import Frozen
from ...model.tables import KEYS, TABLES, Reading, from_reading
from ...report.saved import RESTORE, Saved
from ..model import Model, load


class ModelOutline(Model):
    """What a folder without equations tells of its model: its name, its states and its parameters."""

    def __init__(self, name: str, states: Iterable[str], parameters: Mapping[str, float]) -> None:
        vars(self).update(dict.fromkeys(TABLES[1:], Frozen()), name=name, states=tuple(states))
        vars(self).update(parameters=Frozen({name: float(value) for name, value in parameters.items()}))

    def __getattr__(self, name: str) -> NoReturn:
        if name != "equations":
            raise AttributeError(name)
        self._refuse()

    def _refuse(self, *_: Any) -> NoReturn:
        raise ModelError(
            f"this needs the equations of {self.name}, which an earlier release did not save. "
            'Give them when you open the folder, as in epi.read(folder, model="mine.toml").'
        )

    r0 = strain_r0 = invasion_numbers = r0_expression = r0_formula = _refuse

    def with_parameters(self, values: Mapping[str, float]) -> NoReturn:
        self._refuse()


def model_of(saved: Saved, given: Any, states: Iterable[str]) -> Model:
    """The folder's own, or else the one that the user gives, or else its outline with the `states` of its tables."""
    if "model_file" not in saved.facts:
        return _completed(ModelOutline(saved.facts["model"], states, saved.facts["parameters"]), given)
    if given is not None:
        raise ModelError(f"{saved.folder / saved.kind.marker} holds its own model. Leave model= out.")
    layout = {key: value for key, value in saved.facts["model_file"].items() if key in (*KEYS, *TABLES)}
    try:
        return load(from_reading(Reading(layout, ignores_case=saved.facts.get("ignores_case") is True), "model"))
    except ModelError as error:
        raise ModelError(f"the model in {saved.folder / saved.kind.marker}: {error} {RESTORE}") from None


def _completed(outline: ModelOutline, given: Any) -> Model:
    """The user's model at the saved values. A name with a space is one that a reduction added."""
    if given is None:
        return outline
    model, values = load(given), {name: value for name, value in outline.parameters.items() if " " not in name}
    known = {*model.states, *model.parameters, *model.definitions}
    if missing := [name for name in (*outline.states, *values) if name not in known]:
        raise ModelError(f"model: the result was not made with {model.name}, which has no {listing(missing)}.")
    return model.with_parameters({name: value for name, value in values.items() if model.parameters.get(name) != value})


def states_among(columns: Iterable[str], ours: Iterable[str], others: Iterable[str] = ()) -> list[str]:
    """The headings of a table that are names of states. One of `ours` has gained a `_` for each that was taken."""
    left = [column for column in columns if column.isidentifier() and column not in set(others)]
    for name in (name for name in ours if name in left):
        while f"{name}_" in left:
            name += "_"
        left.remove(name)
    return left
