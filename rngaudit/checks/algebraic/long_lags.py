"""Correlation of the top bit with itself at every lag, up to half the sample."""

import numpy as np

from rngaudit.checks.base import Layout, SampleCheck
from rngaudit.core import tails
from rngaudit.core.arguments import require_whole
from rngaudit.core.arrays import U32, Counts
from rngaudit.core.control import corrected
from rngaudit.core.results import TestResult


class LongLags(SampleCheck):
    """Counts, at each lag, the pairs of words whose top bits agree, in `rounds` of `length` words.

    The statistic is the correlation that lies most standard errors from 0. The later bit of each
    pair is uniform given the past, so each count is exactly binomial.

    Parameters
    ----------
    layout : Layout
        What the words stand for.
    length : int
        Words to a round. Lags reach half of it.
    rounds : int
        The most rounds that are added up.
    """

    harm = "Draws a fixed distance apart are related, as with a periodic signal or a shared buffer."
    least_words = 64

    def __init__(self, layout: Layout, *, length: int = 2**17, rounds: int = 1) -> None:
        super().__init__(layout, require_whole("length", length, 64, 2**24))
        self.most_words = length * require_whole("rounds", rounds, 1, 2**36)
        #: The `_tally` of the rounds before this one; a single round has no such state.
        self.earlier = np.zeros((2, length // 2), np.int64) if rounds > 1 else None

    def update(self, words: U32) -> None:
        while self.earlier is not None and len(words) > (room := len(self._kept) - self._held):
            super().update(words)
            self.earlier += _tally(self.sample, self.earlier.shape[1])
            self._held, words = 0, words[room:]
        super().update(words)

    def results(self) -> list[TestResult]:
        if self.earlier is None or not self.earlier.any():
            pairs, sums = _tally(self.sample, len(self.sample) // 2)
        else:
            pairs, sums = self.earlier + _tally(self.sample, self.earlier.shape[1])
        lag = 1 + int((np.abs(sums[1:]) / np.sqrt(pairs[1:])).argmax())
        total, agreeing = int(pairs[lag]), int(pairs[lag] + sums[lag]) // 2
        return [
            TestResult.measured(
                "",
                sums[lag] / total,
                corrected(tails.binomial_two_sided(agreeing, total, 0.5), len(pairs) - 1),
                f"Bit {self.layout.bit_number(0)} agrees in {agreeing / total:.2%} of {total:,} "
                f"pairs of words {lag:,} apart, where 50% was expected.",
                details={"looks_like": f"draws {lag:,} apart are related", "lag": lag},
            )
        ]


def _tally(words: U32, lags: int) -> Counts:
    """For each lag from 0: the number of pairs, and how many more of them agree than differ."""
    size = 6 << ((len(words) + lags - 1) // 6).bit_length()  # so that no lag wraps round
    spectrum = np.fft.rfft(1.0 - 2.0 * (words >> 31), size)
    sums = np.fft.irfft(spectrum * spectrum.conj())[:lags]
    return np.array([np.maximum(len(words) - np.arange(lags), 0), sums.round()], np.int64)


CHECK = LongLags
