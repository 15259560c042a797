"""The results that the parts of a report share, and the choices that a user who gives only a model has left open."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, wraps
from math import log10
from typing import Any, TypeVar

from ..epidemic.closed_forms.time_limit import best_within
from ..epidemic.competition import own_parameter
from ..epidemic.critical import contact_rates
from ..model.errors import ModelError
from ..model.record import Model
from .diagram import make_diagram
from .diagram_result import Diagram
from .endemic import endemic_equation
from .model import load
from .threshold import Threshold, range_around, threshold

Result = TypeVar("Result")

FAR = 100.0  # the factor within which a point is sought, if there is no threshold


def _once(make: Callable[["Study"], Result]) -> Callable[["Study"], Result]:
    """A result is kept, and so is the reason why there is none."""

    @wraps(make)
    def kept(study: "Study") -> Result:
        if make not in study.kept:
            try:
                study.kept[make] = make(study)
            except ModelError as error:
                study.kept[make] = error
        if isinstance(study.kept[make], ModelError):
            raise study.kept[make]
        return study.kept[make]

    return kept


class Study:
    def __init__(
        self, model: Model, ranges: Mapping | None, cycles: bool, prove: bool | None, pool: Executor, limit: float
    ) -> None:
        self.model, self.ranges, self.cycles, self.prove, self.limit = load(model), ranges, cycles, prove, limit
        self.kept, self.faults, self.choices = dict[Callable, Any](), list[str](), list[str]()
        given, self._formulas = self.model, None
        if not model.transmission:
            self._choose_transmission()
        with suppress(ModelError):
            self._formulas = pool.submit(self.threshold().formulas, limit)
        # Only now: on a first run the threshold compiles the engine, which would use up the time for algebra.
        self._closed_forms = pool.submit(best_within, limit, _closed_forms, given)

    def _choose_transmission(self) -> None:
        with suppress(ModelError):
            if names := sorted(contact_rates(self.model), key=lambda name: name[0] not in "bβ"):
                self.model = replace(self.model, transmission=names[0])
                self.choices.append(f"The model names no transmission parameter, so {names[0]} is taken for it.")

    def checked(self, result: Any) -> Any:
        """A result, whose doubts are noted."""
        self.faults += [notice for notice in result.notices if notice.startswith("Incomplete")]
        return result

    @cached_property
    def strains(self) -> dict[str, float]:
        """Their numbers, if there are several."""
        with suppress(ModelError):
            return numbers if len(numbers := self.model.strain_r0()) > 1 else {}
        return {}

    @_once
    def subject(self) -> tuple[Threshold, str | None]:
        """The threshold of the whole model, or else that of the strain which the transmission parameter moves."""
        try:
            return self.checked(threshold(self.model)), None
        except ModelError:
            for strain in self.strains:
                with suppress(ModelError):
                    if own_parameter(self.model, strain) == self.model.transmission:
                        return self.checked(threshold(self.model, strain=strain)), strain
            raise

    def threshold(self) -> Threshold:
        return self.subject()[0]

    @_once
    def diagram(self) -> Diagram:
        ranges = self.ranges or self._usual_range()
        prove = self.prove if len(ranges) == 1 and self.model.period is None else False
        return self.checked(make_diagram(self.model, ranges, None, False, prove, self.cycles))

    def kept_diagram(self) -> Diagram | None:
        """The diagram, if one has been made."""
        return next((each for each in self.kept.values() if isinstance(each, Diagram)), None)

    def _usual_range(self) -> dict[str, tuple[float, float]]:
        name, fold = self.model.transmission, None
        if name is None:
            raise ModelError("no parameter stands out. Name one and its range, as in --vary beta=0.2:0.5.")
        try:
            centre, fold = self.threshold().value, self.threshold().fold
        except ModelError:
            centre = self._nearest_point(name)
        return {name: range_around(centre, fold)}

    def _nearest_point(self, name: str) -> float:
        """The value at a special point. Without a threshold there may still be a fold, as with incidence in I^2."""
        present = self.model.parameters[name]
        with suppress(ModelError):
            wide = make_diagram(self.model, {name: sorted([present / FAR, present * FAR])}, None, False, False)
            return min(wide.points[name], key=lambda value: abs(log10(value / present)), default=present)
        return present

    def formulas(self) -> Any:
        """Those of a and b."""
        self.threshold()
        assert self._formulas
        return self._formulas.result()

    def closed_form(self, name: str) -> Any:
        found = (self._closed_forms.result() or {}).get(name)
        if found is None:
            raise ModelError(f"found no closed form in {self.limit:g} s. Allow more time with --timeout.")
        if isinstance(found, ModelError):
            raise found
        return found


def _closed_forms(model: Model) -> Iterator[dict[str, Any]]:
    found: dict[str, Any] = {}
    for name, derive in {"R0": lambda model: load(model).r0_formula(), "endemic": endemic_equation}.items():
        try:
            found[name] = derive(model)
        except ModelError as error:
            found[name] = ModelError(str(error))
        yield found
