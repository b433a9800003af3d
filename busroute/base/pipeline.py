"""Numba's compiler, without the work that it repeats. This uses its private parts: see `compiled`."""

from functools import partial
from typing import Any

from numba.core.compiler import Compiler
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering, NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes


class QuickCompiler(Compiler):  # type: ignore[misc]
    """Optimises a step only as part of a kernel. Numba would also make machine code of it alone."""

    def define_pipelines(self) -> Any:
        state = self.state
        library = state.targetctx.codegen().create_library(state.func_id.func_qualname)
        library.enable_object_caching()
        if state.flags.no_cpython_wrapper:
            library._optimize_final_module = partial(_leave_to_callers, library)
        elif not state.flags.nrt:
            library._optimize_final_module = partial(_optimise_once, library)
        library._optimize_functions = partial(_prepare, library, library._optimize_functions, state.flags.nrt)
        state.library = library
        (pipeline,) = super().define_pipelines()
        needless = () if state.flags.nrt else (InlineClosureLikes, NopythonRewrites)  # they serve new arrays
        pipeline.passes = [
            (_Lowering if one is NativeLowering else one, name)
            for one, name in pipeline.passes
            if one not in needless
        ]
        pipeline.finalize()
        return [pipeline]


def _prepare(library: Any, optimise: Any, counts_references: bool, module: Any) -> None:
    """Numba's early passes serve to prune reference counts. The wrapper that Python calls has no loops."""
    module.data_layout = library.codegen._data_layout
    if module.name == "wrapper":
        for function in module.functions:
            if not function.is_declaration:
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")
    elif counts_references:
        optimise(module)


def _optimise_once(library: Any) -> None:
    passes, builder = library.codegen._module_pass_manager()
    passes.run(library._final_module, builder)


def _leave_to_callers(library: Any) -> None:
    """Callers link the shared module. LLVM makes no code for a function that is available externally."""
    library._shared_module = library._final_module.clone()
    for module, linkage in (
        (library._shared_module, "linkonce_odr"),
        (library._final_module, "available_externally"),
    ):
        for function in module.functions:
            if not function.is_declaration:
                function.linkage = linkage


class _Lower(Lower):  # type: ignore[misc]
    """Holds on to what is set once, at a function's start. Numba would copy a whole graph at each mention."""

    def pre_lower(self) -> None:
        super().pre_lower()
        self.held: dict[str, Any] = {}

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        super().storevar(value, name, argidx)
        if self._cur_ir_block is self.blocks[self.firstblk] and len(self.func_ir._definitions[name]) == 1:
            self.held[name] = value

    def loadvar(self, name: str) -> Any:
        return self.held[name] if name in self.held else super().loadvar(name)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):  # type: ignore[misc]
    _name = "busroute_lowering"
    lowering_class = _Lower
