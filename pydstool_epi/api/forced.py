"""The diagram of a forced model."""

from ..epidemic.critical import transmission
from ..epidemic.cycles import forced_cycles
from ..epidemic.seasonal import Seasonal
from ..epidemic.seasonal_threshold import seasonal_critical_value
from ..model.errors import ModelError
from ..model.record import Model
from .diagram_result import Diagram


def forced_diagram(model: Model, asked: dict[str, tuple[float, float]], max_multiple: int) -> Diagram:
    ranges = asked
    if "R0" in asked and "R0" not in model.parameters:
        name = transmission(model)
        if len(asked) == 2:
            raise ModelError(f"R0 cannot be one of two ranges of a forced model. Vary {name} in its place.")
        low, high = sorted(seasonal_critical_value(model, name, level) for level in asked["R0"])
        ranges = {name: (low, high)}
    found, families = forced_cycles(seasonal := Seasonal(model, ranges), max_multiple)
    result = Diagram(found, asked, seasonal, None)
    result._add_cycles(families)
    return result
