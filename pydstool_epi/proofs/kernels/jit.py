"""How these kernels are compiled: on first use, into a cache that is named after all the source in this folder.

Never with fastmath: the bounds on rounding errors need each operation to be IEEE 754's, just as it is written.
"""

from pathlib import Path

from ...engine.jit import compiler_for

compiled = compiler_for(Path(__file__).parent, "Compiling the interval code. This takes seconds, and only once.")
