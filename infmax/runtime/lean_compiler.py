"""numba's compiler, less what it would do twice. This relies on its insides, and is left out if they change."""

from typing import Any

from numba import types
from numba.core.compiler import Compiler

_FUNCTION_PASSES, _TYPING_A_CALL = "_optimize_functions", "get_call_template"


def _library(state: Any) -> Any:
    library = state.targetctx.codegen().create_library(state.func_id.func_qualname)
    library.enable_object_caching()
    getattr(library, _FUNCTION_PASSES)  # it must be there to be replaced
    setattr(library, _FUNCTION_PASSES, lambda module: None)
    return library


class LeanCompiler(Compiler):
    """numba optimises each function, and then its whole module. The second alone gives code that is as quick."""

    def define_pipelines(self) -> Any:
        try:
            self.state.library = _library(self.state)
        except (AttributeError, TypeError):
            self.state.library = None  # numba then makes its own
        return super().define_pipelines()


def once_for_all_constants(compiled: Any) -> Any:
    """numba would compile a function again for each constant that it is passed, such as a count that starts at 0."""
    if typed := getattr(compiled, _TYPING_A_CALL, None):
        setattr(compiled, _TYPING_A_CALL, lambda given, *more: typed(tuple(map(types.unliteral, given)), *more))
    return compiled
