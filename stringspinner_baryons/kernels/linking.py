"""Spare numba the work on inner functions that it repeats for their callers anyway.

Numba optimises each function together with all that it calls, and turns it into machine code.
An inner function only ever runs as a part of an entry or a callback, where both steps are done
again. Here it is compiled once for each kind of arguments and left as raw LLVM code. An entry
then links all that it needs, and is optimised as one program.

A compiler class of one's own is a documented extension of numba, but the parts that it uses here
are private. They are tried once on a small function, and left alone if they have changed.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import numba
from numba.core import codegen, types
from numba.core.compiler import Compiler
from numba.extending import lower_cast, register_jitable

_Library: Any = getattr(codegen, "JITCodeLibrary", object)

# These passes serve parts of Python that no inner function uses: with-blocks, closures,
# comprehensions, arithmetic on whole arrays, and loops over tuples of mixed types.
_NEEDLESS_PASSES = (
    "WithLifting",
    "InlineClosureLikes",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
    "NopythonRewrites",
    "DeadBranchPrune",
    "RewriteSemanticConstants",
)


class _UnfinishedLibrary(_Library):
    """The LLVM code of one inner function. It can be linked into an entry, but not be run."""

    def _optimize_functions(self, module: Any) -> None:
        pass

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """Return this function's code together with that of all its callees, at any depth."""
        module, callees = self._own_module().clone(), list(dict.fromkeys(self._linking_libraries))
        for callee in callees:  # the list grows meanwhile
            if isinstance(callee, _UnfinishedLibrary):
                module.link_in(callee._own_module(), preserve=True)
                callees += [
                    one for one in dict.fromkeys(callee._linking_libraries) if one not in callees
                ]
            else:
                module.link_in(callee._get_module_for_linking(), preserve=True)
        return module

    def _own_module(self) -> Any:
        return super()._get_module_for_linking()


class _WholeProgram(_Library):
    """An entry or a callback, with all the inner functions that it calls."""

    def _optimize_final_module(self) -> None:
        # Nothing else calls these copies, so LLVM may build the sizes of arrays into them.
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr":
                function.linkage = "internal"
        # The kernels' loops are too short to gain from vector instructions. The arithmetic on
        # tuples of four numbers does gain, and keeps its order and so its rounding.
        config: Any = numba.config
        chosen = config.LOOP_VECTORIZE, config.SLP_VECTORIZE
        config.LOOP_VECTORIZE, config.SLP_VECTORIZE = 0, 1
        try:
            super()._optimize_final_module()
        finally:
            config.LOOP_VECTORIZE, config.SLP_VECTORIZE = chosen


def _general_type(kind: Any) -> Any:
    """Forget the value of a constant, and the shape of an array inside a record."""
    if isinstance(kind, types.NestedArray):
        return types.Array(kind.dtype, kind.ndim, kind.layout)
    return types.unliteral(kind)


@lower_cast(types.NestedArray, types.Array)
def _as_plain_array(context: Any, builder: Any, old: Any, new: Any, value: Any) -> Any:
    return value  # LLVM sees no difference between the two


_COMPILED: dict[Any, Any] = {}


class _InnerCompiler(Compiler):
    """Numba's usual passes, less some, which end in an `_UnfinishedLibrary`."""

    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [
            one for one in pipeline.passes if one[0].__name__ not in _NEEDLESS_PASSES
        ]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        state, context = self.state, self.state.targetctx
        state.args = tuple(map(_general_type, state.args))
        if (function, state.args) not in _COMPILED:
            state.library = _UnfinishedLibrary(context.codegen(), function.__qualname__)
            state.flags.no_compile = True
            result = super().compile_extra(function)
            # Numba files a function's code under its entry point, which must be a built-in
            # function that no other has. It is never called.
            entry_point = object().__sizeof__
            context.insert_user_function(entry_point, result.fndesc, [state.library])
            _COMPILED[function, state.args] = result._replace(entry_point=entry_point)
        return _COMPILED[function, state.args]._replace(metadata={})  # each caller notes its time


class _EntryCompiler(Compiler):
    """Numba's usual passes, which end in a `_WholeProgram`."""

    def compile_extra(self, function: Any) -> Any:
        library = _WholeProgram(self.state.targetctx.codegen(), function.__qualname__)
        library.enable_object_caching()
        self.state.library = library
        return super().compile_extra(function)


def _if_it_works(compiler: Any) -> Any:
    """Return a stand-in for a compiler class, which falls back on numba's own."""
    return lambda *arguments: (compiler if can_link_only() else Compiler)(*arguments)


INNER_COMPILER, ENTRY_COMPILER = _if_it_works(_InnerCompiler), _if_it_works(_EntryCompiler)


@cache
def can_link_only() -> bool:
    """Return whether a small kernel gives the right result when it is compiled in this way."""

    @register_jitable(pipeline_class=_InnerCompiler)
    def double(number: int) -> int:
        return 2 * number

    @register_jitable(pipeline_class=_InnerCompiler)
    def times_four(number: int) -> int:
        return double(double(number))

    try:
        kernel = numba.njit(lambda n: times_four(n) + double(1), pipeline_class=_EntryCompiler)
        return bool(kernel(10) == 42)
    except Exception:  # there is no telling how a changed numba fails
        return False
