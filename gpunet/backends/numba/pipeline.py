"""Numba's compiler, less the work that our kernels do not need.

With `cache`, this is where we lean on Numba's internals. `probe` finds out whether they hold.
"""

import gc
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from types import BuiltinFunctionType
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import PassManager
from numba.core.registry import CPUDispatcher
from numba.core.typing import Context, Signature

from gpunet.backends.diagnosis import CompilerError
from gpunet.backends.numba.cache import KernelCache

UNUSED_PASSES = {
    "annotate_types",  # for people to read
    "inline_overloads",  # LLVM inlines them
    "ir_legalization",  # which marks where each variable dies, to count references
    "nopython_rewrites",  # of expressions of whole arrays
    "with_lifting",
}
HAS_OLD_PASSES = hasattr(binding, "PassManagerBuilder")  # LLVM's, before Numba 0.62

_signatures: dict[tuple[object, ...], Signature | None] = {}


class Kernel(CPUDispatcher):
    """A compiled function that Python calls."""

    def __init__(
        self, function: Callable[..., Any], options: dict[str, object], *, unrolls: bool = False
    ) -> None:
        compiler = _UnrollingCompiler if unrolls else _KernelCompiler
        super().__init__(function, targetoptions=options, pipeline_class=compiler)
        self._cache = KernelCache(function)

    def compile(self, signature: object) -> object:
        """Load or compile it for these types."""
        try:
            with _without_collecting():
                return super().compile(signature)
        except MemoryError:
            raise
        except Exception as error:  # a change in Numba may raise anything
            raise CompilerError.of(error) from error


class Part(CPUDispatcher):
    """A function that only ever becomes a part of a kernel."""

    def __init__(self, function: Callable[..., Any], options: dict[str, object]) -> None:
        super().__init__(function, targetoptions=options, pipeline_class=_PartCompiler)

    def get_call_template(self, args: tuple[types.Type, ...], kws: dict[str, types.Type]) -> object:
        """Numba would compile it again for each constant that it is called with."""
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


class _KernelLibrary(JITCodeLibrary):
    """The code of a kernel, which is optimised once, when all its parts have been inlined."""

    unrolls = False

    def add_ir_module(self, module: ir.Module) -> None:
        """The wrapper that unpacks Python's arguments is often the longer half, and has no loop."""
        for function in module.functions:
            if module.name == "wrapper" and function.name.startswith("_ZN7cpython"):
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_functions(self, module: binding.ModuleRef) -> None:
        """Just enough to shrink what is linked."""
        if HAS_OLD_PASSES:
            return super()._optimize_functions(module)
        module.data_layout = self._codegen._data_layout
        passes = binding.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_instruction_combine_pass()
        passes.run(module, self._pass_builder())

    def _optimize_final_module(self) -> None:
        """Numba has an earlier round too, to prune the counting of references."""
        if HAS_OLD_PASSES:
            return super()._optimize_final_module()
        builder = self._pass_builder()
        builder.getModulePassManager().run(self._final_module, builder)

    def _pass_builder(self) -> Any:
        tuning = binding.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_vectorization = True
        tuning.slp_vectorization = False
        tuning.loop_unrolling = self.unrolls
        return binding.create_pass_builder(self._codegen._tm, tuning)


class _PartLibrary(_KernelLibrary):
    """Numba would optimise a part and make machine code of it, and again for each part above it."""

    @property
    def codegen(self) -> object:
        """Once it is finished, it is asked only to set an environment, which a part never reads."""
        return self if self._finalized else self._codegen

    def set_env(self, *_: object) -> None:
        """There is no machine code to set it in."""

    def get_pointer_to_function(self, name: str) -> int:
        """Null, as for any function that Python cannot call."""
        self._ensure_finalized()
        return 0

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _KernelCompiler(Compiler):
    library_class = _KernelLibrary
    unrolls = False

    def define_pipelines(self) -> list[PassManager]:
        state = self.state
        if not state.func_id.modname.endswith(".probe"):
            _say_why_we_wait()
        state.typingctx = _RememberingTypes(state.typingctx)
        state.library = self.library_class(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.unrolls = self.unrolls
        state.library.enable_object_caching()
        [pipeline] = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0].name() not in UNUSED_PASSES]
        return [pipeline]


class _UnrollingCompiler(_KernelCompiler):
    unrolls = True


class _PartCompiler(_KernelCompiler):
    library_class = _PartLibrary


class _RememberingTypes:
    """Numba's typing, which would try every meaning of an operator again at each of its uses."""

    def __init__(self, context: Context) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(
        self, function: object, args: tuple[types.Type, ...], kws: dict[str, types.Type]
    ) -> Signature | None:
        is_operator = isinstance(getattr(function, "typing_key", function), BuiltinFunctionType)
        if kws or not (is_operator or isinstance(function, types.NumberClass)):
            return self._context.resolve_function_type(function, args, kws)
        key = function, *args
        if key not in _signatures:
            _signatures[key] = self._context.resolve_function_type(function, args, kws)
        return _signatures[key]


@contextmanager
def _without_collecting() -> Iterator[None]:
    """The compiler makes millions of objects, which the collector would scan again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@cache
def _say_why_we_wait() -> None:
    logging.getLogger("gpunet").warning("gpunet is compiling kernels. Later runs reuse them.")
