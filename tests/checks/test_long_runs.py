"""The checks that `deep` leans on in a long run: their counts, null laws and power."""

import itertools
import math
import re
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rngaudit import InputError
from rngaudit.checks.base import Layout
from rngaudit.checks.kernels.flagged_places import places_of_zeros
from rngaudit.checks.registry import find_check
from rngaudit.checks.small_state.gap16 import expected_gaps
from rngaudit.stats.counts import shared_cell_tails


def sound(count, seed=1):
    return np.random.default_rng(seed).integers(2**32, size=count, dtype=np.uint32)


def fed(name, words, cuts=(), layout=None, **parameters):
    check = find_check(name)(layout or Layout(), **parameters)
    for block in np.split(words, cuts):
        check.update(block)
    return check


def worst(check):
    return min(check.results(), key=lambda test: test.deciding_log10_p)


def add_rotate_bytes(count):
    """Half of the bytes, chosen at random, are the rotated sum of three earlier ones."""
    rng = np.random.default_rng(1)
    values = bytearray(rng.bytes(count))
    for n in np.flatnonzero(rng.random(count - 7) < 0.5).tolist():
        total = (values[n] + values[n + 2] + values[n + 5]) & 255
        values[n + 7] = (total << 3 | total >> 5) & 255
    return np.frombuffer(values, np.uint32)


@given(st.lists(st.integers(0, 15), max_size=200), st.sampled_from(["u2", "u4"]))
def test_places_of_zeros_match_numpy(values, dtype):
    values, places = np.array(values, dtype), np.empty(len(values) + 2, np.int64)
    found = places_of_zeros(values, 5, places)
    assert places[:found].tolist() == np.flatnonzero(values & 5 == 0).tolist()


@pytest.mark.parametrize("words", [sound(2**17), sound(2**17) & np.uint32(0x30003)])
def test_every_half_word_is_counted_even_past_a_byte(words):
    expected = np.bincount(words[:-1].view(np.uint16), minlength=2**16)
    assert np.array_equal(fed("cell-counts", words, [5]).counts, expected)


def test_watched_fields_do_not_overlap():
    words = sound(2**14)
    halves, expected, at = words.view(np.uint16).tolist(), Counter(), 0
    while at < len(halves) - 2:
        if halves[at] % 4 == 0:
            expected[(halves[at] | halves[at + 1] << 16) % 2**18 >> 2] += 1
            at += 1
        at += 1
    counts = fed("cell-counts", words, range(1, 300), bits=18).counts
    assert {cell: counts[cell] for cell in np.flatnonzero(counts)} == expected


def test_the_law_of_pairs_is_pearsons_when_cells_are_full():
    counts = np.random.default_rng(1).multinomial(10**8, np.full(4096, 1 / 4096))
    few, _ = shared_cell_tails((counts * (counts - 1) / 2).sum(), 10**8, 4096)
    assert 10**few == pytest.approx(1 - stats.chisquare(counts).pvalue, rel=1e-3)


@pytest.mark.parametrize("pairs", [2, 8, 20, 50, 70, 90])
def test_the_law_of_pairs_is_safe_for_poisson_when_cells_are_empty(pairs):
    law = stats.poisson(math.comb(2**14, 2) / 2**22)
    few, many = shared_cell_tails(pairs, 2**14, 2**22)
    assert 10**few >= min(law.cdf(pairs), 0.1)
    assert 10**many >= min(law.sf(pairs - 1), 0.1)


def test_a_twelfth_of_a_period_is_too_even():
    # Draws without replacement from 96 copies of each half-word.
    period = np.tile(np.arange(2**16, dtype=np.uint16), 96)
    halves = np.random.default_rng(1).choice(period, 2**19, replace=False)
    test = worst(fed("cell-counts", halves.view(np.uint32)))
    assert test.statistic == pytest.approx(1 - 1 / 12, abs=0.02)
    assert test.log10_p < -30
    assert "too evenly" in test.details["looks_like"]


def test_a_few_products_show_in_their_zeros():
    words = sound(2**18)
    words[::16] *= sound(2**14, seed=2)
    test = worst(fed("cell-counts", words))
    assert (test.name, test.log10_p < -20) == ("zeros", True)


def test_gaps_that_fit_too_well_fail():
    check = fed("gap16", sound(2**20))
    expected = expected_gaps(check.halves)
    check.gaps[1:] = (expected + 0.7 * (check.gaps[1:] - expected)).round()
    (test,) = check.results()
    assert test.log10_p < -20
    assert "more evenly" in test.summary


def test_one_favoured_long_gap_is_named():
    halves = sound(2**19).view(np.uint16)
    halves[9000::10_007] = halves[:-9000:10_007]
    (test,) = fed("gap16", halves.view(np.uint32), exact=2**14).results()
    assert test.log10_p < -12
    assert "too often repeats a 16-bit value exactly 9,000" in test.details["looks_like"]


@pytest.mark.parametrize(("unit", "span", "modulus"), [(8, 1, 3), (16, 3, 5), (32, 2, 15)])
def test_remainders_match_python(unit, span, modulus):
    words = sound(3000)
    words[600:606] = 2**32 - 1
    data, size = words.tobytes(), unit * span // 8
    numbers = [int.from_bytes(data[at : at + size], "little") for at in range(0, len(data), size)]
    digits = Counter(modulus if x == 256**size - 1 else x % modulus for x in numbers)
    tuples = fed("residues", words, unit=unit, span=span, modulus=modulus).tuples
    newest = tuples.reshape(-1, 2 ** modulus.bit_length()).sum(axis=0)
    assert dict(enumerate(newest[: modulus + 1].tolist())) == digits


def test_bytes_that_are_rotated_sums_show_their_weights():
    test = fed("residues", add_rotate_bytes(2**17), unit=8, modulus=3).results()[1]
    assert test.log10_p < -20
    assert "1, 0, 1, 0, 0, 1, 0, 1," in test.details["looks_like"]


@pytest.mark.parametrize(
    ("unit", "lags"), [(8, (3, 6, 7)), (16, (1,)), (32, (2, 12)), (64, (5, 8)), (8, (15,))]
)
def test_majorities_find_a_faint_parity_with_its_binomial_p_value(unit, lags):
    blocks = sound(2**14 * unit).view(f"u{unit // 8}")

    def signs():
        votes = np.where(np.bitwise_count(blocks >> 1) >= unit // 2, -1, 1)
        votes = np.concatenate((np.ones(16, int), votes))  # before the start, none are ones
        return np.prod([votes[16 - lag : len(votes) - lag] for lag in (0, *lags)], axis=0)

    planted = np.arange(len(blocks)) % 33 == 32
    blocks[planted & (signs() < 0)] ^= blocks.dtype.type(2**unit - 1)
    fits = np.arange(len(blocks)) % 8 + 8 >= max(lags)
    cases = signs()[fits]
    (test,) = fed("majorities", blocks.view(np.uint32), [5, 1000], unit=unit).results()
    assert test.statistic == pytest.approx(cases.sum() / math.sqrt(len(cases)))
    exact = stats.binomtest(int((cases > 0).sum()), len(cases)).pvalue
    assert test.p_value == pytest.approx(2**15 * exact, rel=1e-6, abs=0)
    assert re.findall(r"\d+", test.details["looks_like"]) == [str(x) for x in (unit, *lags)]


def test_bit_distances_match_numpy():
    words = sound(2 * (2**12 + 4))
    wide = words.view(np.uint64)
    expected = np.bincount(np.bitwise_count(wide[: 2**12] ^ wide[2:-2]), minlength=65)
    assert fed("bit-distances", words, doublings=2).distances[1].tolist() == expected.tolist()


def test_a_round_of_birthdays_matches_sorting():
    words, keys, at = sound(2**14) & np.uint32(0xFC00_0000), [], 0
    while at < len(words) - 3:
        if words[at] < 2**30:
            keys.append(sum(int(x) >> 22 << 30 - 10 * j for j, x in enumerate(words[at : at + 4])))
            at += 3
        at += 1
    collisions, spacings = fed(
        "growing-birthdays", words, [7, 8, 9], dimension=4, bits=10
    ).results()
    gaps = np.diff(sorted(keys))
    assert collisions.statistic == len(keys) - len(set(keys))
    assert spacings.statistic == len(gaps) - len(set(gaps))
    assert spacings.details["expected"] == len(keys) ** 3 / 4 / 2**38


@pytest.mark.parametrize("test_number", [0, 1])
def test_birthdays_gain_power_in_proportion_to_the_length_at_least(test_number):
    words, check = sound(2**22), find_check("growing-birthdays")(Layout(), dimension=3, bits=16)
    means = []
    for block in np.split(words, [2**18, 2**20]):
        check.update(block)
        means.append(check.results()[test_number].details["expected"])
    assert all(later > 4 * earlier for earlier, later in itertools.pairwise(means))


def test_rounds_stop_growing_before_the_slab_is_crowded():
    check = fed("growing-birthdays", sound(2**14), dimension=1)
    assert (check._has_room(30), check._has_room(31)) == (True, False)


def test_a_grid_too_fine_for_short_rounds_is_found():
    # Points of a lattice that has 2^40 of the 2^64 cells, in no order.
    steps = np.random.default_rng(1).integers(2**40, size=2**21, dtype=np.uint64)
    words = (steps << np.uint64(24) | np.uint64(0x5A5A5A)).astype(">u8").view(">u4")
    check = fed("growing-birthdays", words.astype(np.uint32))
    assert (worst(check).name, worst(check).log10_p < -20) == ("spacings", True)


def test_triples_at_a_doubled_lag_match_numpy():
    words = sound(5000)
    symbols = np.concatenate((np.zeros(6, int), words[::4] >> 29))
    triples = symbols[:-12] << 6 | symbols[6:-6] << 3 | symbols[12:]
    check = fed("doubling-lags", words, [1, 2, 7, 1001], shortest=6)
    assert check.triples[2].tolist() == np.bincount(triples, minlength=512).tolist()


def test_a_bit_that_flips_every_half_period_shows_as_soon_as_it_has():
    words = sound(2**20) >> 1 | np.tile(sound(2**19, seed=2) << 31, 2)
    words[2**19 :] ^= np.uint32(2**31)
    assert worst(fed("doubling-lags", words[: 2**19])).log10_p > -4
    test = worst(fed("doubling-lags", words))
    assert test.log10_p < -100
    assert "524,288 apart" in test.details["looks_like"]


def test_stretches_after_marks_match_a_regular_expression():
    words = np.tile(sound(3001) & sound(3001, seed=2), 2)
    bits = "".join(f"{word:032b}" for word in words.tolist())
    found = [each for each in re.finditer("0{8}(.{32})", bits) if each.start() < len(bits) - 64]
    keys = np.array([int(each[1], 2) for each in found], np.uint32)
    check = fed("sliding-collisions", words, [1, 2, 3, 77], watched=28)
    assert check.counts.tolist() == fed("collisions", keys, watched=28).counts.tolist()


def test_bits_that_recur_at_an_odd_offset_are_found():
    bits = np.unpackbits(sound(2**20).view(np.uint8))
    bits[-(2**22) :] = bits[5 : 2**22 + 5]
    words = np.packbits(bits).view(">u4").astype(np.uint32)
    assert worst(fed("sliding-collisions", words)).log10_p < -100
    assert worst(fed("replay", words)).log10_p == 0


def test_a_cycle_that_outlasts_the_memory_of_replay_is_still_called_one():
    check = fed("replay", sound(2**20), sparseness=1)
    for block in np.split(sound(2**20)[: 2**15], 16):
        check.update(block)
        assert check.results()[0].details["cycle"]


@pytest.mark.parametrize("bits", [8, 32])
def test_repeated_words_match_numpy(bits):
    words = sound(9000)
    words[[50, 7000, 7002, 8999]] = 0, 77, 77, 2**32 - 1
    tops = words >> 32 - bits
    others = tops[1:-1], tops[:-2], 0, 2**bits - 1
    check = fed("repeated-words", words, layout=Layout(bits=bits), reach=2)
    assert check.matches.tolist() == [(tops[2:] == other).sum() for other in others]


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("cell-counts", {"bits": 16, "watched": 20}),
        ("growing-birthdays", {"dimension": 3}),
        ("residues", {"modulus": 7}),
        ("residues", {"unit": 12}),
        ("gap16", {"exact": 1000}),
        ("hamming", {"unit": 96}),
        ("majorities", {"unit": 24}),
    ],
)
def test_parameters_without_a_null_law_are_refused(name, parameters):
    with pytest.raises(InputError, match="must be"):
        find_check(name)(Layout(), **parameters)
