"""A column of dates and clock times as seconds."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime

import numpy as np

from rngaudit.core.arrays import Floats
from rngaudit.inputs.options import ReadOptions
from rngaudit.inputs.tables.cells import MISSING, TIMESTAMP, Cells

_DAY = 86_400
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NOT_A_TIME = "is not a time like the others; write 2024-01-31 14:30:00, or give --missing TEXT"


def is_clock_time(cell: str) -> bool:
    """A time of day without a date."""
    match = TIMESTAMP.fullmatch(cell)
    if not match or match["date"] or not match["hour"]:
        return False
    return int(match["hour"]) < 24


def is_date(cell: str) -> bool:
    """A date without a time of day."""
    match = TIMESTAMP.fullmatch(cell)
    return bool(match and match["date"] and not match["hour"])


def read_times(cells: Cells, options: ReadOptions) -> tuple[Floats, list[str]]:
    """Seconds since the first time, row by row and NaN where missing, with notes."""
    with suppress(ValueError, TypeError, StopIteration):
        return _read_iso(cells), ["Times are in seconds."]
    rows, dates, seconds, fractions = [], [], [], []
    row = -1
    for row, match in _matches(cells, options):
        if match:
            rows.append(row)
            dates.append(match["date"])
            seconds.append(_time_of_day(match, cells, row))
            fractions.append(float("0." + (match["fraction"] or "")))
    aligned = np.full(row + 1, np.nan)
    notes = ["Times are in seconds."]
    if not rows:
        return aligned, notes
    whole = np.array(seconds)
    if dates[0]:
        days = _days(dict(zip(dates[::-1], rows[::-1], strict=True)), cells, options.date_order)
        whole += _DAY * np.array([days[text] for text in dates])
    elif (midnights := np.diff(whole, prepend=whole[0]) < -_DAY // 2).any():
        whole += _DAY * midnights.cumsum()
        notes.append("Where the clock goes back by over 12 hours, it was taken to pass midnight.")
    aligned[rows] = ((whole - whole[0]) + (np.array(fractions) - fractions[0])).round(9)
    return aligned, notes


def _read_iso(cells: Cells) -> Floats:
    """The fast path, for ISO 8601 throughout."""
    start = datetime.fromisoformat(next(iter(cells)))
    moments = map(datetime.fromisoformat, cells)
    return np.fromiter(((moment - start).total_seconds() for moment in moments), float)


def _matches(cells: Cells, options: ReadOptions) -> Iterator[tuple[int, re.Match[str] | None]]:
    missing = MISSING | {code.strip().lower() for code in options.missing}
    shape = None
    for row, cell in enumerate(cells):
        if cell.lower() in missing:
            yield row, None
            continue
        match = TIMESTAMP.fullmatch(cell)
        if not match or not (match["date"] or match["hour"]):
            raise cells.refuse(row, cell, _NOT_A_TIME)
        dated, zoned = shape = shape or (bool(match["date"]), bool(match["zone"]))
        if dated != bool(match["date"]):
            raise cells.refuse(row, cell, _NOT_A_TIME)
        if zoned != bool(match["zone"]):
            raise cells.refuse(row, cell, "differs from the first time in having a zone or not")
        yield row, match


def _time_of_day(match: re.Match[str], cells: Cells, row: int) -> int:
    """Seconds after midnight, in UTC if there is a zone."""
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if (hour, minute, second) > ((12, 59, 59) if match["half"] else (24, 0, 0)):
        raise cells.refuse(row, match[0], "is not a time of day; correct it")
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "p")
    zone = (match["zone"] or "").replace(":", "")
    if zone[1:].isdigit():
        minute -= int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[3:] or 0))
    return 3600 * hour + 60 * minute + second


def _days(first_rows: dict[str, int], cells: Cells, order: str | None) -> dict[str, int]:
    """Each date's day number, in the one order of day and month that fits them all."""
    texts = sorted(first_rows, key=first_rows.__getitem__)
    readings = [[_day(text, one) for text in texts] for one in _orders(texts[0], order)]
    valid = [np.array(days) for days in readings if 0 not in days]
    if not valid:
        text = texts[max(days.index(0) for days in readings)]
        raise cells.refuse(
            first_rows[text], text, "is not a date like the others; correct it or give --date-order"
        )
    for other in valid[1:]:
        # The order does not matter where it leaves every gap the same.
        if not np.array_equal(np.diff(other), np.diff(valid[0])):
            text = texts[int(np.argmax(other != valid[0]))]
            raise cells.refuse(
                first_rows[text],
                text,
                "may have the day or the month first; give --date-order dmy or --date-order mdy",
            )
    return dict(zip(texts, valid[0].tolist(), strict=True))


def _orders(example: str, order: str | None) -> tuple[str, ...]:
    if order:
        return (order,)
    if "." in example:
        return ("dmy",)
    return ("dmy", "mdy", "ymd") if re.fullmatch(r"\d\d-\d\d-\d\d", example) else ("dmy", "mdy")


def _day(text: str, order: str) -> int:
    """The day number, or 0 if there is no such date."""
    numbers = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall(r"\d+", text)
    if name := re.search("[a-z]{3}", text.lower()):
        numbers.insert(1, str(_MONTHS.index(name[0]) + 1))
        order = "dmy"
    year, month, day = (numbers[("ymd" if len(numbers[0]) > 2 else order).index(p)] for p in "ymd")
    century = 0 if len(year) > 2 else 2000 if int(year) < 69 else 1900
    try:
        return date(century + int(year), int(month), int(day)).toordinal()
    except ValueError:
        return 0
