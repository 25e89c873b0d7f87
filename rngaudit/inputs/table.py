"""The one table reader."""

import sys
from os import PathLike
from pathlib import Path

import numpy as np

from rngaudit.core.errors import InputError
from rngaudit.inputs.columns import Column, as_column
from rngaudit.inputs.options import ReadOptions

__all__ = ["ReadOptions", "Table", "read_table"]


class Table:
    def __init__(self, names: list[str], rows: list[list[str]], options: ReadOptions) -> None:
        self.names = tuple(names)
        self._rows = rows
        self._options = options

    @property
    def numeric_names(self) -> tuple[str, ...]:
        """The columns that hold mostly numbers."""
        first = self._rows[0]
        return tuple(n for n, c in zip(self.names, first, strict=False) if c[-1:].isdigit())

    def labels(self, which: str | int | None = None) -> list[str]:
        """A column as text, row by row."""
        which = self._options.column if which is None else which
        if which is None and len(self.numeric_names) != 1:
            raise InputError("there are several columns; choose one with --column")
        which = self.numeric_names[0] if which is None else which
        index = self.names.index(str(which)) if which in self.names else int(which) - 1
        return [row[index] if index < len(row) else "" for row in self._rows]

    def column(self, which: str | int | None = None) -> Column:
        """By name or position from 1; by default `options.column`, or the only numeric one."""
        cells = self.labels(which)
        return as_column([float(c) if c else np.nan for c in cells], str(which or "values"))

    def columns(self) -> list[Column]:
        """Every numeric column, each to its own length; a headerless grid counts as columns."""
        return [self.column(name) for name in self.numeric_names]

    def timestamps(self, which: str | int | None = None) -> Column:
        """A column of times in seconds; `.gaps()` gives the times between them."""
        return self.column(which)


def read_table(path: str | PathLike[str], options: ReadOptions | None = None) -> Table:
    """Read a file, or standard input for `-`."""
    text = sys.stdin.read() if path == "-" else Path(path).read_text()
    rows = [line.replace(",", " ").split() for line in text.splitlines() if line.strip()]
    named = rows[0][0].strip('"')[:1].isalpha()
    names = rows.pop(0) if named else [f"column {i + 1}" for i in range(len(rows[0]))]
    return Table([name.strip('"') for name in names], rows, options or ReadOptions())
