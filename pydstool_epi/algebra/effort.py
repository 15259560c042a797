"""How much the algebra may do. Each costly step is priced by the size of its input, before it is taken.

So whether a proof is tried does not depend on the clock, and no step starts that would fill the memory.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from tqdm import tqdm


class Undecided(Exception):
    """The algebra gives no answer. The text says why, as a clause."""


class TooLarge(Undecided):
    def __init__(self) -> None:
        super().__init__("its polynomials would be too large")


@dataclass
class Allowance:
    limit: float
    progress: tqdm
    spent: float = 0.0


_allowance = ContextVar[Allowance | None]("allowance", default=None)


@contextmanager
def allowing(seconds: float, title: str = "Proving") -> Iterator[Allowance]:
    """Prices are roughly the seconds of one core in 2026."""
    with tqdm(desc=title, unit=" steps", delay=2, leave=False, disable=None) as progress:
        token = _allowance.set(allowance := Allowance(seconds, progress))
        try:
            yield allowance
        finally:
            _allowance.reset(token)


def foresee(seconds: float) -> None:
    """Give up now, if many steps to come will cost more than is left."""
    if (allowance := _allowance.get()) and allowance.spent + seconds > allowance.limit:
        raise TooLarge


def spend(seconds: float) -> None:
    foresee(seconds)
    if allowance := _allowance.get():
        allowance.spent += seconds
        allowance.progress.update()


def product_price(bits: float) -> float:
    """Of two integers of this length: at first by Karatsuba's method, and then by Fourier transforms."""
    words = bits / 64 + 1
    return 1e-8 + min(2.5e-9 * words**1.6, 5e-8 * words**1.15)
