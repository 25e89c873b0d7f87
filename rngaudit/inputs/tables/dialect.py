"""What separates the cells of a line."""

import csv
import re
from collections import Counter

from rngaudit.core.errors import InputError, shortened
from rngaudit.inputs.tables.cells import NUMBER, is_missing, is_text, is_timestamp, is_value

#: Single marks, each of which ends a cell; the likelier first.
MARKS = "\t;|,"
WHOLE_LINE = ""
SPACES = " "
#: Aligned columns, whose cells may hold single spaces.
WIDE_SPACES = "  "
#: A typed list in which a comma between digits is part of the number.
PAUSES = ", "
#: A typed list with any mixture of separators.
ANYTHING = ",; "

_CELL = {
    SPACES: re.compile(r'"[^"]*"|[^ \t]+'),
    WIDE_SPACES: re.compile(r"[^ \t]+(?: [^ \t]+)*"),
    PAUSES: re.compile(r"[^ \t;,]+(?:,[^ \t;,]+)*"),
    ANYTHING: re.compile(r"[^ \t;,]+"),
}
_CELLS_JUDGED = 40
_WORD = re.compile(r"[^\W\d_]+")


def is_mark(delimiter: str) -> bool:
    """Whether it can show an empty cell, as spaces cannot."""
    return delimiter != WHOLE_LINE and delimiter not in _CELL


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line, without padding or quotes."""
    if is_mark(delimiter):
        cells = line.split(delimiter)
        if '"' in line:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        return [cell.strip() for cell in cells]
    cells = _CELL[delimiter].findall(line) if delimiter else [line.strip()]
    return [_unquoted(cell) for cell in cells] if '"' in line else cells


def _unquoted(cell: str) -> str:
    return cell[1:-1].strip() if cell.count('"') == 2 and cell[0] == cell[-1] == '"' else cell


def find_delimiter(lines: dict[int, str], decimal: str | None, row_word: str) -> str:
    """Judge by the first lines of a file, given by their numbers."""
    texts = list(lines.values())
    with_digits = [line for line in texts if re.search(r"\d", line)]
    if not with_digits:
        return next((mark for mark in MARKS if any(mark in line for line in texts)), WHOLE_LINE)
    bare = [line for line in with_digits if _is_bare(line)]
    only_numbers = 2 * len(bare) >= len(with_digits)
    body = bare if only_numbers else with_digits[len(with_digits) // 2 :]
    above = texts[: texts.index(body[0])][:50]
    if (named := _under_names(above, body)) is not None:
        return named
    delimiter = _between_numbers(body) if only_numbers else _between_words(body)
    if delimiter in tuple(MARKS[:-1]) or not (doubtful := _numbers_with_commas(body, decimal)):
        return delimiter
    one_name = bool(above) and "," not in above[-1]
    if decimal or _commas_are_within_numbers(doubtful, body, one_name):
        return SPACES if delimiter == "," else delimiter
    line = next(number for number, text in lines.items() if text in body and doubtful[0] in text)
    raise InputError(
        f"{row_word} {line}: is {shortened(doubtful[0])!r} one number? If so give --decimal comma "
        "(or --decimal point, if it is in thousands); if not, give --delimiter comma"
    )


def _is_bare(line: str) -> bool:
    """Numbers and separators alone."""
    words = _WORD.findall(line[:2000])
    return not re.search(r'[:$€£%"#]', line) and all(w in "eE" or is_missing(w) for w in words)


def _judged(lines: list[str], delimiter: str) -> list[str]:
    return [cell for line in lines for cell in split(line, delimiter)[:_CELLS_JUDGED]]


def _coverage(body: list[str], delimiter: str) -> int:
    """How much of the text turns into values."""
    return sum(len(cell) for cell in _judged(body, delimiter) if is_value(cell))


def _mostly_whole(body: list[str]) -> bool:
    return 2 * sum(is_value(cell) for cell in _judged(body, WHOLE_LINE)) > len(body)


def _under_names(above: list[str], body: list[str]) -> str | None:
    """The delimiter that gives a line of names as many cells as the rows below it."""
    marks = [mark for mark in MARKS if _names_fit(above, body, mark)]
    if marks:
        return max(marks, key=lambda mark: _coverage(body, mark))
    if all(is_timestamp(line.strip()) for line in body) or _mostly_unspaced(body):
        return None
    gaps = [gap for gap in (SPACES, WIDE_SPACES) if _names_fit(above, body, gap)]
    return min(gaps, key=lambda gap: len({len(split(line, gap)) for line in body}), default=None)


def _names_fit(above: list[str], body: list[str], delimiter: str) -> bool:
    rows = [row for line in body if len(row := split(line, delimiter)) > 1]
    if not rows or not _coverage(body, delimiter):
        return False
    width = Counter(map(len, rows)).most_common(1)[0][0]
    widths = {width, max(map(len, rows)), width - (not rows[0][-1])}
    for line in above:
        if delimiter == "," and line.count(", ") == 1 == line.count(",") and _mostly_whole(body):
            continue  # "Time, s" above decimal commas
        names = split(line, delimiter)[: width + 1]
        judged = [name for name in names[:_CELLS_JUDGED] if name]
        if len(names) > 1 and len(names) in widths and judged and all(map(is_text, judged)):
            return True
    return False


def _mostly_unspaced(body: list[str]) -> bool:
    return 2 * sum(len(split(line, SPACES)) == 1 for line in body) > len(body)


def _between_numbers(body: list[str]) -> str:
    """The simplest delimiter that leaves the fewest cells unreadable."""
    if len(body) == 1 and len(split(body[0], PAUSES)) == 1:
        return ","  # 120,135,150 alone is a list, however much it looks like millions
    choices = [WHOLE_LINE] if _mostly_unspaced(body) else []
    choices += [mark for mark in MARKS[:-1] if any(mark in line for line in body)]
    choices += [SPACES, PAUSES] if any(re.search(r"\d,\d", line) for line in body) else [SPACES]
    choices += [",", ANYTHING]
    if any(" " in cell for cell in _judged(body, ",")) and not _mostly_unspaced(body):
        choices.remove(",")  # or "120 135, 150" would hold 120135
    return min(choices, key=lambda choice: sum(map(is_text, _judged(body, choice))))


def _between_words(body: list[str]) -> str:
    if _mostly_whole(body):
        return WHOLE_LINE
    marks = [mark for mark in MARKS if 2 * sum(mark in line for line in body) > len(body)]
    best = max(marks, key=lambda mark: _coverage(body, mark), default=SPACES)
    return next((choice for choice in (best, SPACES) if _coverage(body, choice)), WHOLE_LINE)


def _numbers_with_commas(body: list[str], decimal: str | None) -> list[str]:
    """The words with a comma inside, if every one of them could be a single number."""
    words = _judged(body, PAUSES)
    joined = [word for word in words if "," in word]
    fit = any(all(map(NUMBER[mark].fullmatch, joined)) for mark in decimal or ".,")
    mixed = not fit and not decimal and all(map(is_value, joined)) and len(joined) < len(words)
    return joined if (fit or mixed) and len(words) > 1 else []


def _commas_are_within_numbers(joined: list[str], body: list[str], one_name: bool) -> bool:
    if any(re.search(r",0\d", word) for word in joined) or all(w[:2] == "0," for w in joined):
        return True
    rows = [split(line, PAUSES) for line in body]
    if _mostly_unspaced(body):
        return one_name or any("," not in line for line in body[:-1])
    only_within = not any(re.search(r",(?!\d)", line) for line in body)
    return only_within and 2 * len(joined) > sum(len(row[:_CELLS_JUDGED]) for row in rows)
