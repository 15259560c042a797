"""What `plain` does, with faster results and in less time. It relies on private parts of numba."""

from collections.abc import Callable
from contextlib import suppress
from pickle import UnpicklingError
from typing import Any

import numba
from llvmlite.binding import Linkage
from numba.core.caching import FunctionCache
from numba.core.ccallback import CFunc
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typed_passes import NativeLowering
from numba.core.types.misc import unliteral

from . import plain
from .indexing import PlainIndexing

# Callers allocate every array, so compiled code needs no reference counting (_nrt), which would cost more than it does.
OPTIONS = plain.OPTIONS | {"_nrt": False, "no_rewrites": True}
SHORT, LONG = 8, 20  # blocks of code: a function with fewer is always inlined, and one with more never


def part(function: Callable) -> Any:
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "pipeline_class": _into(_Part)}
    dispatcher = numba.njit(**options, **OPTIONS)(function)
    resolve = dispatcher.get_call_template  # which would compile anew for each constant that a caller passes
    dispatcher.get_call_template = lambda args, kws: resolve([unliteral(arg) for arg in args], kws)
    return dispatcher


def whole(function: Callable, cache: bool, compact: bool) -> Any:
    pipeline = _into(_Compact if compact else _Whole)
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, pipeline_class=pipeline, **OPTIONS)(function)
    if cache:
        dispatcher._cache = _MendingCache(function)
    return dispatcher


def pointer(function: Callable, signature: Any, cache: bool, compact: bool) -> Any:
    pipeline = _into(_Compact if compact else _Whole)
    result: Any = CFunc(function, (signature.args, signature.return_type), {}, OPTIONS, pipeline)
    if cache:
        result._cache = _MendingCache(function)
    result.compile()
    return result


class _Part(JITCodeLibrary):
    """A part runs only as a copy that is linked into its caller. Optimising it alone would be wasted.

    So would linking the parts that it calls into it, which numba does at every level. They are only listed.
    """

    _linking_libraries: list[Any]

    def finalize(self) -> None:
        self.callees, self._linking_libraries = list(self._linking_libraries), []
        super().finalize()

    def _verify_declare_only_symbols(self) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # callers link this copy, so the module itself need not become machine code
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = Linkage.available_externally
        super()._finalize_final_module()


class _Whole(JITCodeLibrary):
    """Its parts become private, so LLVM drops the arguments that they do not use, and those that it has inlined."""

    _linking_libraries: list[Any]

    def finalize(self) -> None:
        ordered: dict[Any, None] = {}

        def visit(library: Any) -> None:
            if library not in ordered:
                for callee in getattr(library, "callees", ()):
                    visit(callee)
                ordered[library] = None

        for library in self._linking_libraries:
            visit(library)
        self._linking_libraries = list(ordered)[::-1]  # the linker takes only what is called already
        super().finalize()

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        self._optimize()

    def _optimize(self) -> None:
        super()._optimize_final_module()


class _Compact(_Whole):
    """For much code with short loops. To unroll, vectorise and inline it all doubles the wait, and gains nothing."""

    def _optimize(self) -> None:
        if numba.version_info.short <= (0, 61):  # whose llvmlite cannot give a function an attribute
            return super()._optimize()
        for function in self._final_module.functions:
            if function.linkage == Linkage.internal:
                function.add_function_attribute("optsize")
                if not SHORT <= (blocks := len(list(function.blocks))) <= LONG:
                    function.add_function_attribute("alwaysinline" if blocks < SHORT else "noinline")
        manager, builder = self._codegen._module_pass_manager(loop_vectorize=False)
        manager.run(self._final_module, builder)


def _into(library: type) -> type:
    """numba's pipeline, with another kind of library and our own indexing."""

    class Pipeline(Compiler):
        def define_pipelines(self) -> list:
            self.state.library = library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
            self.state.library.enable_object_caching()
            (pipeline,) = super().define_pipelines()
            pipeline.passes = [
                (PlainIndexing if kind is NativeLowering else kind, name) for kind, name in pipeline.passes
            ]
            pipeline.finalize()
            return [pipeline]

    return Pipeline


class _MendingCache(FunctionCache):
    """A damaged file is compiled again, and a full disk only loses the cache."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Not numba's own method, which first imports the whole compiler. Our code needs none of that.
            return self._load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, code: Any) -> None:
        with suppress(OSError, EOFError, UnpicklingError):
            super().save_overload(signature, code)
