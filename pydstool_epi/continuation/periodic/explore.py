"""The periodic orbits over one range: trace, search, check, and search again where a check fails."""

from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from ..found import Findings
from .atlas import Atlas
from .checks import lacks_partner, unattractive, unbalanced
from .dynamics import Dynamics
from .family import Progress
from .search import search

FURTHER_ROUNDS = 3


@contextmanager
def counting() -> Iterator[Progress]:
    with tqdm(desc="Following cycles", unit=" orbits", delay=2, leave=False, disable=None) as bar:
        yield bar.update


def explore_cycles(dynamics: Dynamics, found: Findings, max_multiple: int, progress: Progress) -> Atlas:
    atlas = Atlas(dynamics, found, max_multiple, progress)
    atlas.from_hopf_points()
    search(atlas)
    if not dynamics.forced:
        if lacks_partner(atlas):
            atlas.look_beyond()
        if any(unattractive(atlas)):
            search(atlas)
        return atlas
    for round_ in range(FURTHER_ROUNDS + 1):
        if not any(unbalanced(atlas)):
            return atlas
        if round_:
            search(atlas)
        atlas.look_beyond()
    for stretch, multiple in unbalanced(atlas):
        place = f"{dynamics.problem.free[0]} from {stretch.low:.8g} to {stretch.high:.8g}"
        atlas.doubts.append(
            f"For {place}, the indices show that an orbit is missing whose multiple divides {multiple}."
        )
    return atlas
