"""Compare our initial values and right-hand sides with libroadrunner's, for each SBML file in a folder and below it.

    python comparisons/sbml_files.py FOLDER

It needs the package libroadrunner. Events are ignored on both sides. The exit status is 1 if any file differs.
"""

from collections.abc import Iterator
from pathlib import Path

import libsbml
import numpy as np
import roadrunner
import sympy
from folder import compare_all

import pydstool_epi as epi

TRIALS = 3
TOLERANCE = 1e-9  # of a value, or of the sum of the sizes of a slope's terms


class Peer:
    """A file in libroadrunner, asked in our terms: a species is a concentration, unless it has only substance units."""

    def __init__(self, path: Path, states: tuple[str, ...]) -> None:
        self.document = libsbml.readSBMLFromFile(str(path))
        model = self.document.getModel()
        model.getListOfEvents().clear()
        self.runner = roadrunner.RoadRunner(libsbml.writeSBMLToString(self.document))
        self.states, self.volumes = states, {}
        for species in model.getListOfSpecies():
            home = model.getCompartment(species.getCompartment())
            if not species.getHasOnlySubstanceUnits() and home.getSpatialDimensionsAsDouble() != 0:
                self.volumes[species.getId()] = home.getId()

    def key(self, name: str) -> str:
        return f"[{name}]" if name in self.volumes else name

    def state(self) -> np.ndarray:
        return np.array([self.runner[self.key(name)] for name in self.states])

    def slopes(self, state: np.ndarray) -> np.ndarray:
        # Sizes first, as a concentration is stored as an amount.
        for name, value in sorted(zip(self.states, state, strict=True), key=lambda pair: pair[0] in self.volumes):
            self.runner[self.key(name)] = value
        # The list ends with the species that rules set, which have no rates of their own.
        changing = (*self.runner.getRateRuleIds(), *self.runner.model.getFloatingSpeciesIds())
        amounts = dict(zip(changing, self.runner.getRatesOfChange(), strict=False))
        return np.array([self.slope(name, amounts) for name in self.states])

    def slope(self, name: str, amounts: dict[str, float]) -> float:
        amount = amounts.get(name, 0)
        if (volume := self.volumes.get(name)) is None:
            return amount
        growth = amounts.get(volume, 0)
        return (amount - self.runner[self.key(name)] * growth) / self.runner[volume]


def terms(model: epi.Model, state: np.ndarray) -> Iterator[np.ndarray]:
    """The values of the terms of each equation, at time 0."""
    values = {"t": 0, "time": 0, **model.parameters, **dict(zip(model.states, state, strict=True))}
    point = {sympy.Symbol(name): sympy.Float(value) for name, value in values.items()}
    for equation in model.equations.values():
        parts = np.array([complex(term.xreplace(point)) for term in sympy.Add.make_args(equation)])
        yield np.where(parts.imag == 0, parts.real, np.nan)


def errors(model: epi.Model, peer: Peer) -> Iterator[float]:
    """The largest relative error at each random state near the start at which the peer's slopes are finite."""
    start = peer.state()
    scale = np.where(np.isfinite(start) & (start != 0), start, 1)
    for state in scale * np.random.default_rng(0).uniform(0.5, 1, (TRIALS, len(start))):
        if np.isfinite(expected := peer.slopes(state)).all():
            pairs = zip(terms(model, state), expected, strict=True)
            yield np.max([abs(parts.sum() - slope) / (abs(parts).sum() + 1e-300) for parts, slope in pairs])


def compare(path: Path) -> tuple[str, str]:
    """The outcome, and its detail."""
    try:
        model = epi.load(path, ignore_events=True)
    except epi.ModelError as error:
        return "refused", str(error).removeprefix(f"{path}: ")
    try:
        peer = Peer(path, model.states)
        start = dict(zip(model.states, peer.state(), strict=True))
        found = list(errors(model, peer))
    except RuntimeError as error:
        return "not compared", f"libroadrunner: {' '.join(str(error).split())[:200]}"
    for name, value in model.start.items():
        if abs(value - start[name]) > TOLERANCE * abs(value):
            return "differs", f"{name} starts at {value}, and there at {start[name]}"
    if not found:
        return "not compared", "libroadrunner gives no finite slopes"
    return "agrees" if np.max(found) <= TOLERANCE else "differs", f"{np.max(found):.1e}"


if __name__ == "__main__":
    roadrunner.Logger.disableLogging()
    compare_all(compare, (".xml", ".sbml"), __doc__)
