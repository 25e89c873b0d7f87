"""Hamming-weight dependence: does the number of ones in past blocks foretell the next block's?"""

import math

import numpy as np

from rngaudit.checks.base import Check, Layout, within
from rngaudit.checks.selection import CHUNK
from rngaudit.core import tails
from rngaudit.core.arrays import U32, Array, Counts
from rngaudit.core.control import corrected
from rngaudit.core.errors import InputError
from rngaudit.core.intrinsics import popcount
from rngaudit.core.jit import kernel
from rngaudit.core.results import TestResult

_UNITS = {8: np.uint8, 16: np.uint16, 32: np.uint32}
_SHORT_RANGE_BITS = 128


class Hamming(Check):
    """Blocks of `unit` bits, then twice that, and so on for `levels` levels.

    Each block's excess of ones is summed with a sign: the parity of some of the last `history`
    blocks being heavy. A sign that depends only on the past leaves the sum exactly binomial.
    """

    harm = "Stretches rich or poor in ones follow patterns, which biases random walks and sums."
    view = "bitstream"
    least_words = 64

    def __init__(
        self, layout: Layout, *, unit: int = 32, levels: int = 20, history: int = 12
    ) -> None:
        super().__init__(layout)
        if within("unit", unit, 8, 32) not in _UNITS:
            raise InputError("unit must be 8, 16 or 32")
        self._unit = unit
        self.variant = "" if unit == 32 else f"{unit}-bit"
        shape = within("levels", levels, 1, 26), 2 ** within("history", history, 1, 18)
        self.sums = np.zeros(shape, np.int64)
        #: For each level: blocks so far, which recent ones were heavy, an unpaired block's excess.
        self._state = np.zeros((levels, 3), np.int64)

    def update(self, words: U32) -> None:
        _accumulate(words.view(_UNITS[self._unit]), self._unit // 2, self.sums, self._state)

    def results(self) -> list[TestResult]:
        ranges: dict[str, list[TestResult]] = {}
        for level, blocks in enumerate(self._state[:, 0].tolist()):
            if blocks >= 16:
                short = self._unit << level <= _SHORT_RANGE_BITS
                name = "short range" if short else "long range"
                ranges.setdefault(name, []).append(self._level_test(name, level, blocks))
        return [_most_extreme(tests) for tests in ranges.values()]

    def _level_test(self, name: str, level: int, blocks: int) -> TestResult:
        signed_sums = _walsh_transform(self.sums[level])
        pattern = int(np.abs(signed_sums).argmax())
        excess, block_bits = int(signed_sums[pattern]), self._unit << level
        bits = blocks * block_bits
        z = excess / math.sqrt(bits / 4)
        lags = ", ".join(str(i + 1) for i in range(pattern.bit_length()) if pattern >> i & 1)
        cause = f"follows that of the blocks {lags} before it" if pattern else "is biased"
        return TestResult.measured(
            name,
            z,
            corrected(tails.binomial_two_sided(bits // 2 + excess, bits, 0.5), len(signed_sums)),
            f"The number of ones in a block of {block_bits:,} bits {cause}, by {abs(z):,.1f} "
            "standard deviations; chance seldom gives more than 5.",
        )


def _most_extreme(tests: list[TestResult]) -> TestResult:
    worst = min(tests, key=lambda test: test.deciding_log10_p)
    log10_p = corrected(worst.deciding_log10_p, len(tests))
    return TestResult.measured(worst.name, worst.statistic or 0, log10_p, worst.summary)


def _walsh_transform(values: Counts) -> Counts:
    for _ in range(len(values).bit_length() - 1):
        even, odd = values[::2], values[1::2]
        values = np.concatenate((even + odd, even - odd))
    return values


@kernel
def _accumulate(units: Array, half: int, sums: Counts, state: Counts) -> None:
    mask = np.uint64(sums.shape[1] - 1)
    # The first place is for a block left unpaired by the last chunk.
    excess, paired = np.empty(CHUNK + 1, np.int32), np.empty(CHUNK + 1, np.int32)
    flags = np.empty(CHUNK, np.uint8)
    for start in range(0, len(units), CHUNK):
        chunk = units[start : start + CHUNK]
        count = len(chunk)
        for i in range(count):
            excess[i + 1] = np.int64(popcount(chunk[i])) - half
        for level in range(len(sums)):
            table, heavy = sums[level], np.uint64(state[level, 1])
            for i in range(count):
                flags[i] = excess[i + 1] > 0
            for i in range(count):
                table[heavy & mask] += excess[i + 1]
                heavy = heavy + heavy + np.uint64(flags[i])
            unpaired = state[level, 0] & 1
            excess[0] = state[level, 2]
            state[level, 0] += count
            state[level, 1] = heavy & mask
            state[level, 2] = excess[count]
            halves, count = excess[1 - unpaired :], (count + unpaired) // 2
            for i in range(count):
                paired[i + 1] = halves[2 * i] + halves[2 * i + 1]
            excess, paired = paired, excess


CHECK = Hamming
