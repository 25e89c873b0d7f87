"""Majorities: does it show in a block whether the blocks before it were mostly ones?"""

import numpy as np

from rngaudit.checks.base import FrameCheck, Layout
from rngaudit.checks.kernels.flagged_places import CHUNK
from rngaudit.checks.kernels.half_words import count_halves
from rngaudit.checks.kernels.relations import listed
from rngaudit.checks.kernels.walsh import walsh_transform
from rngaudit.checks.small_state.hamming import UNITS, Hamming
from rngaudit.core import tails
from rngaudit.core.arguments import require_whole
from rngaudit.core.arrays import U32, Array, Counts
from rngaudit.core.control import corrected
from rngaudit.core.errors import InputError
from rngaudit.core.intrinsics import popcount, positives
from rngaudit.core.jit import kernel
from rngaudit.core.results import TestResult

#: A window holds the votes of so many blocks, and the next starts half of that later.
_WINDOW, _STEP = 16, 8


class Majorities(FrameCheck):
    """Each block of `unit` bits gives one vote, the majority of all its bits but the lowest.

    The votes are fair and independent. For every set of up to 16 nearby blocks, the parity of their
    votes is counted. The newest vote of each case is fresh, so that count is exactly binomial, and
    the statistic is the largest deviation. A Walsh transform gives them all from the counts of
    16-vote windows, one for every 8 blocks. So it needs twice the data of `Hamming`, for a tenth
    of the work. A set that spans over 9 blocks fits a window at fewer than all 8 places.

    Parameters
    ----------
    layout : Layout
        What the words stand for.
    unit : int
        Bits to a block: 8, 16, 32 or 64.

    References
    ----------
    Blackman and Vigna (2022), "A new test for Hamming-weight dependencies", arXiv:2108.13061.
    """

    harm = Hamming.harm
    view = "all"

    def __init__(self, layout: Layout, *, unit: int = 8) -> None:
        if require_whole("unit", unit, 8, 64) not in UNITS:
            raise InputError("unit must be 8, 16, 32 or 64")
        # A window to a cell: for fewer, fetching the counts would take longer than counting.
        super().__init__(layout, 2**_WINDOW * _STEP * unit // 32)
        self._unit, self.variant = unit, f"{unit}-bit"
        self.windows = np.zeros(2**_WINDOW, np.int64)
        self._recent = 0

    def take_frames(self, frames: U32) -> None:
        units = frames.reshape(-1).view(UNITS[self._unit])
        windows = _windows(units, self._unit // 2, self._recent)
        count_halves(windows, self.windows)
        self._recent = int(windows[-1]) >> _STEP

    def results(self) -> list[TestResult]:
        sums, places = _by_set(walsh_transform(self.windows))
        cases = places * int(self.windows.sum())
        scores = sums / np.sqrt(cases)
        worst = int(np.abs(scores).argmax())
        chosen, total = 2 * worst + 1, int(cases[worst])
        newest = chosen.bit_length() - 1
        lags = [lag for lag in range(1, newest + 1) if chosen >> newest - lag & 1]
        cause = f"follows those of the blocks {listed(lags)} before it" if lags else "is biased"
        seen = f"majority bit of a block of {self._unit} bits {cause}"
        log10_p = tails.binomial_two_sided((total + int(sums[worst])) // 2, total, 0.5)
        return [
            TestResult.measured(
                "",
                scores[worst],
                corrected(log10_p, len(sums)),
                f"The {seen}, by {abs(scores[worst]):,.1f} standard deviations; chance "
                "seldom gives more than 5.",
                details={"looks_like": f"the {seen}"},
            )
        ]


@kernel
def _by_set(signed_sums: Counts) -> tuple[Counts, Counts]:
    """Add up the places at which a set of blocks lies in a window and ends in its newer half.

    Entry i is for the set whose members are the bits of 2i + 1. Also gives the numbers of places.
    """
    sums, places = np.zeros((2, len(signed_sums) // 2), np.int64)
    for shift in range(_WINDOW):
        for chosen in range(2**_STEP >> shift | 1, len(signed_sums) >> shift, 2):
            sums[chosen // 2] += signed_sums[chosen << shift]
            places[chosen // 2] += 1
    return sums, places


@kernel
def _windows(units: Array, half: int, recent: int) -> Array:
    """The oldest vote is a window's lowest bit. `recent` holds the 8 votes before `units`."""
    margins, votes = np.empty(CHUNK, units.dtype), np.empty(len(units) // 64, np.uint64)
    for start in range(0, len(units), CHUNK):
        chunk = units[start : start + CHUNK]
        for i in range(len(chunk)):
            margins[i] = popcount(chunk[i]) - (chunk[i] & 1) - (half - 1)
        for first in range(0, len(chunk), 64):
            votes[(start + first) // 64] = positives(margins, first)
    eights = votes.view(np.uint8)
    windows, later = np.empty(len(eights), np.uint16), eights[1:]
    windows[0] = recent | eights[0] << _STEP
    for i in range(len(later)):
        windows[i + 1] = eights[i] | later[i] << _STEP
    return windows


CHECK = Majorities
