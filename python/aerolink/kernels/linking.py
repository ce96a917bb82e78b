"""Spares Numba most of its work on code that only other compiled code calls.

Numba optimises each function and turns it into machine code, and then does both again inside every caller. While a
kernel compiles, such a function is here only kept for linking. Numba has no hook for this.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target


class _LazyLibrary(JITCodeLibrary):
    def _is_only_linked(self) -> bool:
        """Numba's own run-time support has plain names, and what Python calls has a wrapper in `cpython`."""
        names = [function.name for function in self._final_module.functions if not function.is_declaration]
        return any(name.startswith("_ZN") for name in names) and not any("_ZN7cpython" in name for name in names)

    def _optimize_functions(self, module: Any) -> None:
        """The final module's passes do this work again."""
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        if not self._is_only_linked():
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        if self._is_only_linked():
            # Callers get a copy as it is now. The original stays in the engine for its globals, without machine code.
            self._finalized = True
            self._get_module_for_linking()
            for function in self._final_module.functions:
                if not function.is_declaration:
                    function.linkage = "available_externally"
        super()._finalize_final_module()


@contextmanager
def lazily_linked() -> Iterator[None]:
    """For the time of one kernel's compilation, under Numba's own lock. The garbage collector rests too."""
    codegen, collects = cpu_target.target_context.codegen(), gc.isenabled()
    codegen._library_class = _LazyLibrary
    gc.disable()
    try:
        yield
    finally:
        del codegen._library_class
        if collects:
            gc.enable()
