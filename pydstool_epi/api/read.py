"""`read`: any saved result, as the object that saved it."""

import logging
from collections.abc import Callable
from typing import Any

from ..atomic import Folder
from ..report.folders import Kind
from ..report.saved import Saved
from .stored import diagram, dynamics, frames, paper

READERS: dict[Kind, Callable[[Saved, Any], Any]] = {
    Kind.DIAGRAM: diagram.read_diagram,
    Kind.DIAGRAMS: diagram.read_diagrams,
    Kind.THRESHOLD: paper.read_threshold,
    Kind.EQUATION: paper.read_equation,
    Kind.REPORT: paper.read_report,
    Kind.SIMULATION: frames.read_simulation,
    Kind.SENSITIVITY: frames.read_sensitivity,
    Kind.CHECK: frames.read_check,
    Kind.SWEEP: frames.read_sweep,
    Kind.SAVED_SWEEP: frames.read_sweep,
    Kind.EQUILIBRIA: frames.read_equilibria,
    Kind.BASINS: dynamics.read_basins,
    Kind.MORSE: dynamics.read_morse,
    Kind.COUNTS: dynamics.read_counts,
    Kind.CLASSES: dynamics.read_classes,
}


def read(folder: Folder, *, model: Any = None) -> Any:
    """Open a result that `save` or `--out` wrote, in this release or an earlier one.

    Parameters
    ----------
    folder
        The folder. If it holds several results, give the JSON file of one, such as ``"out/diagram.json"``.
    model
        For a folder of a release before 0.2, which saved no equations: the model, as `load` takes it. It gets the saved
        values of its parameters. Without it, the tables and plots are there, but nothing new can be solved for.

    Returns
    -------
    object
        A result of the kind that was saved, such as a `Diagram`. If one of its tables has been edited since, it is
        not `complete`.

    Raises
    ------
    ModelError
        If there is no result, or a file is missing or cannot be read.
    """
    saved = Saved.at(folder)
    with saved.reading(saved.kind.marker):
        result = READERS[saved.kind](saved, model)
    for doubt in saved.doubts:
        logging.getLogger("pydstool_epi").warning("%s: %s", saved.folder, doubt)
    return result
