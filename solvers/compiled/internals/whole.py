"""Compiles a function and all that it calls as one program, several times as fast as numba would.

numba optimises each function and makes machine code of it, and does both again in every caller.
Here a callee is only translated to LLVM's language. The function that Python calls gathers its
callees, and is optimised once. This leans on numba's private parts, so whatever goes wrong, the
function is compiled in the plain way instead.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

from llvmlite import binding as llvm
from numba.core import compiler, typed_passes, types, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import PassManager, register_pass
from numba.core.imputils import lower_constant
from numba.core.registry import CPUDispatcher, cpu_target
from numba.extending import models, register_model

from solvers.compiled.guard import guarded
from solvers.compiled.internals.lowering import Allocates, Callee, LeanLower

MARK = " as one program"
"""Ends the name of code that was compiled in this way, in the cache too."""


class WholeProgramDispatcher(CPUDispatcher):
    def __init__(self, py_func: Any, locals: Any = None, targetoptions: Any = ()) -> None:
        options = dict(targetoptions, nopython=True)
        super().__init__(py_func, locals or {}, options, _FallbackCompiler)

    @property
    def _numba_type_(self) -> Any:
        return _callee(self) if _FallbackCompiler.is_under_way else super()._numba_type_


class _FallbackCompiler(compiler.Compiler):
    is_under_way = False  # numba compiles under one lock

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._arguments = arguments

    def compile_extra(self, function: Any) -> Any:
        ours, numbas = self._compile_whole, super().compile_extra
        # Quietly, since a function that allocates is meant to take the plain way.
        return guarded(
            function.__qualname__, partial(ours, function), partial(numbas, function), quiet=True
        )

    def _compile_whole(self, function: Any) -> Any:
        with self._under_way():
            return _Pipeline(*self._arguments).compile_extra(function)

    @contextmanager
    def _under_way(self) -> Iterator[None]:
        typing, was_collecting = self.state.typingctx, gc.isenabled()
        resolve, known = typing.resolve_function_type, {}

        def resolve_once(function: Any, arguments: Any, keywords: Any) -> Any:
            """numba tries dozens of templates for each `a + b`."""
            if keywords or not all(isinstance(one, types.Type) for one in arguments):
                return resolve(function, arguments, keywords)
            key = function, tuple(arguments)
            if key not in known:
                known[key] = resolve(function, arguments, keywords)
            return known[key]

        _FallbackCompiler.is_under_way, typing.resolve_function_type = True, resolve_once
        gc.disable()  # it would search millions of live objects, again and again
        try:
            yield
        finally:
            _FallbackCompiler.is_under_way = False
            del typing.resolve_function_type
            if was_collecting:
                gc.enable()


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "solvers_lowering"
    lowering_class = LeanLower

    def run_pass(self, state: Any) -> bool:
        returned = state.targetctx.data_model_manager[state.return_type]
        if returned.contains_nrt_meminfo() and not state.flags.no_compile:
            raise Allocates("Python would count a reference to the result")
        kind = _CalleeLibrary if state.flags.no_compile else _ProgramLibrary
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname + MARK)
        state.library.enable_object_caching()
        return super().run_pass(state)


class _Pipeline(compiler.CompilerBase):
    """Without the passes for closures, `with`, array expressions and others that we never use."""

    def define_pipelines(self) -> list[PassManager]:
        passes = PassManager("solvers")
        for step in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            untyped_passes.DeadBranchPrune,
            untyped_passes.GenericRewrites,
            untyped_passes.ReconstructSSA,
            typed_passes.NopythonTypeInference,
            typed_passes.PreLowerStripPhis,
            _Lowering,
            typed_passes.NoPythonBackend,
        ):
            passes.add_pass(step)
        passes.finalize()
        return [passes]


class _DispatcherCallee(Callee):
    def __init__(self, dispatcher: WholeProgramDispatcher) -> None:
        self._dispatcher = dispatcher
        self._signatures: dict[tuple[types.Type, ...], Any] = {}
        super().__init__(repr(dispatcher))

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        # Or each constant that is passed would get its own copy of the function.
        arguments = tuple(map(types.unliteral, arguments))
        if arguments not in self._signatures:
            flags: Any = compiler.Flags()
            target = cpu_target.target_context
            cpu_target.options.parse_as_flags(flags, self._dispatcher.targetoptions)
            flags.no_compile = flags.no_cpython_wrapper = True
            pipeline = _Pipeline(context, target, None, arguments, None, flags, {})
            part = pipeline.compile_extra(self._dispatcher.py_func)
            target.insert_user_function((self, arguments), part.fndesc, [part.library])
            self._signatures[arguments] = part.signature
        return self._signatures[arguments]

    def get_call_signatures(self) -> tuple[list[Any], bool]:
        return list(self._signatures.values()), True

    def get_impl_key(self, signature: Any) -> Any:
        return self, signature.args


_callee = cache(_DispatcherCallee)
register_model(_DispatcherCallee)(models.OpaqueModel)
lower_constant(_DispatcherCallee)(lambda context, *_: context.get_dummy_value())


class _CalleeLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True


class _ProgramLibrary(_CalleeLibrary):
    def finalize(self) -> None:
        module = self._final_module
        entries = {function.name for function in module.functions if not function.is_declaration}
        # numba's own helpers come last, since they are linked only where they are missing.
        for library in sorted(
            self._all_callees(), key=lambda one: not isinstance(one, _CalleeLibrary)
        ):
            is_ours = isinstance(library, _CalleeLibrary)
            code = library._final_module if is_ours else library._get_module_for_linking()
            module.link_in(code, preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.name not in entries:
                function.linkage = "internal"
        module.verify()  # this raises, where the optimiser would end the process
        self._optimize_final_module()
        self._finalize_final_module()

    def _all_callees(self) -> list[Any]:
        found = list(dict.fromkeys(self._linking_libraries))
        for library in found:
            if isinstance(library, _CalleeLibrary):
                found += [
                    one for one in dict.fromkeys(library._linking_libraries) if one not in found
                ]
        return found

    def _optimize_final_module(self) -> None:
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.loop_unrolling = options.loop_interleaving = False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)
