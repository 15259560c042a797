"""How this package is compiled: on first use, into a cache of its own."""

from pathlib import Path

from ..engine.jit import compiler_for

compiled = compiler_for(Path(__file__).parent, "Compiling the integrator. This takes seconds, and only once.")
