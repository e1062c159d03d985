"""Two ways to compile that do less than Numba's own, and take half the time.

Numba optimises every function with all that it calls, and makes machine code of it. A helper that
only compiled code calls needs neither. A kernel that mostly branches gains nothing from unrolled
or vectorised loops. This rests on Numba's inner workings, so it is used only with the versions
that it was tried with.
"""

from types import SimpleNamespace
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_TRIED = {(0, 68)}


class _Unoptimised(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """The kernel that links it does that."""

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _LightlyOptimised(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        options = llvm.create_pipeline_tuning_options(speed_level=1)
        options.loop_unrolling = options.loop_vectorization = options.slp_vectorization = False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


def _compiling_into(kind: type) -> type:
    class Pipeline(Compiler):  # type: ignore[misc]
        def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
            library = kind(target.codegen(), kind.__name__)
            library.enable_object_caching()
            super().__init__(typing, target, library, *others)

    return Pipeline if numba.version_info.short in _TRIED else Compiler  # type: ignore[no-any-return]


FOR_LINKING, LIGHT = _compiling_into(_Unoptimised), _compiling_into(_LightlyOptimised)
