"""Compiling hot loops: for the user's CPU, cached, and without the GIL."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])


def inlined(function: Function) -> Function:
    """A small helper that is compiled into each kernel that calls it."""
    return cast(Function, numba.njit(inline="always")(function))


class _Cache(FunctionCache):  # type: ignore[misc]
    """Numba's cache, less a fifth of a second spent at start-up on importing the whole compiler.

    Cached code needs only the memory runtime, as long as no kernel hashes (no sets or dicts).
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except (AttributeError, OSError, TypeError):  # another Numba's internals, or a busy file
            return super().load_overload(signature, context)


def kernel(function: Function) -> Function:
    """Compile `function` on first use and keep the machine code on disk."""
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    try:
        dispatcher._cache = _Cache(function)
    except RuntimeError:
        # Numba could write neither beside the source nor in the user's cache folder.
        if (folder := _private_temporary_folder()) is not None:
            numba.config.CACHE_DIR = str(folder)
            dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def _private_temporary_folder() -> Path | None:
    """A folder that only this user can write: cached kernels are code that will be run."""
    if not hasattr(os, "getuid"):
        return None
    try:
        folder = Path(tempfile.gettempdir()) / f"rngaudit-kernels-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    return folder if status.st_uid == os.getuid() and not status.st_mode & 0o077 else None
