"""Compiling a kernel as one program.

Numba optimises every function together with all that it calls, and makes machine code of the lot, so a deep part is
worked on again for each caller above it. Here a part stops at LLVM's intermediate form, and only the kernel goes on.
"""

from typing import Any

from llvmlite import binding
from numba import _dynfunc  # type: ignore[attr-defined]
from numba.core import codegen, compiler


class _Library(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Numba's own also builds a pipeline of passes for each mere declaration."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)


class _PartLibrary(_Library):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _KernelLibrary(_Library):
    def _optimize_final_module(self) -> None:
        """Parts that are private to the kernel lose the arguments that they do not use, which is most of them."""
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr and function.name.startswith("_ZN8truestar"):
                function.linkage = binding.Linkage.internal
        super()._optimize_final_module()


class KernelCompiler(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class PartCompiler(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _PartLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        part = super().compile_extra(function)
        part.library.finalize()
        # Callers know a part by its entry point, which is never called.
        entry = _dynfunc.make_function(part.fndesc.lookup_module(), function.__name__, "", 0, part.environment, ())
        self.state.targetctx.insert_user_function(entry, part.fndesc, [part.library])
        return part._replace(entry_point=entry)
