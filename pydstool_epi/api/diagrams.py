"""`diagrams`: a diagram for each of a few values of another parameter, to be drawn over one another."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from ..atomic import Folder
from ..model.errors import ModelError
from ..model.names import heading
from ..model.record import Model, number, parameter_name
from .diagram import MAX_MULTIPLE, checked_ranges, make_diagram
from .diagram_result import Diagram
from .model import load

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..report.look import Look

MOST_VALUES = 200


class Diagrams(Mapping[float, Diagram]):
    """The result of `diagrams`: each value with its `Diagram`.

    Attributes
    ----------
    model : Model
    parameter : str
        The one whose values these are.
    """

    def __init__(self, model: Model, parameter: str, found: dict[float, Diagram]) -> None:
        self.model, self.parameter, self._found = model, parameter, found

    def __getitem__(self, value: float) -> Diagram:
        return self._found[value]

    def __iter__(self) -> Iterator[float]:
        return iter(self._found)

    def __len__(self) -> int:
        return len(self._found)

    @property
    def points(self) -> pd.DataFrame:
        """Those of all the diagrams, after a column with the value of each."""
        return self._joined({value: diagram.points for value, diagram in self.items()})

    @property
    def branches(self) -> pd.DataFrame:
        """Those of all the diagrams, after a column with the value of each."""
        return self._joined({value: diagram.branches for value, diagram in self.items()})

    def _joined(self, parts: dict[float, pd.DataFrame]) -> pd.DataFrame:
        name = heading(self.parameter, {column for part in parts.values() for column in part})
        return pd.concat(parts, names=[name]).reset_index(name).reset_index(drop=True)

    @property
    def complete(self) -> bool:
        """Whether every diagram is."""
        return all(diagram.complete for diagram in self.values())

    @property
    def notices(self) -> tuple[str, ...]:
        """One that all the diagrams share stands once."""
        each = [(value, notice) for value, diagram in self.items() for notice in diagram.notices]
        shared = [notice for _, notice in each if all(notice in diagram.notices for diagram in self.values())]
        own = (f"With {self.parameter} = {value:.10g}: {notice}" for value, notice in each if notice not in shared)
        return *dict.fromkeys(shared), *own

    def plot(self, x: str | None = None, y: str | None = None, *, ax: "Axes | None" = None, **options: Any) -> "Figure":
        """Draw them all, in a colour for each value. The options are `log`, `xlabel`, `ylabel` and `legend`."""
        from ..report.diagram import plot_several

        return plot_several(*self._drawn(x, y, options), ax)

    def save(
        self, folder: Folder, *, format: str = "png", x: str | None = None, y: str | None = None, **options: Any
    ) -> None:
        """Write points.csv, branches.csv, diagrams.json and the picture into a folder."""
        from ..report.diagram import save_several

        save_several(*self._drawn(x, y, options), folder, format)

    def _drawn(self, x: str | None, y: str | None, options: dict[str, Any]) -> tuple["Diagrams", "Look"]:
        for name in (name for name in ("color", "contours") if options.get(name) is not None):
            raise ModelError(f"{name} applies to one diagram. Here the colours show {self.parameter}.")
        drawn = {value: diagram._drawn(x, y, options) for value, diagram in self.items()}
        found = {value: diagram for value, (diagram, _) in drawn.items()}
        return Diagrams(self.model, self.parameter, found), next(iter(drawn.values()))[1]

    def __repr__(self) -> str:
        from ..report.text import several_text

        return "\n".join([several_text(self), *self.notices])

    def _repr_html_(self) -> str:
        from ..report.diagram import several_html

        return several_html(*self._drawn(None, None, {}))


def diagrams(
    model: Any,
    ranges: Mapping[str, tuple[float, float]],
    each: Mapping[str, Any],
    *,
    cycles: bool = False,
    max_multiple: int = MAX_MULTIPLE,
) -> Diagrams:
    """A diagram for each value of another parameter, as in ``diagrams(model, ranges, {"omega": [1, 5, 20]})``.

    The other arguments are those of `diagram`. For hundreds of values, or several parameters, use `sweep`.
    """
    return make_diagrams(load(model), ranges, each, None, False, False, bool(cycles), max_multiple)


def make_diagrams(model: Model, ranges: Any, each: Any, *options: Any) -> Diagrams:
    """The options are those of `make_diagram`."""
    if not hasattr(each, "items") or len(each) != 1 or np.ndim(listed := next(iter(each.values()))) != 1:
        raise ModelError("give one parameter with a list of its values, as in {'omega': [1, 5, 20]}.")
    name = parameter_name(model, next(iter(each)), "set")
    values = dict.fromkeys(float(number(value, f"a value of {name}")) for value in listed)
    if not 0 < len(values) <= MOST_VALUES:
        raise ModelError(f"{name} has {len(values)} values. Give from 1 to {MOST_VALUES}, or make a sweep.")
    if name in (model.transmission if key == "R0" else key for key in checked_ranges(model, ranges)):
        raise ModelError(f"{name} is varied along each diagram, so it cannot have a list of values. Choose another.")
    progress = tqdm(values, "Diagrams", delay=2, leave=False, disable=None)
    return Diagrams(
        model, name, {v: make_diagram(model.with_parameters({name: v}), ranges, *options) for v in progress}
    )
