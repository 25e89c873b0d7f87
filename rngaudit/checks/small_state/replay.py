"""Replays and cycles: a stretch of output that comes again."""

import math

import numpy as np

from rngaudit.checks.base import LaggedCheck, Layout
from rngaudit.core.arguments import require_whole
from rngaudit.core.arrays import U32, Counts
from rngaudit.core.intrinsics import matches, trailing_zeros
from rngaudit.core.jit import kernel
from rngaudit.core.results import TestResult

_WINDOW_BITS = 128
_HASHED_BITS = 24
_SLOTS = 2**17
_PIVOT = _SLOTS  # one more slot, for the window at the last power of two
_SCRAMBLE = 0x9E3779B1
_CHUNK = 512


class Replay(LaggedCheck):
    """Looks for a window of about 128 bits that has been seen before.

    One window in 2^`sparseness`, chosen by its content, is remembered, which finds a replayed
    buffer. The window at each power of two is remembered too, which finds any cycle (Brent).
    The p-value of any replay at all is a union bound over the pairs of windows.

    Parameters
    ----------
    layout : Layout
        What the words stand for.
    sparseness : int
        A sparser choice is quicker and remembers further back, but misses short replays.
    """

    harm = "The same numbers are used again, so a longer run adds no information."
    view = "native"

    def __init__(self, layout: Layout, *, sparseness: int = 6) -> None:
        symbol_bits = math.log2(layout.size)
        self._window = math.ceil(_WINDOW_BITS / symbol_bits)
        super().__init__(layout, self._window - 1)
        self._sparseness = require_whole("sparseness", sparseness, 1, 14)
        self.variant = f"1/{2**sparseness}"
        self._hashed = math.ceil(_HASHED_BITS / symbol_bits)
        self._windows = np.zeros((_SLOTS + 1, self._window), np.uint32)
        #: Where each remembered window was, counting from 1.
        self._places = np.zeros(_SLOTS + 1, np.int64)
        #: Replays found, the distance of the first, and the place of the latest.
        self.found = np.zeros(3, np.int64)

    def compare(self, words: U32) -> None:
        seen = self.compared
        while len(words) > self.reach:
            count = min((1 << seen.bit_length()) - seen, len(words) - self.reach)
            stretch = words[: count + self.reach]
            _scan(
                stretch,
                seen + self.words_passed_over,
                self._hashed,
                self._sparseness,
                self._windows,
                self._places,
                self.found,
            )
            seen, words = seen + count, words[count:]
            if seen.bit_count() == 1:
                self._windows[_PIVOT] = stretch[-self._window :]
                self._places[_PIVOT] = seen + self.words_passed_over

    def results(self) -> list[TestResult]:
        words, (replays, distance, latest) = self.compared, self.found.tolist()
        if not replays:
            return [TestResult.measured("", 0, 0, f"No stretch of {words:,} words came again.")]
        # A union bound over all pairs of windows; it allows for the uneven low half of a wide word.
        chance = (1.125 if self.layout.size == 2**32 else 1) / self.layout.size
        log10_p = math.log10(words**2 / 2) + self._window * math.log10(chance)
        # In a long cycle most windows are forgotten before they return, so matches come seldom.
        remembered = math.exp(-distance / (_SLOTS << self._sparseness))
        silence = words + self.words_passed_over - latest
        still_going = silence <= distance and silence * remembered <= 16 << self._sparseness
        if distance == 1 and still_going:
            seen = "gives the same value again and again"
        elif still_going:
            seen = f"repeats after {distance:,} words"
        else:
            later = "one word" if distance == 1 else f"{distance:,} words"
            seen = f"replays a stretch {later} later, as a stale buffer would"
        return [
            TestResult.measured(
                "",
                replays,
                log10_p,
                f"The source {seen}; no {self._window} words in a row should ever come again.",
                details={"looks_like": seen, "distance": distance, "cycle": still_going},
            )
        ]


@kernel
def _scan(
    words: U32, seen: int, hashed: int, sparseness: int, windows: U32, places: Counts, found: Counts
) -> None:
    """Windows are chosen by a hash of their first `hashed` words, and then compared in full."""
    width, chosen = windows.shape[1], np.uint32(2**32 - 1 >> sparseness)
    pivot = np.uint32(0)
    for j in range(hashed):
        pivot = np.uint32((pivot + windows[_PIVOT, j] + 1) * _SCRAMBLE)
    hashes, candidates = np.zeros(_CHUNK, np.uint32), np.empty(_CHUNK, np.int64)
    for start in range(0, len(words) - width + 1, _CHUNK):
        count = min(_CHUNK, len(words) - width + 1 - start)
        symbols = words[start:]
        if hashed == 1 and 2**sparseness > _CHUNK:  # most chunks hold nothing, as one pass shows
            least = np.uint32(1)
            for i in range(count):
                code = np.uint32((symbols[i] + 1) * _SCRAMBLE)
                least = min(least, np.uint32(code & ~chosen), np.uint32(code ^ pivot))
            if least:
                continue
        for i in range(count):
            hashes[i] = (symbols[i] + 1) * _SCRAMBLE
        for j in range(1, hashed):
            symbols = words[start + j :]
            for i in range(count):
                hashes[i] = (hashes[i] + symbols[i] + 1) * _SCRAMBLE
        for candidate in range(_candidates(hashes, count, chosen, pivot, candidates)):
            at, code = start + candidates[candidate], hashes[candidates[candidate]]
            own = np.int64(code) % _SLOTS if code <= chosen else _PIVOT
            for slot in (own, _PIVOT):
                same = places[slot] > 0
                for j in range(width):
                    same &= windows[slot, j] == words[at + j]
                if same:
                    found[1] = found[1] if found[0] else seen + at + 1 - places[slot]
                    found[0], found[2] = found[0] + 1, seen + at + 1
                    break
            if own != _PIVOT:
                places[own] = seen + at + 1
                for j in range(width):
                    windows[own, j] = words[at + j]


@kernel
def _candidates(
    hashes: U32, count: int, chosen: np.uint32, pivot: np.uint32, places: Counts
) -> int:
    found = 0
    for start in range(0, count, 64):
        hits = matches(hashes, start, ~chosen, 0) | matches(hashes, start, -1, pivot)
        while hits:
            places[found] = start + np.int64(trailing_zeros(hits))
            found += places[found] < count
            hits &= hits - np.uint64(1)
    return found


CHECK = Replay
