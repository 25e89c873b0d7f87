"""One sequence of bits, and the forms of it that several tests share."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from rngaudit.core.arrays import Array, Counts
from rngaudit.core.jit import kernel

WINDOW_BITS = 16
#: The walk's visits are counted at the levels from -REACH to REACH.
REACH = 9
#: Visits within one excursion are counted up to this many.
MOST_VISITS = 5
_LEAST_LEAP = 16


class Walk(NamedTuple):
    """The walk that steps up at a one and down at a zero. Row `REACH + x` is for the level x."""

    end: int
    lowest: int
    highest: int
    #: Stretches between visits to zero, the unfinished last one included.
    excursions: int
    visits: Counts
    #: Column k counts the excursions that visited the level k times.
    excursions_by_visits: Counts


class BitSequence:
    def __init__(self, bits: Array) -> None:
        #: Zeros and ones as `uint8`.
        self.bits = bits

    @cached_property
    def ones(self) -> int:
        return int(np.count_nonzero(self.bits))

    @cached_property
    def packed(self) -> Array:
        return np.packbits(self.bits)

    @cached_property
    def windows(self) -> Array:
        """The 16 bits from each position on, first bit highest, wrapping round at the end."""
        packed = np.packbits(np.concatenate([self.bits, self.bits[:24]]))
        windows = np.empty(8 * (len(packed) - 3), np.uint16)
        _fill_windows(packed, windows)
        return windows[: len(self.bits)]

    def pattern_counts(self, width: int) -> Counts:
        """How often each pattern of `width` bits starts somewhere, wrapping round at the end."""
        counts = self._window_counts
        for _ in range(WINDOW_BITS - width):
            counts = counts[::2] + counts[1::2]
        return counts

    @cached_property
    def _window_counts(self) -> Counts:
        return count_patterns(self.windows, WINDOW_BITS)

    @cached_property
    def walk(self) -> Walk:
        visits, recent = np.zeros((2, 2 * REACH + 1), np.int64)
        by_visits = np.zeros((2 * REACH + 1, MOST_VISITS + 1), np.int64)
        end, lowest, highest = _walk(self.bits, visits, recent, by_visits)
        return Walk(end, lowest, highest, int(by_visits[0].sum()), visits, by_visits)

    def blocks(self, size: int) -> Array:
        """The whole blocks of `size` bits, as rows."""
        return whole_rows(self.bits, size)


def whole_rows(values: Array, size: int) -> Array:
    return values[: len(values) // size * size].reshape(-1, size)


def count_patterns(windows: Array, width: int) -> Counts:
    """How many of `windows` begin with each pattern of `width` bits."""
    counts = np.zeros(2**width, np.int64)
    _count_tops(windows, WINDOW_BITS - width, counts)
    return counts


@kernel
def _fill_windows(packed: Array, windows: Array) -> None:
    for byte in range(len(windows) // 8):
        three = np.int64(packed[byte]) << 16 | np.int64(packed[byte + 1]) << 8 | packed[byte + 2]
        for bit in range(8):
            windows[8 * byte + bit] = three >> (8 - bit)


@kernel
def _count_tops(windows: Array, shift: int, counts: Counts) -> None:
    for at in range(len(windows)):
        counts[np.uint64(windows[at] >> shift)] += 1


@kernel
def _walk(bits: Array, visits: Counts, recent: Counts, by_visits: Counts) -> tuple[int, int, int]:
    level = lowest = highest = at = 0
    while at < len(bits):
        # So many steps can neither reach a counted level nor set a record: only their sum matters.
        free = min(abs(level) - REACH - 1, level - lowest, highest - level, len(bits) - at - 1)
        if free >= _LEAST_LEAP:
            level += 2 * _count_ones(bits[at : at + free]) - free
            at += free
        level += 2 * int(np.int64(bits[at])) - 1
        at += 1
        lowest, highest = min(lowest, level), max(highest, level)
        if -REACH <= level <= REACH:
            recent[REACH + level] += 1
        if level == 0 or at == len(bits):
            for row in range(2 * REACH + 1):
                by_visits[row, min(recent[row], MOST_VISITS)] += 1
                visits[row] += recent[row]
                recent[row] = 0
    return level, lowest, highest


@kernel
def _count_ones(bits: Array) -> int:
    ones = 0
    for at in range(len(bits)):
        ones += bits[at]
    return ones
