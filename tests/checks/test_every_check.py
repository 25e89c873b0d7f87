"""What every check must do: hold its null law, catch its flaw, and ignore block boundaries."""

import itertools
import json
from dataclasses import dataclass, field

import numpy as np
import pytest
from scipy import stats

from rngaudit.checks.base import Layout
from rngaudit.checks.registry import check_names, find_check
from rngaudit.checks.textbook.base import VALUE
from rngaudit.core.results import plain


def sound(rng, count):
    return rng.integers(2**32, size=count, dtype=np.uint32)


def skewed(rng, count):
    return (rng.random(count) ** 1.15 * 2**32).astype(np.uint32)


def sticky(rng, count):
    """Three words in ten take their top bits from the word before."""
    words = sound(rng, count)
    for at in np.flatnonzero(rng.random(count - 1) < 0.3) + 1:
        words[at] = words[at - 1] & 0xF0000000 | words[at] & 0x0FFFFFFF
    return words


def copying(lag, share, mask=0xFFFFFFFF):
    def flawed(rng, count):
        words = sound(rng, count)
        at = np.flatnonzero(rng.random(count - lag) < share)
        words[at + lag] ^= (words[at + lag] ^ words[at]) & np.uint32(mask)
        return words

    return flawed


def congruential(state_bits):
    def flawed(rng, count):
        a, state = (int.from_bytes(rng.bytes(state_bits // 8)) for _ in range(2))
        states = itertools.accumulate(
            range(count - 1), lambda x, _: ((a & -8 | 5) * x + 1) % 2**state_bits, initial=state
        )
        return np.array([x >> (state_bits - 32) for x in states], np.uint32)

    return flawed


def lagged(near, far, operation):
    def flawed(rng, count):
        states = rng.integers(2**64, size=count, dtype=np.uint64)
        for n in range(far, count, near):
            size = min(near, count - n)
            states[n : n + size] = operation(states[n - near :][:size], states[n - far :][:size])
        return (states >> 32).astype(np.uint32)

    return flawed


def never_repeating(rng, count):
    return rng.choice(2**24, count, replace=False).astype(np.uint32) << 8


def replayed(rng, count):
    words = sound(rng, count)
    words[-1500:-500] = words[100:1100]
    return words


def mixed_counter(rng, count):
    x = np.arange(count, dtype=np.uint64) * np.uint64(rng.integers(2**62) * 2 + 1)
    return ((x ^ x >> 44) * np.uint64(0xD6E8FEB86659FD93) >> 32).astype(np.uint32)


def rotated_sums(rng, count):
    words = sound(rng, count)
    sums = words[:-2:3] + words[1:-1:3]
    words[2::3] = sums << 8 | sums >> 24
    return words


def with_a_narrow_generator_added(rng, count):
    return lagged(24, 55, np.add)(rng, count) + sound(rng, count) // 3


def hinting(lag):
    """The top 12 bits of each word are a function of the word `lag` before it."""

    def flawed(rng, count):
        words = sound(rng, count)
        for earlier, later in itertools.pairwise(words[: count - count % lag].reshape(-1, lag)):
            later[:] = earlier * np.uint32(0x2C1B3C6D) & 0xFFF00000 | later >> 12
        return words

    return flawed


@dataclass
class Case:
    name: str
    words: int
    flaw: object
    parameters: dict = field(default_factory=dict)
    runs: int = 300

    def results(self, words, cuts=()):
        check = find_check(self.name)(Layout(), **self.parameters)
        if check.view == "values":
            words = np.rec.fromarrays([words / 2**32, words], dtype=VALUE).view(np.ndarray)
        for block in np.split(words, cuts):
            check.update(block.copy())
        return check.results()


CASES = [
    Case("ks", 12_000, skewed),
    Case("ad", 12_000, skewed),
    Case("cvm", 12_000, skewed),
    Case("chi-square", 12_000, skewed),
    Case("serial", 3000, sticky),
    Case("autocorrelation", 20_000, sticky, runs=150),
    Case("runs", 30_000, sticky),
    Case("run-lengths", 4000, lambda rng, n: np.sort(sound(rng, n).reshape(-1, 4)).ravel()),
    Case("bit-frequency", 12_000, skewed),
    Case("gap", 20_000, sticky),
    Case("poker", 8000, sticky),
    Case("coupon", 30_000, sticky),
    Case("maximum", 30_000, sticky),
    Case("permutation", 60_000, sticky),
    Case("collisions", 60_000, never_repeating, {"bits": 24, "watched": 24}),
    Case("collisions", 60_000, sticky, {"dimension": 5, "bits": 4, "watched": 14}),
    Case("birthday-spacings", 2**15, congruential(32)),
    Case("matrix-rank", 2**13, lagged(3, 31, np.bitwise_xor), {"size": 32}),
    Case("matrix-rank", 2**14, lagged(5, 17, np.bitwise_xor), {"size": 704}, runs=100),
    Case("linear-complexity", 600, lagged(103, 250, np.bitwise_xor)),
    Case("lattice", 1500, congruential(64), {"dimension": 12}),
    Case("lagged-recurrence", 6000, lagged(1029, 2281, np.subtract), runs=150),
    Case("lagged-recurrence", 53_000, lagged(21034, 44497, np.add), runs=20),
    Case("lagged-xor", 6000, lagged(1029, 2281, np.bitwise_xor), runs=150),
    Case("lagged-triples", 2**13 + 60, with_a_narrow_generator_added, {"longest_lag": 60}),
    Case("sparse-parities", 2**16, rotated_sums, {"window": 4, "tries": 4}, runs=150),
    Case("twins", 2**20, hinting(300), {"length": 2**19, "longest_lag": 500}, runs=60),
    Case("overlapping-serial", 10_000, sticky),
    Case("gap16", 100_000, copying(700, 0.01)),
    Case("hamming", 10_000, copying(3, 0.2), {"levels": 4, "growth": 4}),
    Case("hamming", 20_000, copying(4, 0.2), {"unit": 128, "levels": 3}),
    Case("majorities", 2**17, copying(1, 0.02), runs=150),
    Case("weight-pairs", 20_000, copying(1, 0.2)),
    Case("random-walk", 30_000, copying(1, 0.5), {"steps": 256}),
    Case("replay", 9000, replayed),
    Case("repeated-words", 10_000, copying(5, 0.001)),
    Case("bit-correlation", 2**15, copying(64, 0.1, 0x400)),
    Case("differences", 2**15 + 8, mixed_counter, {"doublings": 3}, runs=150),
    Case("step-collisions", 2**18, mixed_counter, {"distance": 2**16, "watched": 28}, runs=60),
    Case("cell-counts", 2**16, copying(700, 0.1)),
    Case("cell-counts", 2**18, copying(700, 0.1), {"bits": 20}, runs=100),
    Case("growing-birthdays", 2**16, copying(700, 0.1), {"dimension": 1, "points": 14}),
    Case("growing-birthdays", 2**16, congruential(32), {"dimension": 3, "bits": 14, "points": 14}),
    Case("bit-distances", 2**16, copying(8, 0.05)),
    Case("sliding-collisions", 2**18, copying(700, 0.5), runs=100),
    Case("doubling-lags", 2**14, copying(256, 0.3), {"shortest": 64}),
    Case("residues", 100_000, rotated_sums),
    Case("long-lags", 20_000, copying(4321, 0.1)),
    Case("long-lags", 20_000, copying(321, 0.1), {"length": 3000, "rounds": 100}),
]
each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)


def test_no_check_is_left_out():
    on_symbols = ("symbols", "tokens", "rows")  # tests/checks/symbols has those
    on_words = {name for name in check_names() if find_check(name).view not in on_symbols}
    assert {case.name for case in CASES} | {"spectral", "nist"} == on_words


@each_case
def test_p_values_are_valid_for_a_sound_source(case):
    rng = np.random.default_rng(1)
    log10_ps = np.array(
        [
            [test.deciding_log10_p for test in case.results(sound(rng, case.words))]
            for _ in range(case.runs)
        ]
    )
    for level in (0.5, 0.1, 0.01, 1e-4):
        most = (log10_ps <= np.log10(level)).sum(axis=0).max()
        assert stats.binom.sf(most - 1, case.runs, level) > 1e-4, level


@each_case
def test_a_planted_flaw_is_caught(case):
    tests = case.results(case.flaw(np.random.default_rng(2), case.words))
    assert min(test.deciding_log10_p for test in tests) < -8


@each_case
def test_results_do_not_depend_on_blocks(case):
    rng = np.random.default_rng(3)
    words = case.flaw(rng, case.words)
    cuts = np.unique([1, 2, 3, 5, *rng.integers(1, case.words, 12)])
    assert case.results(words, cuts) == case.results(words)


@each_case
@pytest.mark.parametrize("word", [0, 0xFFFFFFFF, 0x12345678])
def test_a_constant_stream_gives_a_result(case, word):
    tests = case.results(np.full(case.words, word, np.uint32))
    json.dumps(plain(tests), allow_nan=False)
    assert all(test.outcome == "skipped" or test.log10_p <= 0 for test in tests)
