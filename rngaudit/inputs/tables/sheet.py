"""What every file format gives the table: names, columns, and the cells in reading order."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rngaudit.core.arrays import Array
from rngaudit.core.errors import InputError
from rngaudit.inputs.tables.cells import Cells

MAX_TABLE_BYTES = 2 * 2**30
MAX_LINE_CHARACTERS = 2**26
MAX_COLUMNS = 100_000
MAX_CELLS = 200_000_000


def require_within_limits(name: str, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            f"{name} has {columns:,} columns and the limit is {MAX_COLUMNS:,}; "
            "give --layout list if it is one list"
        )
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{name} has more than the limit of {MAX_CELLS:,} cells; keep only the columns needed"
        )


class Sheet:
    """Columns that a file gives as such. Formats that come in rows derive from this."""

    #: One for each column; empty for a file without a header.
    names: Sequence[str] = ()
    #: The decimal mark that the file as a whole shows; see `read_numbers`.
    hint: str | None = None
    #: What the numbers are called, if they are one list with a label.
    label: str = "values"

    def __init__(self, columns: Sequence[Cells] = (), names: Sequence[str] = ()) -> None:
        self._columns = list(columns)
        self.names = names
        self.notes: list[str] = []

    def columns(self) -> list[Cells]:
        """All equally long."""
        return self._columns

    def is_list(self) -> bool | None:
        """Whether unnamed cells are one sequence: surely, surely not, or (None) perhaps."""
        return False

    def sequence(self) -> Cells:
        """Every cell in reading order."""
        first, contents = self._columns[0], [cells.content for cells in self._columns]
        arrays: list[Array] = [content for content in contents if not isinstance(content, list)]
        content: list[str] | Array
        if len(arrays) == len(contents) and len({array.dtype for array in arrays}) == 1:
            content = np.column_stack(arrays).ravel()
            count = len(content)
        else:
            cells = [cell for row in zip(*self._columns, strict=True) for cell in row]
            content, count = ["\n".join(cells)], len(cells)
        return replace(first, content=content, lines=np.arange(count) // len(contents) + 1)
