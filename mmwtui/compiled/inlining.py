"""Compiling a kernel only as far as its callers need.

Numba optimises each function and makes machine code of it, and then does both again inside every
caller. A kernel is never called on its own, so here it stays as LLVM's plain IR until the step that
it ends up in is optimised, once. A Numba that lacks these hooks only compiles more slowly.
"""

from typing import Any

from numba.core import codegen, compiler

_HOOKS = "_optimize_functions", "_optimize_final_module", "_finalize_final_module"


class _WithoutMachineCode:
    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, name: str, environment: Any) -> None:
        """There is no memory to put it in, and a kernel touches no Python object."""


class _Unoptimised(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        return

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    @property
    def codegen(self) -> Any:
        return _WithoutMachineCode(self._codegen)

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class ForInlining(compiler.Compiler):
    def define_pipelines(self) -> Any:
        if all(hasattr(codegen.JITCodeLibrary, hook) for hook in _HOOKS):
            self.state.library = _Unoptimised(self.state.targetctx.codegen(), "kernel")
        return super().define_pipelines()
