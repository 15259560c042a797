"""`load`, the one door for every source of models, and the `Model` that it gives."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import sympy

from ..model import record
from ..model.errors import ModelError
from ..model.forcing import unforced
from ..model.formats.read import read

if TYPE_CHECKING:
    from ..epidemic.closed_forms.page import Page


class Model(record.Model):
    """An ODE with named states and parameter values, which cannot be changed. Make one with `load`.

    Attributes
    ----------
    name, description : str
    states, infected : tuple of str
    parameters, start, bounds, ranges : dict
        As in the model file.
    equations, definitions, new_infections, claims : dict
        sympy expressions in plain symbols, with the definitions written out.
    transmission : str or None
        The parameter that moves when R0 is varied.
    period : expression or None
        That of the forcing, if the equations have time in them.
    """

    # Each imports what it needs on first use, so that reading a model does not wait for numba.

    def r0(self) -> float:
        """The basic reproduction number: the spectral radius of the next-generation matrix.

        That of a forced model is the periodic one, which is not that of the model's mean.
        """
        if self.period is not None:
            from ..epidemic.seasonal import seasonal_r0

            return seasonal_r0(self)
        from ..epidemic.reproduction import r0

        return r0(self)

    def strain_r0(self) -> dict[str, float]:
        """Each strain's reproduction number, by its infected states, as in "E1+I1". R0 is the largest."""
        from ..epidemic.ensemble import strain_r0

        return strain_r0(unforced(self, "strain_r0"))

    def invasion_numbers(self) -> dict[str, float]:
        """Each strain's reproduction number in the stable endemic state of the others. It is NaN if they have none."""
        from ..epidemic.competition import invasion_numbers

        return invasion_numbers(unforced(self, "invasion_numbers"))

    def r0_expression(self) -> sympy.Expr:
        """R0 in terms of the parameters."""
        from ..epidemic.closed_forms.r0 import r0_expression

        return r0_expression(unforced(self, "r0_expression"))

    def r0_formula(self) -> "Page":
        """R0 as a paper prints it, with named parts: as text, and as `.latex`."""
        from ..epidemic.closed_forms.r0 import r0_page

        return r0_page(unforced(self, "r0_formula"))

    def generator(self) -> Any:
        """A new PyDSTool `Vode_ODEsystem` for this model, with its exact Jacobian."""
        from ..legacy.generator import generator

        return generator(self)

    @property
    def generator_names(self) -> dict[str, str]:
        """The generator's name for each state and parameter. PyDSTool refuses or rewrites some names."""
        from ..legacy.generator import generator_names

        return generator_names(self)


def load(
    source: Any, *, infected: Sequence[str] | None = None, transmission: str | None = None, ignore_events: bool = False
) -> Model:
    """Read a model.

    Parameters
    ----------
    source
        The name of a bundled model, the path of a TOML, XPPAUT or SBML file, a dict laid out like the TOML file, a
        PyDSTool ODE generator or its `args`. A `Model` is returned as it is.
    infected
        The infected states, in place of those that the source names.
    transmission
        The parameter that moves R0, in place of the one that the source names.
    ignore_events
        Leave out the events of an SBML file and the `global` lines of an XPPAUT file, which are otherwise refused.

    Raises
    ------
    ModelError
        If the source cannot be read. The message names the place and the fix.
    """
    if isinstance(source, record.Model):
        if not source.equations:
            raise ModelError(f"{source.name} has no equations. Make a model with `load`.")
        if infected is not None:
            raise ModelError("infected= applies while a model is read. Pass it with the file, name or dict.")
    else:
        if any(kind.__module__.startswith("PyDSTool.") for kind in type(source).__mro__):
            from ..legacy.reader import tables_of

            source = tables_of(source)
        source = read(source, infected, ignore_events)[0]
    if transmission is not None:
        source = replace(source, transmission=record.parameter_name(source, transmission, "vary R0 by"))
    return source if isinstance(source, Model) else Model(**{f.name: getattr(source, f.name) for f in fields(source)})
