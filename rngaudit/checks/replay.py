"""Replays and cycles: a stretch of output that comes again."""

import math

import numpy as np

from rngaudit.checks.base import Check, Layout, within
from rngaudit.core.arrays import U32, U64
from rngaudit.core.jit import kernel
from rngaudit.core.results import TestResult

_WINDOW_BITS = 128
_TABLE_BITS = 17
# Places in the state.
_OLDER, _NEWER, _PIVOT_OLDER, _PIVOT_NEWER, _PIVOT_AT, _WORDS, _REPLAYS, _DISTANCE, _LAST = range(9)


class Replay(Check):
    """Looks for a window of about 128 bits that has been seen before.

    One window in 2^`sparseness`, chosen by its content, is remembered, which finds a replayed
    buffer. The window at each power of two is remembered too, which finds any cycle (Brent).
    """

    harm = "The same numbers are used again, so a longer run adds no information."
    view = "native"

    def __init__(self, layout: Layout, *, sparseness: int = 6) -> None:
        super().__init__(layout)
        self._sparseness = within("sparseness", sparseness, 1, 20)
        self._symbol_bits = (layout.size - 1).bit_length()
        self._window = _WINDOW_BITS // self._symbol_bits
        self.least_words = self._window + 2
        self._table = np.zeros((2**_TABLE_BITS, 3), np.uint64)
        self._state = np.zeros(9, np.uint64)

    def update(self, words: U32) -> None:
        while len(words):
            # The pivot moves at each power of two, which the kernel need not watch for.
            seen = int(self._state[_WORDS])
            room = (1 << seen.bit_length()) - seen
            _scan(words[:room], self._symbol_bits, self._sparseness, self._table, self._state)
            if len(words) >= room:
                pivot = self._state[[_OLDER, _NEWER, _WORDS]]
                self._state[[_PIVOT_OLDER, _PIVOT_NEWER, _PIVOT_AT]] = pivot
            words = words[room:]

    def results(self) -> list[TestResult]:
        words, replays, distance, last = self._state[_WORDS:].tolist()
        if not replays:
            return [TestResult.measured("", 0, 0, f"No stretch of {words:,} words came again.")]
        # A union bound over all pairs of windows; it allows for the uneven low half of a wide word.
        chance = (1.125 if self.layout.size == 2**32 else 1) / self.layout.size
        log10_p = math.log10(words**2 / 2) + self._window * math.log10(chance)
        still_going = words - last <= max(2 * distance, 16 << self._sparseness)
        if distance == 1 and still_going:
            seen = "gives the same value again and again"
        elif still_going:
            seen = f"repeats after {distance:,} words"
        else:
            seen = (
                f"replays a stretch of its output {distance:,} words later, as a stale buffer would"
            )
        return [
            TestResult.measured(
                "",
                replays,
                log10_p,
                f"The source {seen}; no {self._window} words in a row should ever come again.",
                details={"looks_like": seen, "distance": distance},
            )
        ]


@kernel
def _scan(words: U32, symbol_bits: int, sparseness: int, table: U64, state: U64) -> None:
    older, newer, pivot = state[_OLDER], state[_NEWER], state[_PIVOT_NEWER]
    up, down = np.uint64(symbol_bits & 63), np.uint64((64 - symbol_bits) & 63)
    last_remembered = ~np.uint64(0) >> np.uint64(sparseness)
    filled = np.uint64(_WINDOW_BITS // symbol_bits + 1)
    for i in range(len(words)):
        older = (older << up) | (newer >> down)
        newer = (newer << up) | np.uint64(words[i])
        mixed = newer * np.uint64(0x9E3779B97F4A7C15)
        if mixed > last_remembered and newer != pivot:
            continue
        now, before = state[_WORDS] + np.uint64(i + 1), np.uint64(0)
        if newer == pivot and older == state[_PIVOT_OLDER]:
            before = state[_PIVOT_AT]
        if mixed <= last_remembered:
            slot = (mixed << np.uint64(sparseness)) >> np.uint64(64 - _TABLE_BITS)
            if table[slot, 0] == older and table[slot, 1] == newer:
                before = table[slot, 2]
            table[slot, 0], table[slot, 1], table[slot, 2] = older, newer, now
        if before >= filled:
            if not state[_REPLAYS]:
                state[_DISTANCE] = now - before
            state[_REPLAYS] += np.uint64(1)
            state[_LAST] = now
    state[_OLDER], state[_NEWER] = older, newer
    state[_WORDS] += np.uint64(len(words))


CHECK = Replay
