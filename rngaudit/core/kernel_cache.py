"""Machine code on disk. This is the only module that uses Numba's private interface.

Numba's own cache watches the kernel's file but not the files of its helpers, so it can run stale
code, and it raises on a damaged file. Here a file is named by a digest of all that went into it.
If Numba's internals change, or a file cannot be read or written, the kernel is compiled again.
"""

import enum
import hashlib
import os
import pickle
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np

from rngaudit.core.system.files import write_atomically
from rngaudit.core.system.progress import note_compilation

#: Their versions stand for their contents.
_LIBRARIES = {"llvmlite", "numba", "numpy", *sys.stdlib_module_names}
_SETTINGS = (
    "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "ENABLE_AVX", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE",
    "USING_SVML",
)  # fmt: skip
_CHECKSUM_BYTES = 32
_KEEP_SECONDS = 30 * 86_400


def keep_on_disk(dispatcher: Any) -> None:
    """Have a Numba dispatcher look on disk before it compiles, and store what it compiles."""
    if hasattr(dispatcher, "_cache"):
        dispatcher._cache = _KernelCache(dispatcher)


class _KernelCache:
    """Stands in for `numba.core.caching.FunctionCache`, whose method names these are."""

    cache_path = None

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._function = function = dispatcher.py_func
        self._stem = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        if function.__closure__:
            # Symbols are named after the function, and the linker takes namesakes for one.
            with suppress(ValueError):
                function.__qualname__ += _digest(_ingredients(function, [], ()))

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            from numba.core.compiler import CompileResult
            from numba.core.runtime import rtsys

            name = self._file_name(signature, context.codegen())
            for folder in _folders(self._function):
                if payload := _read(folder / name):
                    # Numba would import its whole compiler here, which takes a fifth of a second.
                    # Only code that hashes needs more than the memory runtime.
                    if b"_numba_hashsecret" in payload:
                        context.refresh()
                    rtsys.initialize(context)
                    return CompileResult._rebuild(context, *pickle.loads(payload))
        note_compilation()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            from numba.core.serialize import dumps

            if compiled.lifted or compiled.library.has_dynamic_globals:
                return  # such code holds addresses that are good in this process only
            name = self._file_name(signature, compiled.codegen)
            # Loading a helper's environment imports the part of Numba that the helper came from,
            # and compiled code reads nothing from one but its constants.
            *parts, environments = compiled._reduce()
            payload = dumps((*parts, tuple(each for each in environments if each.consts)))
            for folder in _folders(self._function):
                with suppress(OSError, ValueError):
                    folder.mkdir(parents=True, exist_ok=True)
                    write_atomically(folder / name, hashlib.sha256(payload).digest() + payload)
                    self._remove_old_files(folder)
                    return

    def flush(self) -> None:
        """Nothing stored can be stale."""

    def _file_name(self, signature: Any, codegen: Any) -> str:
        versions = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
        settings = [repr(getattr(numba.config, name, None)) for name in _SETTINGS]
        made_from = (self._dispatcher, signature, codegen.magic_tuple(), versions, settings)
        return f"{self._stem}-{_digest(_ingredients(made_from, [], ()))}.kernel"

    def _remove_old_files(self, folder: Path) -> None:
        for path in folder.glob(f"{self._stem}-*.kernel"):
            with suppress(OSError):
                if path.stat().st_mtime < time.time() - _KEEP_SECONDS:
                    path.unlink()


def _read(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    return payload if hashlib.sha256(payload).digest() == checksum else None


def _digest(parts: Iterable[object]) -> str:
    return hashlib.sha256(repr(list(parts)).encode()).hexdigest()[:32]


def _ingredients(value: Any, seen: list[object], names: tuple[str, ...]) -> Iterator[object]:
    """All that compiled code can take from `value`, following helpers and constants.

    It reads the live objects, since the files may have changed after they were imported.
    `names` are those that the enclosing function uses.
    """
    yield type(value).__name__
    if isinstance(value, ModuleType | FunctionType | type) and _is_from_library(value):
        yield getattr(value, "__module__", ""), value.__name__
    elif isinstance(value, ModuleType | FunctionType | type):
        identity = (value, names) if isinstance(value, ModuleType) else value
        if identity in seen:
            yield seen.index(identity)
        else:
            seen.append(identity)
            yield from _definition(value, seen, names)
    elif hasattr(value, "__wrapped__"):  # a kernel, a helper or an intrinsic
        options = [getattr(value, name, None) for name in ("targetoptions", "locals")]
        yield from _ingredients((value.__wrapped__, options), seen, names)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames, value.co_exceptiontable
        yield from _ingredients(value.co_consts, seen, names)
    elif isinstance(value, np.ndarray | np.generic):
        yield value.dtype, value.shape, value.strides, hashlib.sha256(value.tobytes()).digest()
    elif isinstance(value, tuple | list | dict):
        yield len(value), getattr(value, "_fields", None)
        for item in value.items() if isinstance(value, dict) else value:
            yield from _ingredients(item, seen, names)
    elif isinstance(value, set | frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, str) or " at 0x" not in repr(value):
        yield repr(value)
    else:
        raise ValueError(f"{value!r} has no description that outlasts this process")


def _definition(value: Any, seen: list[object], names: tuple[str, ...]) -> Iterator[object]:
    if isinstance(value, FunctionType):
        names = tuple(_names_in(value.__code__))
        reached = {name: value.__globals__[name] for name in names if name in value.__globals__}
        enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
        yield value.__module__, value.__name__
        yield from _ingredients(
            (value.__code__, value.__defaults__, enclosed, reached), seen, names
        )
    elif isinstance(value, enum.EnumType):
        yield repr(list(value))
    elif isinstance(value, type):  # kernels can use no other class than a named tuple
        yield value.__name__, getattr(value, "_fields", None)
    else:
        reached = {name: vars(value)[name] for name in names if name in vars(value)}
        yield from _ingredients(reached, seen, names)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _is_from_library(value: ModuleType | FunctionType | type) -> bool:
    module = value.__name__ if isinstance(value, ModuleType) else value.__module__
    return module.partition(".")[0] in _LIBRARIES


def _folders(function: FunctionType) -> Iterator[Path]:
    """Where the code of `function` may be, best first."""
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / "rngaudit"
    elif (source := Path(function.__code__.co_filename)).is_file():
        yield source.parent / "__pycache__"
    if chosen := os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"):
        yield Path(chosen) / "rngaudit"
    else:
        with suppress(RuntimeError):  # no home
            yield Path.home() / ".cache" / "rngaudit"
    if folder := _private_temporary_folder():
        yield folder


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
