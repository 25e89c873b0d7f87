"""Lagged recurrences: is a number a sum of small multiples of a few others, however far back?"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from rngaudit.checks.base import Layout, SampleCheck
from rngaudit.checks.kernels import relations
from rngaudit.checks.kernels.matching import matches
from rngaudit.core.arguments import require_whole
from rngaudit.core.arrays import U32, Counts
from rngaudit.core.jit import kernel
from rngaudit.core.results import TestResult

_ANCHORS = 6  # places tried, since a generator that discards output obeys only at times
_LONGEST_IF_DISCARDING = 4096
_ANCHOR_SPACING = 11
_RUN = 24  # a candidate is followed for this many places
_SEARCH_WORDS = _ANCHORS * _ANCHOR_SPACING + _RUN
_CONFIRMING_WORDS = 2048
#: The largest multiplier that is tried, up to each lag.
_MULTIPLIERS = {10_000: 8, 1300: 64}
_LONGEST_OF_FOUR_LAGS = 260
_SINGLES = [(1, 0, 1), (-1, 0, 1)]

#: The weight of the word at each lag.
Recurrence = dict[int, int]


class LaggedRecurrence(SampleCheck):
    """Searches for u[n] + a u[n-j] + b u[n-k] that is nearly constant modulo 1.

    With a and b of 1 or -1 the lags reach `longest_lag`; multipliers up to 8 are tried to lag
    10,000, and up to 64 to lag 1,300; and sums of three or four words to lag 260. The search
    meets in the middle on the top bits alone, so neither carries nor a modulus near 2^32 hide it.

    It works on second differences, taken at lags 1 and `step`, which are as uniform as the words.
    They drop a constant or a counter that was added, and with a step of 2^k, the lowest k bits of
    an added congruential generator.

    The statistic is the number of fresh places at which the sum is near 0. The newest word of each
    is uniform given the past, so that number is exactly binomial, whatever the search chose.

    Parameters
    ----------
    layout : Layout
        What the words stand for.
    longest_lag : int
        How far back a term may lie.
    step : int
        The lag of one of the two differences.
    """

    harm = relations.FEW_DRAWS_HARM

    def __init__(self, layout: Layout, *, longest_lag: int = 50_000, step: int = 1) -> None:
        # Few bits tell few pairs of lags apart.
        self._longest = min(
            require_whole("longest_lag", longest_lag, 2, 2**20), 32 << layout.bits // 2
        )
        # A tuple, since a checkpoint stores every number, and older ones lack this one.
        self._steps = (require_whole("step", step, 1, 2**20),)
        super().__init__(layout, self._longest + _SEARCH_WORDS + _CONFIRMING_WORDS + step)
        self.least_words = 255 + step
        if step > 1:
            self.variant = f"step {step}"

    def results(self) -> list[TestResult]:
        (step,) = self._steps
        differences = self.sample[step:] - self.sample[:-step]
        if self.layout.bits >= 8:  # fewer would be lost in the doubled rounding
            differences = np.diff(differences)
        spare = len(differences) - _SEARCH_WORDS
        longest = min(self._longest, spare - min(spare // 4, _CONFIRMING_WORDS))
        recurrence = _search(differences, longest, self.layout.bits)

        fresh = np.arange(longest + _SEARCH_WORDS, len(differences))
        found = relations.confirm(_sums(differences, fresh, recurrence), [1])
        terms = [(weight, f"u[n-{lag}]" if lag else "u[n]") for lag, weight in recurrence.items()]
        relation = f"{relations.signed_sum(terms)} {self._behaviour(recurrence, fresh)} modulo 1"
        lags = list(recurrence)[1:]
        details: dict[str, object] = {"lags": lags}
        # Stretches of equal or nearly equal words obey a relation at the wrong lags too.
        shifted = {lag + 1 if lag else 0: weight for lag, weight in recurrence.items()}
        control = relations.confirm(_sums(differences, fresh, shifted), [1])
        is_particular = control.log10_p > found.log10_p / 4
        if is_particular and found.hits > found.places * (found.chance + 0.1):
            named = relations.listed(lags)
            details["looks_like"] = f"a lagged recurrence with lags {named}: {relation}"
        summary = f"The relation '{relation}', {found}."
        return [TestResult.measured("", found.hits, found.log10_p, summary, details=details)]

    def _behaviour(self, recurrence: Recurrence, places: Counts) -> str:
        """What the sum does on the words themselves, if it is near 0 on their differences."""
        steps = np.diff(_sums(self.sample, places, recurrence))
        small = relations.distances_from_zero(steps) < 2 ** (32 - min(self.layout.bits, 6))
        if small.mean() > 0.2:
            return "is nearly constant"
        if self._steps[0] == 1:
            return "moves in nearly equal steps"
        return f"nearly repeats its steps every {self._steps[0]:,} words"


def _sums(words: U32, places: Counts, recurrence: Recurrence) -> Counts:
    lags, weights = np.array(list(recurrence.items())).T
    sums: Counts = words[places[:, np.newaxis] - lags].astype(np.int64) @ weights
    return sums


def _search(words: U32, longest: int, bits: int) -> Recurrence:
    """The candidate that holds at most places; the first that holds at all of them."""
    cell_bits = min(max(bits - 3, 1), 8)
    best, best_hits = {0: 1, 1: 1, 2: 1}, 0
    for at, recurrence in _candidates(words, longest, cell_bits):
        distances = relations.distances_from_zero(_sums(words, at + np.arange(_RUN), recurrence))
        hits = int((distances < 2 ** (31 - cell_bits)).sum())
        if hits > best_hits:
            best, best_hits = recurrence, hits
        if hits == _RUN:
            break
    return best


def _candidates(words: U32, longest: int, cell_bits: int) -> Iterator[tuple[int, Recurrence]]:
    """Recurrences that hold, to `cell_bits` bits, at a few places from the one given with each."""
    for at, reach, halves in _families(longest):
        key_bits = min(2 * (len(halves) * reach).bit_length() + 2, 32)
        places = min(-(-key_bits // cell_bits), 32 // cell_bits)
        keys = _keys(words, at, reach, halves, cell_bits, places)
        for pair in matches(*keys):
            weights = Counter({0: 1})
            for row, column in (divmod(index, reach) for index in pair):
                weight, fixed_weight, fixed_lag = halves[row].tolist()
                weights[reach - column] += weight
                weights[fixed_lag] += fixed_weight
            recurrence = {lag: weights[lag] for lag in sorted(weights) if weights[lag]}
            if len(recurrence) > 2:
                yield at, recurrence


def _families(longest: int) -> Iterator[tuple[int, int, Counts]]:
    """Where to search, the longest lag, and the forms of half a recurrence; the simplest first.

    A form (a, b, k) stands for a u[n-j] + b u[n-k] at every lag j.
    """
    anchors = range(longest, longest + _ANCHORS * _ANCHOR_SPACING, _ANCHOR_SPACING)
    singles = np.array(_SINGLES)
    for at in anchors:
        yield at, longest if at in anchors[:2] else min(longest, _LONGEST_IF_DISCARDING), singles
    for at, (reach, largest) in zip(anchors, _MULTIPLIERS.items(), strict=False):
        weights = [weight for weight in range(-largest, largest + 1) if weight]
        yield at, min(reach, longest), np.array([(weight, 0, 1) for weight in weights])
    reach = min(_LONGEST_OF_FOUR_LAGS, longest)
    signs = np.repeat([(1, 1), (1, -1), (-1, -1)], reach, axis=0)
    pairs = np.column_stack((signs, np.tile(np.arange(1, reach + 1), 3)))
    yield longest, reach, np.concatenate((singles, pairs))


@kernel
def _keys(
    words: U32, at: int, reach: int, halves: Counts, cell_bits: int, places: int
) -> tuple[U32, U32]:
    """For each form and lag: the top bits of its value at some places, and of what would cancel it.

    What cancels it is minus the value and minus the newest word.
    """
    own = np.zeros((len(halves), reach), np.uint32)
    wanted = np.zeros((len(halves), reach), np.uint32)
    top = np.uint32(0xFFFFFFFF << 32 - cell_bits)
    for row in range(len(halves)):
        weight, own_row, wanted_row = np.uint32(halves[row, 0]), own[row], wanted[row]
        for n in range(at, at + places):
            fixed = np.uint32(halves[row, 1] * words[n - halves[row, 2]])
            earlier, newest = words[n - reach : n], words[n]
            for i in range(reach):
                value = np.uint32(weight * earlier[i] + fixed)
                own_row[i] = own_row[i] >> (cell_bits & 31) | value & top
                wanted_row[i] = wanted_row[i] >> (cell_bits & 31) | (0 - value - newest) & top
    return own.ravel(), wanted.ravel()


CHECK = LaggedRecurrence
