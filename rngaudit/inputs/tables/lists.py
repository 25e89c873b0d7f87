"""Whether a grid of numbers without names is one list, wrapped, or separate columns."""

import numpy as np

from rngaudit.core.arrays import Floats
from rngaudit.inputs.tables.cells import NUMBER, is_text, is_timestamp

#: People wrap a list at four or more to a line; two or three columns are usually variables.
_LEAST_WRAPPED_WIDTH = 4
#: How often a true list is taken for columns, which only costs a question.
_DOUBT = 1e-3


def reads_as_list(rows: list[list[str]], mark: str | None) -> bool | None:
    """Judge by the first rows: True if surely a list, None if probably, False if not."""
    if len(rows) == 1:
        return True
    filled = [[cell for cell in row[:200] if cell] for row in rows]
    lengths = [len(row) for row in filled]
    width = max(lengths)
    cells = [cell for row in filled for cell in row]
    if width < 2 or sum(is_text(c) or is_timestamp(c) for c in cells) >= max(2, len(rows) / 2):
        return False
    if lengths.count(1) > 0.7 * len(lengths):
        return False  # one column with a slip in it, such as "3 5" for 3.5
    if len(set(lengths)) == 1 and width < _LEAST_WRAPPED_WIDTH:
        return False
    gapped = any("" in row[:length] for row, length in zip(rows, lengths, strict=True))
    if gapped or (len(set(map(len, rows))) == 1 and len(set(lengths[:-1])) > 1):
        return False  # empty cells hold the places of columns
    grid = np.full((len(rows), width), np.nan)
    for index, row in enumerate(filled):
        grid[index, : len(row)] = [_rough_value(cell, mark) for cell in row]
    if not (_repeats(filled) or _columns_are_alike(grid)):
        return False
    return True if lengths != sorted(lengths, reverse=True) else None


def _rough_value(cell: str, mark: str | None) -> float:
    plain = cell.replace(",", "." if mark == "," and NUMBER[","].fullmatch(cell) else "")
    try:
        return float(plain)
    except ValueError:
        return np.nan


def _repeats(rows: list[list[str]]) -> bool:
    """A short cycle makes the columns of a list differ."""
    full = rows[:-1]
    return any(full[period:] == full[:-period] for period in range(1, len(full) // 2 + 1))


def _columns_are_alike(grid: Floats) -> bool:
    """No column counts the rows, and Kruskal and Wallis's test finds no difference in level."""
    from scipy.special import chdtrc

    if len(grid) >= 4 and (grid[1:, 0] == grid[:-1, 0] + 1).all():
        return False
    present = np.isfinite(grid)
    values, column = grid[present], np.nonzero(present)[1]
    ordered = np.sort(values)
    ranks = (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right")) / 2
    if not len(ranks) or not ranks.var():
        return True
    sizes = np.bincount(column)
    sums = np.bincount(column, ranks - ranks.mean())
    statistic = (sums**2 / np.maximum(sizes, 1)).sum() / ranks.var(ddof=1)
    return bool(chdtrc(max(np.count_nonzero(sizes) - 1, 1), statistic) > _DOUBT)
