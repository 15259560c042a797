"""The closed forms of the literature models of up to 12 states, by the clock: a has a process of its own."""

import time
from contextlib import suppress

from problems import REFERENCE, command_line
from timing import row

import pydstool_epi as epi

CASES = {
    name: {}
    for name in ("imitation", "shan_zhu", "arino_svirs", "feng_tb", "cholera", "chitnis", "seir_sei", "garba_dengue")
} | {"hiv_tb": {"bH": 0.05}, "bowman_wnv": {}}  # with its own bH, HIV alone keeps R0 above 1


def measured(derive):
    """Seconds, and lines of LaTeX."""
    start = time.perf_counter()
    with suppress(epi.ModelError):
        lines = len(derive().latex.splitlines())
        return time.perf_counter() - start, lines
    return time.perf_counter() - start, "declined"


if __name__ == "__main__":
    row("Formulas", "states", "R0, s", "lines", "a, s", "lines", "equation, s", "lines")
    for name in command_line(__doc__, CASES).parse_args().names:
        model = epi.load(REFERENCE / "literature" / f"{name}.toml").with_parameters(CASES[name])
        tasks = model.r0_formula, epi.threshold(model).formulas, lambda model=model: epi.endemic_equation(model)
        row(name, len(model.states), *(figure for task in tasks for figure in measured(task)))
