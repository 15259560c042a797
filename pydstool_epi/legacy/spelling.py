"""The names that a generator was given. PyDSTool turns I0 into i0 and Beta into beta, and keeps no record."""

import functools
from typing import Any

_RECORD = "_declared_names"


def keep_spelling(generator_class: Any) -> None:
    """Have every generator note the names of its variables and parameters before it rewrites them."""
    construct = generator_class.__init__

    @functools.wraps(construct)
    def noting(self: Any, kw: Any) -> None:
        construct(self, kw)
        tables = [kw[key] for key in ("varspecs", "pars") if key in kw]
        names = [name for table in tables if isinstance(table, dict | list) for name in table]
        setattr(self, _RECORD, [str(getattr(name, "name", name)) for name in names])

    generator_class.__init__ = noting


def spelling(generator: Any) -> dict[str, str]:
    """The generator's names -> the user's, in the order of declaration."""
    return {generator._FScompatibleNames[name]: name for name in getattr(generator, _RECORD, ())}
