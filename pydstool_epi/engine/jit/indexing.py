"""numba's lowering, with plain pointer arithmetic for the entries and rows of arrays. It is one of the `overrides`.

numba's own code for an index is dozens of instructions, which take a quarter of the compilation to write and to
optimise away. It also lets a negative index count from the end, which ours does not.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering


class _Lower(Lower):
    def lower_getitem(self, kind: Any, expression: Any, array: Any, index: Any, signature: Any) -> ir.Value:
        if (pointer := self._pointer(array, index)) is None:
            return super().lower_getitem(kind, expression, array, index, signature)
        if isinstance(kind, types.Array):
            return self._row(array, pointer, kind)
        dtype = self.typeof(array.name).dtype
        return self.context.cast(self.builder, self.context.unpack_value(self.builder, dtype, pointer), dtype, kind)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> None:
        kind = self.typeof(array.name)
        if len(self._index_kinds(index)) != kind.ndim or (pointer := self._pointer(array, index)) is None:
            return super().lower_setitem(array, index, value, signature)
        entry = self.context.cast(self.builder, self.loadvar(value.name), self.typeof(value.name), kind.dtype)
        return self.context.pack_value(self.builder, kind.dtype, entry, pointer)

    def _index_kinds(self, index: Any) -> list[Any]:
        kind = self.typeof(index.name)
        return list(kind) if isinstance(kind, types.BaseTuple) else [kind]

    def _member(self, array: Any, name: str, *axis: int) -> ir.Value:
        place = self.context.data_model_manager[self.typeof(array.name)].get_field_position(name)
        return self.builder.extract_value(self.loadvar(array.name), [place, *axis])

    def _pointer(self, array: Any, index: Any) -> ir.Value | None:
        """To an entry of a vector or a matrix, or to the start of a row. It is None for any other indexing."""
        kind, kinds, builder = self.typeof(array.name), self._index_kinds(index), self.builder
        contiguous = isinstance(kind, types.Array) and kind.layout == "C" and kind.ndim <= 2
        if not (contiguous and all(types.unliteral(each) == types.int64 for each in kinds)):
            return None
        given = self.loadvar(index.name)
        offset = builder.extract_value(given, 0) if len(kinds) == 2 else given
        if kind.ndim == 2:
            offset = builder.mul(offset, self._member(array, "shape", 1))
        if len(kinds) == 2:
            offset = builder.add(offset, builder.extract_value(given, 1))
        return builder.gep(self._member(array, "data"), [offset], inbounds=True)

    def _row(self, matrix: Any, start: ir.Value, kind: Any) -> ir.Value:
        model, length, size = (
            self.context.data_model_manager[kind],
            self._member(matrix, "shape", 1),
            self._member(matrix, "itemsize"),
        )
        row = model.get_value_type()(None)
        for name, value in (("data", start), ("nitems", length), ("itemsize", size)):
            row = self.builder.insert_value(row, value, model.get_field_position(name))
        for name, value in (("shape", length), ("strides", size)):
            row = self.builder.insert_value(row, value, [model.get_field_position(name), 0])
        return row


@register_pass(mutates_CFG=True, analysis_only=False)
class PlainIndexing(NativeLowering):
    _name = "pydstool_epi_plain_indexing"
    lowering_class = _Lower
