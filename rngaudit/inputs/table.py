"""The one reader of tables and lists, for every command that takes a file of numbers."""

import csv
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import cached_property
from os import PathLike
from typing import IO, Any

import numpy as np

from rngaudit.core.arrays import Floats
from rngaudit.core.errors import InputError, shortened
from rngaudit.inputs.columns import Column, listed, missing_note, position_of
from rngaudit.inputs.decoding import decode, is_binary
from rngaudit.inputs.files import HEAD_BYTES, Reader, open_reader
from rngaudit.inputs.options import ReadOptions
from rngaudit.inputs.tables.cells import Cells, is_number, is_timestamp
from rngaudit.inputs.tables.delimited import BRACKETED, DelimitedSheet
from rngaudit.inputs.tables.json_table import is_json, read_json
from rngaudit.inputs.tables.npy import NPY_MAGIC, read_npy
from rngaudit.inputs.tables.numbers import read_numbers
from rngaudit.inputs.tables.sheet import MAX_TABLE_BYTES, Sheet
from rngaudit.inputs.tables.times import is_clock_time, is_date, read_times
from rngaudit.inputs.tables.workbook import WORKBOOK_MAGIC, read_workbook

__all__ = ["ReadOptions", "Table", "read_table"]

#: A column's name in any letter case, or its position from 1. None stands for the column that
#: the options name, or else the only one that fits.
Which = str | int | None

_OWN_UNIT = "The times are plain numbers and keep their unit (days, if they are spreadsheet dates)."


class Table:
    """A file's columns. A column is converted, and its faults found, when it is asked for."""

    def __init__(self, sheet: Sheet, name: str, options: ReadOptions) -> None:
        self.name = name
        self._sheet, self._options = sheet, options
        guess = sheet.is_list() if options.layout is None else options.layout == "list"
        self._is_list = guess is True
        self._may_be_list = guess is not False and options.column is None

    @property
    def has_header(self) -> bool:
        return bool(self._sheet.names) and not self._is_list

    @property
    def names(self) -> tuple[str, ...]:
        """Columns that have no name are called "column 1" and so on."""
        return tuple(cells.name or "" for cells in self._named)

    @cached_property
    def numeric_names(self) -> tuple[str, ...]:
        """The columns that hold mostly numbers, but for unnamed row numbers."""
        return tuple(cells.name or "" for cells in self._numeric)

    def column(self, which: Which = None) -> Column:
        """One column as numbers."""
        cells = self.cells(which)
        return self._finished(cells, *read_numbers(cells, self._options, self._sheet.hint))

    def columns(self) -> list[Column]:
        """Every numeric column, each ending at its last value. A full grid counts as columns."""
        if not self._numeric:
            return [self.column()]
        columns = []
        for cells in self._numeric:
            values, notes = read_numbers(cells, self._options, self._sheet.hint)
            length = len(values) - int(np.isnan(values)[::-1].argmin())
            columns.append(self._finished(cells, values[:length], notes))
        return columns

    def labels(self, which: Which = None) -> list[str]:
        """One column as text, row by row."""
        return list(self.cells(which))

    def timestamps(self, which: Which = None) -> Column:
        """Dates and clock times as seconds, or numbers as they are; see `Column.gaps`."""
        dates = [] if self._may_be_list else self._holding(is_date)
        if which is None and self._options.column is None and not self._may_be_list:
            times = self._holding(is_timestamp)
            if len(dates) == 1 and len(times) == 2 and self._holding(is_clock_time):
                times.remove(dates[0])
            which = self._only(times, "of times").name if times else None
        cells = self.cells(which)
        sample = cells.sample()
        clock = self._options.durations != "m:ss" and all(map(is_clock_time, sample))
        # Elapsed times look like a clock's until they pass 24 hours.
        clock = clock and not any(is_number(c) and not is_clock_time(c) for c in deque(cells, 10))
        if _mostly(sample, is_number) and not clock:
            column = self.column(which)
            unit = () if ":" in sample[0] else (_OWN_UNIT,)
            return replace(column, notes=column.notes + unit)
        if clock and len(dates) == 1:
            pairs = zip(dates[0], cells, strict=True)
            cells = replace(cells, content=["\n".join(t and f"{d} {t}".strip() for d, t in pairs)])
        return self._finished(cells, *read_times(cells, self._options))

    def cells(self, which: Which = None) -> Cells:
        """One column as the file has it."""
        if which is None and self._may_be_list:
            return self._sequence
        which = self._options.column if which is None else which
        if which is not None:
            return self._named[position_of("column", which, self.names)]
        if len(self._named) == 1:
            return self._named[0]
        if not self._numeric:
            times = "; --interarrival reads times" if self._holding(is_timestamp) else ""
            raise InputError(
                f"{self.name} has no column of numbers among {listed(self.names)}; "
                f"choose one with --column, or check --delimiter{times}"
            )
        return self._only(self._numeric, "of numbers")

    @cached_property
    def _sequence(self) -> Cells:
        with _within_cell_limit(self.name):
            return replace(self._sheet.sequence(), name=self._sheet.label)

    @cached_property
    def _named(self) -> list[Cells]:
        if self._is_list:
            return [self._sequence]
        with _within_cell_limit(self.name):
            columns = self._sheet.columns()
        given = [" ".join(name.split()) for name in self._sheet.names] or [""] * len(columns)
        kept = [(n, cells) for n, cells in zip(given, columns, strict=True) if n or any(cells)]
        kept = kept or [("", columns[0])]
        repeated = Counter(name for name, _ in kept)
        named = []
        for position, (name, cells) in enumerate(kept, 1):
            if not name:
                name = f"column {position}" if len(kept) > 1 else self._sheet.label
            named.append(
                replace(cells, name=f"{name} ({position})" if repeated[name] > 1 else name)
            )
        return named

    @cached_property
    def _numeric(self) -> list[Cells]:
        numeric = self._holding(is_number)
        unnamed_first = self.has_header and self._sheet.names[0] in ("", "Unnamed: 0")
        if unnamed_first and len(numeric) > 1 and numeric[0] is self._named[0]:
            numbers = [int(n) if n.isdecimal() and len(n) < 19 else -1 for n in numeric[0].sample()]
            if numbers[0] >= 0 and (np.diff(numbers) > 0).all():
                return numeric[1:]
        return numeric

    def _holding(self, kind: Callable[[str], bool]) -> list[Cells]:
        return [cells for cells in self._named if _mostly(cells.sample(), kind)]

    def _only(self, candidates: list[Cells], kind: str) -> Cells:
        if len(candidates) == 1:
            return candidates[0]
        names = listed([cells.name or "" for cells in candidates])
        as_list = "" if self.has_header else ", or give --layout list if they are one sequence"
        raise InputError(
            f"{self.name} has {len(candidates):,} columns {kind} ({names}); "
            f"choose one with --column{as_list}"
        )

    def _finished(self, cells: Cells, values: Floats, notes: list[str]) -> Column:
        absent = np.isnan(values)
        name = cells.name or ""
        if absent.all():
            raise InputError(
                f"{self.name} has no numbers in {shortened(name)!r}; choose another --column"
            )
        if self._may_be_list and cells is self._sequence and len(values) > 1:
            notes.append("The numbers were read as one list, along each line in turn.")
        first = f"{cells.row_word.rpartition(' ')[2]} {cells.line(int(absent.argmax()))}"
        missing = missing_note(int(absent.sum()), len(values), first)
        return Column(name, values, (*self._sheet.notes, *notes, *missing, *_total_note(values)))


def read_table(path: str | PathLike[str] | IO[Any], options: ReadOptions | None = None) -> Table:
    """Read a file, or standard input for `-`. The content, not the name, tells the format."""
    with closing(open_reader(path)) as reader:
        return table_from(reader, options or ReadOptions())


def table_from(reader: Reader, options: ReadOptions) -> Table:
    """Read all that is left in `reader`."""
    head = reader.peek(HEAD_BYTES)
    if (
        not head.startswith((NPY_MAGIC, *WORKBOOK_MAGIC))
        and not options.encoding
        and is_binary(head)
    ):
        raise InputError(
            f"{reader.name} is binary or compressed, not a table; give text, xlsx, JSON or npy"
        )
    with _within_cell_limit(reader.name):
        return Table(_sheet(reader, options), reader.name, options)


def _sheet(reader: Reader, options: ReadOptions) -> Sheet:
    name, data = reader.name, reader.read_all(MAX_TABLE_BYTES)
    if data.startswith(WORKBOOK_MAGIC):
        return read_workbook(data, name, options)
    if data.startswith(NPY_MAGIC):
        return read_npy(data, name)
    text, notes = decode(data, name, options.encoding, str(options.column or ""))
    del data  # it may be large
    sheet = _text_sheet(text, name, options)
    sheet.notes[:0] = notes
    return sheet


def _text_sheet(text: str, name: str, options: ReadOptions) -> Sheet:
    try:
        if is_json(text):
            return read_json(text, name, options.decimal)
    except InputError:
        if not BRACKETED.fullmatch(text):  # [.5, 1., 2,] is not JSON, but is plainly a list
            raise
    return DelimitedSheet(text, name, options)


@contextmanager
def _within_cell_limit(name: str) -> Iterator[None]:
    try:
        yield
    except csv.Error as error:
        raise InputError(
            f"{name} has a cell longer than the limit of {csv.field_size_limit():,} characters; "
            "look for a quotation mark that is not closed"
        ) from error


def _mostly(sample: list[str], kind: Callable[[str], bool]) -> bool:
    return 2 * sum(map(kind, sample)) > len(sample)


def _total_note(values: Floats) -> tuple[str, ...]:
    """A spreadsheet's sum, without a label, looks like one more value."""
    with np.errstate(all="ignore"):
        others = np.nansum(values[:-1])
        is_sum = abs(values[-1] - others) < 1e-9 * abs(others)
    if is_sum and np.count_nonzero(values) > 5:
        return ("The last value is the sum of the others; if it is a total, remove it.",)
    return ()
