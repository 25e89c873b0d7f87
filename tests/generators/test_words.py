import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rngaudit.generators import Source, make_generator
from rngaudit.generators.kernels.spreading import _dither
from rngaudit.generators.packing import BitPacker
from rngaudit.generators.words import WordReader


class Range(Source):
    name = "range"

    def __init__(self, low, size):
        self.low, self.size = low, size
        self._random = np.random.default_rng(1)

    def fill(self, out):
        out[:] = self._random.integers(self.low, self.low + self.size, len(out), np.uint64)
        return len(out)


def dither(reader, count):
    """The reader's V at each position, as a whole number of its width."""
    hashes = (_dither(reader._key, np.uint64(position)) for position in range(count))
    return [int(value) >> (64 - reader.width) for value in hashes]


@pytest.mark.parametrize(
    "size", [3, 100, 2**31 - 2, 2**32 - 209, 2**32 + 15, 6 * 10**9, 7 * 10**9, 10**18, 2**64 - 59]
)
def test_scaling_is_exact(size):
    source = Range(1, size)
    reader = WordReader(source, 5)
    outputs = np.array([1, size, size + 1, *source.integers(500)], np.uint64)
    expected = [
        (((x - 1) << reader.width) + v) // size % 2**reader.width
        for x, v in zip(outputs.tolist(), dither(reader, len(outputs)), strict=True)
    ]
    assert reader.spread(outputs).tolist() == expected


@pytest.mark.parametrize("bits", [1, 8, 31, 32, 33, 53, 63])
def test_a_power_of_two_is_shifted_and_its_end_wraps(bits):
    source = Range(3, 2**bits)
    reader = WordReader(source, 5)
    outputs = np.array([*source.integers(100), 3 + 2**bits], np.uint64)
    assert reader.bits == bits
    assert np.array_equal(reader.spread(outputs) >> (reader.width - bits), (outputs - 3) % 2**bits)


@pytest.mark.parametrize("name", ["pcg32", "pcg64"])
def test_full_words_are_untouched(name):
    source = make_generator(name, 1)
    outputs = source.read(10)
    assert WordReader(source, 1).spread(outputs) is outputs


@pytest.mark.parametrize("size", [2, 3, 6, 100, 2**31, 2**31 - 2, 10**12, 2**53])
def test_every_byte_of_a_sound_source_is_uniform(size):
    words = WordReader(Range(1, size), 5).read(100_000)
    for column in words.view(np.uint8).reshape(len(words), -1).T:
        assert 1e-5 < stats.chisquare(np.bincount(column, minlength=256)).pvalue < 1 - 1e-5


def test_dither_does_not_hide_a_constant_source():
    assert WordReader(Range(4, 1), 5).read(1000).max() < 2**31


@pytest.mark.parametrize("name", ["randu", "minstd", "wichmann-hill"])
def test_words_depend_on_seed_and_position_alone(name):
    whole = WordReader(make_generator(name, 1), 5).read(100)
    source = make_generator(name, 1)
    first = WordReader(source, 5).read(37)
    resumed = WordReader(source, 5)
    resumed.position = 37
    assert np.array_equal(np.concatenate([first, resumed.read(63)]), whole)
    assert not np.array_equal(WordReader(make_generator(name, 1), 6).read(100), whole)


def test_uniforms_have_no_dither():
    assert WordReader(make_generator("minstd", 1), 5).uniforms(1) == 16807 / (2**31 - 1)


@pytest.mark.parametrize("width", [32, 64])
@given(st.data(), st.lists(st.integers(0, 40), min_size=1, max_size=5))
def test_packing_joins_the_top_bits_however_it_is_called(width, data, counts):
    bits = data.draw(st.integers(1, width) | st.sampled_from([32, width]))
    draw, packer, text, packed = random.Random(bits).getrandbits, BitPacker(bits), "", []
    for count in counts:
        words = [draw(width) for _ in range(count)]
        text += "".join(f"{word:0{width}b}"[:bits] for word in words)
        packed += packer.pack(np.array(words, f"u{width // 8}")).tolist()
    assert packed == [int(text[i : i + 32], 2) for i in range(0, len(text) - 31, 32)]
    assert (packer.carried, packer.carry) == (
        len(text) % 32,
        int("0" + text[32 * len(packed) :], 2),
    )
