"""Counts in very many cells, which a small state fills too evenly long before its period ends."""

from collections.abc import Iterator

import numpy as np

from rngaudit.checks.base import LaggedCheck, Layout
from rngaudit.checks.kernels.flagged_places import CHUNK, places_of_zeros
from rngaudit.checks.kernels.half_words import count_halves
from rngaudit.core.arguments import require_whole
from rngaudit.core.arrays import U32, Array, Counts, Floats
from rngaudit.core.control import two_sided
from rngaudit.core.errors import InputError
from rngaudit.core.jit import kernel
from rngaudit.core.results import TestResult
from rngaudit.stats.counts import counts_test, most_extreme, shared_cell_tails

_LEAST_CELL_BITS = 12
_LEAST_FIELDS = 2**14


class CellCounts(LaggedCheck):
    """How often each value of a field comes up. A field starts at every 16 bits of the stream.

    A generator that gives each value equally often in a period of P fields has, after n of them,
    counts whose variance is short by the share n/P. With k cells that is (n/P) sqrt(k/2) standard
    deviations. The statistic is the number of pairs of fields that share a cell, in both tails,
    and the same with the field's top 4 or 8 bits left out. A second test counts the zeros that
    fields end in, which products have too many of.

    A field wider than 16 bits is counted only if its lowest `bits - watched` are zeros and the
    one before it was not counted. So the counted fields are independent and their counts are
    exactly multinomial.

    Parameters
    ----------
    layout : Layout
        What the words stand for.
    bits : int
        The width of a field, from 16 to 32.
    watched : int
        There are 2^`watched` cells.

    References
    ----------
    L'Ecuyer, Simard and Wegenkittl (2002), "Sparse serial tests of uniformity for random number
    generators".
    """

    harm = "Values come up too evenly or too unevenly, so estimates vary by the wrong amount."
    view = "all"

    def __init__(self, layout: Layout, *, bits: int = 16, watched: int = 16) -> None:
        super().__init__(layout, 1)
        self._bits = require_whole("bits", bits, 16, 32)
        self._zeros = bits - require_whole("watched", watched, 16, 24)
        if self._zeros < 0:
            raise InputError("watched must be at most bits")
        self.least_words = _LEAST_FIELDS << self._zeros
        self.variant = f"{bits}-bit"
        # Narrow counts are quicker, and these would take a petabyte to fill.
        self.counts: Array = np.zeros(2**watched, np.int64 if bits == 16 else np.uint32)
        #: The first place at which a field may start, counting from the next word.
        self._free = 0

    def compare(self, words: U32) -> None:
        halves = words.view(np.uint16)
        if self._bits == 16:
            count_halves(halves[:-2], self.counts)
        else:
            self._free = _count_watched(halves, self._zeros, self._free, self.counts)

    def results(self) -> list[TestResult]:
        by_zeros = _by_trailing_zeros(self.counts)
        fields = int(by_zeros.sum())
        if fields < _LEAST_FIELDS:
            reason = f"only {fields:,} fields were watched"
            return [TestResult.skipped(name, reason) for name in ("", "zeros")]
        chances = 0.5 ** np.minimum(np.arange(len(by_zeros)) + 1, len(by_zeros) - 1)
        what = f"{self._bits}-bit fields, classed by the zeros that they end in"
        seen = "ends in runs of zeros too often or too seldom, as the low bits of a product do"
        return [
            most_extreme([self._spread_test(counts, fields) for counts in _coarser(self.counts)]),
            counts_test(by_zeros, chances, what, "zeros", looks_like=seen),
        ]

    def _spread_test(self, counts: Array, fields: int) -> TestResult:
        cells, bits = len(counts), len(counts).bit_length() - 1 + self._zeros
        pairs = (float(_sums_of_squares(counts).sum()) - fields) / 2
        few, many = shared_cell_tails(pairs, fields, cells)
        spread = ((2 * pairs + fields) * cells / fields - fields) / (cells - 1)
        if few < many:
            seen = f"gives {bits}-bit values too evenly, as a small state that is running out would"
        else:
            seen = f"gives some {bits}-bit values more often than others"
        return TestResult.measured(
            "",
            spread,
            two_sided(few, many),
            f"The counts of {fields:,} {bits}-bit fields in {cells:,} cells vary {spread:.4f} "
            f"times as much as they should; chance gives 1, give or take {(2 / cells) ** 0.5:.4f}.",
            details={"looks_like": seen},
        )


def _coarser(counts: Array) -> Iterator[Array]:
    """`counts`, and then those of fields that are shorter by 4 bits at a time."""
    yield counts
    while len(counts) >= 16 << _LEAST_CELL_BITS:
        counts = _folded(counts, 16)
        yield counts


@kernel
def _folded(counts: Array, parts: int) -> Counts:
    sums = np.zeros(len(counts) // parts, np.int64)
    for part in counts.reshape(parts, -1):
        for i in range(len(sums)):
            sums[i] += part[i]
    return sums


@kernel
def _sums_of_squares(counts: Array) -> Floats:
    columns = np.zeros(64)  # which are summed side by side
    for row in counts.reshape(-1, len(columns)):
        for i in range(len(columns)):
            columns[i] += float(row[i]) * float(row[i])
    return columns


def _by_trailing_zeros(counts: Array) -> Counts:
    classes = []
    while len(counts) > 1:
        columns = _folded(counts, max(len(counts) // 256, 1))
        while len(columns) > 1:
            classes.append(columns[1::2].sum())
            columns = columns[::2]
        counts = counts[::256].copy()
    return np.array([*classes, counts[0]], np.int64)


@kernel
def _count_watched(halves: Array, zeros: int, free: int, counts: Array) -> int:
    starts, cell_mask = len(halves) - 2, np.uint64(len(counts) - 1)
    places = np.empty(4 * CHUNK + 2, np.int64)
    cells, found = np.empty(len(halves) // 2, np.uint32), 0
    for start in range(0, starts, 4 * CHUNK):
        chunk = halves[start : min(start + 4 * CHUNK, starts)]
        for i in range(places_of_zeros(chunk, (1 << zeros) - 1, places)):
            place = start + places[i]
            if place >= free:
                low, high = halves[np.uint64(place)], halves[np.uint64(place + 1)]
                field = np.uint64(low) | np.uint64(high) << np.uint64(16)
                cells[np.uint64(found)] = field >> np.uint64(zeros) & cell_mask
                found, free = found + 1, place + 2
    # In a loop of their own, many of these wait for memory at once.
    for i in range(found):
        counts[cells[i]] += 1
    return max(free - starts, 0)


CHECK = CellCounts
