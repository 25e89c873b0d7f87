"""Overlapping serial test: is each symbol uniform, whatever the symbols before it?"""

import numpy as np

from rngaudit.checks.base import Check, Layout, within
from rngaudit.checks.counts import LEAST_EXPECTED, deviance
from rngaudit.core import tails
from rngaudit.core.arrays import U32, Counts
from rngaudit.core.control import corrected, two_sided
from rngaudit.core.errors import InputError
from rngaudit.core.jit import kernel
from rngaudit.core.results import TestResult

_MOST_TUPLE_BITS = 22


class OverlappingSerial(Check):
    harm = "Each number hints at the next, which biases any model that uses several at once."

    def __init__(self, layout: Layout, *, dimension: int = 4, bits: int = 4) -> None:
        super().__init__(layout)
        self._bits = within("bits", bits, 1, 16)
        if not 4 <= within("dimension", dimension, 1, _MOST_TUPLE_BITS) * bits <= _MOST_TUPLE_BITS:
            raise InputError(f"dimension x bits must be from 4 to {_MOST_TUPLE_BITS}")
        self.least_words = int(LEAST_EXPECTED) << max(bits, 4)
        self.variant = f"{dimension}x{bits}"
        self.tuples = np.zeros(2 ** (dimension * bits), np.int64)
        self._recent = 0

    def update(self, words: U32) -> None:
        self._recent = _count_tuples(words, self._bits, self.tuples, self._recent)

    def results(self) -> list[TestResult]:
        symbols, total = 2**self._bits, int(self.tuples.sum())
        table = self.tuples
        while total < LEAST_EXPECTED * len(table):
            table = table.reshape(symbols, -1).sum(axis=0)  # forget the oldest symbol
        # The symbols that follow each context are independent draws, though the tuples overlap.
        rows = table.reshape(-1, symbols)
        rows = rows[rows.any(axis=1)]
        expected = np.broadcast_to(rows.mean(axis=1, keepdims=True), rows.shape)
        df, usual = len(rows) * (symbols - 1), total / len(table)
        statistic = deviance(rows, expected)
        williams = 1 + (symbols + 1) / (6 * symbols * usual) * (1 + 3 / usual)
        uneven = corrected(tails.chi2_upper(statistic / williams, df), 2)
        even = tails.chi2_lower(float(((np.abs(rows - expected) + 0.5) ** 2 / expected).sum()), df)
        length = (len(table).bit_length() - 1) // self._bits
        return [
            TestResult.measured(
                "",
                statistic,
                two_sided(even, uneven),
                f"Patterns of {length} successive {self._bits}-bit symbols stray from equal shares "
                f"by {statistic:,.0f} (the G statistic), where chance gives about {df:,}.",
                details={"df": df},
            )
        ]


@kernel
def _count_tuples(words: U32, bits: int, tuples: Counts, recent: int) -> int:
    key, mask = np.uint64(recent), np.uint64(len(tuples) - 1)
    up, down = np.uint64(bits & 63), np.uint64((32 - bits) & 63)
    for i in range(len(words)):
        key = (key << up) | (np.uint64(words[i]) >> down)
        tuples[key & mask] += 1
    return int(key & mask)


CHECK = OverlappingSerial
