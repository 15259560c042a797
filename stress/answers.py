"""The plain records in which the oracle's answers and the package's are compared."""

from typing import NamedTuple


class Point(NamedTuple):
    kind: str  # LP, BP or H
    value: float
    state: tuple[float, ...]

    def __str__(self) -> str:
        return f"{self.kind} at {self.value:.12g}"


class Equilibrium(NamedTuple):
    state: tuple[float, ...]
    unstable: int  # how many eigenvalues have a positive real part

    def __str__(self) -> str:
        return f"({', '.join(f'{each:.6g}' for each in self.state)}) with {self.unstable} unstable"
