"""Stand-ins for the integrators that PyDSTool would compile from C, with tools that current Python lacks."""

import logging
from copy import copy
from typing import Any

COMPILED = {"Dopri_ODEsystem": False, "Radau_ODEsystem": True}  # and whether each is for stiff systems
SHARED = ("init_step", "max_step", "min_step", "max_pts", "rtol", "atol", "poly_interp", "specialtimes")
TOLERANCES = {"rtol": 1e-9, "atol": 1e-12}  # the defaults of both


def stand_in(original: type) -> type:
    """A `Vode_ODEsystem` that takes the arguments of such an integrator, under its name."""
    from PyDSTool.Generator.baseclasses import theGenSpecHelper
    from PyDSTool.Generator.Vode_ODEsystem import Vode_ODEsystem

    name = original.__name__

    def known(given: dict[str, Any]) -> dict[str, Any]:
        """A first step of 0 is theirs to choose."""
        return {key: value for key, value in given.items() if key in SHARED and (key != "init_step" or value)}

    class Integrator(Vode_ODEsystem):
        def __init__(self, arguments: Any) -> None:
            logging.getLogger("pydstool_epi").warning("%s needs a C build, so Vode_ODEsystem stands in for it.", name)
            given = {key: value for key, value in arguments.items() if key != "nobuild"}
            given["algparams"] = TOLERANCES | known(given.get("algparams", {})) | {"stiff": COMPILED[name]}
            super().__init__(given)

        def set(self, **given: Any) -> None:
            super().set(**given | ({"algparams": known(given["algparams"])} if "algparams" in given else {}))

    Integrator.__name__ = Integrator.__qualname__ = name
    Integrator.__module__ = original.__module__  # where a pickle looks for it
    # PyDSTool looks up by this name whether to write its equations in C or in Python.
    entry = theGenSpecHelper.gshDB[name] = copy(theGenSpecHelper(Vode_ODEsystem))
    entry.genClass = Integrator
    return Integrator
