"""How kernels are compiled and cached."""

import getpass
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, event

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without numba's reference counting, which would
# otherwise cost more than the work in a small function that is passed many arrays. Inlining
# saves copying those arrays' descriptors at each call.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "forceinline": True}
_OPTIONS["no_cfunc_wrapper"] = True


# Widens a 32-bit item, so that a kernel that is given it is not compiled a second time.
as_int = cast(Callable[[Any], int], np.int64)


def kernel(function: Function) -> Function:
    """Compiled on first use, and cached wherever there is a folder to write to."""
    with suppress(RuntimeError):
        return _cached(function)
    with suppress(RuntimeError, OSError, KeyError):
        numba.config.CACHE_DIR = _private_temporary_folder()
        return _cached(function)
    return cast(Function, numba.njit(**_OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """Only kernels may call it. Its entry from Python would take longer to compile than itself."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Part of each kernel that calls it. Only such a function may return a view of an array."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


class _CacheWithoutCompiler(caching.FunctionCache):  # type: ignore[misc]
    """numba imports its whole compiler, and SciPy, before it reads a cache. That takes a quarter
    of a short run, and kernels that allocate nothing need none of it."""

    def load_overload(self, signature: object, context: object) -> object:
        with suppress(AttributeError, OSError):
            return self._load_overload(signature, context)
        return super().load_overload(signature, context)


def _cached(function: Function) -> Function:
    dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
    dispatcher._cache = _CacheWithoutCompiler(function)
    return cast(Function, dispatcher)


def _private_temporary_folder() -> str:
    folder = Path(tempfile.gettempdir()) / f"optnet-kernels-{getpass.getuser()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    if hasattr(os, "getuid") and folder.lstat().st_uid != os.getuid():
        raise PermissionError(folder)  # A cache is code, and this one is somebody else's.
    return str(folder)


@contextmanager
def on_compiling(notify: Callable[[], None]) -> Iterator[None]:
    """Calls `notify` whenever a kernel is not in the cache."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            notify()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
