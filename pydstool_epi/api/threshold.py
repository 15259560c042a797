"""`threshold`: where R0 = 1, and what the endemic branch does there."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd
import sympy

from ..atomic import Folder
from ..epidemic.centre_manifold import Coefficients
from ..epidemic.disease_free import disease_free_state
from ..epidemic.overlap import inclusions, rests
from ..epidemic.reproduction import without_overlap
from ..epidemic.split import split
from ..epidemic.subthreshold import Reach
from ..model.errors import ModelError, listing
from ..model.forcing import unforced
from ..model.record import Model
from ..report.folders import Kind
from .diagram import make_diagram
from .diagram_result import Diagram
from .model import load
from .question import answer, asked

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..epidemic.closed_forms.threshold import Formulas
    from ..report.figure import Page

BEYOND_FOLD, BEYOND_THRESHOLD = 0.4, 0.8  # of the window between the two: how far a diagram of them goes on
AROUND = 0.5, 2.0  # and of the threshold, if there is no fold


@dataclass(frozen=True, eq=False, repr=False)
class Threshold:
    """The result of `threshold`.

    Attributes
    ----------
    model : Model
        The model with the parameter at its critical value.
    parameter : str
    value : float
        The solution of R0 = 1 nearest the parameter's present value.
    a, b : float
        The coefficients of Castillo-Chavez and Song. b is taken along the disease-free state, which may move.
    w, v : Series
        The right and the left null vector, with v·w = 1. w is 1 in the first infected state whose name begins with I,
        or else in the first infected state.
    state : Series
        The disease-free state at the threshold, or the endemic state that is invaded.
    fold, rc : float or None
        The parameter and R0 at the fold with the least R0 below 1. A kink where the branch turns back is a fold.
        Of several strains, `rc` is the number of the one that is at the threshold.
    fold_state : Series or None
    complete : bool
        False if a fold may have been missed. `notices` then says why.
    notices : tuple of str
    """

    model: Model
    parameter: str
    value: float
    a: float
    b: float
    w: pd.Series
    v: pd.Series
    state: pd.Series
    fold: float | None
    rc: float | None
    fold_state: pd.Series | None
    complete: bool
    notices: tuple[str, ...]
    _coefficients: Coefficients | None = field(kw_only=True)
    _number: str = field(default="R0", kw_only=True)  # the name of the one that is 1

    @property
    def direction(self) -> str:
        """It is "backward" if a > 0, whatever the sign of b, and else "forward"."""
        return "backward" if self.a > 0 else "forward"

    def formulas(self, timeout: float = 60) -> "Formulas":
        """a, b and the condition a > 0 as sympy expressions and LaTeX, within `timeout` seconds.

        Raises
        ------
        ModelError
            If no closed form is found in that time.
        """
        from ..epidemic.closed_forms.threshold import formulas

        unforced(self.model, "formulas")
        kind, _, strain = self._number.removesuffix("]").partition("[")
        # A threshold that was read from a folder has only its numbers.
        local = self._coefficients or answer(asked(self.model, self.parameter, strain or None, kind != "R0"))[1]
        return formulas(local.reduced.written_out(), self.parameter, local, timeout)

    @cached_property
    def _diagram(self) -> Diagram:
        return make_diagram(self.model, {self.parameter: range_around(self.value, self.fold)}, None, False, False)

    def plot(self, x: str | None = None, y: str | None = None, **options: Any) -> "Figure":
        """Draw the diagram around the threshold and the fold. The options are those of `Diagram.plot`."""
        return self._diagram.plot(x, y, **options)

    def save(self, folder: Folder, *, format: str = "png") -> None:
        """Write threshold.json, threshold.csv with the states and the null vectors, and the picture into a folder."""
        from ..report import files

        files.check_output(folder, Kind.THRESHOLD, format)
        numbers = {"value": self.value, "a": self.a, "b": self.b, "fold": self.fold, "Rc": self.rc}
        facts = {"parameter": self.parameter, "number": self._number, "direction": self.direction}
        facts |= {name: str(n) if n in (math.inf, -math.inf) else files.finite(n) for name, n in numbers.items()}
        contents = {
            "threshold.csv": self._states("at_threshold", "at_fold"),
            f"threshold.{format}": self._page(),
            "threshold.json": files.summary(self.model, facts | files.verdict(self)),
        }
        files.save(folder, Kind.THRESHOLD, contents)

    def _page(self) -> "Page":
        from ..report.diagram import page

        return page(*self._diagram._drawn(None, None, {}))

    def _states(self, start: str, fold: str) -> pd.DataFrame:
        return pd.DataFrame({start: self.state, "w": self.w, "v": self.v, fold: self.fold_state}).reset_index(
            names="state"
        )

    def _repr_html_(self) -> str:
        from ..report.notebook import notebook_html, preformatted

        title = f"Threshold of {self.model.name}"
        return notebook_html(title, self._page(), preformatted(self._summary()), self.notices)

    def __repr__(self) -> str:
        return "\n".join([self._summary(), *self.notices])

    def _summary(self) -> str:
        from ..report.text import table_text

        numbers = {"a": self.a, "b": self.b, "fold": self.fold, "Rc": self.rc}
        lines = [(f"{self._number} = 1 at", f"{self.parameter} = {self.value:.10g}"), ("direction", self.direction)]
        lines += [(name, "none" if number is None else f"{number:.10g}") for name, number in numbers.items()]
        start = "resident" if self._number.startswith("invasion") else "disease-free"
        states = table_text(self._states(start, "fold"))
        return "\n".join([*(f"{name:{len(lines[0][0])}}  {text}" for name, text in lines), "", states])


def threshold(
    model: Any, parameter: str | None = None, *, strain: str | None = None, invading: bool = False
) -> Threshold:
    """The critical value of a parameter, the direction of the bifurcation there, and the fold below it.

    Parameters
    ----------
    model
        A `Model` with infected states, or anything that `load` takes.
    parameter
        Any parameter that moves R0. By default, the model's `transmission`.
    strain
        An infected state. The threshold is then that of its strain or disease, where the others are absent.
    invading
        Give the value at which that strain can invade the stable endemic state of the others.

    Raises
    ------
    ModelError
        If no value gives R0 = 1, or if the zero eigenvalue there is not simple.
    """
    question = asked(model := load(model), parameter, strain, invading)
    if model.period is not None:
        return _seasonal(model, question.parameter)
    try:
        value, local, found = result = answer(question)
    except ModelError:
        if not (separated := without_overlap(model)):
            raise
        apart, parts = threshold(separated[0], question.parameter, strain=strain, invading=invading), separated[1]
        notice = f"{inclusions(parts)}. So this result has {rests(parts)} in place of {' and '.join(parts)}."
        return replace(apart, notices=(notice, *apart.notices))
    assert found
    critical, fold = question.model.with_parameters({question.parameter: value}), found.fold
    doubts = [f"Incomplete: {doubt}" for doubt in result.doubts]
    remarks = *question.remarks, *_remarks(question.parameter, local, found)
    remarks += (*_beyond_reach(model, question.parameter, value, fold and fold.value),)

    def series(values: Any, name: str) -> pd.Series:
        own = pd.Series(values, list(critical.states), float, name)
        return own if critical.states == model.states else own.reindex(model.states, fill_value=0.0)

    return Threshold(
        model=model.with_parameters({question.parameter: value}),
        parameter=question.parameter,
        value=value,
        a=local.a,
        b=local.b,
        w=series(local.w, "w"),
        v=series(local.v, "v"),
        state=series(disease_free_state(critical), "state"),
        fold=fold.value if fold else None,
        rc=fold.r0 if fold else None,
        fold_state=series(fold.state, "fold_state") if fold else None,
        complete=not doubts,
        notices=(*local.reduced.notices, str(split(question.model)), *remarks, *doubts),
        _coefficients=local,
        _number=question.number,
    )


def range_around(centre: float, fold: float | None) -> tuple[float, float]:
    """One with round ends that shows a threshold and its fold."""
    if fold is None or fold == centre:
        low, high = sorted(share * centre for share in AROUND) if centre else (0.0, 1.0)
    else:
        low, high = sorted([fold - BEYOND_FOLD * (centre - fold), centre + BEYOND_THRESHOLD * (centre - fold)])
    unit = 10.0 ** math.floor(math.log10((high - low) / 8))
    low = max(low, 0) if min(centre, fold or centre) > 0 else low
    return float(f"{math.floor(low / unit) * unit:.12g}"), float(f"{math.ceil(high / unit) * unit:.12g}")


def _seasonal(model: Model, parameter: str) -> Threshold:
    from ..epidemic.seasonal_threshold import seasonal_threshold

    found = seasonal_threshold(model, parameter)
    notices = [str(split(model)), "The model is forced: R0 is the periodic one, and states are means over a period."]
    notices += [f"Endemic orbits persist with R0 < 1 as far as {parameter} = {end:.6g}." for end in found.open_ends]
    states = list(model.states)
    return Threshold(
        model=model.with_parameters({parameter: found.value}),
        parameter=parameter,
        value=found.value,
        a=found.a,
        b=found.b,
        w=pd.Series(found.w, states, float, "w"),
        v=pd.Series(math.nan, states, float, "v"),
        state=pd.Series(found.state, states, float, "state"),
        fold=float(found.fold.values[0]) if found.fold else None,
        rc=found.rc,
        fold_state=pd.Series(found.fold_state, states, float, "fold_state") if found.fold else None,
        complete=not found.doubts,
        notices=(*notices, *(f"Incomplete: {doubt}" for doubt in found.doubts)),
        _coefficients=None,
    )


def _remarks(parameter: str, local: Coefficients, found: Reach) -> list[str]:
    remarks = [f"Endemic states persist with R0 < 1 as far as {parameter} = {end:.6g}." for end in found.open_ends]
    if found.hopf:
        places = listing(dict.fromkeys(f"{value:.6g}" for value in found.hopf), 4)
        remarks.append(
            f"Between the fold and the threshold lies a Hopf point, at {parameter} = {places}. "
            "So the endemic states that exist down to Rc may not be stable all the way. See the diagram."
        )
    if found.fold and found.fold.strain:
        remarks.append(f"Rc is R0[{found.fold.strain}] at the fold: the number of the strain that is at the threshold.")
    if math.isnan(local.a):
        remarks.append("The zero eigenvalue is not simple, so a does not exist and says nothing of the direction.")
    elif local.a == 0:
        side = {True: " The branch leaves towards R0 < 1.", False: " The branch leaves towards R0 > 1.", None: ""}
        remarks.append(f"a is 0, so terms of higher order decide the direction.{side[found.backward]}")
    elif local.a < 0 and found.fold:
        remarks.append("The bifurcation is forward, and yet endemic states exist below R0 = 1, down to Rc.")
    return remarks


def _beyond_reach(model: Model, parameter: str, value: float, fold: float | None) -> list[str]:
    """A critical value may be one that the parameter cannot have, such as an efficacy above 1."""
    symbol, (low, high) = sympy.Symbol(parameter), model.ranges.get(parameter, (-math.inf, math.inf))
    places = {"threshold": value} | ({} if fold is None else {"fold": fold})
    above = [name for name, place in places.items() if place > 1 >= model.parameters[parameter]]
    if above and any({1 - symbol, symbol - 1} & rate.atoms(sympy.Add) for rate in model.equations.values()):
        return [f"At the {' and the '.join(above)}, 1 - {parameter} is negative. A share cannot be so large."]
    outside = [name for name, place in places.items() if not low <= place <= high]
    text = f"At the {' and the '.join(outside)}, {parameter} is outside its [ranges], {low:g} to {high:g}."
    return [text] * bool(outside)
