"""Hamming-weight dependence: does the number of ones in past blocks foretell the next block's?"""

import math

import numpy as np

from rngaudit.checks.base import FrameCheck, Layout
from rngaudit.checks.kernels.walsh import walsh_transform
from rngaudit.core import tails
from rngaudit.core.arguments import require_whole
from rngaudit.core.arrays import U32, Array, Counts
from rngaudit.core.control import corrected
from rngaudit.core.errors import InputError
from rngaudit.core.intrinsics import popcount, positives, reverse_bits
from rngaudit.core.jit import kernel
from rngaudit.core.results import TestResult
from rngaudit.stats.counts import most_extreme

UNITS = {8: np.uint8, 16: np.uint16, 32: np.uint32, 64: np.uint64}
_SHORT_RANGE_BITS = 128
_MOST_DOUBLINGS = 26  # so that a block's excess fits 32 bits
#: Units handled at a time: so many that a level's sums are used often once they are in the cache.
_CHUNK = 2**16


class Hamming(FrameCheck):
    """Blocks of `unit` bits, then `growth` times that, and so on for `levels` levels.

    Each block's excess of ones is summed with a sign: the parity of some of the last `history`
    blocks being heavy. A sign that depends only on the past leaves the sum exactly binomial.
    The statistic is the largest such sum, and a Walsh transform gives them all at once.

    Parameters
    ----------
    layout : Layout
        What the words stand for.
    unit : int
        Bits to a block at the first level: 8, 16, 32, 64 or 128.
    levels : int
        How many sizes of block there are.
    growth : int
        Blocks of a level to one of the next: 2 or 4.
    history : int
        How many earlier blocks a sign may depend on.

    References
    ----------
    Blackman and Vigna (2022), "A new test for Hamming-weight dependencies", arXiv:2108.13061.
    """

    harm = "Stretches rich or poor in ones follow patterns, which biases random walks and sums."
    view = "all"

    def __init__(
        self,
        layout: Layout,
        *,
        unit: int = 32,
        levels: int = 20,
        growth: int = 2,
        history: int = 12,
    ) -> None:
        super().__init__(layout, 2)
        self.least_words = 64
        if require_whole("unit", unit, 8, 128) not in (*UNITS, 128):
            raise InputError("unit must be 8, 16, 32, 64 or 128")
        if require_whole("growth", growth, 2, 4) == 3:
            raise InputError("growth must be 2 or 4")
        self._unit, self._step = unit, growth // 2
        self.variant = "" if unit == 32 else f"{unit}-bit"
        #: Doublings from the widest word there is to the first level.
        self._unscored = int(unit == 128)
        require_whole("levels", levels, 1, (_MOST_DOUBLINGS - self._unscored) // self._step)
        self.sums = np.zeros((levels, 2 ** require_whole("history", history, 1, 18)), np.int64)
        #: For each doubling: blocks so far, which recent ones were heavy, an unpaired one's excess.
        self._state = np.zeros((self._unscored + (levels - 1) * self._step + 1, 3), np.int64)

    def take_frames(self, frames: U32) -> None:
        bits = self._unit >> self._unscored
        units = frames.reshape(-1).view(UNITS[bits])
        _accumulate(units, bits // 2, self._unscored, self._step, self.sums, self._state)

    def results(self) -> list[TestResult]:
        ranges: dict[str, list[TestResult]] = {}
        for level, blocks in enumerate(self._state[self._unscored :: self._step, 0].tolist()):
            if blocks >= 16:
                short = self._unit << level * self._step <= _SHORT_RANGE_BITS
                name = "short range" if short else "long range"
                ranges.setdefault(name, []).append(self._level_test(name, level, blocks))
        return [most_extreme(tests) for tests in ranges.values()]

    def _level_test(self, name: str, level: int, blocks: int) -> TestResult:
        signed_sums = walsh_transform(self.sums[level])
        pattern = int(np.abs(signed_sums).argmax())
        excess, block_bits = int(signed_sums[pattern]), self._unit << level * self._step
        bits = blocks * block_bits
        z = excess / math.sqrt(bits / 4)
        lags = ", ".join(str(i + 1) for i in range(pattern.bit_length()) if pattern >> i & 1)
        cause = f"follows that of the blocks {lags} before it" if pattern else "is biased"
        if pattern and block_bits > _SHORT_RANGE_BITS:
            cause += self._where_counted()
        seen = f"number of ones in a block of {block_bits:,} bits {cause}"
        return TestResult.measured(
            name,
            z,
            corrected(tails.binomial_two_sided(bits // 2 + excess, bits, 0.5), len(signed_sums)),
            f"The {seen}, by {abs(z):,.1f} standard deviations; chance seldom gives more than 5.",
            details={"looks_like": f"the {seen}"},
        )


@kernel
def _accumulate(
    units: Array, half: int, unscored: int, step: int, sums: Counts, state: Counts
) -> None:
    # The first place is for a block left unpaired by the last chunk.
    excess, paired = np.empty(_CHUNK + 1, np.int32), np.empty(_CHUNK + 1, np.int32)
    for start in range(0, len(units), _CHUNK):
        chunk, blocks = units[start : start + _CHUNK], excess[1:]
        count = len(chunk)
        for i in range(count):
            blocks[i] = np.int32(popcount(chunk[i])) - np.int32(half)
        for doubling in range(len(state)):
            level, between = divmod(doubling - unscored, step)
            if level >= 0 and not between:
                heavy, row = state[doubling, 1], sums[level]
                state[doubling, 1] = _add_by_pattern(excess[1 : count + 1], heavy, row)
            unpaired = state[doubling, 0] & 1
            excess[0] = state[doubling, 2]
            state[doubling, 0] += count
            state[doubling, 2] = excess[count]
            count = (count + unpaired) // 2
            if not count or doubling + 1 == len(state):
                break
            halves, wholes = excess[1 - unpaired :], paired[1:]
            for i in range(count):
                wholes[i] = halves[2 * i] + halves[2 * i + 1]
            excess, paired = paired, excess


@kernel
def _add_by_pattern(excess: Array, heavy: int, sums: Counts) -> int:
    mask, pattern = np.uint64(len(sums) - 1), np.uint64(heavy)
    whole, half = len(excess) // 64 * 64, np.uint64(32)
    for start in range(0, whole, 64):
        # With 64 signs known at once, no pattern has to wait for the one before it.
        signs = reverse_bits(positives(excess, start))
        earlier = pattern << half | signs >> half
        for i in range(32):
            sums[earlier >> np.uint64(32 - i) & mask] += excess[np.uint64(start + i)]
        for i in range(32):
            sums[signs >> np.uint64(32 - i) & mask] += excess[np.uint64(start + 32 + i)]
        pattern = signs
    for i in range(whole, len(excess)):
        sums[pattern & mask] += excess[i]
        pattern = pattern + pattern + np.uint64(excess[i] > 0)
    return int(pattern & mask)


CHECK = Hamming
