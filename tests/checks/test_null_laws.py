"""Each law and statistic against a value from elsewhere: a book, SciPy, or plain enumeration."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rngaudit.checks.algebraic.lattice import find_relation
from rngaudit.checks.algebraic.linear_complexity import complexity_log10_p
from rngaudit.checks.base import Layout
from rngaudit.checks.kernels.berlekamp_massey import linear_complexity
from rngaudit.checks.kernels.duplicates import count_duplicates
from rngaudit.checks.registry import find_check
from rngaudit.checks.small_state.collisions import expected_collisions
from rngaudit.checks.small_state.gap16 import expected_gaps
from rngaudit.checks.textbook.ks import _lower_tail
from rngaudit.checks.textbook.poker import distinct_laws
from rngaudit.checks.textbook.run_lengths import _count_lengths
from rngaudit.checks.uniformity.random_walk import walk_laws
from rngaudit.stats import counts
from rngaudit.stats.runs import runs_above_below, up_down_law

WORDS = np.random.default_rng(7).integers(2**32, size=2**15 + 2, dtype=np.uint32)
BITS = (WORDS[:, None] >> np.arange(31, -1, -1, dtype=np.uint32) & 1).astype(int)


def fed(name, words=WORDS, **parameters):
    check = find_check(name)(Layout(), **parameters)
    check.update(words)
    return check


@pytest.mark.parametrize(
    ("total", "chances"),
    [(15, [1 / 3] * 3), (20, [0.25] * 4), (90, [1 / 3] * 3), (250, [0.1, 0.3, 0.6])],
)
@pytest.mark.parametrize("tail", [counts.too_uneven, counts.too_even])
def test_count_tests_are_valid_at_every_level_by_enumeration(total, chances, tail):
    heads = itertools.product(range(total + 1), repeat=len(chances) - 1)
    tables = np.array([(*head, total - sum(head)) for head in heads if sum(head) <= total])
    expected = total * np.array(chances)
    claimed = np.array([tail(table, expected) for table in tables])
    order = claimed.argsort()
    actual = np.cumsum(stats.multinomial.pmf(tables, total, chances)[order])
    assert (np.log10(actual) <= claimed[order] + 1e-9)[claimed[order] < math.log10(0.99)].all()


def test_the_deviance_is_scipys():
    observed = np.array([13, 9, 8, 9, 12, 8, 13, 10, 10, 8])
    reference = stats.power_divergence(observed, lambda_=0).statistic
    assert counts.deviance(observed, np.full(10, 10.0)) == pytest.approx(reference)


@given(st.lists(st.floats(0, 60), min_size=1, max_size=40))
def test_pooling_loses_nothing_and_fills_each_cell(expected):
    seen, wanted = counts.pooled(np.ones(len(expected)), np.array(expected))
    assert (seen.sum(), wanted.sum()) == pytest.approx((len(expected), sum(expected)))
    assert len(wanted) == 1 or wanted.min() >= counts.LEAST_EXPECTED - 1e-9


@pytest.mark.parametrize("count", [5, 30, 140, 1000])
def test_the_lower_tail_of_ks_is_above_the_exact_one(count):
    for statistic in np.linspace(0.6 / count, 1 / math.sqrt(count), 12):
        assert 10 ** _lower_tail(statistic, count) >= stats.kstwo.cdf(statistic, count)


def test_runs_up_and_down_by_enumeration():
    orders = np.array(list(itertools.permutations(range(7))))
    runs = 1 + np.count_nonzero(np.diff(np.diff(orders) > 0), axis=1)
    assert up_down_law(7) == pytest.approx(np.bincount(runs, minlength=8) / len(orders))


def test_runs_above_and_below_against_statsmodels_and_enumeration():
    from statsmodels.sandbox.stats.runs import runstest_1samp

    flags = np.array([1, 1, 1, 0, 0, 0, 0, 1, 1, 0, 0, 0], bool)
    test = runs_above_below(flags)
    reference = runstest_1samp(flags.astype(float), cutoff=0.5, correction=False)
    assert (test.statistic, test.p_value) == pytest.approx(reference)
    every = [np.isin(range(12), ones) for ones in itertools.combinations(range(12), 5)]
    as_few = np.mean([np.count_nonzero(np.diff(other)) + 1 <= 4 for other in every])
    assert 10**test.safe_log10_p == pytest.approx(2 * as_few)


def test_run_lengths_leave_out_the_number_after_each_run():
    words = np.array([1, 2, 9, 8, 5, 3, 6, 7, 0, *range(9, 1, -1)], np.uint32)
    assert _count_lengths(words)[:3].tolist() == [1, 1, 1]


def test_poker_and_coupon_follow_stirling_numbers():
    # The textbook poker test on five decimal digits.
    assert distinct_laws(10, 5)[5, 1:6] == pytest.approx([0.0001, 0.0135, 0.18, 0.504, 0.3024])
    assert distinct_laws(4, 6)[6, 4] == pytest.approx(math.factorial(4) * 65 / 4**6)


def test_expected_collisions_against_knuth():
    # The Art of Computer Programming, 3.3.2: 2^14 balls in 2^20 urns give about 128.
    assert expected_collisions(2**14, 2**20) == pytest.approx(127.33, abs=0.01)
    assert expected_collisions(2, 2**32) == 2**-32


def test_collisions_match_a_set_of_the_watched_tuples():
    symbols = (WORDS[:3000] >> 27).tolist()
    keys = [
        a << 15 | b << 10 | c << 5 | d
        for a, b, c, d in zip(*(symbols[i:] for i in range(4)), strict=False)
    ]
    twice = np.concatenate((WORDS[:3000], WORDS[:3000]))
    watched = [key for key in keys if key * 0x9E3779B97F4A7C15 % 2**20 < 2**14]
    once = fed("collisions", WORDS[:3000], dimension=4, bits=5, watched=14).counts
    assert once.tolist() == [len(watched), len(watched) - len(set(watched))]
    assert fed("collisions", twice, dimension=4, bits=5, watched=14).counts[1] >= len(watched)


@given(st.lists(st.integers(0, 2**64 - 1) | st.integers(0, 9), max_size=50))
def test_duplicates_match_a_set(keys):
    assert count_duplicates(np.array(keys, np.uint64)) == len(keys) - len(set(keys))


def test_birthday_spacings_match_sorting():
    points = (WORDS[:-2:2] >> 16 << 16 | WORDS[1:-2:2] >> 16).reshape(-1, 4096)
    repeats = sum(4095 - len(set(np.diff(np.sort(row)))) for row in points)
    (test,) = fed("birthday-spacings").results()
    assert (test.statistic, test.details["expected"]) == (repeats, 16)  # Marsaglia's 4 a round


def test_linear_complexity_law_by_enumeration():
    degrees = np.array(
        [linear_complexity(np.array(x, np.uint8)) for x in itertools.product((0, 1), repeat=11)]
    )
    for degree in range(12):
        tail = min((degrees <= degree).mean(), (degrees >= degree).mean())
        assert 10 ** complexity_log10_p(degree, 11) == pytest.approx(min(1, 2 * tail))


def walk_statistics(bits):
    steps = 2 * bits - 1
    path = steps.cumsum(axis=1)
    above = (2 * path - steps > 0).sum(axis=1) // 2
    return path.max(axis=1).clip(0), above, (path == 0).sum(axis=1)


def test_random_walks_by_enumeration():
    every = walk_statistics(np.array(list(itertools.product((0, 1), repeat=10))))
    for law, values in zip(walk_laws(10), every, strict=True):
        assert law == pytest.approx(np.bincount(values) / 1024)
    walks = fed("random-walk", steps=64).walks
    for counted, values in zip(walks, walk_statistics(BITS.reshape(-1, 64)), strict=True):
        assert counted.tolist() == np.bincount(values, minlength=65).tolist()


def test_gaps_of_half_words_match_a_dictionary_and_their_mean():
    last, gaps = {}, Counter()
    for place, half in enumerate(WORDS.view(np.uint16).tolist()):
        gaps[place - last.get(half, -(2**30))] += 1
        last[half] = place
    assert fed("gap16").gaps[1:1024].tolist() == [gaps[gap] for gap in range(1, 1024)]
    lengths = np.arange(1, 1024)
    direct = (5000 - lengths) * stats.geom.pmf(lengths, 2**-16)
    assert expected_gaps(5000)[:1023] == pytest.approx(direct)
    assert expected_gaps(5000).sum() == pytest.approx(5000)


@pytest.mark.parametrize(("unit", "growth"), [(32, 2), (128, 2), (128, 4)])
def test_hamming_sums_match_the_definition(unit, growth):
    excess = BITS[: 2**15].reshape(-1, unit * growth).sum(axis=1) - unit * growth // 2
    heavy = np.concatenate(([0, 0], excess > 0))
    pattern = 2 * heavy[:-2] + heavy[1:-1]
    sums = fed("hamming", WORDS[: 2**15], unit=unit, growth=growth, levels=2, history=2).sums
    assert sums[1].tolist() == np.bincount(pattern, excess).tolist()


def test_bit_counts_match_numpy():
    assert fed("bit-frequency").ones[::-1].tolist() == BITS.sum(axis=0).tolist()
    rows = BITS[: 2**15].reshape(32, 1024, 32)
    assert fed("bit-correlation").differing[2, 5, 20] == (rows[:, :-2, 5] != rows[:, 2:, 20]).sum()
    weights = BITS.sum(axis=1)
    assert fed("weight-pairs").pairs[15, 17] == ((weights[::2] == 15) & (weights[1::2] == 17)).sum()
    (test,) = fed("long-lags", WORDS[:200]).results()
    signs = 1 - 2 * BITS[:200, 0]
    scores = {lag: signs[lag:] @ signs[:-lag] / math.sqrt(200 - lag) for lag in range(1, 100)}
    lag = max(scores, key=lambda lag: abs(scores[lag]))
    assert test.statistic == pytest.approx(scores[lag] / math.sqrt(200 - lag))


def test_overlapping_serial_is_scipys_g_test_of_each_context():
    symbols = np.concatenate(([0], WORDS >> 30))
    table = np.bincount(4 * symbols[:-1] + symbols[1:]).reshape(4, 4)
    reference = stats.power_divergence(table, axis=1, lambda_=0).statistic.sum()
    (test,) = fed("overlapping-serial", dimension=2, bits=2).results()
    assert test.statistic == pytest.approx(reference)


def test_group_counts_match_numpy():
    groups = WORDS[: 2**15].reshape(-1, 4)
    assert fed("maximum", group=4).maxima.tolist() == np.bincount(groups.max(axis=1) >> 22).tolist()
    orders = Counter(map(tuple, groups.argsort(axis=1)))
    assert sorted(fed("permutation", WORDS[: 2**15], group=4).orders) == sorted(orders.values())
    gaps = np.diff(np.flatnonzero(WORDS < 2**28), prepend=-1) - 1
    assert fed("gap").gaps[:40].tolist() == np.bincount(gaps)[:40].tolist()
    differences = WORDS[1 : 2**15 + 1] - WORDS[: 2**15]
    assert (
        fed("differences", doublings=1).fields[0, 2].tolist()
        == np.bincount(differences >> 22).tolist()
    )


def test_the_lattice_search_finds_randus_published_relation():
    words = np.array([pow(65539, n, 2**31) << 1 for n in range(1, 300)], np.uint32)
    relation = find_relation(words, 31, 3)
    assert relation.holds
    assert relation.weights in ([9, -6, 1], [-9, 6, -1])
