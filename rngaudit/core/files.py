"""Files and pipes. Writes are atomic: a reader sees the old file or the whole new one."""

import os
import secrets
import sys
from contextlib import suppress
from pathlib import Path
from typing import IO

from rngaudit.core.errors import InputError

_PIPE_BYTES = 2**20  # the most that Linux allows by default


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` with `content`, or leave it as it was and say why."""
    data = content.encode("utf-8", "replace") if isinstance(content, str) else content
    target = path.resolve()
    draft = target.with_name(f".{secrets.token_hex(6)}.tmp")
    try:
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror}; free some space or choose another place"
        ) from error


def require_writable(path: Path) -> None:
    """Refuse a destination before the work starts, so that no finished work is lost."""
    folder = path.parent
    if path.is_dir():
        raise InputError(f"{path} is a folder; give a file name")
    if not folder.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {folder}; create it first")
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot write {path}: the folder is read-only; choose another place")


def enlarge_pipe(stream: IO[bytes]) -> None:
    """Fewer switches between writer and reader. Anything but a pipe on Linux is left as it is."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(stream.fileno(), fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
