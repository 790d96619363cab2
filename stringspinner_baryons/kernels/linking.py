"""Spare numba the work on inner functions that it repeats for their callers anyway.

Numba optimises each function together with all that it calls, and turns it into machine code.
An inner function only ever runs as a part of an entry or a callback, where both steps are done
again. Here it is left as LLVM code for those to link, which halves the time to compile.

A compiler class of one's own is a documented extension of numba, but the parts that it uses here
are private. They are tried once on a small function, and left alone if they have changed.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import numba
from numba.core import codegen
from numba.core.compiler import Compiler
from numba.extending import register_jitable

_Library: Any = getattr(codegen, "JITCodeLibrary", object)


class _UnfinishedLibrary(_Library):
    """LLVM code that can be linked into another library, but cannot be run by itself."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _LinkOnlyCompiler(Compiler):
    """Numba's usual passes, which end in an `_UnfinishedLibrary`."""

    def compile_extra(self, function: Any) -> Any:
        state, context = self.state, self.state.targetctx
        state.library = _UnfinishedLibrary(context.codegen(), function.__qualname__)
        state.flags.no_compile = True
        result = super().compile_extra(function)
        # Numba files a function's code under its entry point, which must be a built-in function
        # that no other has. It is never called.
        entry_point = object().__sizeof__
        context.insert_user_function(entry_point, result.fndesc, [state.library])
        return result._replace(entry_point=entry_point)


class _GuardedCompiler(_LinkOnlyCompiler):
    """The same if it works with this numba, and otherwise numba's own compiler."""

    def compile_extra(self, function: Any) -> Any:
        if can_link_only():
            return super().compile_extra(function)
        return Compiler.compile_extra(self, function)


INNER_OPTIONS = {"pipeline_class": _GuardedCompiler, "no_cfunc_wrapper": True}


@cache
def can_link_only() -> bool:
    """Whether a small kernel gives the right result when its inner function is only linked."""

    @register_jitable(pipeline_class=_LinkOnlyCompiler)
    def double(number: int) -> int:
        return 2 * number

    try:
        return bool(numba.njit(lambda number: double(number) + 1)(20) == 41)
    except Exception:  # there is no telling how a changed numba fails
        return False
