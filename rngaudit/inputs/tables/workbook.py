"""Spreadsheets: the chosen sheet becomes tab-separated text, and is read as that."""

import io
import re
import zipfile
from dataclasses import replace
from datetime import timedelta
from typing import Any

from rngaudit.core.errors import InputError, shortened
from rngaudit.core.text import format_bytes
from rngaudit.inputs.columns import folded, listed, position_of
from rngaudit.inputs.options import ReadOptions
from rngaudit.inputs.tables.cells import cell_text, is_value
from rngaudit.inputs.tables.delimited import DelimitedSheet
from rngaudit.inputs.tables.sheet import MAX_TABLE_BYTES, Sheet, require_within_limits

ZIP_MAGIC = b"PK\x03\x04"
WORKBOOK_MAGIC = (ZIP_MAGIC, b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")
_LAST_CELL = re.compile(rb'<dimension ref="(?:\w+:)?([A-Z]{1,3})(\d{1,9})"')

Grid = list[list[Any]]


def is_workbook(head: bytes) -> bool:
    """Stricter than the magic number alone, which random bytes can hit."""
    if head.startswith(ZIP_MAGIC):
        return any(part in head for part in (b"xl/", b"[Content_Types]", b"opendocument"))
    return head.startswith(WORKBOOK_MAGIC)


def read_workbook(data: bytes, name: str, options: ReadOptions) -> Sheet:
    try:
        grids = _load(data, name, options.sheet)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the Rust library is not an Exception
        raise InputError(
            f"cannot open {name} as a workbook ({shortened(' '.join(str(error).split()))}); "
            "save it again as xlsx or CSV"
        ) from error
    title = _choose(grids, name, options)
    text = "\n".join("\t".join(_text(v, options.decimal) for v in row) for row in grids[title])
    sheet = DelimitedSheet(text, name, replace(options, delimiter="\t"), row_word="row")
    sheet.hint = None  # a cell typed as text need not follow the cells that are numbers
    if len(grids) > 1:
        sheet.notes.insert(0, f"Read the sheet {shortened(title)!r}; --sheet chooses another.")
    return sheet


def _load(data: bytes, name: str, wanted: str | int | None) -> dict[str, Grid]:
    from python_calamine import CalamineWorkbook

    if data.startswith(ZIP_MAGIC):
        _require_small_enough(data, name)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    titles = book.sheet_names
    if wanted is not None:
        titles = [titles[position_of("sheet", wanted, titles)]]
    return {t: book.get_sheet_by_name(t).to_python(skip_empty_area=False) for t in titles}


def _require_small_enough(data: bytes, name: str) -> None:
    """A small file can unpack to a huge one, or have one stray cell in the far corner."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_TABLE_BYTES:
            raise InputError(
                f"{name} unpacks to more than the limit of {format_bytes(MAX_TABLE_BYTES)}; "
                "save the column that you need as CSV"
            )
        for part in archive.namelist():
            if part.startswith("xl/worksheets/"):
                with archive.open(part) as file:
                    corner = _LAST_CELL.search(file.read(4096))
                if corner:
                    letters = enumerate(reversed(corner[1]))
                    columns = sum((letter - 64) * 26**place for place, letter in letters)
                    require_within_limits(name, int(corner[2]), columns)


def _choose(grids: dict[str, Grid], name: str, options: ReadOptions) -> str:
    tops = {
        title: [_text(value, None) for row in grid[:200] for value in row[:200] if value != ""]
        for title, grid in grids.items()
    }
    titles = [title for title, top in tops.items() if any(map(is_value, top))]
    if not titles:
        raise InputError(f"{name} holds no numbers; give a workbook, or a --sheet, that does")
    if isinstance(options.column, str):
        wanted = folded(options.column)
        titles = [title for title in titles if wanted in map(folded, tops[title])] or titles
    if len(titles) > 1:
        raise InputError(f"{name} has several sheets ({listed(titles)}); choose one with --sheet")
    return titles[0]


def _text(value: Any, decimal: str | None) -> str:
    if isinstance(value, timedelta):
        minutes, rest = divmod(abs(value), timedelta(minutes=1))
        sign = "-" if value < timedelta(0) else ""
        return f"{sign}{minutes // 60}:{minutes % 60:02}:{rest.total_seconds():09.6f}"
    text = cell_text(value, decimal)
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
