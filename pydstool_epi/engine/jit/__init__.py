"""How the engine is compiled. With NUMBA_DISABLE_JIT=1 the interpreter runs the same code."""

from .functions import compiled, compiler_for
from .operations import Addressed, Callback, Operation, call, interruptible, operation
from .records import Code, Record, reader_of

__all__ = [
    "Addressed",
    "Callback",
    "Code",
    "Operation",
    "Record",
    "call",
    "compiled",
    "compiler_for",
    "interruptible",
    "operation",
    "reader_of",
]
