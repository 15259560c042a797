"""The faces of the box of states that may hold equilibria. On each, a state is at an end or strictly inside."""

from collections.abc import Iterator, Mapping

from .domain import plain_sign
from .polynomials import Polynomial, Ratio, cleared
from .system import System

Face = Mapping[int, Ratio]  # the states that are at an end, with its value


def faces(system: System) -> Iterator[Face]:
    """State after state is decided, for as long as no rate plainly has a sign, and the model is defined."""

    def extend(face: Face, state: int, rates: list[Polynomial], poles: list[Polynomial]) -> Iterator[Face]:
        closed = (*range(state, system.n), *system.roots)
        if not all(poles) or (face and any(plain_sign(rate, system.box, closed) for rate in rates)):
            return
        if state == system.n:
            yield face
            return
        yield from extend(face, state + 1, rates, poles)  # first, as a model that is too large shows it there
        for end in (Ratio.number(system.ring, end) for end in system.box[state] if end is not None):
            there = ([cleared(each, state, end.top, end.bottom) for each in group] for group in (rates, poles))
            yield from extend({**face, state: end}, state + 1, *there)

    return extend({}, 0, [rate.top for rate in system.rates], system.poles)


def on_face(ratio: Ratio, face: Face) -> Ratio:
    for state, value in face.items():
        ratio = ratio.where(state, value)
    return ratio
