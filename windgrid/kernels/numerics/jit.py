"""The one way a kernel is compiled."""

import hashlib
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import overload

from windgrid.errors import log

F = TypeVar("F", bound=Callable[..., Any])


@cache
def _source_digest() -> str:
    """A hash of the source of all kernels."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


class _Announcer(event.Listener):
    """Says once why a run waits. Kernels that are loaded from the cache raise no event."""

    told = False

    def on_start(self, started: event.Event) -> None:
        if not self.told and started.data["dispatcher"].py_func.__module__.startswith("windgrid."):
            self.told = True
            log.info("compiling for this machine; that takes some seconds, once for each method")

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())


def compiled(**options: Any) -> Callable[[F], F]:
    """Compile with Numba on first call, release the GIL, and cache the machine code on disk.

    Numba caches beside the source, else in the user's cache folder. Where neither can be written
    the kernel is compiled anew in each process.
    """
    options = {"nogil": True, "error_model": "numpy", "fastmath": False, **options}
    options["no_cfunc_wrapper"] = True

    def decorate(function: F) -> F:
        if options.get("inline"):
            return cast(F, numba.njit(**options)(function))
        # Numba notices a change to a kernel's own file, but not to the kernels and constants that
        # are compiled into it. It names its cache files after the function, so the name says.
        function.__qualname__ += f"_{_source_digest()}"

        @cache
        def for_python() -> Any:
            try:
                return numba.njit(cache=True, **options)(function)
            except RuntimeError:
                return numba.njit(**options)(function)

        @wraps(function, assigned=("__module__", "__name__", "__doc__"))
        def kernel(*arguments: Any, **keywords: Any) -> Any:
            return for_python()(*arguments, **keywords)

        # Called by another kernel it needs no entry from Python, which is slow to compile.
        overload(kernel, jit_options=cast(Any, options), strict=False)(lambda *_: function)
        return cast(F, kernel)

    return decorate
