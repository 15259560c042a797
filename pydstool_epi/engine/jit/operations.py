"""Functions that compiled code knows only by their address, so that one engine serves every model and solver."""

import ctypes
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol, get_type_hints

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import NativeValue, intrinsic, models, register_model, typeof_impl, unbox

from ...codegen.machine import Kernel
from .functions import ENGINE, INTERPRETED, backend, caching

_pending = threading.local()


class Addressed(Protocol):
    """Whatever compiled code gets as one pointer."""

    @property
    def address(self) -> int: ...


class Operation(Addressed, Protocol):
    """A C function that returns a float. Its code lives as long as this object does."""

    def __call__(self, *arguments: Any) -> float: ...


class _CompiledOperation:
    def __init__(self, function: Callable[..., float], package: Path) -> None:
        self._function, self._package = function, package

    @cached_property
    def address(self) -> int:
        *kinds, _ = get_type_hints(self._function).values()
        signature = types.float64(*(types.int64 if kind is int else kind._numba_type_ for kind in kinds))
        with caching(self._package) as kept:
            self._code = vars(self).get("_code") or backend.pointer(
                self._function, signature, kept, self._package == ENGINE
            )
        return int(self._code.address)

    @np.errstate(all="ignore")
    def __call__(self, *arguments: Any) -> float:
        return self._function(*arguments)


def operation(function: Callable[..., float], package: Path = ENGINE) -> Operation:
    """Compile a package's function of records and integers as an operation."""
    return _CompiledOperation(function, package)


class Callback:
    """A Python function as an operation. It is given none of the arguments.

    An exception cannot pass through compiled code. So from then on every callback answers 0, which stands for failure,
    until `interruptible` raises the exception.
    """

    def __init__(self, function: Callable[[], float]) -> None:
        def answer() -> float:
            try:
                return 0.0 if vars(_pending) else float(function())
            except BaseException as error:
                _pending.error = error
                return 0.0

        self._pointer = ctypes.CFUNCTYPE(ctypes.c_double)(answer)
        self.address = ctypes.c_void_p.from_buffer(self._pointer).value or 0

    def __call__(self, *_: Any) -> float:
        return self._pointer()


@contextmanager
def interruptible() -> Iterator[None]:
    try:
        yield
    finally:
        if error := vars(_pending).pop("error", None):
            raise error from None


class AddressType(types.Type):
    """The numba type of a Python object that compiled code gets as its `address`."""


register_model(AddressType)(models.OpaqueModel)
OPERATION = AddressType("operation")
typeof_impl.register(Kernel)(lambda *_: OPERATION)


@unbox(AddressType)
def _unbox(kind: AddressType, value: ir.Value, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(value, "address")
    with c.builder.if_then(c.builder.icmp_unsigned("==", address, address.type(None)), likely=False):
        c.builder.ret(address)  # with the exception that was raised
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


@intrinsic
def _call(typing_context: Any, callee: Any, *kinds: Any) -> Any:
    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        arguments = [builder.extract_value(values[1], k) for k in range(len(kinds))]
        for k, kind in enumerate(kinds):
            if isinstance(kind, types.Array):
                arguments[k] = context.make_array(kind)(context, builder, arguments[k]).data
        prototype = ir.FunctionType(ir.DoubleType(), [argument.type for argument in arguments])
        return builder.call(builder.bitcast(values[0], prototype.as_pointer()), arguments)

    return types.float64(callee, types.StarArgTuple.from_types(kinds)), emit


call: Callable[..., float] = (lambda callee, *arguments: callee(*arguments)) if INTERPRETED else _call
"""`call(operation, *arguments)`. An array is passed as a pointer to its data."""
