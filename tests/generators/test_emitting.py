import io
from functools import partial

import numpy as np
import pytest

from rngaudit.generators import make_generator
from rngaudit.generators.emitting import emit
from rngaudit.generators.streams import SeedSweep


def emitted(source, form, count):
    stream = io.BytesIO()
    emit(make_generator(source, 1) if isinstance(source, str) else source, stream, form, count)
    return stream.getvalue()


@pytest.mark.parametrize("name", ["pcg32", "pcg64"])
@pytest.mark.parametrize(("form", "size"), [("u32", 4), ("u64", 8)])
@pytest.mark.parametrize("count", [0, 3, 70_001])
def test_full_words_keep_their_byte_stream(name, form, size, count):
    words = make_generator(name, 1).read(2 * count)
    assert emitted(name, form, count) == words.tobytes()[: size * count]


@pytest.mark.parametrize(("form", "size"), [("u32", 1), ("u64", 2)])
@pytest.mark.parametrize(("spec", "bits"), [("glibc", 31), ("lcg:a=69069,c=1,m=2^45", 45)])
def test_other_widths_are_packed_without_a_gap(form, size, spec, bits):
    words = np.frombuffer(emitted(spec, form, 70_001), "<u4")
    outputs = make_generator(spec, 1).read(150_000).astype(">u8")
    expected = np.unpackbits(outputs.view("u1")).reshape(-1, 64)[:, -bits:].ravel()
    assert np.array_equal(words, np.packbits(expected).view("u1")[: 280_004 * size].view(">u4"))


def test_floats_read_back_exactly():
    lines = emitted("pcg64", "float", 10_000).splitlines()
    assert list(map(float, lines)) == np.random.default_rng(1).random(10_000).tolist()


def test_a_wide_lcg_is_written_in_full():
    assert emitted("lcg:a=3^80,c=1,m=2^128", "int", 1) == b"%d\n" % (3**80 + 1)


def test_a_source_that_ends_gives_whole_items():
    five_words = partial(SeedSweep, partial(make_generator, "pcg32"), 1, 1, 5)
    assert len(emitted(five_words(), "u64", None)) == 16
    assert len(emitted(five_words(), "int", 9).splitlines()) == 5
