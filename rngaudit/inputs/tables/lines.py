"""Text as rows of cells, a block at a time, so that memory stays near the size of the file."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress, repeat

import numpy as np

from rngaudit.core.arrays import Counts
from rngaudit.core.errors import InputError
from rngaudit.inputs.tables.dialect import SPACES, WHOLE_LINE, is_mark, split
from rngaudit.inputs.tables.sheet import MAX_LINE_CHARACTERS

BLOCK_CHARACTERS = 2**20
#: Stands for a line break inside quotes until the lines have been counted.
_INNER_BREAK = "\0"
#: A blank row (a lone "" is a missing value), a comment, a ruled line or a Markdown fence.
_NOT_DATA = (
    r'(?!""(?:\n|\Z))(?:[^\S\n]|[,;|]|"")*+(?=\n|\Z)'
    r"|#(?:[ #=-]|(?=\n|\Z))"
    r"|[ |:+]*+[-=]{3}[-=|:+ ]*+(?=\n|\Z)"
    r"|```"
)
NOT_DATA = re.compile(_NOT_DATA)
_ANY_NOT_DATA = re.compile(rf'\n(?![\w.]|"\w)(?:{_NOT_DATA})')
_REPLACED = {
    "\r\n": "\n",
    "\r": "\n",
    "\N{MINUS SIGN}": "-",
    "\N{FULLWIDTH HYPHEN-MINUS}": "-",
    "\N{FULLWIDTH FULL STOP}": ".",
    **dict.fromkeys("\0\f", " "),
    **dict.fromkeys("\x1a\ufeff\u200b", ""),
}


@dataclass
class Rows:
    """Consecutive rows: the line that each starts on, its length, and all their cells."""

    lines: Counts
    lengths: Counts
    cells: list[str]
    #: Blank rows and comments among them.
    passed_over: int = 0

    def __iter__(self) -> Iterator[list[str]]:
        start = 0
        for end in self.lengths.cumsum().tolist():
            yield self.cells[start:end]
            start = end


def tidied(text: str) -> str:
    """One kind of line end and of minus sign, and nothing invisible."""
    for old, new in _REPLACED.items():
        text = text.replace(old, new)
    return text


def line_end(text: str, start: int, row_word: str) -> int:
    """Where the line that holds position `start` ends."""
    end = text.find("\n", start)
    end = len(text) if end < 0 else end
    if end - text.rfind("\n", 0, start) > MAX_LINE_CHARACTERS + 1:
        raise InputError(
            f"{row_word} {text.count(chr(10), 0, start) + 1} is longer than the limit of "
            f"{MAX_LINE_CHARACTERS:,} characters; write one row a line"
        )
    return end


def read_rows(
    text: str, span: range, line: int, delimiter: str, row_word: str, size: int = BLOCK_CHARACTERS
) -> Iterator[Rows]:
    """The rows within `span` of `text`, which starts on line number `line`."""
    start = span.start
    while start < span.stop:
        end = _block_end(text, start, min(start + size, span.stop), row_word)
        block = text[start : min(end, span.stop)]
        yield _rows(block, line, delimiter, row_word)
        line += block.count("\n") + 1
        start = end + 1


def _block_end(text: str, start: int, least: int, row_word: str) -> int:
    """The end of a line, outside quotes if that can be had nearby."""
    end = first = line_end(text, least, row_word)
    quotes = text.count('"', start, end)
    while quotes % 2 and end < min(len(text), first + csv.field_size_limit()):
        previous, end = end, line_end(text, end + 1, row_word)
        quotes += text.count('"', previous, end)
    return first if quotes % 2 else end


def _rows(block: str, line: int, delimiter: str, row_word: str) -> Rows:
    lines = block.split("\n")
    numbers = np.arange(line, line + len(lines))
    quoted = '"' in block
    if (
        quoted
        and is_mark(delimiter)
        and any(n % 2 for n in set(map(str.count, lines, repeat('"'))))
    ):
        lines, numbers = _join_quoted_lines(block, line, delimiter, row_word)
    count = len(lines)
    if _ANY_NOT_DATA.search("\n" + block):
        kept = [not NOT_DATA.match(text) for text in lines]
        lines, numbers = list(compress(lines, kept)), numbers[kept]
    if quoted or (not block.isascii() and not is_mark(delimiter)):
        lengths, cells = _split_each(lines, delimiter)
    else:
        lengths, cells = _split_together(lines, delimiter)
    if len(lengths) != len(lines):
        raise _stray_quote(row_word, line, "or soon after")
    return Rows(numbers, np.array(lengths, np.int64), cells, count - len(lines))


def _split_together(lines: list[str], delimiter: str) -> tuple[list[int], list[str]]:
    """The length of each row, and all the cells: the fast path, for text without quotes."""
    if delimiter == WHOLE_LINE or not lines:
        return [1] * len(lines), lines
    if delimiter == SPACES:
        return list(map(len, map(str.split, lines))), " ".join(lines).split()
    if is_mark(delimiter):
        lengths = [line.count(delimiter) + 1 for line in lines]
        return lengths, delimiter.join(lines).split(delimiter)
    return _split_each(lines, delimiter)


def _split_each(lines: list[str], delimiter: str) -> tuple[list[int], list[str]]:
    rows: Iterator[list[str]] = (split(line, delimiter) for line in lines)
    if is_mark(delimiter):
        rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    lengths, cells = [], []
    for row in rows:  # keeping the rows themselves would keep the garbage collector busy
        lengths.append(len(row))
        cells += row
    return lengths, cells


def _join_quoted_lines(
    block: str, line: int, delimiter: str, row_word: str
) -> tuple[list[str], Counts]:
    """Lines with those that a quoted cell runs across joined, and the number of each."""
    mark = re.escape(delimiter)
    quoted = re.compile(rf'(?<![^\n{mark}]) *"(?:[^"]|"")*+(" *(?=[\n{mark}]|\Z)|"|\Z)')

    def joined(match: re.Match[str]) -> str:
        inside = match[0].split("\n")
        if len(inside) == 1 and match[1]:
            return match[0]
        closed = match[1] and block[match.end() : match.end() + 1] in ("", "\n", delimiter)
        # Ditto marks in two rows would swallow the rows between them.
        swallows = all(
            re.search(rf"\d{mark}|{mark} *\d", part) for part in inside[1:-1] or inside[1:]
        )
        if not closed or swallows:
            raise _stray_quote(row_word, line + block.count("\n", 0, match.start()))
        return _INNER_BREAK.join(inside)

    lines = quoted.sub(joined, block).split("\n")
    heights = np.array([text.count(_INNER_BREAK) + 1 for text in lines])
    return [text.replace(_INNER_BREAK, " ") for text in lines], line + heights.cumsum() - heights


def _stray_quote(row_word: str, line: int, vaguely: str = "") -> InputError:
    place = f"{row_word} {line} {vaguely}".strip()
    return InputError(f"{place}: a quotation mark is not closed; close or remove it")
