"""From a graph to machine code, through LLVM."""

import ctypes
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from llvmlite import binding, ir

from .graph import Node, ancestry

_DOUBLE, _INDEX, _BYTE = ir.DoubleType(), ir.IntType(64), ir.IntType(8)
_LOCK = threading.Lock()


@dataclass(frozen=True)
class Kernel:
    """A C function of its graph's arrays and one more, as in `double kernel(double *u, double *p, double *out)`.

    It reads all that it needs, then writes all of `out`, and returns a result or 0.
    """

    address: int
    sizes: Mapping[str, int]  # of the arrays that it reads
    outputs: int
    owner: object  # the code lives as long as this does

    @property
    def unknowns(self) -> int:
        return self.sizes["u"]

    def __call__(self, *arrays: np.ndarray) -> float:
        prototype = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_void_p] * len(arrays))
        return prototype(self.address)(*(array.ctypes.data for array in arrays))


def compile_kernel(outputs: Sequence[Node], result: Node | None = None) -> Kernel:
    graph = outputs[0].graph
    source = str(_module(outputs, result or graph.zero))
    with _LOCK:
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        # The graph has no common subexpressions left, so LLVM has only to select instructions.
        # Its scheduler is not linear in time, so a long kernel does without.
        machine = binding.Target.from_default_triple().create_target_machine(
            binding.get_host_cpu_name(), _features(), opt=int(len(source) < 300_000), jit=True
        )
        context = binding.create_context()
        engine = binding.create_mcjit_compiler(binding.parse_assembly(source, context), machine)
        engine.finalize_object()
        address = engine.get_function_address("kernel")
    return Kernel(address, dict(graph.sizes), len(outputs), _Code(engine, context))


@cache
def _features() -> str:
    """Those of this processor. They change no result, as no two operations are fused."""
    try:
        return binding.get_host_cpu_features().flatten()
    except RuntimeError:
        return ""


class _Code:
    """Frees an engine before the context that its module lives in."""

    def __init__(self, engine: binding.ExecutionEngine, context: binding.ContextRef) -> None:
        self.engine, self.context = engine, context

    def __del__(self, exiting: Callable[[], bool] = sys.is_finalizing) -> None:
        if not exiting():  # by then llvmlite itself may be gone
            self.engine.close()


def _module(outputs: Sequence[Node], result: Node) -> ir.Module:
    module, names = ir.Module(), [*result.graph.sizes, "out"]
    function = ir.Function(module, ir.FunctionType(_DOUBLE, [_DOUBLE.as_pointer()] * len(names)), "kernel")
    arrays = dict(zip(names, function.args, strict=True))
    builder = ir.IRBuilder(function.append_basic_block())
    arithmetic = {"add": builder.fadd, "mul": builder.fmul, "div": builder.fdiv, "neg": builder.fneg}

    def entry(array: str, index: int) -> ir.Value:
        return builder.gep(arrays[array], [_INDEX(index)])

    def emit(node: Node, *args: ir.Value) -> ir.Value:
        if node.op == "constant":
            return _DOUBLE(node.value)
        if node.op in arrays:
            return builder.load(entry(node.op, node.value))
        if node.op in arithmetic:
            return arithmetic[node.op](*args)
        if node.op == "select":
            return builder.select(builder.fcmp_ordered(">", args[0], _DOUBLE(0)), *args[1:])
        if node.op == "max":
            return builder.select(builder.fcmp_ordered(">", *args), *args)
        name = f"llvm.{node.op}.f64" if node.op in ("fabs", "sqrt") else node.op
        callee = module.globals.get(name) or ir.Function(module, ir.FunctionType(_DOUBLE, [_DOUBLE] * len(args)), name)
        return builder.call(callee, args)

    values: dict[Node, ir.Value] = {}
    for node in ancestry([*outputs, result]):
        values[node] = emit(node, *(values[argument] for argument in node.args))
    if result.graph.zero in outputs:  # as most of a Jacobian is. Callers may overwrite it, so it is cleared anew.
        memory = builder.bitcast(arrays["out"], _BYTE.as_pointer())
        memset = module.declare_intrinsic("llvm.memset", [memory.type, _INDEX])
        builder.call(memset, [memory, _BYTE(0), _INDEX(8 * len(outputs)), ir.IntType(1)(0)])
    for index, node in enumerate(outputs):
        if node is not node.graph.zero:
            builder.store(values[node], entry("out", index))
    builder.ret(values[result])
    return module
