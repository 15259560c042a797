"""Named arrays and numbers that Python and compiled code share.

Compiled code gets a record as one pointer. A named tuple would be copied, array by array, into every call, which takes
longer than a small model's arithmetic, and longer still to compile.
"""

import ctypes
import dataclasses
from collections.abc import Callable
from enum import EnumType, IntEnum
from typing import Annotated, Any, ClassVar, Final, NamedTuple, TypeVar, dataclass_transform, get_args, get_origin

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)
from numba.extending import typeof_impl as typeof
from numba.np.arrayobj import populate_array

from .functions import INTERPRETED
from .operations import OPERATION, Addressed, AddressType, Operation

_NUMBERS = {int: types.int64, float: types.float64, bool: types.boolean}
_START = ctypes.c_char.from_buffer  # of an array, found far sooner than by its own `ctypes`
_WORD = ir.IntType(64)


class _Field(NamedTuple):
    word: int  # the first that it takes. An array takes one for its data, and one for each dimension.
    kind: Any  # numba's type
    constant: bool
    dtype: Any = None  # of an array


@dataclass_transform()
class Record:
    """A dataclass of numbers, other records, operations and arrays, as in `Annotated[NDArray[np.int64], dimensions]`.

    Only its numbers may be set anew, and not those that are `Final`.
    """

    _fields: ClassVar[dict[str, _Field]]
    _structure: ClassVar[type]
    _numba_type_: ClassVar[Any]

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(cls, init=False, eq=False, repr=False, frozen=True)
        cls._fields, cls._numba_type_, words = {}, _RecordType(cls), list[tuple[str, Any]]()
        for name, hint in cls.__annotations__.items():
            field = cls._fields[name] = _field(len(words), hint)
            words.append((name, ctypes.c_double if field.kind == types.float64 else ctypes.c_int64))
            words += [(f"{name} {axis}", ctypes.c_int64) for axis in range(field.kind.ndim if field.dtype else 0)]
            if not (field.constant or INTERPRETED):
                setattr(cls, name, _Shared(name, hint))
        cls._structure = type(cls.__name__, (ctypes.Structure,), {"_fields_": words})
        cls.__setattr__ = Record._set  # type: ignore[method-assign, assignment]

    def __init__(self, *values: Any, **named: Any) -> None:
        own = vars(self)  # a frozen dataclass would set its fields one by one, which is slow
        own.update(zip(self._fields, values, strict=False), **named)
        if len(values) + len(named) != len(self._fields) or own.keys() != self._fields.keys():
            raise TypeError(f"{type(self).__name__} takes {', '.join(self._fields)}.")

    def _set(self, name: str, value: Any) -> None:
        if self._fields[name].constant:
            raise AttributeError(f"compiled code may hold on to {name}, so it cannot be replaced.")
        object.__setattr__(self, name, value)

    @property
    def address(self) -> int:
        own = vars(self)
        if "_memory" not in own:
            words = []
            for name, field in self._fields.items():
                value = own[name]
                if field.dtype is None:
                    words.append(value.address if isinstance(field.kind, AddressType) else value)
                elif value.dtype == field.dtype and value.ndim == field.kind.ndim and value.flags.c_contiguous:
                    words += ctypes.addressof(_START(value)) if value.size else 0, *value.shape
                else:
                    raise TypeError(f"{type(self).__name__}.{name} must be an {field.kind}.")
            own.setdefault("_memory", self._structure(*words))
        return ctypes.addressof(own["_memory"])


Kind = TypeVar("Kind", bound=Record)


def reader_of(kind: type[Kind]) -> Callable[[Any], Kind]:
    """A function by which compiled code takes an `Addressed` for a record of this kind."""

    @intrinsic
    def read(typing_context: Any, address: Any) -> Any:
        return kind._numba_type_(address), lambda context, builder, signature, values: values[0]

    return (lambda record: record) if INTERPRETED else read


def _field(word: int, hint: Any) -> _Field:
    if get_origin(hint) is Final:
        return _Field(word, _NUMBERS[get_args(hint)[0]], True)
    if get_origin(hint) is Annotated:
        array, dimensions = get_args(hint)
        dtype = _dtype(array)
        return _Field(word, types.Array(numba.from_dtype(dtype), dimensions, "C"), True, dtype)
    if hint in _NUMBERS:
        return _Field(word, _NUMBERS[hint], False)
    return _Field(word, OPERATION if hint in (Operation, Addressed) else hint._numba_type_, True)


def _dtype(hint: Any) -> np.dtype:
    """That of an `NDArray`, which numpy's versions nest differently."""
    return _dtype(get_args(hint)[-1]) if get_args(hint) else np.dtype(hint)


class _Shared:
    """A number that compiled code may change. From the first call on, it lives in the record's memory."""

    def __init__(self, name: str, kind: type) -> None:
        self.name, self.kind = name, kind

    def __get__(self, record: Record, _: type) -> Any:
        own = vars(record)
        return self.kind(getattr(own["_memory"], self.name) if "_memory" in own else own[self.name])

    def __set__(self, record: Record, value: Any) -> None:
        own = vars(record)
        own[self.name] = self.kind(value)
        if "_memory" in own:
            setattr(own["_memory"], self.name, own[self.name])


class _RecordType(AddressType):
    def __init__(self, record: type[Record]) -> None:
        self.record = record
        super().__init__(record.__name__)

    @property
    def key(self) -> type:
        return self.record


register_model(_RecordType)(models.OpaqueModel)


@infer_getattr
class _Attributes(AttributeTemplate):
    key = _RecordType

    def generic_resolve(self, kind: _RecordType, name: str) -> Any:
        return kind.record._fields[name].kind if name in kind.record._fields else None


def _word(builder: ir.IRBuilder, record: ir.Value, word: int, kind: ir.Type) -> ir.Value:
    return builder.bitcast(builder.gep(record, [_WORD(8 * word)], inbounds=True), kind.as_pointer())


def _load(builder: ir.IRBuilder, record: ir.Value, word: int, kind: ir.Type, constant: bool) -> ir.Value:
    value = builder.load(_word(builder, record, word, kind))
    if constant:  # or it would be read again after each store into an array
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_getattr_generic(_RecordType)
def _get(context: Any, builder: ir.IRBuilder, kind: _RecordType, record: ir.Value, name: str) -> ir.Value:
    field = kind.record._fields[name]
    if field.dtype is not None:
        start = builder.gep(record, [_WORD(8 * field.word)], inbounds=True)
        return builder.call(_array_reader(context, builder.module, field.kind), [start])
    if field.kind == types.boolean:
        return builder.trunc(_load(builder, record, field.word, _WORD, field.constant), ir.IntType(1))
    return _load(builder, record, field.word, context.get_value_type(field.kind), field.constant)


def _array_reader(context: Any, module: ir.Module, kind: Any) -> ir.Function:
    """The function that makes an array of its words. It is written once, as it is long, and LLVM inlines it."""
    name = f"read_{kind.dtype}_{kind.ndim}"
    if name not in module.globals:
        prototype = ir.FunctionType(context.get_value_type(kind), [ir.IntType(8).as_pointer()])
        function = ir.Function(module, prototype, name)
        function.linkage = "linkonce_odr"
        function.attributes.add("alwaysinline")
        builder, (words,) = ir.IRBuilder(function.append_basic_block()), function.args
        array, size = context.make_array(kind)(context, builder), _WORD(np.dtype(str(kind.dtype)).itemsize)
        shape = [_load(builder, words, 1 + axis, _WORD, True) for axis in range(kind.ndim)]
        strides = [size] if kind.ndim == 1 else [builder.mul(size, shape[1]), size]
        populate_array(array, _load(builder, words, 0, array.data.type, True), shape, strides, size, None)
        builder.ret(array._getvalue())
    return module.globals[name]


@lower_setattr_generic(_RecordType)
def _set(context: Any, builder: ir.IRBuilder, signature: Any, values: Any, name: str) -> None:
    field = signature.args[0].record._fields[name]
    if field.constant:
        raise TypeError(f"{name} cannot be set.")
    value = context.cast(builder, values[1], signature.args[1], field.kind)
    value = builder.zext(value, _WORD) if field.kind == types.boolean else value
    builder.store(value, _word(builder, values[0], field.word, value.type))


class _Codes(EnumType):
    pass


class Code(IntEnum, metaclass=_Codes):
    """Named integers. To compiled code they are plain ones, which it can store and compare with any other."""


typeof.register(Code)(lambda *_: types.int64)
typeof.register(_Codes)(lambda codes, _: types.Module(codes))
