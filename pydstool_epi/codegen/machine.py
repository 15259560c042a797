"""From a graph to machine code, through LLVM."""

import ctypes
import sys
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from llvmlite import binding, ir

from .graph import Node, ancestry

_DOUBLE, _INDEX, _BYTE = ir.DoubleType(), ir.IntType(64), ir.IntType(8)
_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_void_p] * 3)
_LOCK = threading.Lock()


@dataclass(frozen=True)
class Kernel:
    """The C function `double kernel(double *u, double *p, double *out)`.

    It writes all of `out`, reads none of it, and returns 0.
    """

    address: int
    unknowns: int
    constants: int
    outputs: int
    owner: object  # the code lives as long as this does

    def __call__(self, *arrays: np.ndarray) -> float:
        return _PROTOTYPE(self.address)(*(array.ctypes.data for array in arrays))


def compile_kernel(outputs: Sequence[Node]) -> Kernel:
    source, sizes = str(_module(outputs)), outputs[0].graph.sizes
    with _LOCK:
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        # The graph has no common subexpressions left, so LLVM has only to select instructions.
        # Its scheduler is not linear in time, so a long kernel does without.
        machine = binding.Target.from_default_triple().create_target_machine(opt=int(len(source) < 300_000), jit=True)
        context = binding.create_context()
        engine = binding.create_mcjit_compiler(binding.parse_assembly(source, context), machine)
        engine.finalize_object()
        address = engine.get_function_address("kernel")
    return Kernel(address, sizes["u"], sizes["p"], len(outputs), _Code(engine, context))


class _Code:
    """Frees an engine before the context that its module lives in."""

    def __init__(self, engine: binding.ExecutionEngine, context: binding.ContextRef) -> None:
        self.engine, self.context = engine, context

    def __del__(self, exiting: Callable[[], bool] = sys.is_finalizing) -> None:
        if not exiting():  # by then llvmlite itself may be gone
            self.engine.close()


def _module(outputs: Sequence[Node]) -> ir.Module:
    module = ir.Module()
    function = ir.Function(module, ir.FunctionType(_DOUBLE, [_DOUBLE.as_pointer()] * 3), "kernel")
    arrays = dict(zip(("u", "p", "out"), function.args, strict=True))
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
        name = f"llvm.{node.op}.f64" if node.op in ("fabs", "sqrt") else node.op
        callee = module.globals.get(name) or ir.Function(module, ir.FunctionType(_DOUBLE, [_DOUBLE] * len(args)), name)
        return builder.call(callee, args)

    values: dict[Node, ir.Value] = {}
    for node in ancestry(outputs):
        values[node] = emit(node, *(values[argument] for argument in node.args))
    # Most of a Jacobian is always 0. Callers may overwrite it, so it is cleared on every call, in one instruction.
    memory = builder.bitcast(arrays["out"], _BYTE.as_pointer())
    memset = module.declare_intrinsic("llvm.memset", [memory.type, _INDEX])
    builder.call(memset, [memory, _BYTE(0), _INDEX(8 * len(outputs)), ir.IntType(1)(0)])
    for index, node in enumerate(outputs):
        if node is not node.graph.zero:
            builder.store(values[node], entry("out", index))
    builder.ret(_DOUBLE(0))
    return module
