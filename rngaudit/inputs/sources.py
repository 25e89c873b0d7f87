"""Whatever a user has, as a `Source`."""

import sys
from pathlib import Path
from typing import Any

import numpy as np

from rngaudit.core.arrays import Array
from rngaudit.generators.base import Source
from rngaudit.inputs.options import ReadOptions


class _Words(Source):
    def __init__(self, name: str, size: int, take: Any) -> None:
        self.name, self.size, self._take = name, size, take

    def fill(self, out: Array) -> int:
        values = self._take(len(out))
        out[: len(values)] = values
        return len(values)


def open_source(
    source: object,
    *,
    seed: int | None = None,
    format: str | None = None,
    bits: int | None = None,
    value_range: tuple[int, int] | str | None = None,
    read_options: ReadOptions | None = None,
) -> Source:
    """A generator's name, a Python object, a file or `-`, ready to be read."""
    if isinstance(source, Source):
        return source
    if isinstance(source, np.random.Generator):
        return _Words("Generator", 2**64, lambda n: source.integers(2**64, size=n, dtype="u8"))
    if source == "-" or Path(str(source)).is_file():
        file = sys.stdin.buffer if source == "-" else Path(str(source)).open("rb")  # noqa: SIM115
        width = 8 if format == "u64" else 4
        return _Words(
            str(source), 256**width, lambda n: np.frombuffer(file.read(n * width), f"<u{width}")
        )
    from rngaudit.generators.catalogue import make_generator

    return make_generator(str(source), seed)
