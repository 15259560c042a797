"""The diagram of a forced model."""

from ..epidemic.critical import transmission
from ..epidemic.cycles import forced_cycles
from ..epidemic.seasonal import Seasonal
from ..epidemic.seasonal_threshold import seasonal_reached
from ..model.errors import ModelError
from ..model.record import Model
from .diagram_result import Diagram, Request


def forced_diagram(model: Model, asked: dict[str, tuple[float, float]], max_multiple: int) -> Diagram:
    ranges, remarks = asked, tuple[str, ...]()
    if "R0" in asked and "R0" not in model.parameters:
        name = transmission(model)
        if len(asked) == 2:
            raise ModelError(f"R0 cannot be one of two ranges of a forced model. Vary {name} in its place.")
        reached = seasonal_reached(model, name, asked["R0"])
        ranges, asked, remarks = {name: reached.ends}, {"R0": reached.levels}, reached.remarks()
    found, families = forced_cycles(seasonal := Seasonal(model, ranges), max_multiple)
    result = Diagram(found._replace(remarks=remarks), asked, seasonal, None)
    result._request = Request(max_multiple=max_multiple)
    result._add_cycles(families)
    return result
