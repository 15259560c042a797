"""The user's names, and our own beside them."""

from collections.abc import Container

_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi"
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = f"{_SMALL} omega varepsilon vartheta varphi varrho {_CAPITAL}".split()
CLOCKS = ("t", "time")  # the names of time, unless the model gives them another meaning


def clock(declared: Container[str]) -> str | None:
    return next((name for name in CLOCKS if name not in declared), None)


def heading(ours: str, taken: Container[str]) -> str:
    """The user's name wins, and ours gains a `_`."""
    return heading(f"{ours}_", taken) if ours in taken else ours
