"""How this package is compiled: on first use, into a cache of its own. A diagram without cycles needs none of it."""

from functools import partial
from pathlib import Path

from ..engine import jit

PACKAGE = Path(__file__).parent

compiled = jit.compiler_for(
    PACKAGE, "Compiling the code for periodic orbits. This takes about a minute, and only once."
)
operation = partial(jit.operation, package=PACKAGE)
