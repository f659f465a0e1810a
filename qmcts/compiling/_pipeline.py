"""numba's compiler, without the first of its three rounds of LLVM's optimisation.

That round is on each function alone, and only saves memory in very large modules. The others do its
work again, so the code is as fast without it, and is compiled a sixth sooner.
"""

from typing import Any

from numba.core import compiler


class Pipeline(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        codegen = self.state.targetctx.codegen()
        library = self.state.library = codegen.create_library(function.__qualname__)
        library.enable_object_caching()

        def only_lay_out(module: Any) -> None:
            module.data_layout = codegen._data_layout

        library._optimize_functions = only_lay_out
        return super().compile_extra(function)
