"""What a ContClass knows of its generator: the model, and the names that a script may use."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..legacy.generator import origin
from ..legacy.reader import model_of
from ..model.errors import DependsOnTime
from ..model.record import Model


@dataclass(frozen=True)
class Reading:
    """Results have the names that the user knows: a model's own, or for a user's generator the same as in PyCont."""

    model: Model
    theirs: dict[str, str]  # the model's names -> the generator's
    shown: dict[str, str]  # the model's names -> those in results
    meant: dict[str, str]  # any name -> the model's

    @classmethod
    def of(cls, wrapper: Any, generator: Any) -> "Reading":
        model, theirs = model_of(wrapper)
        if model.period is not None:
            raise DependsOnTime(
                f"'t' is time, so {model.name} has no equilibria for a curve to start from. Use epi.diagram, which "
                "follows its periodic orbits."
            )
        own = {name: name for name in theirs}
        generators = {alias: name for name, alias in theirs.items()}
        if origin(generator):
            return cls(model, theirs, own, generators | own)
        return cls(model, theirs, theirs, own | generators)

    @property
    def aliases(self) -> dict[str, str]:
        """The other names -> those in results."""
        return {alias: self.shown[name] for alias, name in self.meant.items() if alias != self.shown[name]}

    def table(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """A table by the model's names."""
        return {self.meant.get(str(name), str(name)): value for name, value in given.items()}
